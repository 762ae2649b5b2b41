package mplp

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

// ProjectFunc returns the projection of p on the coordinates in keep, in that order, as projection.Project does.
type ProjectFunc func(ctx context.Context, p *polytope.H, keep []int) (*polytope.H, error)

// SolveByProjection returns the critical regions of the linear program p from projections alone (Jones 2005, Algorithm 12.1).
// The epigraph of the optimal value is a projection, and each of its lower facets lies above a region. Where the optimiser is not
// unique, a further projection divides that region by a second cost: each variable in turn, so the regions and the optimiser
// are those of [Solve], in another order, but for where the optimiser is held on a line.
// Solve is the faster way, and gives a [Solution] that can be evaluated and stored.
//
// The errors are those of Solve, without a proof, and those of project. With an error the regions are those finished so far, and
// their neighbours are Unexplored. Options.Method plays no part. Options.Exact, or a problem with F or H, gives ErrInvalid.
func SolveByProjection(ctx context.Context, p *Problem, project ProjectFunc, o *Options) ([]*Region, error) {
	s, err := newEpigraphs(ctx, p, project, o)
	if err != nil {
		return nil, err
	}
	if err := s.divide(s.equal, s.cost, 0); err != nil {
		return s.regions, err
	}
	return s.regions, s.connect()
}

// epigraphs is the state of SolveByProjection. Its rows are a·y ≤ b + e·θ: those of A, of AEq, and of the domain.
type epigraphs struct {
	ctx      context.Context
	project  ProjectFunc
	settings partition.Settings
	sets     polytope.Options

	cost  []float64
	a, e  input.Matrix
	b     []float64
	equal []bool
	own   int       // the number of rows in A and AEq
	unit  []float64 // by parameter: a length that balances the rows

	feasible *polytope.H // the walls of the first epigraph
	regions  []*Region
	middles  [][][]float64 // by region and by facet: a point in its relative interior
	pivots   int
}

func newEpigraphs(ctx context.Context, p *Problem, project ProjectFunc, o *Options) (*epigraphs, error) {
	t, err := p.task()
	switch {
	case err != nil:
		return nil, err
	case t.Form.Rows > 0:
		return nil, errs.Invalid("the Problem has F or H, and a projection serves only a cost of C·y")
	case o != nil && o.Exact:
		return nil, errs.Invalid("Options.Exact is set, and SolveByProjection has no exact mode")
	case project == nil:
		return nil, errs.Invalid("project is nil")
	}
	settings, err := t.settings(o)
	if err != nil {
		return nil, err
	}
	n, d := len(t.C), t.Rows.Cols-len(t.C)
	s := &epigraphs{
		ctx: ctx, project: project, settings: settings, cost: t.C, own: t.layout.own,
		sets: polytope.Options{Tolerance: settings.Tolerance, Workers: settings.Workers},
		a:    input.Matrix{Rows: t.layout.total, Cols: n}, e: input.Matrix{Rows: t.layout.total, Cols: d},
	}
	for i, origin := range t.layout.origins {
		if origin.sign < 0 {
			s.equal[origin.constraint] = true
			continue
		}
		row := t.Rows.Row(i)
		s.a.Data, s.e.Data = append(s.a.Data, row[:n]...), append(s.e.Data, floats.ScaleTo(make([]float64, d), -1, row[n:])...)
		s.b, s.equal = append(s.b, t.B[i]), append(s.equal, false)
	}
	_, s.unit = hrep.System{A: t.Rows, B: t.B}.WithoutNoise()
	if s.unit = s.unit[n:]; o == nil || o.MaxRegions == 0 {
		s.settings.MaxRegions = 500 << 20 / (1024 + 8*(len(s.b)+(n+32)*(d+2)))
	}
	return s, input.Context(ctx)
}

