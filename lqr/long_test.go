package lqr_test

import (
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
)

// long is a matrix of numbers with 400 bits.
type long [][]*big.Float

func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(400) }

func fill(rows, cols int, entry func(i, j int) *big.Float) long {
	m := make(long, rows)
	for i := range m {
		for j := range cols {
			m[i] = append(m[i], entry(i, j))
		}
	}
	return m
}

func lengthen(a mat.Matrix) long {
	rows, cols := a.Dims()
	return fill(rows, cols, func(i, j int) *big.Float { return wide(a.At(i, j)) })
}

func (a long) Dims() (rows, cols int) { return len(a), len(a[0]) }
func (a long) T() mat.Matrix          { return a.t() }

func (a long) At(i, j int) float64 {
	x, _ := a[i][j].Float64()
	return x
}

func (a long) t() long { return fill(len(a[0]), len(a), func(i, j int) *big.Float { return a[j][i] }) }

func (a long) plus(sign float64, b long) long {
	return fill(len(a), len(a[0]), func(i, j int) *big.Float { return wide(0).Add(a[i][j], wide(0).Mul(wide(sign), b[i][j])) })
}

func (a long) times(b long) long {
	return fill(len(a), len(b[0]), func(i, j int) *big.Float {
		sum := wide(0)
		for k := range b {
			sum.Add(sum, wide(0).Mul(a[i][k], b[k][j]))
		}
		return sum
	})
}

// under returns a⁻¹b, by Gauss-Jordan elimination.
func (a long) under(b long) long {
	n := len(a)
	w := make(long, n)
	for i := range w {
		w[i] = append(append(w[i], a[i]...), b[i]...)
	}
	for k := range n {
		for i := k + 1; i < n; i++ {
			if wide(0).Abs(w[i][k]).Cmp(wide(0).Abs(w[k][k])) > 0 {
				w[i], w[k] = w[k], w[i]
			}
		}
		for i := range n {
			f := wide(0).Quo(w[i][k], w[k][k])
			for j := k; i != k && j < len(w[i]); j++ {
				w[i][j] = wide(0).Sub(w[i][j], wide(0).Mul(f, w[k][j]))
			}
		}
	}
	return fill(n, len(b[0]), func(i, j int) *big.Float { return wide(0).Quo(w[i][n+j], w[i][i]) })
}

// stable reports whether the powers of a, or in continuous time of its Cayley transform, fade.
func (a long) stable(continuous bool) bool {
	if continuous {
		one := fill(len(a), len(a), func(i, j int) *big.Float { return wide(float64(1 - min(1, (i-j)*(i-j)))) })
		a = a.plus(-1, one).under(a.plus(1, one))
	}
	for range 100 {
		if norm := mat.Norm(a, 1); norm < 0.5 || norm > 1e80 {
			return norm < 0.5
		}
		a = a.times(a)
	}
	return false
}

// policyIteration improves a gain a few times, each time from its exact cost. It returns the last
// cost and gain, and whether the given gain stabilises.
func policyIteration(o lqr.Mode, cross, first mat.Matrix, continuous bool) (p, k long, stable bool) {
	a, b, q, r, s, k := lengthen(o.A), lengthen(o.B), lengthen(o.Q), lengthen(o.R), lengthen(cross), lengthen(first)
	if !a.plus(-1, b.times(k)).stable(continuous) {
		return nil, nil, false
	}
	n := len(a)
	for range 3 {
		f, sk := a.plus(-1, b.times(k)), s.times(k)
		weight := q.plus(1, k.t().times(r).times(k)).plus(-1, sk).plus(-1, sk.t())
		// The Lyapunov equation, as a linear system in the entries of P.
		system := fill(n*n, n*n, func(row, col int) *big.Float {
			i, j, u, v, x := row/n, row%n, col/n, col%n, wide(0)
			if !continuous {
				if row == col {
					x = wide(1)
				}
				return x.Sub(x, wide(0).Mul(f[u][i], f[v][j]))
			}
			if v == j {
				x.Sub(x, f[u][i])
			}
			if u == i {
				x.Sub(x, f[v][j])
			}
			return x
		})
		entries := system.under(fill(n*n, 1, func(i, _ int) *big.Float { return weight[i/n][i%n] }))
		p = fill(n, n, func(i, j int) *big.Float { return entries[i*n+j][0] })
		if bp := b.t().times(p); continuous {
			k = r.under(bp.plus(1, s.t()))
		} else {
			k = r.plus(1, bp.times(b)).under(bp.times(a).plus(1, s.t()))
		}
	}
	return p, k, true
}
