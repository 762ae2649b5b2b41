package simplex

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// cone returns a dictionary at the apex of a cone, so that every step has length zero.
// The unknowns and all rows but the first, the cost, are nonnegative.
func cone(t *testing.T, rng *rand.Rand, exact bool) *Dictionary {
	t.Helper()
	m := new(Model)
	m.Shape(5+rng.IntN(8), 3+rng.IntN(5))
	for j := range m.Cols {
		for i := range m.Rows {
			m.Column(j)[i] = float64(rng.IntN(7)-3) / 8
		}
	}
	for k := range m.Lower {
		if m.Free(k); k != m.Cols {
			m.Lower[k] = 0
		}
	}
	if exact {
		var err error
		m.Exact, err = m.Rationals(t.Context())
		require.NoError(t, err)
	}
	d := new(Dictionary)
	d.Reset(m, Precision{Entry: 1e-12, Value: 1e-12, Drift: 64})
	d.Begin(t.Context())
	d.Load()
	d.stall.eager = true
	return d
}

// leading returns the first nonzero of a sequence, or 0.
func leading(n int, term func(int) int) int {
	for i := range n {
		if s := term(i); s != 0 {
			return s
		}
	}
	return 0
}

// Whatever column enters, the ratio test must keep each row lex-positive (Jones 2005,
// Theorem 8.15), and so never return to a basis.
func TestPrimalRatioTestKeepsLexFeasibility(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		d := cone(t, rng, rng.IntN(2) == 0)
		cost, seen := d.model.Cols, map[string]bool{}
		for s := rng.IntN(cost); !seen[fmt.Sprint(d.state)]; {
			seen[fmt.Sprint(d.state)] = true
			for tries := 0; d.rateSign(cost, s) >= 0; s, tries = rng.IntN(cost), tries+1 {
				if tries == 100 {
					return
				}
			}
			r, _ := d.leaving(s, 1)
			if r < 0 {
				return
			}
			d.pivot(r, s, AtLower)
			for _, k := range d.basic {
				require.True(t, k == cost || leading(len(d.stall.anchor), func(a int) int {
					switch v := d.stall.anchor[a].Var; {
					case v == k:
						return 1
					case d.state[v] != Basic:
						return -d.Sign(k, v)
					}
					return 0
				}) > 0)
			}
		}
		t.Fatal("a basis repeats")
	})
}

// Whatever row leaves, the dual ratio test must keep each perturbed reduced cost
// lex-positive.
func TestDualRatioTestKeepsLexOptimality(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		d := cone(t, rng, rng.IntN(2) == 0)
		for range 20 {
			r := rng.IntN(len(d.basic))
			if d.basic[r] == d.model.Cols {
				continue
			}
			stall := d.stall
			s := d.dualRatio(r, AtLower, NoCost, false)
			if s < 0 {
				d.stall = stall
				continue
			}
			d.pivot(r, s, AtLower)
			for _, k := range d.nonbasic {
				require.Equal(t, 1, leading(len(d.stall.anchor), func(a int) int { return d.Sign(d.stall.anchor[a].Var, k) }))
			}
		}
	})
}
