package rowset

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEverySubsetGetsItsOwnNumber(t *testing.T) {
	subset := func(mask int32) (rows []int32) {
		for i := range int32(12) {
			if mask>>i&1 != 0 {
				rows = append(rows, i)
			}
		}
		return rows
	}
	var numbers Numbers
	for mask := range int32(1 << 12) {
		_, known := numbers.Find(Of(subset(mask)...))
		require.False(t, known)
		numbers.Add(Of(subset(mask)...), mask)
	}
	for mask := range int32(1 << 12) {
		number, known := numbers.Find(Of(subset(mask)...).With(Of(3, 0)))
		require.True(t, known)
		require.Equal(t, mask^9, number)
	}
	require.NotZero(t, Skew(Of(1), Of(2)))
	require.Zero(t, Skew(Of(1), Of(2))+Skew(Of(2), Of(1)))
}
