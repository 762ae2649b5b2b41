package revised

import (
	"slices"

	"github.com/hedra-go/hedra/lp/internal/precise"
)

// Escalated is a Solver whose answer comes from package precise. The factors of its basis may not exist in floats.
type Escalated struct {
	*Solver
	answer *precise.Answer
}

// Escalate solves the model in 32 digits, from the optimum of the elastic problem. With Stopped there is no answer.
func (s *Solver) Escalate() (*Escalated, Outcome) {
	s.relax()
	s.restoreBounds()
	s.err, s.steps, s.cap = nil, 0, 10000+20*(s.m+s.n)
	p := &precise.Problem{
		Context: s.Context, Columns: &s.columns, Cost: s.given.cost, Lower: s.given.lower, Upper: s.given.upper,
		Status: slices.Clone(s.status),
		Step: func() error {
			if s.proceed() {
				s.Pivots++
			}
			return s.err
		},
	}
	e := &Escalated{Solver: s}
	if e.answer, s.err = precise.Solve(p, s.m); s.err != nil {
		return nil, Stopped
	}
	switch s.SetBasis(p.Status); {
	case e.answer.Infeasible:
		return e, Infeasible
	case e.answer.Ray != nil:
		return e, Unbounded
	}
	return e, Optimal
}

// Point is that of a Solver.
func (e *Escalated) Point(x []float64) bool {
	for j := range x {
		x[j] = e.answer.X[j] * e.unit[j]
	}
	return true
}

// Duals is that of a Solver.
func (e *Escalated) Duals(y []float64) {
	for i := range y {
		y[i] = e.answer.Y[i] * e.DualUnit(e.n+i)
	}
}

// Farkas is that of a Solver.
func (e *Escalated) Farkas(y []float64) { e.Duals(y) }

// Ray is that of a Solver.
func (e *Escalated) Ray(ray []float64) {
	for j := range ray {
		ray[j] = e.answer.Ray[j] * e.unit[j]
	}
}
