package mplp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/codegen"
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

func (s *Solution) pieceSet(p *hybrid.Piece) (*polytope.H, error) {
	within := Solution{dim: s.dim, partition: &partition.Partition{Equalities: p.Equalities}}
	return within.polytope(p.Facets)
}

// piece is Region for such a solution.
func (s *Solution) piece(i int) (*Region, error) {
	from, d := s.pieces.Pieces[i], s.dim
	p, err := s.pieceSet(from)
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
		mode = law.pieces.FirstChoice(region)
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

// FeasibleUnion returns the feasible parameters as a union of polyhedra, merged where they can be. It serves
// every solution, and those with modes or binary variables have no [Solution.FeasibleSet].
func (s *Solution) FeasibleUnion(ctx context.Context) (*polytope.Union, error) {
	if s.Dim() == 0 || s.pieces == nil {
		set, err := s.FeasibleSet(ctx)
		if err != nil {
			return nil, err
		}
		return polytope.NewUnion(s.dim, set)
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	// Without their laws, most pieces merge at little cost.
	outline, err := s.pieces.Outline(ctx)
	if err != nil {
		return nil, err
	}
	sets := make([]*polytope.H, len(outline))
	for i, piece := range outline {
		if sets[i], err = s.pieceSet(piece); err != nil {
			return nil, err
		}
	}
	union, err := polytope.NewUnion(s.dim, sets...)
	if err != nil {
		return nil, err
	}
	return union.Merge(ctx, &polytope.Options{Tolerance: s.tolerance})
}

// FeasibleUnion returns the states that have an input, as [Solution.FeasibleUnion] does.
func (c *Controller) FeasibleUnion(ctx context.Context) (*polytope.Union, error) {
	return c.law().FeasibleUnion(ctx)
}

// compilePieces is Compile for a law with discrete choices, which has its tree already.
func (c *Controller) compilePieces(o ExportOptions) (*Compiled, error) {
	if o.Float32 || o.Nearest || o.Clip || o.DropThin {
		return nil, errs.Invalid("a law with modes or binary variables may jump, so it takes none of ExportOptions.Float32, Nearest, Clip and DropThin; export it without them, in double")
	}
	code := codegen.Hybrid{Law: c.solution.pieces, Inputs: c.inputs, Comment: o.Comment}
	report := reportOf(code.Costs())
	if err := o.fits(report.Bytes); err != nil {
		return nil, err
	}
	for _, scale := range code.Scale {
		report.Margin = append(report.Margin, code.Tolerance*scale)
	}
	own := *c
	return &Compiled{code: code, report: report, control: own.Control}, nil
}
