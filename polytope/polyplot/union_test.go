package polyplot_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/polytope/polyplot"
)

// A slice of a union is drawn on the square [-4, 4]², and must colour just the pixels that it contains.
func TestUnionIsFilledInOneColour(t *testing.T) {
	u, err := polytope.NewUnion(3,
		box(t, []float64{-3, 0, -3}, []float64{0, 2, math.Inf(1)}), box(t, []float64{-1, 1, 1}, []float64{3, 1, 3}), box(t, []float64{1, 2, -3}, []float64{3, 3, 0}))
	require.NoError(t, err)
	picture, err := polyplot.NewUnion(t.Context(), u, &polyplot.LawOptions{Axes: []int{0, 2}, Through: []float64{0, 1, 0}})
	require.NoError(t, err)
	p := plot.New()
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -4, 4, -4, 4
	canvas := vgimg.NewWith(vgimg.UseWH(160, 160), vgimg.UseDPI(72))
	picture.Plot(draw.New(canvas), p)
	for x := -3.5; x < 4; x++ {
		for y := -3.5; y < 4; y++ {
			want, err := u.Contains([]float64{x, 1, y}, nil)
			require.NoError(t, err)
			require.Equal(t, want, canvas.Image().At(int(20*(x+4)), int(20*(4-y))) == picture.Sets[0].Fill, "at %v, %v", x, y)
		}
	}
	u, err = polytope.NewUnion(2)
	require.NoError(t, err)
	picture, err = polyplot.NewUnion(t.Context(), u, nil)
	require.NoError(t, err)
	require.NoError(t, polyplot.Save(filepath.Join(t.TempDir(), "empty.svg"), picture))
}
