// Package precise is the primal simplex method in 32 digits: the last resort for a sparse problem whose bases are
// too nearly singular for floats.
//
// Such a problem comes from rounding the data of a degenerate one. Variables that were pinned at zero then take values
// like 1e-8 that depend on the others, and the way to any verdict leads through pivots of that size, several at once.
//
// The method is the textbook one, with steepest-edge pricing (Goldfarb and Reid 1977). While basic variables break
// their bounds it minimises the sum of those violations, and then the cost. Bounds are moved apart by a random 1e-20,
// so that steps don't tie. As in package revised, the constraints are [A -I]x = 0, the model is scaled, and the caller
// checks the answer. Read precise.go first. factors.go inverts the basis.
package precise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

// These leave ten of the 32 digits to the condition of a basis, and are still far below what a float can show.
const (
	// overlooked is the violation of a bound that does not count.
	overlooked = 1e-22
	// perturbation is about how far each bound is moved.
	perturbation = 100 * overlooked
	// faint is the share of the largest entry of a column, or of the terms of a reduced cost, that is taken for zero.
	faint = 1e-20
)

// Problem is a scaled linear program, and the basis to start from, which Solve overwrites.
type Problem struct {
	Context context.Context
	// Columns are those of [A -I]. The other lists have an entry for each.
	Columns            *sparse.Matrix
	Cost, Lower, Upper []float64
	Status             []sparse.Status
	// Step is called before each pivot. Its error ends the solve.
	Step func() error
}

// Answer is the final basic solution, rounded to floats.
type Answer struct {
	// X has the value of each variable, and Ray, if the problem is unbounded, its rate.
	X, Ray []float64
	// Y has the dual values of the rows, or if the problem is infeasible, the multipliers that prove it.
	Y          []float64
	Infeasible bool
}

type solver struct {
	*Problem
	m, n         int
	lower, upper []number // perturbed
	basis        []int    // by row
	value        []number // by row
	weight       []number // by variable: the squared length of its edge
	factors      factors
	updates      int

	y, column, row, cross []number
}

// Solve solves a problem with so many rows.
func Solve(p *Problem, rows int) (*Answer, error) {
	s := &solver{Problem: p, m: rows, n: len(p.Cost) - rows, weight: slices.Repeat([]number{{Hi: 1}}, len(p.Cost))}
	for _, v := range [...]*[]number{&s.value, &s.y, &s.column, &s.row, &s.cross} {
		*v = make([]number, rows)
	}
	s.setBounds(perturbation)
	for {
		if s.factors == nil || s.updates >= 48 {
			if err := s.factorize(); err != nil {
				return nil, err
			}
			s.computeValues()
		}
		infeasible := s.computeDuals()
		q, way := s.entering(infeasible)
		p, step := -1, number{Hi: math.Inf(1)}
		if q >= 0 {
			p, step = s.leaving(q, way)
		}
		switch {
		case !math.IsInf(step.Hi, 1):
			if err := s.Step(); err != nil {
				return nil, err
			}
			s.advance(p, q, way, step)
		case s.updates > 0:
			s.factors = nil // a verdict needs fresh factors
		default:
			return s.answer(infeasible, q, way), nil
		}
	}
}

// setBounds moves the bounds apart by about the given amount, and those of rows also by half of the rounding that
// the check allows them, so that dependent rows agree.
func (s *solver) setBounds(amount float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	s.lower, s.upper = s.lower[:0], s.upper[:0]
	moved := func(k int, bound, way float64) number {
		by := amount * (1 + rng.Float64())
		if math.IsInf(bound, 0) {
			return number{Hi: bound}
		} else if k >= s.n {
			by += tol.Rounding / 2 * math.Abs(bound)
		}
		return number{Hi: bound}.Add(number{Hi: way * by})
	}
	for k := range s.Cost {
		s.lower, s.upper = append(s.lower, moved(k, s.Lower[k], -1)), append(s.upper, moved(k, s.Upper[k], 1))
	}
}

// resting returns a place for variable k outside the basis.
func (s *solver) resting(k int) sparse.Status {
	switch {
	case !math.IsInf(s.Lower[k], 0):
		return sparse.AtLower
	case !math.IsInf(s.Upper[k], 0):
		return sparse.AtUpper
	}
	return sparse.Free
}

