package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Timeline shows one record's true and predicted classes over time.
type Timeline struct {
	Classes          []string
	Start, End       []float64 // in seconds
	Truth, Predicted []int32
}

// Draw has a third lane for errors, and widens the shortest stretch to be visible. Time without windows is blank.
func (t Timeline) Draw(title string) SVG {
	span := newExtent()
	span.add(t.Start...)
	span.add(t.End...)
	unit, label := 60.0, "Time (minutes)"
	if span.high > 3*3600 {
		unit, label = 3600, "Time (hours)"
	}
	colours := append([]color.NRGBA{{0x88, 0x88, 0x88, 90}}, palette[1:]...)
	var legend []key
	for class, name := range t.Classes {
		legend = append(legend, swatch(name, colours[class%len(colours)]))
	}
	p := newPlot()
	Axis{Label: label, Min: span.low / unit, Max: span.high / unit}.apply(&p.X, 0, 1)
	Axis{Names: []string{"Errors", "Predicted", "Reference"}}.apply(&p.Y, 0, 0)
	p.Add(painter(func(c draw.Canvas, x, y func(float64) vg.Length) {
		fill := func(lane float64, colour color.Color, holds func(window int) bool) {
			var path vg.Path
			for _, s := range t.stretches(holds, (span.high-span.low)/800) {
				left := x(s.low / unit)
				path = append(path, rectangle(left, y(lane-0.38), max(x(s.high/unit), left+0.7), y(lane+0.38))...)
			}
			if c.SetColor(colour); path != nil {
				c.Fill(path)
			}
		}
		for class := range t.Classes {
			fill(2, colours[class%len(colours)], func(i int) bool { return int(t.Truth[i]) == class })
			fill(1, colours[class%len(colours)], func(i int) bool { return int(t.Predicted[i]) == class })
		}
		fill(0, palette[0], func(i int) bool { return t.Truth[i] != t.Predicted[i] })
	}))
	return render(p, 880, 112, title, legend)
}

// stretches joins the chosen windows that lie closer than a pixel, which bounds the size of the drawing.
func (t Timeline) stretches(holds func(window int) bool, pixel float64) (joined []extent) {
	for i, start := range t.Start {
		if !holds(i) {
			continue
		}
		if n := len(joined); n > 0 && start-joined[n-1].high <= pixel {
			joined[n-1].high = max(joined[n-1].high, t.End[i])
		} else {
			joined = append(joined, extent{start, t.End[i]})
		}
	}
	return joined
}
