package polyplot

import (
	"math"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"github.com/golang/geo/r2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// Save draws the plotters, in order, into a file of 16 by 12 cm, whose name must end in .svg or .png. For other sizes,
// labels or limits, add them to a plot.Plot. It is ErrInvalid if an axis would be longer than float64 can hold.
func Save(name string, plotters ...plot.Plotter) error {
	if extension := strings.ToLower(filepath.Ext(name)); extension != ".svg" && extension != ".png" {
		return errs.Invalid("name is %q, want one that ends in .svg or .png", name)
	}
	p, box := plot.New(), r2.EmptyRect()
	for i, plotter := range plotters {
		if v := reflect.ValueOf(plotter); plotter == nil || v.Kind() == reflect.Pointer && v.IsNil() {
			return errs.Invalid("plotters[%d] is nil", i)
		}
		if w, solid := plotter.(*Wireframe); solid {
			if !input.Finite(w.Azimuth) || !input.Finite(w.Elevation) {
				return errs.Invalid("plotters[%d] has Azimuth %v and Elevation %v", i, w.Azimuth, w.Elevation)
			}
			p.HideAxes()
		}
		p.Add(plotter)
		box = box.Union(boxOf(plotter))
	}
	if box.IsEmpty() {
		box = r2.RectFromPoints(r2.Point{})
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = box.X.Lo, box.X.Hi, box.Y.Lo, box.Y.Hi
	for _, axis := range [...]*plot.Axis{&p.X, &p.Y} {
		if axis.Min == axis.Max {
			margin := max(1, math.Abs(axis.Min)/1e6)
			axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
		}
		if !input.Finite(axis.Max - axis.Min) {
			return errs.Invalid("an axis would run from %v to %v, which can't be drawn", axis.Min, axis.Max)
		}
		if _, shown := axis.Tick.Marker.(plot.DefaultTicks); shown {
			axis.Tick.Marker = plot.TickerFunc(ticks)
		}
	}
	return p.Save(16*vg.Centimeter, 12*vg.Centimeter, name)
}

// boxOf returns the range of a plotter's data, not widened.
func boxOf(plotter plot.Plotter) (box r2.Rect) {
	switch plotter := plotter.(type) {
	case interface{ box() r2.Rect }:
		return plotter.box()
	case plot.DataRanger:
		if box.X.Lo, box.X.Hi, box.Y.Lo, box.Y.Hi = plotter.DataRange(); !box.X.IsEmpty() && !box.Y.IsEmpty() {
			return box
		}
	}
	return r2.EmptyRect()
}

// ticks marks any range. The default marks suit those of ordinary size and place. Another gets its ends and its
// middle, with enough digits to tell them apart.
func ticks(low, high float64) []plot.Tick {
	width, size := high-low, max(math.Abs(low), math.Abs(high))
	if width > 1e-6*max(size, 1) && size < 1e9 {
		return plot.DefaultTicks{}.Ticks(low, high)
	}
	digits := min(4+int(math.Log10(size/width)), 17)
	marks := make([]plot.Tick, 3)
	for k, at := range [...]float64{low, low + width/2, high} {
		marks[k] = plot.Tick{Value: at, Label: strconv.FormatFloat(at, 'g', digits, 64)}
	}
	return marks
}
