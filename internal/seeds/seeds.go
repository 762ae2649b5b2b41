// Package seeds runs seeded property tests. The environment variable HEDRA_SEEDS
// multiplies the number of seeds of every such test.
package seeds

import (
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
		t.Run(strconv.Itoa(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(uint64(seed), 0x4ed7a))) })
	}
}
