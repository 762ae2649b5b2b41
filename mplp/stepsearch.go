package mplp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
)

// A problem with discrete choices is one convex task with groups of rows. Each option of a choice, such as a
// mode at a step or a value of a binary variable, turns one group on. A search makes the choices one by one,
// depth first. The optimum under those made so far bounds all that follow from them, and one solver goes from
// node to node with its active set.

// option is a group of rows of the task, from first to end. Those before guide show whether a point favours it.
type option struct{ group, first, guide, end int }

// choice is a set of options, of which one must hold.
type choice struct {
	options []option
	// variable is the binary variable that the options set to 0 and 1, or -1 for a choice of mode.
	variable int
}

// addOption appends rows, each with its bound last, as a new group.
func (c *convex) addOption(rows [][]float64, guides int) option {
	c.groups++
	o := option{group: c.groups, first: len(c.B), guide: len(c.B) + guides, end: len(c.B) + len(rows)}
	c.group = append(c.group, make([]int, len(c.B)-len(c.group))...)
	for _, row := range rows {
		c.layout.add(c.Program.Program, row[:c.Rows.Cols], row[c.Rows.Cols], false)
		c.group = append(c.group, o.group)
	}
	return o
}

// addBinaries returns a choice for each of some variables that are between 0 and 1.
func (c *convex) addBinaries(variables []int) (choices []choice) {
	for _, j := range variables {
		zero, one := make([]float64, c.Rows.Cols+1), make([]float64, c.Rows.Cols+1)
		zero[j], one[j], one[c.Rows.Cols] = 1, -1, -1
		choices = append(choices, choice{[]option{c.addOption([][]float64{zero}, 1), c.addOption([][]float64{one}, 1)}, j})
	}
	return choices
}

// search is the stepper of a problem with discrete choices.
type search struct {
	*convex
	node    *convexStepper
	choices []choice
	// The first choices, as many as steps, are the modes of plant, which is nil for a Problem.
	plant *plant
	steps int

	// points has (y, θ) at each depth, order its options as they are to be tried, and picked the one being tried.
	points [][]float64
	starts []*activeset.Snapshot // the active set at each depth
	order  [][]int
	misses []float64
	picked []int
	// best has the options of the cheapest answer so far, answer its y, and upper its cost.
	best, hint   []int
	answer       []float64
	lower, upper float64
	hinted       bool // hint has the last answer, a step on
	lastMode     int
	nodes, work  int
}

func newSearch(ctx context.Context, c *convex, choices []choice) (*search, error) {
	node, err := c.stepper(ctx, c.source)
	if err != nil {
		return nil, err
	}
	depth := len(choices)
	if err := input.Size("the active sets of the search", float64(depth)*float64(len(c.C)), 2*float64(len(c.C))); err != nil {
		return nil, err
	}
	// Where there is nothing to choose, ties are broken as for a linear plant.
	node.solver.AnyOptimum = slices.ContainsFunc(choices, func(c choice) bool { return len(c.options) > 1 })
	s := &search{
		convex: c, node: node, choices: choices, picked: make([]int, depth), best: make([]int, depth), hint: make([]int, depth),
		answer: make([]float64, len(c.C)), points: [][]float64{make([]float64, c.Rows.Cols)}, lower: -inf, upper: inf,
	}
	for _, c := range choices {
		s.points, s.order = append(s.points, slices.Clone(s.points[0])), append(s.order, make([]int, len(c.options)))
		s.starts = append(s.starts, node.solver.NewSnapshot())
		s.misses = make([]float64, max(len(s.misses), len(c.options)))
	}
	return s, nil
}

func (s *search) iterations() int { return s.work }

func (s *search) result() (lower, upper float64, modes []int) {
	return s.lower, s.upper, s.best[:s.steps]
}

func (s *search) reset() {
	s.node.reset()
	s.hinted = false
}

var errNodes = fmt.Errorf("%w: the search needs more than Options.MaxNodes", ErrLimit)

