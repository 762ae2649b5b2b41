package simplex

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/twofold"
)

// The basis is a Hilbert matrix, which no float holds, and the last row is the sum of its first two.
func TestPolishMatchesIntegers(t *testing.T) {
	seeds.Run(t, 24, func(t *testing.T, rng *rand.Rand) {
		order := 3 + rng.IntN(8)
		n, rows := order+2, order+4
		m, e := new(Model), exact.NewModel(make([]*big.Rat, n), make([]*big.Rat, n))
		m.Shape(rows, n)
		data := &kernel.Split{Hi: make([]float64, (n+1)*m.Stride), Lo: make([]float64, (n+1)*m.Stride)}
		for k := range m.Lower {
			m.Free(k)
		}
		all := make([][]*big.Rat, rows)
		for i := range all {
			for j := range n + 1 {
				a := big.NewRat(int64(rng.IntN(19)-9), 70)
				if i < order && j < order {
					a.SetFrac64(1, int64(i+j+1))
				} else if i == rows-1 {
					a.Add(all[0][j], all[1][j])
				}
				x := twofold.OfRat(a)
				all[i], data.Hi[j*m.Stride+i], data.Lo[j*m.Stride+i] = append(all[i], a), x.Hi, x.Lo
			}
			m.Lower[n+i] = -data.Hi[n*m.Stride+i]
			e.AddRow(all[i][:n], new(big.Rat).Neg(all[i][n]), nil)
		}
		copy(m.A, data.Hi)
		load := func(m *Model) *Dictionary {
			d := new(Dictionary)
			d.Reset(m, regionPrecision)
			for k := range order {
				d.Place(k, Basic)
				d.Place(n+k, AtLower)
			}
			d.Begin(t.Context())
			require.True(t, d.Load())
			return d
		}
		integers := *m
		integers.Exact = e
		want, got := load(&integers), load(m)
		require.True(t, got.Polish(data))
		for _, k := range got.basic {
			for _, by := range got.nonbasic {
				rate := want.Rate(k, by)
				require.InDelta(t, rate, got.Rate(k, by), 1e-15*math.Abs(rate)+1e-3*(got.RateDoubt(k, by)-1e-12*math.Abs(rate)))
				require.True(t, order > 7 || want.Sign(k, by) == got.Sign(k, by))
			}
			if k >= n {
				require.InDelta(t, want.Slack(k), got.Slack(k), 1e-15*(math.Abs(want.Slack(k))+got.Weight(k)))
			}
		}
		require.Zero(t, got.Gap(n+rows-1, AtLower))

		// Data that the float tableau is no approximation of must be refused.
		for p := range data.Hi {
			data.Hi[p] *= 1 + 0.1*rng.NormFloat64()
		}
		require.True(t, order < 5 || !load(m).Polish(data))
	})
}
