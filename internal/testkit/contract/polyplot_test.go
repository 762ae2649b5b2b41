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
		return []*row{
			call(polyplot.NewSet, ctx, square, o),
			call(polyplot.NewPartition, ctx, pieces, o),
			call(polyplot.NewWireframe, ctx, cube(3, 1), o),
			call(polyplot.NewLaw, ctx, law, plane),
			call(polyplot.SaveLaw, ctx, filepath.Join(t.TempDir(), "law.svg"), law, plane),
			call(polyplot.Save, filepath.Join(t.TempDir(), "set.svg"), []plot.Plotter{set}).ignoring("LineStyle"),
			call((*polyplot.Set).DataRange, set),
			call((*polyplot.Set).Plot, set, canvas, axes),
			call((*polyplot.Partition).DataRange, partition),
			call((*polyplot.Partition).Plot, partition, canvas, axes),
			call((*polyplot.Wireframe).DataRange, wireframe),
			call((*polyplot.Wireframe).Plot, wireframe, canvas, axes),
		}
	}
}
