package lu_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp/internal/lu"
)

// randomColumns returns 3m columns. Column j has its largest entry in row j mod m.
func randomColumns(rng *rand.Rand, m, extra int) *sparse.Matrix {
	a := new(sparse.Matrix)
	a.Reset()
	for j := range 3 * m {
		column := make([]float64, m)
		for range rng.IntN(extra + 1) {
			column[rng.IntN(m)] = (2*rng.Float64() - 1) / float64(extra)
		}
		column[j%m] = 1.1 + rng.Float64()
		a.EndLine()
		a.SetLine(j, column)
	}
	return a
}

func TestSolvesFollowUpdates(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		m := 1 + rng.IntN(150)
		a, basis := randomColumns(rng, m, 1<<rng.IntN(6)), rng.Perm(m)
		f := lu.Factors{Threshold: 0.1}
		ok, err := f.Factorize(t.Context(), a, m, basis)
		require.True(t, ok && err == nil)
		var row, column sparse.Vector
		for range 80 {
			p := rng.IntN(m)
			q := basis[p]%m + m*rng.IntN(3)
			row.Reset(m)
			column.Reset(m)
			row.Density, column.Density = float64(rng.IntN(2)), float64(rng.IntN(2))
			row.Add(p, 1)
			miss := make([]float64, m)
			for _, e := range a.Line(q) {
				column.Add(e.Index, e.Value)
				miss[e.Index] = e.Value
			}
			f.SolveTransposed(&row, true)
			f.Solve(&column, true)
			for _, place := range column.Index {
				sparse.Subtract(miss, column.Value[place], a.Line(basis[place]))
			}
			worst := 0.0
			for place, j := range basis {
				product := sparse.Dot(a.Line(j), row.Value)
				if place == p {
					product--
				}
				worst = max(worst, math.Abs(product), math.Abs(miss[place]))
			}
			require.Less(t, worst, 1e-10)
			f.Update(p, column.Value[p])
			basis[p] = q
		}
	})
}

func TestDependentColumnsAreNamed(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		m := 2 + rng.IntN(30)
		a, basis, distinct := randomColumns(rng, m, 1<<rng.IntN(6)), make([]int, 1+rng.IntN(2*m)), map[int]bool{}
		for p := range basis {
			basis[p] = rng.IntN(m)
			distinct[basis[p]] = true
		}
		f := lu.Factors{Threshold: 0.1}
		ok, err := f.Factorize(t.Context(), a, m, basis)
		require.NoError(t, err)
		require.Equal(t, len(basis) == m && len(distinct) == m, ok)
		mended, next := mat.NewDense(m, m, nil), 0
		for p, j := range basis {
			if f.HasColumn(p) {
				for _, e := range a.Line(j) {
					mended.Set(e.Index, next, e.Value)
				}
				next++
			}
		}
		require.Len(t, distinct, next)
		for i := range m {
			if !f.HasRow(i) {
				mended.Set(i, next, 1)
				next++
			}
		}
		require.Less(t, mat.Cond(mended, 1), 1e13)
	})
}

func TestFactorizeHonoursContext(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f := lu.Factors{Threshold: 0.1}
	_, err := f.Factorize(ctx, randomColumns(rng, 1000, 20), 1000, rng.Perm(1000))
	require.ErrorIs(t, err, context.Canceled)
}
