// Package hrep holds the algorithms on systems of linear inequalities that stand
// behind polytope.H: emptiness, the affine hull and redundancy removal.
package hrep

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lp"
)

// System is the set of x with Ax = B in the first Equalities rows, and Ax ≤ B in
// the others.
type System struct {
	A          input.Matrix
	B          []float64
	Equalities int
}

// Job is the setting in which the algorithms run.
type Job struct {
	Context   context.Context
	Tolerance float64
	// Progress, if not nil, is told now and then how many rows are decided.
	Progress func(done, total int)
}

// problem returns the problem of maximising zero over s.
func (s System) problem() *lp.Problem {
	lower := make([]float64, len(s.B))
	for i := range lower {
		if lower[i] = math.Inf(-1); i < s.Equalities {
			lower[i] = s.B[i]
		}
	}
	p := &lp.Problem{C: make([]float64, s.A.Cols), RowLower: lower, RowUpper: s.B, Maximize: true}
	if s.A.Rows > 0 {
		p.A = mat.NewDense(s.A.Rows, s.A.Cols, s.A.Data)
	}
	return p
}

func (j Job) solver(s System) (*lp.Solver, error) {
	return lp.NewSolver(s.problem(), &lp.Options{Tolerance: j.Tolerance})
}

// maximize maximises a·x over a set known not to be empty. If there is no
// maximum, the result has a Ray and the error is nil.
func (j Job) maximize(s *lp.Solver, a []float64) (*lp.Result, error) {
	if err := s.SetCost(a); err != nil {
		return nil, err
	}
	r, err := s.Solve(j.Context)
	switch {
	case errors.Is(err, lp.ErrUnbounded):
		return r, nil
	case errors.Is(err, lp.ErrInfeasible):
		return nil, errBorderline
	}
	return r, err
}

var errBorderline = errs.Numerical("the set is within the tolerance of being empty")

// Dot returns a·x and the sum of the magnitudes of its terms.
func Dot(a, x []float64) (sum, size float64) {
	x = x[:len(a)]
	for j, v := range a {
		term := v * x[j]
		sum, size = sum+term, size+math.Abs(term)
	}
	return sum, size
}
