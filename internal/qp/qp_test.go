package qp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// planted returns a problem with many dependent rows through its known optimum.
func planted(rng *rand.Rand) (p *Problem, x, unit []float64) {
	n := 1 + rng.IntN(7)
	unit, _ = seeds.Disguise(rng, n, 10)
	p, x = &Problem{H: make([]float64, n*n), C: make([]float64, n), Equalities: rng.IntN(4)}, make([]float64, n)
	for k := range n + 2 {
		v := make([]float64, n)
		for j := range v {
			v[j] = rng.NormFloat64() / unit[j]
		}
		for j := range v {
			floats.AddScaled(p.H[j*n:][:n], v[j], v)
		}
		x[k%n] = float64(rng.IntN(5)-2) * unit[k%n]
	}
	for j := range n {
		p.C[j] = -floats.Dot(p.H[j*n:][:n], x)
	}
	for i := range p.Equalities + rng.IntN(25) {
		row, scale := p.AddRow(0), math.Pow(10, 8*rng.Float64()-4)
		for j := range row {
			a := float64(rng.IntN(3) - 1)
			row[j] = a * scale / unit[j]
			p.B[i] += a * math.Round(x[j]/unit[j])
		}
		if i >= p.Equalities && rng.IntN(3) == 0 {
			p.B[i]++
		} else if rng.IntN(2) == 0 {
			floats.AddScaled(p.C, -rng.Float64()/scale, row)
		}
		p.B[i] *= scale
	}
	return p, x, unit
}

func TestPlantedOptimum(t *testing.T) {
	seeds.Run(t, 1500, func(t *testing.T, rng *rand.Rand) {
		p, x, unit := planted(rng)
		r, err := Solve(t.Context(), p)
		require.NoError(t, err)
		for j := range x {
			require.InDelta(t, x[j]/unit[j], r.X[j]/unit[j], 1e-8)
		}
		require.LessOrEqual(t, len(r.Active), len(x))
		for _, y := range r.Multipliers[p.Equalities:] {
			require.GreaterOrEqual(t, y, 0.0)
		}
		if len(p.B) == 0 {
			return
		}

		k := rng.IntN(len(p.B))
		row := p.AddRow(-p.B[k] - 1e-3*(1+math.Abs(p.B[k])))
		floats.ScaleTo(row, -1, p.row(k))
		r, err = Solve(t.Context(), p)
		require.ErrorIs(t, err, errs.ErrInfeasible)
		sum := make([]float64, len(x))
		for i, y := range r.Multipliers {
			floats.AddScaled(sum, y, p.row(i))
		}
		floats.Mul(sum, unit)
		require.Less(t, floats.Dot(r.Multipliers, p.B), -1e3*floats.Norm(sum, 1))
	})
}

func TestSingularObjective(t *testing.T) {
	p := &Problem{H: []float64{2, 0, 0, 0}, C: []float64{0, -1}, A: []float64{-1, 1, 0, -1}, B: []float64{1, 0}}
	_, err := Solve(t.Context(), p)
	require.ErrorIs(t, err, errs.ErrInvalid)
	r, err := SolveSemidefinite(t.Context(), p)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0.5, 1.5}, r.X, 1e-9)
	require.Equal(t, []int{0}, r.Active)
}

func TestFaintCurvature(t *testing.T) {
	// A proximal step covers a ten-thousandth of the way to the optimum.
	p := &Problem{H: []float64{1, 1, 1, 1 + 1e-10}, C: []float64{0, -0.5e-10 - 1e-9}}
	p.AddRow(100)[1] = 1
	r, err := SolveSemidefinite(t.Context(), p)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{-10.5, 10.5}, r.X, 0.05)
}
