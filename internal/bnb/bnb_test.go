package bnb

import (
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
)

// In a binary tree whose bounds rise with depth and prune nothing, taking the least
// bound first would keep half of all nodes open.
func TestOpenTasksStayFew(t *testing.T) {
	const depth = 17
	var orders [][]int
	for _, workers := range []int{1, 3} {
		var order []int
		s := Search[uint, int]{
			Settings: Settings{Workers: workers}, TaskBytes: queueBytes / 500,
			Explore: func(_ int, task Task[uint]) (Outcome[uint, int], error) {
				if level := bits.Len(task.Node); level < depth {
					return Outcome[uint, int]{Nodes: 1, Open: []Task[uint]{{float64(level), 2 * task.Node}, {float64(level), 2*task.Node + 1}}}, nil
				}
				return Outcome[uint, int]{Nodes: 1, Found: []int{int(task.Node)}}, nil
			},
			Accept:    func(leaf int) { order = append(order, leaf) },
			Promising: func(Task[uint]) bool { return true },
		}
		nodes, _, err := s.Run(t.Context(), Task[uint]{Node: 1})
		require.NoError(t, err)
		require.Equal(t, 1<<depth-1, nodes)
		orders = append(orders, order)

		s.MaxNodes = nodes / 2
		_, open, err := s.Run(t.Context(), Task[uint]{Node: 1})
		require.ErrorIs(t, err, errs.ErrLimit)
		require.Less(t, len(open), 500+2*Round*depth)
	}
	require.Equal(t, orders[0], orders[1])
}
