package series

import (
	"errors"
	"math"
	"regexp"
	"slices"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
)

// Biopac's AcqKnowledge writes the time of a sample, the number of channels, and a line each for a channel's name and
// its unit. A header of CH1, CH2 and so on follows, and under it how many samples each channel has.
var (
	biopacChannels = regexp.MustCompile(`(?i)^\d+ channels?$`)
	biopacColumn   = regexp.MustCompile(`(?i)^CH\d+$`)
	biopacCount    = regexp.MustCompile(`(?i)^\d+ samples$`)
)

func isBiopac(grid *cells.Grid) bool {
	at := findRow(grid, 10, biopacChannels.MatchString)
	return at > 0 && statedStep.MatchString(grid.Text(grid.Head[at-1]))
}

func readBiopac(grid *cells.Grid, _ Settings) (*File, error) {
	at := findRow(grid, 10, biopacChannels.MatchString)
	f := &File{Content: ECG}
	f.learn(grid.Text(grid.Head[at-1]))
	header := slices.IndexFunc(grid.Head, func(row cells.Row) bool {
		return row.Line > grid.Head[at].Line && biopacColumn.MatchString(row.Cells[row.Width()-1])
	})
	if header < 0 || header+1 == len(grid.Head) {
		return nil, errors.New("it starts as a Biopac export, but has no samples under a header such as CH1; export it again")
	}
	names := grid.Head[header].Cells[:grid.Head[header].Width()]
	channels := names[slices.IndexFunc(names, biopacColumn.MatchString):]
	copy(channels, biopacNames(grid, grid.Head[at+1:header], len(channels)))
	first := header + 1
	if countsSamples(grid.Head[first]) {
		first++
	}
	return f, (&parser{File: f, grid: grid}).collect(first, names)
}

// biopacNames returns nil if the lines cannot be matched with the channels. A unit's line may be blank, and so absent.
func biopacNames(grid *cells.Grid, lines []cells.Row, channels int) (names []string) {
	for i, line := range lines {
		text := grid.Text(line)
		isUnit := len(names) > 0 && describesColumns([]string{text})
		if len(lines) == 2*channels {
			isUnit = i%2 == 1
		}
		if isUnit {
			names[len(names)-1] = withUnit(names[len(names)-1], text)
		} else {
			names = append(names, text)
		}
	}
	if len(names) != channels {
		return nil
	}
	return names
}

// countsSamples goes by size: no amplifier gives a hundred volts.
func countsSamples(row cells.Row) bool {
	return !slices.ContainsFunc(row.Cells, func(cell string) bool {
		v, _ := cells.Number(cell)
		return cell != "" && !biopacCount.MatchString(cell) && !(v >= 100 && v == math.Trunc(v))
	})
}
