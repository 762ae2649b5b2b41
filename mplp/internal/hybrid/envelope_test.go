package hybrid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// randomPiece has a few small whole rows, so that pieces share planes and corners, and many are unbounded.
func randomPiece(rng *rand.Rand, d, branch int, curved bool) *Piece {
	small := func() float64 { return float64(rng.IntN(5) - 2) }
	p := &Piece{Law: make([]float64, d+1), Cost: make([]twofold.Number, (d+1)*(d+1)), Seed: make([]float64, d), Branch: branch}
	for range rng.IntN(2 * d) {
		for range d {
			p.Facets = append(p.Facets, small())
		}
		p.Facets = append(p.Facets, -float64(rng.IntN(3)))
	}
	for i := range d + 1 {
		for j := 0; j <= i && (curved || i == d); j++ {
			p.Cost[i*(d+1)+j].Hi = small()
			p.Cost[j*(d+1)+i] = p.Cost[i*(d+1)+j]
		}
	}
	return p
}

func (p *Piece) holds(theta []float64) bool {
	for function := range slices.Chunk(p.Facets, len(theta)+1) {
		if locate.Evaluate(function, theta) > 0 {
			return false
		}
	}
	return true
}

func TestLawIsTheCheapestPiece(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		d, curved := 1+rng.IntN(3), rng.IntN(2) == 0
		f := Frame{Center: make([]float64, d), Scale: slices.Repeat([]float64{2}, d)}
		e := NewEnvelope(f)
		var all []*Piece
		for branch := range 6 {
			all = append(all, randomPiece(rng, d, branch, curved))
			require.NoError(t, e.Add(t.Context(), Branch{Pieces: all[branch:], Convex: !curved && branch%2 == 0, Limits: all[branch].Facets, Quadratic: curved}))
		}
		law, err := NewLaw(t.Context(), f, e.Pieces(), make([][]int, len(all)), 1e-9)
		require.NoError(t, err)
		numbers, bounds := e.Branches()
		for range 60 {
			theta, want, best := make([]float64, d), math.Inf(1), 0
			for j := range theta {
				theta[j] = 3 * rng.NormFloat64()
			}
			for _, p := range all {
				if cost := p.CostAt(theta); p.holds(theta) && cost < want {
					want, best = cost, p.Branch
				}
			}
			found := law.Find(theta)
			if require.Equal(t, math.IsInf(want, 1), found < 0); found < 0 {
				continue
			}
			require.InDelta(t, want, law.Pieces[found].CostAt(theta), 1e-9)
			require.True(t, (&Piece{Facets: bounds[slices.Index(numbers, best)]}).holds(theta))
			if holders := slices.DeleteFunc(slices.Clone(law.Pieces), func(p *Piece) bool { return !p.holds(theta) }); !curved {
				require.Len(t, holders, 1)
			}
		}
	})
}

// A cost that exceeds another by a square touches it along a line, which no test of corners alone can prove.
func TestTangentCostIsDominated(t *testing.T) {
	f, box := Frame{Center: []float64{0, 0}, Scale: []float64{1, 1}}, []float64{1, 0, -1, -1, 0, -1, 0, 1, -1, 0, -1, -1}
	e := NewEnvelope(f)
	for branch, cost := range [][]float64{{2, -1, 0, -1, 2, 0, 0, 0, 0}, {1, 0, 0, 0, 1, 0, 0, 0, 0}} {
		piece := &Piece{Facets: box, Cost: twofold.Of(cost), Seed: []float64{0, 0}, Branch: branch}
		require.NoError(t, e.Add(t.Context(), Branch{Pieces: []*Piece{piece}, Quadratic: true}))
	}
	numbers, _ := e.Branches()
	require.Equal(t, []int{1}, numbers)
}
