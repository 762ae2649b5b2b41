package projection_test

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// sensitive are the methods whose time follows the size of their output.
var sensitive = methods[:5]

func requireSize(t testing.TB, want corpus.Size, got *polytope.H, context any) {
	t.Helper()
	require.Equal(t, want.Facets, got.NumInequalities(), context)
	require.InEpsilon(t, want.Volume, must(polytope.Volume(t.Context(), got, nil)), 1e-9, context)
}

func TestFeasibleSetsOfTheThesis(t *testing.T) {
	corpus.MPCs(t, "jones-", func(t *testing.T, e corpus.MPC) {
		m := jones.Regulator(e.A.Matrix(), e.B.Matrix(), e.N, mplp.InfNorm, e.XMax, e.UMax)
		want := corpus.FeasibleSize(t, t.Name()[len("TestFeasibleSetsOfTheThesis/"):])
		for _, method := range sensitive {
			if want.Facets < 100 || method != projection.ESPRecursive && method != projection.Parametric { // see BenchmarkTenInputs
				requireSize(t, want, must(projection.FeasibleSet(t.Context(), m, &projection.Options{Method: method})), method)
			}
		}
	})
}

func TestFilesOfCddlib(t *testing.T) {
	for _, name := range []string{"project1.ine", "project2.ine"} {
		text, want := corpus.Projection(t, name)
		p := must(polytope.ReadCDD(bytes.NewReader(text))).(*polytope.H)
		for _, method := range methods {
			got := must(projection.Project(t.Context(), p, first(3), &projection.Options{Method: method}))
			require.True(t, got.IsExact())
			requireSize(t, want, got, method)
		}
	}
}

func TestTraps(t *testing.T) {
	setOf := func(s corpus.Shape) polytope.Set {
		if s.A == nil {
			return must(polytope.NewV(s.Vertices.Matrix(), s.Rays.Matrix(), s.Lines.Matrix()))
		}
		return must(must(polytope.NewH(s.A.Matrix(), s.B)).WithEqualities(s.Aeq.Matrix(), s.Beq))
	}
	for _, op := range []string{"project", "minkowski"} {
		corpus.Traps(t, op, func(t *testing.T, trap corpus.Trap) {
			want := must(polytope.NewStructure(t.Context(), setOf(trap.Want.Shape), nil))
			for _, method := range methods {
				var got *polytope.H
				if o := (&projection.Options{Method: method}); op == "project" {
					got = must(projection.Project(t.Context(), setOf(trap.Input.Shape).(*polytope.H), corpus.Keep(t, trap.ID), o))
				} else {
					got = must(projection.MinkowskiSum(t.Context(), setOf(trap.Input.P), setOf(trap.Input.Q), o))
				}
				requireSame(t, want, rowsOf(got), 1e-9, method)
			}
		})
	}
}

// randomPlant returns matrices with two digits, which may be unstable, sparse or singular.
func randomPlant(rng *rand.Rand, states, inputs int) (a, b *mat.Dense) {
	sparse := rng.IntN(2)
	entry := func(int, int, float64) float64 { return float64((rng.IntN(21)-10)*(1-sparse*rng.IntN(2))) / 10 }
	a, b = mat.NewDense(states, states, nil), mat.NewDense(states, inputs, nil)
	a.Apply(entry, a)
	b.Apply(entry, b)
	return a, b
}

// Forty powers of these matrices span more than the digits of a float.
func TestFeasibleSetsOverLongHorizons(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	unstable := jones.Regulator(mat.NewDense(1, 1, []float64{3}), one, 40, mplp.InfNorm, 5, 1)
	requireInterval(t, -0.5, 0.5, must(projection.FeasibleSet(t.Context(), unstable, nil)))

	stiff := jones.Regulator(mat.NewDense(2, 2, []float64{-0.24, -0.27, -0.27, -0.21}), mat.NewDense(2, 1, nil), 40, mplp.InfNorm, 5, 1)
	stiff.XF = jones.Cube(2, 0)
	require.Equal(t, 2, must(projection.FeasibleSet(t.Context(), stiff, nil)).NumEqualities())
}

// The feasible set is also the set that is controllable into X, one small projection at a time.
func TestFeasibleSetsAgreeWithControllableSets(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		a, b := randomPlant(rng, 2+rng.IntN(2), 1+rng.IntN(2))
		m := jones.Regulator(a, b, 1+rng.IntN(6), mplp.InfNorm, 5, 1)
		s := &projection.System{A: a, B: b, X: m.X, U: m.U}
		later := must(projection.ControllableSet(t.Context(), s, m.X, m.Horizon-1, nil))
		s.X = nil
		want := must(projection.ControllableSet(t.Context(), s, later, 1, &projection.Options{Method: projection.FourierMotzkin}))
		for _, method := range sensitive {
			got := must(projection.FeasibleSet(t.Context(), m, &projection.Options{Method: method}))
			require.Equal(t, want.NumInequalities(), got.NumInequalities(), method)
			require.True(t, must(polytope.Equal(t.Context(), want, got, &polytope.Options{Tolerance: 1e-8})), method)
		}
	})
}
