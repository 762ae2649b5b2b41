package mplp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

func TestPowerDiagramOfASolution(t *testing.T) {
	seeds.Run(t, 80, func(t *testing.T, rng *rand.Rand) {
		p, sign := degenerateProblem(rng), 1.0
		if rng.IntN(2) == 0 {
			costs["cost only"](rng, p)
			sign = -1
		}
		s, verdict := mplp.Solve(t.Context(), p, nil)
		diagram, err := s.PowerDiagram(t.Context())
		if require.Equal(t, verdict, err); err != nil {
			return
		}
		require.Equal(t, s.NumRegions(), diagram.NumPieces())
		for _, theta := range probes(t, rng, s, 20) {
			piece, value, err := diagram.Locate(theta)
			require.NoError(t, err)
			cost, verdict := s.Cost(theta)
			region, err := s.LocateFrom(theta, piece)
			if require.Equal(t, verdict, err); err == nil {
				requireClose(t, []float64{cost}, []float64{sign * value}, 1e-9)
				r, err := s.Region(region)
				require.NoError(t, err)
				require.Greater(t, depth(r, theta), -1e-9)
			}
		}
	})
}

func TestPowerDiagramRejects(t *testing.T) {
	g, offsets := mat.NewDense(2, 1, []float64{-2, 4}), []float64{0, 1}
	diagram, err := mplp.NewPowerDiagram(t.Context(), g, offsets)
	require.NoError(t, err)
	site, weight, err := diagram.Site(0)
	require.NoError(t, err)
	require.Equal(t, []float64{-1, 4}, append(site, weight))
	x := []float64{1}
	require.Zero(t, testing.AllocsPerRun(10, func() { _, _, _ = diagram.Locate(x) }))

	locate := func(p *mplp.PowerDiagram, x []float64, epsilon float64) error {
		_, _, err := p.LocateApprox(x, epsilon)
		return err
	}
	var none context.Context
	_, _, err = diagram.Site(2)
	for i, err := range []error{
		err, locate(nil, x, 0), locate(new(mplp.PowerDiagram), nil, 0), locate(diagram, offsets, 0),
		locate(diagram, []float64{inf}, 0), locate(diagram, x, -1), locate(diagram, x, math.NaN()),
		errorOf(mplp.NewPowerDiagram(none, g, offsets)), errorOf(mplp.NewPowerDiagram(t.Context(), nil, nil)),
		errorOf(mplp.NewPowerDiagram(t.Context(), g, x)), errorOf(mplp.NewPowerDiagram(t.Context(), g, []float64{0, 1e308})),
		errorOf(explicit(t, quadratic(jones.DoubleIntegrator(2))).Solution().PowerDiagram(t.Context())),
	} {
		require.ErrorIs(t, err, mplp.ErrInvalid, i)
	}
	require.ErrorIs(t, locate(diagram, []float64{1e308}, 0), mplp.ErrNumerical)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, errorOf(mplp.NewPowerDiagram(ended, g, offsets)), context.Canceled)
}

// Jones (2005), Example 17.1.
func TestQuadraticLawIsLifted(t *testing.T) {
	s := explicit(t, quadratic(jones.DoubleIntegrator(10))).Solution()
	diagram, err := s.Lifting(t.Context())
	require.NoError(t, err)
	require.Equal(t, s.NumRegions(), diagram.NumPieces())
	regions := regionsOf(t, s)
	for _, x := range probes(t, rand.New(rand.NewPCG(1, 1)), s, 2000) {
		if _, err := s.Locate(x); err == nil {
			piece, _, err := diagram.Locate(x)
			require.NoError(t, err)
			require.Greater(t, depth(regions[piece], x), -1e-7)
		}
	}
}
