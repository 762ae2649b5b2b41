package polytope

import (
	"context"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// ConvexHull returns the smallest closed convex set that contains all the sets, in minimal form. It is
// exact if they all are.
func ConvexHull(ctx context.Context, sets []Set, o *Options) (*V, error) {
	if len(sets) == 0 {
		return nil, errs.Invalid("sets is empty")
	}
	t, err := newTask(ctx, o, sets...)
	if err != nil {
		return nil, err
	}
	forms, isExact := make([]*V, len(sets)), true
	for i, s := range sets {
		if forms[i], err = t.toV(s); err != nil {
			return nil, err
		}
		isExact = isExact && forms[i].IsExact()
	}
	union := blankV(sets[0].Dim(), isExact)
	for _, of := range kinds {
		for _, v := range forms {
			for k, end := v.span(of); k < end; k++ {
				union.appendFrom(of, v, k)
			}
		}
	}
	return t.reduceV(union)
}

// MinkowskiSum returns the sums of a point of v and a point of w, in minimal form. It is exact if both
// are. It forms the sums of all pairs of their points, whose number Options.MaxOutput caps.
func (v *V) MinkowskiSum(ctx context.Context, w *V, o *Options) (*V, error) {
	t, err := newTask(ctx, o, v, w)
	if err != nil {
		return nil, err
	}
	if v.points*w.points > t.MaxOutput {
		return nil, errs.Limit("%d pairs of points, more than %d; raise Options.MaxOutput", v.points*w.points, t.MaxOutput)
	}
	sum, err := pairUp(v, w, v.Dim(), func(x, y []entry) []entry {
		return each(x, func(j int, a entry) entry { return a.plus(y[j]) })
	}).finite()
	if err != nil {
		return nil, err
	}
	return t.reduceV(sum)
}

// Product returns the pairs (x, y) with x in v and y in w. It is exact if both are.
func (v *V) Product(w *V) (*V, error) {
	if err := checkFactors(v, w, float64(v.NumPoints())*float64(w.NumPoints())); err != nil {
		return nil, err
	}
	return pairUp(v, w, v.Dim()+w.Dim(), func(x, y []entry) []entry { return slices.Concat(x, y) }), nil
}

// pairUp returns the image of the product of v and w under a linear map.
func pairUp(v, w *V, dim int, join func(x, y []entry) []entry) *V {
	r := blankV(dim, allExact(v, w))
	if v.points == 0 || w.points == 0 {
		return r
	}
	seconds := make([][]entry, w.points)
	for k := range seconds {
		seconds[k] = w.entries(k)
	}
	for k := range v.points {
		x := v.entries(k)
		for _, y := range seconds {
			r.appendEntries(point, join(x, y))
		}
	}
	for _, of := range kinds[ray:] {
		for k, end := v.span(of); k < end; k++ {
			r.appendEntries(of, join(v.entries(k), zeros(w.Dim())))
		}
		for k, end := w.span(of); k < end; k++ {
			r.appendEntries(of, join(zeros(v.Dim()), w.entries(k)))
		}
	}
	return r
}

// Product returns the pairs (x, y) with x in p and y in q. It is exact if both are.
func (p *H) Product(q *H) (*H, error) {
	if err := checkFactors(p, q, float64(len(p.rows().B)+len(q.rows().B))); err != nil {
		return nil, err
	}
	widen := func(s *H, before, after int) *H {
		r := blankH(before+s.Dim()+after, s.IsExact())
		for i := range s.system.B {
			row := s.entries(i)
			r.appendEntries(slices.Concat(zeros(before), row[:s.Dim()], zeros(after), row[s.Dim():]))
		}
		r.system.Equalities = s.NumEqualities()
		return r
	}
	return widen(p, 0, q.Dim()).Intersect(widen(q, p.Dim(), 0))
}

func checkFactors(p, q Set, rows float64) error {
	for _, s := range [...]Set{p, q} {
		if err := checkSets(s); err != nil {
			return err
		}
	}
	return input.Size("the product", rows, float64(p.Dim()+q.Dim()))
}

// Polar returns the y with x·y ≤ 1 for all x in s. It is exact if s is. The polar of a V-form is an
// H-form, and that of an H-form that contains the origin is a V-form, both with no conversion.
func Polar(ctx context.Context, s Set, o *Options) (Set, error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return nil, err
	}
	if p, ok := s.(*H); ok {
		if v := p.polar(); v != nil {
			return asSet(v.finite())
		}
	}
	v, err := t.toV(s)
	if err != nil {
		return nil, err
	}
	r := blankH(v.Dim(), v.IsExact())
	r.system.Equalities = v.NumLines()
	for _, of := range [...]kind{line, point, ray} {
		bound := constant(0)
		if of == point {
			bound = constant(1)
		}
		for k, end := v.span(of); k < end; k++ {
			r.appendEntries(append(v.entries(k), bound))
		}
	}
	return r, nil
}

// polar returns nil if p does not contain the origin.
func (p *H) polar() *V {
	n := p.Dim()
	var generators [3][][]entry
	for i := range p.system.B {
		row := p.entries(i)
		switch b := row[n]; {
		case i < p.NumEqualities() && b.sign() == 0:
			generators[line] = append(generators[line], row[:n])
		case i < p.NumEqualities() || b.sign() < 0:
			return nil
		case b.sign() == 0:
			generators[ray] = append(generators[ray], row[:n])
		default:
			generators[point] = append(generators[point], each(row[:n], func(_ int, a entry) entry { return a.over(b) }))
		}
	}
	generators[point] = append(generators[point], zeros(n))
	return fromGenerators(n, p.IsExact(), generators)
}

func fromGenerators(dim int, isExact bool, generators [3][][]entry) *V {
	v := blankV(dim, isExact)
	for _, of := range kinds {
		for _, x := range generators[of] {
			v.appendEntries(of, x)
		}
	}
	return v
}

// asSet keeps a nil pointer from becoming a Set that is not nil.
func asSet[S Set](s S, err error) (Set, error) {
	if err != nil {
		return nil, err
	}
	return s, nil
}
