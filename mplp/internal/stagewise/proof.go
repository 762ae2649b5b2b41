package stagewise

import (
	"math"

	"github.com/hedra-go/hedra/internal/tol"
)

// accuracy is the relative error that a proof may leave in a cost or a limit. It is a tenth of the default tolerance.
const accuracy = tol.Default / 10

// dual returns the bound on the cost of a tableau's lines that its multipliers prove.
// It adds up the lines so weighted, from the last to the first. What is left on the variables should be zero, and counts
// against the bound as if they had the given size.
func (s *Search) dual(t *tableau, size float64) (bound float64) {
	sums, terms := s.sums[:t.rows], 0.0
	copy(sums, t.multiplier)
	for i := t.rows - 1; i >= 0; i-- {
		sum, multiplier := sums[i], t.multiplier[i]
		if sum == 0 && multiplier == 0 {
			continue
		}
		l := s.present[i]
		gain := sum * l.constant
		switch {
		case l.variable:
			gain = -math.Abs(sum) * (math.Abs(t.value[i]) + size)
		case multiplier > 0:
			gain -= multiplier * l.upper
		case multiplier < 0:
			gain -= multiplier * l.lower
		}
		bound, terms = bound+gain, terms+math.Abs(gain)
		for _, term := range l.terms {
			sums[term.line] += sum * term.factor
		}
	}
	return bound - tol.Rounding*terms
}

// allowance returns the error that a cost may have.
func (s *Search) allowance(cost, extent float64) float64 {
	return accuracy * (cost + s.leastWeight*extent)
}

// provesBound reports whether the multipliers of a tableau prove its bound.
func (s *Search) provesBound(t *tableau) bool {
	return t.bound < inf && s.dual(t, t.extent) >= t.bound-s.allowance(t.bound, t.extent)
}

// provesInfeasible reports whether line i, whose rates are in s.row, contradicts the held ones. It spoils the tableau.
func (s *Search) provesInfeasible(t *tableau, i int, way float64) bool {
	clear(t.multiplier)
	t.multiplier[i] = way
	for c, h := range t.held {
		if math.Abs(s.row[c]) > leastPivot {
			t.multiplier[h.line] = -way * s.row[c]
		}
	}
	return s.dual(t, max(t.extent, s.Most)) > 0
}

// adopt makes the best path the answer, and reports whether its values are those of its lines, meet the limits and
// have the cost that the search took them to have.
func (s *Search) adopt(mode int) bool {
	var cost float64
	for depth, l := range s.levels {
		if s.take(depth, s.best[depth]); l.step >= 0 {
			if s.Modes[l.step] = s.best[depth]; s.best[depth] != mode {
				mode, cost = s.best[depth], cost+s.SwitchCost
			}
		}
	}
	for i, l := range s.present {
		value := l.constant
		for _, term := range l.terms {
			value += term.factor * s.values[term.line]
		}
		if l.variable {
			value = s.values[i]
		}
		miss := math.Abs(value - s.values[i])
		if l.weight == inf {
			miss += l.distance(value) - s.widened
		} else {
			cost += l.weight * l.distance(value)
		}
		if !(miss <= accuracy/100*s.extent) {
			return false
		}
	}
	for k, i := range s.moves {
		s.Moves[k] = s.values[i]*s.Unit[s.Parameters()+k%s.Inputs] + 0 // no negative zeros
	}
	for k := 0; k < len(s.Moves); k += s.Inputs {
		for _, j := range s.Binary {
			s.Moves[k+j] = math.Abs(math.Round(s.Moves[k+j]))
		}
	}
	claimed := s.Upper
	s.Upper = cost
	return math.Abs(cost-claimed) <= s.allowance(claimed, s.extent)
}
