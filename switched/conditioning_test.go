package switched

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

// withTally adds a last coordinate that the others feed, and that grows by the given factor.
func withTally(rng *rand.Rand, matrices []mat.Matrix, factor float64) (larger []mat.Matrix) {
	for _, a := range matrices {
		n, _ := a.Dims()
		g := mat.NewDense(n+1, n+1, nil)
		g.Copy(a)
		g.SetRow(n, append(uniform(rng, 1, n).RawRowView(0), factor))
		larger = append(larger, g)
	}
	return larger
}

// In a norm that mixes the coordinates, the states differ by less than their rounding.
func TestAHugeCoordinateThatHardlyCounts(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		matrices := withTally(rng, randomFamily(rng, "rotation", 3, 2), math.Pow(10, 2*rng.Float64()))
		x, c := uniform(rng, 1, 4).RawRowView(0), uniform(rng, 1, 4).RawRowView(0)
		x[3], c[3] = math.Pow(10, 16*rng.Float64()), 1e-60
		want := math.Inf(-1)
		for _, y := range everyState(matrices, x, 9) {
			want = max(want, floats.Dot(c, y))
		}
		r, err := Maximize(t.Context(), &Problem{matrices, x, 9, Linear(c)}, &Options{Method: BranchAndBound})
		require.NoError(t, err)
		require.InEpsilon(t, want, r.Value, 1e-8)
	})
}

func TestIdleCoordinatesDoNotWeakenTheBounds(t *testing.T) {
	p := paperInstance(1, 3, 2, 40)
	tallied := withTally(rand.New(rand.NewPCG(1, 2)), p.Matrices, 100)
	p.Objective = Linear([]float64{1, -1, 2})
	want, err := Maximize(t.Context(), p, nil)
	require.NoError(t, err)
	o := &Options{MaxNodes: 2 * want.Nodes}
	unseen, err := Maximize(t.Context(), &Problem{tallied, append(slices.Clone(p.X0), 1), 40, Linear([]float64{1, -1, 2, 0})}, o)
	require.NoError(t, err)
	require.InEpsilon(t, want.Value, unseen.Value, 1e-12)
	require.Len(t, unseen.X, 4)

	// Here the coordinate feeds the others, but starts at zero and stays there.
	tallied = withTally(rand.New(rand.NewPCG(1, 2)), list(p.Matrices[0].T(), p.Matrices[1].T()), 100)
	unfed, err := Maximize(t.Context(), &Problem{list(tallied[0].T(), tallied[1].T()), append(p.X0, 0), 40, Linear([]float64{1, -1, 2, 1})}, o)
	require.NoError(t, err)
	require.InEpsilon(t, want.Value, unfed.Value, 1e-12)
}

func TestOneMatrixNeedsNoBounds(t *testing.T) {
	r, err := Maximize(t.Context(), paperInstance(1, 3, 1, 2000), nil)
	require.NoError(t, err)
	require.Zero(t, r.Products)
}

// lags returns a chain of n lags, sampled every dt, with a limit on the last alone, in turned coordinates.
func lags(t *testing.T, n int, dt float64) *System {
	g := mat.NewDense(n, n, nil)
	for i := range n {
		if g.Set(i, i, 1-dt); i > 0 {
			g.Set(i-1, i, dt)
		}
	}
	q := orthogonal(rand.New(rand.NewPCG(1, 2)), n)
	output := mat.Col(nil, 0, q)
	return &System{Matrices: list(times(q, g, q.T())), X: newH(t, []float64{1, 1}, append(output, floats.ScaleTo(make([]float64, n), -1, output)...)...)}
}

