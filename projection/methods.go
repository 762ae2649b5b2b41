package projection

import (
	"errors"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/eliminate"
	"github.com/hedra-go/hedra/projection/internal/esp"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// tries is how often a method may fail its check before it gives way.
const tries = 3

// solve finds the planes of the projection in the frame of out. A method that keeps failing its check gives way to Hull,
// whose orientation tests are exact, then to ESP in general position, and in the end to exact LPs.
func (t *task) solve(out *outcome) (err error) {
	p := out.frame.Polytope
	var patience func(pieces, facets int) bool
	if t.Method == Auto {
		out.method, patience = t.choose(p)
	}
	if p.Dim == 0 {
		return nil
	}
	if err = t.persist(out, p, 0, patience); errors.Is(err, esp.ErrDegenerate) {
		out.method = forDegenerate(p)
		err = t.persist(out, p, 0, nil)
	}
	first := out.method
	if errors.Is(err, ErrNumerical) && first != Hull {
		out.method = Hull
		err = t.persist(out, p, 0, nil)
	}
	if errors.Is(err, ErrNumerical) && first != ESP && first != ESPRecursive {
		out.method = ESP
		err = t.persist(out, p, 1, nil)
	}
	if errors.Is(err, ErrNumerical) {
		t.stats.ExactFallbacks++
		out.adjacent = false
		out.planes, err = t.exactPlanes(p)
	}
	return err
}

// persist makes the attempts of the method of out, from the given one on, until one passes its check. Each has another tolerance.
func (t *task) persist(out *outcome, p standard.Polytope, attempt int, patience func(pieces, facets int) bool) (err error) {
	for zeros := [tries]float64{p.Zero, standard.FinelyOnPlane, 16 * p.Zero}; attempt < tries; attempt++ {
		p.Zero = zeros[attempt]
		if err = t.run(out, p, attempt, patience); err == nil && t.check != nil {
			err = t.check(out.method)
		}
		if !errors.Is(err, ErrNumerical) {
			break
		}
		t.stats.Restarts++
	}
	return err
}

// choose returns the method for a polytope, and for ESP how long to bear with degenerate facets. The bounds are about
// where the two methods take equally long: the simplices of Hull multiply with the dimension.
func (t *task) choose(p standard.Polytope) (Method, func(pieces, facets int) bool) {
	rows, cols := p.A.Dims()
	if p.Dim <= 2 || p.Dim == 3 && cols <= 8 && rows > 4*cols {
		return Hull, nil
	}
	// Where very many rows meet at each vertex, the vertices are few, and ESP pays for all those rows at each ridge.
	var crowd int
	if cols > p.Dim && rows >= 8*cols {
		crowd, _ = standard.Crowding(&t.job, p, 4*cols) // the method meets any error again
	}
	var spare, each float64
	switch {
	case crowd >= 4*cols && (p.Dim <= 4 || p.Dim <= 6 && crowd >= rows/4):
		return Hull, nil
	case crowd >= max(4*cols, rows/4) && cols <= bits.Len(uint(rows))+2:
		return Vertex, nil
	case p.Dim == 3:
		spare, each = 32, 1.5
	case p.Dim == 4:
		spare, each = 64, 8
	case p.Dim <= 6:
		spare, each = 1024, 64
	case p.A.Cols-p.Dim <= 8:
		spare, each = 4096, 64
	default:
		return ESP, nil
	}
	return ESP, func(pieces, facets int) bool { return float64(pieces) <= spare+each*float64(facets) }
}

// forDegenerate returns the method for a polytope whose facets fall into many pieces.
func forDegenerate(p standard.Polytope) Method {
	if p.Dim <= 6 {
		return Hull
	}
	return FourierMotzkin
}

// run applies the method of out once.
func (t *task) run(out *outcome, p standard.Polytope, attempt int, patience func(pieces, facets int) bool) (err error) {
	job := &t.job
	out.adjacent = false
	switch m := out.method; {
	case p.A.Cols == p.Dim && out.minimal:
		out.planes = standard.Planes(p.A)
	case p.A.Cols == p.Dim || m == FourierMotzkin:
		// With nothing to eliminate, every method has only to remove the redundant rows.
		out.planes, err = eliminate.FourierMotzkin(job, p)
	case m == Parametric:
		out.planes, err = t.parametric(p, attempt)
	case m == Block:
		out.planes, err = eliminate.Block(job, p)
	case m == Vertex:
		out.planes, err = t.vertex(p)
	case p.Dim == 1:
		out.planes, err = standard.Interval(job, p)
	case m == Hull:
		if out.growth == nil {
			out.growth = standard.NewGrowth()
		}
		out.planes, err = out.growth.Run(job, p)
	case attempt > 0:
		out.planes, err = esp.General(job, p, attempt, patience)
	case m == ESP:
		out.planes, err = esp.Perturbed(job, p, attempt, patience)
		out.adjacent = true
	default:
		out.planes, err = esp.Recursive(job, p, attempt)
		out.adjacent = true
	}
	return err
}

var errUnbounded = errs.Numerical("the set is too long to tell from an unbounded one")

// vertex projects the vertices.
func (t *task) vertex(p standard.Polytope) ([]standard.Plane, error) {
	o := t.forSets()
	o.Exact, o.Tolerance, o.Progress = false, p.Zero, func(polytope.Progress) { t.report() }
	if p.Zero > standard.OnPlane {
		o.Tolerance *= 16 // conversions need their tolerance well clear of the rounding of the data
	}
	h, err := polytope.NewH(p.A, slices.Repeat([]float64{1}, p.A.Rows))
	if err != nil {
		return nil, err
	}
	v, err := h.ToV(t.ctx, o)
	if err != nil {
		return nil, err
	}
	if v.NumPoints() == 0 || v.NumRays()+v.NumLines() > 0 {
		return nil, errUnbounded
	}
	if v, err = polytope.NewV(v.Points().Slice(0, v.NumPoints(), 0, p.Dim), nil, nil); err != nil {
		return nil, err
	}
	if h, err = v.ToH(t.ctx, o); err != nil {
		return nil, err
	}
	planes, err := planesOf(h)
	if err != nil {
		return nil, err
	}
	return planes, standard.Sharpen(&t.job, p, planes)
}

// planesOf returns the planes of a set that has the origin in its interior.
func planesOf(h *polytope.H) ([]standard.Plane, error) {
	a, b := h.Inequalities()
	if h.NumEqualities() > 0 || len(b) == 0 || !(floats.Min(b) > 0) {
		return nil, errs.Numerical("the hull of the projection misses its centre")
	}
	planes := make([]standard.Plane, len(b))
	for i := range b {
		planes[i].Normal = a.RawRowView(i)
		floats.Scale(1/b[i], planes[i].Normal)
	}
	return planes, nil
}
