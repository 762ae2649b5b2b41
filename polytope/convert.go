package polytope

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/exact"
)

// ToH returns p.
func (p *H) ToH(ctx context.Context, o *Options) (*H, error) {
	if _, err := newTask(ctx, o, p); err != nil {
		return nil, err
	}
	return p, nil
}

// ToV returns v.
func (v *V) ToV(ctx context.Context, o *Options) (*V, error) {
	if _, err := newTask(ctx, o, v); err != nil {
		return nil, err
	}
	return v, nil
}

// ToV returns a minimal V-form of p: its vertices, its extreme rays, and a basis of its lines.
// A set with lines has no vertices, and gets one point in each minimal face. The result is
// exact if p is. Its size can be exponential in that of p; see [Method] and Options.MaxOutput.
func (p *H) ToV(ctx context.Context, o *Options) (*V, error) {
	t, err := newTask(ctx, o, p)
	if err != nil {
		return nil, err
	}
	c, err := t.convertH(p)
	return c.v, err
}

// ToH returns a minimal H-form of v: the equalities of its affine hull, and an inequality for
// each facet. The result is exact if v is, with coprime integers in each row that float64 can hold; otherwise each
// row's largest coefficient is ±1. Its size can be exponential in that of v.
func (v *V) ToH(ctx context.Context, o *Options) (*H, error) {
	t, err := newTask(ctx, o, v)
	if err != nil {
		return nil, err
	}
	c, err := t.convertV(v)
	return c.h, err
}

// conversion is the result of a conversion, in h or v, with what led to it. For an empty set,
// lifted is nil.
type conversion struct {
	h *H
	v *V
	*lifted
	generators *cone.Generators
	// rays has the rays of the cone that became the result's inequalities, or its points and rays.
	rays []*cone.Ray
}

func (t task) convertH(p *H) (c conversion, err error) {
	c.v = blankV(p.Dim(), t.exactFor(p))
	l, err := t.liftH(p)
	if err == nil && l != nil {
		c.generators, err = l.enumerate(t)
	}
	if err != nil {
		return conversion{}, err
	}
	if l == nil || l.frame == nil && slices.Contains(c.generators.Tight, 0) {
		return c, nil
	}
	x, rows := make([]float64, p.Dim()), len(c.generators.Rays)+len(c.generators.Lines)
	c.v.rows.Data, c.rays = slices.Grow(c.v.rows.Data, rows*p.Dim()), make([]*cone.Ray, 0, rows)
	if c.v.exact != nil {
		c.v.exact = slices.Grow(c.v.exact, rows)
	}
	add := func(of kind, g cone.Vector, tight []int32) {
		if l.frame != nil {
			if l.frame.lower(x, of, g.Float); of == point && l.frame.blurs(x) {
				l.frame.moveInside(t.ctx, x, p, l.origins(slices.Concat(c.generators.Equalities, tight)))
			}
			c.v.appendRow(of, x)
			return
		}
		z := g.Integers()
		switch coordinates := (exact.Vector{Num: z[1:], Den: &z[0]}); {
		case c.v.exact == nil && of == point:
			c.v.appendRow(of, coordinates.AppendFloats(x[:0]))
		case c.v.exact == nil:
			c.v.appendRow(of, scaled(1/floats.Norm(g.Float[1:], math.Inf(1)), g.Float[1:]))
		case of == point:
			c.v.appendExact(of, coordinates)
		default:
			c.v.appendExact(of, direction(exact.Primitive(z[1:])))
		}
	}
	for _, of := range kinds[:line] {
		for k := range c.generators.Rays {
			r := &c.generators.Rays[k]
			if atInfinity := len(r.Rows) > 0 && r.Rows[0] == 0; atInfinity == (of == ray) {
				add(of, r.Vector, r.Rows)
				c.rays = append(c.rays, r)
			}
		}
	}
	if slices.Contains(c.generators.Tight, 0) {
		return conversion{}, errNoVertex
	}
	for _, g := range c.generators.Lines {
		add(line, g, nil)
	}
	c.lifted = l
	c.v, err = c.v.finite()
	return c, err
}

// direction returns integers of which only the ratios matter, divided by a power of two if they are beyond float64.
func direction(z []big.Int) exact.Vector {
	const room = 1023
	excess := 0
	for j := range z {
		excess = max(excess, z[j].BitLen()-room)
	}
	if excess == 0 {
		return exact.Vector{Num: z, Den: whole}
	}
	return exact.Vector{Num: z, Den: new(big.Int).Lsh(whole, uint(excess+room/2))}
}

// whole is the denominator that vectors of integers share.
var whole = big.NewInt(1)

func (t task) convertV(v *V) (c conversion, err error) {
	n := v.Dim()
	if v.points == 0 {
		return conversion{h: emptySet(n, t.exactFor(v))}, nil
	}
	c.h, c.lifted = blankH(n, t.exactFor(v)), t.liftV(v)
	if c.generators, err = c.enumerate(t); err != nil {
		return conversion{}, err
	}
	rows := len(c.generators.Lines) + len(c.generators.Rays)
	c.h.system.A.Data, c.h.system.B = make([]float64, 0, rows*n+1), make([]float64, 0, rows)
	a := make([]float64, n)
	add := func(g cone.Vector, tight []int32) {
		if c.frame != nil {
			a, b := c.frame.row(a, g.Float)
			c.h.appendRow(a, c.frame.enclosing(a, b, v, tight))
			return
		}
		z := exact.Primitive(g.Integers())
		row := append(slices.Clone(z[1:]), z[0])
		for j := range n {
			row[j].Neg(&row[j])
		}
		if c.h.exact != nil {
			c.h.appendExact(direction(row))
			return
		}
		largest := new(big.Int)
		for j := range n {
			if row[j].CmpAbs(largest) > 0 {
				largest.Abs(&row[j])
			}
		}
		entries := exact.Vector{Num: row, Den: largest}.AppendFloats(nil)
		c.h.appendRow(entries[:n], entries[n])
	}
	for _, g := range c.generators.Lines {
		add(g, nil)
	}
	c.h.system.Equalities = len(c.generators.Lines)
	for k := range c.generators.Rays {
		// A facet without a point is the one at infinity.
		if r := &c.generators.Rays[k]; len(r.Rows) > 0 && int(r.Rows[0]) < v.points {
			add(r.Vector, r.Rows)
			c.rays = append(c.rays, r)
		}
	}
	c.h, err = c.h.finite()
	return c, err
}
