package setups

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// valueOf returns the least value that some pieces have at x, or +Inf.
func valueOf(x float64, lists ...[]piece) float64 {
	least := math.Inf(1)
	for _, pieces := range lists {
		for _, p := range pieces {
			if p.from <= x && x <= p.to {
				least = min(least, p.at(x))
			}
		}
	}
	return least
}

func requireNear(t *testing.T, want, got float64) {
	t.Helper()
	require.InDelta(t, min(want, 1e6), min(got, 1e6), 1e-9)
}

// jagged returns lines with whole ends, jumps and gaps.
func jagged(rng *rand.Rand) (lines []piece) {
	for x := float64(rng.IntN(3)); x < 20; {
		p := piece{x, x + float64(1+rng.IntN(4)), float64(rng.IntN(9)), float64(rng.IntN(5) - 2), rng.Int32()}
		lines, x = append(lines, p), p.to+float64(rng.IntN(3)/2)
	}
	return lines
}

func convex(rng *rand.Rand) (lines []piece) {
	p := piece{to: float64(rng.IntN(9)), slope: -3}
	for range 1 + rng.IntN(4) {
		p = piece{p.to, p.to + float64(1+rng.IntN(3)), p.at(p.to), p.slope + float64(rng.IntN(3)), 0}
		lines = append(lines, p)
	}
	return lines
}

func TestOperationsOnCurvesPointByPoint(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		a, b, f, g := jagged(rng), jagged(rng), convex(rng), convex(rng)
		envelope, sum, convolution := lower(a, b), curve{lines: a}.plus(f, 0), convolve(f, g, 7, math.Inf(1), 0)
		for x := 0.0; x < 40; x += 0.25 {
			requireNear(t, valueOf(x, a, b), valueOf(x, envelope))
			requireNear(t, valueOf(x, a)+valueOf(x, f), valueOf(x, sum.lines, sum.points))
			requireNear(t, valueOf(x, a), valueOf(-x, mirrored(a)))
			least := math.Inf(1)
			for y := 0.0; y <= x; y += 0.25 {
				least = min(least, valueOf(y, f)+valueOf(x-y, g)+7)
			}
			requireNear(t, least, valueOf(x, convolution))
		}
	})
}

func TestAModelLiesBelowItsCostAndTouchesIt(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		knee, curvature := 10*rng.Float64(), float64(rng.IntN(2))
		cost := func(_ int, x float64) float64 { return 5 + curvature*x*x + 3*math.Abs(x-knee) }
		m := (&search{Problem: new(Problem)}).newModel(0, cost, 0, 10, 1, 2)
		points := []float64{1e-13, 10 * rng.Float64(), knee + 1e-11}
		for _, x := range points {
			m.refine(x)
		}
		for _, x := range points {
			require.InDelta(t, cost(0, x), valueOf(x, m.pieces()), 1e-9)
		}
		for x := 0.0; x <= 10; x += 0.125 {
			require.LessOrEqual(t, valueOf(x, m.pieces()), cost(0, x)*(1+1e-8))
		}
	})
}
