package projection

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/eliminate"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/esp"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/shadow"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// solve finds the planes of the projection in the frame of out. A search that fails its check is repeated at other
// tolerances, then left to Hull, whose surface can't tear, and in the end done exactly.
func (t *task) solve(out *outcome) (err error) {
	p := out.frame.Polytope
	var patience func(pieces, facets int) bool
	if t.Method == Auto {
		out.method, patience = choose(p)
	}
	if p.Dim == 0 {
		return nil
	}
	for attempt, zero := range [...]float64{p.Zero, tol.FineShadow, 16 * p.Zero, p.Zero} {
		if p.Zero = zero; attempt == 3 {
			out.method = Hull
		}
		if err = t.run(out, p, attempt, patience); errors.Is(err, esp.ErrDegenerate) {
			out.method = forDegenerate(p)
			err = t.run(out, p, attempt, nil)
		}
		if !errors.Is(err, ErrNumerical) {
			return err
		}
		t.stats.Restarts++
	}
	t.stats.ExactFallbacks++
	out.adjacent = false
	out.planes, err = t.exactPlanes(p)
	return err
}

// choose returns the method for a polytope, and for ESP how long to bear with degenerate facets.
func choose(p shadow.Polytope) (Method, func(pieces, facets int) bool) {
	if p.Dim <= 3 {
		return Hull, nil
	}
	return ESP, func(pieces, facets int) bool { return pieces <= 256+8*facets }
}

// forDegenerate returns the method for a polytope whose facets fall into many pieces.
func forDegenerate(p shadow.Polytope) Method {
	if p.Dim <= 6 {
		return Hull
	}
	return FourierMotzkin
}

// run applies the method of out once.
func (t *task) run(out *outcome, p shadow.Polytope, attempt int, patience func(pieces, facets int) bool) (err error) {
	job := &t.job
	out.adjacent = false
	switch m := out.method; {
	case p.A.Cols == p.Dim || m == FourierMotzkin:
		// With nothing to eliminate, every method has only to remove the redundant rows.
		out.planes, err = eliminate.FourierMotzkin(job, p)
	case m == Parametric:
		out.planes, err = t.parametric(p)
	case m == Block:
		out.planes, err = eliminate.Block(job, p)
	case m == Vertex:
		out.planes, err = t.vertex(p)
	case p.Dim == 1:
		out.planes, err = shadow.Interval(job, p)
	case m == Hull:
		out.planes, err = out.growth.Run(job, p)
	case m == ESP:
		out.planes, err = esp.Perturbed(job, p, attempt, patience)
		out.adjacent = true
	default:
		out.planes, err = esp.Recursive(job, p, attempt)
		out.adjacent = true
	}
	return err
}

// parametric is Algorithm 13.1 of Jones (2005). Package mplp has its parameters on the right, so it is given the dual
// of (13.5): the least s with Cx + Dy ≤ s. The cost in each region is then the row λ'C of a facet.
func (t *task) parametric(p shadow.Polytope) ([]shadow.Plane, error) {
	m, k := p.A.Rows, p.A.Cols-p.Dim
	a, e := input.NewMatrix(m, 1+k), shadow.Columns(p.A, shadow.Range(0, p.Dim))
	for i := range m {
		a.Row(i)[0] = -1
		copy(a.Row(i)[1:], p.A.Row(i)[p.Dim:])
	}
	floats.Scale(-1, e.Data)
	cost, before := make([]float64, 1+k), t.job.Stats
	cost[0] = 1
	count := func(s mplp.Stats) { t.job.LPs, t.job.Pivots = before.LPs+s.AdjacencyLPs, before.Pivots+s.Pivots }
	solution, err := mplp.Solve(t.ctx, &mplp.Problem{C: cost, A: a, B: make([]float64, m), E: e}, &mplp.Options{
		Workers: t.Workers, MaxRegions: t.MaxOutput, Progress: func(s mplp.Stats) { count(s); t.report() },
	})
	if errors.Is(err, mplp.ErrInfeasible) || errors.Is(err, mplp.ErrUnbounded) {
		return nil, errUnbounded
	}
	if err != nil {
		return nil, err
	}
	count(solution.Stats())
	planes := make([]shadow.Plane, solution.NumRegions())
	for i := range planes {
		r, err := solution.Region(i)
		if err = errors.Join(err, t.ctx.Err()); err != nil {
			return nil, err
		}
		planes[i].Normal = r.CostGradient
		for _, other := range r.Neighbors {
			if other < 0 {
				return nil, errUnbounded
			}
			planes[i].Near = append(planes[i].Near, int32(other))
		}
	}
	return planes, nil
}

var errUnbounded = errs.Numerical("the set is too long to tell from an unbounded one")

// vertex projects the vertices.
func (t *task) vertex(p shadow.Polytope) ([]shadow.Plane, error) {
	o := t.forSets()
	o.Exact, o.Tolerance, o.Progress = false, p.Zero, func(polytope.Progress) { t.report() }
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
	return planes, shadow.Sharpen(&t.job, p, planes)
}

// planesOf returns the planes of a set that has the origin in its interior.
func planesOf(h *polytope.H) ([]shadow.Plane, error) {
	a, b := h.Inequalities()
	if h.NumEqualities() > 0 || len(b) == 0 || !(floats.Min(b) > 0) {
		return nil, errs.Numerical("the hull of the projection misses its centre")
	}
	planes := make([]shadow.Plane, len(b))
	for i := range b {
		planes[i].Normal = a.RawRowView(i)
		floats.Scale(1/b[i], planes[i].Normal)
	}
	return planes, nil
}
