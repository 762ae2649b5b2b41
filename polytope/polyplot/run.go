package polyplot

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp"
)

// RunOptions labels the picture of a run. Nil and the zero value mean the defaults.
type RunOptions struct {
	// Period is the time of one step. Zero counts steps.
	Period float64
	// Outputs and Inputs name the signals. The defaults are y0, y1, ... and u0, u1, ...
	Outputs, Inputs []string
}

var (
	signalLine    = draw.LineStyle{Color: color.RGBA{R: 0x1f, G: 0x5f, B: 0xa8, A: 0xff}, Width: vg.Points(1.4)}
	referenceLine = draw.LineStyle{Color: color.Gray{Y: 0x50}, Width: vg.Points(0.8), Dashes: []vg.Length{4, 2}}
	limitLine     = draw.LineStyle{Color: color.RGBA{R: 0xc0, G: 0x39, B: 0x2b, A: 0xff}, Width: vg.Points(0.8), Dashes: []vg.Length{1.5, 2}}
)

// mostSignals caps the height of a picture.
const mostSignals = 64

// SaveRun draws the plots of [NewRun] one below the other, into a file whose name must end in .svg or .png.
func SaveRun(name string, m *mplp.MPC, run *mplp.Plan, o *RunOptions) error {
	extension := strings.ToLower(filepath.Ext(name))
	if extension != ".svg" && extension != ".png" {
		return errs.Invalid("name is %q, want one that ends in .svg or .png", name)
	}
	plots, err := NewRun(m, run, o)
	if err != nil {
		return err
	}
	canvas, err := draw.NewFormattedCanvas(16*vg.Centimeter, vg.Length(3*len(plots)+1)*vg.Centimeter, extension[1:])
	if err != nil {
		return err
	}
	column := slices.Collect(slices.Chunk(plots, 1))
	const gap = 2 * vg.Millimeter
	tiles := draw.Tiles{Rows: len(plots), Cols: 1, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: gap}
	for i, row := range plot.Align(column, tiles, draw.New(canvas)) {
		plots[i].Draw(row[0])
	}
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = canvas.WriteTo(file)
	return errors.Join(err, file.Close())
}

// NewRun returns a plot over time for each output and then for each input of a run of m, from
// [mplp.MPC.Simulate] or [mplp.MPC.Solve]. Inputs are drawn as steps, references dashed, and limits dotted in red.
// Those are the rows of X, Y, U and Limits that bound one signal alone, unless it stays far from them.
func NewRun(m *mplp.MPC, run *mplp.Plan, o *RunOptions) ([]*plot.Plot, error) {
	o = cmp.Or(o, new(RunOptions))
	outputLimits, inputLimits, err := limitsOf(m)
	if err != nil {
		return nil, err
	}
	if err := checkRun(run, len(outputLimits), len(inputLimits)); err != nil {
		return nil, err
	}
	if err := o.check(len(run.Controls), len(outputLimits), len(inputLimits)); err != nil {
		return nil, err
	}
	var plots []*plot.Plot
	for i, limits := range outputLimits {
		p := newPlot(o.Outputs, "y", i)
		if len(run.References) > 0 {
			p.Add(o.line(run.References, i, referenceLine, plotter.PostStep))
		}
		addSignal(p, o.line(run.Outputs, i, signalLine, plotter.NoStep), limits)
		plots = append(plots, p)
	}
	// The last input is held to the end of its step.
	inputs := append(slices.Clip(run.Controls), run.Controls[len(run.Controls)-1])
	for i, limits := range inputLimits {
		p := newPlot(o.Inputs, "u", i)
		addSignal(p, o.line(inputs, i, signalLine, plotter.PostStep), limits)
		plots = append(plots, p)
	}
	for _, p := range plots {
		room := max((p.Y.Max-p.Y.Min)/12, 1e-6*max(-p.Y.Min, p.Y.Max))
		p.Y.Min, p.Y.Max = p.Y.Min-room, p.Y.Max+room
	}
	if plots[len(plots)-1].X.Label.Text = "step"; o.Period > 0 {
		plots[len(plots)-1].X.Label.Text = "time"
	}
	return plots, nil
}

// drawableSize reports whether x is small enough for gonum/plot to place ticks around it.
func drawableSize(x float64) bool { return math.Abs(x) <= 1e100 }

func checkRun(run *mplp.Plan, outputs, inputs int) error {
	switch {
	case run == nil || len(run.Controls) == 0:
		return errs.Invalid("run is nil or has no step")
	case outputs+inputs > mostSignals:
		return errs.Limit("the run has %d signals, and a picture takes %d", outputs+inputs, mostSignals)
	case len(run.Outputs) != len(run.Controls)+1:
		return errs.Invalid("run has %d Outputs, want one more than its %d Controls", len(run.Outputs), len(run.Controls))
	}
	for _, signal := range []struct {
		name   string
		values [][]float64
		length int
	}{{"Outputs", run.Outputs, outputs}, {"References", run.References, outputs}, {"Controls", run.Controls, inputs}} {
		for k, v := range signal.values {
			if len(v) != signal.length || slices.ContainsFunc(v, func(x float64) bool { return !drawableSize(x) }) {
				return errs.Invalid("run.%s[%d] is %v, want %d numbers up to 1e100", signal.name, k, v, signal.length)
			}
		}
	}
	return nil
}

func (o *RunOptions) check(steps, outputs, inputs int) error {
	switch {
	case o.Period != 0 && !(o.Period >= 1e-100 && drawableSize(o.Period*float64(steps))):
		return errs.Invalid("Period is %v, want 0 or a positive time", o.Period)
	case len(o.Outputs) > outputs:
		return errs.Invalid("Outputs has %d names for %d outputs", len(o.Outputs), outputs)
	case len(o.Inputs) > inputs:
		return errs.Invalid("Inputs has %d names for %d inputs", len(o.Inputs), inputs)
	}
	return nil
}

// newPlot returns the empty plot for signal i.
func newPlot(names []string, letter string, i int) *plot.Plot {
	p := plot.New()
	if p.Y.Label.Text = fmt.Sprint(letter, i); i < len(names) {
		p.Y.Label.Text = names[i]
	}
	return p
}

// addSignal draws a signal over its limits. It leaves out those so far away that they would flatten it.
func addSignal(p *plot.Plot, signal *plotter.Line, limits []float64) {
	_, end, low, high := signal.DataRange()
	for _, limit := range limits {
		if low == high || max(low-limit, limit-high) <= 3*(high-low) {
			p.Add(&plotter.Line{XYs: plotter.XYs{{Y: limit}, {X: end, Y: limit}}, LineStyle: limitLine})
		}
	}
	p.Add(signal)
}

// line returns entry i of a signal over time.
func (o *RunOptions) line(signal [][]float64, i int, style draw.LineStyle, steps plotter.StepKind) *plotter.Line {
	points := make(plotter.XYs, len(signal))
	for k, v := range signal {
		if points[k].X = float64(k) * cmp.Or(o.Period, 1); math.Abs(v[i]) >= 1e-100 {
			points[k].Y = v[i]
		}
	}
	return &plotter.Line{XYs: points, LineStyle: style, StepStyle: steps}
}
