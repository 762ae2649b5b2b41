package examples_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched"
)

func orExit[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// This designs a stabilising controller for a double integrator, and exports it as C.
// The terminal cost is that of LQR, and the terminal set holds the states from which
// LQR never meets a constraint.
func Example_stabilizingLaw() {
	ctx := context.Background()
	a, b := mat.NewDense(2, 2, []float64{1, 1, 0, 1}), mat.NewDense(2, 1, []float64{1, 0.5})
	q, r := mat.NewDiagDense(2, []float64{1, 1}), mat.NewDiagDense(1, []float64{1})
	states := orExit(polytope.Box([]float64{-5, -5}, []float64{5, 5}))
	inputs := orExit(polytope.Box([]float64{-1}, []float64{1}))

	p, k, err := lqr.DARE(a, b, q, r)
	if err != nil {
		log.Fatal(err)
	}
	terminal := orExit(switched.TerminalSet(ctx, a, b, k, states, inputs, nil))
	fmt.Println("terminal set:", terminal.NumInequalities(), "facets")

	m := &mplp.MPC{
		A: a, B: b, Q: q, R: r, QF: p, Norm: mplp.Quadratic, Horizon: 5,
		X: states, U: inputs, XF: terminal,
	}
	law := orExit(m.Explicit(ctx, nil))
	small := orExit(law.Shrink(ctx, nil))
	fmt.Println("law:", law.NumRegions(), "regions, shrunk to", small.NumRegions())

	x := []float64{0.3, 0.1}
	fmt.Printf("near the origin: %.4f, and LQR %.4f\n", orExit(small.Control(nil, x))[0], -mat.Dot(k.RowView(0), mat.NewVecDense(2, x)))
	fmt.Printf("far from it: %.4f\n", orExit(small.Control(nil, []float64{4, 0}))[0])

	var file strings.Builder
	if err := small.WriteC(&file, "force"); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(file.String()) {
		if strings.HasPrefix(line, "int force") {
			fmt.Print(line)
			break
		}
	}
	// Output:
	// terminal set: 6 facets
	// law: 43 regions, shrunk to 33
	// near the origin: -0.2499, and LQR -0.2499
	// far from it: -1.0000
	// int force(double u[1], const double x[2]);
}
