package esp

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/projection/internal/eliminate"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// degenerate returns a cube that is cut by rows of small integers.
func degenerate(rng *rand.Rand) standard.Polytope {
	dim := 2 + rng.IntN(3)
	n := dim + 1 + rng.IntN(3)
	a := input.NewMatrix(2*n+rng.IntN(8), n)
	for i := range a.Rows {
		for j := range n {
			if i >= 2*n {
				a.Row(i)[j] = float64(rng.IntN(3) - 1)
			} else if j == i/2 {
				a.Row(i)[j] = float64(1 - i%2*2)
			}
		}
	}
	return standard.Polytope{A: a, Dim: dim, Zero: standard.OnPlane}
}

func TestAllOraclesFindTheSameFacetsAndRidges(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		p, job := degenerate(rng), &standard.Job{Context: t.Context(), Workers: 2, Limit: 1 << 20, Report: func() {}}
		want, err := eliminate.FourierMotzkin(job, p)
		require.NoError(t, err)
		want = standard.Merge(want, 1e-9)
		var ridges [][]int32
		for _, walk := range []func() ([]standard.Plane, error){
			func() ([]standard.Plane, error) { return Recursive(job, p, 0) },
			func() ([]standard.Plane, error) { return Perturbed(job, p, 0, nil) },
			func() ([]standard.Plane, error) { return General(job, p, 0, nil) },
		} {
			got, err := walk()
			require.NoError(t, err)
			got, _, err = standard.Prune(job, standard.Merge(got, 1e-9), p.Zero, 1e-9, 1e-6)
			require.NoError(t, err)
			require.True(t, slices.EqualFunc(want, got, func(a, b standard.Plane) bool { return floats.EqualApprox(a.Normal, b.Normal, 1e-11) }))
			for _, plane := range got[len(ridges):] {
				ridges = append(ridges, plane.Near)
			}
			neighbors, err := Neighbors(job, got, p.Zero)
			require.NoError(t, err)
			require.Equal(t, ridges, neighbors)
		}
	})
}

// listed is oracles that know each facet by its number, and each ridge by the numbers of the two facets that should share it.
type listed [][]int32

func (l listed) visit(at lead, _ map[key]int32) (*facet, error) {
	f := &facet{key: key{}.with(at.rows...)}
	for _, other := range l[at.rows[0]] {
		f.ridges = append(f.ridges, ridge{key: f.key.with(other), beyond: lead{rows: []int32{other}}})
	}
	return f, nil
}

func TestSearchNoticesARidgeSeenFromOneSide(t *testing.T) {
	job := &standard.Job{Context: t.Context(), Limit: 10}
	walk := func(l listed) ([]*facet, error) {
		return search(job, []oracles{l}, lead{rows: []int32{0}}, func([]*facet) error { return nil })
	}
	found, err := walk(listed{{1, 2}, {0, 2}, {0, 1}})
	require.NoError(t, err)
	require.Len(t, found, 3)
	_, err = walk(listed{{1, 2}, {0, 2}, {0}})
	require.ErrorIs(t, err, errUnmatched)
}
