// Package hrep answers questions about a system of linear inequalities in floats, by linear programs and without
// finding its vertices: whether it is empty, its affine hull, its facets, its support function and its largest ball.
//
// A System is first measured, with two programs for each coordinate. That gives a Body: the system with its
// bounding box, and the points and rays that the programs met. Tolerances are relative to the box. A row that none
// of those points leaves is tested for being a hidden equality, which gives the Hull and a point inside it. From
// that point, Clarkson's method finds the facets.
//
// The extent of a coordinate is the width of the box along it, and its reach is its greatest magnitude. Balanced units are
// those in which the coefficients are of similar size. A row is tight if it holds with equality throughout.
//
// Read body.go first, then hull.go and clarkson.go.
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
