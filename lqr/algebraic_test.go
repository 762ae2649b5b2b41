package lqr_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
)

func matrix(rows int, entries ...float64) *mat.Dense {
	return mat.NewDense(rows, len(entries)/rows, entries)
}

// requireRiccati solves an equation, and checks it by policy iteration in long arithmetic.
func requireRiccati(t *testing.T, o lqr.Mode, cross mat.Matrix, continuous bool) *mat.SymDense {
	t.Helper()
	solve := lqr.DARECross
	if continuous {
		solve = lqr.CARECross
	}
	p, k, err := solve(o.A, o.B, o.Q, o.R, cross)
	require.NoError(t, err)
	if n, m := o.B.Dims(); cross == nil {
		cross = mat.NewDense(n, m, nil)
	}
	wantP, wantK, stable := policyIteration(o, cross, k, continuous)
	require.True(t, stable)
	requireNear(t, wantP, p, 1e-11)
	requireNear(t, wantK, k, 1e-11)
	return p
}

func TestDARECorpus(t *testing.T) {
	for _, e := range corpus.RiccatiEquations(t) {
		t.Run(e.Name, func(t *testing.T) {
			p, _, err := lqr.DARE(e.A.Matrix(), e.B.Matrix(), e.Q.Matrix(), e.R.Matrix())
			require.NoError(t, err)
			requireNear(t, e.P.Matrix(), p, 1e-12)
		})
	}
}

func TestDAREX(t *testing.T) {
	// Example 3 has R = 0.
	p := requireRiccati(t, lqr.Mode{A: matrix(2, 2, -1, 1, 0), B: matrix(2, 1, 0), Q: matrix(2, 0, 0, 0, 1), R: matrix(1, 0)}, nil, false)
	requireNear(t, gao.Scaled(2, 1), p, 1e-15)

	// Example 4 has a singular R and an indefinite Q. It is solved with and without a cross term.
	o := lqr.Mode{A: matrix(2, 0, 1, 0, -1), B: matrix(2, 1, 0, 2, 1), Q: matrix(2, -4.0/11, -4.0/11, -4.0/11, 7.0/11), R: matrix(2, 9, 3, 3, 1)}
	requireRiccati(t, o, nil, false)
	requireRiccati(t, o, matrix(2, 3, 1, -1, 7), false)

	// Example 15 is a delay line of 100 steps.
	const n = 100
	a, b, want := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil), mat.NewDiagDense(n, nil)
	for i := range n {
		if want.SetDiag(i, float64(i+1)); i > 0 {
			a.Set(i-1, i, 1)
		}
	}
	b.Set(n-1, 0, 1)
	p, _, err := lqr.DARE(a, b, gao.Scaled(n, 1), gao.Scaled(1, 1))
	require.NoError(t, err)
	requireNear(t, want, p, 1e-15)
}

func TestWeaklyControllable(t *testing.T) {
	one := gao.Scaled(1, 1)
	for decades := 1.0; decades <= 7; decades++ {
		t.Run(fmt.Sprint(decades), func(t *testing.T) {
			weak := math.Pow(10, -decades)
			for _, continuous := range []bool{false, true} {
				requireRiccati(t, lqr.Mode{A: matrix(2, 0.8, 0.3, 0.3, 0.8), B: matrix(2, 1, weak-1), Q: gao.Scaled(2, 1), R: one}, nil, continuous)
				requireRiccati(t, lqr.Mode{A: matrix(2, 1.2, 0, 0, 1.2+weak), B: matrix(2, 1, 1), Q: gao.Scaled(2, 1), R: one}, nil, continuous)
			}
			requireRiccati(t, lqr.Mode{A: one, B: matrix(1, weak*weak), Q: one, R: one}, nil, false)
		})
	}
}

func TestRiccatiAgainstPolicyIteration(t *testing.T) {
	seeds.Run(t, 120, func(t *testing.T, rng *rand.Rand) {
		n, continuous := 1+rng.IntN(4), rng.IntN(2) == 0
		m := 1 + rng.IntN(n)
		o := randomMode(rng, n, m)
		// The cost is |Cx + Du|², and for a free input a column of D is zero.
		root := gaussian(rng, m+1+rng.IntN(n), n+m, 1)
		rows, _ := root.Dims()
		if !continuous && rng.IntN(2) == 0 {
			root.SetCol(n, make([]float64, rows))
		}
		weight := mul(root.T(), root)
		o.Q, o.R = weight.Slice(0, n, 0, n), weight.Slice(n, n+m, n, n+m)
		cross := weight.Slice(0, n, n, n+m)
		switch rng.IntN(4) {
		case 0:
			cross = nil
		case 1: // Adding the change of x'Yx to the cost makes it indefinite, and only lowers P by Y.
			y := gaussian(rng, n, n, 1)
			if y = add(y, y.T()); continuous {
				o.Q, cross = add(o.Q, add(mul(o.A.T(), y), mul(y, o.A))), add(cross, mul(y, o.B))
				break
			}
			y = mul(y, y)
			o.Q, cross = add(o.Q, add(mul(o.A.T(), y, o.A), mul(gao.Scaled(n, -1), y))), add(cross, mul(o.A.T(), y, o.B))
			o.R = add(o.R, mul(o.B.T(), y, o.B))
		}
		state, back := randomUnits(rng, n, float64(14*rng.IntN(2)))
		in, _ := randomUnits(rng, m, float64(14*rng.IntN(2)))
		speed := gao.Scaled(n, 1)
		if continuous {
			speed = gao.Scaled(n, math.Pow(10, 16*rng.Float64()-8))
		}
		symmetric := func(a *mat.Dense) *mat.Dense {
			a = add(a, a.T())
			a.Scale(0.5, a)
			return a
		}
		if cross != nil {
			cross = mul(back, cross, in)
		}
		o = lqr.Mode{A: mul(speed, state, o.A, back), B: mul(speed, state, o.B, in), Q: symmetric(mul(back, o.Q, back)), R: symmetric(mul(in, o.R, in))}
		requireRiccati(t, o, cross, continuous)
	})
}

