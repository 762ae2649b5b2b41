package mplp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/objective"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

var inf = math.Inf(1)

// Solution is the optimiser of a Problem as a piecewise-affine function.
type Solution struct {
	partition      *partition.Partition
	index          *locate.Index        // has the facets; nil if there is no region, and in a stream
	objective      *objective.Quadratic // nil if the regions have their own costs
	pieces         *hybrid.Law          // has the regions in place of index, if the problem has discrete choices
	layout         layout
	variables, dim int
	tolerance      float64
	err            error // what Solve returned
}

// solution returns the task's solution with the given regions, which has no index yet.
func (t *task) solution(p *partition.Partition, s partition.Settings) *Solution {
	return &Solution{
		partition: p, objective: t.objective(s.Exact), layout: t.layout,
		variables: len(t.C), dim: t.Rows.Cols - len(t.C), tolerance: s.Tolerance,
	}
}

// finish takes over the regions from an engine.
func (s *Solution) finish() {
	locate.MendSeeds(s.partition, s.tolerance)
	s.buildIndex()
}

// buildIndex makes s ready for Locate. The facets move from its regions to the index.
func (s *Solution) buildIndex() {
	if len(s.partition.Regions) > 0 {
		s.index = locate.New(s.partition, s.tolerance)
		s.index.Release()
	}
}

// facets returns those of a region, which must not be changed.
func (s *Solution) facets(region int) []float64 {
	if s.index == nil {
		return s.partition.Regions[region].Facets
	}
	return s.index.Facets(region)
}

// withFacets returns a copy of the partition whose regions have their facets.
func (s *Solution) withFacets() *partition.Partition {
	p := *s.partition
	p.Regions = slices.Clone(p.Regions)
	for i := range p.Regions {
		p.Regions[i].Facets = s.facets(i)
	}
	return &p
}

// Controller returns the law of the first variables of y, as the input for the state θ, so
// that it can be shrunk and exported. It shares the memory of s. If the solve ended in an
// error, it returns that.
func (s *Solution) Controller(inputs int) (*Controller, error) {
	switch {
	case s.Dim() == 0:
		return nil, errNoSolution
	case inputs < 1 || inputs > s.variables:
		return nil, errs.Invalid("inputs is %d, want from 1 to %d", inputs, s.variables)
	case s.err != nil:
		return nil, s.err
	}
	return &Controller{solution: *s, inputs: inputs}, nil
}

// Dim returns the number of parameters.
func (s *Solution) Dim() int {
	if s == nil {
		return 0
	}
	return s.dim
}

// NumRegions returns the number of critical regions.
func (s *Solution) NumRegions() int { return len(s.parts().Regions) }

// Stats returns the work that the solve took.
func (s *Solution) Stats() Stats { return Stats(s.parts().Stats) }

// Locate returns the number of a region that holds θ, or ErrOutside. An unfinished
// solution that lacks θ returns the error that stopped it.
//
// It descends a tree, in time logarithmic in the number of regions, and then walks
// across a few facets. It allocates nothing. A region is returned only if θ is within the
// tolerance of it, not just of each of its inequalities. So within rounding of a sliver,
// the answer is a thicker region beside it.
func (s *Solution) Locate(theta []float64) (int, error) { return s.locate("theta", theta) }

func (s *Solution) locate(name string, point []float64) (int, error) {
	if s.Dim() == 0 {
		return 0, errNoSolution
	}
	if err := input.Vector(name, point, s.dim); err != nil {
		return 0, err
	}
	region := locate.Unknown
	if s.index != nil {
		region = s.index.Find(point)
	} else if s.pieces != nil {
		region = s.pieces.Find(point)
	}
	switch {
	case region >= 0:
		return region, nil
	case region == locate.Outside || s.partition.Farkas != nil:
		return 0, ErrOutside
	}
	return 0, s.err
}

