package polyplot

import (
	"math"
	"slices"

	"github.com/golang/geo/r1"
	"github.com/golang/geo/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hedra-go/hedra/internal/input"
)

// gonum/plot panics or never returns on some ranges, points and styles. The functions here keep those from it.

// dataRange returns a box as a plot.DataRanger does.
func dataRange(box r2.Rect) (xmin, xmax, ymin, ymax float64) {
	if box.IsEmpty() {
		return math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	}
	x, y := tickable(box.X), tickable(box.Y)
	return x.Lo, x.Hi, y.Lo, y.Hi
}

// tickable widens a range until the default ticks can step across it, which they do by adding about a fiftieth of
// its width. gonum/plot widens a range of one value itself, by 1 each way.
func tickable(r r1.Interval) r1.Interval {
	least := max(0x1p-40*max(math.Abs(r.Lo), math.Abs(r.Hi)), 0x1p-1000)
	if width := r.Length(); width < least && (width > 0 || least > 1) {
		return r1.Interval{Lo: max(r.Lo-least/2, -math.MaxFloat64), Hi: min(r.Hi+least/2, math.MaxFloat64)}
	}
	return r
}

// drawable reports whether there is a canvas, and axes to place things on it.
func drawable(c draw.Canvas, p *plot.Plot) bool {
	sound := func(a *plot.Axis) bool { return a.Scale != nil && (!logarithmic(a.Scale) || min(a.Min, a.Max) > 0) }
	return c.Canvas != nil && p != nil && sound(&p.X) && sound(&p.Y)
}

func logarithmic(scale plot.Normalizer) bool {
	switch scale := scale.(type) {
	case plot.InvertedScale:
		return logarithmic(scale.Normalizer)
	case plot.LogScale, *plot.LogScale:
		return true
	}
	return false
}

// onCanvas returns where points are drawn, or nil if one has no place. On a logarithmic axis, what is not positive
// goes far below the minimum.
func onCanvas(c draw.Canvas, p *plot.Plot, points []r2.Point) []vg.Point {
	x, y := p.Transforms(&c)
	path := make([]vg.Point, len(points))
	for k, at := range points {
		if logarithmic(p.X.Scale) {
			at.X = max(at.X, 0x1p-1022)
		}
		if logarithmic(p.Y.Scale) {
			at.Y = max(at.Y, 0x1p-1022)
		}
		if path[k] = (vg.Point{X: x(at.X), Y: y(at.Y)}); !input.Finite(float64(path[k].X)) || !input.Finite(float64(path[k].Y)) {
			return nil
		}
	}
	return path
}

// usable returns a style without a width or dashes that can't be drawn.
func usable(style draw.LineStyle) draw.LineStyle {
	const finest, widest = 0.01, 1000 // in points
	if style.Width = min(style.Width, widest); !(style.Width > 0) {
		style.Width = 0
	}
	if !(style.DashOffs >= 0 && style.DashOffs <= widest) {
		style.DashOffs = 0
	}
	if slices.ContainsFunc(style.Dashes, func(d vg.Length) bool { return !(d >= 0 && d <= widest) }) ||
		len(style.Dashes) > 0 && slices.Max(style.Dashes) < finest {
		style.Dashes = nil
	}
	return style
}
