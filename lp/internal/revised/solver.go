// Package revised is the sparse revised simplex method, dual and primal, with
// bounds on every variable.
//
// The value of each row is a variable too, so the constraints are [A -I]x = 0 and
// a row's dual value is its reduced cost. The solver scales its model and works to
// absolute tolerances. It proves nothing: the caller checks what it returns.
//
// A place is a position in the basis. The terms are the costs and bounds; those in force differ from the given ones
// while they are perturbed to break ties, or shifted to make the basis feasible. A run lets one method reach its
// optimum, puts the given terms back, and lets the other method mend what that breaks, until nothing is left.
//
// Read solver.go first, then dual.go and primal.go, which share ratio.go and basis.go. values.go computes and refines
// solutions, and unique.go finds the lexicographic optimiser. escalate.go is for problems on which floats fail.
package revised

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp/internal/lu"
)

// ErrStalled says that rounding errors keep the method from ending.
var ErrStalled = errors.New("the sparse simplex method stalled")

// Outcome is the way that a run ended.
type Outcome int

// The outcomes. With Stopped, Err has the cause.
const (
	Optimal Outcome = iota
	Infeasible
	Unbounded
	Stopped
	diverged // within a run only: the method has run into singular bases
)

// Method selects the variant that does the bulk of a run. The other one removes
// what perturbation leaves behind.
type Method int

// The methods. Auto is Primal from a feasible basis that a solve has reached or a
// caller has set, and Dual otherwise.
const (
	Auto Method = iota
	Primal
	Dual
)

// Control is what the solvers that work on one problem share.
type Control struct {
	Context context.Context
	// Pivots counts steps. Poll is called now and then, and when Pivots reaches
	// a positive Deadline. Its error stops the run.
	Pivots, Deadline int
	Poll             func() error
}

// terms are the costs and bounds of all variables.
type terms struct{ cost, lower, upper []float64 }

func (t *terms) reset(n int) {
	t.cost, t.lower, t.upper = sparse.Zeros(t.cost, n), kernel.Grow(t.lower, n), kernel.Grow(t.upper, n)
}

// basic is a basic variable's value and bounds, and its steepest-edge weight.
type basic struct{ value, lower, upper, weight float64 }

// Solver holds a scaled model and a basis. The zero value is ready for Load.
type Solver struct {
	*Control
	// Tolerance is the violation that a run overlooks, and Slack is the share
	// of its terms by which a row may be widened if no step can mend a violation.
	Tolerance, Slack float64
	// Graded makes a run overlook no violation of a bound, however small beside the other values.
	Graded bool

	m, n     int
	columns  sparse.Matrix // [A -I]
	rows     sparse.Matrix // A, with the nonbasic entries of row i before split[i]
	split    []int
	unit     []float64
	costUnit float64
	given    terms
	terms    // in force: perturbed, shifted, or those of a first phase

	status  []sparse.Status
	move    []float64 // 1 or -1 for a nonbasic variable that can leave its bound that way
	x       []float64 // kept up to date for nonbasic variables
	reduced []float64
	basis   []int // by place
	basics  []basic
	places  []int // see placeOf
	factors lu.Factors

	costsMoved, boundsMoved bool // the terms in force are not the given ones
	perturbed, cold         bool
	factored                bool
	primalKnown, dualKnown  bool // computed from the data since the last change

	column, inverseRow, edge, flow, full sparse.Vector
	row                                  []sparse.Entry // of the tableau, by variable
	scatter                              []float64      // by variable; zero between uses
	touched                              []int
	residual, y                          []float64

	leaving, entering ranking
	reference         []float64 // Devex weights
	inFramework       []bool
	candidates        []candidate
	groups, flips     []int
	relaxed           int // the variables that a primal first phase still has to mend

	farkas     []float64
	rayVar     int
	rayWay     float64
	random     rand.PCG
	err        error
	steps, cap int             // of this run
	start      []sparse.Status // the basis at which it began
	wild       int             // its dual steps from nearly singular bases
}

// Load replaces the model, which it does not keep, and starts from the basis of rows.
func (s *Solver) Load(model *sparse.Model, c *Control) {
	s.Control, s.Tolerance, s.Slack, s.Graded = c, Search, tol.Rounding, false
	s.m, s.n = model.Dims()
	m, all := s.m, s.m+s.n
	s.scale(model)
	s.given.reset(all)
	s.reset(all)
	s.SetCost(model.Cost)
	s.status, s.move = kernel.Grow(s.status, all), kernel.Grow(s.move, all)
	s.x, s.reduced, s.scatter = sparse.Zeros(s.x, all), sparse.Zeros(s.reduced, all), sparse.Zeros(s.scatter, all)
	s.split, s.touched = kernel.Grow(s.split, m), kernel.Grow(s.touched, s.n+1)
	s.residual, s.y, s.farkas = kernel.Grow(s.residual, m), kernel.Grow(s.y, m), kernel.Grow(s.farkas, m)
	s.row, s.places = kernel.Grow(s.row, all+1), kernel.Grow(s.places, all)
	for _, v := range [...]*sparse.Vector{&s.column, &s.inverseRow, &s.edge, &s.flow, &s.full} {
		v.Reset(m)
	}
	for k := range all {
		s.SetBounds(k, model.Lower[k], model.Upper[k])
		if s.status[k] = sparse.Basic; k < s.n {
			s.status[k] = sparse.Free
		}
	}
	s.random.Seed(1, 2)
	s.factors.Threshold = 0.1
	s.SetBasis(s.status)
	s.cold = true
}

