package polytope

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope/internal/nnls"
)

// Subset reports whether p lies in q. Only an H-form inside a V-form needs a conversion, of q.
func Subset(ctx context.Context, p, q Set, o *Options) (bool, error) {
	t, err := newTask(ctx, o, p, q)
	if err != nil {
		return false, err
	}
	return t.subset(p, q)
}

// Equal reports whether p and q are the same set.
func Equal(ctx context.Context, p, q Set, o *Options) (bool, error) {
	if inside, err := Subset(ctx, p, q, o); !inside {
		return false, err
	}
	return Subset(ctx, q, p, o)
}

func (t task) subset(p, q Set) (bool, error) {
	t.Exact, t.Tolerance = t.exactFor(p, q), max(t.Tolerance, finest)
	v, generated := p.(*V)
	if w, ok := q.(*V); ok && generated && (v.rows.Rows*w.rows.Rows <= 1<<20 || v.Dim() > 5) {
		return t.generatorsInHull(v, w)
	}
	outer, err := t.toH(q)
	if err != nil {
		return false, err
	}
	if generated {
		return t.generatorsInRows(v, outer)
	}
	// Rows that were computed from points are as precise as the tolerance and the rounding of those points.
	widths := make([]float64, q.Dim())
	if w, ok := q.(*V); ok && w.points > 0 {
		widths = w.widths(w.frame(t.Tolerance))
	}
	inner, err := t.toH(p)
	if err != nil {
		return false, err
	}
	return t.rowsInRows(inner, outer, widths)
}

// eachSide calls meets for each inequality of p, and for both sides of each equality, until it fails.
func (p *H) eachSide(meets func(a []float64, b float64) (bool, error)) (bool, error) {
	system, _ := p.system.WithoutNoise()
	for i, b := range system.B {
		a := system.A.Row(i)
		ok, err := meets(a, b)
		if ok && i < p.NumEqualities() {
			ok, err = meets(floats.ScaleTo(make([]float64, len(a)), -1, a), -b)
		}
		if !ok {
			return false, err
		}
	}
	return true, nil
}

// meets reports whether a point x of a set with the given widths meets the row a·x ≤ b of q.
func (t task) meets(q *H, a []float64, b float64, x, widths []float64) (bool, error) {
	value, size := hrep.Dot(a, x)
	_, width := hrep.Dot(a, widths)
	floor := floats.Norm(a, math.Inf(1)) * noiseAmong(widths)
	if width > floor {
		floor = 0 // the row's own coordinates have a width to go by
	}
	if value-b <= t.Tolerance*width+tol.Rounding*size+floor {
		return true, nil
	}
	return t.contains(q, x)
}

func (t task) generatorsInRows(v *V, q *H) (bool, error) {
	if v.points == 0 {
		return true, nil
	}
	if t.Exact {
		return t.exactlyInRows(v, q)
	}
	f := v.frame(t.Tolerance)
	inside, err := t.generatorsWithin(v, q, f, v.widths(f))
	if inside || err != nil || v.points == v.rows.Rows {
		return inside, err
	}
	// An unbounded set has no widths of its own, and the two forms stand in different ones for them. Either will do.
	l, err := t.liftH(q)
	if l == nil || l.frame == nil {
		return false, err
	}
	return t.generatorsWithin(v, q, l.frame, floats.MulTo(make([]float64, v.Dim()), l.frame.scale, l.frame.width))
}

// generatorsWithin is generatorsInRows, with a frame for the rays and with widths for the points.
func (t task) generatorsWithin(v *V, q *H, f *frame, widths []float64) (bool, error) {
	points := &V{rows: v.rows, points: v.points}
	points.rows.Rows = v.points
	return q.eachSide(func(a []float64, b float64) (bool, error) {
		if err := t.ctx.Err(); err != nil {
			return false, err
		}
		for k := v.points; k < v.rows.Rows; k++ {
			if !t.staysBehind(f, a, v.rows.Row(k), v.kindOf(k)) {
				return false, nil
			}
		}
		if _, x := t.support(points, a); x != nil {
			return t.meets(q, a, b, x, widths)
		}
		return false, nil
	})
}