// Optimizer returns the optimal y for θ, in dst, which is allocated if it is nil and
// must otherwise have the length of y. Its errors are those of Locate.
func (s *Solution) Optimizer(dst, theta []float64) ([]float64, error) {
	region, err := s.Locate(theta)
	if err != nil {
		return nil, err
	}
	return s.evaluate(dst, theta, region, s.variables)
}

// evaluate returns the first n entries of a region's law, in dst, which may overlap point.
func (s *Solution) evaluate(dst, point []float64, region, n int) ([]float64, error) {
	if dst == nil {
		dst = make([]float64, n)
	}
	if err := input.Length("dst", dst, n); err != nil {
		return nil, err
	}
	if overlap(dst, point) {
		point = slices.Clone(point)
	}
	law := s.partition.Regions[region].Law
	for k := range dst {
		dst[k] = locate.Evaluate(law[k*(s.dim+1):], point)
	}
	return dst, nil
}

// overlap reports whether two nonempty slices share an element.
func overlap(a, b []float64) bool {
	for i := range max(len(a), len(b)) {
		if i < len(a) && &a[i] == &b[0] || i < len(b) && &b[i] == &a[0] {
			return true
		}
	}
	return false
}

// FeasibleSet returns the set of feasible parameters, the union of the regions, with
// no redundant row. If the solve ended in another error than ErrInfeasible, it
// returns that error. With modes or binary variables it gives ErrInvalid: see [Solution.FeasibleUnion].
func (s *Solution) FeasibleSet(ctx context.Context) (*polytope.H, error) {
	if s.Dim() == 0 {
		return nil, errNoSolution
	}
	if s.pieces != nil {
		return nil, errNotConvex
	}
	limits := s.partition.Limits
	if s.partition.Farkas != nil {
		limits = append(make([]float64, s.dim), 1)
	} else if s.err != nil {
		return nil, s.err
	}
	p, err := s.polytope(limits)
	if err != nil {
		return nil, err
	}
	return p.Reduce(ctx, &polytope.Options{Tolerance: s.tolerance})
}

// Farkas returns the proof that comes with ErrInfeasible, and otherwise nil. It has a
// multiplier for each row of A and of AEq, and then for each inequality and equality
// of Domain. Those of inequalities are nonnegative. Written with y and θ on the left,
// the constraints so weighted add up to 0 ≤ a negative number.
func (s *Solution) Farkas() []float64 {
	if s.parts().Farkas == nil {
		return nil
	}
	multipliers := make([]float64, s.layout.total)
	for i, o := range s.layout.origins {
		multipliers[o.constraint] += o.sign * s.partition.Farkas[i]
	}
	return multipliers
}

// Ray returns the proof that comes with ErrUnbounded, and otherwise nil: a direction
// of y that lowers the cost and leaves no constraint. With the parameter in both the
// cost and the constraints, each feasible θ has such a ray, and this is that of one.
func (s *Solution) Ray() []float64 { return slices.Clone(s.parts().Ray) }

// polytope returns the part of the feasible set's affine hull where the given affine
// functions are at most zero, with rows of unit length.
func (s *Solution) polytope(functions []float64) (*polytope.H, error) {
	rows := set{a: input.Matrix{Cols: s.dim}, inequalities: len(functions) / (s.dim + 1)}
	for function := range slices.Chunk(slices.Concat(functions, s.partition.Equalities), s.dim+1) {
		if norm := floats.Norm(function[:s.dim], 2); norm > 0 {
			floats.Scale(1/norm, function)
		}
		rows.a.Data, rows.b = append(rows.a.Data, function[:s.dim]...), append(rows.b, 0-function[s.dim])
	}
	return rows.polytope()
}

var (
	errNoSolution = errs.Invalid("the Solution or Controller is nil or zero")
	noPartition   partition.Partition
)

func (s *Solution) parts() *partition.Partition {
	if s.Dim() == 0 {
		return &noPartition
	}
	return s.partition
}