// epigraph returns the (θ, J) with J ≥ cost·y for some y on the face where the given rows are tight: (12.2) and (12.3).
func (s *epigraphs) epigraph(tight []bool, cost []float64) (*polytope.H, error) {
	d := s.e.Cols
	rows := [2]input.Matrix{{Rows: 1, Cols: d + 1 + len(cost), Data: slices.Concat(make([]float64, d), []float64{-1}, cost)}, {Cols: d + 1 + len(cost)}}
	bounds := [2][]float64{{0}}
	for i, b := range s.b {
		k := 0
		if tight[i] {
			k = 1
		}
		rows[k].Data = append(rows[k].Data, slices.Concat(floats.ScaleTo(make([]float64, d), -1, s.e.Row(i)), []float64{0}, s.a.Row(i))...)
		rows[k].Rows, bounds[k] = rows[k].Rows+1, append(bounds[k], b)
	}
	q, err := polytope.NewH(rows[0], bounds[0])
	if err == nil {
		q, err = q.WithEqualities(rows[1], bounds[1])
	}
	if err != nil {
		return nil, err
	}
	keep := make([]int, d+1)
	for j := range keep {
		keep[j] = j
	}
	if q, err = s.project(s.ctx, q, keep); err == nil && q.Dim() != d+1 {
		return nil, errs.Invalid("project returned a set of dimension %d, want %d", q.Dim(), d+1)
	}
	return q, err
}

// divide finds the regions of a cost over a face. Later costs are numbered from stage on.
func (s *epigraphs) divide(tight []bool, cost []float64, stage int) error {
	epigraph, err := s.epigraph(tight, cost)
	if err != nil {
		return err
	}
	structure, err := polytope.NewStructure(s.ctx, epigraph, &s.sets)
	if err != nil {
		return err
	}
	d, found := s.e.Cols, false
	if structure.V().NumPoints() == 0 {
		return s.unless(stage, ErrInfeasible)
	}
	epigraph = structure.H()
	g, h := epigraph.Inequalities()
	if stage == 0 {
		s.feasible = epigraph
	}
	for i, generators := range structure.FacetGenerators() {
		row := g.RawRowView(i)
		if !(row[d] < 0) {
			continue
		}
		// On this facet J is an affine function of θ, and the region is where the other rows then hold: (12.4).
		lift := mat.NewDense(d+1, d, nil)
		for j := range d {
			lift.Set(j, j, 1)
			lift.Set(d, j, -row[j]/row[d])
		}
		region, err := s.under(epigraph, i, lift, append(make([]float64, d), h[i]/row[d]))
		if err != nil {
			return err
		}
		if err := s.settle(region, s.middle(structure.V(), generators), tight, cost, stage); err != nil {
			return err
		}
		found = true
	}
	if !found {
		return s.unless(stage, ErrUnbounded)
	}
	return nil
}

// unless returns a verdict on the problem, unless it is about a later stage, where it can only come from rounding.
func (s *epigraphs) unless(stage int, verdict error) error {
	if stage > 0 {
		return errs.Numerical("the optimal face of a region has no optimum")
	}
	return verdict
}

// under returns the parameters under facet i of an epigraph, given the map that lifts them onto it.
func (s *epigraphs) under(epigraph *polytope.H, i int, lift mat.Matrix, offset []float64) (*polytope.H, error) {
	p, err := epigraph.Preimage(lift, offset)
	if err != nil {
		return nil, errs.Numerical("the optimal value overflows float64")
	}
	a, b := p.Inequalities()
	clear(a.RawRowView(i))
	b[i] = 1
	for k := range b {
		if norm := floats.Norm(a.RawRowView(k), 2); norm > 0 {
			floats.Scale(1/norm, a.RawRowView(k))
			b[k] /= norm
		}
	}
	region, err := polytope.NewH(a, b)
	if equalities, values := p.Equalities(); err == nil && equalities != nil {
		region, err = region.WithEqualities(equalities, values)
	}
	return region, err
}

