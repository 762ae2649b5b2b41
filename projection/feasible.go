package projection

import (
	"context"
	"errors"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// FeasibleSet returns the arguments θ, which for a regulator are the states x_0, for which m has a feasible input sequence.
// It has the minimal form of [Project], and is found without solving m (Jones 2005, §6.2). As in m, X does not constrain x_0
// itself. The weights, the norm and the soft limits play no part. A problem with Modes or BinaryInputs gives ErrInvalid, and
// takes [FeasibleUnion].
//
// It projects [mplp.MPC.Constraints] on θ. Where the powers of A in those would lose digits, as for an unstable system over a
// long horizon, or fast modes with a flat terminal set, it steps back from the terminal set instead, one projection at a time, for at most Options.MaxSteps.
func FeasibleSet(ctx context.Context, m *mplp.MPC, o *Options) (*polytope.H, error) {
	if m == nil {
		return nil, errs.Invalid("MPC is nil")
	}
	if discrete(m) {
		return nil, errs.Invalid("with Modes or BinaryInputs the feasible set need not be convex; call FeasibleUnion")
	}
	if !regulator(m) {
		return feasibleArguments(ctx, m, o)
	}
	short := *m
	short.Horizon = min(m.Horizon, 1)
	if _, err := short.Constraints(); err != nil {
		return nil, err
	}
	p, err := newPlant(ctx, &System{A: m.A, B: m.B, X: m.X, U: m.U}, o)
	if err != nil {
		return nil, err
	}
	set := p.x
	if m.XF != nil {
		if set, err = set.Intersect(m.XF); err != nil {
			return nil, err
		}
	}
	condense, err := p.condensable(set, m.Horizon)
	if err != nil {
		return nil, err
	}
	if condense {
		clean := *m
		clean.A, clean.B = p.a, p.b
		all, err := clean.Constraints()
		if err != nil {
			return nil, err
		}
		p.dynamic = true
		if all, err = p.leading(all, p.states); !errors.Is(err, ErrNumerical) {
			return all, err
		}
	}
	if set, err = p.minimal(set); err == nil {
		set, err = p.repeat(set, m.Horizon-1, (*plant).before)
	}
	if err != nil {
		return nil, err
	}
	if p.x = m.X0; p.x == nil {
		p.x = wholeSpace(p.states)
	}
	if set, err = p.before(set); err == nil {
		p.stepped()
	}
	return set, err
}

// The limits on a problem that is projected in one piece: how much a mode may grow, or before a flat terminal set decay,
// and how many inputs there may be.
const (
	condensedGrowth = 1e3
	condensedInputs = 512
)

// condensable reports whether the states of a horizon that ends in the given set can be eliminated safely.
func (p *plant) condensable(terminal *polytope.H, horizon int) (bool, error) {
	least, radius, err := p.spectrum()
	if err != nil || math.Pow(radius, float64(horizon)) > condensedGrowth || horizon > condensedInputs/p.b.Cols {
		return false, err
	}
	if math.Pow(least, float64(horizon))*condensedGrowth >= 1 {
		return true, nil
	}
	dim, err := polytope.AffineDim(p.ctx, terminal, p.forSets())
	return dim == p.states, err
}
