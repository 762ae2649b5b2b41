package mplp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

// piecewise returns the solution of a problem with discrete choices. Its partition has only the laws.
func piecewise(law *hybrid.Law, stats partition.Stats) *Solution {
	p := &partition.Partition{Regions: make([]partition.Region, len(law.Pieces)), Stats: stats}
	for i, piece := range law.Pieces {
		p.Regions[i].Law = piece.Law
	}
	p.Stats.Regions = len(law.Pieces)
	return &Solution{partition: p, pieces: law, variables: law.Variables(), dim: len(law.Scale), tolerance: law.Tolerance}
}

// piece is Region for such a solution.
func (s *Solution) piece(i int) (*Region, error) {
	from, d := s.pieces.Pieces[i], s.dim
	within := Solution{dim: d, partition: &partition.Partition{Equalities: from.Equalities}}
	p, err := within.polytope(from.Facets)
	if err != nil {
		return nil, err
	}
	r := &Region{Polytope: p, Gain: mat.NewDense(s.variables, d, nil), Offset: make([]float64, s.variables)}
	for k := range r.Offset {
		r.Gain.SetRow(k, from.Law[k*(d+1):][:d])
		r.Offset[k] = from.Law[k*(d+1)+d]
	}
	if modes := s.pieces.Choices[from.Branch]; len(modes) > 0 {
		r.Modes = slices.Clone(modes)
	}
	if from.Cost == nil {
		return r, nil
	}
	if r.CostOffset = from.Cost[len(from.Cost)-1].Hi / 2; from.Curved() {
		r.CostHessian = mat.NewSymDense(d, nil)
	}
	for j := range d {
		r.CostGradient = append(r.CostGradient, from.Cost[j*(d+1)+d].Hi)
		for k := 0; k <= j && r.CostHessian != nil; k++ {
			r.CostHessian.SetSym(j, k, from.Cost[j*(d+1)+k].Hi)
		}
	}
	return r, nil
}

// ControlMode is Control for a plant with Modes. It also returns the mode to use, which for any
// other problem is 0.
func (c *Controller) ControlMode(dst, theta []float64) (u []float64, mode int, err error) {
	u, region, err := c.ControlFrom(dst, theta, -1)
	if law := c.law(); err == nil && law.pieces != nil {
		if modes := law.pieces.Choices[law.pieces.Pieces[region].Branch]; len(modes) > 0 {
			mode = modes[0]
		}
	}
	return u, mode, err
}

func (c *Controller) shrinkPieces(ctx context.Context) (*Controller, error) {
	law, err := c.solution.pieces.Shrink(ctx, c.inputs)
	if err != nil {
		return nil, err
	}
	return &Controller{solution: *piecewise(law, partition.Stats{}), inputs: c.inputs, shrunk: true}, nil
}

var _ *polytope.H
