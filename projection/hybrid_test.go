package projection_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// randomHybrid returns a system whose modes jump at their boundaries, and may overlap or leave gaps. Half of them
// have small round numbers, so that pieces touch and are flat.
func randomHybrid(rng *rand.Rand) *projection.HybridSystem {
	entry := func() float64 { return 0.7 * rng.NormFloat64() }
	if rng.IntN(2) == 0 {
		entry = func() float64 { return float64(rng.IntN(5)-2) / 2 }
	}
	matrix := func(rows, cols int) *mat.Dense {
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(int, int, float64) float64 { return entry() }, a)
		return a
	}
	n, inputs := 1+(rng.IntN(6)+2)/3, 1+rng.IntN(4)/3
	s := &projection.HybridSystem{U: jones.Cube(inputs, 1)}
	if rng.IntN(5) > 0 {
		s.X = jones.Cube(n, 3)
	}
	if rng.IntN(4) == 0 {
		s.BinaryInputs = []int{rng.IntN(inputs)}
	}
	wall, level := matrix(1, n+inputs), entry()
	for j := 0; j < inputs && rng.IntN(3) > 0; j++ {
		wall.Set(0, n+j, 0)
	}
	for i := range 2 + rng.IntN(4)/3 {
		mode := mplp.Mode{A: matrix(n, n), B: matrix(n, inputs), Offset: matrix(1, n).RawRowView(0)}
		if wall.Scale(-1, wall); i < 2 && rng.IntN(6) > 0 {
			mode.Where = must(polytope.NewH(wall, []float64{level*float64(1-2*i) + []float64{0, 0, 0.5, -0.25}[rng.IntN(4)]}))
		}
		s.Modes = append(s.Modes, mode)
	}
	return s
}

// bySequences returns the states that s can steer into a target, with one projection for each sequence of modes and binary inputs.
func bySequences(t *testing.T, s *projection.HybridSystem, target *polytope.H, steps int) *polytope.Union {
	n, inputs := s.Modes[0].B.Dims()
	dim := n + steps*inputs
	var pieces []*polytope.H
	// The state is state·(x_0, u_0, u_1, ...) + offset.
	var extend func(k int, set *polytope.H, state *mat.Dense, offset []float64)
	extend = func(k int, set *polytope.H, state *mat.Dense, offset []float64) {
		if k == steps {
			pieces = append(pieces, must(projection.Project(t.Context(), must(set.Intersect(must(target.Preimage(state, offset)))), first(n), nil)))
			return
		}
		u, pair := mat.NewDense(inputs, dim, nil), new(mat.Dense)
		for j := range inputs {
			u.Set(j, n+k*inputs+j, 1)
		}
		pair.Stack(state, u)
		if set = must(set.Intersect(must(s.U.Preimage(u, nil)))); s.X != nil {
			set = must(set.Intersect(must(s.X.Preimage(state, offset))))
		}
		sets := []*polytope.H{set}
		for _, j := range s.BinaryInputs {
			row := u.Slice(j, j+1, 0, dim)
			sets = []*polytope.H{must(set.WithEqualities(row, []float64{0})), must(set.WithEqualities(row, []float64{1}))}
		}
		for _, mode := range s.Modes {
			var both, next mat.Dense
			both.Augment(mode.A, mode.B)
			next.Mul(&both, pair)
			moved := times(mode.A, offset)
			if mode.Offset != nil {
				floats.Add(moved, mode.Offset)
			}
			for _, set := range sets {
				if mode.Where != nil {
					set = must(set.Intersect(must(mode.Where.Preimage(pair, slices.Concat(offset, make([]float64, inputs))))))
				}
				extend(k+1, set, &next, moved)
			}
		}
	}
	start := mat.NewDense(n, dim, nil)
	for j := range n {
		start.Set(j, j, 1)
	}
	extend(0, box(nil, slices.Repeat([]float64{math.Inf(1)}, dim)), start, make([]float64, n))
	return must(polytope.NewUnion(n, pieces...))
}

func requireSameUnion(t *testing.T, want polytope.Set, got *polytope.Union) {
	t.Helper()
	same, err := got.Equal(t.Context(), want, &polytope.Options{Tolerance: 1e-7})
	require.NoError(t, err)
	require.True(t, same, "want %v\ngot %v", want, got)
}

