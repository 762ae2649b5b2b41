package lqr_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
)

func ExampleDARE() {
	_, k, err := lqr.DARE(
		mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 1, []float64{0.5, 1}),
		mat.NewDiagDense(2, []float64{1, 1}), mat.NewDiagDense(1, []float64{1}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("K = %.4f\n", k.RawRowView(0))
	// Output:
	// K = [0.4345 1.0285]
}

// cart is a double integrator over 20 steps.
var cart = lqr.Problem{
	A:       []mat.Matrix{mat.NewDense(2, 2, []float64{1, 1, 0, 1})},
	B:       []mat.Matrix{mat.NewDense(2, 1, []float64{0.5, 1})},
	Q:       []mat.Matrix{mat.NewDiagDense(2, []float64{1, 1})},
	R:       []mat.Matrix{mat.NewDiagDense(1, []float64{20})},
	Horizon: 20,
}

func ExampleProblem_Regulator() {
	regulator, err := cart.Regulator(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	u, _ := regulator.Control(nil, 0, []float64{10, 0})
	fmt.Printf("u = %.3f\n", u)
	// Output:
	// u = [-1.575]
}

func ExampleSparse_Plan() {
	p := &lqr.Sparse{Problem: cart, MaxMoves: 2}
	plan, err := p.Plan(context.Background(), []float64{10, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range plan.Events {
		fmt.Printf("at time %d push with %.3f\n", t, plan.Controls[t])
	}
	// Output:
	// at time 0 push with [-1.539]
	// at time 6 push with [1.428]
}

func ExampleSparse_Policy() {
	p := &lqr.Sparse{Problem: cart, MaxMoves: 2}
	policy, err := p.Policy(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	// With one move left, the cart coasts until it is near the origin.
	for _, x := range [][]float64{{6, -2}, {1, -2}} {
		d, _ := policy.Decide(lqr.Situation{Time: 5, Budget: 1}, x)
		fmt.Printf("at %v: move %v, u = %.2f\n", x, d.Event, d.Control)
	}
	// Output:
	// at [6 -2]: move false, u = [0.00]
	// at [1 -2]: move true, u = [1.97]
}

// twoModes is Example 3.4 of Gao (2009).
func twoModes() *lqr.Switched {
	q, r := mat.NewDiagDense(2, []float64{0.2, 0.3}), mat.NewDiagDense(1, []float64{0.1})
	return &lqr.Switched{
		Modes: []lqr.Mode{
			{A: mat.NewDense(2, 2, []float64{0.881, -0.464, 0.835, 0.695}), B: mat.NewDense(2, 1, []float64{0.098, 0.043}), Q: q, R: r},
			{A: mat.NewDense(2, 2, []float64{1.034, -0.615, 0.162, 0.515}), B: mat.NewDense(2, 1, []float64{0.028, 0.034}), Q: q, R: r},
		},
		Horizon: 10, MaxSwitches: lqr.Unlimited, SwitchCost: 10,
	}
}

func ExampleSwitched_Plan() {
	plan, err := twoModes().Plan(context.Background(), []float64{20, 20}, 1, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("modes %v cost %.2f\n", plan.Modes, plan.Cost)
	// Output:
	// modes [1 1 0 0 0 1 1 1 1 1] cost 346.64
}

func ExampleSwitched_PlanInfinite() {
	plan, err := twoModes().PlanInfinite(context.Background(), []float64{20, 20}, 1, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("switch at %v and never again, for %.2f\n", plan.Events, plan.Cost)
	// Output:
	// switch at [2 5] and never again, for 347.55
}

func ExampleSwitched_Policy() {
	p := twoModes()
	p.MaxSwitches = 2
	policy, err := p.Policy(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	// Near the origin a switch can't save what it costs.
	for _, x := range [][]float64{{20, 20}, {1, 1}} {
		d, _ := policy.Decide(lqr.Situation{Budget: 2, Mode: 0}, x)
		fmt.Printf("at %v: switch %v, to mode %d\n", x, d.Event, d.Next.Mode)
	}
	// Output:
	// at [20 20]: switch true, to mode 1
	// at [1 1]: switch false, to mode 0
}

// A double integrator is sampled, and gets a regulator and a filter for its position.
func ExampleDiscretize() {
	one := mat.NewDiagDense(1, []float64{1})
	a, b, err := lqr.Discretize(mat.NewDense(2, 2, []float64{0, 1, 0, 0}), mat.NewDense(2, 1, []float64{0, 1}), 0.1)
	if err != nil {
		panic(err)
	}
	_, k, err := lqr.DARE(a, b, mat.NewDiagDense(2, []float64{1, 1}), one)
	if err != nil {
		panic(err)
	}
	_, l, err := lqr.Kalman(a, mat.NewDense(1, 2, []float64{1, 0}), mat.NewDiagDense(2, []float64{0, 0.01}), one)
	if err != nil {
		panic(err)
	}
	fmt.Printf("B %.3f, K %.3f, L %.3f\n", mat.Col(nil, 0, b), k.RawRowView(0), mat.Col(nil, 0, l))
	// Output: B [0.005 0.100], K [0.917 1.636], L [0.132 0.093]
}

// A heater may be reset twice while a room warms up.
func ExampleStepwise_Plan() {
	scalar := func(x float64) []mat.Matrix { return []mat.Matrix{mat.NewDense(1, 1, []float64{x})} }
	p := &lqr.Stepwise{Problem: lqr.Problem{A: scalar(0.95), B: scalar(0.2), Q: scalar(1), R: scalar(1), Horizon: 10}, MaxChanges: 2}
	plan, err := p.Plan(context.Background(), []float64{-5}, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("changes at %v: %.1f\n", plan.Events, plan.Controls)
	// Output: changes at [2 5]: [[3.1] [3.1] [1.8] [1.8] [1.8] [0.6] [0.6] [0.6] [0.6] [0.6]]
}
