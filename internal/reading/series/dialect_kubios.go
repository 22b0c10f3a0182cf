package series

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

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
	header, columns := kubiosColumns(grid)
	if len(columns) == 0 {
		return nil, errors.New("it is a Kubios report without RR intervals; give the recording that Kubios read")
	}
	sample, err := chooseRecording(s, len(columns), "analysed samples")
	if err != nil {
		return nil, err
	}
	at, names, first := columns[sample], slices.Clone(grid.Head[header].Cells), header+1
	if describesColumns(grid.Head[first].Cells) {
		names = withUnits(names, [][]string{grid.Head[first].Cells})
		first++
	}
	from := at
	if at > 0 && (&Column{Name: names[at-1]}).content() == Times {
		from--
	}
	p := &parser{File: &File{chosen: len(columns) > 1}, grid: grid}
	p.Notes = []string{"it is a Kubios report, so its intervals are as Kubios selected and corrected them"}
	p.trim = func(_ int, row [][]byte) ([][]byte, error) {
		if len(row) <= at || len(row[at]) == 0 {
			return nil, nil // a spectrum is longer
		}
		return row[from : at+1], nil
	}
	return p.File, p.collect(first, names[from:at+1])
}

// kubiosColumns returns the header of the intervals, and the column of each sample's.
func kubiosColumns(grid *cells.Grid) (header int, columns []int) {
	title := findRow(grid, len(grid.Head), kubiosData.MatchString)
	for header = title + 1; title >= 0 && header+1 < len(grid.Head); header++ {
		names := grid.Head[header].Cells
		columns = lists.Where(lists.UpTo[int](len(names)), func(i int) bool {
			return strings.HasPrefix(cells.Key(names[i]), "rrinterval")
		})
		if len(columns) > 0 {
			return header, columns
		}
	}
	return 0, nil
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
