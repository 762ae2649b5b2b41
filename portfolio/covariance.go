package portfolio

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

const (
	// finestRounding is the error, relative to the two deviations, that any entry of a covariance
	// may have. It covers a file of nine digits or more that has since been rescaled.
	finestRounding = 1e-8

	// coarsestRounding is the relative error from which short numbers count as exact. It is that of
	// correlations with two decimals, which are more often made up than rounded.
	coarsestRounding = 0.005 * (1 - 1e-9)
)

// readCovariance copies a covariance. One that is indefinite by no more than the rounding of its
// entries, as a singular one is after a trip through a file, loses its negative eigenvalues.
func readCovariance(name string, a mat.Matrix) (input.Matrix, error) {
	c, err := spd.ReadSymmetric(name, a, input.Any)
	if err != nil {
		return c, err
	}
	if _, err = spd.Factor(name, c); err == nil {
		return c, nil
	}
	n, deviation, bound := c.Rows, make([]float64, c.Rows), roundingOf(c.Data)
	for i := range n {
		if deviation[i] = math.Sqrt(c.At(i, i)); deviation[i] == 0 { // It may have been rounded to zero.
			deviation[i] = math.Sqrt(bound(0))
		}
	}
	correlation := input.NewMatrix(n, n)
	for k, x := range c.Data {
		if x != 0 {
			correlation.Data[k] = x / deviation[k/n] / deviation[k%n]
		}
	}
	if !input.AllFinite(deviation) || !input.AllFinite(correlation.Data) || !explainedByRounding(c, correlation, deviation, bound) || !clipNegative(correlation) {
		return input.Matrix{}, err
	}
	for k, x := range correlation.Data {
		c.Data[k] = x * (deviation[k/n] * deviation[k%n])
	}
	return c, nil
}

// explainedByRounding reports whether the errors that the entries of c may have are enough to make
// its correlation matrix semidefinite. Errors of independent signs move an eigenvalue by less than
// twice the length of a row of their bounds, and no errors move it by more than the row's sum.
func explainedByRounding(c, correlation input.Matrix, deviation []float64, bound func(float64) float64) bool {
	n, shifted := c.Rows, slices.Clone(correlation.Data)
	least := max(decimalRounding(correlation.Data), finestRounding)
	for i := range n {
		var sum, squares float64
		for j, x := range c.Row(i) {
			e := least
			if size := deviation[i] * deviation[j]; size > 0 {
				e = max(e, bound(x)/size)
			}
			sum, squares = sum+e, squares+e*e
		}
		shifted[i*n+i] += 0.99 * min(sum, 2*math.Sqrt(squares))
	}
	return spd.Cholesky(shifted, n, 0, make([]float64, n))
}

// roundingOf returns a bound on the error of an entry, from the precision that all the entries show:
// a number of significant digits, a number of decimals, or that of float32.
func roundingOf(entries []float64) func(x float64) float64 {
	digits, last, largest, single := 0, math.MaxInt, 0.0, true
	for _, x := range entries {
		if x != 0 {
			count, exponent := shortest(x)
			digits, last, largest = max(digits, count), min(last, exponent-count+1), max(largest, math.Abs(x))
			single = single && float64(float32(x)) == x
		}
	}
	share, step := math.Pow10(1-digits)/2, math.Pow10(last)/2
	if share >= coarsestRounding {
		share = 0
	}
	if step >= coarsestRounding*largest {
		step = 0
	}
	return func(x float64) float64 {
		_, exponent := shortest(x)
		if x == 0 {
			return step
		} else if single {
			return max(step, share*math.Pow10(exponent), 0x1p-24*math.Abs(x))
		}
		return max(step, share*math.Pow10(exponent))
	}
}

// shortest returns the number of digits and the exponent of the shortest decimal that reads as x.
func shortest(x float64) (digits, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return max(len(mantissa)-1, 1), exponent
}

// decimalRounding returns the error of correlations that were saved with few decimals, or 0.
func decimalRounding(correlations []float64) float64 {
	for scale := 1.0; scale*finestRounding < 1; scale *= 10 {
		if !slices.ContainsFunc(correlations, func(x float64) bool { return math.Abs(x*scale-math.Round(x*scale)) > 1e-14*scale }) {
			if 0.5/scale >= coarsestRounding {
				break
			}
			return 0.5 / scale
		}
	}
	return 0
}

// clipNegative replaces a symmetric matrix by the nearest semidefinite one. It reports false if the
// eigenvalues cannot be found.
func clipNegative(a input.Matrix) bool {
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(a.Rows, a.Data), true) {
		return false
	}
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		for i, v := 0, mat.Col(nil, k, &vectors); value < 0 && i < a.Rows; i++ {
			for j, x := range v {
				a.Data[i*a.Cols+j] -= value * (v[i] * x)
			}
		}
	}
	return true
}
