package envelope

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// EqualitySet returns, ascending, the rows of a problem from H.Problem that are tight wherever normal·x is greatest, with the
// normal on the coordinates in keep.
//
// The rows with a multiplier are tight, and holding them so leaves the face. It then maximises the total slack of
// the rows that have been tight so far, until that frees no more.
func EqualitySet(job *standard.Job, p *lp.Problem, keep []int, normal []float64, tolerance float64) ([]int, error) {
	s, err := lp.NewSolver(p, &lp.Options{Engine: lp.SparseEngine, Tolerance: tolerance})
	if err != nil {
		return nil, err
	}
	a, cost := p.A.(mat.RowNonZeroDoer), make([]float64, len(p.C))
	dot := func(i int, x []float64) (sum, size float64) {
		a.DoRowNonZero(i, func(_, j int, v float64) { sum, size = sum+v*x[j], size+math.Abs(v*x[j]) })
		return sum, size
	}
	for k, j := range keep {
		cost[j] = -normal[k]
	}
	tight := standard.Range(0, len(p.RowUpper))
	for round := 0; ; round++ {
		if err := s.SetCost(cost); err != nil {
			return nil, err
		}
		r, err := s.Solve(job.Context)
		if err != nil && (round == 0 || !errors.Is(err, lp.ErrUnbounded)) {
			return nil, unexpected(err)
		}
		job.LPs, job.Pivots = job.LPs+1, job.Pivots+r.Pivots
		before := len(tight)
		tight = slices.DeleteFunc(tight, func(i int) bool {
			if r.Ray != nil {
				if rate, size := dot(i, r.Ray); -rate > tolerance*size {
					return true
				}
			}
			value, size := dot(i, r.X)
			return p.RowUpper[i]-value > (tolerance+tol.Rounding)*size && p.RowLower[i] < p.RowUpper[i]
		})
		if round == 0 {
			if err := holdFace(s, p, r, cost, tolerance); err != nil {
				return nil, err
			}
		} else if len(tight) == before {
			return tight, nil
		}
		clear(cost)
		for _, i := range tight {
			if p.RowLower[i] < p.RowUpper[i] {
				a.DoRowNonZero(i, func(_, j int, v float64) { cost[j] += v })
			}
		}
	}
}

// holdFace makes an equality of each row whose multiplier counts beside the cost. The normal of a facet is rounded, so
// rows that bound the facet can have multipliers of that size.
func holdFace(s *lp.Solver, p *lp.Problem, r *lp.Result, cost []float64, tolerance float64) error {
	for i, y := range slices.Clone(r.Dual) {
		var size float64
		p.A.(mat.RowNonZeroDoer).DoRowNonZero(i, func(_, _ int, v float64) { size = max(size, math.Abs(v)) })
		if math.Abs(y)*size > tolerance*standard.Magnitude(cost) {
			if err := s.SetRowBounds(i, p.RowUpper[i], p.RowUpper[i]); err != nil {
				return err
			}
		}
	}
	return nil
}
