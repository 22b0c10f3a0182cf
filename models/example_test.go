package models_test

import (
	"context"
	"fmt"
	"log"

	"github.com/beatsweep/beatsweep/models"
)

// One neighbour search answers every k.
func ExampleFit() {
	ctx := context.Background()
	rmssd := []float64{20, 25, 40, 90, 70, 140, 180}
	af := []int32{0, 0, 0, 0, 1, 1, 1}
	var family []models.Candidate
	for _, k := range []int{1, 3, 5} {
		family = append(family, models.Candidate{Kind: "knn", Params: models.Params{"n_neighbors": k}})
	}
	fitted, err := models.Fit(ctx, models.NewTrainingSet([][]float64{rmssd}, af, 2, nil), family, 1)
	if err != nil {
		log.Fatal(err)
	}
	scores, err := fitted.Scores(ctx, [][]float64{{100}})
	if err != nil {
		log.Fatal(err)
	}
	for i, c := range family {
		fmt.Printf("k = %d: %.2f\n", c.Params["n_neighbors"], scores[i])
	}
	// Output:
	// k = 1: [1.00 0.00]
	// k = 3: [0.33 0.67]
	// k = 5: [0.60 0.40]
}
