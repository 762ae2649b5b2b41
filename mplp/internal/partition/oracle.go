package partition

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// key returns the key of the rows among the given variables.
func (s *stage) key(variables []int) rowset.Key {
	var first, second uint64 // unlike an array, these stay in registers
	for _, k := range variables {
		if k > s.model.Cols {
			hash := &s.hashes[s.row(k)]
			first, second = first^hash[0], second^hash[1]
		}
	}
	return rowset.Key{first, second}
}

// oracle is one worker's workspace for the facet and adjacency oracles.
type oracle struct {
	*stage
	region, section, crossing simplex.Dictionary
	neighbor                  simplex.Dictionary // for reverse search
	sectionModel              simplex.Model
	finder                    simplex.FacetFinder
	adjacencyLPs              int

	// Of the loaded region: the rows whose slacks vary, and the rows outside the
	// basis whose slacks are zero throughout.
	varying, active []int
	rows, nonbasic  []int
	// Rows of a section, and of the neighbour that it is of.
	known, loose, rivals, beside, idle []int

	floats  Arena[float64]
	ints    Arena[int32]
	records Arena[facet]
}

// count adds the oracle's work to stats.
func (o *oracle) count(stats *Stats) {
	stats.Pivots += o.region.Pivots + o.section.Pivots + o.crossing.Pivots + o.neighbor.Pivots + o.finder.Pivots
	stats.AdjacencyLPs += o.adjacencyLPs
	stats.RedundancyTests += o.finder.Tests
}

// load computes the tableau of a basis, and checks that it is the unique optimal
// basis of wherever it is feasible.
func (o *oracle) load(basis []int32) error {
	d := &o.region
	d.Reset(o.model, o.precision)
	for k := range o.model.Cols {
		d.Place(k, simplex.Basic)
	}
	for _, k := range o.held {
		d.Place(k, simplex.Between)
		d.Lock(k, true)
	}
	for _, i := range basis {
		d.Place(o.variable(i), simplex.AtLower)
	}
	d.Begin(o.ctx)
	ok := d.Load()
	if d.Err() != nil {
		return d.Err()
	}
	if ok {
		o.varying, o.active, ok = d.Split(o.free, o.varying[:0], o.active[:0])
	}
	if !ok || !d.Settled(o.order, o.active) {
		return cmp.Or[error](d.Err(), Inconsistent("a neighbour's basis is not optimal"))
	}
	return d.Err()
}

// facet is what the facet oracle knows of a facet beyond its function.
type facet struct {
	// rows are those that reach zero on it: the set Q of Algorithm 9.1.
	rows []int32
	// name is the key of all rows that are tight on it, its equality set, which is
	// the same from both sides (Remark 9.16).
	name rowset.Key
	// accuracy grows with the number of correct digits in its function.
	accuracy float64
	// beyond is the key of the basis on its other side, or of the rows that make
	// that side infeasible. basis is that basis, until it has a region.
	beyond rowset.Key
	basis  []int32
}

// facets is the facet oracle (Jones 2005, Algorithm 9.1) for the loaded region.
// The screen, if not nil, has settled some rows beforehand.
func (o *oracle) facets(r *Region, s *screen) ([]facet, error) {
	d, width := &o.region, o.d+1
	o.section.Describe(&o.sectionModel, d, o.free, o.varying)
	first, tight := o.firstRow(), o.tight()
	s.sort(o)
	if s != nil || o.arithmetic.exact() || !o.finder.Sift(o.ctx, &o.sectionModel, o.precision, nil, nil) {
		o.section.Section(&o.sectionModel, d, o.free, o.varying)
		if err := Failure(&o.section, o.finder.FindGiven(&o.section, o.known, o.loose), "a region is empty"); err != nil {
			return nil, err
		}
	}
	if len(o.loose) > 0 && !s.box.holds(o.finder.Vertices[:len(o.free)]) {
		return o.facets(r, nil)
	}
	facets := o.records.Take(len(o.finder.Facets))
	for f, k := range o.finder.Facets {
		o.rows = o.finder.Group(o.rows[:0], k)
		facets[f].rows = o.ints.Take(len(o.rows))
		for q, k := range o.rows {
			facets[f].rows[q] = o.row(o.varying[k-first])
		}
		slices.Sort(facets[f].rows)
		facets[f].name = tight.With(rowset.Of(facets[f].rows...))
	}
	slices.SortFunc(facets, func(a, b facet) int { return int(a.rows[0] - b.rows[0]) })

	r.Facets, r.Neighbors = o.floats.Take(len(facets)*width), o.ints.Take(len(facets))
	for f := range facets {
		k := o.steepest(facets[f].rows)
		function := r.Facets[f*width:][:width]
		o.read(function, d, k)
		function[o.d] = d.Slack(k)
		facets[f].accuracy, r.Neighbors[f] = o.normalize(function, -1)/d.Weight(k), Unexplored
	}
	o.seed(r)
	return facets, cmp.Or(o.solution(r), d.Err())
}