func (s *search) step(ctx context.Context, y, theta []float64) (err error) {
	s.lower, s.upper, s.nodes, s.work = -inf, inf, 0, 0
	if s.plant != nil {
		if s.lastMode, err = s.plant.lastMode(theta); err != nil {
			return err
		}
	}
	for _, point := range s.points {
		copy(point[len(s.C):], theta)
	}
	cost, err := s.solve(ctx, s.points[0], true)
	if err != nil {
		return err
	}
	s.lower = inf
	err = s.visit(ctx, 0, cost, 0)
	if s.lower, s.hinted = min(s.lower, s.upper), s.upper < inf; !s.hinted {
		if err == nil {
			err = ErrOutside
		}
		return err
	}
	if copy(s.hint, s.best); s.steps > 0 {
		copy(s.hint, s.best[1:s.steps])
	}
	for depth, c := range s.choices {
		if c.variable >= 0 {
			s.answer[c.variable] = float64(s.best[depth])
		}
	}
	copy(y, s.answer)
	return err
}

// solve puts the optimiser under the present groups in a point, and returns its cost. If it is rough, only that is accurate.
func (s *search) solve(ctx context.Context, point []float64, rough bool) (float64, error) {
	if s.nodes++; s.nodes > s.maxNodes && s.maxNodes > 0 {
		return 0, errNodes
	}
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	y := point[:len(s.C)]
	s.node.solver.Rough = rough
	err := s.node.step(ctx, y, point[len(y):])
	s.work += s.node.iterations()
	cost := floats.Dot(s.C, y)
	for i := range s.Form.Rows {
		cost += point[i] * floats.Dot(s.Form.Row(i), point) / 2
	}
	if err == nil && !input.Finite(cost) {
		err = errOverflow
	}
	return cost, err
}

// promising reports whether a bound leaves room to beat the best answer by more than a tenth of the default tolerance.
func (s *search) promising(bound float64) bool { return bound+tol.Default/10*math.Abs(bound) < s.upper }

// visit makes the choices from a depth on. Its point has the given cost, and the switches so far cost charge.
// If it is stopped, it lowers s.lower to the bounds of what is left.
func (s *search) visit(ctx context.Context, depth int, cost, charge float64) error {
	solver := s.node.solver
	solver.Save(s.starts[depth])
	defer solver.Restore(s.starts[depth])
	for rank, i := range s.rank(depth) {
		o, point, leaf := s.choices[depth].options[i], s.points[depth+1], depth+1 == len(s.choices)
		s.picked[depth] = i
		next, total := cost, charge+s.switchCharge(depth)
		if !s.promising(cost + total) {
			continue
		}
		if rank > 0 {
			solver.Restore(s.starts[depth])
		}
		solver.Switch(o.group, true)
		var err error
		if copy(point, s.points[depth]); s.miss(point, o.first, o.end) > 0 {
			next, err = s.solve(ctx, point, true)
		}
		if leaf && err == nil && s.promising(next+total) {
			if next, err = s.solve(ctx, point, false); err == nil && next+total < s.upper {
				s.upper = next + total
				copy(s.best, s.picked)
				copy(s.answer, point)
			}
		}
		unexplored := err != nil || rank+1 < len(s.order[depth])
		if !leaf && err == nil && s.promising(next+total) {
			err = s.visit(ctx, depth+1, next, total)
		}
		if solver.Switch(o.group, false); err != nil && !errors.Is(err, ErrOutside) {
			if unexplored {
				s.lower = min(s.lower, cost+charge)
			}
			return err
		}
	}
	return nil
}

// switchCharge returns the cost of the option picked at a depth, if it is a change of mode.
func (s *search) switchCharge(depth int) float64 {
	last := s.lastMode
	if depth > 0 {
		last = s.picked[depth-1]
	}
	if depth >= s.steps || s.picked[depth] == last {
		return 0
	}
	return s.plant.switchCost
}

// miss returns the most by which a point breaks some rows, relative to their terms and beyond their rounding.
func (s *search) miss(point []float64, first, end int) (most float64) {
	for i := first; i < end; i++ {
		value, size := hrep.Dot(s.Rows.Row(i), point)
		if size += math.Abs(s.B[i]); value-s.B[i] > tol.Region*size {
			most = max(most, (value-s.B[i])/size)
		}
	}
	return most
}

// rank orders the options at a depth by how nearly its point meets them. Until there is an answer, that of the
// last step comes first.
func (s *search) rank(depth int) []int {
	order := s.order[depth]
	for i, o := range s.choices[depth].options {
		if s.misses[i] = s.miss(s.points[depth], o.first, o.guide); s.hinted && s.upper == inf && i == s.hint[depth] {
			s.misses[i] = -1
		}
		k := i
		for ; k > 0 && s.misses[order[k-1]] > s.misses[i]; k-- {
			order[k] = order[k-1]
		}
		order[k] = i
	}
	return order
}