func TestControllableUnionAgainstAllSequences(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		s := randomHybrid(rng)
		n, _ := s.Modes[0].A.Dims()
		target, steps := jones.Cube(n, float64(rng.IntN(4))/2), 1+rng.IntN(3-len(s.BinaryInputs))
		got, err := projection.ControllableUnion(t.Context(), s, target, steps, nil)
		require.NoError(t, err)
		want := bySequences(t, s, target, steps)
		requireSameUnion(t, want, got)
		for range 100 {
			x := gaussian(rng, 1, n).RawRowView(0)
			floats.Scale(2, x)
			require.Equal(t, must(want.Contains(x, nil)), must(got.Contains(x, nil)), x)
		}
		m := &mplp.MPC{Modes: s.Modes, BinaryInputs: s.BinaryInputs, X0: s.X, X: s.X, U: s.U, XF: target, Horizon: steps}
		feasible, err := projection.FeasibleUnion(t.Context(), m, nil)
		require.NoError(t, err)
		requireSameUnion(t, want, feasible)
	})
}

func TestFeasibleUnionOfEveryModel(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		m := stated.RandomHybrid(rng)
		set, err := projection.FeasibleUnion(t.Context(), m, nil)
		require.NoError(t, err)
		online, err := m.Online(t.Context(), nil)
		require.NoError(t, err)
		for range 30 {
			theta := gaussian(rng, 1, online.Dim()).RawRowView(0)
			_, err := online.Control(nil, theta)
			require.True(t, err == nil || errors.Is(err, mplp.ErrOutside), err)
			require.Equal(t, err == nil, must(set.Contains(theta, nil)), theta)
		}
	})
}

func TestFeasibleUnionOfOneModeIsTheFeasibleSet(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		m := stated.Random(rng)
		want := must(projection.FeasibleSet(t.Context(), m, nil))
		requireSameUnion(t, want, must(projection.FeasibleUnion(t.Context(), m, nil)))
		m.Modes, m.A, m.B = []mplp.Mode{{A: m.A, B: m.B}}, nil, nil
		requireSameUnion(t, want, must(projection.FeasibleUnion(t.Context(), m, nil)))
	})
}

func TestFeasibleUnionOfCorpusPlants(t *testing.T) {
	pop.EachHybrid(t, func(t *testing.T, m *mplp.MPC, samples []pop.Sample) {
		set, err := projection.FeasibleUnion(t.Context(), m, nil)
		require.NoError(t, err)
		for _, s := range samples {
			require.Equal(t, s.Feasible, must(set.Contains(s.Theta, nil)), s.Theta)
		}
	})
}

func scalarMode(a, b, offset, from, to float64) mplp.Mode {
	return mplp.Mode{
		A: mat.NewDense(1, 1, []float64{a}), B: mat.NewDense(1, 1, []float64{b}), Offset: []float64{offset},
		Where: box([]float64{from, math.Inf(-1)}, []float64{to, math.Inf(1)}),
	}
}

func intervals(ends ...float64) *polytope.Union {
	var pieces []*polytope.H
	for pair := range slices.Chunk(ends, 2) {
		pieces = append(pieces, box(pair[:1], pair[1:]))
	}
	return must(polytope.NewUnion(1, pieces...))
}

