package projection

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Image returns the m·x + offset for x in s, in the minimal form of [Project]. The matrix may have any shape and rank, and
// a nil offset is zero. The result is exact only with Options.Exact.
func Image(ctx context.Context, s polytope.Set, m mat.Matrix, offset []float64, o *Options) (*polytope.H, error) {
	if err := checkSet("s", s, input.Any); err != nil {
		return nil, err
	}
	matrix, err := input.Read("m", m, input.Any, s.Dim())
	if err != nil {
		return nil, err
	}
	if offset == nil {
		offset = make([]float64, matrix.Rows)
	}
	if err := input.Vector("offset", offset, matrix.Rows); err != nil {
		return nil, err
	}
	t, err := newTask(ctx, o, matrix.Rows)
	if err != nil {
		return nil, err
	}
	if v, ok := s.(*polytope.V); ok && t.byVertices() && !t.Exact {
		if v, err = v.Image(matrix, offset); err != nil {
			return nil, errOverflow
		}
		return t.minimal(v)
	}
	if z, ok := s.(*polytope.Zonotope); ok && !t.Exact {
		if z, err = z.Image(matrix, offset); err != nil {
			return nil, err
		}
		return t.fromZonotope(z)
	}
	p, err := t.toH(s)
	if err != nil {
		return nil, err
	}
	return t.sum(offset, term{matrix, p})
}

// MinkowskiSum returns the sums of a point of p and a point of q, in the minimal form of [Project]. It is exact if both are.
// Auto and Vertex add two V-forms as they are. Otherwise a V-form is converted first.
func MinkowskiSum(ctx context.Context, p, q polytope.Set, o *Options) (*polytope.H, error) {
	if err := checkSet("p", p, input.Any); err != nil {
		return nil, err
	}
	if err := checkSet("q", q, p.Dim()); err != nil {
		return nil, err
	}
	t, err := newTask(ctx, o, p.Dim())
	if err != nil {
		return nil, err
	}
	t.Exact = t.Exact || isExact(p) && isExact(q)
	v, _ := p.(*polytope.V)
	if w, _ := q.(*polytope.V); v != nil && w != nil && t.byVertices() {
		if v, err = v.MinkowskiSum(ctx, w, t.forSets()); err != nil {
			return nil, err
		}
		return t.minimal(v)
	}
	if err := input.Size("the sum", float64(p.Dim()), float64(3*p.Dim())); err != nil {
		return nil, err
	}
	terms := make([]term, 2)
	for i, s := range [...]polytope.Set{p, q} {
		terms[i].matrix = identity(p.Dim())
		if terms[i].set, err = t.toH(s); err != nil {
			return nil, err
		}
	}
	return t.sum(make([]float64, p.Dim()), terms...)
}

func isExact(s polytope.Set) bool {
	e, ok := s.(interface{ IsExact() bool })
	return ok && e.IsExact()
}

func (t *task) byVertices() bool { return t.Method == Auto || t.Method == Vertex }

// toH converts a set, which may be of the caller's own type.
func (t *task) toH(s polytope.Set) (*polytope.H, error) {
	p, err := s.ToH(t.ctx, t.forSets())
	if err != nil {
		return nil, err
	}
	return p, checkSet("the H-form of the set", p, s.Dim())
}

// minimal returns a set in the form of Project.
func (t *task) minimal(s polytope.Set) (*polytope.H, error) {
	p, err := t.toH(s)
	if err != nil {
		return nil, err
	}
	if _, converted := s.(*polytope.V); !converted || t.Exact {
		return t.leading(p, p.Dim())
	}
	out := &outcome{method: t.Method, minimal: true}
	err = t.fill(out, rowsOf(p, nil), p.Dim())
	return out.release(), err
}

// leading projects p on its first dim coordinates: exactly, only if the task is exact.
func (t *task) leading(p *polytope.H, dim int) (*polytope.H, error) {
	if t.Exact {
		out, err := t.projectExactly(p, standard.Range(0, p.Dim()), dim)
		return out.release(), err
	}
	out, err := t.projectFloats(rowsOf(p, nil), dim)
	return out.release(), err
}

