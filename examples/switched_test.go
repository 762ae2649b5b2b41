package examples_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched"
)

// A load hangs on a spring whose stiffness may change at any time within known limits. How far out can it
// start, so that it never passes the stop on the other side, nor moves too fast?
func Example_safeStart() {
	const dt, damping = 0.1, 0.8
	spring := func(stiffness float64) mat.Matrix {
		return mat.NewDense(2, 2, []float64{1, dt, -dt * stiffness, 1 - dt*damping})
	}
	limits, err := polytope.Box([]float64{-0.5, -1.5}, []float64{3, 1.5}) // position and speed
	if err != nil {
		log.Fatal(err)
	}
	for _, stiffness := range [][2]float64{{1.5, 1.5}, {1, 2}} {
		r, err := switched.SolveRobustLP(context.Background(), &switched.RobustLP{
			C:        []float64{-1, 0},
			Matrices: []mat.Matrix{spring(stiffness[0]), spring(stiffness[1])},
			X:        limits,
		}, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("stiffness %v: start at %.3f with speed %.3f\n", stiffness, r.X[0], r.X[1])
	}
	// Output:
	// stiffness [1.5 1.5]: start at 1.207 with speed -0.033
	// stiffness [1 2]: start at 0.830 with speed -0.070
}

func switching(t *testing.T) {
	const n, steps = 8, 100
	rng := rand.New(rand.NewPCG(1, 2))
	p := &switched.Problem{X0: make([]float64, n), Steps: steps, Objective: switched.Norm(2)}
	for range 2 {
		a := mat.NewDense(n, n, nil)
		a.Apply(func(int, int, float64) float64 { return 2*rng.Float64() - 1 }, a)
		p.Matrices = append(p.Matrices, a)
	}
	floats.AddConst(1, p.X0)
	begin := time.Now()
	best, err := switched.Maximize(t.Context(), p, nil)
	require.NoError(t, err)
	say(t, "Two random %d×%d matrices and %d steps, which is beyond Wu and He (2020).", n, n, steps)
	say(t, "The best of the 2^%d sequences reaches a norm of 10^%.3f. Proving that took %v and %d states.",
		steps, best.LogValue/math.Ln10, time.Since(begin).Round(time.Millisecond), best.Nodes)
	x := p.X0
	for _, mode := range best.Sequence {
		x = addProduct(make([]float64, n), p.Matrices[mode], x)
	}
	require.InEpsilon(t, best.Value, floats.Norm(x, 2), 1e-9)

	pentagon, err := polytope.NewH(mat.NewDense(5, 2, []float64{1, 0, -1.5, 0, 0, 1, 0, -1, 1, 1}), []float64{1, 1, 1, 1, 1})
	require.NoError(t, err)
	pair := []mat.Matrix{mat.NewDense(2, 2, []float64{-0.254, -0.254, -1.016, 0}), mat.NewDense(2, 2, []float64{0.762, 0.762, -0.508, 0.254})}
	radius, err := switched.JointSpectralRadius(t.Context(), pair, 0, nil)
	require.NoError(t, err)
	say(t, "Example 3.7 of Ahmadi and Günlük (2018): two matrices whose joint spectral radius is %.9f.", radius.Lower)
	safe, err := switched.SolveRobustLP(t.Context(), &switched.RobustLP{C: []float64{0.5, 1}, Matrices: pair, X: pentagon}, nil)
	require.NoError(t, err)
	require.InDelta(t, -0.861255, safe.Value, 1e-6)
	say(t, "The paper stops at level 2, between %.4f and %.4f. Level %d closes the gap at %.6f, on a set of %d facets.",
		safe.Lower[2], safe.Upper[2], safe.Steps, safe.Value, safe.Set.NumInequalities())
	for _, g := range pair {
		before, err := safe.Set.Preimage(g, nil)
		require.NoError(t, err)
		stays, err := polytope.Subset(t.Context(), safe.Set, before, nil)
		require.NoError(t, err)
		require.True(t, stays)
	}
	say(t, "Both matrices map that set into itself.")
}
