package resource

import (
	"cmp"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// IsotonicRegression returns the nondecreasing x with the least Σ weights[i]·(x[i] − y[i])². Nil weights are
// all 1. For a nonincreasing fit, negate y and the result.
//
// Weights may be zero, but not all of them. A point without weight takes the value of the last weighted one
// before it, or else of the first. The method is to pool adjacent violators, in time linear in len(y).
func IsotonicRegression(y, weights []float64) ([]float64, error) {
	n := len(y)
	if n == 0 {
		return nil, errs.Invalid("y is empty")
	}
	if err := cmp.Or(input.Vector("y", y, n), nonnegative("weights", weights, n, false)); err != nil {
		return nil, err
	}
	// scale keeps a sum of weights from overflowing.
	scale := 1.0
	for _, w := range weights {
		if w > math.MaxFloat64/float64(2*n) {
			scale = 0x1p-64
		}
	}
	// A pool is a run of points, from start on, that share their weighted mean.
	type pool struct {
		mean, weight float64
		start        int
	}
	var pools []pool
	for i, v := range y {
		p := pool{v, 1, i}
		if weights != nil {
			if weights[i] == 0 {
				continue
			}
			p.weight = max(weights[i]*scale, math.SmallestNonzeroFloat64)
		}
		for ; len(pools) > 0 && pools[len(pools)-1].mean > p.mean; pools = pools[:len(pools)-1] {
			q := pools[len(pools)-1]
			weight := p.weight + q.weight
			mean := p.mean*(p.weight/weight) + q.mean*(q.weight/weight)
			p = pool{min(max(mean, p.mean), q.mean), weight, q.start}
		}
		pools = append(pools, p)
	}
	if pools == nil {
		return nil, errs.Invalid("weights are all zero")
	}
	x := make([]float64, n)
	for i, k := 0, 0; i < n; i++ {
		if k+1 < len(pools) && pools[k+1].start == i {
			k++
		}
		x[i] = pools[k].mean
	}
	return x, nil
}
