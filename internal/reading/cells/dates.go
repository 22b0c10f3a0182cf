package cells

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

// What may come first in a date that does not start with its year.
const (
	DayFirst   = "day"
	MonthFirst = "month"
)

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?(?:[T ]+(.+))?$`)
	yearLast  = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?:,? +(.+))?$`)
	// Go reads the names of months in any letter case.
	namedMonths = []string{"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2 Jan 06", "2Jan2006", "Jan 2006", "January 2006"}
	separators  = strings.NewReplacer("-", " ", "/", " ", ",", " ", ".", " ")
	clocks      = []string{"15:04:05", "15:04", "15:04:05Z07:00", "15:04:05Z0700", "15:04:05Z07", "15:04:05 MST", "15:04:05 Z07:00",
		"3:04:05 PM", "3:04 PM", "3:04PM"}
)

// Times reads cells that are all dates, as seconds since 1970, or all numbers. order is DayFirst, MonthFirst, or empty
// if the dates themselves must show it. With an error comes the place of the cell at fault; the error reads on from "holds".
func Times(cells []string, order string) (times []float64, at int, err error) {
	if order == "" {
		if order, at, err = dateOrder(cells); err != nil {
			return nil, at, err
		}
	}
	numbers := 0
	for at, cell := range cells {
		value, isDate := date(cell, order)
		if !isDate {
			var isNumber bool
			if value, isNumber = Number(cell); !isNumber {
				return nil, at, fmt.Errorf("%.40q, which is neither a date nor a number; write it as 2021-03-04", cell)
			}
			numbers++
		}
		if numbers > 0 && numbers <= at {
			return nil, at, fmt.Errorf("%.40q, and above it %.40q; give dates or numbers, not both", cell, cells[0])
		}
		times = append(times, value)
	}
	return times, 0, nil
}

func dateOrder(cells []string) (order string, at int, err error) {
	doubtful, shown := -1, -1
	for at, cell := range cells {
		byDay, dayFits := date(cell, DayFirst)
		byMonth, monthFits := date(cell, MonthFirst)
		switch own := map[bool]string{true: DayFirst, false: MonthFirst}[dayFits]; {
		case dayFits != monthFits && order != "" && order != own:
			return "", at, fmt.Errorf("%q, with the %s first, and also %q, with the %s first; write all dates as 2021-03-04", cell, own, cells[shown], order)
		case dayFits != monthFits:
			order, shown = own, at
		case byDay != byMonth && doubtful < 0:
			doubtful = at
		}
	}
	if order == "" && doubtful >= 0 {
		return "", doubtful, fmt.Errorf("%q, which reads two ways; set date_order to day or month, whichever comes first", cells[doubtful])
	}
	return order, 0, nil
}

func date(cell, order string) (seconds float64, ok bool) {
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		if m[3] == "" && strings.Contains(cell, ".") {
			return 0, false // 2021.5 is a number
		}
		day := 1
		if m[3] != "" {
			day = whole(m[3])
		}
		return moment(whole(m[1]), whole(m[2]), day, m[4])
	}
	if m := yearLast.FindStringSubmatch(cell); m != nil {
		day, month, year := whole(m[1]), whole(m[2]), whole(m[3])
		if order == MonthFirst {
			day, month = month, day
		}
		if len(m[3]) == 2 {
			year = 1969 + (year+31)%100 // as POSIX has it
		}
		return moment(year, month, day, m[4])
	}
	for _, layout := range namedMonths {
		if t, err := time.Parse(layout, Tidy(separators.Replace(cell))); err == nil {
			return float64(t.Unix()), true
		}
	}
	return 0, false
}

func moment(year, month, day int, clock string) (seconds float64, ok bool) {
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if int(midnight.Month()) != month || midnight.Day() != day {
		return 0, false
	}
	if clock == "" {
		return float64(midnight.Unix()), true
	}
	for _, layout := range clocks {
		if t, err := time.Parse("2006 "+layout, "1970 "+strings.ToUpper(clock)); err == nil {
			return float64(midnight.Unix() + t.Unix()), true
		}
	}
	return 0, false
}
