package mplp

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

// Marks in Region.Neighbors.
const (
	// Boundary marks a facet that bounds the feasible set.
	Boundary = partition.Boundary
	// Unexplored marks a facet beyond which an unfinished solution has no region.
	Unexplored = partition.Unexplored
)

// Region is a critical region: a polyhedron of parameters on which the optimiser is
// one affine function.
type Region struct {
	// Polytope has an inequality of unit length for each facet. Its equalities,
	// if the feasible set is flat, are that set's.
	Polytope *polytope.H
	// Neighbors has, for each inequality of Polytope, the number of the one
	// region across it, or Boundary, or Unexplored. Where the problem has H, or
	// its parameter in both cost and constraints, several may lie across a facet,
	// and Neighbors has one of them.
	Neighbors []int
	// Adjacent lists, ascending, all regions that share a part of a facet with this one.
	Adjacent []int

	// Gain and Offset give the optimiser, Gain·θ + Offset.
	Gain   *mat.Dense
	Offset []float64
	// The optimal value is ½θ'·CostHessian·θ + CostGradient·θ + CostOffset.
	// CostHessian is nil if the problem makes that affine in every region. In a very thin
	// region those terms cancel, and only [Solution.Cost] is accurate.
	CostHessian  *mat.SymDense
	CostGradient []float64
	CostOffset   float64

	// Dual has, for each row of A and then of AEq, the derivative of the optimal
	// value by its right-hand side, as in package lp. It is at most zero for an
	// inequality, and C is the sum of the rows so weighted.
	//
	// Where the problem has F or H, those derivatives are DualGain·θ + Dual, and
	// the rows add up to the cost's gradient. An inequality that holds with
	// equality at every feasible point may then have either sign.
	Dual []float64
	// DualGain is nil without F and H, and if there are no rows.
	DualGain *mat.Dense
	// Basis lists, ascending and numbered as in Dual, independent rows that hold
	// with equality and define the optimiser.
	Basis []int

	// Modes has the mode of each step, for a plant with Modes. The regions of a problem with modes or
	// binary variables have no Neighbors, Adjacent, Dual or Basis.
	Modes []int
}

// Region returns a copy of region i, for i from 0 to NumRegions-1.
func (s *Solution) Region(i int) (*Region, error) {
	if i < 0 || i >= s.NumRegions() {
		return nil, errs.Invalid("region %d does not exist, there are %d", i, s.NumRegions())
	}
	if s.pieces != nil {
		return s.piece(i)
	}
	from, n, d := &s.partition.Regions[i], s.variables, s.dim
	p, err := s.polytope(s.facets(i))
	if err != nil {
		return nil, err
	}
	r := &Region{
		Polytope: p, Gain: mat.NewDense(n, d, nil), Offset: make([]float64, n), Dual: make([]float64, s.layout.own),
		Adjacent: adjacent(slices.Concat(from.Neighbors, from.Adjacent)),
	}
	s.setCost(r, from)
	for _, neighbor := range from.Neighbors {
		r.Neighbors = append(r.Neighbors, int(neighbor))
	}
	dual, dualGain := s.partition.MultipliersOf(from)
	if (dualGain != nil || r.CostHessian != nil) && s.layout.own > 0 {
		r.DualGain = mat.NewDense(s.layout.own, d, nil)
	}
	for k := range n {
		function := from.Law[k*(d+1):]
		r.Gain.SetRow(k, function[:d])
		r.Offset[k] = function[d]
	}
	for b, row := range from.Basis {
		if o := s.layout.origins[row]; o.constraint < s.layout.own {
			r.Basis, r.Dual[o.constraint] = append(r.Basis, o.constraint), 0-o.sign*dual[b]
			if dualGain != nil {
				floats.AddScaled(r.DualGain.RawRowView(o.constraint), -o.sign, dualGain[b*d:][:d])
			}
		}
	}
	return r, nil
}

// adjacent returns the regions among some neighbours, ascending and without repeats.
func adjacent[T int | int32](neighbors []T) (regions []int) {
	for _, neighbor := range neighbors {
		if neighbor >= 0 {
			regions = append(regions, int(neighbor))
		}
	}
	slices.Sort(regions)
	return slices.Compact(regions)
}
