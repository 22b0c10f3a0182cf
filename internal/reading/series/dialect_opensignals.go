package series

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/plausible"
)

// OpenSignals, of BITalino and biosignalsplux, describes each device's columns in a line of JSON.
type openSignalsDevice struct {
	Position  int      `json:"position"`
	Rate      float64  `json:"sampling rate"`
	Columns   []string `json:"column"`
	Sensors   []string `json:"sensor"` // of the analog channels, which are the last columns
	Converted int      `json:"convertedValues"`
}

func isOpenSignals(grid *cells.Grid) bool {
	return findRow(grid, 3, func(text string) bool { return strings.HasPrefix(cells.Key(text), "opensignalstextfile") }) >= 0
}

func readOpenSignals(grid *cells.Grid, s Settings) (*File, error) {
	var byAddress map[string]openSignalsDevice
	// A spreadsheet puts the line in quotes, which only its cell is without.
	for _, line := range slices.Concat(grid.Top, lists.Map(grid.Head[:min(len(grid.Head), 5)], grid.Text)) {
		if json.Unmarshal([]byte(strings.Trim(line, "#,;\t ")), &byAddress) == nil {
			break
		}
	}
	var devices []openSignalsDevice
	for _, address := range slices.Sorted(maps.Keys(byAddress)) {
		devices = append(devices, byAddress[address])
	}
	slices.SortStableFunc(devices, func(a, b openSignalsDevice) int { return cmp.Compare(a.Position, b.Position) })
	var names []string
	var kinds []plausible.Kind
	for _, d := range devices {
		names, kinds = append(names, d.Columns...), append(kinds, d.kinds()...)
	}
	first := slices.IndexFunc(grid.Head, func(row cells.Row) bool { return !row.Comment() && row.Width() > 1 })
	if names == nil || first < 0 || !possibleRate(devices[0].Rate) {
		return readWithoutDevices(grid, s)
	}
	p := &parser{File: &File{Content: ECG, Rate: devices[0].Rate}, grid: grid}
	if devices[0].Converted == 1 {
		p.Unit = "mV"
	}
	p.trim = func(line int, row [][]byte) ([][]byte, error) {
		if _, isNumber := cells.Number(string(row[0])); len(row) == 1 && !isNumber && !cells.IsComment(row[0]) {
			return nil, notANumber(line, row[0])
		}
		return row, nil
	}
	if err := p.collect(first, names); err != nil {
		return nil, err
	}
	for i := range p.Columns {
		p.Columns[i].Kind = kinds[i]
	}
	unwrap(p.Columns[0].Values)
	return p.File, nil
}

// readWithoutDevices needs to be told the column, as only the header says which channel is the ECG.
func readWithoutDevices(grid *cells.Grid, s Settings) (*File, error) {
	if s.Column == "" {
		return nil, errors.New("its OpenSignals header does not describe the columns and the rate; " +
			"export it again, or set column (--column) to a number from 0 and rate (--rate)")
	}
	return readPlain(grid, s)
}

func (d openSignalsDevice) kinds() []plausible.Kind {
	kinds := make([]plausible.Kind, len(d.Columns))
	firstAnalog := len(d.Columns) - len(d.Sensors)
	for i := range kinds {
		switch {
		case len(d.Sensors) == 0:
		case i < firstAnalog:
			kinds[i] = plausible.Other
		default:
			kinds[i] = plausible.KindOf(d.Sensors[i-firstAnalog])
		}
	}
	return kinds
}

// unwrap makes a sequence number that starts again at a power of two count on, so that lost samples show.
func unwrap(counter []float64) {
	period := 1.0
	for _, v := range counter {
		for period <= v && period < 1<<32 {
			period *= 2
		}
	}
	shift := 0.0
	for i := 1; i < len(counter); i++ {
		if counter[i]+shift < counter[i-1] {
			shift += period
		}
		counter[i] += shift
	}
}
