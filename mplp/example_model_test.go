package mplp_test

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// A heater follows its set point with no offset, although the room loses heat that the model doesn't know of.
func ExampleMPC_Observer() {
	ctx, one := context.Background(), mat.NewDiagDense(1, []float64{1})
	a, b, _ := lqr.Discretize(mat.NewDense(1, 1, []float64{-0.1}), mat.NewDense(1, 1, []float64{0.5}), 1)
	power, _ := polytope.Box([]float64{0}, []float64{2})
	m := &mplp.MPC{A: a, B: b, Bd: b, Track: true, Norm: mplp.Quadratic, Q: one, RRate: one, Horizon: 10, ControlHorizon: 3, U: power}

	model, outputs, _ := m.ObserverModel()
	_, gain, _ := lqr.Kalman(model, outputs, mat.NewDiagDense(2, []float64{0.01, 0.1}), one)
	observer, _ := m.Observer(gain)
	controller, _ := m.Online(ctx, nil)

	temperature, u := 0.0, []float64{0}
	for range 100 {
		theta, _ := observer.Observe(nil, []float64{temperature}, []float64{5}, u)
		u, _ = controller.Control(nil, theta)
		temperature = a.At(0, 0)*temperature + b.At(0, 0)*(u[0]-0.3)
	}
	fmt.Printf("temperature %.4f at power %.4f\n", temperature, u[0])
	// Output: temperature 5.0000 at power 1.3000
}

func ExampleMPC_Online() {
	one := mat.NewDiagDense(1, []float64{1})
	steps, _ := polytope.Box([]float64{-0.2}, []float64{0.2})
	m := &mplp.MPC{A: one, B: one, Track: true, Norm: mplp.Quadratic, Q: one, RRate: one, URate: steps, Horizon: 30}
	controller, err := m.Online(context.Background(), &mplp.Options{MaxIterations: 50})
	if err != nil {
		panic(err)
	}
	// θ is the state, the reference and the last input.
	theta, _ := m.Theta(nil, []float64{0}, []float64{10}, nil, []float64{0.5})
	u, err := controller.Control(nil, theta)
	fmt.Printf("%.1f %v\n", u, err)
	// Output: [0.7] <nil>
}

// A drive has a gentle gear and a strong one, which works only above a speed of 1. Shifting has a price.
func ExampleMode() {
	one := mat.NewDiagDense(1, []float64{1})
	drag := mat.NewDiagDense(1, []float64{0.9})
	fast, _ := polytope.Box([]float64{1, 0}, []float64{100, 1})
	throttle, _ := polytope.Box([]float64{0}, []float64{1})
	m := &mplp.MPC{
		Modes: []mplp.Mode{
			{A: drag, B: mat.NewDiagDense(1, []float64{0.6})},
			{A: drag, B: mat.NewDiagDense(1, []float64{1.5}), Where: fast},
		},
		SwitchCost: 0.5, Track: true, Norm: mplp.OneNorm, Q: one, U: throttle, Horizon: 3,
	}
	law, err := m.Explicit(context.Background(), nil)
	if err != nil {
		panic(err)
	}
	// θ is the speed, the reference and the last mode.
	run, _ := m.Simulate(context.Background(), []float64{0, 5, 0}, 6, &mplp.SimulateOptions{ControlMode: law.ControlMode})
	fmt.Printf("gears %v, speed %.2f\n", run.Modes, run.States[6][0])
	// Output: gears [0 0 1 1 1 1], speed 5.00
}
