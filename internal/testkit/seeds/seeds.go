// Package seeds runs seeded property tests. The environment variable HEDRA_SEEDS
// multiplies the number of seeds of every such test.
package seeds

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
)

// Run runs n subtests, each named by its seed and given a source seeded with it.
func Run(t *testing.T, n int, test func(*testing.T, *rand.Rand)) {
	t.Helper()
	if factor, err := strconv.Atoi(os.Getenv("HEDRA_SEEDS")); err == nil && factor > 0 {
		n *= factor
	}
	for seed := range n {
		One(t, seed, test)
	}
}

// One runs the subtest of one seed, to keep a case that only a long run meets.
func One(t *testing.T, seed int, test func(*testing.T, *rand.Rand)) {
	t.Helper()
	t.Run(strconv.Itoa(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(uint64(seed), 0x4ed7a))) })
}

// Disguise returns, for n coordinates, either nothing, or units that spread over the
// given number of decades, or a shift of about a million.
func Disguise(rng *rand.Rand, n int, decades float64) (unit, shift []float64) {
	unit, shift = make([]float64, n), make([]float64, n)
	kind := rng.IntN(3)
	for j := range n {
		switch unit[j] = 1; kind {
		case 1:
			unit[j] = math.Pow(10, decades*(rng.Float64()-0.5))
		case 2:
			shift[j] = 1e6 * rng.NormFloat64()
		}
	}
	return unit, shift
}
