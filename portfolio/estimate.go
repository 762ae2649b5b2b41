package portfolio

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// LedoitWolf is the shrinkage that asks Estimate to choose one from the data.
const LedoitWolf = -1

// Estimate returns the sample mean and the unbiased sample covariance of returns, which
// has a row for each of at least two periods and a column for each asset. For missing
// entries, use EstimateWithGaps.
//
// A shrinkage from 0 to 1 moves the covariance that share of the way to the multiple of
// the identity with the same trace. LedoitWolf picks the share that minimises the expected
// squared error. Any shrinkage makes the covariance definite, and the searches faster.
func Estimate(returns mat.Matrix, shrinkage float64) (Market, error) {
	r, err := input.Read("returns", returns, input.Any, input.Any)
	if err = cmp.Or(err, checkHistory(r, shrinkage)); err != nil {
		return Market{}, err
	}
	n := r.Cols
	data, mean, c := r.Dense(), make([]float64, n), mat.NewSymDense(n, nil)
	for j := range n {
		mean[j] = stat.Mean(mat.Col(nil, j, data), nil)
	}
	stat.CovarianceMatrix(c, data, nil)
	if shrinkage == LedoitWolf {
		shrinkage = bestShrinkage(r, mean, c)
	}
	return shrunk(mean, c, shrinkage)
}

func checkHistory(returns input.Matrix, shrinkage float64) error {
	switch {
	case returns.Rows < 2:
		return errs.Invalid("returns has 1 row, want at least 2")
	case shrinkage != LedoitWolf && !(shrinkage >= 0 && shrinkage <= 1):
		return errs.Invalid("shrinkage is %v, want 0 to 1 or LedoitWolf", shrinkage)
	}
	return input.Size("the covariance", float64(returns.Cols), float64(returns.Cols))
}

// shrunk shrinks c in place, and returns the market.
func shrunk(mean []float64, c *mat.SymDense, shrinkage float64) (Market, error) {
	n := len(mean)
	level := c.Trace() / float64(n)
	c.ScaleSym(1-shrinkage, c)
	for i := range n {
		c.SetSym(i, i, c.At(i, i)+shrinkage*level)
	}
	if err := checkOverflow(c.RawSymmetric().Data...); err != nil {
		return Market{}, err
	}
	return Market{mean, c}, nil
}

// bestShrinkage returns the sampling variance of the covariance as a share of its
// squared distance from the target, or 1 if that is less. It centres returns.
func bestShrinkage(returns input.Matrix, mean []float64, c *mat.SymDense) float64 {
	periods, n := float64(returns.Rows), float64(returns.Cols)
	trace := c.Trace() * (periods - 1) / periods
	if trace == 0 {
		return 0
	}
	norm, fourth := mat.Norm(c, 2)/c.Trace(), 0.0 // Both are relative to the trace.
	for t := range returns.Rows {
		row := floats.SubTo(returns.Row(t), returns.Row(t), mean)
		square := floats.Dot(row, row) / trace
		fourth += square * square / periods
	}
	noise, distance := max(fourth-norm*norm, 0)/periods, norm*norm-1/n
	if noise >= distance {
		return 1
	}
	return noise / distance
}
