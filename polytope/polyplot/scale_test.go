package polyplot_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

func plotterOf(t *testing.T, rays mat.Matrix, points ...float64) *polyplot.Set {
	t.Helper()
	v, err := polytope.NewV(mat.NewDense(len(points)/2, 2, points), rays, nil)
	require.NoError(t, err)
	s, err := polyplot.NewSet(t.Context(), v, &polytope.Options{Exact: true})
	require.NoError(t, err, points)
	return s
}

func savedSVG(t *testing.T, plotters ...plot.Plotter) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "set.svg")
	require.NoError(t, polyplot.Save(name, plotters...))
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	require.NotRegexp(t, "NaN|Inf", string(text))
	return string(text)
}

func TestSetsAreDrawnAtAnyScaleAndPlace(t *testing.T) {
	const outlineColor, fillColor = "#303030", "fill:#9ECAE1"
	quadrant := mat.NewDense(2, 2, []float64{1e-200, 0, 0, 1e200})
	for _, c := range [][2]float64{{0, 1}, {0, 1e-250}, {0, 1e-170}, {0, 1e170}, {0, 1e300}, {1e16, 2}, {1, 0x1p-52}, {-1e300, 1e290}, {1e9, 1e-3}} {
		at, to := c[0], c[0]+c[1]
		for want, s := range map[string][]*polyplot.Set{
			fillColor:    {plotterOf(t, nil, at, at, to, at, at, to), plotterOf(t, quadrant, at, to, to, at)},
			outlineColor: {plotterOf(t, nil, at, 0, at, 1), plotterOf(t, nil, at, to)},
		} {
			for _, s := range s {
				require.Contains(t, savedSVG(t, s), want, c)
				own := plot.New()
				own.Add(&polyplot.Partition{Sets: []*polyplot.Set{s}})
				own.Draw(draw.NewCanvas(new(recorder.Canvas), 300, 300))
			}
		}
	}
	err := polyplot.Save(filepath.Join(t.TempDir(), "set.png"), plotterOf(t, nil, -1e308, 0), plotterOf(t, nil, 1e308, 1))
	require.ErrorIs(t, err, polyplot.ErrInvalid)
}

func TestHiddenEdgesAtAnyScale(t *testing.T) {
	for _, size := range []float64{1, 1e-40, 1e40, 1e-170, 1e170, 1e-250, 1e300} {
		cube, err := polytope.Box([]float64{0, 0, 0}, []float64{size, size, size})
		require.NoError(t, err)
		w, err := polyplot.NewWireframe(t.Context(), cube, nil)
		require.NoError(t, err)
		require.Equal(t, 3, strings.Count(savedSVG(t, w), "dasharray"), size)
		w.Azimuth = math.NaN()
		require.ErrorIs(t, polyplot.Save(filepath.Join(t.TempDir(), "cube.svg"), w), polyplot.ErrInvalid)
	}
}

func TestOddAxesAndStyles(t *testing.T) {
	s := plotterOf(t, mat.NewDense(2, 2, []float64{-1, 0, 0, -1}), 5, 5)
	p, canvas := plot.New(), new(recorder.Canvas)
	p.X.Scale, p.Y.Scale = plot.LogScale{}, plot.InvertedScale{Normalizer: plot.LogScale{}}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0.1, 10, 0.1, 10
	s.Plot(draw.NewCanvas(canvas, 100, 100), p)
	require.NotEmpty(t, canvas.Actions)
	for _, x := range []vg.Length{0, -1, vg.Length(math.NaN()), vg.Length(math.Inf(1))} {
		s.Dashes, s.DashOffs = []vg.Length{x, x}, x
		require.NoError(t, polyplot.Save(filepath.Join(t.TempDir(), "set.png"), s))
	}
}
