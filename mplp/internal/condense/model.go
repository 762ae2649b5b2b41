// Package condense turns an MPC problem into a parametric program, by writing each
// predicted state in terms of the inputs and the parameter (Jones 2005, (10.5)).
//
// The parameter is θ = (x_0, r, d, u₋₁). The stage vector of step k is
// v_k = (x_k, r, d, u_{k−1}, u_k), so θ is v_0 without its last part. Every limit and every
// term of the cost is a [Part]: some rows on a linear function of v_k, for some steps k. A
// move is an input that is held over a run of steps. The program's variables are the moves,
// then the slack of the soft limits if there are any, then one bound for each norm in the cost.
//
// The same code condenses in any [Arithmetic]. Floats round the powers of A, which breaks ties
// that the exact stages of the solvers need to see, so those condense again in rationals.
//
// Read model.go first, then rows.go for the constraints and form.go for a quadratic cost.
// hybrid.go, lifted.go and staged.go serve plants with modes.
package condense

import (
	"iter"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
)

// Model is a checked MPC problem.
type Model struct {
	// The lengths of x, r, d, u₋₁ and u. Previous is 0 or Inputs.
	States, References, Disturbances, Previous, Inputs int

	Horizon int
	// Starts has the first step of each move, ascending from 0. Nil is a move at each step.
	Starts []int
	// Dynamics has the plant of each step, or one plant for all steps.
	Dynamics []Dynamics
	// Bd is the effect of d on the next state.
	Bd input.Matrix
	// Parts gives the program its rows, in this order.
	Parts []Part

	// Lifted keeps the states as variables, and ignores Dynamics.
	Lifted bool

	// SoftWeight weighs the slack of the soft limits, or its square if SoftSquared is set.
	SoftWeight  float64
	SoftSquared bool
}

// Dynamics is x⁺ = A·x + B·u + Offset, before the disturbance. A nil Offset is zero.
type Dynamics struct {
	A, B   input.Matrix
	Offset []float64
}

// Kind says what a Part does with its signal s.
type Kind int

// The kinds of a Part.
const (
	Hard    Kind = iota // requires Rows·s ≤ Bound
	Soft                // requires Rows·s ≤ Bound + ε
	OneNorm             // costs ‖Rows·s‖₁
	InfNorm             // costs ‖Rows·s‖∞
	Squared             // costs s'·Rows·s
)

// Part is a limit or a term of the cost.
type Part struct {
	Kind Kind
	// Signal maps the stage vector to what is limited or weighed. It is kept apart from
	// Rows because their product would be rounded.
	Signal, Rows input.Matrix
	// Bound belongs to a limit, whose last Equalities rows hold with equality.
	Bound      []float64
	Equalities int
	// Definite says that the weight of a Squared part has full rank.
	Definite bool
	// The part applies at the ascending Steps, or if those are nil, from First to Last.
	Steps       []int
	First, Last int
}

// IsLimit reports whether p constrains, rather than costs.
func (p *Part) IsLimit() bool { return p.Kind == Hard || p.Kind == Soft }

// AppliesAt reports whether k is one of p's steps.
func (p *Part) AppliesAt(k int) bool {
	if p.Steps == nil {
		return p.First <= k && k <= p.Last
	}
	_, found := slices.BinarySearch(p.Steps, k)
	return found
}

func (p *Part) steps() iter.Seq[int] {
	if p.Steps != nil {
		return slices.Values(p.Steps)
	}
	return func(yield func(int) bool) {
		for k := p.First; k <= p.Last && yield(k); k++ {
		}
	}
}

// Parameters returns the length of θ.
func (m *Model) Parameters() int { return m.States + m.References + m.Disturbances + m.Previous }

// Stage returns the length of the stage vector.
func (m *Model) Stage() int { return m.Parameters() + m.Inputs }

// Split returns the parts of θ or of a stage vector, sharing its storage.
func Split[T Number](m *Model, v []T) (x, r, d, previous, u []T) {
	x, v = v[:m.States], v[m.States:]
	r, v = v[:m.References], v[m.References:]
	d, v = v[:m.Disturbances], v[m.Disturbances:]
	return x, r, d, v[:m.Previous], v[m.Previous:]
}

// Moves returns the number of moves.
func (m *Model) Moves() int {
	if m.Starts == nil {
		return m.Horizon
	}
	return len(m.Starts)
}

// Move returns the move that is applied at step k. It is -1 before step 0.
func (m *Model) Move(k int) int {
	if m.Starts == nil {
		return k
	}
	after, _ := slices.BinarySearch(m.Starts, k+1)
	return after - 1
}

// start returns the first step of a move.
func (m *Model) start(move int) int {
	if m.Starts == nil {
		return move
	}
	return m.Starts[move]
}

// Slacks returns the number of slack variables, which is 1 if any limit is soft.
func (m *Model) Slacks() int {
	if slices.ContainsFunc(m.Parts, func(p Part) bool { return p.Kind == Soft }) {
		return 1
	}
	return 0
}

// Quadratic reports whether the cost has a square in it.
func (m *Model) Quadratic() bool {
	return m.SoftSquared && m.Slacks() > 0 || slices.ContainsFunc(m.Parts, func(p Part) bool { return p.Kind == Squared })
}

// Definite reports whether the cost is sure to be strictly convex: it has only squares, and one of
// them weighs all inputs, or all their rates.
func (m *Model) Definite() bool {
	return (m.SoftSquared || m.Slacks() == 0) && !slices.ContainsFunc(m.Parts, func(p Part) bool { return p.terms() > 0 }) &&
		slices.ContainsFunc(m.Parts, func(p Part) bool { return p.Definite && m.OnInput(&p) })
}

// plant returns the number of the Dynamics of step k.
func (m *Model) plant(k int) int { return min(k, len(m.Dynamics)-1) }
