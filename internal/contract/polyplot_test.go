package contract_test

import (
	"path/filepath"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

func init() {
	tables["polyplot"] = func(t *testing.T) []*row {
		o, square, pieces := &polytope.Options{}, cube(2, 1), []polytope.Set{cube(2, 1), cube(2, 2)}
		set, partition := must(polyplot.NewSet(ctx, square, nil)), must(polyplot.NewPartition(ctx, pieces, nil))
		wireframe := must(polyplot.NewWireframe(ctx, cube(3, 1), nil))
		law, plane := must(doubleIntegrator(1).Explicit(ctx, nil)), &polyplot.LawOptions{Axes: []int{1, 0}, Through: floats{0, 0}}
		canvas := fresh(func() draw.Canvas { return draw.NewCanvas(new(recorder.Canvas), 100, 100) })
		axes := fresh(func() *plot.Plot {
			p := plot.New()
			p.Add(set)
			return p
		})
		// gonum/plot supplies the canvas and the axes, and Save rejects a nil plotter.
		nowhere := []string{"argument 0 = <nil>", "argument 1", "argument 2"}
		noPiece := append([]string{".Sets = zeros", "] = <nil>"}, nowhere...)
		return []*row{
			call(polyplot.NewSet, ctx, square, o),
			call(polyplot.NewPartition, ctx, pieces, o),
			call(polyplot.NewWireframe, ctx, cube(3, 1), o),
			call(polyplot.NewLaw, ctx, law, plane),
			call(polyplot.SaveLaw, ctx, filepath.Join(t.TempDir(), "law.svg"), law, plane),
			call(polyplot.Save, filepath.Join(t.TempDir(), "set.svg"), []plot.Plotter{set}).ignoring("LineStyle"),
			call((*polyplot.Set).DataRange, set).panicking(nowhere...),
			call((*polyplot.Set).Plot, set, canvas, axes).panicking(nowhere...),
			call((*polyplot.Partition).DataRange, partition).panicking(noPiece...),
			call((*polyplot.Partition).Plot, partition, canvas, axes).panicking(noPiece...),
			call((*polyplot.Wireframe).DataRange, wireframe).panicking(nowhere...),
			call((*polyplot.Wireframe).Plot, wireframe, canvas, axes).panicking(nowhere...),
		}
	}
}
