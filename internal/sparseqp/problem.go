// Package sparseqp solves cardinality-constrained quadratic programs exactly, and
// computes the bounds of Gao (2009, chapters 2 and 5).
//
// The variables come in blocks. The support of a point is its nonzero blocks, and the budget is the most
// that it may have. One search can serve a range of budgets. It branches on whether a block may be
// nonzero, so in a node each block is chosen, excluded or free, and a place is room for one more.
//
// A node keeps the Schur complement of its free variables and the inverse of that, and each branch
// updates one of them by rank one per variable. Its bounds are Gao's box and the perspective relaxation,
// whose dual also decides blocks without branching. The last two or three places are filled by
// enumeration. A candidate support is always solved afresh from the data, and carries a doubt: how far
// rounding D could move its value.
//
// Read problem.go first, then solve.go, worker.go and node.go.
package sparseqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

const (
	// outsideRange is how far, relative to its terms, Linear must lie outside the range of a singular D
	// to count as outside. It is about the root of tol.WeightRank, as a column that passes for
	// dependent may be off by that.
	outsideRange = 3e-7

	// insideRange is how far it may lie outside, relative to its largest entry, and be inside but for
	// rounding. It allows for the sums of thousands of terms that form X'y. Between the two nothing can be said.
	insideRange = 1e-12

	// tolerableDoubt is the share of the optimum up to which rounding D may decide between two supports
	// without an error. A regression reaches it when its features have a condition number of about 10⁴.
	tolerableDoubt = 1e-6
)

// Problem is to minimise ½x'Dx + Linear·x over the x with few nonzero blocks.
type Problem struct {
	// D is row-major, symmetric and positive semidefinite.
	D, Linear []float64
	// BlockSize divides the number of variables.
	BlockSize int
	// Features, unless empty, has a row for each variable, and D has the products of those rows.
	// It tells rows that depend on each other from rows whose difference D has lost.
	Features input.Matrix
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
	// Doubt is how far rounding D can move Value, or 0 if that is under tolerableDoubt of it.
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
	q, unit := &Problem{slices.Clone(p.D), slices.Clone(p.Linear), p.BlockSize, p.Features}, slices.Repeat([]float64{1}, n)
	q.Features.Data = slices.Clone(p.Features.Data)
	for i := range n {
		if d := p.D[i*n+i]; d > 0 {
			unit[i] = 1 / math.Sqrt(d)
		}
		q.Linear[i] *= unit[i]
		floats.Scale(unit[i], q.Features.Row(i))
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
	if doubt := tol.Noise * spd.Dot(s.X, s.X); doubt > tolerableDoubt*math.Abs(s.Value) {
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
	if p.Features.Rows > 0 && !p.cancels(x, t, index) {
		return false, false
	}
	if p.D[index[j]*(len(x)+1)] > 0 {
		largest = floats.Norm(p.Linear, math.Inf(1))
	}
	slope, length := math.Abs(slope), floats.Norm(x, 1)
	// A curvature too slight to pivot on can still account for a slight slope.
	ray = t.at(j, j) <= tol.Noise*length*length && slope > outsideRange*(size+largest)+10*math.Sqrt(math.Abs(t.at(j, j)*t.value()))
	// The slope is computed at the minimiser, so its error is the rounding of D times the minimiser's
	// size. That allowance is capped, or a huge minimiser would make a real slope pass for level.
	reach := 0.0
	for i, swept := range t.swept {
		if swept {
			reach += math.Abs(t.at(i, t.n))
		}
	}
	return ray, slope <= length*min(insideRange*largest+tol.Noise*reach, 10*insideRange*largest)
}

// cancels reports whether changing each feature by a unit in its last place can make their combination x zero.
// The errors that D has left in x are first taken out, by projecting the combination off the swept features.
func (p *Problem) cancels(x []float64, t *table, index []int) bool {
	rest, overlap := make([]float64, p.Features.Cols), make([]float64, t.n)
	for _, r := range index {
		floats.AddScaled(rest, x[r], p.Features.Row(r))
	}
	for range 3 {
		if floats.Norm(rest, 2) <= tol.Epsilon*floats.Norm(x, 1) {
			return true
		}
		for i, r := range index {
			if t.swept[i] {
				overlap[i] = floats.Dot(rest, p.Features.Row(r))
			}
		}
		for i, r := range index {
			if t.swept[i] {
				floats.AddScaled(rest, spd.Dot(overlap, t.a[i*(t.n+1):]), p.Features.Row(r))
			}
		}
	}
	return floats.Norm(rest, 2) <= tol.Epsilon*floats.Norm(x, 1)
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