func TestCARESpecialCases(t *testing.T) {
	one := gao.Scaled(1, 1)
	p, k, err := lqr.CARE(matrix(2, 0, 1, 0, 0), matrix(2, 0, 1), gao.Scaled(2, 1), one)
	require.NoError(t, err)
	requireNear(t, matrix(2, math.Sqrt(3), 1, 1, math.Sqrt(3)), p, 1e-15)
	requireNear(t, matrix(1, 1, math.Sqrt(3)), k, 1e-15)
	for _, fast := range []float64{1, 1e4, 1e9} {
		// An inverted pendulum behind a fast actuator, with and without a weight on the state.
		for _, q := range []float64{0, 1} {
			requireRiccati(t, lqr.Mode{A: matrix(3, 0, 1, 0, 1, 0, 1, 0, 0, -fast), B: matrix(3, 0, 0, fast), Q: gao.Scaled(3, q), R: one}, nil, true)
		}
	}
}

func TestRiccatiNamesTheFault(t *testing.T) {
	one, zero, turn := gao.Scaled(1, 1), gao.Scaled(1, 0), matrix(2, 0, 1, -1, 0)
	for i, c := range []struct {
		solve func(a, b, q, r, s mat.Matrix) (*mat.SymDense, *mat.Dense, error)
		lqr.Mode
		s    mat.Matrix
		want error
	}{
		{lqr.CARECross, lqr.Mode{A: turn, B: matrix(2, 0, 0), Q: gao.Scaled(2, 1), R: one}, nil, lqr.ErrNotStabilizable},
		{lqr.CARECross, lqr.Mode{A: zero, B: zero, Q: one, R: one}, nil, lqr.ErrNotStabilizable},
		{lqr.CARECross, lqr.Mode{A: turn, B: matrix(2, 0, 1), Q: gao.Scaled(2, 0), R: one}, nil, lqr.ErrMarginalMode},
		{lqr.CARECross, lqr.Mode{A: zero, B: one, Q: zero, R: one}, nil, lqr.ErrMarginalMode},
		{lqr.CARECross, lqr.Mode{A: one, B: one, Q: one, R: one}, one, lqr.ErrMarginalMode},
		{lqr.CARECross, lqr.Mode{A: one, B: one, Q: matrix(1, -2), R: one}, nil, lqr.ErrInvalid},
		{lqr.CARECross, lqr.Mode{A: one, B: one, Q: one, R: zero}, nil, lqr.ErrInvalid},
		// u = −0.3x costs nothing, and leaves the state where it is.
		{lqr.DARECross, lqr.Mode{A: matrix(1, 1.3), B: one, Q: matrix(1, 0.09), R: one}, matrix(1, 0.3), lqr.ErrMarginalMode},
		// A sampled double integrator has a zero at −1, which a free input would cancel.
		{lqr.DARECross, lqr.Mode{A: matrix(2, 1, 1, 0, 1), B: matrix(2, 0.5, 1), Q: matrix(2, 1, 0, 0, 0), R: zero}, nil, lqr.ErrMarginalMode},
		// Two free inputs do the same, or there are two for one weighed output.
		{lqr.DARECross, lqr.Mode{A: matrix(1, 2), B: matrix(1, 0.1, 0.3), Q: one, R: gao.Scaled(2, 0)}, nil, lqr.ErrInvalid},
		{lqr.DARECross, lqr.Mode{A: matrix(2, 0.5, 0.1, 0, 0.7), B: gao.Scaled(2, 1), Q: matrix(2, 0.01, 0.03, 0.03, 0.09), R: gao.Scaled(2, 0)}, nil, lqr.ErrInvalid},
		{lqr.DARECross, lqr.Mode{A: one, B: one, Q: one, R: one}, turn, lqr.ErrInvalid},
	} {
		_, _, err := c.solve(c.A, c.B, c.Q, c.R, c.s)
		require.ErrorIs(t, err, c.want, "case %d", i)
	}
}
