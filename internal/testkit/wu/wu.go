// Package wu builds the allocation problems of Wu (2019), for tests and benchmarks.
package wu

import (
	"math/rand/v2"

	"github.com/hedra-go/hedra/resource"
)

// Bounds returns the random bounds of §2.5, for n variables with ranges up to vb. The
// total is that of the upper walk.
func Bounds(rng *rand.Rand, n int, vb int64) *resource.Problem {
	p := &resource.Problem{Upper: make([]int64, n), PrefixLower: make([]int64, n), PrefixUpper: make([]int64, n)}
	var v, w int64
	for i := range n {
		p.Upper[i] = 1 + rng.Int64N(vb)
		v, w = v+rng.Int64N(p.Upper[i]+1), w+rng.Int64N(p.Upper[i]+1)
		p.PrefixLower[i], p.PrefixUpper[i] = min(v, w), max(v, w)
	}
	p.PrefixLower[n-1] = p.PrefixUpper[n-1]
	return p
}

// Uniform returns n numbers from lo to hi.
func Uniform(rng *rand.Rand, n int, lo, hi float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = lo + (hi-lo)*rng.Float64()
	}
	return v
}

// Cost returns "F", "CRASH" or "FUEL" with the coefficients a and b, as the authors'
// instances have them, and its marginal cost in a form that keeps its digits. It
// returns nil for any other name.
func Cost(name string, a, b []float64) (cost, marginal func(int, int64) float64) {
	switch name {
	case "F":
		cost = func(i int, k int64) float64 { x := float64(k); return x*x*x*x/4 + b[i]*x }
		marginal = func(i int, k int64) float64 { x := float64(k); return ((x+1.5)*x+1)*x + 0.25 + b[i] }
	case "CRASH":
		cost = func(i int, k int64) float64 { return 10*b[i] + a[i]/(float64(k)+0.01) }
		marginal = func(i int, k int64) float64 { x := float64(k) + 0.01; return -a[i] / (x * (x + 1)) }
	case "FUEL":
		cost = func(i int, k int64) float64 { x := float64(k) + 0.01; return a[i] * b[i] * b[i] / (x * x * x) }
		marginal = func(i int, k int64) float64 {
			x := float64(k) + 0.01
			y := x * (x + 1)
			return -a[i] * b[i] * b[i] * (3*y + 1) / (y * y * y)
		}
	}
	return cost, marginal
}

// Random returns a problem of §2.5 with the costs "linear", "quadratic" or those of
// Cost, and their marginal, which is not set in the problem.
func Random(rng *rand.Rand, name string, n int, vb int64) (p *resource.Problem, marginal func(int, int64) float64) {
	p = Bounds(rng, n, vb)
	a, b := Uniform(rng, n, 0, 1), Uniform(rng, n, -1, 1)
	switch name {
	case "linear":
		p.Linear, marginal = b, func(i int, _ int64) float64 { return b[i] }
	case "quadratic":
		p.Linear, p.Quadratic, marginal = b, a, func(i int, x int64) float64 { return b[i] + a[i]*float64(2*x+1) }
	default:
		p.Cost, marginal = Cost(name, a, b)
	}
	return p, marginal
}

// Continuous returns p in real variables, with its coefficients but not its Cost. Every
// bound of p must be present or nil.
func Continuous(p *resource.Problem) *resource.ContinuousProblem {
	floats := func(v []int64) (f []float64) {
		for _, x := range v {
			f = append(f, float64(x))
		}
		return f
	}
	return &resource.ContinuousProblem{
		Lower: floats(p.Lower), Upper: floats(p.Upper), PrefixLower: floats(p.PrefixLower), PrefixUpper: floats(p.PrefixUpper),
		Linear: p.Linear, Quadratic: p.Quadratic,
	}
}

// Vidal returns Example 2.4, on which DCA settles one variable at a time. Each prefix
// may be slack away from its value there.
func Vidal(n int, slack int64) *resource.Problem {
	p := &resource.Problem{Cost: func(_ int, x int64) float64 { return float64(x) * float64(x) }}
	for i, sign := int64(1), int64(-1); i <= int64(n); i, sign = i+1, -sign {
		p.Lower, p.Upper = append(p.Lower, -2*int64(n)), append(p.Upper, 2*int64(n))
		p.PrefixLower, p.PrefixUpper = append(p.PrefixLower, sign*i-slack), append(p.PrefixUpper, sign*i+slack)
	}
	return p
}
