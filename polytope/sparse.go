package polytope

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/lp"
)

// nonzeros is the matrix of a sparse H. Such a set has all of its system but A.Data, which expand fills in when an
// operation needs it. Until then, only the fields of the system may be read, and not the whole.
type nonzeros struct {
	sparse.Matrix
	expanding sync.Mutex
}

// worthSparse reports whether a matrix is large, and so sparse that its entries with their indices take a quarter of the room.
func worthSparse(rows, cols, count int) bool {
	entries := float64(rows) * float64(cols)
	return entries > 1<<16 && 8*float64(count) < entries || entries > input.MaxEntries
}

// fromNonzeros returns the set with the given rows, which it keeps. It is sparse if that is worth it.
func fromNonzeros(a sparse.Matrix, cols int, b []float64, equalities int) (*H, error) {
	if len(b) > sparse.MaxLines || len(a.Entries) > sparse.MaxEntries {
		return nil, errs.Limit("the set has more than %d rows or %d nonzeros", sparse.MaxLines, sparse.MaxEntries)
	}
	p := &H{system: hrep.System{A: input.Matrix{Rows: len(b), Cols: cols}, B: b, Equalities: equalities}, sparse: &nonzeros{Matrix: a}}
	if !worthSparse(len(b), cols, len(a.Entries)) {
		p.system.A.Data, p.sparse = p.denseRows(0, len(b)), nil
	}
	return p, nil
}

// FromProblem returns the feasible set of a linear program, such as one from [lp.ReadMPS]. The cost only gives the dimension.
// A large sparse problem gives a sparse set: see [H].
//
// The rows are the bounds of the variables and then those of the problem's rows. Equal bounds give an equality, and otherwise
// each finite bound gives an inequality, the upper first.
func FromProblem(problem *lp.Problem) (*H, error) {
	if _, err := lp.NewSolver(problem, &lp.Options{Engine: lp.SparseEngine}); err != nil {
		return nil, err
	}
	n := len(problem.C)
	var all, kept sparse.Matrix
	all.Reset()
	for j := range n {
		all.Add(j, 1)
		all.EndLine()
	}
	if rows, _ := input.Dims(problem.A); rows > 0 {
		if err := appendNonzeros(&all, problem.A); err != nil {
			return nil, err
		}
	}
	bound := func(k int, variables, rows []float64, none int) float64 {
		if k >= n {
			k, variables = k-n, rows
		}
		if variables == nil {
			return math.Inf(none)
		}
		return variables[k]
	}
	var b []float64
	add := func(k int, sign, limit float64) {
		if input.Finite(limit) {
			for _, e := range all.Line(k) {
				kept.Add(e.Index, sign*e.Value)
			}
			kept.EndLine()
			b = append(b, sign*limit+0)
		}
	}
	kept.Reset()
	var equalities int
	for _, equal := range [...]bool{true, false} {
		equalities = len(b)
		for k := range all.Lines() {
			lower, upper := bound(k, problem.Lower, problem.RowLower, -1), bound(k, problem.Upper, problem.RowUpper, 1)
			if equal == (lower == upper) {
				if add(k, 1, upper); !equal {
					add(k, -1, lower)
				}
			}
		}
	}
	return fromNonzeros(kept, n, b, equalities)
}

// appendNonzeros appends the rows of a, which must have some, and checks its entries.
func appendNonzeros(to *sparse.Matrix, a mat.Matrix) error {
	rows, cols := a.Dims()
	sorted, ok := a.(*lp.SparseMatrix)
	if !ok {
		var entries []lp.Triplet
		sparse.Each(a, func(i, j int, v float64) {
			if len(entries) <= sparse.MaxEntries {
				entries = append(entries, lp.Triplet{Row: i, Col: j, Value: v})
			}
		})
		var err error
		if sorted, err = lp.NewSparseMatrix(rows, cols, entries); err != nil {
			return err
		}
	}
	for i := range rows {
		sorted.DoRowNonZero(i, func(_, j int, v float64) { to.Add(j, v) })
		to.EndLine()
	}
	return nil
}

