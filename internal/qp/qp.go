// Package qp solves dense convex quadratic programs by the dual active-set method of Goldfarb and
// Idnani (1983).
//
// It starts at the unconstrained minimum. Each step makes the most violated row active, that is, held
// with equality, and drops the active rows whose multipliers reach zero on the way. The active rows stay
// linearly independent, however many rows repeat or meet at the solution. A violated row that depends on
// them, with none to drop, proves the problem infeasible. A singular objective is solved as a sequence
// of strictly convex ones (proximal.go).
//
// Read qp.go first, then dual.go.
package qp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Problem is to minimise ½x'Hx + C·x over Ax ≤ B, where the first Equalities rows
// hold with equality. Matrices are row-major, and H is symmetric.
type Problem struct {
	H, C, A, B []float64
	Equalities int
}

// AddRow appends the row a·x ≤ b, and returns a for the caller to fill.
func (p *Problem) AddRow(b float64) []float64 {
	p.A, p.B = append(p.A, make([]float64, len(p.C))...), append(p.B, b)
	return p.row(len(p.B) - 1)
}

func (p *Problem) row(i int) []float64 { return p.A[i*len(p.C) : (i+1)*len(p.C)] }

// Result is a solution with its proof.
type Result struct {
	X     []float64
	Value float64
	// Active lists, in order, independent rows that hold with equality and carry
	// all the multipliers.
	Active []int
	// Multipliers has a y for each row, with Hx + C + A'y = 0 and y ≥ 0 on
	// inequalities. Beside ErrInfeasible it has A'y = 0 and B·y < 0 instead.
	Multipliers []float64
	// Steps counts the rows added and dropped.
	Steps int
}

// Solve solves p and checks the answer against the data. The error is ErrInvalid
// unless H is positive definite.
func Solve(ctx context.Context, p *Problem) (*Result, error) {
	if err := cmp.Or(input.Context(ctx), p.validate()); err != nil {
		return nil, err
	}
	n := len(p.C)
	u := slices.Clone(p.H)
	if !spd.Cholesky(u, n, tol.WeightRank, make([]float64, n)) {
		return nil, errs.Invalid("H is not positive definite")
	}
	s := newState(p, u)
	err := s.run(ctx)
	r := &Result{X: s.x, Value: p.value(s.x), Multipliers: make([]float64, len(p.B)), Steps: s.steps}
	if s.farkas != nil {
		r.Multipliers = s.farkas
	}
	if err != nil {
		return r, err
	}
	for k, i := range s.active {
		r.Multipliers[i] = s.sign[i] * s.multiplier[k]
	}
	r.Active = slices.Sorted(slices.Values(s.active))
	return r, s.check(r)
}

func (p *Problem) value(x []float64) float64 { return spd.Form(p.H, x)/2 + spd.Dot(p.C, x) }

func (p *Problem) validate() error {
	if p == nil || len(p.C) == 0 {
		return errs.Invalid("the QP has no variable")
	}
	n, m := len(p.C), len(p.B)
	if p.Equalities < 0 || p.Equalities > m {
		return errs.Invalid("Equalities is %d, want 0 to %d", p.Equalities, m)
	}
	return cmp.Or(input.Vector("H", p.H, n*n), input.Vector("C", p.C, n), input.Vector("A", p.A, m*n), input.Vector("B", p.B, m))
}

// check verifies the conditions of optimality.
func (s *state) check(r *Result) error {
	p, n := s.p, len(r.X)
	for i := range p.B {
		excess, size := s.excess(i)
		if i < p.Equalities || r.Multipliers[i] != 0 {
			excess = math.Abs(excess)
		}
		if !(excess <= tol.QPCheck*size) {
			return errs.Numerical("the QP's solution misses row %d by %.1e", i, excess)
		}
	}
	var worst, largest float64
	for j := range n {
		sum, size := p.C[j], math.Abs(p.C[j])+s.radius/s.unit[j]
		for _, i := range r.Active {
			term := r.Multipliers[i] * p.A[i*n+j]
			sum, size = sum+term, size+math.Abs(term)
		}
		worst, largest = max(worst, math.Abs(sum+spd.Dot(r.X, p.H[j*n:]))*s.unit[j]), max(largest, size*s.unit[j])
	}
	if !(worst <= tol.QPCheck*largest) {
		return errs.Numerical("the QP's multipliers miss the gradient by %.1e", worst/largest)
	}
	return nil
}
