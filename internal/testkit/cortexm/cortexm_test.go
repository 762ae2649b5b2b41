package cortexm_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/cortexm"
)

// The function spins x[0] times in a loop of two instructions, in a frame of 400 bytes.
func TestCortexMCountsExactly(t *testing.T) {
	calls := cortexm.Run(t, cortexm.Law{Name: "spin", Inputs: 1, Float32: true, Source: []byte(`
		int spin(float u[1], const float x[1]) {
			volatile int frame[100];
			int n = (int)x[0];
			frame[0] = 7;
			__asm__ volatile("1: subs %0, #1\n\tbne 1b" : "+r"(n) : : "cc");
			u[0] = x[0] / 2;
			return frame[0];
		}`)}, [][]float64{{1}, {1001}, {1000001}})
	require.Equal(t, 7, calls[1].Status)
	require.Equal(t, []float64{500.5}, calls[1].Input)
	require.Less(t, calls[0].Instructions, 25)
	require.Equal(t, 2000, calls[1].Instructions-calls[0].Instructions)
	require.Equal(t, 2000000, calls[2].Instructions-calls[0].Instructions)
	require.InDelta(t, 400, calls[0].Stack, 16)
}
