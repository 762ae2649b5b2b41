package reach

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
)

// A meeting solves a linear objective from both ends. The value of a sequence is y·x, where x is the state after
// its first steps and y is the objective carried back through the rest. So two lists, of the states x and of the
// gradients y, each about the square root of the tree in size, cover every sequence between them.
//
// It is for nonnegative matrices and a nonnegative start. Then every x is nonnegative, so a gradient that is nowhere
// greater than another is dominated, and can be dropped. If the objective has one sign, the same holds for states.
// On Markov chains few are left, while no bound on single states thins the tree.
type meeting struct {
	halves [2]half
	// joined counts the states whose best gradient has been sought.
	joined int
	// credit is the number of operations that the meeting may still spend.
	credit float64
}

// A half is the list of one end.
type half struct {
	*search
	states  States
	history [][]int32
	// sign is 1 if a greater entry is never worse, -1 if a smaller one is never worse, and otherwise 0.
	sign float64
}

func (s *search) newMeeting() *meeting {
	m := &meeting{halves: [2]half{{search: s, states: single(widen(s.X0))}, {search: s.mirror, states: single(widen(s.mirror.X0)), sign: 1}}}
	if c := s.Objective.C; slices.Min(c) >= 0 {
		m.halves[0].sign = 1
	} else if slices.Max(c) <= 0 {
		m.halves[0].sign = -1
	}
	return m
}

// meet goes on with the meeting for about the given number of operations more. It gives the meeting up
// if a list outgrows its memory, or the range of floats.
func (s *search) meet(ctx context.Context, budget float64) (done bool, err error) {
	m := s.meeting
	m.credit += budget
	for front, back := &m.halves[0], &m.halves[1]; len(front.history)+len(back.history) < s.Steps; {
		h := front
		if back.states.X.Rows < front.states.X.Rows {
			h = back
		}
		count := h.states.X.Rows * len(s.Matrices)
		if count > s.MaxPoints || s.blurred() {
			s.meeting = nil
			return false, nil
		}
		if m.credit < float64(count)*float64(s.N*(s.N+64)) {
			return false, nil
		}
		work, err := h.advance(ctx, s.cutoff())
		if m.credit -= float64(count)*float64(s.N*(s.N+64)) + float64(work)*float64(s.N); err != nil || h.states.X.Rows == 0 {
			return err == nil, err
		}
	}
	return s.join(ctx)
}

// advance takes the list one step on, and returns the number of comparisons that it made.
func (h *half) advance(ctx context.Context, cutoff Wide) (work int, err error) {
	if err := h.count(h.states.X.Rows * len(h.Matrices)); err != nil {
		return 0, err
	}
	children, _, _, err := h.stepper.expand(ctx, &h.states, h.bounds, h.Steps-len(h.history)-1, cutoff)
	if err != nil {
		return 0, err
	}
	// The errors of all steps add up, as in Algorithm 1.
	share := h.Tolerance * min(stateShare, 0.5/float64(h.Steps))
	children.keep(distinct(children.X, share))
	if h.sign != 0 && children.X.Rows > 1 {
		var kept []int
		if kept, work, err = undominated(ctx, children.X, h.sign, share, h.Workers); err != nil {
			return 0, err
		}
		children.keep(kept)
	}
	h.states = children.part(0, children.X.Rows)
	h.states.Origins = slices.Clone(h.states.Origins)
	h.history = append(h.history, h.states.Origins)
	return work, nil
}

// distinct returns the places of the points, less most of those that repeat an earlier one to the given share of each entry.
func distinct(points input.Matrix, share float64) (places []int) {
	first := make(map[uint64]int32, points.Rows)
	near := func(x, y float64) bool { return math.Abs(x-y) <= share*math.Abs(x) }
	for i := range points.Rows {
		var hash uint64
		for _, x := range points.Row(i) {
			// Rounding to 28 bits gives the same key to nearly all numbers that differ by rounding errors.
			hash = (hash ^ hash>>29 ^ (math.Float64bits(x+0)+1<<23)>>24) * 0x9e3779b97f4a7c15
		}
		if k, ok := first[hash]; !ok {
			first[hash] = int32(i)
		} else if slices.EqualFunc(points.Row(i), points.Row(int(k)), near) {
			continue
		}
		places = append(places, i)
	}
	return places
}

// piece is the number of points in a unit of parallel work. It does not depend on the workers, so neither do the results.
const piece = 256

