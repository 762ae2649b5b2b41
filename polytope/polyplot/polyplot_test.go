package polyplot_test

import (
	"context"
	"image/color"
	"image/png"
	"log"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

func box(t *testing.T, lower, upper []float64) *polytope.H {
	t.Helper()
	p, err := polytope.Box(lower, upper)
	require.NoError(t, err)
	return p
}

// Each set is drawn on the square [-4, 4]², and must colour just the pixels that it contains.
func TestSetsAreFilledAndClipped(t *testing.T) {
	inf := math.Inf(1)
	wedge, err := polytope.NewV(mat.NewDense(1, 2, []float64{-1, -1}), mat.NewDense(2, 2, []float64{1, 0.2, 0.3, 1}), nil)
	require.NoError(t, err)
	rows, err := wedge.ToH(t.Context(), nil)
	require.NoError(t, err)
	for _, set := range []*polytope.H{
		rows, box(t, []float64{-1, -2}, []float64{2, 9}), box(t, []float64{-1, -inf}, []float64{1, inf}), box(t, nil, []float64{inf, inf}),
		box(t, []float64{1, 1}, []float64{0, 0}), box(t, []float64{1, 1}, []float64{1, 1}), box(t, []float64{1, 0}, []float64{1, inf}),
	} {
		s, err := polyplot.NewSet(t.Context(), set, nil)
		require.NoError(t, err)
		s.Fill = color.RGBA{R: 255, A: 255}
		p := plot.New()
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -4, 4, -4, 4
		canvas := vgimg.NewWith(vgimg.UseWH(160, 160), vgimg.UseDPI(72))
		s.Plot(draw.New(canvas), p)
		for _, x := range []float64{-3.5, -1.5, -0.5, 0.5, 2.5, 3.7} {
			for _, y := range []float64{-3.5, -1.5, 1.5, 3.7} {
				want, err := set.Contains([]float64{x, y}, nil)
				require.NoError(t, err)
				require.Equal(t, want, canvas.Image().At(int(20*(x+4)), int(20*(4-y))) == s.Fill, "%v at %v, %v", set, x, y)
			}
		}
	}
}

func TestWireframeHidesThreeEdgesOfACube(t *testing.T) {
	w, err := polyplot.NewWireframe(t.Context(), box(t, []float64{0, 0, 0}, []float64{1, 1, 1}), nil)
	require.NoError(t, err)
	p := plot.New()
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -3, 3, -3, 3
	var canvas recorder.Canvas
	w.Plot(draw.NewCanvas(&canvas, 100, 100), p)
	strokes, dashed := map[bool]int{}, false
	for _, action := range canvas.Actions {
		switch a := action.(type) {
		case *recorder.SetLineDash:
			dashed = len(a.Dashes) > 0
		case *recorder.Stroke:
			strokes[dashed]++
		}
	}
	require.Equal(t, map[bool]int{false: 9, true: 3}, strokes)
}

func TestSave(t *testing.T) {
	pieces := []polytope.Set{box(t, []float64{0, 0}, []float64{1, 1}), box(t, []float64{1, 0}, nil)}
	partition, err := polyplot.NewPartition(t.Context(), pieces, nil)
	require.NoError(t, err)
	name := filepath.Join(t.TempDir(), "sets")
	require.NoError(t, polyplot.Save(name+".svg", partition))
	text, err := os.ReadFile(name + ".svg")
	require.NoError(t, err)
	require.Contains(t, string(text), "<svg")

	require.NoError(t, polyplot.Save(name+".png", partition))
	file, err := os.Open(name + ".png")
	require.NoError(t, err)
	_, err = png.Decode(file)
	require.NoError(t, err)
	require.NoError(t, file.Close())

	require.ErrorIs(t, polyplot.Save(name+".txt", partition), polyplot.ErrInvalid)
	require.ErrorIs(t, polyplot.Save(name+".png", (*polyplot.Set)(nil)), polyplot.ErrInvalid)
	_, err = polyplot.NewPartition(t.Context(), append(pieces, box(t, nil, []float64{1})), nil)
	require.ErrorContains(t, err, "pieces[2]")
}

func ExampleSave() {
	square, _ := polytope.Box([]float64{0, 0}, []float64{1, 1})
	s, err := polyplot.NewSet(context.Background(), square, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := polyplot.Save("square.svg", s); err != nil {
		log.Fatal(err)
	}
}
