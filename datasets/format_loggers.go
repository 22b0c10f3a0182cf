package datasets

import (
	"regexp"
	"strings"

	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// Phone apps stamp an interval when it arrives over Bluetooth, which is not when the heart beat.
var (
	hrvLoggerFormat   = loose("hrv_logger", textExtensions, hrvLoggerHeader.MatchString, parseLogger)
	polarLoggerFormat = loose("polar_sensor_logger", textExtensions, polarLoggerHeader.MatchString, parseLogger)

	hrvLoggerHeader   = regexp.MustCompile(`(?m)^(timestamp|date)\W+rr\W+since.?start`)
	polarLoggerHeader = regexp.MustCompile(`(?m)^phone timestamp\W+(rr|pp)\W?interval`)
)

func parseLogger(file *textfile.File, s series.Settings) (*series.File, error) {
	f, err := series.ReadText(file, s)
	if err != nil {
		return nil, err
	}
	if len(f.Columns) > 1 && strings.HasPrefix(strings.ToLower(f.Columns[1].Name), "pp") {
		f.Notes = append(f.Notes, "its intervals are between pulses at an optical sensor, which are less exact than an ECG's; "+
			"those that the sensor doubts are kept")
	}
	f.Columns, f.Content, f.Unit = f.Columns[:min(len(f.Columns), 2)], series.Logged, "ms"
	return f, nil
}
