package riccati

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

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
		if d[i] += 10 * tol.FormOrder * b.square[i]; b.square[i] == 0 {
			d[i] = 1
		}
	}
	if input.AllFinite(d) && !spd.Cholesky(d, n, 0, d[n*n:]) {
		return false
	}
	r, c := k.share(a.L, b.L)
	floats.Scale(-1, c)
	for i := range r.Rows {
		c[i*r.Rows+i] += (1 + tol.FormOrder/2) / 2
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
		if !(h > tol.FormBalance) {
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
		sum += tol.FormBalance
	}
	return sum
}

// widest returns the form of greatest trace that is below all of a set: problem (SP)
// of Gao (2009, Procedure 1). The SDP's answer is scaled down until it is feasible. If
// the SDP cannot be set up, or its answer is far from feasible, the result is the set's parallel sum.
func (k *Work) widest(ctx context.Context, set []*Form) (*Form, error) {
	// With W the parallel sum, the answer is W'YW for some Y of moderate size, and it is
	// below |Lx|² if X·Y·X' ⪯ I, where X is the least solution of L'X = W'.
	w, constant := set[0].L, set[0].Constant
	for _, f := range set[1:] {
		w, constant = k.parallel(w, f.L), min(constant, f.Constant)
	}
	r, n := w.Rows, w.Cols
	if r == 0 {
		return NewForm(w, constant), nil
	}
	p, size := &sdp.Problem{}, spd.Dot(w.Data, w.Data)
	p.AddBlock(r)
	for i := range r {
		for j := range i + 1 {
			p.Add(len(p.C), 0, i, j, 1)
			p.C = append(p.C, -float64(1+min(i-j, 1))*spd.Dot(w.Row(i), w.Row(j))/size)
		}
	}
	maps := make([]mat.Dense, len(set))
	for index, f := range set {
		x := &maps[index]
		if x.Solve(f.L.Dense().T(), w.Dense().T()) != nil {
			k.Fallbacks++
			return NewForm(w, constant), nil //nolint:nilerr // The parallel sum is a bound too.
		}
		block := p.AddBlock(f.L.Rows)
		for a := range f.L.Rows {
			p.Add(sdp.Constant, block, a, a, 1)
			for b := range a + 1 {
				for i := range r {
					for j := range i {
						p.Add(i*(i+1)/2+j, block, a, b, -x.At(a, i)*x.At(b, j)-x.At(a, j)*x.At(b, i))
					}
					p.Add(i*(i+3)/2, block, a, b, -x.At(a, i)*x.At(b, i))
				}
			}
		}
	}
	k.SDPs++
	solution, err := sdp.Solve(ctx, p)
	if solution == nil || ctx.Err() != nil {
		return nil, err
	}
	y := make([]float64, r*r)
	for i := range r {
		for j := range i + 1 {
			y[i*r+j], y[j*r+i] = solution.X[i*(i+1)/2+j], solution.X[i*(i+1)/2+j]
		}
	}
	root, _ := spd.Root(y, r)
	l := input.NewMatrix(root.Rows, n)
	for i := range l.Rows {
		kernel.AddRows(l.Row(i), w.Data, n, root.Row(i))
	}
	worst := 0.5
	for _, f := range set {
		if sum, c := k.share(l, f.L); sum.Rows > 0 {
			_, greatest := spd.Extremes(c, sum.Rows)
			worst = max(worst, greatest)
		}
	}
	if !(worst < 0.6) {
		k.Fallbacks++
		return NewForm(w, constant), nil
	}
	floats.Scale(math.Sqrt((1-worst)/worst), l.Data)
	return NewForm(l, constant), nil
}
