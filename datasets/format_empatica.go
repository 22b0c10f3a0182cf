package datasets

import (
	"errors"
	"regexp"

	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// Empatica's IBI.csv starts with the session's time and "IBI". It leaves out the beats that the device doubted.
var empaticaFormat = loose("empatica_ibi", textExtensions, regexp.MustCompile(`(?m)^\d[\d.,: +e-]{8,}[,;\t]\s*ibi$`).MatchString, parseEmpatica)

func parseEmpatica(file *textfile.File, s series.Settings) (*series.File, error) {
	f, err := series.ReadText(file, s)
	if err != nil {
		return nil, err
	}
	if len(f.Columns) != 2 {
		return nil, errors.New("an Empatica IBI file has a time and an interval on each line; export it again")
	}
	f.Columns[0].Name, f.Columns[1].Name, f.Content = "time (s)", "IBI (s)", series.Paired
	return f, f.Columns[0].Trouble
}
