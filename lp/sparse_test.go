package lp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/models"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

// thinProblem is degenerateProblem with few entries in a row and many equations,
// which is what presolve feeds on.
func thinProblem(rng *rand.Rand, maxSize int) *lp.Problem {
	n := 1 + rng.IntN(maxSize)
	x := smallVector(rng, n)
	p := &lp.Problem{C: smallVector(rng, n), Maximize: rng.IntN(2) == 0}
	around := func(v float64, box bool) (lower, upper float64) {
		if box {
			return v - float64(rng.IntN(3)), v + float64(rng.IntN(3))
		}
		for {
			if lower, upper = smallBounds(rng, v); lower <= v && v <= upper || rng.IntN(n) == 0 {
				return lower, upper
			}
		}
	}
	boxes := rng.IntN(5)
	for _, v := range x {
		lower, upper := around(v, rng.IntN(4) < boxes)
		p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	}
	rows := make([]constraint, 1+rng.IntN(maxSize))
	for i := range rows {
		c := &rows[i]
		c.a = make([]float64, n)
		for range 1 + rng.IntN(5) {
			c.a[rng.IntN(n)] = float64(rng.IntN(7) - 3)
		}
		if c.lower, c.upper = floats.Dot(c.a, x), floats.Dot(c.a, x); rng.IntN(3) > 0 {
			c.lower, c.upper = around(c.lower, false)
		}
	}
	return withRows(p, rows)
}

func eitherProblem(rng *rand.Rand) *lp.Problem {
	if rng.IntN(2) == 0 {
		return degenerateProblem(rng, 16, 8)
	}
	return thinProblem(rng, 24)
}

func TestEnginesAgreeWithExactMode(t *testing.T) {
	seeds.Run(t, 700, func(t *testing.T, rng *rand.Rand) {
		p := eitherProblem(rng)
		want, verdict := lp.Solve(t.Context(), p, &lp.Options{Engine: lp.DenseEngine, Exact: true, Lexicographic: true})
		for _, method := range methods {
			o := &lp.Options{Engine: lp.SparseEngine, Method: method, SkipPresolve: rng.IntN(3) == 0, Lexicographic: rng.IntN(2) == 0}
			r, err := lp.Solve(t.Context(), p, o)
			require.Equal(t, verdict, err)
			require.Equal(t, lp.SparseEngine, r.Engine)
			if requireProof(t, p, r, err); err == nil {
				require.InDelta(t, want.Value, r.Value, 1e-9)
			}
			if err == nil && o.Lexicographic {
				require.InDeltaSlice(t, want.X, r.X, 1e-9)
			}
		}
		r, err := lp.Solve(t.Context(), p, &lp.Options{Engine: lp.SparseEngine, Exact: true, Lexicographic: true})
		if require.Equal(t, verdict, err); err == nil {
			require.Equal(t, want.X, r.X)
			require.Equal(t, want.Basis, r.Basis)
		}
	})
}

// opaque can only be read through its nonzeros.
type opaque struct{ *lp.SparseMatrix }

func (opaque) At(int, int) float64 { panic("read as dense") }

func TestNonZeroDoersAreNotReadEntryByEntry(t *testing.T) {
	for _, n := range []int{5, 6000} {
		var entries []lp.Triplet
		for i := range n {
			entries = append(entries, lp.Triplet{Row: i, Col: i, Value: 1}, lp.Triplet{Row: i, Col: i + 1, Value: 1})
		}
		// Cover the edges of a path, or pack its vertices with edges.
		a, ones := opaque{sparseMatrix(t, n, n+1, entries)}, slices.Repeat([]float64{1}, n+1)
		cover, err := lp.Solve(t.Context(), &lp.Problem{C: ones, A: a, RowLower: ones[:n], Lower: make([]float64, n+1)}, nil)
		require.NoError(t, err)
		pack, err := lp.Solve(t.Context(), &lp.Problem{C: ones[:n], A: mat.Transpose{Matrix: a}, RowUpper: ones, Lower: make([]float64, n), Maximize: true}, nil)
		require.NoError(t, err)
		require.InDelta(t, (n+1)/2, cover.Value, 1e-9)
		require.InDelta(t, (n+1)/2, pack.Value, 1e-9)
	}
}

