package series

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// The exports of Withings and Fitbit have a row for each recording, with all its samples in one cell.

var rateHeader = regexp.MustCompile(`^(fs|frequency|(sampl(e|ing))(rate|freq|frequency))(hz)?$`)

// signalIn returns the numbers of a cell that holds too many for a packet, or nil.
func signalIn(cell string) []float64 {
	const fewestSamples = 100
	if len(cell) < 2*fewestSamples {
		return nil
	}
	if values := listIn(cell, true); len(values) >= fewestSamples {
		return values
	}
	return nil
}

// rowWithSignal returns the first row under a header that has a signal in a cell, or -1.
func rowWithSignal(grid *cells.Grid) int {
	for i := 1; i < min(len(grid.Head), 20); i++ {
		if slices.ContainsFunc(grid.Head[i].Cells, func(cell string) bool { return signalIn(cell) != nil }) {
			return i
		}
	}
	return -1
}

func hasSignalInACell(grid *cells.Grid) bool { return rowWithSignal(grid) > 0 }

func readSignalInACell(grid *cells.Grid, s Settings) (*File, error) {
	first := rowWithSignal(grid)
	header := grid.Head[first-1]
	if first > 1 && describesColumns(header.Cells) {
		header = grid.Head[first-2]
	}
	var recordings []*File
	total := 0
	err := grid.Each(first, func(_ int, row [][]byte) error {
		f := recordingInRow(header.Cells, row)
		for _, c := range f.Columns {
			total += len(c.Values)
		}
		if total > MaxValues || len(f.Columns) > maxColumns {
			return fmt.Errorf("it is over the limit of %d values or %d signals; split it", MaxValues, maxColumns)
		}
		if f.Columns != nil {
			recordings = append(recordings, f)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	at, err := chooseRecording(s, len(recordings), "recordings, one in each row")
	if err != nil {
		return nil, err
	}
	f := recordings[at]
	f.chosen, f.Notes = len(recordings) > 1, grid.Notes()
	f.applyVendor(header.Cells)
	return f, nil
}

func recordingInRow(headers []string, row [][]byte) *File {
	f := &File{}
	for i, cell := range row {
		name := ""
		if i < len(headers) {
			name = headers[i]
		}
		if values := signalIn(string(cell)); values != nil {
			f.Columns = append(f.Columns, Column{Name: name, Values: values})
		} else if rate, _ := cells.Number(string(cell)); possibleRate(rate) && rateHeader.MatchString(cells.Key(name)) {
			f.Rate = rate
		}
	}
	return f
}

// applyVendor adds what a maker's documentation says and its export does not.
func (f *File) applyVendor(headers []string) {
	const fitbitRate, fitbitStepsPerMV = 250, 10922
	has := func(key string) bool { return cells.FirstNamed(headers, []string{key}) >= 0 }
	signal := &f.Columns[0]
	switch {
	case has("wearposition") && has("signal"):
		f.Unit = "uV"
		f.Notes = append(f.Notes, "it was taken for a Withings export, whose samples are in µV")
	case has("waveformsamples") && has("resultclassification"):
		signal.Name, signal.Kind, f.Unit, f.Rate = "I", plausible.ECG, "mV", cmp.Or(f.Rate, fitbitRate)
		floats.Scale(1.0/fitbitStepsPerMV, signal.Values)
		f.Notes = append(f.Notes, "it was taken for a Fitbit export, which has 250 samples a second and 10,922 steps to a mV")
	}
}