// Problem returns the linear program with no cost whose feasible set is p. Its matrix is an [lp.SparseMatrix], with the equalities
// and then the inequalities of p. It takes time linear in what p stores.
func (p *H) Problem() (*lp.Problem, error) {
	if err := checkSets(p.shell()); err != nil {
		return nil, err
	}
	b := p.system.B
	problem := &lp.Problem{C: make([]float64, p.Dim()), RowUpper: slices.Clone(b), RowLower: slices.Repeat([]float64{math.Inf(-1)}, len(b))}
	copy(problem.RowLower, b[:p.NumEqualities()])
	var entries []lp.Triplet
	for i := range b {
		p.eachNonzero(i, func(j int, v float64) { entries = append(entries, lp.Triplet{Row: i, Col: j, Value: v}) })
	}
	a, err := lp.NewSparseMatrix(len(b), p.Dim(), entries)
	if err != nil {
		return nil, err
	}
	problem.A = a
	return problem, nil
}

// NumNonzeros returns the number of coefficients that aren't zero.
func (p *H) NumNonzeros() (count int) {
	for i := range p.NumEqualities() + p.NumInequalities() {
		p.eachNonzero(i, func(int, float64) { count++ })
	}
	return count
}

func (p *H) isSparse() bool { return p != nil && p.sparse != nil }

// shell returns p, or if that is sparse, a set of its dimension that a check need not expand.
func (p *H) shell() *H {
	if p.isSparse() {
		return wholeSpace(p.Dim())
	}
	return p
}

// expand makes the whole system of p safe to read.
func (p *H) expand() error {
	if !p.isSparse() {
		return nil
	}
	if err := input.Size("the sparse set, which this operation must make dense,", float64(len(p.system.B)), float64(p.Dim())); err != nil {
		return err
	}
	p.sparse.expanding.Lock()
	defer p.sparse.expanding.Unlock()
	if p.system.A.Data == nil {
		p.system.A.Data = p.denseRows(0, len(p.system.B))
	}
	return nil
}

// denseRows returns a copy of the coefficients of some rows.
func (p *H) denseRows(first, count int) []float64 {
	n := p.Dim()
	if !p.isSparse() {
		return slices.Clone(p.system.A.Data[first*n:][:count*n])
	}
	data := make([]float64, count*n)
	for i := range count {
		for _, e := range p.sparse.Line(first + i) {
			data[i*n+e.Index] = e.Value
		}
	}
	return data
}

func (p *H) eachNonzero(i int, visit func(j int, v float64)) {
	if p.isSparse() {
		for _, e := range p.sparse.Line(i) {
			visit(e.Index, e.Value)
		}
		return
	}
	for j, v := range p.system.A.Row(i) {
		if v != 0 {
			visit(j, v)
		}
	}
}

// evaluate returns the value of row i at x, the sum of the magnitudes of its terms, and that of its coefficients.
func (p *H) evaluate(i int, x []float64) (value, size, norm float64) {
	if !p.isSparse() {
		value, size = hrep.Dot(p.system.A.Row(i), x)
		return value, size, floats.Norm(p.system.A.Row(i), 1)
	}
	for _, e := range p.sparse.Line(i) {
		norm += math.Abs(e.Value)
	}
	value, size = sparse.DotSize(p.sparse.Line(i), x)
	return value, size, norm
}

// intersectSparsely is Intersect for checked sets of which some are sparse.
func intersectSparsely(all []*H) (*H, error) {
	var a sparse.Matrix
	var b []float64
	var equalities int
	a.Reset()
	for _, equal := range [...]bool{true, false} {
		equalities = len(b)
		for _, q := range all {
			for i, limit := range q.system.B {
				if equal == (i < q.NumEqualities()) && len(a.Entries) <= sparse.MaxEntries {
					q.eachNonzero(i, a.Add)
					a.EndLine()
					b = append(b, limit)
				}
			}
		}
	}
	return fromNonzeros(a, all[0].Dim(), b, equalities)
}

// sparseSupport is Support for a sparse set.
func (t task) sparseSupport(p *H, direction []float64) (value float64, x []float64, err error) {
	problem, err := p.Problem()
	if err != nil {
		return 0, nil, err
	}
	problem.C, problem.Maximize = direction, true
	switch r, err := lp.Solve(t.ctx, problem, &lp.Options{Tolerance: t.Tolerance}); {
	case err == nil:
		return r.Value, r.X, nil
	case errors.Is(err, ErrInfeasible) || errors.Is(err, ErrUnbounded):
		return r.Value, nil, nil
	default:
		return 0, nil, err
	}
}
