package polytope

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparse"
)

// H is a polyhedron given by inequalities Ax ≤ b and equalities. It keeps its rows
// as they were given: see [H.Reduce]. The zero H is not a set.
//
// A large set with few nonzeros is sparse, and stores only those, if it comes from [FromProblem], from [Box], or from a
// [mat.NonZeroDoer] such as [lp.SparseMatrix]. It stays so through Intersect, WithEqualities, Contains, Support, IsEmpty, Problem and
// projection on few coordinates. Other operations add a dense copy to it, or return ErrLimit if that would have over 2²⁵ entries.
type H struct {
	system hrep.System
	// exact, if not nil, has each row's coefficients and right-hand side, of which system
	// is the rounding. It is not nil for an exact set with no rows.
	exact []exact.Vector
	// sparse, if not nil, has the coefficients.
	sparse *nonzeros
	// measured holds a measurement once Contains has needed one.
	measured atomic.Value
}

// NewH returns the set of x with ax ≤ b. For the whole space, use [Box].
func NewH(a mat.Matrix, b []float64) (*H, error) { return readH(a, b, input.Any, input.Any) }

// Box returns the set of x with lower ≤ x ≤ upper. Bounds may be infinite, and one
// of the slices may be nil for no bounds. The rows are x[j] ≤ upper[j] and
// -x[j] ≤ -lower[j], in that order, for each j and each finite bound.
func Box(lower, upper []float64) (*H, error) {
	n := max(len(lower), len(upper))
	if n == 0 {
		return nil, errs.Invalid("lower and upper are empty")
	}
	for _, err := range [...]error{
		input.Bounds("lower", lower, n, math.Inf(-1)),
		input.Bounds("upper", upper, n, math.Inf(1)),
		input.Size("the box", float64(2*n), float64(n)),
	} {
		if err != nil {
			return nil, err
		}
	}
	var a sparse.Matrix
	var b []float64
	a.Reset()
	for j := range n {
		for side, bounds := range [...][]float64{upper, lower} {
			if sign := float64(1 - 2*side); bounds != nil && input.Finite(bounds[j]) {
				a.Add(j, sign)
				a.EndLine()
				b = append(b, sign*bounds[j]+0)
			}
		}
	}
	return fromNonzeros(a, n, b, 0)
}

// Empty returns the empty set of the given dimension, with the one row 0 ≤ -1.
func Empty(dim int) (*H, error) {
	if dim < 1 {
		return nil, errs.Invalid("dim is %d, want at least 1", dim)
	}
	if err := input.Size("the set", 1, float64(dim)); err != nil {
		return nil, err
	}
	return emptySet(dim, false), nil
}

// WithEqualities returns the part of p where ax = b.
func (p *H) WithEqualities(a mat.Matrix, b []float64) (*H, error) {
	if err := checkSets(p.shell()); err != nil {
		return nil, err
	}
	rows := input.Any
	if r, _ := input.Dims(a); r == 0 && len(b) == 0 {
		rows = 0
	}
	q, err := readH(a, b, rows, p.Dim())
	if err != nil {
		return nil, err
	}
	if q.system.Equalities = len(b); len(b) == 0 {
		return p, nil
	}
	return p.Intersect(q)
}

// Intersect returns the points that p shares with all the others. Its rows are
// theirs, in order. It is exact if they all are.
func (p *H) Intersect(others ...*H) (*H, error) {
	sets := []Set{p.shell()}
	for _, q := range others {
		sets = append(sets, q.shell())
	}
	if err := checkSets(sets...); err != nil {
		return nil, err
	}
	all := append([]*H{p}, others...)
	if slices.ContainsFunc(all, (*H).isSparse) {
		return intersectSparsely(all)
	}
	r := blankH(p.Dim(), allExact(sets...))
	for _, q := range all {
		for i := range q.NumEqualities() {
			r.appendFrom(q, i)
		}
	}
	r.system.Equalities = len(r.system.B)
	for _, q := range all {
		for i := q.NumEqualities(); i < len(q.system.B); i++ {
			r.appendFrom(q, i)
		}
	}
	return r, nil
}

// Dim returns the dimension of the space that p lies in.
func (p *H) Dim() int { return p.fields().A.Cols }

// NumInequalities returns the number of inequalities, redundant ones included.
func (p *H) NumInequalities() int { return len(p.fields().B) - p.NumEqualities() }

