package polytope

import (
	"context"
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
)

var errNoVertex = errs.Numerical("the vertices are too far out to tell from rays at this tolerance")

// AffineHull returns the smallest affine set that contains p, as independent rows of
// p turned into equalities. The hull of an empty set is empty, with the one row 0 ≤ -1.
func (p *H) AffineHull(ctx context.Context, o *Options) (*H, error) { return p.reduce(ctx, o, false) }

// Reduce returns the same set with the fewest rows: the equalities of its affine
// hull, and one inequality for each facet. The rows are rows of p, unchanged and in
// order, and of rows that repeat each other the first stays. An empty set gives the
// one row 0 ≤ -1.
//
// For floats it uses Clarkson's method: one warm-started LP per row, over the facets found
// so far, and one ray shot per facet. With m rows and s facets, that is m LPs of s rows.
func (p *H) Reduce(ctx context.Context, o *Options) (*H, error) { return p.reduce(ctx, o, true) }

func (p *H) reduce(ctx context.Context, o *Options, facets bool) (*H, error) {
	t, err := newTask(ctx, o, p)
	if err != nil {
		return nil, err
	}
	m, err := t.minimizeH(p, facets)
	if err != nil {
		return nil, err
	}
	return p.pick(m), nil
}

// KeptRows says which rows [H.Reduce] keeps. The lists are ascending.
type KeptRows struct {
	// Inequalities and Equalities number the rows that stay what they are.
	Inequalities, Equalities []int
	// Hidden numbers the inequalities that stay as equalities.
	Hidden []int
	// Empty is set, and the lists are nil, if the set is empty.
	Empty bool
}

// Irredundant returns the rows that [H.Reduce] keeps.
func (p *H) Irredundant(ctx context.Context, o *Options) (KeptRows, error) {
	t, err := newTask(ctx, o, p)
	if err != nil {
		return KeptRows{}, err
	}
	m, err := t.minimizeH(p, true)
	if m == nil {
		return KeptRows{Empty: err == nil}, err
	}
	first, end := p.NumEqualities(), len(p.system.B)
	return KeptRows{
		Inequalities: within(m.facets, first, end), Equalities: within(m.equalities, 0, first), Hidden: within(m.equalities, first, end),
	}, nil
}

// EqualitySet returns, ascending, all the inequalities of p that hold with equality wherever the
// given ones do: the equality set of that face (Jones 2005, Definition 3.9). With none given, it
// returns the hidden equalities. The error is ErrInfeasible if the face is empty.
func (p *H) EqualitySet(ctx context.Context, inequalities []int, o *Options) ([]int, error) {
	t, err := newTask(ctx, o, p)
	if err != nil {
		return nil, err
	}
	face := blankH(p.Dim(), p.IsExact())
	for k, i := range inequalities {
		if i < 0 || i >= p.NumInequalities() {
			return nil, errs.Invalid("inequalities[%d] is %d, and there are %d", k, i, p.NumInequalities())
		}
		face.appendFrom(p, p.NumEqualities()+i)
	}
	face.system.Equalities = len(inequalities)
	if face, err = p.Intersect(face); err != nil {
		return nil, err
	}
	m, err := t.minimizeH(face, false)
	if err != nil {
		return nil, err
	}
	if m == nil {
		return nil, ErrInfeasible
	}
	return within(m.tight, face.NumEqualities(), len(face.system.B)), nil
}

// within returns the rows from first up to end, counted from first.
func within(rows []int, first, end int) (result []int) {
	for _, i := range rows {
		if first <= i && i < end {
			result = append(result, i-first)
		}
	}
	return result
}

// minimal is cone.Minimal in the rows of a set. It is nil for an empty set.
type minimal struct {
	tight, equalities, facets []int
	dim                       int // of an H-form's set
}

