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

// leastOverFaces returns the least cost on a polytope, from the stationary points of every set of at most n rows.
func leastOverFaces(q mat.Matrix, c []float64, set *polytope.H) float64 {
	a, b := set.Inequalities()
	n, best := len(c), math.Inf(1)
	var visit func(active []int, from int)
	visit = func(active []int, from int) {
		size := n + len(active)
		kkt, rhs := mat.NewDense(size, size, nil), floats.ScaleTo(make([]float64, n), -1, c)
		kkt.Copy(q)
		for k, i := range active {
			for j := range n {
				kkt.Set(n+k, j, a.At(i, j))
				kkt.Set(j, n+k, a.At(i, j))
			}
			rhs = append(rhs, b[i])
		}
		var solution mat.VecDense
		if solution.SolveVec(kkt, mat.NewVecDense(size, rhs)) == nil {
			x, inside := solution.RawVector().Data[:n], true
			for i, bound := range b {
				inside = inside && floats.Dot(a.RawRowView(i), x) <= bound+1e-11
			}
			if inside {
				best = min(best, floats.Dot(x, step(q, x))/2+floats.Dot(c, x))
			}
		}
		for i := from; i < len(b) && len(active) < n; i++ {
			visit(append(slices.Clone(active), i), i+1)
		}
	}
	visit(nil, 0)
	return best
}

func TestRobustQPAgainstEveryFace(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(3)
		s := stableSystem(t, rng, n, 1+rng.IntN(2), 0.6+0.3*rng.Float64())
		if rng.IntN(4) == 0 {
			s.W = cube(t, n, 0.005*rng.Float64())
		}
		root, c := scaled(math.Pow(10, 2*rng.Float64()-1), uniform(rng, 1+rng.IntN(n), n)), uniform(rng, 1, n).RawRowView(0)
		floats.Scale(float64(rng.IntN(4)), c)
		q := times(root.T(), root)
		set, err := MaximalInvariantSet(t.Context(), s, nil)
		require.NoError(t, err)
		want := leastOverFaces(q, c, set.Set)
		if rng.IntN(2) == 0 {
			var unit *mat.DiagDense
			s, unit = disguised(t, rng, s)
			floats.Div(c, unit.RawBand().Data)
			q.Apply(func(i, j int, x float64) float64 { return x / (unit.At(i, i) * unit.At(j, j)) }, q)
		}
		r, err := SolveRobustQP(t.Context(), &RobustQP{q, c, s.Matrices, s.X, s.W}, &Options{MaxInnerSteps: 2, Inner: Inner(rng.IntN(3))})
		require.NoError(t, err)
		require.InDelta(t, want, r.Value, 1e-8)
		require.InDelta(t, want, floats.Dot(r.X, step(q, r.X))/2+floats.Dot(c, r.X), 1e-8)
		requireSafe(t, s, r.X)
		for k := range r.Lower {
			require.LessOrEqual(t, r.Lower[k], want+1e-8)
			require.GreaterOrEqual(t, r.Upper[k], want-1e-8)
		}
	})
}

// The safe state nearest to a far point, for the rotation of Example 2.12.
func TestInnerBoundsOfAQuadraticCost(t *testing.T) {
	p := pentagonLP(t, []float64{-1, -3}, rotation(0.99, math.Pi/20))
	problem := &RobustQP{Q: square(1, 0, 0, 1), C: p.C, Matrices: p.Matrices, X: p.X}
	want, err := SolveRobustQP(t.Context(), problem, &Options{Inner: NoInner})
	require.NoError(t, err)
	r, err := SolveRobustQP(t.Context(), problem, &Options{MaxSteps: 2})
	require.ErrorIs(t, err, ErrLimit)
	requireSafe(t, &System{Matrices: p.Matrices, X: p.X}, r.X)
	require.GreaterOrEqual(t, r.Value, want.Value)
	require.InEpsilon(t, want.Value, r.Value, 0.1)

	// Near the origin the least cost is inside the ellipsoid, and the first inner bound finds it.
	problem.C = []float64{-0.1, 0.2}
	r, err = SolveRobustQP(t.Context(), problem, nil)
	require.NoError(t, err)
	require.InDelta(t, -0.025, r.Upper[0], 1e-7)
}

func TestRobustQPVerdicts(t *testing.T) {
	half, strip := list(square(0.5, 0, 0, 0.5)), newH(t, []float64{1, 1}, 1, 0, -1, 0)
	r, err := SolveRobustQP(t.Context(), &RobustQP{Q: square(0, 0, 0, 2), C: []float64{1, -6}, Matrices: half, X: strip}, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{-1, 3}, r.X, 1e-9)
	r, err = SolveRobustQP(t.Context(), &RobustQP{Q: square(1, 0, 0, 2), C: []float64{1, -6}, Matrices: half}, nil)
	require.NoError(t, err)
	require.InDelta(t, -9.5, r.Value, 1e-12)
	_, err = SolveRobustQP(t.Context(), &RobustQP{Q: square(2, 0, 0, 0), C: []float64{1, -6}, Matrices: half, X: strip}, nil)
	require.ErrorIs(t, err, ErrUnbounded)
	_, err = SolveRobustQP(t.Context(), &RobustQP{Q: square(1, 0, 0, 1), Matrices: half, X: box(t, []float64{1, 1}, []float64{9, 9})}, nil)
	require.ErrorIs(t, err, ErrInfeasible)
	_, err = SolveRobustQP(t.Context(), &RobustQP{Q: square(1, 0, 0, -1), Matrices: half}, nil)
	require.ErrorIs(t, err, ErrInvalid)
	require.ErrorContains(t, err, "Q")
}

func TestTheNearestPointOfAThinSet(t *testing.T) {
	s := sliver(t, rand.New(rand.NewPCG(1, 2)), 2, 1e8, 2)
	r, err := SolveRobustQP(t.Context(), &RobustQP{Q: square(1, 0, 0, 1), C: []float64{-1e8, 3e7}, Matrices: s.Matrices, X: s.X}, nil)
	require.NoError(t, err)
	a, b := s.X.Inequalities()
	for x, k := r.X, 0; k < 20; x, k = step(s.Matrices[0], x), k+1 {
		require.LessOrEqual(t, math.Abs(floats.Dot(a.RawRowView(0), x)), b[0]*(1+1e-6))
	}
}
