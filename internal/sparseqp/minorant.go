package sparseqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// This file tightens the bound of a nearly singular D, such as a covariance from few periods.
//
// The perspective relaxation is as strong as the diagonal Λ that fits under D. The small eigenvalues
// that keep Λ small have dense eigenvectors, which a sparse x cannot follow. For a symmetric E with a
// zero diagonal and an x with k nonzeros, |x'Ex| ≤ Σ c_i·x_i², where c_i is the sum of the k − 1 largest
// magnitudes in row i. So D − E − diag(c) is a minorant: it is below D on every such x. A good E takes
// the noise out of D, and a far larger Λ fits under what is left. The search then takes all of
// its bounds from the minorant, and the value of each support that they leave from D.
//
// With M = D − E − diag(c) − Λ definite, any v gives the bound
//
//	−½(v − Linear)'M⁻¹(v − Linear) − the sum of the k largest v_i²/2λ_i,
//
// which is concave in E, Λ and v. It is smoothed, given the barrier μ·log det M, and raised by L-BFGS.

const (
	// The smooth stand-in for c_i is (k − 1)^(1 − 1/power) times that norm of the row, which is no less.
	power = 32
	// stepsPerBarrier is the number of L-BFGS steps for each μ.
	stepsPerBarrier = 150
	// slopeUnit is the unit of v, which evens out the curvatures.
	slopeUnit = 0.3
)

// barriers are the values of nμ. Each is about what its barrier takes from the bound, as a share of the optimum.
// The last is not smaller, as a minorant that is fitted closely to the root is worse further down.
var barriers = [...]float64{2, 0.5, 0.15, 0.07}

// A minorant is the search for E. Its variables are the lower triangle of E, then λ, then v.
type minorant struct {
	n, budget int
	// The units are those in which D⁻¹ has a unit diagonal, and the best known value is −1.
	*Problem
	mu, countFactor float64
	softness        float64 // the size below which the norm's kink at zero is rounded off

	// The rest belongs to the last point evaluated.
	m, work    []float64 // the Cholesky factor of M
	norm, p, y []float64 // of each row of E; M⁻¹(v − Linear); the smoothed choice of the k largest
	score      []float64
}

// worthTightening reports whether a search has spent about what finding a minorant costs, and is
// still far from done: its bound is half as low again as its value, and the supports are too many to
// enumerate. Beyond the greatest size one step takes too long for the context to be honoured.
func (p *Problem) worthTightening(budget, nodes int, value, bound float64) bool {
	n, supports := float64(len(p.Linear)), 1.0
	for i := range budget {
		supports *= (n - float64(i)) / float64(i+1)
	}
	return p.BlockSize == 1 && n <= 600 && float64(nodes) >= 50*n && value < 0 && bound < 1.5*value && supports > 100*n*n*n
}

// tighten returns a scaled, definite problem whose optimum on each support within the budget is at most
// that of p, and a bound on all of those. known is the value on one of them, and is negative.
// The bound is -Inf if there is no such problem, as when p is singular.
func (p *Problem) tighten(ctx context.Context, budget int, known float64) (below *Problem, bound float64) {
	root, err := NewRoot(p, budget)
	if err != nil {
		return nil, math.Inf(-1)
	}
	n, pairs := len(p.Linear), len(p.Linear)*(len(p.Linear)-1)/2
	s := &minorant{
		n: n, budget: budget, Problem: &Problem{D: make([]float64, n*n), Linear: make([]float64, n), BlockSize: 1},
		m: make([]float64, n*n), work: make([]float64, 2*n*n), norm: make([]float64, n), p: make([]float64, n), y: make([]float64, n), score: make([]float64, n),
		countFactor: math.Pow(float64(budget-1), 1-1.0/power), softness: 0.25 / float64(n*budget),
	}
	unit := func(i int) float64 { return math.Sqrt(root.nd.h[i*(root.nd.stride+1)]) }
	for i := range n {
		s.Linear[i] = p.Linear[i] * unit(i) / math.Sqrt(-known)
		for j := range n {
			s.D[i*n+j] = p.D[i*n+j] * (unit(i) * unit(j))
		}
	}
	// The least eigenvalue is at least 1/n in these units, which leaves room to start from.
	x := make([]float64, pairs+2*n)
	floats.AddConst(0.25/float64(n), x[pairs:pairs+n])
	for _, barrier := range barriers {
		s.mu = barrier / float64(n)
		minimize(ctx, s, x, stepsPerBarrier)
	}
	below = s.below(x)
	bound = -known*s.bound(below, x) - root.nd.slack
	floats.Scale(math.Sqrt(-known), below.Linear)
	below, _ = below.scaled()
	return below, bound
}

// bound returns the bound of a point on the exact minorant, or -Inf.
func (s *minorant) bound(below *Problem, x []float64) float64 {
	n := s.n
	_, lambda, v := s.split(x)
	copy(s.m, below.D)
	for i, l := range lambda {
		s.m[i*n+i] -= l + tol.Rounding*s.D[i*n+i] // A factorisation that succeeds by rounding proves nothing.
		s.p[i], s.score[i] = slopeUnit*v[i]-s.Linear[i], slopeUnit*v[i]*slopeUnit*v[i]/(2*l)
	}
	if !spd.Cholesky(s.m, n, 0, s.work) {
		return math.Inf(-1)
	}
	spd.Forward(s.m, s.p)
	Cut(s.score, s.budget)
	return -spd.Dot(s.p, s.p)/2 - floats.Sum(s.score[:s.budget])
}

