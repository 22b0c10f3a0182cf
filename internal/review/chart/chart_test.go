package chart

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/beatsweep/beatsweep/internal/testenv" // seeds rapid
)

func TestAnyDataGivesWellFormedSVG(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1), math.Inf(-1)}))
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.String().Draw(t, "name")
		series, bars, cells := Series{Name: name, Line: true, Markers: true}, []Bar{{Name: name}}, []HeatCell{{}}
		for _, v := range rapid.SliceOfN(rapid.SliceOfN(value, 4, 4), 0, 5).Draw(t, "values") {
			series.Points = append(series.Points, Point{v[0], v[1], v[2], v[3]})
			bars, cells[0].Value = append(bars, Bar{Name: name, Value: v[1], Low: v[2], High: v[3]}), v[0]
		}
		named := Axis{Label: name, Names: []string{name}}
		for _, svg := range []SVG{Lines{Series: []Series{series}}.Draw(name), Bars{Label: name, Bars: bars}.Draw(name), Heat{named, named, [][]HeatCell{cells}}.Draw(name)} {
			if err := xml.Unmarshal([]byte(svg), new(struct{})); err != nil || strings.Contains(string(svg), "NaN ") || strings.Contains(string(svg), "Inf ") {
				t.Fatalf("%v in %s", err, svg)
			}
		}
	})
}
