package mpqp

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/simplex"
)

// With a definite H, the optimality conditions give y in terms of θ and the multipliers once and
// for all. What is left is the dual of a least-distance problem, as in Arnström and Axehill (2024),
// and the tableau of a basis of k rows takes k pivots on k + d columns, not n + k on n + k + d.
// That squares the conditioning of the rows, so it serves only the bases that can afford it.

// reduction is the model of the empty basis. Its rows are those of stage.whole, with the entries
// of y in the place of the derivatives by y. Its columns are those of whole too, less y's.
type reduction struct {
	simplex.Model
	// constants has the value of each entry of y, which a row without bounds has no place for.
	constants []float64
}

// reduce returns the reduction, or nil if it would be inaccurate or does not exist.
func (s *stage) reduce() *reduction {
	if !s.definite() || len(s.dependent) > 0 {
		return nil
	}
	var d simplex.Dictionary
	whole := s.whole
	d.Reset(whole, s.precision)
	for j := range s.n {
		d.Place(j, simplex.Basic)
		d.Place(whole.Cols+s.m+j, simplex.AtLower)
	}
	if d.Begin(s.ctx); !d.Load() {
		return nil
	}
	r := &reduction{constants: make([]float64, whole.Rows)}
	r.Shape(whole.Rows, whole.Cols-s.n)
	r.Floor = whole.Floor
	copy(r.Lower, whole.Lower[s.n:])
	copy(r.Upper, whole.Upper[s.n:])
	for i := range whole.Rows {
		k := whole.Cols + i
		if j := i - s.m; j >= 0 && j < s.n {
			k = j
			r.Free(r.Cols + i)
			var inverse float64
			for l := range s.n {
				inverse += math.Abs(d.Rate(j, whole.Cols+s.m+l))
			}
			if r.Floor = max(r.Floor, math.Abs(d.Value(j))); !(inverse <= reducedGrowth) {
				return nil
			}
		}
		for j := range r.Cols {
			r.Column(j)[i] = d.Rate(k, s.n+j)
		}
		r.constants[i] = d.Value(k)
		r.Lower[r.Cols+i] -= d.Value(k)
	}
	return r
}

// factoriseReduced is factorise from the reduction. The multipliers take the numbers of y
// among the unknowns, and those numbers that are left over get columns of zeros. The weight of a
// singular basis is +Inf.
func (o *oracle) factoriseReduced() (weight float64) {
	r, m, d, n := o.reduction, &o.model, &o.tableau, o.n
	m.Rows, m.Cols, m.Stride, m.Floor, m.Exact = r.Rows, n+o.d+len(o.extra), r.Stride, r.Floor, nil
	m.A, m.Lower, m.Upper = kernel.Grow(m.A, m.Cols*m.Stride), kernel.Grow(m.Lower, m.Cols+m.Rows), kernel.Grow(m.Upper, m.Cols+m.Rows)
	for k := range m.Cols {
		m.Free(k)
	}
	for p, i := range o.basis {
		j := o.d + int(i)
		copy(m.A[p*m.Stride:][:m.Stride], r.A[j*m.Stride:])
		m.Lower[p] = r.Lower[j]
	}
	clear(m.A[len(o.basis)*m.Stride : n*m.Stride])
	copy(m.A[n*m.Stride:][:o.d*m.Stride], r.A)
	for p, i := range o.extra {
		copy(m.A[(n+o.d+p)*m.Stride:][:m.Stride], r.A[(o.d+int(i))*m.Stride:])
	}
	copy(m.Lower[m.Cols:], r.Lower[r.Cols:])
	copy(m.Upper[m.Cols:], r.Upper[r.Cols:])
	d.Reset(m, o.precision)
	for p, i := range o.basis {
		d.Place(p, simplex.Basic)
		d.Place(o.slack(i), simplex.AtLower)
	}
	if d.Begin(o.ctx); !d.Load() {
		return math.Inf(1)
	}
	for p := range o.basis {
		weight = max(weight, d.Weight(p))
	}
	return weight
}

// independent reports whether inactive row r is independent of the active ones in y, from a
// reduced tableau. If it were not, its slack's derivatives by theirs would combine them to it.
func (o *oracle) independent(r int32) bool {
	d, k := &o.tableau, o.slack(r)
	o.multiples = kernel.Grow(o.multiples, len(o.basis))
	norm := 1.0
	for p, j := range o.basis {
		if o.multiples[p] = d.Rate(k, o.slack(j)); d.Norm(o.slack(j)) > norm {
			norm = d.Norm(o.slack(j))
		}
	}
	zero := o.precision.Entry * d.Weight(k) * norm
	// In a controller the last entries of y are the likeliest to be free.
	for l, residual := range slices.Backward(o.functions[r][:o.n]) {
		for p, j := range o.basis {
			residual -= o.multiples[p] * o.functions[j][l]
		}
		if math.Abs(residual) > zero {
			return true
		}
	}
	return false
}
