package projection_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/projection"
)

// A plant that grows fast takes the route that steps back, and a mild one the single projection.
func TestFeasibleSetOfEveryModel(t *testing.T) {
	var steppedBack int
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		m, size := stated.Random(rng), 1.0
		if rng.IntN(2) == 0 {
			m.A.(*mat.Dense).Set(0, 0, 40)
			size = 0.03
		}
		var stats projection.Stats
		set, err := projection.FeasibleSet(t.Context(), m, &projection.Options{Progress: func(s projection.Stats) { stats = s }})
		require.NoError(t, err)
		steppedBack += min(stats.Steps, 1)
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		for range 40 {
			theta := make([]float64, online.Dim())
			for j := range theta {
				theta[j] = rng.NormFloat64()
			}
			theta[0] *= size
			_, err := online.Control(nil, theta)
			require.True(t, err == nil || errors.Is(err, mplp.ErrOutside), err)
			inside, containsErr := set.Contains(theta, nil)
			require.NoError(t, containsErr)
			require.Equal(t, err == nil, inside, theta)
		}
	})
	require.Greater(t, steppedBack, 10)
}
