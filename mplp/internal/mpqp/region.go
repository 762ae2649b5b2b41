package mpqp

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// key identifies a set of rows by the exclusive or of their hashes. Two sets share one
// with probability 2^-128.
type key [2]uint64

func (a key) with(b key) key { return key{a[0] ^ b[0], a[1] ^ b[1]} }

func keyOf(rows ...int32) (sum key) {
	for _, i := range rows {
		for half := range sum {
			// SplitMix64.
			x := (2*uint64(i) + uint64(half) + 3) * 0x9e3779b97f4a7c15
			x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
			x = (x ^ x>>27) * 0x94d049bb133111eb
			sum[half] ^= x ^ x>>31
		}
	}
	return sum
}

// node is a region while the search lasts. Its Facets are functions of the z of θ.
type node struct {
	partition.Region
	facets []facet
	exits  []exit // in the order of the facets
	// bases has, until they get numbers, those of the exits that lead to new nodes.
	bases [][]int32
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
	accuracy float64
	// boundary says that nothing is beyond, and proof names the rows that show it.
	proof    key
	boundary bool
	// jumps says that the solution jumps at it, and loose that some of its exits
	// may lead to regions that are beside it, not across it.
	jumps, loose bool
}

// exit leads across a facet to a node, whose facet back leads back. Either may be none.
type exit struct{ facet, node, back int32 }

const none = -1

// doorway is what a crossing needs to know of a facet.
type doorway struct {
	// tight lists the rows whose variables are zero on it, ascending.
	tight []int32
	// Moving the unknown axis the given way crosses it.
	axis, way int
}

func (s *stage) function(n *node, f int) []float64 { return n.Facets[f*(s.d+1):][:s.d+1] }

// finish describes a node and crosses its facets, in the first arithmetic from the
// node's own that can. It only reads known, the numbers of the nodes.
func (o *oracle) finish(n *node, known map[key]int32) error {
	for ; ; n.level++ {
		o.level, n.state, n.facets, n.exits, n.bases = n.level, finished, nil, nil, nil
		err := o.describe(n)
		if errors.Is(err, errNoRegion) && n.level != inFloats {
			n.state = spurious
			return nil
		}
		c := &o.crossing
		c.oracle, c.node, c.known, c.name, c.exits = o, n, known, keyOf(n.Basis...), c.exits[:0]
		for f := 0; f < len(n.facets) && err == nil; f++ {
			if !slices.Equal(o.basis, n.Basis) {
				err = o.load(n.Basis)
			}
			if err == nil {
				err = c.cross(f)
			}
		}
		if n.exits = slices.Clone(c.exits); !unsettled(err) || n.level == inIntegers {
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
	idle, wide, err := o.probe(overRegion)
	if err != nil {
		return err
	}
	d := &o.tableau
	if !wide || slices.ContainsFunc(idle, func(i int32) bool { return o.perturbed(i) < 0 }) {
		return cmp.Or[error](d.Err(), errNoRegion)
	}
	if err := failure(&o.slice, o.finder.Find(&o.slice), errMismatch); err != nil {
		return err
	}

	first, count := o.section.Cols+o.section.Gauges, len(o.finder.Facets)
	n.facets, n.Facets = make([]facet, count), make([]float64, count*(o.d+1))
	tight := o.doorRows[:0]
	o.doorways, o.floor = o.doorways[:0], o.section.Floor
	for _, k := range o.finder.Facets {
		o.scratch[0] = o.finder.Group(o.scratch[0][:0], k)
		from := len(tight)
		for _, k := range o.scratch[0] {
			tight = append(tight, o.row(o.varying[k-first]))
		}
		slices.Sort(tight[from:])
		o.doorways = append(o.doorways, doorway{tight: tight[from:]})
	}
	o.doorRows = tight
	slices.SortFunc(o.doorways, func(a, b doorway) int { return cmp.Compare(a.tight[0], b.tight[0]) })
	for f := range o.doorways {
		door := &o.doorways[f]
		if n.facets[f].accuracy = o.measure(door, o.function(n, f)); len(idle) > 0 {
			door.tight = slices.Concat(door.tight, idle)
			slices.Sort(door.tight)
		}
	}
	o.solution(&n.Region)
	if d.Err() == nil && slices.ContainsFunc([][]float64{n.Law, n.Curvature, n.Dual, n.DualGain, n.Facets, n.Seed}, overflows) {
		return errs.Numerical("a region's law overflows float64")
	}
	return d.Err()
}

func overflows(v []float64) bool { return !input.AllFinite(v) }

// measure takes a facet's function from the row that stands out most from its error,
// and returns by how much that does.
func (o *oracle) measure(f *doorway, function []float64) (accuracy float64) {
	d, best := &o.tableau, -1
	for _, i := range f.tight {
		k := o.variable(i)
		axis := d.Clearest(k, o.free)
		if slope := math.Abs(d.Rate(k, axis)) / d.Weight(k); best < 0 || slope > accuracy {
			best, f.axis, f.way, accuracy = k, axis, -d.Sign(k, axis), slope
		}
	}
	if o.level.exact() {
		accuracy = float64(o.level)
	}
	for _, k := range o.free {
		function[k-o.n] = d.Rate(best, k)
	}
	function[o.d] = d.Slack(best)
	norm := floats.Norm(function[:o.d], 1)
	scaling.DropNoise(function[:o.d], tol.Noise*norm)
	floats.Scale(-1/norm, function)
	return accuracy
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
