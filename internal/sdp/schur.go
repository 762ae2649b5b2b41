package sdp

import (
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// factorSchur forms and factors the matrix of the F_i•(slack⁻¹·F_j·Y), with a
// shifted diagonal if it is singular.
func (s *solver) factorSchur() bool {
	m := len(s.c)
	clear(s.schur)
	for _, b := range s.blocks {
		s.addSchur(b)
	}
	for shift := 0.0; shift < tol.Max; shift = max(100*shift, tol.Noise) {
		copy(s.factor, s.schur)
		for i := range m {
			if s.factor[i*m+i] *= 1 + shift; s.norm[i] == 0 {
				s.factor[i*m+i] = 1
			}
		}
		if spd.Cholesky(s.factor, m, 0, s.work) {
			return true
		}
	}
	return false
}

// addSchur adds one block's share to the upper triangle. For each F_j it forms the
// whole product or only the entries that the sparser terms read, whichever is cheaper.
func (s *solver) addSchur(b *block) {
	n, m, inverse, y := b.n, len(s.c), b.of(s.inverse), b.of(s.y)
	reads := 0
	for _, t := range b.terms {
		reads += len(t.cells)
	}
	for j, t := range b.terms {
		// The nonzero rows of F_j·Y go to s.a, and those columns of slack⁻¹ to s.b.
		rows := 0
		for k, c := range t.cells {
			if k == 0 || c.row != t.cells[k-1].row {
				clear(s.a[rows*n : (rows+1)*n])
				copy(s.b[rows*n:], inverse[c.row*n:(c.row+1)*n])
				rows++
			}
			kernel.AddRows(s.a[(rows-1)*n:rows*n], y[c.col*n:], 0, []float64{c.value})
		}
		whole := 8*reads > n*n
		if whole {
			for i := range n {
				for r := range rows {
					s.work[r] = s.b[r*n+i]
				}
				spd.Mul(s.d[i*n:], s.work, s.a, 1, rows, n)
			}
		}
		for _, other := range b.terms[j:] {
			sum := 0.0
			if whole {
				sum = other.dot(s.d, n)
			} else {
				for _, c := range other.cells {
					for r := range rows {
						sum += c.value * s.b[r*n+c.row] * s.a[r*n+c.col]
					}
				}
			}
			s.schur[min(t.variable, other.variable)*m+max(t.variable, other.variable)] += sum
		}
		reads -= len(t.cells)
	}
}
