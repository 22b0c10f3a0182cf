package cells

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	clockTime = regexp.MustCompile(`^(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)$`)
	stampTime = regexp.MustCompile(`^(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d?:\d\d:\d\d(?:[.,]\d+)?) ?(?:Z|([-+]\d\d):?(\d\d)?)?$`)
	// The day and the month of this one could be either way round.
	localTime = regexp.MustCompile(`(?i)^\d\d?[-/.]\d\d?[-/.]\d{2,4},? (\d\d?:\d\d:\d\d(?:[.,]\d+)?) ?([ap]m)?$`)
)

// Clock reads h:mm:ss or m:ss, with any fraction, as seconds.
func Clock(cell string) (seconds float64, ok bool) {
	m := clockTime.FindStringSubmatch(cell)
	if m == nil || m[1] != "" && whole(m[2]) > 59 {
		return 0, false
	}
	seconds, ok = Number(m[3])
	return float64(whole(m[1])*3600+whole(m[2])*60) + seconds, ok
}

// Stamp reads a date, year first, and a time of day as seconds since 1970.
func Stamp(cell string) (seconds float64, ok bool) {
	m := stampTime.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	day := time.Date(whole(m[1]), time.Month(whole(m[2])), whole(m[3]), 0, 0, 0, 0, time.UTC)
	zone := whole(m[5])*3600 + whole(m[6])*60
	if strings.HasPrefix(m[5], "-") {
		zone -= 2 * whole(m[6]) * 60
	}
	seconds, ok = Clock(m[4])
	return float64(day.Unix()-int64(zone)) + seconds, ok
}

// TimeOfDay reads the time after a date that does not start with its year, as seconds since midnight.
func TimeOfDay(cell string) (seconds float64, ok bool) {
	const noon = 12 * 3600
	m := localTime.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	seconds, ok = Clock(m[1])
	if m[2] != "" && seconds >= noon {
		seconds -= noon
	}
	if strings.EqualFold(m[2], "pm") {
		seconds += noon
	}
	return seconds, ok
}

func whole(digits string) int {
	n, _ := strconv.Atoi(digits) // an absent part is 0
	return n
}
