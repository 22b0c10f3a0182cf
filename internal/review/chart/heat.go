package chart

import (
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// HeatCell is shaded by its Value, unless that is NaN, and shows its Text.
type HeatCell struct {
	Value float64
	Text  string
}

// Heat is a matrix whose axes have Names. Its first row is at the top.
type Heat struct {
	X, Y  Axis
	Cells [][]HeatCell
}

// Draw shades the largest value darkest. A text that does not fit its cell is left out.
func (h Heat) Draw(title string) SVG {
	values, rows := newExtent(), len(h.Cells)
	upwards := make([]string, rows)
	for i, row := range h.Cells {
		upwards[rows-1-i] = h.Y.Names[i]
		for _, cell := range row {
			values.add(cell.Value)
		}
	}
	p, height := newPlot(), 58+float64(rows)*min(60, max(22, 230/float64(rows)))
	h.Y.Names = upwards
	h.X.apply(&p.X, 0, 0)
	h.Y.apply(&p.Y, 0, 0)
	if crowded(h.X.Names, usualWidth-40-float64(widest(upwards))) {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, text.XRight, text.YCenter
		height += float64(widest(h.X.Names))
	}
	p.Add(painter(func(c draw.Canvas, x, y func(float64) vg.Length) {
		style := lettering(text.XCenter, text.YCenter)
		for i, row := range h.Cells {
			for j, cell := range row {
				if !finite(cell.Value) {
					continue
				}
				column, line, shade := float64(j), float64(rows-1-i), palette[0]
				// It stays pale enough for ink to be read on it, in light and dark.
				shade.A = uint8(20 + 160*(cell.Value-values.low)/max(values.high-values.low, 1e-12))
				c.SetColor(shade)
				c.Fill(rectangle(x(column-0.5)+1, y(line-0.5)+1, x(column+0.5), y(line+0.5)))
				if style.Width(cell.Text) < x(1)-x(0) && style.Height(cell.Text) < y(1)-y(0) {
					c.FillText(style, vg.Point{X: x(column), Y: y(line)}, cell.Text)
				}
			}
		}
	}))
	return render(p, usualWidth, height, title, nil)
}