// The set is at first 10¹⁰ times as long as it is wide, and a step cuts less than the tolerance off it.
func TestFineSamplingGivesNoFalseFixedPoint(t *testing.T) {
	s := lags(t, 5, 0.001)
	r, err := MaximalInvariantSet(t.Context(), s, &Options{MaxSteps: 100})
	require.ErrorIs(t, err, ErrLimit)
	require.Equal(t, 100, r.Steps)
	s.Matrices = append(s.Matrices, s.Matrices[0])
	_, err = MaximalInvariantSet(t.Context(), s, &Options{MaxSteps: 100})
	require.ErrorIs(t, err, ErrLimit)
}

func TestTheIterationGoesOnPastAFalseFixedPoint(t *testing.T) {
	s := lags(t, 12, 0.1)
	r, err := MaximalInvariantSet(t.Context(), s, nil)
	require.NoError(t, err)
	output, _ := s.X.Inequalities()
	for direction := range slices.Chunk(uniform(rand.New(rand.NewPCG(3, 4)), 4, 12).RawMatrix().Data, 12) {
		_, x, err := r.Set.Support(t.Context(), direction, nil)
		require.NoError(t, err)
		peak := 0.0
		for range 1000 {
			peak, x = max(peak, math.Abs(floats.Dot(output.RawRowView(0), x))), step(s.Matrices[0], x)
		}
		require.InDelta(t, 1, peak, 1e-8) // safe, and only just
	}
}

func TestTheDefaultStepsRiseWithoutABarrier(t *testing.T) {
	s := &System{Matrices: list(square(0.999)), X: box(t, []float64{-1}, []float64{5}), W: box(t, []float64{0.006}, []float64{0.006})}
	r, err := MaximalInvariantSet(t.Context(), s, nil) // every state drifts to 6
	require.NoError(t, err)
	require.Equal(t, int(math.Ceil(math.Log(1.0/7)/math.Log(0.999))), r.Steps)
}

func TestNoiseInAPermutationLeavesACornerInvariant(t *testing.T) {
	corner := box(t, []float64{0, 0}, []float64{1, 1})
	r, err := MaximalInvariantSet(t.Context(), &System{Matrices: list(square(-1e-17, 0.9, 0.9, -1e-17)), X: corner}, nil)
	require.NoError(t, err)
	requireSame(t, corner, r.Set)
}

func TestAFeedbackThatCancelsACoupling(t *testing.T) {
	strip := newH(t, []float64{1, 1}, 1, 0, -1, 0)
	set, err := TerminalSet(t.Context(), square(0.5, 0.3, 0, 0.9), mat.NewDense(2, 1, []float64{0.1, 0}), mat.NewDense(1, 2, []float64{0, 3}), strip, nil, nil)
	require.NoError(t, err)
	require.Equal(t, 2, set.NumInequalities())
}

func TestTheRadiusOfStochasticMatricesIsExact(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(6)
		matrices := inUnits(randomFamily(rng, "stochastic", n, 3), randomUnits(rng, n, 12))
		for _, set := range [][]mat.Matrix{matrices, list(matrices[0].T(), matrices[1].T())} {
			r, err := JointSpectralRadius(t.Context(), set, 0, &Options{MaxNodes: 10_000})
			require.NoError(t, err)
			require.True(t, r.Exact)
			require.InDelta(t, 1, r.Upper, 1e-10)
		}
	})
}

func TestTheRadiusOfARepeatedJordanBlock(t *testing.T) {
	g := square(2, -1, 1, 0)
	r, err := JointSpectralRadius(t.Context(), list(g, g), 1e-9, &Options{MaxNodes: 10_000})
	require.NoError(t, err)
	require.InDelta(t, 1, r.Upper, 1e-9)
}

// A spring of uncertain stiffness, sampled a thousand times a second.
func TestTheRadiusShowsAFinelySampledPlantStable(t *testing.T) {
	r, err := JointSpectralRadius(t.Context(), list(square(1, 1e-3, -1e-3, 0.9992), square(1, 1e-3, -2e-3, 0.9992)), 3e-4, &Options{MaxNodes: 100_000})
	require.NoError(t, err)
	require.Less(t, r.Upper, 1.0)
}