// undominated returns the places of the points that no other dominates: times sign, it would be at least as
// great in each entry, but for the given share of that entry.
//
// Only a point of greater sum may dominate, so two near twins can't drop each other. A point is dropped only if
// a short chain of such points leads from it to one that is kept, and the links of a chain divide the share.
func undominated(ctx context.Context, points input.Matrix, sign, share float64, workers int) (places []int, work int, err error) {
	floats.Scale(sign, points.Data)
	defer floats.Scale(sign, points.Data)
	count, tree := points.Rows, newBoxTree(points)
	sums, ruler := make([]float64, count), make([]int32, count)
	for i := range sums {
		sums[i] = floats.Sum(points.Row(i))
	}
	works := make([]int, (count+piece-1)/piece)
	err = parallel.For(ctx, workers, len(works), func(_, k int) error {
		floor := make([]float64, points.Cols)
		for _, i := range tree.order[k*piece : min((k+1)*piece, count)] {
			for j, x := range points.Row(int(i)) {
				floor[j] = x - share*math.Abs(x)/chain
			}
			last := int32(-1)
			if ruler[i] = -1; tree.exceeds(0, floor, func(p int32) bool { last = p; return sums[p] > sums[i] }, &works[k]) {
				ruler[i] = last
			}
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	for i := range count {
		top := ruler[i]
		for links := 1; top >= 0 && ruler[top] >= 0 && links < chain; links++ {
			top = ruler[top]
		}
		if top < 0 || ruler[top] >= 0 {
			places = append(places, i)
		}
	}
	for _, w := range works {
		work += w
	}
	return places, work, nil
}

// chain is the longest run of points, each dominated by the next, that undominated follows to one that is kept.
const chain = 16

// faintest is the least entry, beside the greatest product, whose own products cannot underflow.
const faintest = 0x1p-450

// join finds the best pair of a state and a gradient, as far as its credit goes.
func (s *search) join(ctx context.Context) (done bool, err error) {
	m := s.meeting
	front, back := &m.halves[0], &m.halves[1]
	front.states.normalize()
	back.states.normalize()
	// The gradients take the units of both lists, so that a value is a plain product times 2^exp.
	units, weights := make([]Wide, s.N), make([]float64, s.N)
	for j, e := range back.states.Exp {
		if e != none {
			units[j] = NewWide(1, e)
		}
	}
	exp := inUnits(weights, units, front.states.Exp)
	xs, ys := front.states.X, back.states.part(0, back.states.X.Rows).X
	tiny := func(x float64) bool { return x != 0 && math.Abs(x) < faintest }
	for j, w := range weights {
		if w < faintest && units[j].Frac != 0 && front.states.Exp[j] != none {
			s.meeting = nil
		}
	}
	for i := range ys.Rows {
		floats.Mul(ys.Row(i), weights)
	}
	if s.meeting == nil || s.blurred() || slices.ContainsFunc(xs.Data, tiny) || slices.ContainsFunc(ys.Data, tiny) {
		s.meeting = nil
		return false, nil
	}
	tree := newBoxTree(ys)
	const batch = 16
	for m.joined < xs.Rows {
		if m.credit < 0 {
			return false, nil
		}
		var found [batch]struct {
			match
			state, work int
		}
		floor, size := s.cutoff().Over(exp), max(min(piece, m.joined/batch), 1)
		if exp == none { // every value is zero
			floor = math.Inf(-1)
		}
		err := parallel.For(ctx, s.Workers, batch, func(_, k int) error {
			f := &found[k]
			f.match, f.state = match{-1, floor}, -1
			for i := m.joined + k*size; i < min(m.joined+(k+1)*size, xs.Rows); i++ {
				before := f.value
				if tree.improve(0, xs.Row(i), &f.match, &f.work); f.value > before {
					f.state = i
				}
			}
			return nil
		})
		if err != nil {
			return false, err
		}
		for _, f := range found {
			if m.credit -= float64(f.work) * float64(s.N); f.state >= 0 && s.Value.less(NewWide(f.value, exp)) {
				tail := back.sequence(int(f.point))
				slices.Reverse(tail)
				s.Value, s.Sequence = NewWide(f.value, exp), append(front.sequence(f.state), tail...)
			}
		}
		m.joined += batch * size
	}
	return true, nil
}

// sequence returns the modes that lead to a member of the list.
func (h *half) sequence(member int) []int {
	if len(h.history) == 0 {
		return nil
	}
	return Trace(h.history[:len(h.history)-1], h.states.Origins[member], len(h.Matrices))
}
