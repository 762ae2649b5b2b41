package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBitsetsAgainstSingleBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		n, set := 1+rng.IntN(SetsPerBlock), make([]uint64, 1+rng.IntN(4))
		block, need := make([]uint64, SetsPerBlock*len(set)), rng.IntN(8*len(set))-1
		for w := range set {
			set[w] = rng.Uint64() & rng.Uint64() & rng.Uint64()
		}
		for p := range block {
			if block[p] = rng.Uint64(); rng.IntN(3) > 0 {
				block[p] |= set[p/SetsPerBlock]
			}
		}
		var want, got [SetsPerBlock]int64
		var enough, all uint64
		for i := range n {
			all |= 1 << i
			for bit := range 64 * len(set) {
				mine, theirs := set[bit/64]>>(bit%64)&1, block[bit/64*SetsPerBlock+i]>>(bit%64)&1
				want[i], all = want[i]+int64(mine&theirs), all&^(mine&^theirs<<i)
			}
			if want[i] >= int64(need) {
				enough |= 1 << i
			}
		}
		require.Equal(t, enough, Overlaps(&got, block, n, set, need))
		require.Equal(t, want[:n], got[:n])
		require.Equal(t, all, Supersets(block, n, set))
	}
}