// staysBehind reports whether a ray or line of a set with the frame f keeps to a row with the coefficients a. While
// it moves by one width of the set, it may gain what a point may.
func (t task) staysBehind(f *frame, a, direction []float64, of kind) bool {
	rate, size := hrep.Dot(a, direction)
	if of == line {
		rate = math.Abs(rate)
	}
	var across, speed float64
	for j, scale := range f.scale {
		across, speed = across+math.Abs(a[j])*scale*f.width[j], max(speed, math.Abs(direction[j])/scale/f.width[j])
	}
	return rate <= t.Tolerance*max(size, across*speed)
}

func (t task) exactlyInRows(v *V, q *H) (bool, error) {
	rows, generators := literalH(q), t.liftV(v).Rows
	for i, row := range rows.Rows[1:] {
		if err := t.ctx.Err(); err != nil {
			return false, err
		}
		for k, g := range generators {
			if sign := cone.Sign(row, g); sign < 0 || sign > 0 && (i < q.NumEqualities() || v.kindOf(k) == line) {
				return false, nil
			}
		}
	}
	return true, nil
}

// rowsInRows takes the tolerance relative to the extent of p, or to widths where those are greater.
func (t task) rowsInRows(p, q *H, widths []float64) (bool, error) {
	if t.Exact {
		// Of rows that repeat each other the first stays, so q must add nothing to p.
		alone, err := t.minimizeH(p, false)
		if alone == nil {
			return err == nil, err
		}
		_, cuts, err := t.cuts(p.literally(), alone.dim, q.literally())
		return cuts != nil && len(cuts) == 0, err
	}
	body, err := t.job().NewBody(p.system)
	if body == nil {
		return err == nil, err
	}
	for j, extent := range body.Extent() {
		widths[j] = max(widths[j], extent, body.Blur()[j]/t.Tolerance)
	}
	var doubtful bool
	inside, err := q.eachSide(func(a []float64, b float64) (bool, error) {
		_, x, err := body.Support(a)
		met := false
		if x != nil {
			met, err = t.meets(q, a, b, x, widths)
		}
		if met || err != nil {
			return met, err
		}
		doubtful = body.HasTip() || !body.Bounded() && body.LastAngle(a, b) <= closeCall*t.Tolerance
		return false, nil
	})
	if inside || err != nil || !doubtful {
		return inside, err
	}
	// An LP can't allow a ray its share of the tolerance, nor say where a tip is. The generators decide then.
	v, err := t.toV(p)
	if err != nil {
		return false, err
	}
	return t.generatorsInRows(v, q)
}

// closeCall is the multiple of the tolerance up to which an LP's verdict on an unbounded set is not final. It
// covers the difference between the LP's units and those of the set's generators.
const closeCall = 1024

// literally returns p as an exact set.
func (p *H) literally() *H {
	return &H{system: p.system, exact: append([]exact.Vector{}, p.vectors()...)}
}

