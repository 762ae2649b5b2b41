package riccati

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// orderSlack is the relative amount by which a form may exceed another and still count as below it. It
// covers the rounding of a few Riccati steps, so that equal forms are merged, and is a tenth of the
// gap to which plans are optimal.
const orderSlack = 1e-13

// Form is the cost |Lx|² + Constant.
type Form struct {
	L        Matrix
	Constant float64
	// In an exact table the cost is that of making Choice and going on as Next says.
	Choice int
	Next   *Form
	square []float64
}

// NewForm returns a form. l has as many columns as there are states, even without rows.
func NewForm(l Matrix, constant float64) *Form {
	return &Form{L: l, Constant: constant, square: Square(l, l.Cols)}
}

// At returns the value of f at x.
func (f *Form) At(x []float64) float64 { return Value(f.L, x) + f.Constant }

// share writes a'a + b'b as r'r. It returns r, and the matrix c of a's share, for
// which a'a = r'cr and b'b = r'(I − c)r.
func (k *Work) share(a, b Matrix) (r Matrix, c []float64) {
	n := a.Cols
	w := k.matrix(a.Rows+b.Rows, n+a.Rows)
	for i := range a.Rows {
		copy(w.Row(i), a.Row(i))
		w.Row(i)[n+i] = 1
	}
	for i := range b.Rows {
		copy(w.Row(a.Rows+i), b.Row(i))
	}
	rank := k.triangulate(w, 0, 0, n)
	data := make([]float64, rank*(n+rank))
	r, c = Matrix{Rows: rank, Cols: n, Data: data[:rank*n]}, data[rank*n:]
	for i := range rank {
		copy(r.Row(i), w.Row(i))
		for j := range rank {
			c[i*rank+j] = spd.Dot(w.Row(i)[n:], w.Row(j)[n:])
		}
	}
	return r, c
}

// below reports whether a is at most b everywhere, but for rounding.
func (k *Work) below(a, b *Form) bool {
	if a.Constant > b.Constant {
		return false
	}
	// The squares can refute it quickly, but lack the precision to confirm it.
	n := a.L.Cols
	for i := 0; i < n*n; i += n + 1 {
		if a.square[i] > b.square[i]*(1+tol.Default) {
			return false
		}
	}
	d := k.matrix(n+1, n).Data
	for i, x := range a.square {
		d[i] = b.square[i] - x
	}
	for i := 0; i < n*n; i += n + 1 {
		if d[i] += 10 * orderSlack * b.square[i]; b.square[i] == 0 {
			d[i] = 1
		}
	}
	if input.AllFinite(d) && !spd.Cholesky(d, n, 0, d[n*n:]) {
		return false
	}
	r, c := k.share(a.L, b.L)
	floats.Scale(-1, c)
	for i := range r.Rows {
		c[i*r.Rows+i] += (1 + orderSlack/2) / 2
	}
	return spd.Cholesky(c, r.Rows, 0, r.Data)
}

// insert adds f to a set in which no form is below another (Gao 2009, Lemma 2.2).
func (k *Work) insert(set []*Form, f *Form) []*Form {
	if slices.ContainsFunc(set, func(g *Form) bool { return g == f || k.below(g, f) }) {
		return set
	}
	return append(slices.DeleteFunc(set, func(g *Form) bool { return k.below(f, g) }), f)
}