func TestSparseMatrix(t *testing.T) {
	seeds.Run(t, 50, func(t *testing.T, rng *rand.Rand) {
		rows, cols := 1+rng.IntN(6), 1+rng.IntN(6)
		want, entries := mat.NewDense(rows, cols, nil), make([]lp.Triplet, rng.IntN(30))
		for k := range entries {
			e := lp.Triplet{Row: rng.IntN(rows), Col: rng.IntN(cols), Value: float64(rng.IntN(5) - 2)}
			want.Set(e.Row, e.Col, want.At(e.Row, e.Col)+e.Value)
			entries[k] = e
		}
		a := sparseMatrix(t, rows, cols, entries)
		require.True(t, mat.Equal(want, a) && mat.Equal(want.T(), a.T()))
		require.Equal(t, floats.Count(func(v float64) bool { return v != 0 }, want.RawMatrix().Data), a.NumNonzeros())
		require.Len(t, triplets(a), a.NumNonzeros())
	})
	for _, e := range []lp.Triplet{{Row: 2}, {Col: -1}, {Value: math.NaN()}, {Value: math.MaxFloat64}} {
		_, err := lp.NewSparseMatrix(2, 2, []lp.Triplet{e, e})
		require.ErrorIs(t, err, lp.ErrInvalid)
	}
	_, err := lp.NewSparseMatrix(-1, 2, nil)
	require.ErrorIs(t, err, lp.ErrInvalid)
	_, err = lp.NewSparseMatrix(1, math.MaxInt, nil)
	require.ErrorIs(t, err, lp.ErrLimit)
	_, err = lp.Solve(t.Context(), &lp.Problem{C: []float64{0}, A: (*lp.SparseMatrix)(nil)}, nil)
	require.NoError(t, err)
}

func network(t testing.TB, nodes int) *lp.Problem {
	p, err := models.Network(rand.New(rand.NewPCG(1, 2)), nodes, 20)
	require.NoError(t, err)
	return p
}

func TestEngineChoice(t *testing.T) {
	rng, flow := rand.New(rand.NewPCG(1, 1)), network(t, 150)
	spelledOut := *flow
	spelledOut.A = mat.DenseCopyOf(flow.A)
	for name, c := range map[string]struct {
		p    *lp.Problem
		want lp.Engine
	}{
		"tall and dense":       {denseProblem(rng, 5000, 10), lp.DenseEngine},
		"small and sparse":     {network(t, 25), lp.DenseEngine},
		"sparse":               {flow, lp.SparseEngine},
		"sparse, stored dense": {&spelledOut, lp.SparseEngine},
	} {
		r, err := lp.Solve(t.Context(), c.p, nil)
		require.NoError(t, err, name)
		require.Equal(t, c.want, r.Engine, name)
	}
	_, err := lp.Solve(t.Context(), flow, &lp.Options{Engine: 3})
	require.ErrorIs(t, err, lp.ErrInvalid)
	large := network(t, 3000)
	for _, o := range []*lp.Options{{Engine: lp.DenseEngine}, {Exact: true}} {
		_, err = lp.Solve(t.Context(), large, o)
		require.ErrorIs(t, err, lp.ErrLimit)
	}
}

func TestMemoryFollowsTheNonzeros(t *testing.T) {
	const nodes = 5000
	p := network(t, nodes)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := lp.Solve(t.Context(), p, nil)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	requireSparseProof(t, p, r, err)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(10000*nodes), "1 GB for 100,000 rows")
}

