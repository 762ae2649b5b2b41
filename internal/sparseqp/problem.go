// Package sparseqp solves cardinality-constrained quadratic programs exactly, and
// computes the bounds of Gao (2009, chapter 5).
//
// The search branches on whether a block of variables may be nonzero. A node keeps
// the Schur complement of its undecided variables and the inverse of that, and each
// branch updates one of them by rank one per variable. Its bounds are Gao's box and
// the perspective relaxation, whose dual also decides blocks without branching.
package sparseqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Problem is to minimise ½x'Dx + Linear·x over the x with few nonzero blocks.
type Problem struct {
	// D is row-major, symmetric and positive semidefinite.
	D, Linear []float64
	// BlockSize divides the number of variables.
	BlockSize int
}

// Blocks returns the number of blocks.
func (p *Problem) Blocks() int { return len(p.Linear) / p.BlockSize }

// FreeFirst minimises over the first block of a definite problem, and removes it. It returns the
// constant that this adds to the objective.
func (p *Problem) FreeFirst() float64 {
	t, m := p.table(upTo(len(p.Linear))), p.BlockSize
	for k := range m {
		t.sweep(k)
	}
	n := t.n - m
	p.D, p.Linear = p.D[:n*n], p.Linear[:n]
	for i := range n {
		copy(p.D[i*n:][:n], t.a[(m+i)*(t.n+1)+m:])
		p.Linear[i] = t.at(m+i, t.n)
	}
	spd.Symmetrize(p.D, n)
	return t.value()
}

// Solution is a point. Support lists its nonzero blocks in order.
type Solution struct {
	X       []float64
	Value   float64
	Support []int
	// Ray says that X is instead a direction with DX = 0 and Linear·X < 0.
	Ray bool
	// Doubt is how far rounding D can move Value, or 0 if that is under tol.SubsetDoubt of it.
	Doubt float64
	// Unsettled says that the objective still slopes along a direction whose curvature
	// is lost in rounding. The minimum over the blocks is then anywhere below Value.
	Unsettled bool
}

// Least returns a bound on the minimum over the blocks that s was solved on.
func (s Solution) Least() float64 {
	if s.Unsettled {
		return math.Inf(-1)
	}
	return s.Value - s.Doubt
}

// scaled returns p in the units in which D has a unit diagonal, and those units.
func (p *Problem) scaled() (*Problem, []float64) {
	n := len(p.Linear)
	q, unit := &Problem{slices.Clone(p.D), slices.Clone(p.Linear), p.BlockSize}, slices.Repeat([]float64{1}, n)
	for i := range n {
		if d := p.D[i*n+i]; d > 0 {
			unit[i] = 1 / math.Sqrt(d)
		}
		q.Linear[i] *= unit[i]
	}
	for i := range n {
		for j := range i + 1 {
			x := 0.0
			if p.D[i*n+i] > 0 && p.D[j*n+j] > 0 {
				x = p.D[i*n+j] * unit[i] * unit[j]
			}
			q.D[i*n+j], q.D[j*n+i] = x, x
		}
	}
	return q, unit
}

// variables lists the variables of the given blocks.
func (p *Problem) variables(blocks []int) []int {
	index := make([]int, 0, len(blocks)*p.BlockSize)
	for _, b := range blocks {
		for k := range p.BlockSize {
			index = append(index, b*p.BlockSize+k)
		}
	}
	return index
}

