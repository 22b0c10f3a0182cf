package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bar is a named value with, if Low and High differ, its spread.
type Bar struct {
	Name             string
	Value, Low, High float64
	// Marked gives it the second colour.
	Marked bool
}

// Bars lists values from top to bottom.
type Bars struct {
	Label string
	Bars  []Bar
	// Dots draws a dot for each value, on an axis that need not reach zero.
	Dots bool
	// Legend names the first colour and the second.
	Legend []string
}

// Draw leaves out values that are not finite.
func (b Bars) Draw(title string) SVG {
	xs, names := newExtent(), []string{}
	if !b.Dots {
		xs.add(0)
	}
	for _, bar := range slices.Backward(b.Bars) {
		if xs.add(bar.Value); spans(bar.Low, bar.High) {
			xs.add(bar.Low, bar.High)
		}
		names = append(names, bar.Name)
	}
	p := newPlot()
	Axis{Label: b.Label}.apply(&p.X, xs.low, xs.high)
	Axis{Names: names}.apply(&p.Y, 0, 0)
	p.Add(grid(p, true, b.Dots), painter(b.paint))
	var legend []key
	for i, name := range b.Legend {
		legend = append(legend, swatch(name, palette[i]))
	}
	return render(p, usualWidth, float64(58+lineHeight*len(names)), title, legend)
}

func swatch(name string, colour color.Color) key {
	return key{name, func(c draw.Canvas, at vg.Point) {
		c.SetColor(colour)
		c.Fill(rectangle(at.X-5, at.Y-5, at.X+5, at.Y+5))
	}}
}

func (b Bars) paint(c draw.Canvas, x, y func(float64) vg.Length) {
	for i, bar := range b.Bars {
		if !finite(bar.Value) {
			continue
		}
		colour, middle := palette[0], y(float64(len(b.Bars)-1-i))
		if bar.Marked {
			colour = palette[1]
		}
		if c.SetColor(colour); !b.Dots {
			c.Fill(rectangle(x(0), middle-5.5, x(bar.Value), middle+5.5))
		}
		if spans(bar.Low, bar.High) {
			c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 1}, x(bar.Low), middle, x(bar.High), middle)
		}
		if b.Dots {
			c.DrawGlyph(draw.GlyphStyle{Color: colour, Radius: 4, Shape: draw.CircleGlyph{}}, vg.Point{X: x(bar.Value), Y: middle})
		}
	}
}