func TestSparseStopping(t *testing.T) {
	p := network(t, 2000)
	want, err := lp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	s, err := lp.NewSolver(p, &lp.Options{MaxPivots: 300})
	require.NoError(t, err)
	r, err := s.Solve(t.Context())
	require.ErrorIs(t, err, lp.ErrLimit)
	for round := 0; errors.Is(err, lp.ErrLimit) && round < 100; round++ {
		require.Equal(t, 300, r.Pivots)
		r, err = s.Solve(t.Context())
	}
	require.NoError(t, err, "each solve goes on from the last")
	require.InEpsilon(t, want.Value, r.Value, 1e-12)

	ctx, cancel := context.WithCancel(t.Context())
	var seen lp.Stats
	r, err = lp.Solve(ctx, p, &lp.Options{Progress: func(s lp.Stats) { seen = s; cancel() }})
	require.ErrorIs(t, err, context.Canceled)
	require.Positive(t, seen.Pivots)
	require.InDelta(t, seen.Pivots, r.Pivots, 20)
}

func TestSparseWarmStarts(t *testing.T) {
	p := network(t, 500)
	cold, err := lp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	s, err := lp.NewSolver(p, nil)
	require.NoError(t, err)
	require.NoError(t, s.SetBasis(cold.Basis))
	r, err := s.Solve(t.Context())
	require.NoError(t, err)
	require.Zero(t, r.Pivots)

	j, ctx := floats.MaxIdx(cold.X), t.Context()
	round := func() {
		for _, upper := range [...]float64{cold.X[j] - 1, p.Upper[j]} {
			if err := s.SetBounds(j, 0, upper); err != nil {
				t.Fatal(err)
			}
			if r, _ := s.Solve(ctx); r.Pivots > cold.Pivots/10 {
				t.Fatal(r.Pivots, "pivots")
			}
		}
	}
	for range 300 {
		round()
	}
	require.Zero(t, testing.AllocsPerRun(100, round))
}

func TestSensitivity(t *testing.T) {
	seeds.Run(t, 200, func(t *testing.T, rng *rand.Rand) {
		p := thinProblem(rng, 6)
		s, err := lp.NewSolver(p, &lp.Options{Engine: engines[rng.IntN(2)]})
		require.NoError(t, err)
		ranges, err := s.Sensitivity(t.Context())
		if err != nil {
			require.Nil(t, ranges)
			return
		}
		basis := ranges.Result.Basis
		if slices.Contains(slices.Concat(basis.Variables, basis.Rows), lp.Free) {
			return // a new bound across a line costs a pivot, though the basis is optimal
		}
		// stays reports whether exact arithmetic finds the basis optimal for p as it now is.
		stays := func() bool {
			s, err := lp.NewSolver(p, &lp.Options{Exact: true})
			require.NoError(t, errors.Join(err, s.SetBasis(basis)))
			r, err := s.Solve(t.Context())
			return err == nil && r.Pivots == 0
		}
		probe := func(in lp.Interval, numbers ...*float64) {
			old := *numbers[0]
			require.True(t, in.From <= old && old <= in.To, "%v is outside %v", old, in)
			for _, v := range []float64{in.From - 1e-3, in.From + 1e-7, in.To - 1e-7, in.To + 1e-3, -1e3, 1e3} {
				if math.IsInf(v, 0) {
					continue
				}
				for _, x := range numbers {
					*x = v
				}
				require.Equal(t, in.From <= v && v <= in.To, stays(), "%v, from %v, for %v", v, old, in)
			}
			for _, x := range numbers {
				*x = old
			}
		}
		for j := range p.C {
			probe(ranges.C[j], &p.C[j])
		}
		bounds := func(status []lp.Status, lower, upper []float64, lowers, uppers []lp.Interval) {
			for k := range lower {
				switch {
				case lower[k] == upper[k] && status[k] != lp.Basic:
					require.Equal(t, lowers[k], uppers[k])
					probe(lowers[k], &lower[k], &upper[k])
				default:
					probe(lowers[k], &lower[k])
					probe(uppers[k], &upper[k])
				}
			}
		}
		bounds(basis.Variables, p.Lower, p.Upper, ranges.Lower, ranges.Upper)
		bounds(basis.Rows, p.RowLower, p.RowUpper, ranges.RowLower, ranges.RowUpper)
	})
}