func upTo(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// A table is [D d; d' 0] on some variables, of which a subset is swept. On those
// it holds −D⁻¹ and, in the last column, −x. On the others it holds the Schur
// complement and the gradient. The corner is twice the value.
type table struct {
	n     int
	a     []float64
	swept []bool
	u, v  []float64
}

func (p *Problem) table(index []int) *table {
	n := len(index)
	t := &table{n: n, a: make([]float64, (n+1)*(n+1)), swept: make([]bool, n), u: make([]float64, n+1), v: make([]float64, n+1)}
	for i, r := range index {
		for j, c := range index {
			t.a[i*(n+1)+j] = p.D[r*len(p.Linear)+c]
		}
		t.a[i*(n+1)+n], t.a[n*(n+1)+i] = p.Linear[r], p.Linear[r]
	}
	return t
}

func (t *table) at(i, j int) float64 { return t.a[i*(t.n+1)+j] }
func (t *table) value() float64      { return t.at(t.n, t.n) / 2 }

// sweep moves variable k into the swept set, or out of it.
func (t *table) sweep(k int) {
	w, f := t.n+1, 1/t.at(k, k)
	for i, x := range t.a[k*w : (k+1)*w] {
		t.u[i], t.v[i] = x, x*f
	}
	kernel.SubOuter(t.a, w, t.u, t.v)
	sign := 1.0
	if t.swept[k] {
		sign = -1
	}
	for i, x := range t.v {
		t.a[i*w+k], t.a[k*w+i] = sign*x, sign*x
	}
	t.a[k*w+k], t.swept[k] = -f, !t.swept[k]
}

// sweepAll sweeps a basis, the largest pivot first.
func (t *table) sweepAll() (rank int) {
	for ; ; rank++ {
		best, pivot := -1, tol.WeightRank
		for k, swept := range t.swept {
			if !swept && t.at(k, k) > pivot {
				best, pivot = k, t.at(k, k)
			}
		}
		if best < 0 {
			return rank
		}
		t.sweep(best)
	}
}

// solveOn minimises a scaled problem over the given blocks, from the data. The solution
// is basic, so it has at most rank nonzeros (Gao 2009, Lemma 5.1), or else it is a ray.
func (p *Problem) solveOn(blocks []int) (s Solution, nullity int) {
	n, index := len(p.Linear), p.variables(slices.Sorted(slices.Values(blocks)))
	t := p.table(index)
	nullity = t.n - t.sweepAll()
	s.X = make([]float64, n)
	for j, swept := range t.swept {
		if swept {
			continue
		}
		ray, level := p.follow(s.X, t, index, j)
		if ray {
			return Solution{X: s.X, Value: math.Inf(-1), Support: p.support(s.X), Ray: true}, nullity
		}
		s.Unsettled = s.Unsettled || !level
	}
	clear(s.X)
	for range 2 { // The second Newton step refines the first.
		for i, r := range index {
			if t.u[i] = 0; t.swept[i] {
				t.u[i] = p.Linear[r] + spd.Dot(s.X, p.D[r*n:])
			}
		}
		for i, r := range index {
			if t.swept[i] {
				s.X[r] += spd.Dot(t.u[:t.n], t.a[i*(t.n+1):])
			}
		}
	}
	s.Value, s.Support = spd.Form(p.D, s.X)/2+spd.Dot(p.Linear, s.X), p.support(s.X)
	if doubt := tol.Noise * spd.Dot(s.X, s.X); doubt > tol.SubsetDoubt*math.Abs(s.Value) {
		s.Doubt = doubt
	}
	return s, nullity
}

// follow sets x to the null vector that the dependent variable j gives. It reports whether
// the objective clearly falls without end along it, and whether it is level but for rounding.
func (p *Problem) follow(x []float64, t *table, index []int, j int) (ray, level bool) {
	slope := t.at(j, t.n)
	sign, size, largest := -math.Copysign(1, slope), math.Abs(p.Linear[index[j]]), 0.0
	clear(x)
	x[index[j]] = sign
	for i, r := range index {
		if c := t.at(i, j); t.swept[i] && math.Abs(c) > tol.WeightRank {
			x[r] = -sign * c
			size += math.Abs(c * p.Linear[r])
		}
	}
	if p.D[index[j]*(len(x)+1)] > 0 {
		largest = floats.Norm(p.Linear, math.Inf(1))
	}
	slope, length := math.Abs(slope), floats.Norm(x, 1)
	// A curvature too slight to pivot on can still account for a slight slope.
	ray = t.at(j, j) <= tol.Noise*length*length && slope > tol.WeightRange*(size+largest)+10*math.Sqrt(math.Abs(t.at(j, j)*t.value()))
	// The slope is taken at the minimiser, and has the rounding of D times that. Where the
	// minimiser is huge, allowing for all of it would hide slopes that count.
	reach := 0.0
	for i, swept := range t.swept {
		if swept {
			reach += math.Abs(t.at(i, t.n))
		}
	}
	return ray, slope <= length*min(tol.WeightLevel*largest+tol.Noise*reach, 10*tol.WeightLevel*largest)
}

func (p *Problem) support(x []float64) []int {
	support := []int{}
	for b := range p.Blocks() {
		if slices.ContainsFunc(x[b*p.BlockSize:(b+1)*p.BlockSize], func(v float64) bool { return v != 0 }) {
			support = append(support, b)
		}
	}
	return support
}
