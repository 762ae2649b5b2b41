package mplp_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

func projectorOf(method projection.Method) mplp.ProjectFunc {
	return func(ctx context.Context, p *polytope.H, keep []int) (*polytope.H, error) {
		return projection.Project(ctx, p, keep, &projection.Options{Method: method})
	}
}

// nearlyInside reports whether the part of p near the origin meets the inequalities of q, but for 1e-7.
func nearlyInside(t *testing.T, p, q *polytope.H) bool {
	p, err := p.Intersect(jones.Cube(p.Dim(), 1e4))
	require.NoError(t, err)
	a, b := q.Inequalities()
	for i := range b {
		value, _, err := p.Support(t.Context(), a.RawRowView(i), nil)
		if require.NoError(t, err); value > b[i]+1e-7 {
			return false
		}
	}
	return true
}

// requireSameAsSolve checks that projection gives the verdict, the regions, the laws and the neighbours that pivoting does.
func requireSameAsSolve(t *testing.T, p *mplp.Problem, method projection.Method) []*mplp.Region {
	t.Helper()
	solution, verdict := mplp.Solve(t.Context(), p, nil)
	got, err := mplp.SolveByProjection(t.Context(), p, projectorOf(method), nil)
	if verdict != nil {
		require.True(t, errors.Is(verdict, err), "%v, and by projection %v", verdict, err)
		return nil
	}
	require.NoError(t, err)
	require.Len(t, got, solution.NumRegions())
	want := regionsOf(t, solution)
	twins := make([]int, len(got))
	for i, r := range got {
		twins[i] = slices.IndexFunc(want, func(w *mplp.Region) bool {
			return nearlyInside(t, w.Polytope, r.Polytope) && nearlyInside(t, r.Polytope, w.Polytope)
		})
		require.GreaterOrEqual(t, twins[i], 0, "region %v", r.Polytope)
		v, err := r.Polytope.ToV(t.Context(), nil)
		require.NoError(t, err)
		for _, theta := range rowsOf(v.Points()) {
			w := want[twins[i]]
			require.InDelta(t, floats.Dot(w.CostGradient, theta)+w.CostOffset, floats.Dot(r.CostGradient, theta)+r.CostOffset, 1e-8)
			// The rows see all of the optimiser but its place on a line.
			zero := make([]float64, len(p.B))
			require.InDeltaSlice(t, affine(p.A, affine(w.Gain, theta, w.Offset), zero), affine(p.A, affine(r.Gain, theta, r.Offset), zero), 1e-7)
		}
	}
	for i, r := range got {
		across := slices.Clone(r.Neighbors)
		for f, k := range across {
			if k >= 0 {
				across[f] = twins[k]
			}
		}
		require.ElementsMatch(t, want[twins[i]].Neighbors, across)
	}
	return got
}

// Example 14.1.1 of Jones (2005).
func TestDoubleIntegratorByProjection(t *testing.T) {
	p, err := jones.DoubleIntegrator(2).Problem()
	require.NoError(t, err)
	for method := projection.Auto; method <= projection.Vertex; method++ {
		var pieces [][]float64
		for _, r := range requireSameAsSolve(t, p, method) {
			piece := append(slices.Clone(r.CostGradient), r.CostOffset)
			if !slices.ContainsFunc(pieces, func(known []float64) bool { return floats.EqualApprox(known, piece, 1e-9) }) {
				pieces = append(pieces, piece)
			}
		}
		require.Len(t, pieces, 12, method)
	}
}

func TestDegenerateProblemsByProjection(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) { requireSameAsSolve(t, degenerateProblem(rng), projection.Auto) })
	p, err := jones.ZeroCost().Problem()
	require.NoError(t, err)
	requireSameAsSolve(t, p, projection.ESP)
}

func TestSolveByProjectionFails(t *testing.T) {
	p, err := jones.DoubleIntegrator(2).Problem()
	require.NoError(t, err)
	ctx, project := t.Context(), projectorOf(projection.Auto)
	regions, err := mplp.SolveByProjection(ctx, p, project, &mplp.Options{MaxRegions: 3})
	require.ErrorIs(t, err, mplp.ErrLimit)
	require.Len(t, regions, 3)

	broken := errors.New("broken")
	_, err = mplp.SolveByProjection(ctx, p, func(context.Context, *polytope.H, []int) (*polytope.H, error) { return nil, broken }, nil)
	require.ErrorIs(t, err, broken)

	var none context.Context
	for _, err := range []error{
		errorOf(mplp.SolveByProjection(ctx, nil, project, nil)),
		errorOf(mplp.SolveByProjection(ctx, p, nil, nil)),
		errorOf(mplp.SolveByProjection(none, p, project, nil)),
		errorOf(mplp.SolveByProjection(ctx, &mplp.Problem{}, project, nil)),
		errorOf(mplp.SolveByProjection(ctx, &mplp.Problem{C: p.C, A: p.A, E: p.E, B: p.B[1:]}, project, nil)),
		errorOf(mplp.SolveByProjection(ctx, p, project, &mplp.Options{Tolerance: -1})),
		errorOf(mplp.SolveByProjection(ctx, p, func(context.Context, *polytope.H, []int) (*polytope.H, error) { return nil, nil }, nil)),
	} {
		require.ErrorIs(t, err, mplp.ErrInvalid)
	}
}

func ExampleSolveByProjection() {
	// Minimise y over y ≥ θ and y ≥ -2θ.
	p := &mplp.Problem{
		C: []float64{1},
		A: mat.NewDense(2, 1, []float64{-1, -1}),
		B: []float64{0, 0},
		E: mat.NewDense(2, 1, []float64{-1, 2}),
	}
	project := func(ctx context.Context, p *polytope.H, keep []int) (*polytope.H, error) {
		return projection.Project(ctx, p, keep, &projection.Options{Method: projection.ESP})
	}
	regions, err := mplp.SolveByProjection(context.Background(), p, project, nil)
	if err != nil {
		panic(err)
	}
	for _, r := range regions {
		a, _ := r.Polytope.Inequalities()
		fmt.Printf("y = %.0fθ where %.0fθ ≤ 0\n", r.Gain.At(0, 0), a.At(0, 0))
	}
	// Output:
	// y = 1θ where -1θ ≤ 0
	// y = -2θ where 1θ ≤ 0
}
