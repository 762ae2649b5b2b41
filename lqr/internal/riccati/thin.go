package riccati

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// leastShare is the share of their sum that each of two forms must have, in every direction, to be
// diagonalised together. A share has an absolute error of ε, so this leaves it ten digits.
const leastShare = 1e-6

// parallel returns the least |a·y|² + |b·(x − y)|² as a form in x. It is below both,
// and at least half of any form that is.
func (k *Work) parallel(a, b Matrix) Matrix {
	n := a.Cols
	if spd.Dot(a.Data, a.Data) < spd.Dot(b.Data, b.Data) { // The larger is eliminated.
		a, b = b, a
	}
	w := k.matrix(a.Rows+b.Rows, 2*n)
	for i := range a.Rows {
		copy(w.Row(i), a.Row(i))
	}
	for i := range b.Rows {
		copy(w.Row(a.Rows+i), b.Row(i))
		copy(w.Row(a.Rows + i)[n:], b.Row(i))
	}
	return k.root(w, k.triangulate(w, 0, 0, n), n)
}

// meet returns a form below both: in a basis that makes both diagonal, the smaller
// entries. If one dwarfs the other in some direction it is their parallel sum.
func (k *Work) meet(a, b *Form) *Form {
	constant := min(a.Constant, b.Constant)
	r, c := k.share(a.L, b.L)
	diagonalize(c, r)
	for i := range r.Rows {
		h := min(c[i*r.Rows+i], 1-c[i*r.Rows+i])
		if !(h > leastShare) {
			return NewForm(k.parallel(a.L, b.L), constant)
		}
		floats.Scale(math.Sqrt(h-tol.Noise), r.Row(i))
	}
	return NewForm(r, constant)
}

// diagonalize applies Jacobi's rotations to c, and the same to the rows of r.
func diagonalize(c []float64, r Matrix) {
	n := r.Rows
	for sweep, turned := 0, true; turned && sweep < 50; sweep++ {
		turned = false
		for i := range n {
			for j := range i {
				if math.Abs(c[i*n+j]) <= tol.Epsilon {
					continue
				}
				turned = true
				theta := (c[j*n+j] - c[i*n+i]) / (2 * c[i*n+j])
				t := math.Copysign(1, theta) / (math.Abs(theta) + math.Sqrt(1+theta*theta))
				cos := 1 / math.Sqrt(1+t*t)
				turn := func(x, y *float64) { *x, *y = cos*(*x-t**y), cos*(*y+t**x) }
				for l := range n {
					turn(&c[i*n+l], &c[j*n+l])
				}
				for l := range n {
					turn(&c[l*n+i], &c[l*n+j])
				}
				for l := range r.Cols {
					turn(&r.Row(i)[l], &r.Row(j)[l])
				}
			}
		}
	}
}

// thin replaces the most alike pairs of a set by forms below them, until width are left.
func (k *Work) thin(set []*Form, width int) []*Form {
	if len(set) <= width {
		return set
	}
	// Each form knows its nearest among those before it, which is good enough after a merge too.
	type neighbour struct {
		form     *Form
		distance float64
	}
	nearest := func(i int) (best neighbour) {
		for _, g := range set[:i] {
			if g == nil {
				continue
			}
			if d := distance(set[i], g); best.form == nil || d < best.distance {
				best = neighbour{g, d}
			}
		}
		return best
	}
	near := make([]neighbour, len(set))
	for i := range set {
		near[i] = nearest(i)
	}
	for range len(set) - width {
		i := -1
		for l, b := range near {
			if b.form != nil && (i < 0 || b.distance < near[i].distance) {
				i = l
			}
		}
		j, gone := slices.Index(set, near[i].form), [2]*Form{set[i], near[i].form}
		set[j], set[i], near[i] = k.meet(set[i], set[j]), nil, neighbour{}
		for l, b := range near {
			if l == j || b.form == gone[0] || b.form == gone[1] {
				near[l] = nearest(l)
			}
		}
	}
	return slices.DeleteFunc(set, func(f *Form) bool { return f == nil })
}

// distance is the squared relative difference of two forms. Different constants count for much.
func distance(a, b *Form) (sum float64) {
	n := a.L.Cols
	for i := range n {
		for j := range i + 1 {
			if d := a.square[i*n+j] - b.square[i*n+j]; d != 0 {
				sum += d / (a.square[i*n+i] + b.square[i*n+i]) * d / (a.square[j*n+j] + b.square[j*n+j])
			}
		}
	}
	if a.Constant != b.Constant {
		sum += leastShare
	}
	return sum
}
