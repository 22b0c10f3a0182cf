package datasets

import (
	"regexp"

	"github.com/beatsweep/beatsweep/internal/reading/series"
	"github.com/beatsweep/beatsweep/internal/reading/textfile"
)

// Phone apps stamp an interval when it arrives over Bluetooth, which is not when the heart beat.
var (
	hrvLoggerFormat   = loose("hrv_logger", textExtensions, regexp.MustCompile(`(?m)^(timestamp|date)\W+rr\W+since.?start`).MatchString, parseLogger)
	polarLoggerFormat = loose("polar_sensor_logger", textExtensions, regexp.MustCompile(`(?m)^phone timestamp\W+rr-interval`).MatchString, parseLogger)
)

func parseLogger(file *textfile.File, s series.Settings) (*series.File, error) {
	f, err := series.ReadText(file, s)
	if err != nil {
		return nil, err
	}
	f.Columns, f.Content, f.Unit = f.Columns[:min(len(f.Columns), 2)], series.Logged, "ms"
	return f, nil
}
