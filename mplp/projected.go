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
	"github.com/hedra-go/hedra/polytope"
)

// Projector returns the projection of p on the coordinates in keep, in that order, as projection.Project does.
type Projector func(ctx context.Context, p *polytope.H, keep []int) (*polytope.H, error)

// SolveByProjection returns the critical regions of the linear program p from projections alone (Jones 2005, Algorithm 12.1).
// The epigraph of the optimal value is a projection, and each of its lower facets lies above a region. Where the optimiser is not
// unique, a further projection divides that region by a second cost: each variable in turn, so the regions and the optimiser
// are those of [Solve], in another order, but for where the optimiser is held on a line.
// Solve is the faster way, and gives a [Solution] that can be evaluated and stored.
//
// The errors are those of Solve, without a proof, and those of project. With an error the regions are those finished so far, and
// their neighbours are Unexplored. Of the options, Tolerance, MaxRegions and Progress apply.
func SolveByProjection(ctx context.Context, p *Problem, project Projector, o *Options) ([]*Region, error) {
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
	ctx     context.Context
	project Projector
	options Options
	sets    polytope.Options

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

func newEpigraphs(ctx context.Context, p *Problem, project Projector, o *Options) (*epigraphs, error) {
	if p == nil {
		return nil, errs.Invalid("Problem is nil")
	}
	if project == nil {
		return nil, errs.Invalid("project is nil")
	}
	s := &epigraphs{ctx: ctx, project: project, cost: slices.Clone(p.C)}
	if o != nil {
		s.options = *o
	}
	var err error
	if s.sets.Tolerance, err = input.Tolerance(s.options.Tolerance); err != nil {
		return nil, err
	}
	if err := errors.Join(input.Count("Options.MaxRegions", s.options.MaxRegions), input.Count("Options.Workers", s.options.Workers)); err != nil {
		return nil, err
	}
	if err := s.read(p); err != nil {
		return nil, err
	}
	all := input.Matrix{Rows: len(s.b), Cols: s.e.Cols + s.a.Cols}
	for i := range s.b {
		all.Data = append(append(all.Data, s.e.Row(i)...), s.a.Row(i)...)
	}
	_, s.unit = hrep.System{A: all, B: s.b}.WithoutNoise()
	s.unit = s.unit[:s.e.Cols]
	if s.sets.Workers = s.options.Workers; s.options.MaxRegions == 0 {
		s.options.MaxRegions = 500 << 20 / (1024 + 8*(len(s.b)+(s.a.Cols+32)*(s.e.Cols+2)))
	}
	return s, input.Context(ctx)
}

func (s *epigraphs) read(p *Problem) error {
	s.a.Cols, s.e.Cols = len(p.C), p.Domain.Dim()
	for _, e := range [...]mat.Matrix{p.EEq, p.E} {
		if _, cols := input.Dims(e); cols > 0 {
			s.e.Cols = cols
		}
	}
	switch {
	case s.a.Cols == 0:
		return errs.Invalid("C is empty")
	case s.e.Cols == 0:
		return errs.Invalid("E is nil or empty, and neither EEq nor Domain gives the number of parameters")
	case p.Domain != nil && p.Domain.Dim() != s.e.Cols:
		return errs.Invalid("Domain has dimension %d, want %d", p.Domain.Dim(), s.e.Cols)
	}
	rows := len(p.B) + len(p.BEq) + p.Domain.NumInequalities() + p.Domain.NumEqualities()
	if err := errors.Join(input.Vector("C", p.C, len(p.C)), input.Size("the problem", float64(rows+1), float64(s.a.Cols+s.e.Cols+1))); err != nil {
		return err
	}
	if err := errors.Join(s.add("", p.A, p.E, p.B, false), s.add("Eq", p.AEq, p.EEq, p.BEq, true)); err != nil {
		return err
	}
	s.own = len(s.b)
	for k, rows := range [...]func() (*mat.Dense, []float64){p.Domain.Inequalities, p.Domain.Equalities} {
		if g, b := rows(); g != nil {
			g.Scale(-1, g)
			if err := s.add("", input.NewMatrix(len(b), s.a.Cols), g, b, k == 1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *epigraphs) add(suffix string, a, e mat.Matrix, b []float64, equal bool) error {
	left, err := input.Read("A"+suffix, a, len(b), s.a.Cols)
	right := input.NewMatrix(len(b), s.e.Cols)
	if rows, _ := input.Dims(e); rows > 0 && err == nil {
		right, err = input.Read("E"+suffix, e, len(b), s.e.Cols)
	}
	if err = errors.Join(err, input.Vector("B"+suffix, b, len(b))); err != nil {
		return err
	}
	s.a.Data, s.e.Data, s.b = append(s.a.Data, left.Data...), append(s.e.Data, right.Data...), append(s.b, b...)
	s.a.Rows, s.e.Rows, s.equal = len(s.b), len(s.b), append(s.equal, slices.Repeat([]bool{equal}, len(b))...)
	return nil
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
	structure, err := polytope.StructureOf(s.ctx, epigraph, &s.sets)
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

// report adds a region, with the law of the optimal basis at a θ inside it.
func (s *epigraphs) report(region *polytope.H, theta []float64) error {
	if len(s.regions) == s.options.MaxRegions {
		return errs.Limit("more than %d regions; raise Options.MaxRegions", s.options.MaxRegions)
	}
	structure, err := polytope.StructureOf(s.ctx, region, &s.sets)
	if err != nil {
		return err
	}
	optimum, err := s.solveAt(theta, s.equal, s.cost)
	if err != nil {
		return s.failure(err)
	}
	n, d := s.a.Cols, s.e.Cols
	r := &Region{Polytope: structure.H(), Dual: optimum.Dual, CostGradient: make([]float64, d)}
	r.Neighbors = slices.Repeat([]int{Unexplored}, r.Polytope.NumInequalities())
	left, right, k := mat.NewDense(n, n, nil), mat.NewDense(n, d+1, nil), 0
	for i, status := range optimum.Basis.Rows {
		if status != lp.Basic {
			// Rows of one size give the elimination its pivots by their angles.
			scale := 1 / floats.Norm(s.a.Row(i), math.Inf(1))
			floats.ScaleTo(left.RawRowView(k), scale, s.a.Row(i))
			floats.ScaleTo(right.RawRowView(k), scale, append(slices.Clone(s.e.Row(i)), s.b[i]))
			r.Basis, k = append(r.Basis, i), k+1
		}
	}
	for j, status := range optimum.Basis.Variables {
		if status != lp.Basic {
			left.Set(k, j, 1)
			right.Set(k, d, optimum.X[j])
			k++
		}
	}
	var law mat.Dense
	if err := law.Solve(left, right); law.IsEmpty() || !input.AllFinite(law.RawMatrix().Data) || errors.Is(err, mat.Condition(math.Inf(1))) {
		return errs.Numerical("the basis of a region is singular")
	}
	r.Gain, r.Offset = mat.DenseCopyOf(law.Slice(0, n, 0, d)), mat.Col(nil, d, &law)
	for j, c := range s.cost {
		floats.AddScaled(r.CostGradient, c, r.Gain.RawRowView(j))
		r.CostOffset += c * r.Offset[j]
	}
	var middles [][]float64
	for _, generators := range structure.FacetGenerators() {
		middles = append(middles, s.middle(structure.V(), generators))
	}
	s.regions, s.middles = append(s.regions, r), append(s.middles, middles)
	if s.options.Progress != nil {
		s.options.Progress(Stats{Regions: len(s.regions), Pivots: s.pivots})
	}
	return nil
}

// connect finds what lies across each facet: a region that holds its middle, or else a wall of the feasible set.
// If there is neither, the regions have a hole.
func (s *epigraphs) connect() error {
	d := s.e.Cols
	rows, bounds := make([]*mat.Dense, len(s.regions)), make([][]float64, len(s.regions))
	reach := slices.Clone(s.unit)
	for k, r := range s.regions {
		rows[k], bounds[k] = r.Polytope.Inequalities()
		for _, x := range s.middles[k] {
			for j := range reach {
				reach[j] = max(reach[j], math.Abs(x[j]))
			}
		}
	}
	// excess is how far x breaks a row, as a share of the size of its terms.
	excess := func(a []float64, b float64, x []float64) float64 {
		size := math.Abs(b) + 0x1p-1000
		for j, r := range reach {
			size += math.Abs(a[j]) * r
		}
		return (floats.Dot(a[:d], x) - b) / size
	}
	limit := max(s.sets.Tolerance, tol.Default) * 16
	walls, heights := s.feasible.Inequalities()
	for i, r := range s.regions {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		for f, x := range s.middles[i] {
			least := limit
			for k := range s.regions {
				var worst float64
				for row := 0; row < len(bounds[k]) && worst < least; row++ {
					worst = max(worst, excess(rows[k].RawRowView(row), bounds[k][row], x))
				}
				if worst < least && k != i {
					r.Neighbors[f], least = k, worst
				}
			}
			for row, b := range heights {
				if a := walls.RawRowView(row); a[d] == 0 && r.Neighbors[f] == Unexplored && excess(a, b, x) > -limit {
					r.Neighbors[f] = Boundary
				}
			}
			if r.Neighbors[f] == Unexplored {
				return errs.Numerical("a facet of region %d has no neighbour and is not on the boundary", i)
			}
		}
	}
	return nil
}
