package mplp

import (
	"context"

	"github.com/hedra-go/hedra/mplp/internal/stagewise"
)

// forwards is the stepper of a plant with several modes and no squares in its cost. It takes one step of the
// horizon at a time, in floats. Where those prove nothing it turns to a [search], which can go on in exact arithmetic.
type forwards struct {
	*stagewise.Search
	plant    *plant
	settings stepSettings
	// general is prepared when it is first needed, and escalated says that it has made the last step.
	general   *search
	escalated bool
}

// searcher returns the stepper of a plant with modes or binary inputs.
func (p *plant) searcher(ctx context.Context, settings stepSettings) (searcher, error) {
	if len(p.modes) < 2 || p.Quadratic() || settings.Exact {
		return p.search(ctx, settings)
	}
	if err := p.CheckSize(); err != nil {
		return nil, err
	}
	s, err := stagewise.New(p.Staged(p.modes, p.binary, p.switchCost), settings.Tolerance)
	if err != nil {
		// A plant with very many limits takes less memory in the other search.
		return p.search(ctx, settings)
	}
	s.MaxNodes, s.MaxIterations = settings.maxNodes, settings.maxIterations
	return &forwards{Search: s, plant: p, settings: settings}, nil
}

func (s *forwards) step(ctx context.Context, y, theta []float64) error {
	s.escalated, s.Lower, s.Upper, s.Iterations = false, -inf, inf, 0
	lastMode, err := s.plant.lastMode(theta)
	if err != nil {
		return err
	}
	outcome := s.Solve(ctx, theta, lastMode)
	if s.Upper < inf {
		copy(y, s.Moves)
	}
	switch {
	case outcome == stagewise.Undecided:
		return s.escalate(ctx, y, theta)
	case outcome == stagewise.NoNodes:
		return errNodes
	case outcome == stagewise.NoIterations:
		return errIterations
	case outcome == stagewise.Cancelled:
		return ctx.Err()
	case s.Upper == inf:
		return ErrOutside
	}
	return nil
}

func (s *forwards) escalate(ctx context.Context, y, theta []float64) (err error) {
	if s.general == nil {
		if s.general, err = s.plant.search(ctx, s.settings); err != nil {
			return err
		}
	}
	s.escalated = true
	err = s.general.step(ctx, y, theta)
	s.Iterations += s.general.iterations()
	return err
}

func (s *forwards) iterations() int { return s.Iterations }

func (s *forwards) reset() {
	if s.Reset(); s.general != nil {
		s.general.reset()
	}
}

func (s *forwards) result() (lower, upper float64, modes []int) {
	if s.escalated {
		return s.general.result()
	}
	return s.Lower, s.Upper, s.Modes
}
