package examples_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// Tube MPC keeps a disturbed system within its constraints. An explicit law steers a nominal state z, and an LQR gain keeps
// the true state x within a tube around it. The nominal constraints are the true ones less the tube.
func Example_tube() {
	ctx := context.Background()
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	a, b := mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 1, []float64{0.5, 1})
	q, r := mat.NewDiagDense(2, []float64{1, 1}), mat.NewDiagDense(1, []float64{0.1})
	states, err := polytope.Box([]float64{-10, -2}, []float64{10, 2})
	check(err)
	inputs, err := polytope.Box([]float64{-1}, []float64{1})
	check(err)
	noise, err := polytope.Box([]float64{-0.1, -0.1}, []float64{0.1, 0.1})
	check(err)

	// Under u = v − K·(x − z), the error e = x − z follows e⁺ = (A − BK)·e + w, and never leaves the tube.
	_, k, err := lqr.DARE(a, b, q, r)
	check(err)
	var feedback, closed mat.Dense
	feedback.Scale(-1, k)
	closed.Mul(b, &feedback)
	closed.Add(a, &closed)
	tube, err := projection.MinimalInvariantSet(ctx, &projection.System{A: &closed, W: noise}, 1e-4, nil)
	check(err)
	effort, err := projection.Image(ctx, tube, &feedback, nil, nil)
	check(err)

	nominal := &projection.System{A: a, B: b}
	nominal.X, err = polytope.PontryaginDifference(ctx, states, tube, nil)
	check(err)
	nominal.U, err = polytope.PontryaginDifference(ctx, inputs, effort, nil)
	check(err)
	_, stateLimits := nominal.X.Inequalities()
	_, inputLimits := nominal.U.Inequalities()
	fmt.Printf("tightened: |position| ≤ %.2f, |speed| ≤ %.2f, |input| ≤ %.2f\n", stateLimits[0], stateLimits[2], inputLimits[0])

	// An invariant terminal set keeps the nominal problem feasible for ever.
	terminal, err := projection.ControlInvariantSet(ctx, nominal, nil)
	check(err)
	m := &mplp.MPC{A: a, B: b, Q: q, R: r, Horizon: 6, Norm: mplp.OneNorm, X: nominal.X, U: nominal.U, XF: terminal}
	law, err := m.Explicit(ctx, nil)
	check(err)

	// The disturbance jumps between the corners of its set.
	rng := rand.New(rand.NewPCG(1, 2))
	x, z, held := []float64{-9, 0}, []float64{-9, 0}, true
	next := func(x []float64, u float64) []float64 { return []float64{x[0] + x[1] + 0.5*u, x[1] + u} }
	for range 100 {
		v, err := law.Control(nil, z)
		check(err)
		u := v[0] + floats.Dot(feedback.RawRowView(0), floats.SubTo(make([]float64, 2), x, z))
		x, z = next(x, u), next(z, v[0])
		for j := range x {
			x[j] += 0.2*float64(rng.IntN(2)) - 0.1
		}
		stateHeld, err := states.Contains(x, nil)
		check(err)
		inputHeld, err := inputs.Contains([]float64{u}, nil)
		check(err)
		held = held && stateHeld && inputHeld
	}
	inTube, err := tube.Contains(x, nil)
	check(err)
	fmt.Println("the true constraints held for 100 steps:", held)
	fmt.Println("the state has settled in the tube around the origin:", inTube)
	// Output:
	// tightened: |position| ≤ 9.73, |speed| ≤ 1.75, |input| ≤ 0.72
	// the true constraints held for 100 steps: true
	// the state has settled in the tube around the origin: true
}
