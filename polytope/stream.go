package polytope

import (
	"context"
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/parallel"
)

// GeneratorKind tells the points of a V-form from its rays and lines.
type GeneratorKind int

// The kinds, in the order of the arguments of [NewExactV].
const (
	Point GeneratorKind = iota
	Ray
	Line
)

// Generator is one row of a V-form.
type Generator struct {
	Kind GeneratorKind
	// X is the point, or the direction, scaled as by [H.ToV].
	X []*big.Rat
}

// Facet is one row of an H-form: A·x ≤ B, or for an Equality A·x = B. It is scaled as by [V.ToH].
type Facet struct {
	A        []*big.Rat
	B        *big.Rat
	Equality bool
}

// Stream yields a minimal V-form of p as a reverse search finds it, and keeps none of it. The lines
// come first, and then each vertex and extreme ray once, in the same order for any number of workers.
// An empty set yields nothing. An error comes last, with a nil generator.
//
// All arithmetic is exact, and floats are taken literally, as under Options.Exact. The time is linear in
// the number of bases, as for Pivoting, so [H.ToV] is far faster on a very degenerate set. The memory is that of the
// branches that wait beside some paths of the search tree, so Options.MaxOutput has no default here. Options.Method
// must be Auto or Pivoting.
func (p *H) Stream(ctx context.Context, o *Options) iter.Seq2[*Generator, error] {
	return stream(ctx, o, p.reverseSearch)
}

// Stream is [H.Stream] for a minimal H-form of v: the equalities of its affine hull, and then its facets.
// An empty set yields 0 ≤ -1.
func (v *V) Stream(ctx context.Context, o *Options) iter.Seq2[*Facet, error] {
	return stream(ctx, o, v.reverseSearch)
}

// reverseSearch is that of a set, whose results are of type T.
type reverseSearch[T any] struct {
	task
	cone *cone.Problem
	// opening returns the results that come from no basis, and whether the bases have any.
	opening func(*cone.Search) (results []*T, more bool)
	// result returns nil for a ray that stands for no row.
	result func(cone.Found) *T
}

// newSearchTask is newTask for a reverse search.
func newSearchTask(ctx context.Context, o *Options, s Set) (task, error) {
	t, err := newTask(ctx, o, s)
	if t.Exact = true; o == nil || o.MaxOutput == 0 {
		t.MaxOutput = math.MaxInt
	}
	if err == nil && t.Method != Auto && t.Method != Pivoting {
		err = errs.Invalid("Options.Method is %d, but a stream or a Job takes Auto or Pivoting", t.Method)
	}
	return t, err
}

func (p *H) reverseSearch(ctx context.Context, o *Options) (*reverseSearch[Generator], error) {
	t, err := newSearchTask(ctx, o, p)
	if err != nil {
		return nil, err
	}
	generator := func(g cone.Vector, atInfinity GeneratorKind) *Generator {
		z := g.Integers()
		if z[0].Sign() == 0 {
			return &Generator{atInfinity, direction(exact.Primitive(z[1:])).Rats()}
		}
		return &Generator{Point, exact.Vector{Num: z[1:], Den: &z[0]}.Rats()}
	}
	return &reverseSearch[Generator]{
		task: t, cone: &literalH(p).Problem.Problem,
		opening: func(s *cone.Search) (lines []*Generator, more bool) {
			if slices.Contains(s.Tight, 0) { // all of the cone is at infinity
				return nil, false
			}
			for _, g := range s.Lines {
				lines = append(lines, generator(g, Line))
			}
			return lines, true
		},
		result: func(f cone.Found) *Generator { return generator(f.Vector, Ray) },
	}, nil
}

func (v *V) reverseSearch(ctx context.Context, o *Options) (*reverseSearch[Facet], error) {
	t, err := newSearchTask(ctx, o, v)
	if err != nil {
		return nil, err
	}
	facet := func(g cone.Vector, equality bool) *Facet {
		row := direction(exact.Primitive(g.Integers())).Rats()
		for _, a := range row[1:] {
			a.Neg(a)
		}
		return &Facet{A: row[1:], B: row[0], Equality: equality}
	}
	return &reverseSearch[Facet]{
		task: t, cone: &t.liftV(v).Problem.Problem,
		opening: func(s *cone.Search) (equalities []*Facet, more bool) {
			if v.points == 0 {
				return []*Facet{{A: exact.Rats(make([]float64, v.Dim())), B: big.NewRat(-1, 1)}}, false
			}
			for _, g := range s.Lines {
				equalities = append(equalities, facet(g, true))
			}
			return equalities, true
		},
		result: func(f cone.Found) *Facet {
			if int(f.First) >= v.points { // a facet without a point is the one at infinity
				return nil
			}
			return facet(f.Vector, false)
		},
	}, nil
}

// begin starts at the given subtrees, or for nil at the root, which has the opening results. The
// search is nil if there are no others.
func (e *reverseSearch[T]) begin(from *cone.Cursor) (*cone.Search, []*T, error) {
	s, err := cone.NewSearch(e.cone, e.settings(), from)
	if err != nil || from != nil {
		return s, nil, err
	}
	opening, more := e.opening(s)
	if !more {
		s = nil
	}
	return s, opening, nil
}

// next returns the results of up to limit more bases. After an error the search is as it was.
func (e *reverseSearch[T]) next(s *cone.Search, limit int) ([]*T, error) {
	const chunk = 64
	found, err := s.Next(limit)
	results := make([]*T, len(found))
	// The search has moved on, so this must not be cut short.
	_ = parallel.For(context.Background(), e.Workers, (len(found)+chunk-1)/chunk, func(_, c int) error {
		for k := c * chunk; k < min((c+1)*chunk, len(found)); k++ {
			results[k] = e.result(found[k])
		}
		return nil
	})
	return slices.DeleteFunc(results, func(r *T) bool { return r == nil }), err
}

func stream[T any](ctx context.Context, o *Options, prepare func(context.Context, *Options) (*reverseSearch[T], error)) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		e, err := prepare(ctx, o)
		if err == nil {
			err = e.stream(func(r *T) bool { return yield(r, nil) })
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

func (e *reverseSearch[T]) stream(yield func(*T) bool) error {
	s, batch, err := e.begin(nil)
	for count := 0; err == nil; batch, err = e.next(s, math.MaxInt) {
		for _, r := range batch {
			if count++; count > e.MaxOutput {
				return errs.Limit("more than %d rows; raise Options.MaxOutput", e.MaxOutput)
			}
			if !yield(r) {
				return nil
			}
		}
		if s == nil || s.Done() {
			break
		}
	}
	return err
}
