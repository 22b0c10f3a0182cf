package series

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/beatsweep/beatsweep/internal/lists"
	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// A Kubios report lists its results first. The intervals of each analysed sample come last, beside its spectra.
var (
	kubiosTitle = regexp.MustCompile(`(?i)^\W*(kubios )?hrv.* analysis results`)
	kubiosData  = regexp.MustCompile(`(?i)^\W*rr interval data and spectrum`)
)

func isKubiosReport(grid *cells.Grid) bool {
	return findRow(grid, 3, kubiosTitle.MatchString) >= 0 || findRow(grid, len(grid.Head), kubiosData.MatchString) >= 0
}

func readKubiosReport(grid *cells.Grid, s Settings) (*File, error) {
	const longestResults = 5000 // rows
	if err := grid.Extend(longestResults); err != nil {
		return nil, err
	}
	var header int
	var columns []int
	for header = findRow(grid, len(grid.Head), kubiosData.MatchString) + 1; header > 0 && header+2 < len(grid.Head); header++ {
		names := grid.Head[header].Cells
		columns = lists.Where(lists.UpTo[int](len(names)), func(i int) bool {
			return i > 0 && isIntervals(names[i]) && cells.Key(names[i-1]) == "time"
		})
		if len(columns) > 0 {
			break
		}
	}
	if len(columns) == 0 {
		return nil, errors.New("it is a Kubios report without RR intervals; give the recording that Kubios read")
	}
	sample, err := chooseRecording(s, len(columns), "analysed samples")
	if err != nil {
		return nil, err
	}
	at := columns[sample]
	names, first := slices.Clone(grid.Head[header].Cells[at-1:at+1]), header+1
	if units := grid.Head[first].Cells; describesColumns(units) && len(units) > at {
		names, first = withUnits(names, [][]string{units[at-1:]}), first+1
	}
	p := &parser{File: &File{chosen: len(columns) > 1}, grid: grid}
	p.Notes = []string{"it is a Kubios report, so its intervals are as Kubios selected and corrected them"}
	p.trim = func(_ int, row [][]byte) ([][]byte, error) {
		if len(row) <= at || len(row[at]) == 0 {
			return nil, nil // a spectrum is longer
		}
		return row[at-1 : at+1], nil
	}
	return p.File, p.collect(first, names)
}

// chooseRecording takes the column setting for the number of a recording, in a file that has several.
func chooseRecording(s Settings, count int, what string) (int, error) {
	if count == 1 {
		return 0, nil
	}
	at, err := strconv.Atoi(s.Column)
	if err != nil || at < 0 || at >= count {
		return 0, fmt.Errorf("it holds %d %s; set column (--column) to the number of one, from 0, or give each a file",
			count, what)
	}
	return at, nil
}
