package jones

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
)

// Rotating returns a linear problem with large laws, which is not from the thesis. It has two
// inputs, and turns its state by a random rotation, given to three digits.
func Rotating(states, horizon int) *mplp.MPC {
	rng := rand.New(rand.NewPCG(1, uint64(states)))
	a, b := mat.NewDense(states, states, nil), mat.NewDense(states, 2, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	var qr mat.QR
	qr.Factorize(a)
	qr.QTo(a)
	a.Apply(func(_, _ int, v float64) float64 { return math.Round(v*1000) / 1000 }, a)
	b.Apply(func(int, int, float64) float64 { return math.Round(rng.NormFloat64()*100) / 100 }, b)
	return Regulator(a, b, horizon, mplp.InfNorm, 5, 1)
}
