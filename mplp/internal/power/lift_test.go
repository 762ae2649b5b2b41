package power

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Three regions lie about a triangle, parted by rays from its corners. They have a lifting if and
// only if the rays' lines meet in a point, which they don't once each is turned.
func TestLiftNeedsConcurrentRays(t *testing.T) {
	for turn, want := range map[float64]error{0: nil, 0.2: errs.ErrInvalid} {
		p := &partition.Partition{Center: []float64{0, 0}, Unit: []float64{1, 1}, Regions: make([]partition.Region, 4)}
		// part adds the facet whose normal has the given angle, from one region to another.
		part := func(from, to int32, angle, offset float64) {
			sin, cos := math.Sincos(angle)
			a, b := &p.Regions[from], &p.Regions[to]
			a.Facets, a.Neighbors = append(a.Facets, cos, sin, -offset), append(a.Neighbors, to)
			b.Facets, b.Neighbors = append(b.Facets, -cos, -sin, offset), append(b.Neighbors, from)
		}
		for k := range int32(3) {
			angle := 2 * math.Pi / 3 * float64(k)
			part(0, 1+k, angle, 0.5)
			part(1+k, 1+(k+1)%3, angle+math.Pi/3+math.Pi/2+turn, -math.Sin(turn))
		}
		_, err := Lift(t.Context(), p)
		require.ErrorIs(t, err, want)
	}
}
