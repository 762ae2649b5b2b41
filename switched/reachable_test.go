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
	"github.com/hedra-go/hedra/polytope"
)

// The matrices A₁ to A₅ and the pairs Σ₁ to Σ₅ of Wu and He, §5.
var (
	a1, a2, a3, a4, a5 = square(0, 1, 1, 0), square(1, 1, 0, 1), square(1, 0, 1, 1), square(1, 1, 1, 0), square(0, 1, 1, 1)
	binaryPairs        = [][]mat.Matrix{{a1, a2}, {a1, a4}, {a2, a3}, {a4, a5}, {a2, a4}}
)

func TestStagesAreTheHullsOfAllStates(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n, m, kind := 1+rng.IntN(4), 2+rng.IntN(2), []string{"random", "integer"}[rng.IntN(2)]
		p := &Problem{Matrices: randomFamily(rng, kind, n, m), X0: []float64{1, -2, 3, 1}[:n], Steps: 10 - 2*m}
		r, err := Reachable(t.Context(), p, nil)
		require.NoError(t, err)
		require.Equal(t, kind == "integer", r.Exact)
		require.Len(t, r.Stages, p.Steps+1)
		for k, stage := range r.Stages {
			require.Equal(t, r.Exact, stage.Set.IsExact())
			for i := range r.Counts[k] {
				sequence, err := r.Sequence(k, i)
				require.NoError(t, err)
				require.InDeltaSlice(t, follow(p.Matrices, p.X0, sequence), stage.Set.Points().RawRowView(i), 1e-10)
			}
		}
		states := everyState(p.Matrices, p.X0, p.Steps)
		all, err := polytope.NewV(mat.NewDense(len(states), n, slices.Concat(states...)), nil, nil)
		require.NoError(t, err)
		all, err = all.Reduce(t.Context(), &polytope.Options{Exact: true})
		require.NoError(t, err)
		require.Equal(t, all.NumPoints(), r.Counts[p.Steps])

		// In other units the ties of integer data are blurred by rounding, but the counts stay.
		unit := randomUnits(rng, n, 12)
		blurred, err := Reachable(t.Context(), &Problem{Matrices: inUnits(p.Matrices, unit), X0: floats.MulTo(make([]float64, n), unit, p.X0), Steps: p.Steps}, nil)
		require.NoError(t, err)
		require.Equal(t, r.Counts, blurred.Counts)
	})
}

func TestGrowthRatesOfTableOne(t *testing.T) {
	for _, row := range []struct {
		starts  [][]float64
		degrees []float64
	}{
		{[][]float64{{2, 1}, {1, 0}, {-3, -5}}, []float64{2, 1, 1, 1, 1}},
		{[][]float64{{3, -1}, {-13, 21}}, []float64{4, 1, 2, 2, 2}},
	} {
		for _, x0 := range row.starts {
			var counts [][]int
			for i, pair := range binaryPairs {
				r, err := Reachable(t.Context(), &Problem{Matrices: pair, X0: x0, Steps: 64}, nil)
				require.NoError(t, err)
				require.LessOrEqual(t, float64(r.Counts[64]), 1.3*math.Pow(2, row.degrees[i])*float64(r.Counts[32]), "Σ%d from %v", i+1, x0)
				counts = append(counts, r.Counts)
			}
			for k := 4; k <= 64; k += 2 {
				require.LessOrEqual(t, counts[1][k], 8*k-12, "Proposition 11")
				require.Equal(t, counts[2][k], counts[3][k], "Proposition 14")
				if x0[0]*x0[1] >= 0 {
					require.LessOrEqual(t, counts[2][k], 12*k-6, "Proposition 12")
				}
			}
			for _, count := range counts {
				if x0[0]*x0[1] >= 0 { // the linear rates are attained
					require.Greater(t, count[64], count[32]*3/2)
				}
			}
		}
	}
}

// Commuting matrices reach the k+1 points (2ⁱ·5ᵏ⁻ⁱ, 3ⁱ, ...), which lie on a convex curve.
func TestCountsStayExactBeyondTheFloatRange(t *testing.T) {
	for n, steps := range map[int]int{2: 90, 3: 36} {
		large, small := []float64{2e9, 3, 7}, []float64{5e9, 1, 2}
		p := &Problem{Matrices: list(mat.NewDiagDense(n, large[:n]), mat.NewDiagDense(n, small[:n])), X0: []float64{1, 1, 1}[:n], Steps: steps}
		r, err := Reachable(t.Context(), p, nil)
		require.NoError(t, err)
		for k, count := range r.Counts {
			require.Equal(t, k+1, count)
		}
		last := r.Stages[steps]
		require.InDelta(t, float64(steps)*math.Log2(5e9), math.Log2(mat.Max(last.Set.Points()))+float64(last.Exponent), 1e-9)
	}
}

func TestRoundingMakesNoVertices(t *testing.T) {
	r, err := Reachable(t.Context(), &Problem{Matrices: list(rotation(1, 0.01), rotation(1, 0.03)), X0: []float64{1, 0}, Steps: 100}, nil)
	require.NoError(t, err)
	require.Equal(t, 101, r.Counts[100])
}