func TestControlInvariantUnionOfScalarPlants(t *testing.T) {
	// Each mode has an unstable point, at ∓4, near which |u| ≤ 1 can hold the state. No mode has the states between ±2.
	s := &projection.HybridSystem{Modes: []mplp.Mode{scalarMode(2, 1, 4, -9, -2), scalarMode(2, 1, -4, 2, 9)}, X: jones.Cube(1, 6), U: jones.Cube(1, 1)}
	requireSameUnion(t, intervals(-5, -3, 3, 5), must(projection.ControlInvariantUnion(t.Context(), s, nil)))
	s.W = jones.Cube(1, 0.25)
	requireSameUnion(t, intervals(-4.75, -3.25, 3.25, 4.75), must(projection.ControlInvariantUnion(t.Context(), s, nil)))
	s.W, s.BinaryInputs = nil, []int{0}
	requireSameUnion(t, intervals(-5, -4, 3, 4), must(projection.ControlInvariantUnion(t.Context(), s, nil)))

	var steps int
	outer, err := projection.ControlInvariantUnion(t.Context(), s, &projection.Options{MaxSteps: 2, Progress: func(s projection.Stats) { steps = s.Steps }})
	require.ErrorIs(t, err, projection.ErrLimit)
	require.Equal(t, 2, steps)
	require.True(t, must(intervals(-5, -4, 3, 4).Subset(t.Context(), outer, nil)))

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	outer, err = projection.ControlInvariantUnion(ctx, s, &projection.Options{Progress: func(s projection.Stats) {
		if s.Steps == 1 {
			stop()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	require.True(t, must(intervals(-5, -4, 3, 4).Subset(t.Context(), outer, nil)))

	// Without an input, Where is a set of states.
	flip := mplp.Mode{A: mat.NewDense(1, 1, []float64{-1}), Where: box([]float64{1}, []float64{3})}
	back := mplp.Mode{A: flip.A, Where: box([]float64{-2}, []float64{0})}
	requireSameUnion(t, intervals(-2, -1, 0, 0, 1, 2), must(projection.ControlInvariantUnion(t.Context(), &projection.HybridSystem{Modes: []mplp.Mode{flip, back}}, nil)))
}

// A disturbance may spread the successor over several pieces, none of which holds it alone.
func TestControllableUnionUnderADisturbance(t *testing.T) {
	target := must(polytope.NewUnion(2, box([]float64{0, 0}, []float64{1.5, 3}), box([]float64{1.5, 0}, []float64{3, 2}), box([]float64{0, -1}, []float64{1, 0})))
	s := &projection.HybridSystem{Modes: []mplp.Mode{{A: mat.NewDiagDense(2, []float64{1, 1})}}, W: box([]float64{-1, 0}, []float64{1, 1})}
	requireSameUnion(t, box([]float64{1, 0}, []float64{2, 1}), must(projection.ControllableUnion(t.Context(), s, target, 1, nil)))

	seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
		s := randomHybrid(rng)
		n, inputs := s.Modes[0].B.Dims()
		if n > 2 && os.Getenv("HEDRA_SLOW") == "" {
			t.Skip("set HEDRA_SLOW to run it")
		}
		push := gaussian(rng, 1, n).RawRowView(0)
		floats.Scale(0.2, push)
		s.W = must(polytope.NewV(mat.NewDense(2, n, slices.Concat(make([]float64, n), push)), nil, nil))
		middle, err := projection.ControllableUnion(t.Context(), s, jones.Cube(n, 1), 1, nil)
		require.NoError(t, err)
		set, err := projection.ControllableUnion(t.Context(), s, jones.Cube(n, 1), 2, nil)
		require.NoError(t, err)
		var want []*polytope.H
		for _, piece := range must(middle.PontryaginDifference(t.Context(), s.W, nil)).Pieces() {
			want = append(want, bySequences(t, s, piece, 1).Pieces()...)
		}
		requireSameUnion(t, must(polytope.NewUnion(n, want...)), set)
		// A state from which some tried input keeps the whole segment in the middle set must be in the result.
		for range 300 {
			pair := gaussian(rng, 1, n+inputs).RawRowView(0)
			x, u, mode := pair[:n], pair[n:], s.Modes[rng.IntN(len(s.Modes))]
			for _, j := range s.BinaryInputs {
				u[j] = float64(rng.IntN(2))
			}
			if floats.Norm(u, math.Inf(1)) > 1 || floats.Norm(x, math.Inf(1)) > 3 || mode.Where != nil && !must(mode.Where.Contains(pair, nil)) {
				continue
			}
			next := times(mode.A, x)
			floats.Add(next, times(mode.B, u))
			floats.Add(next, mode.Offset)
			segment := must(must(s.W.(*polytope.V).Translate(next)).ToH(t.Context(), nil))
			if must(middle.Contains(next, nil)) && !must(set.Contains(x, nil)) {
				require.False(t, must(polytope.Covers(t.Context(), asSets(middle), segment, nil)), x)
			}
		}
	})
}

func asSets(u *polytope.Union) (sets []polytope.Set) {
	for _, p := range u.Pieces() {
		sets = append(sets, p)
	}
	return sets
}

// The invariant set must be its own predecessor, and must be what a long horizon leaves.
func TestControlInvariantUnionOfPublishedPlants(t *testing.T) {
	for name, m := range map[string]*mplp.MPC{"rotation": stated.Rotation(1, mplp.OneNorm), "wall": stated.Wall(1, mplp.OneNorm)} {
		s := &projection.HybridSystem{Modes: m.Modes, X: m.X, U: m.U}
		var steps int
		set, err := projection.ControlInvariantUnion(t.Context(), s, &projection.Options{Progress: func(s projection.Stats) { steps = s.Steps }})
		require.NoError(t, err, name)
		var before []*polytope.H
		for _, piece := range set.Pieces() {
			before = append(before, bySequences(t, s, piece, 1).Pieces()...)
		}
		requireSameUnion(t, must(polytope.NewUnion(2, before...)), set)
		m.X0, m.Horizon = m.X, steps+1
		requireSameUnion(t, set, must(projection.FeasibleUnion(t.Context(), m, nil)))
	}
}

func TestMalformedModesAreNamed(t *testing.T) {
	for field, spoil := range map[string]func(*mplp.Mode){
		"A":      func(m *mplp.Mode) { m.A = mat.NewDense(1, 2, nil) },
		"B":      func(m *mplp.Mode) { m.B = nil },
		"Offset": func(m *mplp.Mode) { m.Offset = []float64{0, math.NaN()} },
		"Where":  func(m *mplp.Mode) { m.Where = jones.Cube(2, 1) },
	} {
		m := stated.Wall(2, mplp.OneNorm)
		spoil(&m.Modes[1])
		s := &projection.HybridSystem{Modes: m.Modes}
		for _, err := range []error{
			errorOf(projection.FeasibleUnion(t.Context(), m, nil)),
			errorOf(projection.ControllableUnion(t.Context(), s, m.X, 1, nil)),
			errorOf(projection.ControlInvariantUnion(t.Context(), s, nil)),
		} {
			require.ErrorIs(t, err, projection.ErrInvalid)
			require.ErrorContains(t, err, "Modes[1]."+field)
		}
	}
}

func TestConvexCallsRefuseHybridProblems(t *testing.T) {
	wall := stated.Wall(2, mplp.OneNorm)
	valve := &mplp.MPC{A: wall.Modes[0].A, B: wall.Modes[0].B, Q: wall.Q, Horizon: 2, BinaryInputs: []int{0}}
	for _, m := range []*mplp.MPC{wall, valve} {
		_, err := projection.FeasibleSet(t.Context(), m, nil)
		require.ErrorIs(t, err, projection.ErrInvalid)
		require.ErrorContains(t, err, "FeasibleUnion")
		_, err = projection.NewTube(t.Context(), m, mat.NewDense(1, 2, []float64{20, 5}), jones.Cube(2, 1e-3), 1e-3, nil)
		require.ErrorIs(t, err, projection.ErrInvalid)
		require.ErrorContains(t, err, "ControlInvariantUnion")
	}
}

func BenchmarkHybridSets(b *testing.B) {
	o := &projection.Options{Workers: 1}
	for name, m := range map[string]*mplp.MPC{"rotation": stated.Rotation(10, mplp.OneNorm), "wall": stated.Wall(10, mplp.OneNorm)} {
		run := func(kind string, set func() (*polytope.Union, error)) {
			b.Run(name+"/"+kind, func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(must(set()).NumPieces()), "pieces")
				}
			})
		}
		s := projection.HybridSystem{Modes: m.Modes, X: m.X, U: m.U}
		robust := s
		robust.W = jones.Cube(2, 0.002)
		run("feasible", func() (*polytope.Union, error) { return projection.FeasibleUnion(b.Context(), m, o) })
		run("controllable", func() (*polytope.Union, error) {
			return projection.ControllableUnion(b.Context(), &s, jones.Cube(2, 0.05), 10, o)
		})
		run("invariant", func() (*polytope.Union, error) { return projection.ControlInvariantUnion(b.Context(), &s, o) })
		run("robust", func() (*polytope.Union, error) { return projection.ControlInvariantUnion(b.Context(), &robust, o) })
	}
}
