package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBoundsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	integer := func(n int) float32 { return float32(rng.IntN(2*n+1) - n) }
	for n := 1; n < 40; n++ {
		// Small integers and powers of two leave nothing to round.
		node, probes := make([]float32, Fan*(2*n+1)), make([]Probe, n)
		for i := range Fan {
			node[i] = float32(int(1) << rng.IntN(6))
		}
		for j := range probes {
			slope := integer(4)
			if probes[j] = (Probe{slope, 0.5, slope}); j%2 == 0 {
				probes[j] = Probe{slope, 0, float32(math.Copysign(math.Inf(1), float64(slope)))}
			}
			for i := range Fan {
				a, b := integer(5), integer(5)
				node[Fan*(2*j+1)+i], node[Fan*(2*j+2)+i] = min(a, b), max(a, b)
			}
		}
		var got, want [Fan]float32
		boxBoundsGo(&want, node, probes, 4, 0)
		require.Equal(t, boxBoundsGo(&want, node, probes, 4, want[3]), BoxBounds(&got, node, probes, 4, want[3]))
		require.Equal(t, want, got)

		var values, twin [Bucket]float32
		require.Equal(t, bucketValuesGo(&twin, node, probes, 1), BucketValues(&values, node, probes, 1))
		require.Equal(t, twin, values)

		sketch, c := make([]uint32, SketchLength(n)), Coarse{Unit: 0.25, Excess: 3}
		for k := range sketch {
			if sketch[k] = rng.Uint32() & 0x7f7f7f7f; k <= n {
				sketch[k] = math.Float32bits(2 + integer(1))
			}
			c.Slopes = append(c.Slopes, rng.Uint32()|0x01010101)
		}
		sketchBoundsGo(&want, sketch, probes, &c, 0)
		require.Equal(t, sketchBoundsGo(&want, sketch, probes, &c, want[3]), SketchBounds(&got, sketch, probes, &c, want[3]))
		require.Equal(t, want, got)
	}
}
