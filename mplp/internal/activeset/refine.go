package activeset

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Once a search is refining, x and the multipliers are held in twice the precision, and every
// decision rests on them. The factor stays in floats. It only has to shrink the error at each
// step, which it does unless the active rows are dependent to nearly all of their digits.

// refiner is the state of a search that is refining.
type refiner struct {
	refining bool
	// exact is (x, θ, 1), and residual the gradient of the Lagrangian by x.
	exact, multipliers, residual []twofold.Number
	// doubt estimates the error of x.
	doubt float64
	// allowance is the share of its size by which each row has been widened.
	allowance float64
}

func newRefiner(p *Program) refiner {
	return refiner{exact: make([]twofold.Number, p.n+p.d+1), multipliers: make([]twofold.Number, p.n+1), residual: make([]twofold.Number, p.n)}
}

// refine finds the optimum over the active rows by iterative refinement. It leaves its multipliers
// as the weights of work, and returns their error, which is infinite if it made no progress.
func (s *Solver) refine() float64 {
	clear(s.exact)
	clear(s.multipliers)
	for j, t := range s.theta {
		s.exact[s.n+j].Hi = t
	}
	var first, multiplierError float64
	for round, last := 0, math.Inf(1); round < 40; round++ {
		multiplierError = s.correct()
		// The multipliers are in the units of z, since the rows have unit length.
		whole := s.doubt + multiplierError
		if round == 0 {
			first = whole
		}
		if whole <= 1024*twofold.Epsilon*first || !(whole < last/2) && round > 1 {
			break
		}
		last = whole
	}
	for j, x := range s.exact[:s.n] {
		s.point[j] = x.Hi
	}
	for i := range s.weights() {
		s.weights()[i] = s.multipliers[i].Hi
	}
	if !(s.doubt+multiplierError <= rounding*first) {
		return math.Inf(1)
	}
	return 4*multiplierError + 4*twofold.Epsilon*first
}

// correct takes one step of refinement. It sets doubt to the length of the change in x, and
// returns that of the change in the multipliers.
func (s *Solver) correct() float64 {
	copy(s.residual, s.exact[:s.curved])
	for j, g := range s.gradient {
		s.residual[s.curved+j], _ = twofold.Dot(g, s.exact[s.n:])
	}
	clear(s.change)
	for i, a := range s.active {
		row := &s.precise[a.row]
		value, _ := twofold.Dot(row.function, s.exact)
		s.change[i] = -s.beyond(row, a.sign, value)
		twofold.AddScaled(s.residual, s.multipliers[i].Scale(a.sign), row.function)
	}
	for j, r := range s.residual {
		s.slope[j] = r.Hi
	}
	s.minimize(s.step, s.slope, s.change)
	for j, dx := range s.step[:s.n] {
		s.exact[j] = s.exact[j].Add(twofold.Number{Hi: dx})
	}
	for i, change := range s.weights() {
		s.multipliers[i] = s.multipliers[i].Add(twofold.Number{Hi: change})
	}
	s.doubt = floats.Norm(s.step, 2)
	return floats.Norm(s.weights(), 2)
}

// beyond returns by how much a value exceeds one side of a row, once that is widened.
func (s *Solver) beyond(row *preciseRow, sign float64, value twofold.Number) float64 {
	bound := row.upper
	if sign < 0 {
		bound = row.lower
	}
	excess := value.Sub(bound).Scale(sign)
	if s.allowance > 0 {
		excess = excess.Sub(twofold.Product(s.allowance, s.size(row.given[s.n:], bound.Hi)))
	}
	return excess.Hi
}

// preciseExcess returns by how much x exceeds the nearer side of a row, and the error of that.
func (s *Solver) preciseExcess(i int32) (excess, sign, noise float64) {
	row := &s.precise[i]
	value, size := twofold.Dot(row.function, s.exact)
	excess, sign = s.beyond(row, 1, value), 1
	if input.Finite(row.lower.Hi) {
		if below := s.beyond(row, -1, value); below > excess {
			excess, sign = below, -1
		}
	}
	return excess, sign, 4*s.doubt + 16*twofold.Epsilon*size
}

// finish writes y for a refined x.
func (s *Solver) finish(y []float64) Outcome {
	if s.flat > 0 && !s.AnyOptimum {
		if outcome := s.breakTies(); outcome != Optimal {
			return outcome
		}
	}
	for j := range y {
		value, size := twofold.Dot(s.y[j], s.exact)
		// An entry that has no size of its own may be as wrong as rounding θ would make it.
		if y[j] = value.Hi; !(s.reach[j]*s.doubt <= max(accuracy*max(math.Abs(y[j]), s.unit[j]), rounding*(size+s.reach[j]*floats.Norm(s.point, 2)))) || !input.Finite(y[j]) {
			return Undecided
		}
	}
	return Optimal
}