// middle returns the parameter at a point in the relative interior of the face with the given generators.
func (s *epigraphs) middle(v *polytope.V, generators []int) []float64 {
	points, rays := v.Points(), v.Rays()
	theta := make([]float64, s.e.Cols)
	count, _ := slices.BinarySearch(generators, v.NumPoints())
	for _, k := range generators[:count] {
		floats.AddScaled(theta, 1/float64(count), points.RawRowView(k)[:len(theta)])
	}
	for _, k := range generators[count:] {
		ray, size := rays.RawRowView(k - v.NumPoints())[:len(theta)], 0.0
		for j, unit := range s.unit {
			size = max(size, math.Abs(ray[j])/max(unit, math.Abs(theta[j])/1024))
		}
		if size > 0 {
			floats.AddScaled(theta, 1/size, ray)
		}
	}
	return theta
}

// solveAt solves the program of one parameter on a face: (12.6).
func (s *epigraphs) solveAt(theta []float64, tight []bool, cost []float64) (*lp.Result, error) {
	p := &lp.Problem{C: cost, RowLower: make([]float64, s.own), RowUpper: make([]float64, s.own)}
	if s.own > 0 {
		p.A = input.Matrix{Rows: s.own, Cols: s.a.Cols, Data: s.a.Data[:s.own*s.a.Cols]}
	}
	for i := range s.own {
		// Where the feasible set is flat, θ is in it only up to rounding.
		value, size := hrep.Dot(s.e.Row(i), theta)
		_, typical := hrep.Dot(s.e.Row(i), s.unit)
		if value += s.b[i]; math.Abs(value) > 16*tol.Rounding*(size+typical) {
			p.RowUpper[i] = value
		}
		if p.RowLower[i] = math.Inf(-1); tight[i] {
			p.RowLower[i] = p.RowUpper[i]
		}
		if floats.Norm(s.a.Row(i), 1) == 0 {
			p.RowLower[i], p.RowUpper[i] = math.Inf(-1), math.Inf(1) // the region has seen to it
		}
	}
	r, err := lp.Solve(s.ctx, p, &lp.Options{Lexicographic: true, Engine: lp.DenseEngine, Tolerance: s.sets.Tolerance})
	if r != nil {
		s.pivots += r.Pivots
	}
	if errors.Is(err, lp.ErrInfeasible) {
		err = errs.Numerical("the middle of a region is infeasible")
	}
	return r, err
}

// laterCost returns the costs that settle ties, in the order of lp's Lexicographic option: each variable, its opposite in case it has no
// least value, and then each row. It returns nil after the last.
func (s *epigraphs) laterCost(stage int) []float64 {
	n := s.a.Cols
	cost := make([]float64, n)
	switch {
	case stage < 2*n:
		cost[stage/2] = float64(1 - stage%2*2)
	case stage < 2*n+s.own:
		floats.ScaleTo(cost, -1, s.a.Row(stage-2*n))
	default:
		return nil
	}
	return cost
}

// settle reports a region of a cost, with θ inside it. If its optimiser is not unique, it divides the region instead.
func (s *epigraphs) settle(region *polytope.H, theta []float64, tight []bool, cost []float64, stage int) error {
	r, err := s.solveAt(theta, tight, cost)
	if err != nil {
		return s.failure(err)
	}
	// A variable that only spans a line is held at zero from here on, by dropping it from the rows.
	for j, status := range r.Basis.Variables {
		for i := 0; status == lp.Free && i < s.own; i++ {
			s.a.Row(i)[j], s.cost[j] = 0, 0
		}
	}
	// The optimal face is where the rows with multipliers are tight.
	face, loose := slices.Clone(tight), false
	for i, dual := range r.Dual {
		face[i] = face[i] || dual != 0
		loose = loose || !face[i] && r.Basis.Rows[i] != lp.Basic
	}
	for ; loose && s.laterCost(stage) != nil; stage++ {
		later := s.laterCost(stage)
		next, err := s.solveAt(theta, face, later)
		if errors.Is(err, lp.ErrUnbounded) {
			continue
		}
		if err != nil {
			return err
		}
		for i, dual := range next.Dual {
			if dual != 0 && !face[i] {
				return s.divide(face, later, stage+1)
			}
		}
	}
	return s.report(region, theta)
}

func (s *epigraphs) failure(err error) error {
	if errors.Is(err, lp.ErrUnbounded) {
		return errs.Numerical("the program is unbounded in the middle of a region")
	}
	return err
}
