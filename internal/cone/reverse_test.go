package cone

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func lowestTerms(v Vector) (text string) {
	z := exact.Primitive(v.Integers())
	for j := range z {
		text += z[j].String() + " "
	}
	return text
}

// searchWithout runs a search that lacks its first few arithmetics, and returns its rays and each stack on the way.
func searchWithout(t *testing.T, p *Problem, from *Cursor, skipped int) (rays, stacks []string, err error) {
	t.Helper()
	w, err := NewSearch(p, settings(t, Auto), from)
	require.NoError(t, err)
	for k := range w.scouts {
		w.scouts[k] = w.tree.newScout(t.Context())
		w.scouts[k].corners = w.scouts[k].corners[min(skipped, len(w.scouts[k].corners)-1):]
	}
	for !w.Done() {
		found, err := w.Next(7)
		if err != nil {
			return nil, nil, err
		}
		for _, f := range found {
			rays = append(rays, lowestTerms(f.Vector))
		}
		stacks = append(stacks, fmt.Sprint(w.stack))
	}
	return rays, stacks, nil
}

// Jobs move between machines and overflow at different places, so every arithmetic must walk the same tree.
func TestSearchIsTheSameInEveryArithmetic(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		dim := 1 + rng.IntN(5)
		p := degenerateCone(rng, dim, dim+rng.IntN(10), []int{1, 20, 60}[rng.IntN(3)])
		if dim > 2 && rng.IntN(3) == 0 {
			p.Equal = []int32{int32(len(p.Rows) - 1)}
		}
		g, err := Enumerate(p, settings(t, DoubleDescription))
		require.NoError(t, err)
		var want []string
		for _, r := range g.Rays {
			want = append(want, lowestTerms(r.Vector))
		}
		rays, stacks, err := searchWithout(t, p, nil, 0)
		require.NoError(t, err)
		require.ElementsMatch(t, want, rays)
		for skipped := 1; skipped <= 2; skipped++ {
			otherRays, otherStacks, err := searchWithout(t, p, nil, skipped)
			require.NoError(t, err)
			require.Equal(t, rays, otherRays)
			require.Equal(t, stacks, otherStacks)
		}
	})
}

// cubeCone has the rows 1 - x_j and 1 + x_j, for each j in turn.
func cubeCone(n int) *Problem {
	p := &Problem{Dim: n + 1}
	for i := range 2 * n {
		row := make([]int64, n+1)
		row[0], row[1+i/2] = 1, int64(i%2*2-1)
		p.Rows = append(p.Rows, integers(row...))
	}
	return p
}

func TestSearchHoldsFewBases(t *testing.T) {
	const n = 16
	w, err := NewSearch(cubeCone(n), settings(t, Auto), nil)
	require.NoError(t, err)
	rays := 0
	for !w.Done() {
		found, err := w.Next(math.MaxInt)
		require.NoError(t, err)
		rays += len(found)
		require.Less(t, len(w.stack), batchPaths*n)
	}
	require.Equal(t, 1<<n, rays)
}

func TestSearchRefusesWhatIsNoBasis(t *testing.T) {
	p, root := cubeCone(2), []int32{0, 2}
	p.Rows = append(p.Rows, integers(3, -1, -1))
	for _, basis := range [][]int32{{0}, {2, 0}, {0, 0}, {-1, 0}, {0, 5}} {
		_, err := NewSearch(p, settings(t, Auto), &Cursor{Root: root, Bases: [][]int32{basis}})
		require.ErrorIs(t, err, errs.ErrInvalid)
	}
	parallel, infeasible := []int32{0, 1}, []int32{0, 4}
	for skipped := range 3 {
		for _, basis := range [][]int32{parallel, infeasible} {
			_, _, err := searchWithout(t, p, &Cursor{Root: root, Bases: [][]int32{slices.Clone(basis)}}, skipped)
			require.ErrorIs(t, err, errs.ErrInvalid)
		}
	}
}