// tight returns the key of the rows that are tight throughout the loaded region.
func (o *oracle) tight() rowset.Key { return o.key(o.region.Nonbasic()).With(o.key(o.active)) }

// firstRow returns the section's variable for the first of the rows that it was given.
func (o *oracle) firstRow() int { return o.sectionModel.Cols + o.sectionModel.Gauges }

// steepest returns the variable of the row, among some of the same facet, whose
// slack stands out most from its error.
func (o *oracle) steepest(rows []int32) int {
	best, most := o.variable(rows[0]), 0.0
	for _, i := range rows {
		if k := o.variable(i); len(rows) > 1 {
			if slope := math.Abs(o.region.Rate(k, o.axis(k))) / o.region.Weight(k); slope > most {
				best, most = k, slope
			}
		}
	}
	return best
}

// axis returns the free parameter along which variable k most clearly changes.
func (o *oracle) axis(k int) int { return o.region.Clearest(k, o.free) }

// seed sets the region's seed to the mean of the vertices that the facet oracle saw.
func (o *oracle) seed(r *Region) {
	r.Seed = o.floats.Take(o.d)
	copy(r.Seed, o.center[o.n:])
	vertices := o.finder.Vertices
	for j, k := range o.free {
		var sum float64
		for p := j; p < len(vertices); p += len(o.free) {
			sum += vertices[p]
		}
		r.Seed[k-o.n] += sum * o.unit[k] * float64(len(o.free)) / float64(len(vertices))
	}
}

// solution reads the primal law, the cost and the multipliers of the loaded region.
func (o *oracle) solution(r *Region) error {
	d, width := &o.region, o.d+1
	r.Law, r.Steepness = o.floats.Take((o.n+1)*width), 1
	var centerCost float64
	for k := range o.n + 1 {
		function := r.Law[k*width:][:width]
		variable, scale, origin := o.cost().Var, 1/o.factor[0], centerCost
		if k < o.n {
			variable, scale, origin = k, o.unit[k], o.center[k]
			centerCost += o.C[k] * origin
		}
		if d.State(variable) == simplex.Basic {
			d.Affine(function, variable, o.n)
		}
		for _, a := range function[:o.d] {
			r.Steepness = max(r.Steepness, a, -a)
		}
		o.absolute(function, scale)
		function[o.d] += origin
	}
	r.Dual = o.floats.Take(len(r.Basis))
	if !o.duals(r, (*simplex.Dictionary).CleanRate) && !o.duals(r, (*simplex.Dictionary).Rate) {
		return Inconsistent("a region's multipliers don't add up to the cost")
	}
	for b, i := range r.Basis {
		r.Dual[b] *= o.factor[i+1] / o.factor[0]
	}
	return nil
}

// duals reads the scaled multipliers, and reports whether they add up to the cost
// in each column, however small its terms are beside those of the others.
func (o *oracle) duals(r *Region, rate func(d *simplex.Dictionary, k, by int) float64) bool {
	for b, i := range r.Basis {
		r.Dual[b] = max(rate(&o.region, o.cost().Var, o.variable(i)), 0)
	}
	for j := 0; j < o.n && o.model.Exact == nil; j++ {
		column := o.model.Column(j)
		residual, size := column[0], math.Abs(column[0])
		for b, i := range r.Basis {
			term := r.Dual[b] * column[i+1]
			residual, size = residual-term, size+math.Abs(term)
		}
		if !(math.Abs(residual) <= max(o.tolerance, tol.Default)*size) {
			return false
		}
	}
	return true
}

// cross is the adjacency oracle (Jones 2005, Theorem 9.11) for a facet of the
// loaded region. It reports false if the facet bounds the feasible set.
//
// LP (9.10) is solved by the lexicographic dual simplex method, on the rows that
// are tight on the facet, with a direction across the facet as the right-hand
// side. No step length is involved.
func (o *oracle) cross(f *facet) (inner bool, err error) {
	o.adjacencyLPs++
	o.rows = append(o.rows[:0], o.active...)
	k := o.steepest(f.rows)
	for _, i := range f.rows {
		o.rows = append(o.rows, o.variable(i))
	}
	axis := o.axis(k)
	across := simplex.Objective{Var: axis, Sign: -float64(o.region.Sign(k, axis))}
	o.nonbasic, inner, err = o.region.Cross(o.nonbasic[:0], &o.crossing, o.order, o.rows, len(o.active), across)
	f.beyond = o.key(o.nonbasic)
	return inner, cmp.Or(err, o.region.Err())
}
