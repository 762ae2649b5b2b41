package partition

import (
	"context"
	"errors"
	"math/big"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/lp"
)

// This file has the first steps in the study of a Program, which mpqp takes too.

// Reader returns the way from the data to rationals.
func (s Settings) Reader() func([]float64) []*big.Rat {
	if s.Exact {
		return exact.Rats
	}
	return exact.Intended
}

// CompleteRows appends to rows those of m that it lacks.
func CompleteRows(rows [][]*big.Rat, m input.Matrix, read func([]float64) []*big.Rat) [][]*big.Rat {
	for i := len(rows); i < m.Rows; i++ {
		rows = append(rows, read(m.Row(i)))
	}
	return rows
}

// RationalRows returns Rows without rounding.
func (p *Program) RationalRows(read func([]float64) []*big.Rat) (rows [][]*big.Rat) {
	if p.ExactRows != nil {
		rows = p.ExactRows(read)
	}
	return CompleteRows(rows, p.Rows, read)
}

// SolveLP solves a linear program to the settings' tolerance.
func (s Settings) SolveLP(ctx context.Context, p *lp.Problem) (*lp.Result, error) {
	return lp.Solve(ctx, p, &lp.Options{Tolerance: s.Tolerance, Exact: s.Exact})
}

// FeasiblePoint returns a (y, θ) that meets the rows and the given bounds, which may be nil. If
// there is none, it sets out.Farkas.
func (p *Program) FeasiblePoint(ctx context.Context, s Settings, lower, upper []float64, out *Partition) ([]float64, error) {
	r, err := s.SolveLP(ctx, &lp.Problem{C: make([]float64, p.Rows.Cols), A: p.Rows, RowUpper: p.B, Lower: lower, Upper: upper})
	if errors.Is(err, lp.ErrInfeasible) {
		for _, y := range r.Farkas {
			out.Farkas = append(out.Farkas, max(-y, 0))
		}
	}
	if err != nil {
		return nil, err
	}
	return r.X, nil
}

// FindInterior leaves d at a point in the relative interior of some conditions, and returns those
// that hold with equality throughout, in the order found. Conditions whose margin is zero at the
// start are known to be equalities, and are not listed.
//
// It maximises a margin on the others. While that is zero, those that prove it are equalities
// too. Load must give d a model in which unknown t is the margin, in [0, 1], and variable first+i
// is condition i less margin[i] times t.
func FindInterior(d *simplex.Dictionary, margin []float64, t, first int, load func() error) (equalities []int, err error) {
	for {
		if err := load(); err != nil {
			return nil, err
		}
		status := d.Restore(simplex.NoCost)
		if status == simplex.Optimal {
			status = d.Minimize(simplex.Objective{Var: t, Sign: -1})
		}
		if err := Failure(d, status, ErrNoOptimum); err != nil {
			return nil, err
		}
		if d.State(t) == simplex.AtUpper || d.State(t) == simplex.Basic && d.Gap(t, simplex.AtLower) > 0 {
			return equalities, nil
		}
		known := len(equalities)
		for _, k := range d.Nonbasic() {
			if i := k - first; i >= 0 && margin[i] != 0 && d.Sign(t, k) != 0 {
				margin[i], equalities = 0, append(equalities, i)
			}
		}
		if len(equalities) == known {
			return nil, Inconsistent("the constraints have neither an interior nor an equality")
		}
	}
}

// Absolute rewrites, in place, an affine function of z as one of center + unit·z, multiplied by
// scale. Opposite functions stay exactly opposite, and get no negative zeros.
func Absolute(function []float64, scale float64, center, unit []float64) {
	constant := function[len(unit)] * scale
	for j, u := range unit {
		function[j] = function[j]*scale/u + 0
		constant -= function[j] * center[j]
	}
	function[len(unit)] = constant + 0
}
