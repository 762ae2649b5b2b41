package examples_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func TestTour(t *testing.T) {
	t.Run("aircraft", aircraft)
	t.Run("mplp", explicitMPC)
	t.Run("hybrid", pendulumAtTheWall)
	t.Run("lp", productionPlan)
	t.Run("polytope", polytopes)
	t.Run("projection", controlSets)
	t.Run("switched", switching)
	t.Run("lqr", fewMoves)
	t.Run("portfolio", sparsePortfolio)
	t.Run("resource", nestedAllocation)
}

// say prints a line of the tour.
func say(t *testing.T, format string, args ...any) {
	_, _ = fmt.Fprintf(t.Output(), format+"\n", args...)
}

func explicitMPC(t *testing.T) {
	m := jones.FourStates(5)
	begin := time.Now()
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	say(t, "Example 10.3 of Jones (2005): 4 states, 2 inputs, horizon 5, ∞-norm cost.")
	say(t, "The law has %d regions and took %v.", law.NumRegions(), time.Since(begin).Round(time.Millisecond))

	online, err := m.Problem()
	require.NoError(t, err)
	for _, start := range [][]float64{{4, 4, 4, 0}, {-5, 6, 3, 5}, {2, -8, 5, 1}} {
		x := slices.Clone(start)
		first, err := law.Cost(x)
		require.NoError(t, err)
		for range 20 {
			cost, err := law.Cost(x)
			require.NoError(t, err)
			require.InDelta(t, solveAt(t, online, x), cost, 1e-9)

			u, err := law.Control(nil, x)
			require.NoError(t, err)
			x = addProduct(addProduct(make([]float64, len(x)), m.A, x), m.B, u)
			requireInside(t, m.U, u)
			requireInside(t, m.X, x)
		}
		say(t, "From %3v the cost is %6.3f, and 20 steps lead to %7.4f.", start, first, x)
	}
	say(t, "At every step the constraints held, and the cost equalled that of a direct LP solve.")

	_, err = law.Control(nil, []float64{20, 0, 0, 0})
	require.ErrorIs(t, err, mplp.ErrOutside)
	say(t, "The state [20 0 0 0] is %v.", err)
}

// solveAt returns the optimal value of p for one parameter.
func solveAt(t *testing.T, p *mplp.Problem, theta []float64) float64 {
	t.Helper()
	r, err := lp.Solve(t.Context(), &lp.Problem{C: p.C, A: p.A, RowUpper: addProduct(p.B, p.E, theta)}, nil)
	require.NoError(t, err)
	return r.Value
}

// addProduct returns b + a·x.
func addProduct(b []float64, a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	y.AddVec(&y, mat.NewVecDense(len(b), b))
	return y.RawVector().Data
}

func requireInside(t *testing.T, p *polytope.H, x []float64) {
	t.Helper()
	inside, err := p.Contains(x, nil)
	require.NoError(t, err)
	require.True(t, inside, "%v breaks a constraint", x)
}
