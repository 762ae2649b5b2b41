package polytope_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
)

// staircase returns the problem with 0 ≤ x ≤ 10, x[0] = 1, and steps between −1 and 2 from each x to the next.
func staircase(n int) *lp.Problem {
	var entries []lp.Triplet
	for i := range n - 1 {
		entries = append(entries, lp.Triplet{Row: i, Col: i, Value: -1}, lp.Triplet{Row: i, Col: i + 1, Value: 1})
	}
	p := &lp.Problem{
		C: make([]float64, n), A: sure(lp.NewSparseMatrix(n-1, n, entries)), Lower: make([]float64, n), Upper: slices.Repeat([]float64{10}, n),
		RowLower: slices.Repeat([]float64{-1}, n-1), RowUpper: slices.Repeat([]float64{2}, n-1),
	}
	p.Lower[0], p.Upper[0] = 1, 1
	return p
}

func TestSparseSetTooLargeToExpand(t *testing.T) {
	const n = 6000
	p := sure(polytope.FromProblem(staircase(n)))
	require.Equal(t, []int{n, 1, 4 * (n - 1), 1 + 6*(n-1)}, []int{p.Dim(), p.NumEqualities(), p.NumInequalities(), p.NumNonzeros()})
	axis := make([]float64, n)
	axis[3] = 1
	value, x, err := p.Support(t.Context(), axis, nil)
	require.NoError(t, err)
	require.InDelta(t, 7, value, 1e-12)
	require.True(t, sure(p.Contains(x, nil)))
	require.False(t, sure(p.Contains(axis, nil)))
	require.True(t, sure(sure(p.WithEqualities(mat.NewDense(1, n, axis), []float64{8})).IsEmpty(t.Context(), nil)))
	require.Contains(t, p.String(), "6000")
	_, err = p.Reduce(t.Context(), nil)
	require.ErrorIs(t, err, polytope.ErrLimit)
}

func TestSparseSetsActAsDenseOnes(t *testing.T) {
	problem := staircase(300)
	build := func(a mat.Matrix) *polytope.H {
		return sure(sure(polytope.NewH(a, problem.RowUpper)).Intersect(sure(polytope.Box(problem.Lower, problem.Upper))))
	}
	p := build(problem.A)
	dense := sure(polytope.NewH(build(mat.DenseCopyOf(problem.A)).Inequalities()))
	require.Equal(t, sure(dense.Problem()), sure(p.Problem()))
	require.Equal(t, sure(dense.Problem()), sure(build(mat.Transpose{Matrix: problem.A.T()}).Problem()))
	want, got := sure(dense.Scale(2)), make([]*polytope.H, 3)
	var group sync.WaitGroup
	for k := range got {
		group.Go(func() { got[k], _ = p.Scale(float64(p.Dim() / 150)) })
	}
	group.Wait()
	require.Equal(t, []*polytope.H{want, want, want}, got)

	value, _, err := sure(polytope.NewH(problem.A, problem.RowUpper)).Support(t.Context(), problem.Upper, nil)
	require.NoError(t, err)
	require.Equal(t, math.Inf(1), value)
}
