package stagewise

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// Outcome is how a search, or the solve of a node, ended.
type Outcome int8

// The outcomes. After Finished there is no plan if Upper is infinite.
const (
	Finished     Outcome = iota
	NoNodes              // MaxNodes are spent
	NoIterations         // a node has spent MaxIterations
	Cancelled
	Undecided // rounding has kept it from a proof
	// pruned says that a node is infeasible, or no cheaper than the best plan.
	pruned
)

// Search solves one plant for one parameter at a time.
type Search struct {
	// MaxNodes and MaxIterations cap the nodes of a search and the iterations of a node. Zero is no cap.
	MaxNodes, MaxIterations int
	// Lower and Upper bound the optimal cost after a search. If Upper is finite, it is the cost of Moves and Modes.
	Lower, Upper float64
	Moves        []float64
	Modes        []int
	// Nodes and Iterations count the work of the last search.
	Nodes, Iterations int

	*builder
	tolerance float64
	ctx       context.Context // of the present search
	// tableaux has an empty one, and then one for each level. path has the option taken at each level, and order all
	// of them as they are to be tried.
	tableaux []*tableau
	path     []int
	order    [][]int
	// present has the lines of the path.
	present []*line
	// best is the path of the best plan, values has its lines, and extent is that of its tableau.
	best   []int
	values []float64
	extent float64
	// hinted says that Modes has those of the last search, which are tried first, a step on.
	hinted bool
	// widened is the most by which a limit that could not be met has been let pass.
	widened float64
	// leastWeight is that of any line that has one.
	leastWeight       float64
	row, misses, sums []float64
}

// New returns the search for a plant without squares in its cost. A limit that can't be met may be missed by the
// given relative tolerance. The error is ErrLimit if it would be too large.
func New(plant *condense.Staged, tolerance float64) (*Search, error) {
	lines := plant.States + plant.Inputs
	for _, term := range plant.Terms {
		lines += 2 * len(term.Functions)
	}
	lines += len(slices.MaxFunc(plant.Modes, func(a, b condense.StagedMode) int { return len(a.Where) - len(b.Where) }).Where)
	// A line with its terms takes the room of about twenty numbers.
	if err := input.Size("the modes over the Horizon", float64(plant.Horizon)*float64(len(plant.Modes)), 20*float64(lines)); err != nil {
		return nil, err
	}
	b := build(plant)
	depth := len(b.levels)
	if err := input.Size("the tableaux of the search", float64(depth)*float64(b.first), float64(vectors+b.columns)); err != nil {
		return nil, err
	}
	s := &Search{
		builder: b, tolerance: tolerance, Moves: make([]float64, len(b.moves)), Modes: make([]int, plant.Horizon), leastWeight: inf, Lower: -inf, Upper: inf,
		tableaux: []*tableau{{}}, path: make([]int, depth), best: make([]int, depth), present: make([]*line, b.first),
		values: make([]float64, b.first), sums: make([]float64, b.first), row: make([]float64, b.columns), misses: make([]float64, max(len(plant.Modes), 2)),
	}
	for i, l := range b.levels {
		s.tableaux, s.order = append(s.tableaux, newTableau(&b.levels[i])), append(s.order, make([]int, len(l.options)))
		for _, line := range l.options[0].lines {
			if line.weight > 0 {
				s.leastWeight = min(s.leastWeight, line.weight)
			}
		}
	}
	if s.leastWeight == inf {
		s.leastWeight = 0
	}
	return s, nil
}

// Reset forgets the last plan.
func (s *Search) Reset() { s.hinted = false }

// Solve searches for a finite θ, given the mode that was used last.
func (s *Search) Solve(ctx context.Context, theta []float64, lastMode int) Outcome {
	s.ctx, s.Lower, s.Upper, s.Nodes, s.Iterations, s.widened = ctx, inf, inf, 0, 0, 0
	for j := range s.Parameters() {
		s.levels[0].options[0].lines[j].constant = theta[j] / s.Unit[j]
	}
	outcome := s.visit(0, lastMode, 0)
	if s.Upper < inf && !s.adopt(lastMode) {
		outcome = Undecided
	}
	if outcome == Undecided {
		s.Lower, s.Upper = 0, inf
	}
	s.Lower, s.hinted = min(s.Lower, s.Upper), s.Upper < inf
	return outcome
}

