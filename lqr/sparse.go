package lqr

import (
	"cmp"
	"context"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// Sparse is a Problem in which a move, a step with a nonzero control, is rationed or
// has a set-up cost, or both (Gao 2009, Problems 2.1 and 2.2).
type Sparse struct {
	Problem
	// MaxMoves is the most moves. Zero allows none: for a set-up cost alone, use Unlimited.
	MaxMoves int
	// MoveCost is charged for each move.
	MoveCost float64
}

func (p *Sparse) compile() (*riccati.Problem, error) {
	if p == nil {
		return nil, errs.Invalid("the problem is nil")
	}
	c, err := p.Problem.compile()
	if err = cmp.Or(err, input.Count("MaxMoves", p.MaxMoves), input.NonnegativeScalar("MoveCost", p.MoveCost)); err != nil {
		return nil, err
	}
	c.Budget, c.Price = p.MaxMoves, p.MoveCost
	return c, nil
}

// Regulator returns the regulator of the Problem, which moves at every step and pays nothing for it.
func (p *Sparse) Regulator(ctx context.Context) (*Regulator, error) {
	if p == nil {
		return nil, errs.Invalid("the problem is nil")
	}
	return p.Problem.Regulator(ctx)
}

// Policy returns the optimal feedback (Theorem 2.3). For a scalar state it takes time
// polynomial in the horizon. Otherwise it may end with ErrLimit.
func (p *Sparse) Policy(ctx context.Context, o *Options) (*Policy, error) {
	c, err := p.compile()
	if err != nil {
		return nil, err
	}
	return newPolicy(ctx, c, o)
}

// Plan returns the optimal plan from x0. A search that is stopped returns its best
// plan, if it has one, beside the error.
func (p *Sparse) Plan(ctx context.Context, x0 []float64, o *Options) (*Plan, error) {
	c, err := p.compile()
	if err != nil {
		return nil, err
	}
	s, err := o.settings(ctx, c.States)
	if err = cmp.Or(err, input.Vector("x0", x0, c.States)); err != nil {
		return nil, err
	}
	if s.Method >= Condensed || s.Method == Auto && c.States > 1 {
		q, constant, err := condense(ctx, c, x0)
		if err == nil {
			return s.planCondensed(ctx, c, q, constant, x0)
		}
		if s.givesUp(err) {
			return nil, err
		}
	}
	found, err := s.choose(ctx, c, x0, 0)
	return finish(ctx, c, found, x0, 0, err)
}

// ScalarBound approximates p from below by a problem with one state, found by SDPs
// and checked (§2.3.2). The plan makes its moves when that problem's optimum does
// (Remark 2.1), and need not be optimal. Its Bound is that problem's optimal cost, or 0.
//
// The error is ErrNumerical where the Condensed method's would be.
func (p *Sparse) ScalarBound(ctx context.Context, x0 []float64) (*Plan, error) {
	c, err := p.compile()
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(input.Vector("x0", x0, c.States), input.Context(ctx)); err != nil {
		return nil, err
	}
	q, constant, err := condense(ctx, c, x0)
	if err != nil {
		return nil, err
	}
	root, err := sparseqp.NewRoot(q, min(c.Budget, c.Horizon))
	if err != nil {
		return nil, err
	}
	bound, moves, err := root.Scalar(ctx, c.Price)
	if err != nil {
		return nil, err
	}
	plan, err := follow(ctx, c, sequenceOf(moves, c.Horizon), x0, 0)
	if err != nil {
		return nil, err
	}
	plan.setBound(constant + bound)
	plan.SDPs, plan.Fallbacks = root.SDPs, root.Fallbacks
	return plan, nil
}
