package orient

import (
	"cmp"
	"testing"

	"github.com/golang/geo/r2"
	"github.com/stretchr/testify/require"
)

// Points a few roundings from the line y = x, where floats alone give erratic signs.
func TestSignsNearALine(t *testing.T) {
	for i := range 32 {
		for j := range 32 {
			x, y := 0.5+float64(i)*0x1p-53, 0.5+float64(j)*0x1p-53
			require.Equal(t, cmp.Compare(j, i), Turn(r2.Point{X: x, Y: y}, r2.Point{X: 12, Y: 12}, r2.Point{X: 24, Y: 24}))
		}
	}
}

func TestHullDropsInnerAndRepeatedPoints(t *testing.T) {
	require.Equal(t, []int{1, 3, 4}, Hull([]r2.Point{{X: 1}, {}, {}, {X: 2}, {X: 1, Y: 3}, {X: 1, Y: 1}}))
}