// visit tries the options of a level after the given mode, with switches so far that cost charge. If it is
// stopped, it lowers s.Lower to the bound of what is left.
func (s *Search) visit(depth, mode int, charge float64) Outcome {
	l, parent, t := &s.levels[depth], s.tableaux[depth], s.tableaux[depth+1]
	for rank, option := range s.rank(depth) {
		next, total := mode, charge
		if l.step >= 0 && option != mode {
			next, total = option, charge+s.SwitchCost
		}
		// A plan has to beat the best one by a tenth of the default tolerance.
		cutoff := s.Upper*(1-tol.Default/10) - total
		if parent.bound >= cutoff {
			if !s.provesBound(parent) {
				return Undecided
			}
			continue
		}
		outcome := s.solve(depth, option, cutoff)
		unexplored := outcome != Finished || rank+1 < len(l.options)
		if outcome == Finished && depth+1 < len(s.levels) {
			outcome = s.visit(depth+1, next, total)
		} else if outcome == Finished {
			s.Upper, s.extent = t.bound+total, t.extent
			copy(s.best, s.path)
			copy(s.values, t.value)
		}
		if outcome != Finished && outcome != pruned {
			if unexplored {
				s.Lower = min(s.Lower, max(s.dual(parent, parent.extent), 0)+charge)
			}
			return outcome
		}
	}
	return Finished
}

// rank orders the options of a level by how nearly the parent's optimum meets them. Until there is a plan, the mode
// that the last plan had for that time comes first.
func (s *Search) rank(depth int) []int {
	l, value, order := &s.levels[depth], s.tableaux[depth].value, s.order[depth]
	for option, o := range l.options {
		var miss float64
		for _, guide := range o.lines[l.guide-l.first:] {
			var sum float64
			for _, term := range guide.terms {
				if term.line < l.first {
					sum += term.factor * value[term.line]
				}
			}
			miss = max(miss, guide.distance(sum))
		}
		if s.hinted && s.Upper == inf && l.step >= 0 && option == s.Modes[min(l.step+1, s.Horizon-1)] {
			miss = -1
		}
		k := option
		for s.misses[option] = miss; k > 0 && s.misses[order[k-1]] > miss; k-- {
			order[k] = order[k-1]
		}
		order[k] = option
	}
	return order
}

// distance returns that of a value from the line's interval.
func (l *line) distance(value float64) float64 { return max(value-l.upper, l.lower-value, 0) }

// take puts the option with a number on the path, and returns it.
func (s *Search) take(depth, number int) *option {
	l := &s.levels[depth]
	o := &l.options[number]
	s.path[depth] = number
	for k := range o.lines {
		s.present[l.first+k] = &o.lines[k]
	}
	return o
}

// solve makes the tableau of an option optimal, unless it is pruned on the way.
func (s *Search) solve(depth, option int, cutoff float64) Outcome {
	if s.Nodes == s.MaxNodes && s.MaxNodes > 0 {
		return NoNodes
	}
	if s.Nodes++; s.Nodes%16 == 1 && s.ctx.Err() != nil {
		return Cancelled
	}
	t := s.tableaux[depth+1]
	t.extend(s.tableaux[depth], s.take(depth, option))
	for spent := 0; ; spent++ {
		i, excess := t.worst()
		switch {
		case t.bound >= cutoff:
			return proven(s.provesBound(t), pruned)
		case i < 0:
			return proven(depth+1 < len(s.levels) || s.provesBound(t), Finished)
		case spent == s.MaxIterations && s.MaxIterations > 0:
			return NoIterations
		case spent > 100+10*t.rows: // only a search that circles needs so many
			return Undecided
		case spent%64 == 63 && s.ctx.Err() != nil:
			return Cancelled
		}
		if s.Iterations++; s.enter(t, i, excess) {
			continue
		}
		if math.Abs(excess) > s.tolerance*max(t.extent, s.Least) {
			return proven(s.provesInfeasible(t, i, math.Copysign(1, excess)), pruned)
		}
		t.low[i], t.high[i] = min(t.low[i], t.value[i]), max(t.high[i], t.value[i])
		s.widened = max(s.widened, s.present[i].distance(t.value[i]))
	}
}

func proven(ok bool, outcome Outcome) Outcome {
	if !ok {
		return Undecided
	}
	return outcome
}

// enter moves the multiplier of a line that is outside its window, which raises the bound. Either that reaches
// the end of its range, and the line gets the next window, or the line is held in place of one whose multiplier
// does. It reports false if neither ever happens.
func (s *Search) enter(t *tableau, i int, excess float64) bool {
	l, way, from := s.present[i], math.Copysign(1, excess), t.multiplier[i]
	start, end := 0.0, way*l.weight
	if l.lower == l.upper {
		start = -end
	} else if from != 0 {
		start, end = from, 0
	}
	column, step := t.ratio(s.row, i, way, math.Abs(end-from))
	if step == inf {
		return false
	}
	t.shift(s.row, i, way*step)
	if t.bound += step * math.Abs(excess); column < 0 {
		t.multiplier[i] = end
		t.release(i, l)
		return true
	}
	leaving := t.held[column]
	if t.multiplier[leaving.line] = leaving.most; way*s.row[column] > 0 {
		t.multiplier[leaving.line] = leaving.least
	}
	t.release(leaving.line, s.present[leaving.line])
	t.pivot(s.row, column, hold{i, min(start, end), max(start, end)}, excess)
	return true
}
