// Package gao makes the test problems of Gao (2009), for tests and benchmarks.
package gao

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Type is a size of random control problem: states, inputs, horizon and moves.
type Type struct {
	N, M, T, S int
	// Gap is the mean root gap of the continuous bound in Table 5.6, and Nodes the
	// mean size of the thesis's search in Tables 5.4 and 5.5.
	Gap   float64
	Nodes int
	// Alpha mixes the stable and unstable parts of A. The thesis does not print it, so it
	// is chosen to give Gap over the first ten seeds.
	Alpha float64
}

// Types are the ten types of Tables 5.4 and 5.5.
var Types = []Type{
	{20, 1, 40, 10, 0.279, 8398, 0.301},
	{40, 1, 40, 10, 0.290, 8985, 0.294},
	{40, 2, 40, 10, 0.224, 14933, 0.338},
	{50, 3, 30, 8, 0.354, 1654, 0.319},
	{30, 1, 50, 10, 0.191, 11933, 0.346},
	{50, 1, 50, 10, 0.383, 103427, 0.304},
	{30, 1, 60, 15, 0.182, 63893, 0.330},
	{50, 1, 60, 15, 0.201, 154232, 0.326},
	{60, 1, 70, 15, 0.310, 385344, 0.319},
	{60, 1, 80, 20, 0.212, 374651, 0.329},
}

// System is a time-varying control problem with constant weights.
type System struct {
	A, B []mat.Matrix
	Q, R mat.Matrix
	X0   []float64
}

// Instance returns a random problem, as §5.3.1 describes it. The two parts of each A
// are symmetric, with eigenvalues of either sign and common random eigenvectors,
// and its noise has ξ = 0.1/√N.
func (k Type) Instance(seed int) System {
	rng := rand.New(rand.NewPCG(uint64(seed), uint64(k.N*1000+k.T)))
	fill := func(rows, cols int, entry func() float64) *mat.Dense {
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(int, int, float64) float64 { return entry() }, a)
		return a
	}
	uniform := func() float64 { return 2*rng.Float64() - 1 }
	s := System{Q: Scaled(k.N, 0.5), R: Scaled(k.M, 1), X0: fill(1, k.N, func() float64 { return 10 * uniform() }).RawRowView(0)}
	for range k.T {
		var qr mat.QR
		var vectors, a mat.Dense
		qr.Factorize(fill(k.N, k.N, rng.NormFloat64))
		qr.QTo(&vectors)
		values := mat.NewDiagDense(k.N, nil)
		for i := range k.N {
			values.SetDiag(i, math.Copysign(k.Alpha*0.8*rng.Float64()+(1-k.Alpha)*(1+0.6*rng.Float64()), uniform()))
		}
		a.Product(&vectors, values, vectors.T())
		a.Add(&a, fill(k.N, k.N, func() float64 { return 0.1 / math.Sqrt(float64(k.N)) * rng.NormFloat64() }))
		s.A, s.B = append(s.A, &a), append(s.B, fill(k.N, k.M, uniform))
	}
	return s
}

// Scaled returns x times the identity.
func Scaled(n int, x float64) mat.Matrix {
	d := mat.NewDiagDense(n, nil)
	for i := range n {
		d.SetDiag(i, x)
	}
	return d
}

// Condense returns the cost of s as ½u'Du + linear·u + constant, by (2.31) and (2.32).
func (s System) Condense() (d *mat.Dense, linear []float64, constant float64) {
	n, m := s.B[0].Dims()
	size := m * len(s.A)
	response, sum := mat.NewDense(n, size+1, nil), mat.NewDense(size+1, size+1, nil)
	response.SetCol(size, s.X0)
	for t := range s.A {
		var next, term mat.Dense
		next.Mul(s.A[t], response)
		next.Slice(0, n, t*m, (t+1)*m).(*mat.Dense).Copy(s.B[t])
		response = &next
		term.Product(response.T(), s.Q, response)
		sum.Add(sum, &term)
		block := sum.Slice(t*m, (t+1)*m, t*m, (t+1)*m).(*mat.Dense)
		block.Add(block, s.R)
	}
	sum.Scale(2, sum)
	return mat.DenseCopyOf(sum.Slice(0, size, 0, size)), sum.RawRowView(size)[:size], sum.At(size, size) / 2
}

// Gears returns the four A of the power train in Example 3.2, and their B, Q, R and
// terminal weight.
func Gears() (a []mat.Matrix, b, q, r, final mat.Matrix) {
	for _, v := range [][]float64{{-65.72, -185.4, 1.72, 0.69}, {-36.3, -56.58, 0.38, 0.94}, {-23.46, -24.38, 0.12, 0.98}, {-16.24, -13.31, 0.06, 1}} {
		a = append(a, mat.NewDense(2, 2, v))
	}
	return a, mat.NewDense(2, 1, []float64{0.2, 0}), mat.NewDiagDense(2, []float64{1, 10}), Scaled(1, 1), Scaled(2, 2)
}
