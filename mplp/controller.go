package mplp

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/merge"
	"github.com/hedra-go/hedra/polytope"
)

// Controller is an explicit control law: the first optimal input of an MPC problem, or the
// first variables of any [Solution], as a piecewise-affine function of the state.
type Controller struct {
	solution Solution
	inputs   int
	shrunk   bool // the solution has the inputs alone, and no cost
}

// Control returns the input u_0 for the state x, in dst, which is allocated if it is
// nil and must otherwise have the length of u. The error is ErrOutside if x is
// infeasible. Given a dst apart from x, it allocates nothing.
func (c *Controller) Control(dst, x []float64) ([]float64, error) {
	s := c.law()
	region, err := s.locate("x", x)
	if err != nil {
		return nil, err
	}
	return s.evaluate(dst, x, region, c.inputs)
}

// ControlFrom is Control for a closed loop, in which the state is seldom far from the
// last. It starts the search in the region previous, as [Solution.LocateFrom] does, and
// also returns the region to pass to the next call.
func (c *Controller) ControlFrom(dst, x []float64, previous int) (u []float64, region int, err error) {
	return c.law().evaluateFrom(dst, "x", x, previous, c.NumInputs())
}

// Cost returns the optimal cost from the state x, or ErrOutside. A shrunk controller
// has no cost, and returns ErrInvalid.
func (c *Controller) Cost(x []float64) (float64, error) {
	if c != nil && c.shrunk {
		return 0, errs.Invalid("a shrunk Controller has no cost")
	}
	return c.law().cost("x", x)
}

// Dim returns the length of the state.
func (c *Controller) Dim() int { return c.law().Dim() }

// NumInputs returns the length of u.
func (c *Controller) NumInputs() int {
	if c == nil {
		return 0
	}
	return c.inputs
}

// NumRegions returns the number of pieces of the law.
func (c *Controller) NumRegions() int { return c.law().NumRegions() }

// Region returns a copy of region i, for i from 0 to NumRegions-1. Its Gain and Offset
// give u_0 alone. In a shrunk controller it has no cost and no multipliers, and several
// regions may lie across a facet.
func (c *Controller) Region(i int) (*Region, error) {
	r, err := c.law().Region(i)
	if err != nil {
		return nil, err
	}
	r.Gain, r.Offset = mat.DenseCopyOf(r.Gain.Slice(0, c.inputs, 0, c.Dim())), r.Offset[:c.inputs]
	if c.shrunk {
		r.CostGradient, r.Dual = nil, nil
	}
	return r, nil
}

// FeasibleSet returns the set of states that have an input, with no redundant row.
func (c *Controller) FeasibleSet(ctx context.Context) (*polytope.H, error) {
	return c.law().FeasibleSet(ctx)
}

// Solution returns the solution that the law is the first rows of. That of an MPC problem
// has the whole input sequence. For a shrunk controller it is nil.
func (c *Controller) Solution() *Solution {
	if c != nil && c.shrunk {
		return nil
	}
	return c.law()
}

func (c *Controller) law() *Solution {
	if c == nil {
		return nil
	}
	return &c.solution
}

// Shrink returns a smaller controller with the same feasible states and, to within
// about 1e-9 of their size, the same inputs. It keeps u_0 alone, without the cost, and
// merges regions that have the same u_0 where their union is convex. The merging is
// greedy, so fewer regions may be possible. Of the options, only Workers has an effect.
func (c *Controller) Shrink(ctx context.Context, o *Options) (*Controller, error) {
	if c.Dim() == 0 {
		return nil, errNoSolution
	}
	s := &c.solution
	settings, err := o.settings(c.inputs, s.dim)
	if err != nil {
		return nil, err
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	if s.pieces != nil {
		return c.shrinkPieces(ctx)
	}
	p, err := merge.Regions(ctx, s.withFacets(), c.inputs, s.tolerance, settings.Workers)
	if err != nil {
		return nil, err
	}
	return &Controller{solution: indexed(p, c.inputs, s.dim, s.tolerance), inputs: c.inputs, shrunk: true}, nil
}
