package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/cells"
	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// The keys of an Apple Watch ECG are translated, so it is known by the shape of its values.
var (
	appleFormat = loose("apple_watch", textExtensions, isApple, parseApple)

	appleDevice = regexp.MustCompile(`\bwatch\d+[,;\t]`)
	appleRate   = regexp.MustCompile(`(?im)^[^\d,;\t\n]+[,;\t]\s*(\d{3}(?:[.,;\t] ?\d+)?)[\s\p{Zs}]*(hz|hert?z\pL*|her[ct]\pL*|[^\x00-\x7f]+)$`)
	appleUnit   = regexp.MustCompile(`(?im)^[^\d,;\t\n]+[,;\t]\s*([µμu]v|mv|мкв)$`)
	appleLead   = regexp.MustCompile(`(?m)^[^\d,;\t\n]+[,;\t].*\b[Ii]\b.*$`)

	// A line has one value, so its comma is a decimal mark, even where a spreadsheet has made it a delimiter.
	rejoin = strings.NewReplacer(", ", ",", "; ", ",", ";", ",", "\t", ",")
)

func isApple(start string) bool {
	if appleDevice.MatchString(start) {
		return appleUnit.MatchString(start) || strings.Contains(start, "hertz")
	}
	return appleUnit.MatchString(start) && appleRate.MatchString(start) && appleLead.MatchString(start)
}

func parseApple(file *textfile.File, _ series.Settings) (*series.File, error) {
	f := &series.File{}
	var samples []float64
	err := eachLine(file, func(number int, line string) error {
		v, ok := cells.Number(rejoin.Replace(line))
		switch {
		case len(samples) >= series.MaxValues:
			return fmt.Errorf("it is over the limit of %d values; split it", series.MaxValues)
		case ok && (f.Unit != "" || samples != nil):
			samples = append(samples, v)
		case samples != nil && cells.IsMissing([]byte(line)):
			samples = append(samples, math.NaN())
		case samples != nil:
			return fmt.Errorf("line %d: %.40q is not a sample; export the ECG again", number, line)
		case appleRate.MatchString(line):
			f.Rate, _ = cells.Number(rejoin.Replace(appleRate.FindStringSubmatch(line)[1]))
		case appleUnit.MatchString(line):
			_, unit := series.SplitUnit(appleUnit.FindStringSubmatch(line)[1])
			f.Unit = cmp.Or(unit, "uV")
		}
		return nil
	})
	if err == nil && samples == nil {
		err = errors.New("it starts as an Apple Watch ECG, but has no unit followed by one sample a line; export the ECG again")
	}
	f.Columns = []series.Column{{Name: "I", Values: samples}}
	return f, err
}
