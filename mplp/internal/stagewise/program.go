// Package stagewise finds the best modes and inputs of a plant with modes under a cost without squares, for one
// parameter after another, without allocating.
//
// It is a depth-first branch and bound that goes forwards in time. A node is the linear program of the steps whose
// modes have been chosen, whose optimum bounds all that follow from it. A child copies its parent's tableau, adds
// one step to it, and goes on with the dual simplex method until it is optimal, infeasible, or dearer than the best
// plan so far.
//
// A program is a list of lines. A line is a free variable, or an affine function of earlier lines, and it costs its
// weight times its distance from an interval. An infinite weight makes that a limit, and a single point makes it a
// term of a 1-norm. So the states, the limits and the 1-norms need no variables, and the tableau has a column only for
// each input and each ∞-norm. A level is the lines that one choice adds, and it has a version for each option.
//
// Each node that ends a branch is proven from the lines as they were given, and so is the best plan. Where a proof
// fails, the search ends as [Undecided].
//
// Read this file first, then tableau.go, search.go and proof.go.
package stagewise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

var inf = math.Inf(1)

// line is the sum of its terms and its constant, unless it is a variable. It costs weight times its distance from
// the interval from lower to upper. That of a variable is the point zero.
type line struct {
	terms                          []term
	constant, lower, upper, weight float64
	variable                       bool
}

// term is a multiple of an earlier line.
type term struct {
	line   int
	factor float64
}

// level is a choice. Its options have equally many lines, with the variables in the same places.
type level struct {
	options []option
	// The lines are numbered from first to end. Those from guide on say where an option may be taken.
	first, guide, end int
	// columns counts the variables up to and including this level.
	columns int
	// step is that of a choice of mode, and otherwise -1.
	step int
}

// option has the lines of one way to make a choice.
type option struct {
	lines []line
	// links has all their terms in one list, and inputs the lines of earlier levels that those are of.
	links  []link
	inputs []int
}

// link is a term of the line with the number to.
type link struct {
	term
	to int
}

func newOption(lines []line, first int) option {
	o := option{lines: lines}
	for k, l := range lines {
		for _, t := range l.terms {
			if o.links = append(o.links, link{t, first + k}); t.line < first && !slices.Contains(o.inputs, t.line) {
				o.inputs = append(o.inputs, t.line)
			}
		}
	}
	return o
}

// evaluate adds to the entries of v for the option's lines their terms.
func (o *option) evaluate(v []float64) {
	for _, l := range o.links {
		v[l.to] += l.factor * v[l.line]
	}
}

// builder lays out the levels of a plant.
type builder struct {
	*condense.Staged
	levels []level
	// lines has those of the level under way, whose first has the number first.
	lines          []line
	first, columns int
	// stage has the line of each entry of (v_k, ε), and moves those of the inputs of each move.
	stage, moves []int
}

func build(s *condense.Staged) *builder {
	b := &builder{Staged: s, stage: make([]int, s.Stage()+1)}
	for j := range s.Parameters() {
		b.stage[j] = b.add(line{})
	}
	if s.Slacks() > 0 {
		b.stage[s.Stage()] = b.add(line{variable: true, weight: s.SoftWeight * s.Unit[s.Stage()]})
	}
	b.addTerms(0, false)
	b.close(-1, b.lines)
	for k := range s.Horizon {
		b.addStep(k)
	}
	return b
}

func (b *builder) add(l line) int {
	if b.lines = append(b.lines, l); l.variable {
		b.columns++
	}
	return b.first + len(b.lines) - 1
}

// close ends a level whose options each begin with a version of b.lines.
func (b *builder) close(step int, options ...[]line) {
	l := level{first: b.first, guide: b.first + len(b.lines), columns: b.columns, step: step}
	for _, lines := range options {
		l.end = max(l.end, l.first+len(lines))
	}
	for _, lines := range options {
		l.options = append(l.options, newOption(append(lines, make([]line, l.end-l.first-len(lines))...), l.first))
	}
	b.levels, b.lines, b.first = append(b.levels, l), nil, l.end
}

