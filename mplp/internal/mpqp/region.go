package mpqp

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// node is a region while the search lasts. Its Facets are functions of the z of θ.
type node struct {
	partition.Region
	facets []facet
	exits  []exit  // in the order of the facets
	proofs []proof // for those that bound the feasible set
	// bases has, until they get numbers, those of the exits that lead to new nodes, each
	// after its length.
	bases []int32
	level level
	state state
}

// state is how far a node has got.
type state int8

const (
	waiting  state = iota
	finished       // described, and its facets crossed
	spurious       // its basis has no region, so no exit may lead to it
)

// facet is what is known of a facet beyond its function.
type facet struct {
	// accuracy grows with the number of correct digits in its function.
	accuracy float32
	// boundary says that nothing is beyond.
	boundary bool
	// inward says that the root point of a Walk is beyond.
	inward bool
	// jumps says that the solution jumps at it, and loose that some of its exits
	// may lead to regions that are beside it, not across it.
	jumps, loose bool
}

// proof names the rows that show that nothing is beyond a facet.
type proof struct {
	rows  rowset.Key
	facet int32
}

// exit leads across a facet to a node, whose facet back leads back. Either may be none.
type exit struct{ facet, node, back int32 }

const none = -1

// doorway is what a crossing needs to know of a facet.
type doorway struct {
	// tight lists the rows whose variables are zero on it, ascending.
	tight []int32
	// least is the first of them that is not zero on the whole region.
	least int32
	// best is the one of them that gives its function, and corner has the rows that were
	// nonbasic at the vertex where it was found.
	best   int32
	corner []int32
	// Moving the unknown axis the given way crosses it.
	axis, way int
}

func (s *stage) function(n *node, f int) []float64 { return n.Facets[f*(s.d+1):][:s.d+1] }

// finish describes a node and crosses its facets, in the first arithmetic from the
// node's own that can. It only reads known, the numbers of the nodes.
func (o *oracle) finish(n *node, known *rowset.Numbers) error {
	for ; ; n.level++ {
		o.level, n.state, n.facets, n.exits, n.proofs, n.bases = n.level, finished, nil, nil, nil, nil
		err := o.describe(n)
		if errors.Is(err, errNoRegion) && n.level != inFloats && !o.strict() {
			n.state = spurious
			return nil
		}
		c := &o.crossing
		c.oracle, c.node, c.known, c.name = o, n, known, rowset.Of(n.Basis...)
		c.exits, c.bases, c.balance = c.exits[:0], c.bases[:0], 0
		for f := 0; f < len(n.facets) && err == nil; f++ {
			if o.only == nil || o.only(&n.facets[f], &o.doorways[f]) {
				err = c.crossSurely(f)
			}
		}
		if !unsettled(err) || n.level == inIntegers {
			n.exits, n.bases = o.exitLists.Clone(c.exits), o.newBases.Clone(c.bases)
			return err
		}
	}
}

// describe checks that a node's basis is the one optimal basis of a region, and finds
// that region's facets and law.
func (o *oracle) describe(n *node) error {
	if err := o.load(n.Basis); err != nil {
		return err
	}
	o.home = o.loaded
	idle, err := o.findFacets()
	if err != nil {
		return err
	}
	d := &o.tableau
	if slices.ContainsFunc(idle, func(i int32) bool { return o.perturbed(i) < 0 }) {
		return cmp.Or[error](d.Err(), errNoRegion)
	}
	if o.finder.Overreach > maxOverreach*o.precision.Value {
		return errOverreach
	}

	first, count := o.section.Cols+o.section.Gauges, len(o.finder.Facets)
	n.facets, n.Facets = o.records.Take(count), o.planes.Take(count*(o.d+1))
	rows := o.doorRows[:0]
	o.doorways, o.found, o.floor, o.facetOf = o.doorways[:0], o.found[:0], o.section.Floor, kernel.Grow(o.facetOf, o.m)
	for i := range o.facetOf {
		o.facetOf[i] = none
	}
	for f, k := range o.finder.Facets {
		from := len(rows)
		for _, k := range o.finder.Corners[f*len(o.free):][:len(o.free)] {
			if k >= first {
				rows = append(rows, o.row(o.varying[k-first]))
			}
		}
		middle := len(rows)
		o.scratch[0] = o.finder.Group(o.scratch[0][:0], k)
		for _, k := range o.scratch[0] {
			rows = append(rows, o.row(o.varying[k-first]))
		}
		slices.Sort(rows[middle:])
		o.found = append(o.found, doorway{corner: rows[from:middle], tight: rows[middle:], least: rows[middle]})
		o.facetOf[rows[middle]] = int32(f)
	}
	// The facets go in the order of their first rows.
	for _, f := range o.facetOf {
		if f != none {
			o.doorways = append(o.doorways, o.found[f])
		}
	}
	o.doorRows = rows
	for f := range o.doorways {
		door := &o.doorways[f]
		for _, i := range door.tight {
			o.facetOf[i] = int32(f)
		}
		if n.facets[f].accuracy = float32(o.measure(door, o.function(n, f))); len(idle) > 0 {
			door.tight = slices.Concat(door.tight, idle)
			slices.Sort(door.tight)
		}
		n.facets[f].inward = o.root != nil && d.Violated(o.variable(door.best), o.free, o.root)
	}
	if o.only != nil {
		return d.Err()
	}
	if o.solution(&n.Region); o.root != nil {
		n.Dual, n.DualGain = o.multipliers()
	}
	if d.Err() == nil && (!input.AllFinite(n.Law) || !input.AllFinite(n.Facets) || !input.AllFinite(n.Seed)) {
		return errs.Numerical("a region's law overflows float64")
	}
	return d.Err()
}