// term is the image of a set.
type term struct {
	matrix input.Matrix
	set    *polytope.H
}

func identity(n int) input.Matrix {
	m := input.NewMatrix(n, n)
	for i := range n {
		m.Row(i)[i] = 1
	}
	return m
}

// sum returns the sum of the terms and an offset. Each term has coordinates of its own, so that its flatness is judged
// at its own size, and equalities tie them to the sum.
func (t *task) sum(offset []float64, terms ...term) (*polytope.H, error) {
	dim := len(offset)
	rows, cols := dim, dim
	for _, term := range terms {
		rows, cols = rows+term.set.NumInequalities()+term.set.NumEqualities(), cols+term.set.Dim()
	}
	if err := input.Size("the sum", float64(rows), float64(cols)); err != nil {
		return nil, err
	}
	ties, first := input.NewMatrix(dim, cols), dim
	for _, term := range terms {
		for i := range dim {
			ties.Row(i)[i] = 1
			for j, a := range term.matrix.Row(i) {
				ties.Row(i)[first+j] = 0 - a
			}
		}
		first += term.set.Dim()
	}
	if t.Exact {
		return t.exactSum(ties, offset, terms)
	}
	lifted := hrep.System{A: ties, B: slices.Clone(offset), Equalities: dim}
	for _, equalities := range [...]bool{true, false} {
		first = dim
		for _, term := range terms {
			s := rowsOf(term.set, nil)
			for i, b := range s.B {
				if equalities == (i < s.Equalities) {
					row := make([]float64, cols)
					copy(row[first:], s.A.Row(i))
					lifted.A.Rows, lifted.A.Data, lifted.B = lifted.A.Rows+1, append(lifted.A.Data, row...), append(lifted.B, b)
				}
			}
			first += s.A.Cols
		}
		if equalities {
			lifted.Equalities = lifted.A.Rows
		}
	}
	out, err := t.projectFloats(lifted, dim)
	set := out.release()
	if err == nil && out.flat != nil {
		return t.flatSum(out.flat, out.frame, offset, terms)
	}
	return set, err
}

// flatSum is sum for a result that is flat along a row but for rounding. Its facets would be too nearly parallel to bound
// its length, so one coordinate is left out of the sum, and the row gives it.
func (t *task) flatSum(row []float64, f *standard.Frame, offset []float64, terms []term) (*polytope.H, error) {
	dim := len(offset)
	j, _ := standard.Largest(floats.MulTo(make([]float64, dim), row[:dim], f.Width()))
	others, shorter := slices.Delete(standard.Range(0, dim), j, j+1), make([]term, len(terms))
	for k, given := range terms {
		shorter[k] = term{standard.Select(given.matrix, others), given.set}
	}
	set, err := t.sum(slices.Delete(slices.Clone(offset), j, j+1), shorter...)
	if err == nil {
		set, err = set.Preimage(standard.Select(identity(dim), others), nil)
	}
	if err == nil {
		set, err = set.WithEqualities(mat.NewDense(1, dim, row[:dim]), []float64{floats.Dot(row[:dim], f.Center())})
	}
	if err != nil {
		return nil, err
	}
	return t.leading(set, dim)
}

func (t *task) exactSum(ties input.Matrix, offset []float64, terms []term) (*polytope.H, error) {
	lifted, err := exactCopy(len(offset), nil)
	for _, term := range terms {
		factor, failure := exactCopy(term.set.Dim(), term.set)
		if err = errors.Join(err, failure); err == nil {
			lifted, err = lifted.Product(factor)
		}
	}
	rows := make([][]*big.Rat, ties.Rows)
	for i := range rows {
		rows[i] = exact.Rats(ties.Row(i))
	}
	if err == nil {
		lifted, err = lifted.WithExactEqualities(rows, exact.Rats(offset))
	}
	if err != nil {
		return nil, err
	}
	return t.leading(lifted, len(offset))
}
