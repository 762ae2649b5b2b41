package portfolio

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// Market describes the returns of some risky assets over one period.
type Market struct {
	Mean []float64
	// Covariance is symmetric and positive semidefinite, but for rounding. If it is indefinite by no
	// more than the last digit of its entries explains, its negative eigenvalues count as zero.
	Covariance mat.Matrix
}

// read checks m and copies its covariance.
func (m Market) read(prefix string) (input.Matrix, error) {
	c, err := readCovariance(prefix+"Covariance", m.Covariance)
	return c, cmp.Or(err, input.Vector(prefix+"Mean", m.Mean, c.Rows))
}

// Portfolio is a holding of risky assets over one period.
type Portfolio struct {
	// Weights has the amount in each asset, and Assets lists those that are not zero.
	Weights []float64
	Assets  []int
	// Riskless is the amount in the riskless asset of a OnePeriod.
	Riskless float64
	// Mean and Variance are those of the return, after any costs.
	Mean, Variance float64
	// TrackingVariance is the variance of the return less that of LongOnly.Benchmark, if there is one.
	TrackingVariance float64
	// Turnover and Cost are those of LongOnly.Trading, if there is one.
	Turnover, Cost float64
	// Objective is what the search optimised: a variance, a utility or a Sharpe ratio. No portfolio
	// has a better one than Bound, and Gap is |Objective − Bound|/|Objective|. With a nil error the
	// portfolio is optimal to the tolerance, and Gap is 0.
	Objective, Bound, Gap float64
	Stats
}

func newPortfolio(weights, mean, covariance []float64) *Portfolio {
	p := &Portfolio{Weights: weights, Assets: []int{}, Mean: floats.Dot(weights, mean), Variance: max(spd.Form(covariance, weights), 0)}
	for i, w := range weights {
		if w != 0 {
			p.Assets = append(p.Assets, i)
		}
	}
	return p
}
