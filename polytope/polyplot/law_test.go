package polyplot_test

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

// filled returns the area that a plotter fills within the square of the given radius.
func filled(p plot.Plotter, radius float64) (area float64) {
	on, canvas := plot.New(), new(recorder.Canvas)
	on.X.Min, on.X.Max, on.Y.Min, on.Y.Max = -radius, radius, -radius, radius
	p.Plot(draw.NewCanvas(canvas, 1, 1), on)
	for _, action := range canvas.Actions {
		if fill, ok := action.(*recorder.Fill); ok {
			var twice float64
			corners := fill.Path[:len(fill.Path)-1]
			for k, c := range corners {
				next := corners[(k+1)%len(corners)].Pos
				twice += float64(c.Pos.X*next.Y - c.Pos.Y*next.X)
			}
			area += math.Abs(twice) / 2
		}
	}
	return area * 4 * radius * radius
}

func TestSlicesOfALawFillTheSliceOfItsFeasibleSet(t *testing.T) {
	c, err := jones.FourStates(2).Explicit(t.Context(), nil)
	require.NoError(t, err)
	small, err := c.Shrink(t.Context(), nil)
	require.NoError(t, err)
	feasible, err := c.FeasibleSet(t.Context())
	require.NoError(t, err)
	for _, test := range []struct {
		law    polyplot.Law
		o      *polyplot.LawOptions
		fixed  []int
		values []float64
	}{
		{c.Solution(), &polyplot.LawOptions{Axes: []int{3, 0}, Through: []float64{9, 1, 0.3, 9}}, []int{1, 2}, []float64{1, 0.3}},
		{small, nil, []int{2, 3}, []float64{0, 0}},
	} {
		p, err := polyplot.NewLaw(t.Context(), test.law, test.o)
		require.NoError(t, err)
		require.Len(t, p.Sets, test.law.NumRegions())
		slice, err := feasible.Slice(test.fixed, test.values)
		require.NoError(t, err)
		slice, err = slice.Intersect(jones.Cube(2, 50))
		require.NoError(t, err)
		want, err := polytope.Volume(t.Context(), slice, nil)
		require.NoError(t, err)
		require.InEpsilon(t, want, filled(p, 50), 1e-6)
	}

	name := filepath.Join(t.TempDir(), "law.svg")
	require.NoError(t, polyplot.SaveLaw(t.Context(), name, small, nil))
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	require.Contains(t, string(text), "<svg")

	for _, o := range []polyplot.LawOptions{
		{Axes: []int{1}}, {Axes: []int{1, 1}}, {Axes: []int{0, 4}}, {Axes: []int{-1, 0}},
		{Through: []float64{0}}, {Through: []float64{0, 0, 0, math.NaN()}}, {Through: []float64{0, 0, 1e6, 1e6}},
	} {
		require.ErrorIs(t, polyplot.SaveLaw(t.Context(), name, small, &o), polyplot.ErrInvalid, o)
	}
	for _, law := range []polyplot.Law{nil, (*mplp.Controller)(nil), new(mplp.Solution)} {
		require.ErrorIs(t, polyplot.SaveLaw(t.Context(), name, law, nil), polyplot.ErrInvalid)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, polyplot.SaveLaw(ended, name, small, nil), context.Canceled)
}

func TestLawAwayFromTheOriginIsDrawn(t *testing.T) {
	m := jones.FourStates(2)
	var err error
	m.X0, err = polytope.Box([]float64{-1, -1, 0.1, 0.1}, []float64{1, 1, 0.5, 0.5})
	require.NoError(t, err)
	c, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	p, err := polyplot.NewLaw(t.Context(), c, nil)
	require.NoError(t, err)
	require.InEpsilon(t, 4, filled(p, 50), 1e-6)
}

func TestLawOfOneStateIsAGraph(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	m := &mplp.MPC{A: one, B: one, Q: one, X0: jones.Cube(1, 3), U: jones.Cube(1, 1), Horizon: 1, Norm: mplp.Quadratic}
	c, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	p, err := polyplot.NewLaw(t.Context(), c, nil)
	require.NoError(t, err)
	require.Len(t, p.Sets, 3)
	for _, s := range p.Sets { // u = −x, cut off at 1: each piece is 2 wide, and only the middle one slopes
		left, right, bottom, top := s.DataRange()
		if math.Abs(left+right) < 1e-9 {
			require.InDeltaSlice(t, []float64{-1, 1, -1, 1}, []float64{left, right, bottom, top}, 1e-9)
		} else {
			require.InDeltaSlice(t, []float64{2, -(left + right) / 2}, []float64{right - left, bottom + top}, 1e-9)
		}
	}
	require.NoError(t, polyplot.SaveLaw(t.Context(), filepath.Join(t.TempDir(), "law.png"), c, nil))
}
