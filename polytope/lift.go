package polytope

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/polytope/internal/simplify"
)

// lifted is a set as a cone in one more dimension, in which the point x is the ray (1, x). The frame
// is nil if the cone is exact.
type lifted struct {
	simplify.Problem
	frame *frame
	// origin has, for each row of the cone, its row of the set. For an H-form the cone's row 0
	// is 0 ≤ 1, the face at infinity, and has -1.
	origin []int
}

func (l *lifted) add(row cone.Vector, origin int, equal bool) {
	if equal {
		l.Equal = append(l.Equal, int32(len(l.Rows)))
	}
	l.Rows, l.origin = append(l.Rows, row), append(l.origin, origin)
}

func (l *lifted) setFrame(f *frame) {
	l.frame, l.Tolerance, l.Blur, l.Widths = f, f.tolerance, f.blur, append([]float64{1}, f.width...)
}

// enumerate returns the generators of the cone.
func (l *lifted) enumerate(t task) (*cone.Generators, error) {
	if l.frame == nil {
		return cone.Enumerate(&l.Problem.Problem, t.settings())
	}
	return simplify.Enumerate(&l.Problem, t.settings())
}

// minimize returns the rows that the cone needs.
func (l *lifted) minimize(t task) (*cone.Minimal, error) {
	if l.frame == nil {
		return cone.Minimize(&l.Problem.Problem, t.settings(), true)
	}
	return simplify.Minimize(&l.Problem, t.settings())
}

// rank returns the dimension of the space that the rows span.
func (l *lifted) rank() int {
	if l.frame == nil {
		return cone.Rank(&l.Problem.Problem)
	}
	return simplify.Rank(&l.Problem)
}

// origins returns the rows of the set for some rows of the cone.
func (l *lifted) origins(rows []int32) (result []int) {
	for _, i := range rows {
		if l.origin[i] >= 0 {
			result = append(result, l.origin[i])
		}
	}
	return result
}

// liftV returns the generators of a set with points as the rows of a cone. A set in floats gets an
// exact cone too, if it has no widths for the tolerance to go by.
func (t task) liftV(v *V) *lifted {
	n, count := v.Dim()+1, v.rows.Rows
	l := &lifted{origin: make([]int, 0, count)}
	l.Dim, l.NoHidden, l.Rows = n, v.rays == 0, make([]cone.Vector, 0, count)
	var f *frame
	if !t.exactFor(v) {
		f = v.frame(t.Tolerance)
	}
	if f == nil || v.hidesRays(f) {
		for k := range count {
			x := v.vector(k)
			z := append(make([]big.Int, 1, n), x.Num...)
			if k < v.points {
				z[0].Set(x.Den)
			}
			l.add(cone.FromIntegers(z), k, v.kindOf(k) == line)
		}
		return l
	}
	l.setFrame(f)
	l.Literal = func(k int32) []big.Int { return f.literalGenerator(v.kindOf(int(k)), v.rows.Row(int(k))) }
	store := make([]float64, count*n)
	for k := range count {
		l.add(cone.FromFloats(l.frame.generator(store[k*n:][:n:n], v, k)), k, v.kindOf(k) == line)
	}
	return l
}

// literalH returns the exact cone of p.
func literalH(p *H) *lifted {
	n, l := p.Dim(), new(lifted)
	l.Dim, l.Planes = n+1, true
	infinity := make([]big.Int, n+1)
	infinity[0].SetInt64(1)
	l.add(cone.FromIntegers(infinity), -1, false)
	for i, row := range p.vectors() {
		z := make([]big.Int, n+1)
		for j := range n {
			z[j+1].Neg(&row.Num[j])
		}
		z[0].Set(&row.Num[n])
		l.add(cone.FromIntegers(z), i, i < p.NumEqualities())
	}
	return l
}

// liftH returns the cone of p. It may return nil if p is empty. A set in floats gets an exact cone too, if it has no
// extent for the tolerance to go by: see [hrep.Body.HasTip].
func (t task) liftH(p *H) (*lifted, error) {
	if t.exactFor(p) {
		return literalH(p), nil
	}
	t.Tolerance = max(t.Tolerance, finest)
	body, hull, err := t.hull(p)
	if body == nil || err != nil {
		return nil, err
	}
	if trusted, err := body.Trusts(hull); err != nil {
		return nil, err
	} else if !trusted || !body.Bounded() && body.HasTip() {
		return literalH(&H{system: body.System()}), nil
	}
	n, l := p.Dim(), new(lifted)
	l.Dim, l.Planes = n+1, true
	f, system := newFrame(n, t.Tolerance), body.System()
	// A cone is measured from its apex, which then has no rounding error.
	isCone := !slices.ContainsFunc(system.B, func(b float64) bool { return b != 0 })
	for j, width := range body.Widths(hull) {
		if f.place(j, hull.Point[j], width); isCone {
			f.center[j] = 0
		}
	}
	l.add(cone.FromFloats(append([]float64{1}, make([]float64, n)...)), -1, false)
	l.NoHidden = true
	for i, b := range system.B {
		equal := hull.Tight[i] && slices.Contains(hull.Rows, i)
		if hull.Tight[i] && !equal {
			continue
		}
		a, g := system.A.Row(i), make([]float64, n+1)
		g[0] = twofold.Slack(b, a, f.center)
		floats.Scale(-1, floats.MulTo(g[1:], a, f.scale))
		if !input.AllFinite(g) {
			return nil, errOverflow
		}
		l.NoHidden = l.NoHidden && (equal || twofold.Slack(b, a, hull.Point) > 0)
		l.add(cone.FromFloats(g), i, equal)
	}
	l.setFrame(f)
	l.Literal = func(k int32) []big.Int {
		if k == 0 {
			return f.literalRow(nil, 1)
		}
		return f.literalRow(system.A.Row(l.origin[k]), system.B[l.origin[k]])
	}
	return l, nil
}

// literalRow returns a multiple of the row of the cone for a·x ≤ b, without rounding.
func (f *frame) literalRow(a []float64, b float64) []big.Int {
	z := make([]exact.Dyadic, len(f.scale)+1)
	z[0].AddProduct(b, 1)
	for j := range a {
		z[0].AddProduct(-a[j], f.center[j])
		z[j+1].AddProduct(-a[j], f.scale[j])
	}
	return exact.Whole(z)
}

// literalGenerator is generator without rounding, and returns a multiple.
func (f *frame) literalGenerator(of kind, x []float64) []big.Int {
	z := make([]exact.Dyadic, len(x)+1)
	if of == point {
		z[0].AddProduct(1, 1)
	}
	for j, a := range x {
		if of == point && f.pinned[j] {
			continue
		}
		if z[j+1].AddProduct(a, 1); of == point {
			z[j+1].AddProduct(-f.center[j], 1)
		}
		z[j+1].Shift(-math.Ilogb(f.scale[j]))
	}
	return exact.Whole(z)
}
