package parallel

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFor(t *testing.T) {
	for _, workers := range []int{1, 2, 8} {
		calls := make([]int, 1000)
		require.NoError(t, For(t.Context(), workers, len(calls), func(_, i int) error { calls[i]++; return nil }))
		require.Equal(t, slices.Repeat([]int{1}, len(calls)), calls)

		require.EqualError(t, For(t.Context(), workers, 1000, func(_, i int) error {
			if i >= 500 {
				return fmt.Errorf("call %d", i)
			}
			return nil
		}), "call 500")

		require.PanicsWithValue(t, "boom", func() { _ = For(t.Context(), workers, 100, func(int, int) error { panic("boom") }) })

		ctx, cancel := context.WithCancel(t.Context())
		require.ErrorIs(t, For(ctx, workers, 1<<30, func(int, int) error { cancel(); return nil }), context.Canceled)
		cancel()
	}
}
