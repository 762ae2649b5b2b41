package mplp_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

// noisy returns m with rounding errors in place of most of its zeros.
func noisy(rng *rand.Rand, m mat.Matrix) mat.Matrix {
	if m == nil {
		return nil
	}
	var n mat.Dense
	n.Apply(func(_, _ int, v float64) float64 {
		if v == 0 && rng.IntN(4) > 0 {
			return rng.NormFloat64() * 3e-17
		}
		return v
	}, m)
	return &n
}

// Noise must not choose the units, even where it outnumbers the real entries of a column.
func TestNoiseInACone(t *testing.T) {
	rows := [][3]float64{
		{0, 1, -0.53}, {-1.5e-15, -1, 0.53}, {0, 0, 1}, {0, 0, -1}, {-1, 1e-15, -0.47}, {1, 0, 0.47},
		{-0.0087, -7e-18, 0.0042}, {0.0087, 7e-18, -0.0042}, {0.013, 0, -0.0074}, {-0.013, 0, 0.0074},
		{-0.0083, 7e-18, -0.0039}, {0.0083, 0, 0.0039}, {0.0136, 1.5e-17, 0.0064}, {-0.0136, -1.5e-17, -0.0064},
	}
	var a, e [][]float64
	for _, r := range rows {
		a, e = append(a, []float64{-1, r[2]}), append(e, []float64{-r[0], -r[1]})
	}
	p := &mplp.Problem{C: []float64{1, 0}, A: matrix(a), E: matrix(e), B: make([]float64, len(rows))}
	s, err := mplp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	requireCover(t, rand.New(rand.NewPCG(1, 1)), p, s, 2, 50)
}

// A plant from a change of basis or from a quarter turn has noise where zeros belong.
func TestNoisyPlantHasTheSameLaw(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		a, b := systems[[]string{"integer", "decimal"}[rng.IntN(2)]](rng, 2+rng.IntN(2), 1)
		n, _ := a.Dims()
		m := jones.Regulator(a, b, 1+rng.IntN(3), mplp.Norm(rng.IntN(3)), 5, 1)
		m.X0 = jones.Cube(n, 8)
		want, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		m.A, m.B = noisy(rng, a), noisy(rng, b)
		got, err := m.Explicit(t.Context(), nil)
		require.NoError(t, err)
		for _, r := range regionsOf(t, want.Solution()) {
			x, _ := inner(t, r, -1)
			wanted, err := want.Cost(x)
			require.NoError(t, err)
			cost, err := got.Cost(x)
			require.NoError(t, err)
			requireClose(t, []float64{wanted}, []float64{cost}, 1e-8)
		}
	})
}

func TestNoiseInPlaceOfZerosChangesNothing(t *testing.T) {
	check := func(t *testing.T, rng *rand.Rand) {
		p := boxedProblem(rng)
		want, err := mplp.Solve(t.Context(), p, nil)
		require.NoError(t, err)
		q := *p
		q.A, q.E = noisy(rng, p.A), noisy(rng, p.E)
		unit, shift := seeds.Disguise(rng, len(p.C)+want.Dim(), float64(6*rng.IntN(2)))
		clear(shift)
		got, err := mplp.Solve(t.Context(), disguise(rng, &q, unit, shift, 1), nil)
		require.NoError(t, err)
		for _, r := range regionsOf(t, want) {
			theta, _ := inner(t, r, -1)
			wanted, err := want.Cost(theta)
			require.NoError(t, err)
			floats.Div(theta, unit[len(p.C):])
			cost, err := got.Cost(theta)
			require.NoError(t, err)
			requireClose(t, []float64{wanted}, []float64{cost}, 1e-8)
		}
	}
	seeds.Run(t, 80, check)
	seeds.One(t, 5141, check) // the units lift the noise to 1e-12 of its rows
}

// boxedProblem has bounded variables and room to spare, so its answer depends continuously on its data.
func boxedProblem(rng *rand.Rand) *mplp.Problem {
	p := degenerateProblem(rng)
	p.AEq, p.EEq, p.BEq, p.Domain = nil, nil, nil, nil
	n := len(p.C)
	_, d := p.E.Dims()
	box, bounds := jones.Cube(n+d, 4).Inequalities()
	p.A = matrix(slices.Concat(rowsOf(p.A), rowsOf(box.Slice(0, len(bounds), 0, n))))
	p.E = matrix(slices.Concat(rowsOf(p.E), rowsOf(box.Slice(0, len(bounds), n, n+d))))
	for i, b := range p.B {
		p.B[i] = max(b, 1)
	}
	p.B = append(p.B, bounds...)
	switch rng.IntN(4) {
	case 0:
		p.H = mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
	case 1:
		p.F = matrix(smallRows(rng, n, d))
	}
	return p
}