// SetBasis makes the next run start from as much of the given basis as is one.
func (s *Solver) SetBasis(status []sparse.Status) {
	copy(s.status, status)
	s.basis, s.basics = s.basis[:0], s.basics[:0]
	for k, status := range s.status {
		if status == sparse.Basic {
			s.basis, s.basics = append(s.basis, k), append(s.basics, basic{weight: 1})
		}
	}
	s.partition()
	s.factored, s.cold, s.boundsMoved, s.dualKnown = false, false, true, false
}

// Basis returns the status of each variable, sharing storage.
func (s *Solver) Basis() []sparse.Status { return s.status }

// Err returns the cause of the outcome Stopped.
func (s *Solver) Err() error { return s.err }

// Solve optimises from the present basis.
func (s *Solver) Solve(method Method) Outcome {
	if !s.begin() {
		return Stopped
	}
	if method == Primal || method == Auto && !s.cold && s.primalFeasible() {
		method = Primal
	} else {
		method = Dual
	}
	s.start, s.wild = append(s.start[:0], s.status...), 0
	defer func() { s.cold = false }()
	for round := range 20 {
		var outcome Outcome
		if method == Primal {
			outcome = s.primal()
		} else {
			outcome = s.dual(round == 0)
		}
		if outcome == diverged && method == Primal || s.wild > wildSteps+s.m/2+wildSteps {
			break
		}
		if outcome == diverged {
			if s.SetBasis(s.start); !s.begin() {
				return Stopped
			}
			method = Primal
			continue
		}
		if outcome == Stopped || outcome == Infeasible {
			return outcome
		}
		if s.costsMoved {
			s.restoreCosts()
		}
		if s.boundsMoved && (round < 4 || outcome == Unbounded && round < 8) {
			s.restoreBounds()
		}
		s.compute()
		switch feasible := s.primalFeasible(); {
		case feasible && (outcome == Unbounded || s.dualFeasible()):
			return outcome
		case feasible:
			method = Primal
		default:
			method = Dual
		}
	}
	s.err = ErrStalled
	return Stopped
}

// begin puts the given terms in force, and reports whether a run can start.
func (s *Solver) begin() bool {
	s.err, s.steps, s.cap = nil, 0, 10000+20*(s.m+s.n)
	if s.costsMoved {
		s.restoreCosts()
	}
	if s.boundsMoved || s.Graded {
		s.restoreBounds()
	}
	if !s.factored && !s.factorize() {
		return false
	}
	s.compute()
	return true
}

// proceed reports whether another step may be taken.
func (s *Solver) proceed() bool {
	if s.steps++; s.err == nil && (s.steps%16 == 0 || s.m > 1<<12) {
		s.err = s.Context.Err()
	}
	if s.err == nil && (s.steps%128 == 0 || s.Deadline > 0 && s.Pivots >= s.Deadline) {
		s.err = s.Poll()
	}
	if s.err == nil && s.steps > s.cap {
		s.err = ErrStalled
	}
	return s.err == nil
}

// jitter returns a number in [1, 2).
func (s *Solver) jitter() float64 { return 1 + float64(s.random.Uint64()>>11)/(1<<53) }

func (s *Solver) restoreCosts() {
	copy(s.cost, s.given.cost)
	s.costsMoved, s.perturbed, s.dualKnown = false, false, false
}

func (s *Solver) restoreBounds() {
	copy(s.lower, s.given.lower)
	copy(s.upper, s.given.upper)
	s.placeAll()
	s.boundsMoved = false
}

// placeAll brings every variable in line with the bounds in force.
func (s *Solver) placeAll() {
	for k, status := range s.status {
		if status == sparse.Basic {
			s.move[k] = 0
		} else {
			s.place(k, status)
		}
	}
	for p, k := range s.basis {
		s.basics[p].lower, s.basics[p].upper = s.lower[k], s.upper[k]
	}
	s.primalKnown = false
}

// place makes variable k nonbasic on the given side if it has a bound there, and
// otherwise at the bound nearest to zero.
func (s *Solver) place(k int, side sparse.Status) {
	lower, upper := s.lower[k], s.upper[k]
	hasLower, hasUpper := lower >= -math.MaxFloat64, upper <= math.MaxFloat64
	switch {
	case hasUpper && (side == sparse.AtUpper || !hasLower || side != sparse.AtLower && upper < -lower):
		s.status[k], s.x[k], s.move[k] = sparse.AtUpper, upper, -1
	case hasLower:
		s.status[k], s.x[k], s.move[k] = sparse.AtLower, lower, 1
	default:
		s.status[k], s.x[k], s.move[k] = sparse.Free, 0, 0
	}
	if lower == upper {
		s.move[k] = 0
	}
}

// violation returns how far b is outside its bounds, or at most zero.
func (b *basic) violation() float64 {
	if below := b.lower - b.value; below > 0 {
		return below
	}
	return b.value - b.upper
}

// gain returns the rate at which moving variable k lowers the cost, or at most zero.
func (s *Solver) gain(k int) float64 {
	if s.status[k] == sparse.Free {
		return math.Abs(s.reduced[k])
	}
	return -s.move[k] * s.reduced[k]
}

// overlooked returns the violation of a bound that does not count.
func (s *Solver) overlooked() float64 {
	if s.Graded {
		return 0
	}
	return s.Tolerance
}

func (s *Solver) primalFeasible() bool {
	for p := range s.basics {
		if s.basics[p].violation() > s.overlooked() {
			return false
		}
	}
	return true
}

func (s *Solver) dualFeasible() bool {
	for k := range s.status {
		if s.gain(k) > s.Tolerance {
			return false
		}
	}
	return true
}
