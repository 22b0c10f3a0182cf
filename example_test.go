package beatsweep_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/beatsweep/beatsweep"
	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/embedded"
	"github.com/beatsweep/beatsweep/sweep"
)

// A sweep built in code runs inside this process, and its pipeline is then applied to a file of RR intervals.
func Example() {
	ctx := context.Background()
	store, err := os.MkdirTemp("", "store")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(store)

	cohort := datasets.Source{Name: "made-up", Simulate: &datasets.Simulation{Patients: 8, Minutes: 20}}
	spec := &sweep.Spec{
		Data:     []sweep.Source{{Source: cohort}},
		Windows:  &sweep.Windows{Seconds: []float64{20}},
		Features: []string{"rmssd", "cv"},
		Models: []sweep.Model{
			{Kind: "cart", Grid: map[string]sweep.Range{"max_depth": {Values: []any{2, 4}}}},
		},
		Save: &sweep.Filter{},
	}
	result, err := beatsweep.Run(ctx, spec, beatsweep.Options{Embedded: embedded.Start, Store: store})
	if err != nil {
		log.Fatal(err)
	}
	best := result.Row(result.Best)
	fmt.Printf("%s on %d held-out patients; AUC above 0.7: %t\n", best.Model, best.Patients, best.Metrics["auc"] > 0.7)

	artifacts, err := beatsweep.Open(ctx, store, result.Run)
	if err != nil {
		log.Fatal(err)
	}
	saved, err := artifacts.Pipeline(ctx)
	if err != nil {
		log.Fatal(err)
	}
	how := datasets.Source{Reading: datasets.Reading{Unit: "ms"}}
	prediction, err := saved.PredictFile(ctx, "pipeline/testdata/rr.txt", how)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("episodes of AF:", len(prediction.Episodes))
	// Output:
	// cart on 8 held-out patients; AUC above 0.7: true
	// episodes of AF: 1
}

// A spec file goes to the workers of a cluster, and the report comes back. This needs no package embedded.
func ExampleRun_cluster() {
	ctx := context.Background()
	options := beatsweep.Options{
		Cluster:  beatsweep.Cluster{Address: "127.0.0.1:7233", APIKey: os.Getenv("TEMPORAL_API_KEY")},
		Store:    "s3://team/sweeps",
		Progress: func(p beatsweep.Progress) { log.Printf("%s: %d of %d", p.Stage, p.Done, p.Total) },
	}
	result, err := beatsweep.Run(ctx, "sweep.yaml", options)
	if err != nil {
		log.Fatal(err)
	}
	artifacts, err := beatsweep.Open(ctx, options.Store, result.Run)
	if err != nil {
		log.Fatal(err)
	}
	report, err := artifacts.Report(ctx)
	if err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile("report.html", report, 0o666); err != nil {
		log.Fatal(err)
	}
}

// A mistake in a spec, here in a change to a built-in study, is found before any work starts.
func ExampleIsBadInput() {
	options := beatsweep.Options{Embedded: embedded.Start, Set: []string{"tuning.metric=accurcy"}}
	_, err := beatsweep.Run(context.Background(), "demo", options)
	fmt.Println(beatsweep.IsBadInput(err))
	fmt.Println(err)
	// Output:
	// true
	// --set: tuning.metric: unknown value "accurcy"; did you mean "accuracy"?
}
