package datasets

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

var polarFormat = loose("polar_hrm", []string{".hrm", ".txt"}, regexp.MustCompile(`(?m)^\[params\]$`).MatchString, parsePolar)

func parsePolar(file *textfile.File, _ series.Settings) (*series.File, error) {
	const beatToBeat = "238" // any other Interval is the seconds between heart rates
	f := &series.File{Columns: []series.Column{{Name: "RR (ms)"}}}
	var section, interval string
	err := eachLine(file, func(number int, line string) error {
		key, value, _ := strings.Cut(line, "=")
		switch {
		case line[0] == '[':
			section = strings.ToLower(line)
		case section == "[params]" && strings.EqualFold(strings.TrimSpace(key), "interval"):
			interval = strings.TrimSpace(value)
		case section == "[hrdata]" && interval == beatToBeat:
			ms, ok := cells.Number(strings.Fields(line)[0])
			if !ok || len(f.Lines) >= series.MaxValues {
				return fmt.Errorf("line %d: %.40q is not an interval; correct or remove it", number, line)
			}
			f.Columns[0].Values, f.Lines = append(f.Columns[0].Values, ms), append(f.Lines, int32(number))
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case interval == "":
		return nil, errors.New("it has no Interval under [Params], so it is not a Polar HRM file; export it again")
	case interval != beatToBeat:
		return nil, fmt.Errorf("it has Interval=%.20s, so it holds heart rates and not RR intervals; record in R-R mode, which writes Interval=%s", interval, beatToBeat)
	}
	return f, nil
}