// addStep adds the choice of the mode of step k, and then those of its binary inputs.
func (b *builder) addStep(k int) {
	u, fresh := b.stage[b.Parameters():b.Stage()], b.Move(k-1) != b.Move(k)
	for j := 0; j < len(u) && fresh; j++ {
		u[j] = b.add(line{variable: true})
		b.moves = append(b.moves, u[j])
	}
	b.addTerms(k, true)
	before, next := slices.Clone(b.stage), len(b.lines)
	for j := range b.States {
		b.stage[j] = b.add(line{})
	}
	copy(b.stage[b.Parameters()-b.Previous:b.Parameters()], u)
	b.addTerms(k+1, false)
	var options [][]line
	for _, mode := range b.Modes {
		var where []line
		for _, f := range mode.Where {
			where = limit(where, lineOf(f, before))
		}
		lines := slices.Concat(b.lines, where)
		for j, f := range mode.Next {
			lines[next+j] = lineOf(f, before)
		}
		options = append(options, lines)
	}
	b.close(k, options...)
	for i := 0; i < len(b.Binary) && fresh; i++ {
		j := b.Binary[i]
		terms := []term{{u[j], b.Unit[b.Parameters()+j]}}
		b.close(-1, []line{{terms: terms, weight: inf}}, []line{{terms: terms, lower: 1, upper: 1, weight: inf}})
	}
}

// addTerms adds the limits and costs of step k that involve its input, or those that don't.
func (b *builder) addTerms(k int, onInput bool) {
	for _, t := range b.Terms {
		switch {
		case t.Input != onInput || !t.AppliesAt(k):
		case t.IsLimit():
			for _, f := range t.Functions {
				b.lines = limit(b.lines, lineOf(f, b.stage))
			}
		case t.Kind == condense.InfNorm && len(t.Functions) > 1:
			b.addGreatest(t.Functions)
		default:
			for _, f := range t.Functions {
				b.addMagnitude(lineOf(f, b.stage))
			}
		}
	}
}

// addMagnitude adds the cost |l|. That of a new variable goes into the variable's own line.
func (b *builder) addMagnitude(l line) {
	if len(l.terms) == 1 && l.terms[0].line >= b.first && b.lines[l.terms[0].line-b.first].variable {
		b.lines[l.terms[0].line-b.first].weight += math.Abs(l.terms[0].factor)
		return
	}
	l.weight = 1 / math.Abs(l.normalize())
	b.add(l)
}

// addGreatest adds the cost of the greatest magnitude of some functions, as a variable that is no less than any.
func (b *builder) addGreatest(functions [][]float64) {
	var size float64
	for _, f := range functions {
		size = max(size, floats.Norm(f, inf))
	}
	bound := term{b.add(line{variable: true, weight: size}), -size}
	for _, f := range functions {
		for _, sign := range [...]float64{1, -1} {
			l := lineOf(floats.ScaleTo(make([]float64, len(f)), sign, f), b.stage)
			l.terms = append(l.terms, bound)
			b.lines = limit(b.lines, l)
		}
	}
}

// lineOf returns a function of (v_k, ε, 1) as a line, given the lines of those entries.
func lineOf(f []float64, stage []int) line {
	l := line{constant: f[len(stage)]}
	for j, from := range stage {
		// A held input is its own predecessor.
		if at := slices.IndexFunc(l.terms, func(t term) bool { return t.line == from }); at >= 0 {
			l.terms[at].factor += f[j]
		} else if f[j] != 0 {
			l.terms = append(l.terms, term{from, f[j]})
		}
	}
	l.terms = slices.DeleteFunc(l.terms, func(t term) bool { return t.factor == 0 })
	return l
}

// normalize scales l so that its first factor is positive and its greatest about 1, and returns the scale.
func (l *line) normalize() (scale float64) {
	for _, t := range l.terms {
		scale = max(scale, math.Abs(t.factor))
	}
	if scale = scaling.Reciprocal(scale); len(l.terms) > 0 {
		scale = math.Copysign(scale, l.terms[0].factor)
	}
	for i := range l.terms {
		l.terms[i].factor *= scale
	}
	l.constant *= scale
	return scale
}

// limit adds l ≤ 0 to some lines. A limit on the other side of the same sum shares its line.
func limit(lines []line, l line) []line {
	if l.normalize() > 0 {
		l.lower, l.upper = -inf, -l.constant
	} else {
		l.lower, l.upper = -l.constant, inf
	}
	l.constant, l.weight = 0, inf
	for i, other := range lines {
		if lower, upper := max(l.lower, other.lower), min(l.upper, other.upper); other.weight == inf && lower <= upper && slices.Equal(l.terms, other.terms) {
			lines[i].lower, lines[i].upper = lower, upper
			return lines
		}
	}
	return append(lines, l)
}
