package jones

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// ThreeStates returns Example 6.2.2, whose feasible set has 16 facets.
func ThreeStates() *mplp.MPC {
	a := mat.NewDense(3, 3, []float64{-0.0489, 0.404, 0.2306, 0.0682, 0.354, -0.4081, -0.4602, -0.0895, -0.0368})
	return Regulator(a, mat.NewDense(3, 2, []float64{-0.4326, 0.2877, 0, -1.1465, 0.1253, 1.1909}), 5, mplp.InfNorm, 10, 1)
}

// TenInputs returns Example 6.2.3, whose constraints have 104 dimensions and whose feasible set has 542 facets.
func TenInputs() *mplp.MPC {
	a := mat.NewDense(4, 4, []float64{
		0.1867, 0.1104, 0.4882, 0.0127,
		0.1104, -0.4556, -0.1107, 0.2971,
		0.4882, -0.1107, 0.2308, 0.2476,
		0.0127, 0.2971, 0.2476, 0.5222,
	})
	b := mat.NewDense(4, 10, []float64{
		-0.4326, 0, 0, 0, 1.0668, 0.2944, -0.6918, -1.441, 0, 1.1908,
		0, 1.1909, 0.1746, 2.1832, 0.0593, -1.3362, 0, 0, 0.7119, -1.2025,
		0.1253, 1.1892, -0.1867, -0.1364, -0.0956, 0.7143, 0, 0, 1.2902, -0.0198,
		0.2877, -0.0376, 0.7258, 0.1139, -0.8323, 1.6236, -1.5937, 0.69, 0.6686, -0.1567,
	})
	return Regulator(a, b, 10, mplp.InfNorm, 10, 1)
}

func gaussian(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// Tangent returns a polyhedron of §6.1: its rows are random tangents of the sphere of radius 10, so none is redundant.
func Tangent(rng *rand.Rand, rows, dim int) *polytope.H {
	a := gaussian(rng, rows, dim)
	for i := range rows {
		floats.Scale(1/floats.Norm(a.RawRowView(i), 2), a.RawRowView(i))
	}
	p, err := polytope.NewH(a, slices.Repeat([]float64{10}, rows))
	if err != nil {
		panic(err)
	}
	return p
}

// Rotated returns p under a random rotation.
func Rotated(rng *rand.Rand, p *polytope.H) *polytope.H {
	var factors mat.QR
	var q mat.Dense
	factors.Factorize(gaussian(rng, p.Dim(), p.Dim()))
	factors.QTo(&q)
	p, err := p.Preimage(&q, nil)
	if err != nil {
		panic(err)
	}
	return p
}
