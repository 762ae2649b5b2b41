package projection

import (
	"context"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope"
)

// ControlInvariantSet returns the maximal control invariant set of s: the states from which some inputs keep it in X for
// ever, whatever the disturbance. It may be empty.
//
// It computes the states that can be kept in X for one step more each time, until a step removes less than the tolerance.
// That need never happen. After Options.MaxSteps it returns ErrLimit, and with that or ctx's error, the last set, which
// contains the answer and is not invariant.
func ControlInvariantSet(ctx context.Context, s *System, o *Options) (*polytope.H, error) {
	p, err := newPlant(ctx, s, o)
	if err != nil {
		return nil, err
	}
	set, err := p.minimal(p.x)
	if err != nil {
		return nil, err
	}
	for range p.MaxSteps {
		next, err := p.before(set)
		if err != nil {
			return p.interrupted(set, err)
		}
		p.stepped()
		same, err := polytope.Subset(ctx, set, next, p.forSets())
		if err != nil {
			return p.interrupted(next, err)
		}
		if set = next; same {
			return set, nil
		}
	}
	return set, errs.Limit("the set still shrinks after %d steps; raise Options.MaxSteps", p.MaxSteps)
}
