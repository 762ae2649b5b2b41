package sparseqp

import (
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// A table is [D d; d' 0] on some variables, of which a subset is swept. On those
// it holds −D⁻¹ and, in the last column, −x. On the others it holds the Schur
// complement and the gradient. The corner is twice the value.
type table struct {
	n     int
	a     []float64
	swept []bool
	u, v  []float64
}

func (p *Problem) table(index []int) *table {
	n := len(index)
	t := &table{n: n, a: make([]float64, (n+1)*(n+1)), swept: make([]bool, n), u: make([]float64, n+1), v: make([]float64, n+1)}
	for i, r := range index {
		for j, c := range index {
			t.a[i*(n+1)+j] = p.D[r*len(p.Linear)+c]
		}
		t.a[i*(n+1)+n], t.a[n*(n+1)+i] = p.Linear[r], p.Linear[r]
	}
	return t
}

func (t *table) at(i, j int) float64 { return t.a[i*(t.n+1)+j] }
func (t *table) value() float64      { return t.at(t.n, t.n) / 2 }

// sweep moves variable k into the swept set, or out of it.
func (t *table) sweep(k int) {
	w, f := t.n+1, 1/t.at(k, k)
	for i, x := range t.a[k*w : (k+1)*w] {
		t.u[i], t.v[i] = x, x*f
	}
	kernel.SubOuter(t.a, w, t.u, t.v)
	sign := 1.0
	if t.swept[k] {
		sign = -1
	}
	for i, x := range t.v {
		t.a[i*w+k], t.a[k*w+i] = sign*x, sign*x
	}
	t.a[k*w+k], t.swept[k] = -f, !t.swept[k]
}

// sweepAll sweeps a basis, the largest pivot first.
func (t *table) sweepAll() (rank int) {
	for ; ; rank++ {
		best, pivot := -1, tol.WeightRank
		for k, swept := range t.swept {
			if !swept && t.at(k, k) > pivot {
				best, pivot = k, t.at(k, k)
			}
		}
		if best < 0 {
			return rank
		}
		t.sweep(best)
	}
}
