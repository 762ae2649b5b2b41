package polytope_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/polytope"
)

var inf = math.Inf(1)

// fromRows builds a set from rows that each end in their right-hand side.
func fromRows(t testing.TB, rows ...[]float64) *polytope.H {
	t.Helper()
	var a corpus.Rows
	var b []float64
	for _, row := range rows {
		a, b = append(a, row[:len(row)-1]), append(b, row[len(row)-1])
	}
	p, err := polytope.NewH(a.Matrix(), b)
	require.NoError(t, err)
	return p
}

func box(t testing.TB, lower, upper []float64) *polytope.H {
	t.Helper()
	p, err := polytope.Box(lower, upper)
	require.NoError(t, err)
	return p
}

func fromTrap(t *testing.T, trap corpus.Trap) *polytope.H {
	t.Helper()
	return fromShape(t, trap.Input.Shape).(*polytope.H)
}

func TestSetsKeepTheirOwnCopies(t *testing.T) {
	a, b := mat.NewDense(1, 2, []float64{1, 2}), []float64{3}
	p, err := polytope.NewH(a, b)
	require.NoError(t, err)
	p, err = p.WithEqualities(a, []float64{1})
	require.NoError(t, err)
	p, err = p.Intersect(box(t, []float64{-inf, -4}, nil))
	require.NoError(t, err)
	for range 2 {
		a.Zero()
		b[0] = 0
		a, b = p.Inequalities()
		require.Equal(t, []float64{1, 2, 0, -1}, a.RawMatrix().Data)
		require.Equal(t, []float64{3, 4}, b)
	}
	a, b = p.Equalities()
	require.Equal(t, []float64{1, 2}, a.RawMatrix().Data)
	require.Equal(t, []float64{1}, b)
}

func TestContains(t *testing.T) {
	triangle := fromRows(t, []float64{1, 1, 0.3}, []float64{-1, 0, -0.1}, []float64{0, -1, 0.4})
	far := box(t, []float64{1e9}, []float64{1e9 + 1})
	line, err := box(t, nil, []float64{inf, inf}).WithEqualities(mat.NewDense(1, 2, []float64{1, -3}), []float64{0})
	require.NoError(t, err)
	for i, c := range []struct {
		set  *polytope.H
		x    []float64
		want bool
	}{
		{triangle, []float64{0.1, 0.2}, true},
		{triangle, []float64{0.1, 0.2 + 1e-11}, true},
		{triangle, []float64{0.1, 0.2 + 1e-8}, false},
		{far, []float64{1e9 + 1}, true},
		{far, []float64{1e9 + 1.001}, false},
		{line, []float64{0.3, 0.1}, true},
		{line, []float64{0.3, 0.11}, false},
		{fromRows(t, []float64{0, -1}), []float64{0}, false},
	} {
		got, err := c.set.Contains(c.x, nil)
		require.NoError(t, err)
		require.Equal(t, c.want, got, "case %d", i)
	}
}

func TestIsEmpty(t *testing.T) {
	for name, c := range map[string]struct {
		set  *polytope.H
		want bool
	}{
		"whole space":         {box(t, nil, []float64{inf}), false},
		"a point":             {box(t, []float64{2, 3}, []float64{2, 3}), false},
		"crossed":             {box(t, []float64{1}, []float64{0}), true},
		"crossed, and long":   {box(t, []float64{0, 1}, []float64{1e15, 0}), true},
		"crossed, and tiny":   {box(t, []float64{0, 1e-20}, []float64{1, 0}), true},
		"crossed, and far":    {box(t, []float64{1e9 + 0.01}, []float64{1e9}), true},
		"0 ≤ -1":              {fromRows(t, []float64{0, 0, -1}), true},
		"crossed by rounding": {fromRows(t, []float64{1, 1, 1e-17}, []float64{-1, -1, -3e-17}, []float64{1, 0, 1}, []float64{-1, 0, 1}), false},
	} {
		got, err := c.set.IsEmpty(t.Context(), nil)
		require.NoError(t, err, name)
		require.Equal(t, c.want, got, name)
	}
	corpus.Traps(t, "is_empty", func(t *testing.T, trap corpus.Trap) {
		got, err := fromTrap(t, trap).IsEmpty(t.Context(), nil)
		require.NoError(t, err)
		require.Equal(t, trap.Want.Empty, got)
	})
}

