package reach

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// workspace is the number of bytes that each of the beams and the depth-first search may take.
const workspace = 64 << 20

// branchAndBound works in rounds, each with four times the effort of the last.
//
// A linear objective can also be searched from the last step back, since c·Wx = x·W'c. For nonnegative data
// that is done in turns with the forward search: a Markov chain forgets its first steps, not its last.
// A meeting of the two ends then takes its turn as well.
func (s *search) branchAndBound(ctx context.Context, withHull bool) (err error) {
	if withHull && s.N <= 2 { // small polygons cost less than any bound
		done, err := s.advanceHull(ctx, 256*planarCost*float64(s.Steps))
		if done || err != nil && !errors.Is(err, errs.ErrLimit) {
			return err
		}
	}
	searches := []*search{s}
	if s.Objective.C != nil && s.All(nonnegative) && slices.Min(s.X0) >= 0 {
		s.mirror = s.newSearch(s.transposed())
		searches = append(searches, s.mirror)
	}
	for _, t := range searches {
		if t.bounds, err = newBounds(ctx, t.Problem); err != nil {
			return err
		}
		t.withHull = withHull
	}
	if withHull && s.mirror != nil {
		s.meeting = s.newMeeting()
	}
	for effort := 32.0; ; effort *= 4 {
		for k, t := range searches {
			done, err := t.round(ctx, effort)
			if other := searches[len(searches)-1-k]; other != t {
				other.Bound = smaller(other.Bound, t.Bound)
				if other.Value.less(t.Value) {
					other.Value, other.Sequence = t.Value, slices.Clone(t.Sequence)
					slices.Reverse(other.Sequence)
				}
			}
			if done || err != nil {
				return err
			}
		}
		if s.meeting != nil {
			// The round's states, times the operations for each, times a share that favours the meeting once the
			// tree has failed a few times.
			done, err := s.meet(ctx, effort*float64(s.N*s.Steps)*float64(s.N*s.N+64)*min(effort/16, 64))
			if done || err != nil {
				return err
			}
		}
	}
}

func nonnegative(x float64) bool { return x >= 0 }

func (p *Problem) transposed() *Problem {
	t := &Problem{Family: matrixset.Family{N: p.N}, X0: p.Objective.C, Steps: p.Steps, Objective: Objective{C: p.X0}}
	for _, a := range p.Matrices {
		b := make([]float64, len(a))
		spd.Transpose(b, a, p.N, p.N)
		t.Matrices = append(t.Matrices, b)
	}
	return t
}

// round tightens the bounds, sweeps the tree of sequences for a better incumbent, and tries to exhaust the tree.
//
// Where many sequences tie, as with commuting matrices, no bound thins the tree, but the
// polytopes are small. So Algorithm 1 can be given a share of each round.
func (s *search) round(ctx context.Context, effort float64) (done bool, err error) {
	n, m := s.N, len(s.Matrices)
	if width := int(min(effort, float64(1+workspace/((m+1)*(8*n*n+32))))); width > s.bounds.width {
		formed, err := s.bounds.tighten(ctx, s.Problem, width, s.Workers)
		if s.Products += formed; err != nil {
			return false, err
		}
	}
	states, most := effort*float64(n)/float64(m), float64(1+workspace/(3*m*(8*n+16)+4*s.Steps))
	nodes := states * float64(s.Steps*m)
	if s.Sequence == nil { // nothing can be dropped on its merits yet
		if done, err := s.sweep(ctx, int(min(16, most))); done || err != nil {
			return done, err
		}
		s.report()
	}
	if states < 4*most {
		done, err = s.sweep(ctx, int(min(states+1, most)))
	} else {
		done, err = s.exhaust(ctx, nodes, min(1+workspace/(s.Steps*m*(8*n+4)), 1<<13))
	}
	if done || err != nil {
		return done, err
	}
	if s.report(); s.withHull {
		done, err = s.advanceHull(ctx, min(effort/32, 8)*nodes*float64(n*n+64))
		if errors.Is(err, errs.ErrLimit) && s.Nodes < s.MaxNodes {
			s.withHull, err = false, nil
		}
	}
	return done, err
}

// sweep goes through the tree step by step, and keeps at most width states at each: those with the
// greatest bounds. It has proved the incumbent optimal if no state that it let go could beat it.
func (s *search) sweep(ctx context.Context, width int) (done bool, err error) {
	states, lost := single(widen(s.X0)), Wide{Frac: math.Inf(-1)}
	history := make([][]int32, 0, s.Steps)
	for left := s.Steps - 1; states.X.Rows > 0; left-- {
		if err := s.count(states.X.Rows * len(s.Matrices)); err != nil {
			return false, err
		}
		children, scores, exp, err := s.stepper.expand(ctx, &states, s.bounds, left, s.cutoff())
		if err != nil {
			return false, err
		}
		if left == 0 {
			if err := s.offer(ctx, children, history); err != nil {
				return false, err
			}
			break
		}
		if len(scores) > 0 {
			s.Bound = smaller(s.Bound, larger(larger(lost, s.cutoff()), NewWide(floats.Max(scores), exp)))
		}
		if len(scores) > width {
			kept := matrixset.Largest(scores, width)
			children.keep(kept)
			for _, i := range kept {
				scores[i] = math.Inf(-1)
			}
			lost = larger(lost, NewWide(floats.Max(scores), exp))
		}
		if children.X.Rows > 1<<12 {
			s.report()
		}
		history = append(history, slices.Clone(children.Origins))
		states = s.stepper.take(states)
	}
	s.Bound = smaller(s.Bound, larger(lost, s.cutoff()))
	return !s.cutoff().less(lost), nil
}

// exhaust searches the whole tree depth first, a block of states at a time, unless that takes more than
// the given number of nodes. Its memory does not grow with the tree.
func (s *search) exhaust(ctx context.Context, nodes float64, block int) (done bool, err error) {
	m := len(s.Matrices)
	type level struct {
		States
		next int
	}
	stack := []level{{States: single(widen(s.X0))}}
	history := make([][]int32, s.Steps) // the origins of the block that is open at each step
	for blocks := 1; len(stack) > 0; blocks++ {
		step := len(stack) - 1
		top := &stack[step]
		if top.next == top.X.Rows {
			stack[step], stack = level{}, stack[:step]
			continue
		}
		parents := top.part(top.next, min(top.next+block, top.X.Rows))
		top.next, history[step] = top.next+parents.X.Rows, parents.Origins
		if nodes -= float64(parents.X.Rows * m); nodes < 0 {
			return false, nil
		}
		if err := s.count(parents.X.Rows * m); err != nil {
			return false, err
		}
		left := s.Steps - step - 1
		children, _, _, err := s.stepper.expand(ctx, &parents, s.bounds, left, s.cutoff())
		if err != nil {
			return false, err
		}
		if left > 0 {
			open := children.part(0, children.X.Rows)
			open.Origins = slices.Clone(open.Origins)
			stack = append(stack, level{States: open})
		} else if err := s.offer(ctx, children, history[1:step+1]); err != nil {
			return false, err
		}
		if blocks%1024 == 0 {
			s.report()
		}
	}
	return true, nil
}