// findFacets runs the finder on the section of the loaded basis, and returns its idle rows.
func (o *oracle) findFacets() (idle []int32, err error) {
	if d, wide := &o.tableau, true; !o.level.exact() {
		if o.strict() {
			o.varying, o.idle = o.basics(o.varying[:0]), o.idle[:0]
		} else {
			o.varying, o.idle, wide = d.Split(o.free, o.varying[:0], o.idle[:0])
		}
		o.slice.Describe(&o.section, d, o.free, o.varying)
		if wide && o.finder.Sift(o.ctx, &o.section, o.precise(), nil, nil) && o.finder.Wide {
			return o.rows(nil, o.idle), nil
		}
		if o.strict() {
			return nil, exact.ErrUncertain
		}
	}
	idle, wide, err := o.probe(overRegion)
	if err != nil || !wide {
		return nil, cmp.Or[error](err, errNoRegion)
	}
	o.finder.Screen = true
	return idle, partition.Failure(&o.slice, o.finder.Find(&o.slice), errMismatch)
}

// basics appends the basic variables of all inequalities to dst.
func (o *oracle) basics(dst []int) []int {
	for i, role := range o.roles {
		if role == inequality {
			dst = append(dst, o.variable(int32(i)))
		}
	}
	return dst
}

// measure takes a facet's function from the row that stands out most from its error,
// and returns by how much that does.
func (o *oracle) measure(f *doorway, function []float64) (accuracy float64) {
	d := &o.tableau
	for p, i := range f.tight {
		k := o.variable(i)
		axis := d.Clearest(k, o.free)
		if slope := math.Abs(d.Rate(k, axis)) / d.Weight(k); p == 0 || slope > accuracy {
			f.best, f.axis, f.way, accuracy = i, axis, -d.Sign(k, axis), slope
		}
	}
	if o.level.exact() {
		accuracy = float64(o.level)
	}
	o.read(function, o.variable(f.best))
	var norm float64
	for _, a := range function[:o.d] {
		norm += math.Abs(a)
	}
	scaling.DropNoise(function[:o.d], tol.Noise*norm)
	scale := -1 / norm
	for j := range function {
		function[j] *= scale
	}
	return accuracy
}

// read writes the slack or multiplier k as a function of the z of θ. It leaves the entries of
// the dependent parameters as they are.
func (o *oracle) read(function []float64, k int) {
	o.tableau.Rates(function, k, o.free, o.n)
	function[o.d] = o.tableau.Slack(k)
}

// start returns the basis of the region that holds the stage's inner point, once that
// has moved by ε, ε², ... along the axes.
func (o *oracle) start() ([]int32, error) {
	o.point = o.inside
	defer func() { o.point = nil }()
	err := o.load(o.guess())
	if unsettled(err) {
		err = o.load(o.first)
	}
	if err != nil {
		return nil, err
	}
	stuck, err := o.settle(o.inequalities(), func(i int32) int {
		k := o.variable(i)
		sign := o.tableau.Gap(k, simplex.AtLower)
		for j := 0; j < len(o.free) && sign == 0; j++ {
			sign = o.tableau.Sign(k, o.free[j])
		}
		if sign == 0 {
			return o.perturbed(i)
		}
		return sign
	})
	if err == nil && stuck >= 0 {
		err = errMismatch
	}
	return o.basis, err
}

// guess returns a basis that is likely to be optimal at the stage's inner point, or
// nearly so. A program that is not definite is given a little curvature for the purpose.
func (s *stage) guess() []int32 {
	n, last := s.n, len(s.unit)
	at := func(i int) float64 { return s.functions[i][last] + floats.Dot(s.functions[i][n:][:s.d], s.inside) }
	p := &qp.Problem{H: make([]float64, n*n), C: make([]float64, n)}
	for j := range n {
		scale := s.unit[j] / s.factor[s.m+j]
		if floats.ScaleTo(p.H[j*n:][:n], scale, s.functions[s.m+j][:n]); !s.definite() {
			p.H[j*n+j] += scale * tol.QPProximal
		}
		p.C[j] = scale * at(s.m+j)
	}
	var rows []int32
	for _, wanted := range [...]role{equality, inequality} {
		p.Equalities = len(rows)
		for i, role := range s.roles {
			if role == wanted {
				floats.ScaleTo(p.AddRow(at(i)), -1, s.functions[i][:n])
				rows = append(rows, int32(i))
			}
		}
	}
	r, err := qp.Solve(s.ctx, p)
	if err != nil {
		return s.first
	}
	var basis []int32
	for _, i := range r.Active {
		basis = append(basis, rows[i])
	}
	slices.Sort(basis)
	if len(r.Active) < p.Equalities || p.Equalities > 0 && r.Active[p.Equalities-1] != p.Equalities-1 || s.Linear && len(basis) != len(s.first) {
		return s.first
	}
	if !s.Semidefinite {
		return basis
	}
	slack := func(i int32) float64 { return at(int(i)) + floats.Dot(s.functions[i][:n], r.X) }
	nearest := s.inequalities()
	slices.SortStableFunc(nearest, func(i, j int32) int { return cmp.Compare(slack(i), slack(j)) })
	slices.SortStableFunc(basis, func(i, j int32) int { return cmp.Compare(s.roles[j], s.roles[i]) }) // the equalities first
	if basis, err = s.complete(basis, nearest, inFloats); err != nil {
		return s.first
	}
	return basis
}