// at returns the value of a nonbasic variable, and zero for a basic one.
func (s *solver) at(k int) number {
	switch s.Status[k] {
	case sparse.AtLower:
		return s.lower[k]
	case sparse.AtUpper:
		return s.upper[k]
	}
	return number{}
}

// scatter writes the column of variable k.
func (s *solver) scatter(dst []number, k int) {
	clear(dst)
	for _, e := range s.Columns.Line(k) {
		dst[e.Index].Hi = e.Value
	}
}

// dot returns the product of the column of variable k and v, and the sum of the magnitudes of its terms.
func (s *solver) dot(k int, v []number) (sum number, size float64) {
	for _, e := range s.Columns.Line(k) {
		if x := v[e.Index]; x.Hi != 0 {
			sum, size = plusProduct(sum, x, number{Hi: e.Value}), size+math.Abs(x.Hi*e.Value)
		}
	}
	return sum, size
}

func (s *solver) computeValues() {
	clear(s.value)
	for k := range s.Status {
		for _, e := range s.Columns.Line(k) {
			s.value[e.Index] = plusProduct(s.value[e.Index], s.at(k), number{Hi: -e.Value})
		}
	}
	s.factors.solve(s.value)
}

// distance returns a − b, either of which may be infinite.
func distance(a, b number) number {
	if rough := a.Hi - b.Hi; math.IsInf(rough, 0) {
		return number{Hi: rough}
	}
	return a.Sub(b)
}

// outside returns -1 or 1 if the basic variable of row p is below or above its bounds, and otherwise 0.
func (s *solver) outside(p int) float64 {
	switch k := s.basis[p]; {
	case distance(s.lower[k], s.value[p]).Hi > 2*overlooked:
		return -1
	case distance(s.value[p], s.upper[k]).Hi > 2*overlooked:
		return 1
	}
	return 0
}

// computeDuals sets y for the sum of the violations if there are any, which it reports, and otherwise for the cost.
func (s *solver) computeDuals() (infeasible bool) {
	for p := range s.basis {
		s.y[p] = number{Hi: s.outside(p)}
		infeasible = infeasible || s.y[p].Hi != 0
	}
	for p := 0; p < s.m && !infeasible; p++ {
		s.y[p].Hi = s.Cost[s.basis[p]]
	}
	s.factors.solveTransposed(s.y)
	return infeasible
}

// entering returns the variable with the steepest edge and the way that it moves, with its column loaded, or -1.
// A variable that is fixed but for the perturbation enters only if nothing else lessens a violation.
func (s *solver) entering(infeasible bool) (q int, way float64) {
	var largest, best float64
	for _, y := range s.y {
		largest = max(largest, math.Abs(y.Hi))
	}
	q = -1
	for k, status := range s.Status {
		fixed := s.Lower[k] == s.Upper[k]
		if status == sparse.Basic || fixed && !infeasible {
			continue
		}
		fall, size := s.dot(k, s.y)
		if !infeasible {
			fall = fall.Add(number{Hi: -s.Cost[k]})
		}
		gain := math.Abs(fall.Hi)
		if gain <= faint*size+1e4*dropped*largest || status == sparse.Pressed(-fall.Hi) {
			continue
		}
		score := gain * gain / s.weight[k].Hi
		if fixed {
			score *= 1e-100
		}
		if score > best {
			q, way, best = k, math.Copysign(1, fall.Hi), score
		}
	}
	if q >= 0 {
		s.scatter(s.column, q)
		s.factors.solve(s.column)
	}
	return q, way
}

// target returns the bound at which the basic variable of row p stops a step in which it rises or falls.
func (s *solver) target(p int, rising bool) (bound number, side sparse.Status) {
	k, outside := s.basis[p], s.outside(p)
	switch {
	case outside != 0 && rising == (outside > 0):
		return number{Hi: math.Inf(int(outside))}, sparse.Free
	case outside < 0 || outside == 0 && !rising:
		return s.lower[k], sparse.AtLower
	}
	return s.upper[k], sparse.AtUpper
}

