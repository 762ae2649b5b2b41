package setups

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
)

func TestAPassKeepsToItsRoom(t *testing.T) {
	// Six periods need one unit each. A set-up costs 3.5, and holding a unit 1, so lots of three are best.
	even := []float64{1, 2, 3, 4, 5, 6}
	each := func(v float64) []float64 { return slices.Repeat([]float64{v}, len(even)) }
	p := &Problem{
		Setup: each(3.5), Capacity: each(6), Least: even, Most: each(6), Even: even,
		Making: func(int, float64) float64 { return 0 }, Keeping: func(i int, made float64) float64 { return made - even[i] },
	}
	pass := func(room int) ([]bool, float64, error) {
		s := &search{Problem: p, cost: math.Inf(1), room: room}
		s.start(t.Context(), each(1))
		return s.pass(t.Context(), false)
	}
	open, bound, err := pass(maxPieces)
	require.NoError(t, err)
	require.Equal(t, []bool{true, false, false, true, false, false}, open)
	require.InDelta(t, 13, bound, 1e-9)
	_, _, err = pass(5)
	require.ErrorIs(t, err, errs.ErrLimit)
}