func (t task) minimizeH(p *H, facets bool) (*minimal, error) {
	if t.exactFor(p) {
		return t.minimizeExactly(p, facets)
	}
	body, hull, err := t.hull(p)
	if body == nil || err != nil {
		return nil, err
	}
	if trusted, err := body.Trusts(hull); err != nil {
		return nil, err
	} else if !trusted {
		return t.minimizeExactly(&H{system: body.System()}, facets)
	}
	m := &minimal{equalities: hull.Rows, dim: p.Dim() - len(hull.Rows)}
	for i, tight := range hull.Tight {
		if tight {
			m.tight = append(m.tight, i)
		}
	}
	if facets {
		m.facets, err = body.Facets(hull)
	}
	if errors.Is(err, ErrNumerical) {
		return t.minimizeExactly(&H{system: body.System()}, facets)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (t task) minimizeExactly(p *H, facets bool) (*minimal, error) {
	l := literalH(p)
	m, err := cone.Minimize(&l.Problem.Problem, t.settings(), facets)
	if err != nil || slices.Contains(m.Tight, 0) {
		return nil, err
	}
	return &minimal{l.origins(m.Tight), l.origins(m.Equalities), l.origins(m.Facets), p.Dim() - len(m.Equalities)}, nil
}

// pick returns the set made of some rows of p.
func (p *H) pick(m *minimal) *H {
	if m == nil {
		return emptySet(p.Dim(), p.IsExact())
	}
	q := blankH(p.Dim(), p.IsExact())
	q.system.Equalities = len(m.equalities)
	for _, i := range slices.Concat(m.equalities, m.facets) {
		q.appendFrom(p, i)
	}
	return q
}

// Reduce returns the same set with the fewest generators. They are generators of v, unchanged
// and in order, and of equal ones the first stays. Rays whose opposites are in the set become lines.
//
// In few dimensions it computes the hull. Otherwise it solves LPs, and so is fast even where the
// hull has too many facets to list.
func (v *V) Reduce(ctx context.Context, o *Options) (*V, error) {
	t, err := newTask(ctx, o, v)
	if err != nil {
		return nil, err
	}
	return t.reduceV(v)
}

func (t task) reduceV(v *V) (*V, error) {
	m, err := t.minimizeV(v)
	if err != nil {
		return nil, err
	}
	return v.pick(m), nil
}

// KeptGenerators says which generators [V.Reduce] keeps. The lists are ascending.
type KeptGenerators struct {
	// Points, Rays and Lines number the generators that stay what they are.
	Points, Rays, Lines []int
	// Hidden numbers the rays that stay as lines.
	Hidden []int
}

// Irredundant returns the generators that [V.Reduce] keeps.
func (v *V) Irredundant(ctx context.Context, o *Options) (KeptGenerators, error) {
	t, err := newTask(ctx, o, v)
	if err != nil {
		return KeptGenerators{}, err
	}
	m, err := t.minimizeV(v)
	if m == nil {
		return KeptGenerators{}, err
	}
	rays, lines := v.span(ray)
	return KeptGenerators{
		Points: within(m.facets, 0, rays), Rays: within(m.facets, rays, lines),
		Lines: within(m.equalities, lines, v.rows.Rows), Hidden: within(m.equalities, rays, lines),
	}, nil
}

func (t task) minimizeV(v *V) (*minimal, error) {
	if v.points == 0 {
		return nil, nil
	}
	l := t.liftV(v)
	if v.Dim() <= 4 && v.rays == 0 {
		g, err := l.enumerate(t)
		if err != nil {
			return nil, err
		}
		return l.minimal(g), nil
	}
	m, err := l.minimize(t)
	if err != nil {
		return nil, err
	}
	return &minimal{equalities: l.origins(m.Equalities), facets: l.origins(m.Facets)}, nil
}

// minimal reads the needed rows off the generators of the cone.
func (l *lifted) minimal(g *cone.Generators) *minimal {
	return &minimal{equalities: l.origins(g.Equalities), facets: l.origins(g.Irredundant(len(l.Rows)))}
}

// pick returns the set made of some generators of v.
func (v *V) pick(m *minimal) *V {
	w := blankV(v.Dim(), v.IsExact())
	if m == nil {
		return w
	}
	for _, k := range m.facets {
		w.appendFrom(v.kindOf(k), v, k)
	}
	for _, k := range m.equalities {
		w.appendFrom(line, v, k)
	}
	return w
}
