package convexalloc

import (
	"context"
	"math"
)

// Reach limits every variable and prefix sum, so that sums of a few cannot overflow.
// A bound at or beyond it is no bound.
const Reach = 1 << 60

// Method is an algorithm.
type Method int

// The methods, in the order of the public package.
const (
	Auto Method = iota
	DCA
	SFA
	Hochbaum
)

// Costs is a family of convex functions.
type Costs struct {
	// Name and MarginalName are the caller's fields, for messages. Shift is added
	// to the index there, and Argument, if not nil, gives the caller's x.
	Name, MarginalName string
	Shift              int
	Argument           func(i int, x float64) float64

	// Origin, if not nil, is what the caller adds to x before using it, which rounds x more coarsely.
	Origin func(i int) float64
	// Jump, if not empty, has each cost tested for a jump at 0, and is the advice that the error gives.
	Jump string

	Value func(i int, x int64) float64
	// Marginal, if not nil, is Value(i, x+1) - Value(i, x).
	Marginal func(i int, x int64) float64
	// Inverse, if not nil, estimates the x at which Marginal is price. It also
	// vouches that the costs are finite and convex.
	Inverse func(i int, price float64) float64
	// Linear vouches that Marginal does not depend on x.
	Linear bool

	grid *grid // set if x counts steps along a real axis
}

// Problem is an integer problem. A nil Lower is zero, and other nil slices are no
// bound. PrefixCost, if its Value is not nil, is a cost on each prefix sum.
type Problem struct {
	N                        int
	Cost, PrefixCost         Costs
	Lower, Upper             []int64
	PrefixLower, PrefixUpper []int64
	TotalMin, TotalMax       int64

	radius int64 // a guess at the size of the variables, for those without bounds
}

// Variable returns the bounds of variable i.
func (p *Problem) Variable(i int) (lo, hi int64) {
	hi = Reach
	if p.Lower != nil {
		lo = max(p.Lower[i], -Reach)
	}
	if p.Upper != nil {
		hi = min(p.Upper[i], Reach)
	}
	return lo, hi
}

// Prefix returns the bounds of the sum of variables 0 to i.
func (p *Problem) Prefix(i int) (lo, hi int64) {
	lo, hi = -Reach, Reach
	if p.PrefixLower != nil {
		lo = max(lo, p.PrefixLower[i])
	}
	if p.PrefixUpper != nil {
		hi = min(hi, p.PrefixUpper[i])
	}
	if i == p.N-1 {
		lo, hi = max(lo, p.TotalMin), min(hi, p.TotalMax)
	}
	return lo, hi
}

// Stats counts work. The public package documents the fields.
type Stats struct {
	Calls, Subproblems, Phases int
}

// Run holds the settings and counters of one solve.
type Run struct {
	Method    Method
	Tolerance float64
	Epsilon   float64 // zero stands for tol.Default of the largest variable
	Progress  func(Stats)
	Stats

	ctx   context.Context
	err   error // the first failure, which every loop polls for
	work  int
	polls int
}

func (r *Run) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// stopped counts a step of work, and reports whether the solve has failed.
func (r *Run) stopped() bool {
	if r.work++; r.work >= 256 {
		r.poll()
	}
	return r.err != nil
}

func (r *Run) poll() {
	r.work = 0
	r.fail(r.ctx.Err())
	if r.polls++; r.Progress != nil && r.polls%1024 == 0 {
		r.Progress(r.Stats)
	}
}

// Sum adds floats with Neumaier's compensation.
type Sum struct{ sum, lost float64 }

// Add adds x.
func (s *Sum) Add(x float64) {
	t := s.sum + x
	if math.Abs(s.sum) >= math.Abs(x) {
		s.lost += s.sum - t + x
	} else {
		s.lost += x - t + s.sum
	}
	s.sum = t
}

// Value returns the sum so far.
func (s *Sum) Value() float64 {
	if math.IsInf(s.sum, 0) {
		return s.sum
	}
	return s.sum + s.lost
}
