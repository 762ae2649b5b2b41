package lp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

// bell returns a normalised histogram whose tails may fall by hundreds of decades.
func bell(rng *rand.Rand, n int) []float64 {
	h, middle, steepness := make([]float64, n), rng.Float64(), math.Pow(600, rng.Float64())
	for i := range h {
		h[i] = math.Exp(-steepness * math.Pow(float64(i)/float64(n-1)-middle, 2))
	}
	floats.Scale(1/floats.Sum(h), h)
	return h
}

// transport returns the problem of moving one histogram to another at the cost of the squared distance, and its
// value: on a line it is best to match the masses in order.
func transport(t *testing.T, from, to []float64) (p *lp.Problem, value float64) {
	n, masses := len(from), slices.Concat(from, to)
	p = &lp.Problem{RowLower: masses, RowUpper: masses, Lower: make([]float64, n*n), Upper: slices.Repeat([]float64{inf}, n*n)}
	var entries []lp.Triplet
	for k := range n * n {
		p.C = append(p.C, float64((k/n-k%n)*(k/n-k%n)))
		entries = append(entries, lp.Triplet{Row: k / n, Col: k, Value: 1}, lp.Triplet{Row: n + k%n, Col: k, Value: 1})
	}
	p.A = sparseMatrix(t, 2*n, n*n, entries)
	left := slices.Clone(masses)
	for i, j := 0, 0; i < n && j < n; {
		moved := min(left[i], left[n+j])
		value, left[i], left[n+j] = value+moved*p.C[i*n+j], left[i]-moved, left[n+j]-moved
		if left[i] == 0 {
			i++
		} else {
			j++
		}
	}
	return p, value
}

func TestTransportBetweenRoundedHistograms(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(4<<rng.IntN(4))
		from, to := bell(rng, n), bell(rng, n)
		if rng.IntN(3) == 0 {
			floats.Scale(1+1e-12*rng.NormFloat64(), to) // as after writing twelve digits
		}
		p, value := transport(t, from, to)
		for _, engine := range engines {
			if engine == lp.DenseEngine && n > 12 {
				continue
			}
			o := &lp.Options{Engine: engine, Method: methods[rng.IntN(3)], Lexicographic: rng.IntN(4) == 0}
			r, err := lp.Solve(t.Context(), p, o)
			require.NoError(t, err, "%d bins, %+v", n, o)
			require.Equal(t, engine, r.Engine, "%d bins, %+v", n, o)
			requireSparseProof(t, p, r, err)
			require.InDelta(t, value, r.Value, 1e-10*float64(n*n))
		}
	})
}

func TestTransportThatIsReallyInfeasible(t *testing.T) {
	for _, engine := range engines {
		p, _ := transport(t, []float64{1e-8, 0.5, 0.5}, []float64{0.25, 0.75, 1e-7})
		r, err := lp.Solve(t.Context(), p, &lp.Options{Engine: engine})
		require.ErrorIs(t, err, lp.ErrInfeasible)
		requireSparseProof(t, p, r, err)

		// These totals differ by a rounding, which only Exact minds.
		p, _ = transport(t, []float64{1e-20, 0.5, 0.5}, []float64{0.25, 0.75, 1e-30})
		_, err = lp.Solve(t.Context(), p, &lp.Options{Engine: engine})
		require.NoError(t, err)
		_, err = lp.Solve(t.Context(), p, &lp.Options{Engine: engine, Exact: true})
		require.ErrorIs(t, err, lp.ErrInfeasible)
	}
}
