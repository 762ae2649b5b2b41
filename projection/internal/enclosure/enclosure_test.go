package enclosure

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// The sum is a polygon of 800 sides. Each row cuts into it, and by no more than the allowance.
func TestRowsAreWithinTheAllowance(t *testing.T) {
	const allowance = 0.05
	s := Sum{Vectors: input.NewMatrix(400, 2), PerTerm: 2, Zonotope: true}
	for i := range s.Vectors.Rows {
		sin, cos := math.Sincos(float64(i/2) + float64(i%2)*math.Pi/2)
		copy(s.Vectors.Row(i), []float64{1e6 * cos, sin})
	}
	rows, err := Rows(&standard.Job{Context: t.Context(), Workers: 1, Limit: 1000, Report: func() {}}, s, allowance)
	require.NoError(t, err)
	require.Less(t, rows.Rows, 300)
	for k := range rows.Rows {
		var reach []float64
		for i := range s.Vectors.Rows {
			reach = append(reach, math.Abs(floats.Dot(rows.Row(k), s.Vectors.Row(i))))
		}
		require.GreaterOrEqual(t, floats.Sum(reach), 1-1e-9)
		require.LessOrEqual(t, floats.Sum(reach), 1+allowance*floats.Sum(reach[:2]))
	}
}
