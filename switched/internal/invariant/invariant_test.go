package invariant

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

func newJob() *Job { return &Job{Workers: 1, Tolerance: 1e-9, MaxRows: 1000, MaxEllipsoids: 8} }

// spirals returns contracting rotations of the plane, in a turned box of the given length.
func spirals(rng *rand.Rand, modes int, length float64) *System {
	s := &System{Family: matrixset.Family{N: 2}}
	for range modes {
		sin, cos := math.Sincos(3 * rng.Float64())
		s.Matrices = append(s.Matrices, floats.ScaleTo(make([]float64, 4), 0.8+0.15*rng.Float64(), []float64{cos, sin, -sin, cos}))
	}
	for _, sign := range []float64{1, -1} {
		s.Rows = append(s.Rows, Row{A: []float64{0.6 * sign, 0.8 * sign}, B: 1}, Row{A: []float64{-0.8 * sign, 0.6 * sign}, B: length})
	}
	return s
}

func TestRoundingDoesNotBuildUpInPreimages(t *testing.T) {
	g := spirals(rand.New(rand.NewPCG(1, 2)), 1, 1).Matrices[0]
	row, entries := Row{A: []float64{0.6, 0.8}, B: 1, low: make([]float64, 2)}, exact.Rats(g)
	want := exact.Rats(row.A)
	for range 60 {
		row, _, _ = preimage(row, g, 0)
		next := []*big.Rat{new(big.Rat), new(big.Rat)}
		for k, x := range entries {
			next[k%2].Add(next[k%2], new(big.Rat).Mul(want[k/2], x))
		}
		want = next
	}
	for j, x := range want {
		rounded, _ := x.Float64()
		require.Equal(t, rounded, row.A[j]/row.B)
	}
}

func TestACutIsMeasuredAgainstTheBoundAtAnyLength(t *testing.T) {
	for _, length := range []float64{1e3, 1e6, 1e9, 1e12} {
		o, err := newJob().NewOuter(t.Context(), spirals(rand.New(rand.NewPCG(1, 2)), 1, length))
		require.NoError(t, err)
		for _, breach := range []float64{1e-2, 1e-5, -1e-5} {
			row := o.rows[0]
			row.B -= breach
			depth, err := o.cut(t.Context(), row)
			require.NoError(t, err)
			if require.Equal(t, breach < 0, slack(depth), length); breach > 0 {
				require.Greater(t, depth, o.job.Tolerance, length)
			}
		}
	}
}

func TestTheSetsAreNestedAndEndWithinTheBound(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		s, cost := spirals(rng, 1+rng.IntN(2), 3), Cost{C: []float64{rng.NormFloat64(), rng.NormFloat64()}}
		o, err := newJob().NewOuter(t.Context(), s)
		require.NoError(t, err)
		e, err := o.Ellipsoids(t.Context(), true)
		require.NoError(t, err)
		bound, err := e.StepBound()
		require.NoError(t, err)
		inner, err := e.Minimize(t.Context(), cost, 0, nil, true)
		require.NoError(t, err)
		for last, fixed := math.Inf(-1), false; !fixed; {
			lower, _, err := o.Optimum(t.Context(), cost)
			require.NoError(t, err)
			require.True(t, last-1e-12 <= lower && lower <= cost.At(inner) && o.Level <= bound)
			last = lower
			fixed, err = o.Advance(t.Context())
			require.NoError(t, err)
		}
		for _, row := range o.Rows() {
			for _, g := range s.Matrices {
				image, _, _ := preimage(row, g, 0)
				least, _, err := o.minimize(t.Context(), floats.ScaleTo(make([]float64, 2), -1, image.A))
				require.NoError(t, err)
				require.LessOrEqual(t, -least, image.B*(1+1e-8))
			}
		}
	})
}

func TestLyapunovSolvesItsEquation(t *testing.T) {
	g, q := []float64{0.999, 50, 0, -0.9}, []float64{2, 1, 1, 3}
	m, err := lyapunov(t.Context(), g, q, 2)
	require.NoError(t, err)
	for _, x := range [][]float64{{1, 0}, {0, 1}, {1, 1}} {
		y := make([]float64, 2)
		spd.Mul(y, g, x, 2, 2, 1)
		require.InEpsilon(t, spd.Form(m, x), spd.Form(m, y)+spd.Form(q, x), 1e-12)
	}
}
