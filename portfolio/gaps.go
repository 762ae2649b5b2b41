package portfolio

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// EstimateWithGaps is Estimate for returns in which NaN marks a missing entry, as before an asset
// was listed. Without any it gives the same result.
//
// Each asset's mean and variance come from all of its own periods, and each correlation from the
// periods that the two assets share, of which there must be two or more. Such correlations can
// contradict each other. They are then replaced by the nearest valid correlation matrix (Higham 2002),
// which is singular, so give a shrinkage too.
func EstimateWithGaps(ctx context.Context, returns mat.Matrix, shrinkage float64) (Market, error) {
	rows, n := input.Dims(returns)
	r, err := input.Read("returns", gapsAsZero{returns, rows, n}, input.Any, input.Any)
	if err = cmp.Or(err, checkHistory(r, shrinkage), input.Context(ctx)); err != nil {
		return Market{}, err
	}
	columns, complete := make([][]float64, n), true
	for j := range columns {
		columns[j] = mat.Col(nil, j, returns)
		complete = complete && !floats.HasNaN(columns[j])
	}
	if complete {
		return Estimate(r, shrinkage)
	}
	mean, deviation, correlation := make([]float64, n), make([]float64, n), input.NewMatrix(n, n)
	noise := 0.0 // the sum of the sampling variances of the covariances
	var x, y []float64
	for i := range n {
		if err := ctx.Err(); err != nil {
			return Market{}, err
		}
		for j := i; j >= 0; j-- {
			x, y = shared(x[:0], y[:0], columns[i], columns[j])
			switch {
			case len(x) < 2 && i == j:
				return Market{}, errs.Invalid("column %d of returns has %d entries, want at least 2", i, len(x))
			case len(x) < 2:
				return Market{}, errs.Invalid("columns %d and %d of returns share %d periods, want at least 2", j, i, len(x))
			case i == j:
				mean[i], deviation[i] = stat.MeanStdDev(x, nil)
				correlation.Row(i)[i], noise = 1, noise+productNoise(x, y)
			case slices.Min(x) < slices.Max(x) && slices.Min(y) < slices.Max(y):
				c := stat.Correlation(x, y, nil)
				correlation.Row(i)[j], correlation.Row(j)[i], noise = c, c, noise+2*productNoise(x, y)
			}
		}
	}
	if err := checkOverflow(correlation.Data...); err != nil {
		return Market{}, err
	}
	if err := nearestCorrelation(ctx, correlation); err != nil {
		return Market{}, err
	}
	c := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			c.SetSym(i, j, correlation.At(i, j)*deviation[i]*deviation[j])
		}
	}
	if shrinkage == LedoitWolf {
		norm, trace := mat.Norm(c, 2), c.Trace()
		if shrinkage = 1; noise < norm*norm-trace*trace/float64(n) {
			shrinkage = noise / (norm*norm - trace*trace/float64(n))
		}
	}
	return shrunk(mean, c, shrinkage)
}

// gapsAsZero is a matrix with 0 in place of NaN.
type gapsAsZero struct {
	of         mat.Matrix
	rows, cols int
}

func (g gapsAsZero) Dims() (rows, cols int) { return g.rows, g.cols }
func (g gapsAsZero) T() mat.Matrix          { return mat.Transpose{Matrix: g} }

func (g gapsAsZero) At(i, j int) float64 {
	if x := g.of.At(i, j); !math.IsNaN(x) {
		return x
	}
	return 0
}

// shared appends to x and y the entries of a and b from the periods in which both have one.
func shared(x, y, a, b []float64) ([]float64, []float64) {
	for t := range a {
		if !math.IsNaN(a[t]) && !math.IsNaN(b[t]) {
			x, y = append(x, a[t]), append(y, b[t])
		}
	}
	return x, y
}

// productNoise returns the sampling variance of the covariance of x and y. It overwrites both.
func productNoise(x, y []float64) float64 {
	floats.AddConst(-stat.Mean(x, nil), x)
	floats.AddConst(-stat.Mean(y, nil), y)
	floats.Mul(x, y)
	return stat.PopVariance(x, nil) / float64(len(x))
}

// nearEnough is the error in a diagonal entry at which nearestCorrelation ends. It is far below the
// sampling error of any correlation.
const nearEnough = 1e-8

// nearestCorrelation replaces a symmetric matrix with a unit diagonal by the nearest semidefinite one
// of that kind. That is the semidefinite part of a + diag(shift) for some shift, which is found by
// gradient steps on the dual problem, with Nesterov's momentum.
func nearestCorrelation(ctx context.Context, a input.Matrix) error {
	n, x := a.Rows, input.NewMatrix(a.Rows, a.Rows)
	if _, err := spd.Factor("", a); err == nil {
		return nil
	}
	shift, last, miss := make([]float64, n), make([]float64, n), make([]float64, n)
	for step, age := 0, 0.0; step < 5000; step, age = step+1, age+1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		copy(x.Data, a.Data)
		for i, s := range shift {
			x.Row(i)[i] += s
		}
		if !clipNegative(x) {
			break
		}
		progress := 0.0
		for i := range miss {
			miss[i] = 1 - x.At(i, i)
			progress += miss[i] * (shift[i] + miss[i] - last[i])
		}
		if floats.Norm(miss, math.Inf(1)) <= nearEnough {
			for k, v := range x.Data {
				a.Data[k] = v / math.Sqrt(x.At(k/n, k/n)*x.At(k%n, k%n))
			}
			return nil
		}
		if progress < 0 { // The momentum has overshot.
			age = 0
		}
		for i, s := range shift {
			next := s + miss[i]
			shift[i], last[i] = next+age/(age+3)*(next-last[i]), next
		}
	}
	return errs.Numerical("the nearest correlation matrix was not found")
}