func TestReachableStopsAtItsCaps(t *testing.T) {
	for _, o := range []Options{{MaxOutput: 10}, {MaxNodes: 10}, {MaxOutput: 10, Exact: true}} {
		r, err := Reachable(t.Context(), paperInstance(1, 6, 2, 30), &o)
		require.ErrorIs(t, err, ErrLimit)
		require.Equal(t, []int{1, 2, 4, 8}, r.Counts)
		for _, at := range [][2]int{{-1, 0}, {4, 0}, {3, 8}, {3, -1}, {0, 1}} {
			_, err = r.Sequence(at[0], at[1])
			require.ErrorIs(t, err, ErrInvalid)
		}
	}
}

func TestOligoVertexConditions(t *testing.T) {
	basis, inverse := square(2, 0.3, -0.7, 1.1), mat.NewDense(2, 2, nil)
	require.NoError(t, inverse.Inverse(basis))
	disguise := func(a mat.Matrix) mat.Matrix { return times(basis, a, inverse) }
	rng := rand.New(rand.NewPCG(1, 2))
	outer := func() mat.Matrix { return times(uniform(rng, 3, 1), uniform(rng, 1, 3)) }
	type example struct {
		matrices []mat.Matrix
		want     OligoResult
	}
	examples := []example{
		{randomFamily(rng, "commuting", 4, 3), OligoResult{[]Condition{Commuting}, 2}},
		{list(a4, a4), OligoResult{[]Condition{Commuting, RankOne}, 0}},
		{list(square(1, 0, 0, 0, 1, 0, 0, 0, 0), square(0, 1, 1, 0, 1, 0, 0, 0, 1)), OligoResult{[]Condition{ProjectionPair}, 1}},
		{list(outer(), uniform(rng, 3, 3), outer()), OligoResult{[]Condition{RankOne}, 1}},
		{list(square(0.9, 0.1, 0.3, 0.7), square(0.2, 0.8, 0.6, 0.4)), OligoResult{[]Condition{SharedEigenvector}, 1}},
		{list(disguise(square(2, 1, 0, 3)), disguise(square(-1, 4, 0, 5))), OligoResult{[]Condition{SharedEigenvector}, 1}},
		{randomFamily(rng, "random", 2, 2), OligoResult{nil, -1}},
		{randomFamily(rng, "near identity", 2, 2), OligoResult{nil, -1}},
		{list(square(1e12, 1, 0, 1e12), square(1e12, 0, 1, 1e12)), OligoResult{nil, -1}},
	}
	for i, degree := range []int{4, 1, 2, 2, 2} {
		pair := binaryPairs[i]
		examples = append(examples, example{pair, OligoResult{[]Condition{BinaryPair}, degree}},
			example{list(disguise(pair[1]), disguise(pair[0])), OligoResult{[]Condition{SimilarToBinaryPair}, degree}})
	}
	for i, e := range examples {
		r, err := OligoVertex(t.Context(), e.matrices, nil)
		require.NoError(t, err)
		require.Equal(t, e.want, *r, "example %d", i)
	}
	require.Equal(t, "Condition(0)", Condition(0).String())
}

func TestMortalAgainstBruteForce(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		n, steps := 1+rng.IntN(6), rng.IntN(7)
		sparse := func() mat.Matrix {
			return fill(n, n, func(int, int) float64 { return float64(rng.IntN(n+1)/n) * math.Pow(10, 40*rng.Float64()-20) })
		}
		matrices, ones := list(sparse(), sparse()), slices.Repeat([]float64{1}, n)
		dies := func(k int) bool {
			return slices.ContainsFunc(everyState(matrices, ones, k), func(x []float64) bool { return floats.Sum(x) == 0 })
		}
		r, err := Mortal(t.Context(), matrices, steps, nil)
		require.NoError(t, err)
		require.Equal(t, dies(steps), r.Mortal)
		if r.Mortal {
			require.Zero(t, floats.Sum(follow(matrices, ones, r.Sequence)))
			require.False(t, dies(len(r.Sequence)-1))
		}
		best, err := Maximize(t.Context(), &Problem{matrices, ones, steps, Linear(slices.Repeat([]float64{-1}, n))}, nil)
		require.NoError(t, err)
		require.Equal(t, r.Mortal, best.Value == 0)
	})
}

func TestMortalOnALongChain(t *testing.T) {
	shift := list(fill(70, 70, func(i, j int) float64 { return float64(1 - min((i-j-1)*(i-j-1), 1)) }))
	for steps, want := range map[int]bool{69: false, 70: true, math.MaxInt: true} {
		r, err := Mortal(t.Context(), shift, steps, nil)
		require.NoError(t, err)
		require.Equal(t, want, r.Mortal)
	}
	for _, o := range []Options{{MaxNodes: 5}, {MaxOutput: 5}} {
		_, err := Mortal(t.Context(), shift, 70, &o)
		require.ErrorIs(t, err, ErrLimit)
	}
	_, err := Mortal(t.Context(), list(square(-1)), 1, nil)
	require.ErrorIs(t, err, ErrInvalid)
}
