package resource_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/resource"
)

// edgy returns nil, or n values from a list, mostly with the given sign.
func edgy[T resource.Amount](rng *rand.Rand, n int, sign T, values ...T) []T {
	if rng.IntN(4) == 0 {
		return nil
	}
	v := make([]T, n)
	for i := range v {
		if v[i] = sign * values[rng.IntN(len(values))]; rng.IntN(12) == 0 {
			v[i] = -v[i]
		}
	}
	return v
}

func requireKnown(t *testing.T, err error) {
	t.Helper()
	known := []error{nil, resource.ErrInfeasible, resource.ErrUnbounded, resource.ErrInvalid, resource.ErrLimit, resource.ErrNumerical}
	require.True(t, slices.ContainsFunc(known, func(kind error) bool { return errors.Is(err, kind) }), "%v", err)
}

func TestExtremeIntegers(t *testing.T) {
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(12)
		draw := func(sign int64) []int64 {
			return edgy(rng, n, sign, 0, 1, 7, 1e15, 1<<58, 1<<59, 1<<60-1, 1<<60, math.MaxInt64)
		}
		p := &resource.Problem{N: n, Lower: draw(-1), Upper: draw(1), PrefixLower: draw(-1), PrefixUpper: draw(1)}
		centre := edgy[int64](rng, n, 1, 0, 5, -1e9, 1e15, -1e17)
		p.Cost = func(i int, x int64) float64 { return math.Abs(float64(x - at(centre, i, 0))) }
		p.Marginal = func(i int, x int64) float64 { return math.Copysign(1, float64(x-at(centre, i, 0))) }
		for _, m := range methods {
			r, err := resource.Allocate(t.Context(), guarded(t, p), with(m))
			if requireKnown(t, err); err == nil {
				requireOptimal(t, p, r.X, p.Marginal, 0)
			}
		}
	})
}

func TestExtremeFloats(t *testing.T) {
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(5)
		sizes := []float64{0, 5e-324, 1e-300, 0.1, 1, 3, 1e17, 1e300, math.MaxFloat64}
		draw := func(sign float64) []float64 { return edgy(rng, n, sign, sizes...) }
		p := &resource.ContinuousProblem{N: n, Lower: draw(-1), Upper: draw(1), PrefixLower: draw(-1), PrefixUpper: draw(1), Linear: draw(-1), Quadratic: draw(1)}
		for _, m := range methods {
			r, err := resource.AllocateContinuous(t.Context(), p, with(m))
			if requireKnown(t, err); err == nil {
				realGain(t, p, r.X, quadraticSlope(p), 0)
			}
		}
		square := func(_ int, x float64) float64 { return x * x }
		route := &resource.Route{Distance: draw(1), MaxSpeed: draw(1), Latest: edgy(rng, n+1, 1, sizes...), Fuel: square}
		lots := &resource.LotSizing[float64]{Demand: draw(1), Capacity: draw(1), Storage: draw(1), Production: square}
		if rng.IntN(2) == 0 {
			route.Penalty, lots.Holding = square, square
		}
		_, err := resource.PlanSpeeds(t.Context(), route, nil)
		requireKnown(t, err)
		_, err = resource.PlanProduction(t.Context(), lots, nil)
		requireKnown(t, err)
	})
}