func TestSupport(t *testing.T) {
	strip := box(t, []float64{-1, 2}, []float64{3, inf})
	value, x, err := strip.Support(t.Context(), []float64{2, -1}, nil)
	require.NoError(t, err)
	require.Equal(t, 4.0, value)
	require.Equal(t, []float64{3, 2}, x)
	for set, want := range map[*polytope.H]float64{strip: inf, box(t, []float64{1, 1}, []float64{0, 0}): -inf} {
		value, x, err = set.Support(t.Context(), []float64{0, 1}, nil)
		require.NoError(t, err)
		require.Equal(t, want, value)
		require.Nil(t, x)
	}
}

func TestChebyshev(t *testing.T) {
	ball, err := fromRows(t, []float64{-1e8, 0, -1e14}, []float64{0, -1e-8, 0}, []float64{3, 4, 3e6 + 12}).Chebyshev(t.Context(), nil)
	require.NoError(t, err)
	require.InDelta(t, 1, ball.Radius, 1e-9)
	require.InDeltaSlice(t, []float64{1e6 + 1, 1}, ball.Center, 1e-9)

	ball, err = box(t, []float64{0, 5}, []float64{2, 5}).Chebyshev(t.Context(), nil)
	require.NoError(t, err)
	require.Zero(t, ball.Radius)
	require.True(t, 0 < ball.Center[0] && ball.Center[0] < 2 && ball.Center[1] == 5, ball.Center)

	ball, err = box(t, []float64{0, 0}, []float64{2, inf}).Chebyshev(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, 1.0, ball.Radius)

	_, err = box(t, []float64{1}, []float64{0}).Chebyshev(t.Context(), nil)
	require.ErrorIs(t, err, polytope.ErrInfeasible)

	corpus.Traps(t, "chebyshev", func(t *testing.T, trap corpus.Trap) {
		ball, err := fromTrap(t, trap).Chebyshev(t.Context(), nil)
		require.Equal(t, map[string]error{"unbounded": polytope.ErrUnbounded, "infeasible": polytope.ErrInfeasible}[trap.Want.Status], err)
		if err == nil {
			require.InDelta(t, trap.Want.Radius, ball.Radius, 1e-9)
			require.InDeltaSlice(t, trap.Want.Center, ball.Center, 1e-9)
		}
	})
}

func errorOf[T any](_ T, err error) error { return err }

func TestInvalidInput(t *testing.T) {
	ctx, square, nan := t.Context(), box(t, []float64{0, 0}, []float64{1, 1}), math.NaN()
	row := mat.NewDense(1, 2, nil)
	var none *polytope.H
	_, _, support := square.Support(ctx, []float64{1}, nil)
	for want, err := range map[string]error{
		"a is nil":            errorOf(polytope.NewH((*mat.Dense)(nil), nil)),
		"a[0,1]":              errorOf(polytope.NewH(mat.NewDense(1, 2, []float64{0, nan}), []float64{0})),
		"b has length 2":      errorOf(polytope.NewH(row, []float64{0, 0})),
		"b[0]":                errorOf(polytope.NewH(row, []float64{inf})),
		"are empty":           errorOf(polytope.Box(nil, nil)),
		"lower has length":    errorOf(polytope.Box([]float64{0}, []float64{0, 0})),
		"upper[0]":            errorOf(polytope.Box(nil, []float64{nan})),
		"a has 1 columns":     errorOf(square.WithEqualities(mat.NewDense(1, 1, nil), []float64{0})),
		"set 2 is nil":        errorOf(square.Intersect(square, nil)),
		"set 1 has dim":       errorOf(square.Intersect(box(t, nil, []float64{0}))),
		"x[1]":                errorOf(square.Contains([]float64{0, nan}, nil)),
		"direction has":       support,
		"Options.Tolerance":   errorOf(square.IsEmpty(ctx, &polytope.Options{Tolerance: -1})),
		"the set is nil":      errorOf(none.Reduce(ctx, nil)),
		"nil or the zero H":   errorOf(new(polytope.H).Chebyshev(ctx, nil)),
		"set is nil or the z": errorOf(none.AffineHull(ctx, nil)),
	} {
		require.ErrorIs(t, err, polytope.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	require.ErrorIs(t, errorOf(square.Reduce(cancelled, nil)), context.Canceled)
}