// split returns the parts of a point.
func (s *minorant) split(x []float64) (e, lambda, v []float64) {
	pairs := len(x) - 2*s.n
	return x[:pairs], x[pairs : pairs+s.n], x[pairs+s.n:]
}

// oddPower returns x to the power less 1, or 0 where that would underflow.
func oddPower(x float64) float64 {
	if math.Abs(x) < 1e-8 {
		return 0
	}
	x2 := x * x
	x4 := x2 * x2
	x8 := x4 * x4
	return x8 * x8 * x8 * x4 * x2 * x
}

// evaluate returns minus the smoothed bound with its barrier, or +Inf.
func (s *minorant) evaluate(x []float64) float64 {
	n := s.n
	e, lambda, v := s.split(x)
	if !(floats.Min(lambda) > 0) {
		return math.Inf(1)
	}
	clear(s.norm)
	for i := range n {
		for j, entry := range e[i*(i-1)/2:][:i] {
			term := oddPower(entry) * entry
			s.norm[i], s.norm[j], s.m[j*n+i] = s.norm[i]+term, s.norm[j]+term, s.D[i*n+j]-entry
		}
	}
	for i, sum := range s.norm {
		s.norm[i] = math.Pow(sum+math.Pow(s.softness, power), 1.0/power)
		s.m[i*n+i] = s.D[i*n+i] - s.countFactor*s.norm[i] - lambda[i]
		s.p[i] = slopeUnit*v[i] - s.Linear[i]
		s.score[i] = slopeUnit * v[i] * slopeUnit * v[i] / (2 * lambda[i])
	}
	if !spd.Cholesky(s.m, n, 0, s.work) {
		return math.Inf(1)
	}
	spd.Forward(s.m, s.p)
	common, logs := -spd.Dot(s.p, s.p)/2, 0.0
	for i, l := range lambda {
		logs += 2*math.Log(s.m[i*n+i]) + math.Log(l)
	}
	return s.softTop() - common - s.mu*logs
}

// softTop returns a smooth upper bound on the sum of the largest scores, and sets y to its gradient.
func (s *minorant) softTop() float64 {
	width := 12 * s.mu
	lo, hi := -40*width, floats.Max(s.score)+40*width
	for range 60 {
		middle := (lo + hi) / 2
		for i, score := range s.score {
			s.y[i] = 1 / (1 + math.Exp((middle-score)/width))
		}
		excess := floats.Sum(s.y) - float64(s.budget)
		if excess > 0 {
			lo = middle
		} else {
			hi = middle
		}
		if math.Abs(excess) < 1e-6 {
			lo = middle
			break
		}
	}
	sum := float64(s.budget) * lo
	for _, score := range s.score {
		sum += max(score-lo, 0) + width*math.Log1p(math.Exp(-math.Abs(score-lo)/width))
	}
	return sum
}

// gradient sets dst to that of evaluate.
func (s *minorant) gradient(dst, x []float64) {
	n := s.n
	e, lambda, v := s.split(x)
	de, dLambda, dv := s.split(dst)
	for i := range n {
		s.p[i] = slopeUnit*v[i] - s.Linear[i]
	}
	spd.Solve(s.m, s.p)
	spd.Invert(s.m, n, s.work)
	// The derivative in M is ½pp' + μM⁻¹, and pull is that in the power sum of each row of E.
	pull := s.work[:n]
	for i, p := range s.p {
		own := p*p/2 + s.mu*s.m[i*n+i]
		pull[i] = own * s.countFactor / math.Pow(s.norm[i], power-1)
		dLambda[i], dv[i] = own-(s.y[i]*s.score[i]+s.mu)/lambda[i], slopeUnit*(p+s.y[i]*slopeUnit*v[i]/lambda[i])
		first := i * (i - 1) / 2
		for j, entry := range e[first:][:i] {
			de[first+j] = p*s.p[j] + 2*s.mu*s.m[i*n+j] + (pull[i]+pull[j])*oddPower(entry)
		}
	}
}

// below returns the minorant of a point, with the exact c.
func (s *minorant) below(x []float64) *Problem {
	n, q := s.n, &Problem{D: slices.Clone(s.D), Linear: s.Linear, BlockSize: 1}
	e, _, _ := s.split(x)
	sizes := make([]float64, n*n)
	for i := range n {
		for j, entry := range e[i*(i-1)/2:][:i] {
			q.D[i*n+j], q.D[j*n+i] = s.D[i*n+j]-entry, s.D[i*n+j]-entry
			sizes[i*n+j], sizes[j*n+i] = math.Abs(entry), math.Abs(entry)
		}
	}
	for i := range n {
		row := sizes[i*n:][:n]
		Cut(row, s.budget-1)
		q.D[i*n+i] -= floats.Sum(row[:s.budget-1]) + tol.Rounding*s.D[i*n+i]
	}
	return q
}
