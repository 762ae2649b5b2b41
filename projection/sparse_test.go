package projection_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// padded returns p with 300 more coordinates. Each equals an earlier one, so the set is large and sparse, and projects as p does.
func padded(p *polytope.H) *polytope.H {
	const more = 300
	n, problem := p.Dim(), must(p.Problem())
	var entries []lp.Triplet
	problem.A.(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) { entries = append(entries, lp.Triplet{Row: i, Col: j, Value: v}) })
	rows := len(problem.RowUpper)
	for k := range more {
		entries = append(entries, lp.Triplet{Row: rows + k, Col: k, Value: 1}, lp.Triplet{Row: rows + k, Col: n + k, Value: -1})
	}
	zeros := make([]float64, more)
	return must(polytope.FromProblem(&lp.Problem{
		C: make([]float64, n+more), A: must(lp.NewSparseMatrix(rows+more, n+more, entries)),
		RowLower: slices.Concat(problem.RowLower, zeros), RowUpper: slices.Concat(problem.RowUpper, zeros),
	}))
}

// equalitySets returns that of each facet, followed by the number of its neighbours.
func equalitySets(r *projection.Result) (all [][]int) {
	for _, facet := range r.Facets {
		all = append(all, append(facet.EqualitySet, len(facet.Neighbors)))
	}
	return all
}

// The sets are empty, flat, unbounded and degenerate, and come in odd units or far from the origin.
func TestSparseSetsProjectAsDenseOnes(t *testing.T) {
	seeds.Run(t, 80, func(t *testing.T, rng *rand.Rand) {
		r := integerRows(rng)
		keep := someOf(rng, r.dim)
		keep = keep[:min(len(keep), 3)]
		want := must(projection.ProjectDetailed(t.Context(), r.set(), keep, nil))
		got := must(projection.ProjectDetailed(t.Context(), padded(r.set()), keep, nil))
		require.Equal(t, []int{int(projection.Hull), 0}, []int{int(got.Method), got.Restarts})
		require.True(t, must(polytope.Equal(t.Context(), want.Set, got.Set, nil)))
		require.Equal(t, want.Set.NumEqualities(), got.Set.NumEqualities())
		require.ElementsMatch(t, equalitySets(want), equalitySets(got))
		if structure := reference(t, r.set(), keep); structure != nil {
			d := newDisguise(rng, r.dim)
			requireSame(t, structure, d.undo(must(projection.Project(t.Context(), padded(d.apply(rng, r).set()), keep, nil)), keep), 1e-6, "disguised")
		}
	})
}

func TestStoppedSparseProjectionIsBracketed(t *testing.T) {
	p := crossPolytope(4).set()
	got, err := projection.ProjectDetailed(t.Context(), padded(p), first(3), &projection.Options{MaxOutput: 5})
	require.ErrorIs(t, err, projection.ErrLimit)
	whole := must(projection.Project(t.Context(), p, first(3), nil))
	require.True(t, must(polytope.Subset(t.Context(), got.Inner, whole, nil)))
	require.True(t, must(polytope.Subset(t.Context(), whole, got.Set, nil)))
}

func TestEnvelopeOfAMetabolicNetwork(t *testing.T) {
	text, keep, vertices := corpus.Envelope(t)
	got := must(projection.Project(t.Context(), must(polytope.FromProblem(must(lp.ReadMPS(text)))), keep, nil))
	require.Equal(t, len(vertices), got.NumInequalities())
	require.True(t, must(polytope.Equal(t.Context(), got, must(polytope.NewV(vertices.Matrix(), nil, nil)), nil)))
}

func TestGridWhoseZerosAreNoise(t *testing.T) {
	s := corpus.NoisyGrid(t)
	p := must(must(polytope.NewH(s.A.Matrix(), s.B)).WithEqualities(s.Aeq.Matrix(), s.Beq))
	require.Equal(t, 4, must(projection.Project(t.Context(), p, first(2), nil)).NumInequalities())
}
