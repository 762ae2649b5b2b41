package setups

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Problem has an entry in each slice for each period.
type Problem struct {
	// Setup is the cost of an open period, and Capacity the most that it can make.
	Setup, Capacity []float64
	// Least and Most bound the amount made up to the end of a period. Their last entries are equal.
	// Even is the amount that leaves neither stock nor backlog, where Keeping is likely to have a kink.
	Least, Most, Even []float64
	// Making is the cost of a period's production, and Keeping that of the amount made so far. Both are convex.
	Making, Keeping func(period int, x float64) float64
	// Whole says that the amounts are integers. The costs are then called only at integers.
	Whole bool
	// Plan returns the cheapest production in which only the open periods produce.
	Plan func(open []bool) ([]float64, error)
}

// closed is the gap between the bound and the best plan, as a share of the sum of the sizes of the plan's costs,
// at which the search ends. It is the rounding of a sum of many thousand terms.
const closed = 1e-12

// resolved is the gap that may remain when the best pattern of the models is one for which they are already
// exact. What is left then is the error of a real plan and of the lines through it.
const resolved = 1e-7

type search struct {
	*Problem
	making, keeping []model
	// best is the open periods of the cheapest plan so far. size is the sum of the magnitudes of the terms of its cost.
	best       []bool
	cost, size float64
	// slack is the rounding of an amount.
	slack float64
	// curves holds those of the last pass, by node.
	curves []curve
	// room is the most pieces that they may have.
	room int
	err  error
}

// Solve returns the open periods of a cheapest plan. Its first call of Plan has all periods open, so
// it passes on any error about the convex part of the problem.
func (p *Problem) Solve(ctx context.Context) ([]bool, error) {
	n := len(p.Setup)
	open := slices.Repeat([]bool{true}, n)
	x, err := p.Plan(open)
	if err != nil {
		return nil, err
	}
	s := &search{Problem: p, cost: math.Inf(1), room: maxPieces}
	if s.start(ctx, x); s.err != nil {
		return nil, s.err
	}
	tried := map[string]bool{}
	for backward := false; ; backward = !backward {
		if s.learn(ctx, open, x); s.err != nil {
			return nil, s.err
		}
		tried[key(open)] = true
		var bound float64
		if open, bound, err = s.pass(ctx, backward); err != nil {
			return nil, err
		}
		switch gap := s.cost - bound; {
		case gap <= closed*s.size || tried[key(open)] && gap <= resolved*s.size:
			return s.best, nil
		case tried[key(open)]:
			return nil, errs.Numerical("the best plan with set-ups costs %v, and the bound on it is stuck at %v", s.cost, bound)
		}
		if x, err = p.Plan(open); errors.Is(err, errs.ErrInfeasible) {
			return nil, errs.Numerical("a choice of set-ups meets the demand only to rounding")
		} else if err != nil {
			return nil, err
		}
	}
}

func key(open []bool) string {
	bytes := make([]byte, len(open))
	for i, is := range open {
		if is {
			bytes[i] = 1
		}
	}
	return string(bytes)
}

// start builds the first models, from a plan of finite cost.
func (s *search) start(ctx context.Context, x []float64) {
	n := len(x)
	total := s.Most[n-1]
	typical, made := total/float64(n), 0.0
	if !s.Whole {
		s.slack = tol.Rounding / 4 * total
	}
	for i := 0; i < n && s.err == nil; i++ {
		made += x[i]
		making := s.newModel(i, s.Making, 0, min(s.Capacity[i], s.Most[i]), x[i], typical)
		keeping := s.newModel(i, s.Keeping, max(s.Least[i], 0), s.Most[i], made, typical)
		for _, lots := range [...]float64{0, 2, 6} {
			making.touch(lots * typical)
			keeping.touch(s.Even[i] + lots*typical)
		}
		keeping.touch(s.Even[i] - 2*typical)
		s.making, s.keeping, s.err = append(s.making, making), append(s.keeping, keeping), cmp.Or(s.err, ctx.Err())
	}
}

// learn makes the models exact at a plan, and keeps the plan if it is the best so far.
func (s *search) learn(ctx context.Context, open []bool, x []float64) {
	var made, cost twofold.Number
	used, size := make([]bool, len(x)), 0.0
	for i := 0; i < len(x) && s.err == nil; i++ {
		made = made.Add(twofold.Number{Hi: x[i]})
		terms := [3]float64{s.making[i].refine(x[i]), s.keeping[i].refine(made.Hi)}
		// A real plan may leave a trace of production in an open period. It pays for that, and a pattern
		// without the period then does better.
		if used[i] = open[i] && (x[i] > 0 || s.Setup[i] == 0); used[i] {
			terms[2] = s.Setup[i]
		}
		for _, term := range terms {
			cost, size = cost.Add(twofold.Number{Hi: term}), size+math.Abs(term)
		}
		s.err = cmp.Or(s.err, ctx.Err())
	}
	if !(size <= math.MaxFloat64) {
		s.err = cmp.Or(s.err, errs.Numerical("the cost of a plan with set-ups overflows"))
	} else if cost.Hi < s.cost {
		s.best, s.cost, s.size = used, cost.Hi, size
	}
}
