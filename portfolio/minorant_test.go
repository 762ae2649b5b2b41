package portfolio_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/portfolio"
)

// These are hard enough for the search to start again on a minorant.
func TestNearlySingularCovariance(t *testing.T) {
	seeds.Run(t, 1, func(t *testing.T, rng *rand.Rand) {
		m := randomMarket(t, rng, 47, 44)
		floats.AddConst(-1.02, m.Mean)
		p := &portfolio.SparseQP{D: m.Covariance, Linear: m.Mean, MaxNonzero: 7}
		want, err := portfolio.SolveSparsePath(t.Context(), p, &portfolio.Options{Method: portfolio.BoxSearch})
		require.NoError(t, err)
		path, err := portfolio.SolveSparsePath(t.Context(), p, nil)
		require.NoError(t, err)
		for limit, r := range path {
			requireSolves(t, p, limit, r, want[limit].Value)
		}
		var seen []portfolio.Progress
		one, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{Workers: 1, Progress: func(p portfolio.Progress) { seen = append(seen, p) }})
		require.NoError(t, err)
		requireSolves(t, p, 7, one, want[7].Value)
		many, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{Workers: 3})
		require.NoError(t, err)
		require.Equal(t, one, many)
		for k, now := range seen {
			require.LessOrEqual(t, now.Bound, want[7].Value*(1-1e-9))
			require.True(t, k == 0 || now.Nodes >= seen[k-1].Nodes && now.Bound >= seen[k-1].Bound)
		}
		t.Log(seen, one.Nodes)
	})
}

func TestPort5WithShortSalesIsProven(t *testing.T) {
	if os.Getenv("HEDRA_SLOW") == "" {
		t.Skip("HEDRA_SLOW is not set")
	}
	m := corpus.Markets(t)[3]
	p := &portfolio.SparseQP{D: m.Covariance, Linear: floats.ScaleTo(slices.Clone(m.Mean), -1, m.Mean), MaxNonzero: 10}
	r, err := portfolio.SolveSparseQP(t.Context(), p, &portfolio.Options{MaxNodes: 300000})
	require.NoError(t, err)
	requireSolves(t, p, 10, r, -0.0555716595)
}

func TestCorpusRegressions(t *testing.T) {
	for _, c := range corpus.Regressions(t) {
		p := &portfolio.SparseQP{D: c.XtX.Matrix(), Linear: floats.ScaleTo(slices.Clone(c.Xty), -1, c.Xty), MaxNonzero: min(len(c.RSS)-1, 6)}
		path, err := portfolio.SolveSparsePath(t.Context(), p, nil)
		require.NoError(t, err, c.Name)
		for limit, r := range path {
			require.InDelta(t, c.RSS[limit], c.RSS[0]+2*r.Value, 1e-7*c.RSS[0], c.Name)
		}
	}
}
