package cells

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestDatesReadBackInEveryUsualLayout(t *testing.T) {
	layouts := map[string]string{
		"2006-01-02": "", "2006/1/2": "", "2006-01-02 15:04:05": "", time.RFC3339: "", "2 Jan 2006": "", "January 2, 2006": "", "02-Jan-06": "",
		"02.01.2006": DayFirst, "2/1/06 15:04": DayFirst, "1/2/2006 3:04 PM": MonthFirst,
	}
	rapid.Check(t, func(t *rapid.T) {
		day := time.Date(1975, 1, 1+rapid.IntRange(0, 30_000).Draw(t, "day"), 0, 0, 0, 0, time.UTC)
		for layout, order := range layouts {
			got, _, err := Times([]string{day.Format(layout)}, order)
			if err != nil || got[0] != float64(day.Unix()) {
				t.Fatalf("%s is read as %v, %v", day.Format(layout), got, err)
			}
		}
	})
}

func TestTheOrderOfDayAndMonthIsNeverGuessed(t *testing.T) {
	for cells, want := range map[string]string{
		"01/01/2021 03/04/2021": "reads two ways",
		"13/04/2021 04/13/2021": "and also",
		"2021-02-30":            "neither a date nor a number",
		"2021-02-03 17":         "dates or numbers, not both",
	} {
		if _, _, err := Times(strings.Fields(cells), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", cells, err, want)
		}
	}
	got, _, err := Times([]string{"03/04/2021", "13/04/2021", "2021-04-13T02:00:00+02:00"}, "")
	if err != nil || got[1]-got[0] != 10*24*3600 || got[2] != got[1] {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestLabelsThatAreNumbersCompareAsNumbers(t *testing.T) {
	for _, alike := range [][2]string{{"1.00E+00", "1"}, {"-0.0", "0"}, {"2.50", "2.5"}, {"Ill ", "ill"}} {
		if FoldLabel(alike[0]) != FoldLabel(alike[1]) {
			t.Errorf("%q differ", alike)
		}
	}
	if FoldLabel("12345678901234567") == FoldLabel("12345678901234568") {
		t.Error("two long codes are one")
	}
}
