package switched

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
)

// square returns the square matrix with the given entries, by rows.
func square(entries ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(entries))))
	return mat.NewDense(n, n, entries)
}

func list(matrices ...mat.Matrix) []mat.Matrix { return matrices }

func rotation(scale, angle float64) *mat.Dense {
	sin, cos := math.Sincos(angle)
	return square(scale*cos, scale*sin, -scale*sin, scale*cos)
}

func fill(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, a)
	return a
}

func uniform(rng *rand.Rand, rows, cols int) *mat.Dense {
	return fill(rows, cols, func(int, int) float64 { return 2*rng.Float64() - 1 })
}

func times(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var b mat.Dense
	b.Scale(factor, a)
	return &b
}

func orthogonal(rng *rand.Rand, n int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(uniform(rng, n, n))
	qr.QTo(&q)
	return &q
}

// inUnits returns the matrices for the state whose coordinate j is multiplied by unit[j].
func inUnits(matrices []mat.Matrix, unit []float64) (changed []mat.Matrix) {
	for _, a := range matrices {
		changed = append(changed, fill(len(unit), len(unit), func(i, j int) float64 { return a.At(i, j) * unit[i] / unit[j] }))
	}
	return changed
}

func randomUnits(rng *rand.Rand, n int, decades float64) []float64 {
	unit := make([]float64, n)
	for j := range unit {
		unit[j] = math.Pow(10, decades*(rng.Float64()-0.5))
	}
	return unit
}

func step(a mat.Matrix, x []float64) []float64 {
	y := make([]float64, len(x))
	for i := range y {
		for j, v := range x {
			y[i] += a.At(i, j) * v
		}
	}
	return y
}

func follow(matrices []mat.Matrix, x []float64, sequence []int) []float64 {
	for _, mode := range sequence {
		x = step(matrices[mode], x)
	}
	return x
}

// everyState returns the states that all sequences of the given length lead to.
func everyState(matrices []mat.Matrix, x []float64, steps int) [][]float64 {
	states := [][]float64{x}
	for range steps {
		var next [][]float64
		for _, x := range states {
			for _, a := range matrices {
				next = append(next, step(a, x))
			}
		}
		states = next
	}
	return states
}

var kinds = []string{"random", "singular", "commuting", "nilpotent", "rotation", "stochastic", "integer", "sparse", "diagonal", "near identity"}

func randomFamily(rng *rand.Rand, kind string, n, m int) (matrices []mat.Matrix) {
	base := uniform(rng, n, n)
	for range m {
		a := uniform(rng, n, n)
		switch kind {
		case "singular":
			rank := 1 + rng.IntN(max(n-1, 1))
			a = times(uniform(rng, n, rank), uniform(rng, rank, n))
		case "commuting":
			a = scaled(rng.NormFloat64(), times(base, base))
			a.Add(a, scaled(rng.NormFloat64(), base))
		case "nilpotent":
			order := rng.Perm(n)
			a = fill(n, n, func(i, j int) float64 { return a.At(i, j) * float64(min(max(order[i]-order[j], 0), 1)) })
		case "rotation":
			a = orthogonal(rng, n)
		case "stochastic":
			a.Apply(func(_, _ int, x float64) float64 { return x * x * x * x }, a)
			a = fill(n, n, func(i, j int) float64 { return a.At(i, j) / mat.Sum(a.ColView(j)) })
		case "integer":
			a.Apply(func(_, _ int, x float64) float64 { return math.Round(1.4 * x) }, a)
		case "sparse":
			a.Apply(func(_, _ int, x float64) float64 { return max(x, 0) * math.Pow(10, 6*rng.Float64()-3) }, a)
		case "diagonal":
			a = fill(n, n, func(i, j int) float64 { return 3 * a.At(i, j) * float64(1-min((i-j)*(i-j), 1)) })
		case "near identity":
			a = fill(n, n, func(i, j int) float64 { return 1e-4*a.At(i, j) + float64(1-min((i-j)*(i-j), 1)) })
		}
		matrices = append(matrices, a)
	}
	return matrices
}

// paperInstance draws a problem as Wu and He do.
func paperInstance(seed uint64, n, m, steps int) *Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	p := &Problem{Matrices: randomFamily(rng, "random", n, m), Steps: steps, Objective: Norm(2)}
	for range n {
		p.X0 = append(p.X0, rng.Float64())
	}
	return p
}

func newH(t testing.TB, b []float64, a ...float64) *polytope.H {
	t.Helper()
	h, err := polytope.NewH(mat.NewDense(len(b), len(a)/len(b), a), b)
	require.NoError(t, err)
	return h
}

func box(t testing.TB, lower, upper []float64) *polytope.H {
	t.Helper()
	h, err := polytope.Box(lower, upper)
	require.NoError(t, err)
	return h
}

func cube(t testing.TB, n int, radius float64) *polytope.H {
	t.Helper()
	lower, upper := make([]float64, n), make([]float64, n)
	for j := range n {
		lower[j], upper[j] = -radius, radius
	}
	return box(t, lower, upper)
}