// leaving is the two-pass ratio test of Harris (1973). It returns the row that blocks variable q and the length of the
// step. The row is -1 if q reaches its own other bound first, or if the step is infinite.
func (s *solver) leaving(q int, way float64) (p int, step number) {
	var largest float64
	for _, a := range s.column {
		largest = max(largest, math.Abs(a.Hi))
	}
	each := func(visit func(i int, room number, rate float64)) {
		for i, a := range s.column {
			if rate := -way * a.Hi; math.Abs(rate) > faint*largest {
				if bound, _ := s.target(i, rate > 0); !math.IsInf(bound.Hi, 0) {
					visit(i, distance(bound, s.value[i]).Quo(a.Scale(-way)), math.Abs(rate))
				}
			}
		}
	}
	p, step = -1, distance(s.upper[q], s.lower[q])
	reach, fastest := step, 0.0
	each(func(_ int, room number, rate float64) {
		if room = room.Add(number{Hi: overlooked / rate}); distance(room, reach).Hi < 0 {
			reach = room
		}
	})
	each(func(i int, room number, rate float64) {
		if rate > fastest && distance(room, reach).Hi <= 0 {
			p, step, fastest = i, room, rate
		}
	})
	return p, step
}

// advance takes the step that leaving has chosen.
func (s *solver) advance(p, q int, way float64, step number) {
	var side sparse.Status
	if p >= 0 {
		_, side = s.target(p, way*s.column[p].Hi < 0)
	}
	if step.Hi < 0 { // the variable is just outside, so its bound comes to it
		if step = (number{}); side == sparse.AtLower {
			s.lower[s.basis[p]] = s.value[p]
		} else {
			s.upper[s.basis[p]] = s.value[p]
		}
	}
	change := step.Scale(way)
	for i, a := range s.column {
		s.value[i] = plusProduct(s.value[i], a, change.Neg())
	}
	if p < 0 {
		s.Status[q] = sparse.Pressed(-way)
		return
	}
	s.updateWeights(p, q)
	s.value[p] = s.at(q).Add(change)
	s.Status[s.basis[p]], s.Status[q], s.basis[p] = side, sparse.Basic, q
	s.factors, s.updates = append(s.factors, newEta(s.column, p, func(int) bool { return true })), s.updates+1
}

// updateWeights carries the lengths of the edges over to the basis that has variable q in row p.
func (s *solver) updateWeights(p, q int) {
	weight, pivot := number{Hi: 1}, s.column[p]
	for _, a := range s.column {
		weight = plusProduct(weight, a, a)
	}
	clear(s.row)
	s.row[p].Hi = 1
	s.factors.solveTransposed(s.row)
	copy(s.cross, s.column)
	s.factors.solveTransposed(s.cross)
	for k, status := range s.Status {
		if status == sparse.Basic || k == q {
			continue
		}
		if a, _ := s.dot(k, s.row); math.Abs(a.Hi) > dropped {
			ratio := a.Quo(pivot)
			cross, _ := s.dot(k, s.cross)
			s.weight[k] = plusProduct(s.weight[k], ratio, plusProduct(ratio.Mul(weight), cross, number{Hi: -2}))
			if least := 1 + ratio.Hi*ratio.Hi; !(s.weight[k].Hi >= least) {
				s.weight[k] = number{Hi: least}
			}
		}
	}
	s.weight[s.basis[p]] = weight.Quo(pivot).Quo(pivot)
}

// answer rounds the solution of the final basis, without the perturbation. Variable q, unless it is -1, moves along a ray.
func (s *solver) answer(infeasible bool, q int, way float64) *Answer {
	a := &Answer{X: make([]float64, len(s.Cost)), Y: make([]float64, s.m), Infeasible: infeasible}
	s.setBounds(0)
	s.computeValues()
	for k := range a.X {
		a.X[k] = s.at(k).Hi
	}
	for p, k := range s.basis {
		a.X[k], a.Y[p] = s.value[p].Hi, s.y[p].Hi
	}
	if q >= 0 {
		a.Ray = make([]float64, len(s.Cost))
		a.Ray[q] = way
		for p, k := range s.basis {
			a.Ray[k] = -way * s.column[p].Hi
		}
	}
	return a
}
