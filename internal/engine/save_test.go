package engine

import (
	"path/filepath"
	"testing"

	"github.com/beatsweep/beatsweep/datasets"
	"github.com/beatsweep/beatsweep/internal/storage/runs"
	"github.com/beatsweep/beatsweep/internal/testenv"
	"github.com/beatsweep/beatsweep/pipeline"
)

func TestASavedPipelineReadsTheBeatsThatItWasTrainedOn(t *testing.T) {
	afdb := testenv.Data(t, "afdb")
	// Only these two records have corrected beats, in .qrsc files.
	run := newBench(t).run(`
data: {name: corrected, include: "05091", annotator: qrsc}
windows: {seconds: 60}
features: cv
models: {kind: lda}
validation: {scheme: external, test: test}
save: true`, "data.path="+afdb, "data.1={name: test, path: "+afdb+", include: 07859, annotator: qrsc}")
	data, err := run.Read(t.Context(), runs.PipelineFile)
	testenv.Must(t, err)
	p, err := pipeline.Parse(data)
	testenv.Must(t, err)
	predict := func(record, annotator string) *pipeline.Prediction {
		prediction, err := p.PredictFile(t.Context(), filepath.Join(afdb, record+".hea"), datasets.Source{Annotator: annotator})
		testenv.Must(t, err)
		return prediction
	}
	if got := asJSON(predict("07859", "")); got != asJSON(predict("07859", "qrsc")) || got == asJSON(predict("07859", "qrs")) {
		t.Error("the scores are not those of the corrected beats")
	}
	if assumed := predict("04015", "").Assumed; len(assumed) != 1 {
		t.Errorf("a record without them has the notes %q", assumed)
	}
}
