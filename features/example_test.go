package features_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/features"
)

func ExampleExtract() {
	recording := &datasets.Recording{Rate: 1000, Beats: []int64{0, 800, 1630, 2430, 3260}}
	rows, err := features.Extract(context.Background(), recording, features.Config{
		Windows: features.Windows{Whole: true}, Features: []string{"mean_rr", "rmssd"}, Unlabelled: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(rows.Columns)
	// Output: [[815] [30]]
}
