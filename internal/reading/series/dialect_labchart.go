package series

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// LabChart starts each block with lines such as "Interval=", "ChannelTitle=" and "Range=", a value for each channel.

func isLabChartKey(cell string) bool { return strings.HasSuffix(cell, "=") }

func isLabChart(grid *cells.Grid) bool {
	return grid.Delimiter != ' ' && slices.ContainsFunc(grid.Head[:min(len(grid.Head), 20)], func(row cells.Row) bool {
		return strings.EqualFold(row.Cells[0], "ChannelTitle=")
	})
}

func readLabChart(grid *cells.Grid, _ Settings) (*File, error) {
	f := &File{Content: ECG}
	keys, first := map[string][]string{}, 0
	for i, row := range grid.Head {
		if isLabChartKey(row.Cells[0]) {
			keys[cells.Key(row.Cells[0])], first = row.Cells[1:row.Width()], i+1
		} else if keys["channeltitle"] != nil && !row.Comment() {
			break
		}
	}
	if first == len(grid.Head) {
		return nil, errNoValues
	}
	f.learn("Interval= " + strings.Join(keys["interval"], " "))
	names := withUnits(slices.Clone(keys["channeltitle"]), [][]string{keys["unitname"], keys["range"]})
	// The time, and before it the date, are there only if they were asked for.
	values := lists.Where(grid.Head[first].Cells, func(cell string) bool { return cell != "" && !cells.IsComment([]byte(cell)) })
	before := min(max(len(values)-len(names), 0), 2)
	names = append([]string{"day", "time (s)"}[2-before:], names...)

	p := &parser{File: f, grid: grid}
	p.trim = func(line int, row [][]byte) ([][]byte, error) {
		key := string(row[0])
		if !isLabChartKey(key) {
			return row, nil
		}
		key = cells.Key(key)
		same := slices.EqualFunc(keys[key], row[1:], func(a string, b []byte) bool { return a == string(b) })
		if before == 0 || !same && slices.Contains([]string{"interval", "channeltitle", "unitname"}, key) {
			return nil, fmt.Errorf("line %d: %w", line, errLabChartBlock)
		}
		return nil, nil
	}
	return f, p.collect(first, names)
}

var errLabChartBlock = errors.New("a new block starts here, with other settings or without times; export one block at a time")
