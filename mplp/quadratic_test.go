package mplp_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/jones"
	"github.com/hedra-go/hedra/internal/seeds"
	"github.com/hedra-go/hedra/mplp"
)

func parameters(p *mplp.Problem) int {
	_, d := p.E.Dims()
	return d
}

// costs are the ways in which the property tests vary the cost of a degenerate problem.
var costs = map[string]func(rng *rand.Rand, p *mplp.Problem){
	"quadratic": func(rng *rand.Rand, p *mplp.Problem) {
		n := len(p.C)
		h := mat.NewDense(n, n, nil)
		if root := matrix(smallRows(rng, n, n)); rng.IntN(2) == 0 {
			h.Mul(root.T(), root)
		}
		for j := range n {
			h.Set(j, j, h.At(j, j)+1)
		}
		if p.H = h; rng.IntN(2) == 0 {
			p.F = matrix(smallRows(rng, n, parameters(p)))
		}
	},
	"cost only": func(rng *rand.Rand, p *mplp.Problem) {
		f := smallRows(rng, len(p.C), parameters(p))
		f[0][0] = 1
		p.F = matrix(f)
		for _, e := range []mat.Matrix{p.E, p.EEq} {
			if e != nil {
				e.(*mat.Dense).Zero()
			}
		}
	},
	"cost and bounds": func(rng *rand.Rand, p *mplp.Problem) {
		f := smallRows(rng, len(p.C), parameters(p))
		f[0][0] = 1
		p.F = matrix(f)
		p.E.(*mat.Dense).Set(0, 0, 1)
	},
}

func TestDegenerateCosts(t *testing.T) {
	for name, vary := range costs {
		t.Run(name, func(t *testing.T) {
			kinds := map[string]int{}
			seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				vary(rng, p)
				s, err := mplp.Solve(t.Context(), p, nil)
				switch {
				case errors.Is(err, mplp.ErrInfeasible):
					kinds["infeasible"]++
					requireFarkas(t, p, s)
					return
				case errors.Is(err, mplp.ErrUnbounded):
					require.Nil(t, p.H)
					requireUnbounded(t, rng, p, s, name == "cost only")
					return
				}
				require.NoError(t, err)
				require.Zero(t, s.Stats().Restarts+s.Stats().ExactFallbacks)
				requireTiling(t, rng, p, s, 10)
				if regionsOf(t, s)[0].Polytope.NumEqualities() > 0 {
					kinds["flat"]++
				}
				exact, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: true})
				require.NoError(t, err)
				require.Equal(t, s.NumRegions(), exact.NumRegions())
				requireTiling(t, rng, p, exact, 2)
			})
			require.Len(t, kinds, 2)
		})
	}
}

func requireUnbounded(t *testing.T, rng *rand.Rand, p *mplp.Problem, s *mplp.Solution, oneRay bool) {
	t.Helper()
	require.Positive(t, floats.Norm(s.Ray(), inf))
	require.Less(t, slices.Max(affine(p.A, s.Ray(), make([]float64, len(p.B)))), 1e-9)
	require.Less(t, floats.Norm(affine(p.AEq, s.Ray(), make([]float64, len(p.BEq))), inf), 1e-9)
	for range 5 {
		theta := smallRows(rng, 1, s.Dim())[0]
		require.Nil(t, optimum(t, p, theta))
		if oneRay && excess(p.Domain, theta) == 0 {
			require.Negative(t, floats.Dot(affine(p.F, theta, p.C), s.Ray()))
		}
	}
}

func quadraticMPC(rng *rand.Rand, system func(*rand.Rand, int, int) (a, b *mat.Dense)) *mplp.MPC {
	m := randomMPC(rng, system)
	n, _ := m.B.Dims()
	m.Norm, m.R, m.QF = mplp.Quadratic, jones.Regulator(m.A, m.B, 1, 0, 1, 1).R, nil
	switch rng.IntN(6) {
	case 0:
		var qf mat.Dense
		root := randomMatrix(1+rng.IntN(3), n, rng.NormFloat64)
		qf.Mul(root.T(), root)
		m.QF = &qf
	case 1:
		m.Q = mat.NewDense(n, n, nil)
	case 2:
		m.X0 = jones.Cube(n, 5)
	}
	return m
}

func TestRandomQuadraticSystems(t *testing.T) {
	for name, system := range systems {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
				m := quadraticMPC(rng, system)
				c, err := m.Explicit(t.Context(), nil)
				require.NoError(t, err)
				p, err := m.Problem()
				require.NoError(t, err)
				requireTiling(t, rng, p, c.Solution(), 8)
			})
		})
	}
}

func quadratic(m *mplp.MPC) *mplp.MPC {
	m.Norm = mplp.Quadratic
	return m
}

func BenchmarkQuadratic(b *testing.B) {
	for _, horizon := range []int{5, 7, 10} {
		b.Run(fmt.Sprint("horizon=", horizon), func(b *testing.B) {
			for b.Loop() {
				c, err := quadratic(jones.FourStates(horizon)).Explicit(b.Context(), nil)
				require.NoError(b, err)
				b.Log(c.Solution().Stats())
			}
		})
	}
}