func (t task) generatorsInHull(v, w *V) (bool, error) {
	if v.points == 0 || w.points == 0 {
		return v.points == 0, nil
	}
	if t.Exact {
		// Of equal generators the first stays, so v must add nothing to w.
		outer, inner := t.liftV(w), t.liftV(v)
		alone, err := cone.Minimize(&outer.Problem.Problem, t.settings(), false)
		if err != nil {
			return false, err
		}
		for k, g := range inner.Rows {
			outer.add(g, -1, v.kindOf(k) == line)
		}
		outer.NoHidden = v.rows.Rows == v.points && w.rays == 0
		both, err := outer.minimize(t)
		return err == nil && len(both.Equalities) == len(alone.Equalities) && len(outer.origins(both.Facets)) == len(both.Facets), err
	}
	f, n := w.frame(t.Tolerance), w.Dim()+1
	for j := range f.scale {
		if f.pinned[j] && w.rows.Rows == w.points {
			// With no width to go by, the tolerance is that of a single number.
			f.scale[j] = max(math.Abs(f.center[j])*tol.Rounding/f.tolerance, max(2*f.zero, tol.Noise)/t.Tolerance)
		}
	}
	inWidths := func(z []float64) []float64 {
		floats.Div(z[1:], f.width)
		return z
	}
	columns := w.columns(func(k int) []float64 { return inWidths(f.generator(make([]float64, n), w, k)) })
	for _, target := range v.columns(func(k int) []float64 { return inWidths(f.lift(make([]float64, n), v.kindOf(k), v.rows.Row(k))) }) {
		residual, err := nnls.Residual(t.ctx, columns, target)
		if err != nil {
			return false, err
		}
		// The residual is a row that all of w meets. The generator breaks it by its square, and is judged as by any row.
		across := max(floats.Norm(residual[1:], 1), math.Abs(residual[0]))
		if !(floats.Dot(residual, residual) <= f.tolerance*across*floats.Norm(target, math.Inf(1))) {
			return false, nil
		}
	}
	return true, nil
}

// BoundingBox returns the smallest box that contains s. Its bounds may be infinite, and for an empty
// set the lower ones are +Inf and the upper ones -Inf.
func BoundingBox(ctx context.Context, s Set, o *Options) (lower, upper []float64, err error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return nil, nil, err
	}
	t.Exact = t.exactFor(s)
	support, err := t.supporter(s)
	if err != nil {
		return nil, nil, err
	}
	n := s.Dim()
	lower, upper = make([]float64, n), make([]float64, n)
	for j := range n {
		for side, box := range [...][]float64{lower, upper} {
			axis := make([]float64, n)
			axis[j] = float64(2*side - 1)
			value, err := support(axis)
			if err != nil {
				return nil, nil, err
			}
			box[j] = axis[j]*value + 0
		}
	}
	return lower, upper, nil
}

// supporter returns the support function of s, prepared for many calls. It is exact if t.Exact is set.
func (t task) supporter(s Set) (func(direction []float64) (float64, error), error) {
	if v, ok := s.(*V); ok {
		return func(direction []float64) (float64, error) {
			value, _ := t.support(v, direction)
			return value, t.ctx.Err()
		}, nil
	}
	if z, ok := s.(*Zonotope); ok {
		return func(direction []float64) (float64, error) { return z.support(direction), t.ctx.Err() }, nil
	}
	p, err := t.toH(s)
	if err != nil {
		return nil, err
	}
	var body *hrep.Body
	if !t.Exact {
		body, err = t.job().NewBody(p.system)
	}
	return func(direction []float64) (value float64, err error) {
		switch {
		case t.Exact:
			value, _, err = t.job().ExactSupport(p.system, p.vectors(), direction)
		case body == nil:
			value = math.Inf(-1)
		default:
			value, _, err = body.Support(direction)
		}
		return value, err
	}, err
}

// IsBounded reports whether s fits in a ball. An empty set does.
func IsBounded(ctx context.Context, s Set, o *Options) (bool, error) {
	lower, upper, err := BoundingBox(ctx, s, o)
	return err == nil && !slices.Contains(lower, math.Inf(-1)) && !slices.Contains(upper, math.Inf(1)), err
}

// AffineDim returns the dimension of the affine hull of s, which is -1 for an empty set.
func AffineDim(ctx context.Context, s Set, o *Options) (int, error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return 0, err
	}
	if v, ok := s.(*V); ok {
		if v.points == 0 {
			return -1, nil
		}
		return t.liftV(v).rank() - 1, nil
	}
	p, err := t.toH(s)
	if err != nil {
		return 0, err
	}
	m, err := t.minimizeH(p, false)
	if m == nil {
		return -1, err
	}
	return m.dim, nil
}