// NumEqualities returns the number of rows that are given as equalities.
func (p *H) NumEqualities() int { return p.fields().Equalities }

// Inequalities returns a copy of the rows ax ≤ b, or nil if there are none. If a would have over 2²⁵ entries
// and p is sparse, it returns only b: use [H.Problem].
func (p *H) Inequalities() (a *mat.Dense, b []float64) {
	return p.copyRows(p.NumEqualities(), p.NumInequalities())
}

// Equalities is [H.Inequalities] for the rows ax = b.
func (p *H) Equalities() (a *mat.Dense, b []float64) { return p.copyRows(0, p.NumEqualities()) }

func (p *H) copyRows(first, count int) (*mat.Dense, []float64) {
	if count == 0 {
		return nil, nil
	}
	b := slices.Clone(p.system.B[first:][:count])
	if p.isSparse() && float64(count)*float64(p.Dim()) > input.MaxEntries {
		return nil, b
	}
	return mat.NewDense(count, p.Dim(), p.denseRows(first, count)), b
}

// readH returns the set ax ≤ b, where a must have the given shape.
func readH(a mat.Matrix, b []float64, rows, cols int) (*H, error) {
	if r, c := input.Dims(a); worthSparse(r, c, 0) && (cols == input.Any || cols == c) {
		if list, _ := sparse.Lister(a); list != nil {
			var m sparse.Matrix
			m.Reset()
			if err := cmp.Or(input.Vector("b", b, r), appendNonzeros(&m, a)); err != nil {
				return nil, err
			}
			return fromNonzeros(m, c, slices.Clone(b), 0)
		}
	}
	m, err := input.Read("a", a, rows, cols)
	if err == nil {
		err = input.Vector("b", b, m.Rows)
	}
	if err != nil {
		return nil, err
	}
	return &H{system: hrep.System{A: m, B: slices.Clone(b)}}, nil
}

func wholeSpace(n int) *H { return &H{system: hrep.System{A: input.Matrix{Cols: n}}} }

// blankH returns the whole space, to which exact rows may be added if isExact is set.
func blankH(n int, isExact bool) *H {
	p := wholeSpace(n)
	if isExact {
		p.exact = []exact.Vector{}
	}
	return p
}

// emptySet returns the set with the one row 0 ≤ -1.
func emptySet(n int, isExact bool) *H {
	p := blankH(n, isExact)
	p.appendEntries(append(zeros(n), constant(-1)))
	return p
}

// rows returns the system of p, which is zero if p is nil. A sparse set that is too large to expand has no A.Data.
func (p *H) rows() hrep.System {
	_ = p.expand() // checkSets reports that
	return *p.fields()
}

var noSystem hrep.System

// fields is rows for a caller that does not read the coefficients.
func (p *H) fields() *hrep.System {
	if p == nil {
		return &noSystem
	}
	return &p.system
}

func (p *H) row(i int) (a []float64, b float64) {
	if p.sparse != nil {
		return p.denseRows(i, 1), p.system.B[i]
	}
	return p.system.A.Row(i), p.system.B[i]
}

// appendRow extends a set that no caller has seen yet.
func (p *H) appendRow(a []float64, b float64) {
	s := &p.system
	s.A.Rows, s.A.Data, s.B = s.A.Rows+1, append(s.A.Data, a...), append(s.B, b)
}

// appendFrom is appendRow for row i of q, which must be exact if p is.
func (p *H) appendFrom(q *H, i int) {
	if p.appendRow(q.row(i)); p.exact != nil {
		p.exact = append(p.exact, q.exact[i])
	}
}

// appendExact is appendRow for an exact set.
func (p *H) appendExact(row exact.Vector) {
	s := &p.system
	s.A.Rows, s.A.Data, p.exact = s.A.Rows+1, row.AppendFloats(s.A.Data), append(p.exact, row)
	last := len(s.A.Data) - 1
	s.A.Data, s.B = s.A.Data[:last], append(s.B, s.A.Data[last])
}

// finite returns p, unless its numbers have overflowed.
func (p *H) finite() (*H, error) {
	if !input.AllFinite(p.system.A.Data) || !input.AllFinite(p.system.B) {
		return nil, errOverflow
	}
	return p, nil
}
