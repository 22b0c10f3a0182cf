package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/pipeline"
)

// The pipeline was saved by the sweep in testdata/sweep.yaml. The file holds
// made-up RR intervals: a steady minute, an irregular one and another steady one.
func Example() {
	p, err := pipeline.Load("testdata/pipeline.beatsweep")
	if err != nil {
		log.Fatal(err)
	}
	how := datasets.Source{Reading: datasets.Reading{Unit: "ms"}}
	prediction, err := p.PredictFile(context.Background(), "testdata/rr.txt", how)
	if err != nil {
		log.Fatal(err)
	}
	for _, episode := range prediction.Episodes {
		fmt.Printf("%s from %.0f s to %.0f s\n", p.Classes()[1], episode.Start, episode.End)
	}
	fmt.Printf("burden %.2f\n", prediction.Burden)
	// Output:
	// AF from 60 s to 120 s
	// burden 0.33
}
