package lqr_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/gao"
	"github.com/hedra-go/hedra/lqr"
)

func gaussian(rng *rand.Rand, rows, cols int, scale float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return scale * rng.NormFloat64() }, a)
	return a
}

func mul(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func add(a, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Add(a, b)
	return &sum
}

// randomMode may have a singular A or Q.
func randomMode(rng *rand.Rand, n, m int) lqr.Mode {
	a, q, r := gaussian(rng, n, n, 1/math.Sqrt(float64(n))), gaussian(rng, 1+rng.IntN(n+1), n, 1), gaussian(rng, m, m, 1)
	if rng.IntN(5) == 0 {
		a.SetRow(0, make([]float64, n))
	}
	return lqr.Mode{A: a, B: gaussian(rng, n, m, 1), Q: mul(q.T(), q), R: add(mul(r.T(), r), gao.Scaled(m, 0.1))}
}

// back is the textbook Riccati step, without Q.
func back(o lqr.Mode, p mat.Matrix, control bool) *mat.Dense {
	next := mul(o.A.T(), p, o.A)
	if control {
		var gain mat.Dense
		if err := gain.Solve(add(o.R, mul(o.B.T(), p, o.B)), mul(o.B.T(), p, o.A)); err != nil {
			panic(err)
		}
		next.Sub(next, mul(o.A.T(), p, o.B, &gain))
	}
	return next
}

func form(p mat.Matrix, x []float64) float64 {
	v := mat.NewVecDense(len(x), x)
	return mat.Inner(v, p, v)
}

func modeAt(p *lqr.Problem, t int) lqr.Mode {
	return lqr.Mode{A: p.A[t%len(p.A)], B: p.B[t%len(p.B)], Q: p.Q[t%len(p.Q)], R: p.R[t%len(p.R)]}
}

// bestMoves enumerates the times of the moves in steps from to t, given the cost after them.
func bestMoves(p *lqr.Sparse, x []float64, from, t, budget int, after mat.Matrix) float64 {
	if t < from {
		return form(after, x)
	}
	o := modeAt(&p.Problem, t)
	best := bestMoves(p, x, from, t-1, budget, back(o, add(after, o.Q), false))
	if budget > 0 {
		best = min(best, p.MoveCost+bestMoves(p, x, from, t-1, budget-1, back(o, add(after, o.Q), true)))
	}
	return best
}

// bestModes enumerates the modes of the given number of steps, of which the first follows mode.
func bestModes(p *lqr.Switched, x []float64, mode, steps, budget int) float64 {
	var visit func(left, next, switches int, after mat.Matrix) float64
	visit = func(left, next, switches int, after mat.Matrix) float64 {
		best := math.Inf(1)
		for i, o := range p.Modes {
			count := switches
			if next >= 0 && i != next {
				count++
			}
			if left > 0 {
				best = min(best, visit(left-1, i, count, add(o.Q, back(o, after, true))))
			} else if i == mode && count <= budget {
				best = form(after, x) + p.SwitchCost*float64(count)
			}
		}
		return best
	}
	return visit(steps, -1, 0, p.QF)
}

// requireStep checks that x and u lead to next, relative to the size of the terms.
func requireStep(t *testing.T, o lqr.Mode, x, u, next []float64, size float64) {
	t.Helper()
	want := add(mul(o.A, mat.NewDense(len(x), 1, x)), mul(o.B, mat.NewDense(len(u), 1, u)))
	require.InDeltaSlice(t, want.RawMatrix().Data, next, 1e-9*(size+mat.Norm(want, 1)))
}

// precise is a 2×2 matrix with 2,000 bits.
type precise [2][2]*big.Float

func number(x float64) *big.Float { return big.NewFloat(x).SetPrec(2000) }

func build(entry func(i, j int) *big.Float) (p precise) {
	for k := range 4 {
		p[k/2][k%2] = entry(k/2, k%2)
	}
	return p
}

func exactly(a mat.Matrix) precise {
	return build(func(i, j int) *big.Float {
		if rows, cols := a.Dims(); i >= rows || j >= cols {
			return number(0)
		}
		return number(a.At(i, j))
	})
}

// inner returns p'·q.
func (p precise) inner(q precise) precise {
	return build(func(i, j int) *big.Float {
		return number(0).Add(number(0).Mul(p[0][i], q[0][j]), number(0).Mul(p[1][i], q[1][j]))
	})
}

// preciseMoves is bestMoves for two states, one input and constant matrices.
func preciseMoves(o [4]precise, x precise, steps, budget int, after precise) float64 {
	if steps == 0 {
		cost, _ := x.inner(after.inner(x))[0][0].Float64()
		return cost
	}
	a, b, q, r := o[0], o[1], o[2], o[3]
	p := build(func(i, j int) *big.Float { return number(0).Add(after[i][j], q[i][j]) })
	best := preciseMoves(o, x, steps-1, budget, a.inner(p.inner(a)))
	if budget > 0 {
		pb := p.inner(b)
		pivot := number(0).Add(r[0][0], b.inner(pb)[0][0])
		cut := build(func(i, j int) *big.Float {
			return number(0).Sub(p[i][j], number(0).Quo(number(0).Mul(pb[i][0], pb[j][0]), pivot))
		})
		best = min(best, preciseMoves(o, x, steps-1, budget-1, a.inner(cut.inner(a))))
	}
	return best
}
