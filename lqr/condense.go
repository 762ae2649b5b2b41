package lqr

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparseqp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// mostGrowth is the factor by which condensing may magnify rounding errors. It leaves the cost of a plan
// ten digits.
const mostGrowth = 1e6

// maxCondensed is the most controls, over all steps, whose QP the search can hold.
const maxCondensed = 1200

// searches has the search of each condensed method. Its zero value is the default.
var searches = [...]sparseqp.Method{CondensedBox: sparseqp.Box, CondensedDiagonal: sparseqp.Diagonal, CondensedScalar: sparseqp.Scalar}

// condense writes the cost from x0 as a quadratic in the controls plus a constant
// (Gao 2009, (2.31) and (2.32)). It fails if that would lose too many digits.
func condense(ctx context.Context, p *riccati.Problem, x0 []float64) (*sparseqp.Problem, float64, error) {
	n, m := p.States, p.Stage(0, act).B.Cols
	size := m * p.Horizon
	if size > maxCondensed {
		return nil, 0, errs.Limit("the condensed problem has %d variables, more than %d", size, maxCondensed)
	}
	// Column 0 of response is the free motion, and the others the state's response to each control.
	w := size + 1
	response, next, sum := make([]float64, n*w), make([]float64, n*w), make([]float64, w*w)
	weighted, column := make([]float64, n*w), make([]float64, n)
	for i, x := range x0 {
		response[i*w] = x
	}
	for t := range p.Horizon {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		s, old, used := p.Stage(t, act), 1+t*m, 1+(t+1)*m
		for i := range n {
			clear(next[i*w:][:old])
			kernel.AddRows(next[i*w:][:old], response, w, s.A.Row(i))
			copy(next[i*w+old:], s.B.Row(i))
		}
		response, next = next, response
		for i := range s.Next.Rows {
			clear(weighted[i*w:][:used])
			kernel.AddRows(weighted[i*w:][:used], response, w, s.Next.Row(i))
		}
		for j := range used {
			for i := range s.Next.Rows {
				column[i] = weighted[i*w+j]
			}
			kernel.AddRows(sum[j*w:][:j+1], weighted, w, column[:s.Next.Rows])
		}
		for i, r := 0, riccati.Square(s.R, m); i < m; i++ {
			floats.Add(sum[(old+i)*w+old:][:m], r[i*m:][:m])
		}
	}
	q, constant := &sparseqp.Problem{D: make([]float64, size*size), Linear: make([]float64, size), BlockSize: m}, sum[0]
	for i := range size {
		q.Linear[i] = 2 * sum[(i+1)*w]
		for j, x := range sum[(i+1)*w+1:][:i+1] {
			q.D[i*size+j], q.D[j*size+i] = 2*x, 2*x
		}
	}
	return q, constant, checkCondensed(q, constant)
}

// checkCondensed fails if solving q would lose too many digits. Both a small pivot and an optimum
// far below the constant mean cancellation.
func checkCondensed(q *sparseqp.Problem, constant float64) error {
	size, u, x := len(q.Linear), slices.Clone(q.D), slices.Clone(q.Linear)
	if input.Finite(constant) && input.AllFinite(u) && spd.Cholesky(u, size, 1/mostGrowth, make([]float64, size)) {
		spd.Solve(u, x)
		terms := constant
		for i, y := range x {
			terms += y * y * q.D[i*size+i]
		}
		if terms <= mostGrowth*(constant-spd.Dot(x, q.Linear)/2) {
			return nil
		}
	}
	return errs.Numerical("the system grows too much over the horizon to be condensed")
}

// givesUp reports whether an error from condensing ends the solve. Auto goes on with a tree.
func (s settings) givesUp(err error) bool {
	return s.Method != Auto || !errors.Is(err, ErrNumerical) && !errors.Is(err, ErrLimit)
}

// searchCondensed solves a condensed problem under the budget and the price of p. The solution
// has no X if there is only an error.
func (s settings) searchCondensed(ctx context.Context, p *riccati.Problem, q *sparseqp.Problem, constant float64) (sparseqp.Solution, Progress, error) {
	most := min(p.Budget, q.Blocks())
	c := sparseqp.Settings{Settings: s.search, Least: most, Most: most, Method: searches[s.Method], Tolerance: s.Tolerance, Offset: constant}
	if p.Price > 0 {
		// The moves must save more than they cost.
		c.Least, c.Most = 0, int(min(float64(most), -q.Unconstrained().Value/p.Price))
		c.Rival = func(from int, value float64, to int) float64 { return value + p.Price*float64(from-to) }
	}
	summary := func(r *sparseqp.Result) (best sparseqp.Solution, now Progress) {
		now = Progress{Stats{Nodes: r.Nodes, SDPs: r.SDPs, Fallbacks: r.Fallbacks}, math.Inf(1), math.Inf(1)}
		for budget := c.Least; budget <= c.Most; budget++ {
			if cost := constant + r.Best[budget].Value + p.Price*float64(len(r.Best[budget].Support)); cost < now.Cost {
				best, now.Cost = r.Best[budget], cost
			}
			now.Bound = min(now.Bound, now.Cost, constant+r.Bound[budget]+p.Price*float64(budget))
		}
		return best, now
	}
	if s.Progress != nil {
		c.Progress = func(r *sparseqp.Result) {
			_, now := summary(r)
			s.Progress(now)
		}
	}
	r, stopped := sparseqp.Solve(ctx, q, c)
	if r == nil {
		return sparseqp.Solution{}, Progress{}, stopped
	}
	best, now := summary(r)
	return best, now, stopped
}

// planCondensed solves the condensed problem, and checks its value by simulation.
func (s settings) planCondensed(ctx context.Context, p *riccati.Problem, q *sparseqp.Problem, constant float64, x0 []float64) (*Plan, error) {
	best, now, stopped := s.searchCondensed(ctx, p, q, constant)
	if best.X == nil {
		return nil, stopped
	}
	plan := &Plan{States: [][]float64{slices.Clone(x0)}, Events: best.Support, Cost: p.Price * float64(len(best.Support)), Stats: now.Stats}
	plan.Controls = slices.Collect(slices.Chunk(best.X, q.BlockSize))
	for t, u := range plan.Controls {
		next, cost := p.Stage(t, act).Step(plan.States[t], u)
		plan.States, plan.Cost = append(plan.States, next), plan.Cost+cost
	}
	if !(math.Abs(plan.Cost-now.Cost) <= tol.QPCheck*plan.Cost+p.Noise(x0)) {
		return nil, errs.Numerical("the condensed problem gives the plan a cost of %v, and simulation %v", now.Cost, plan.Cost)
	}
	if plan.Bound = plan.Cost; stopped != nil {
		plan.setBound(now.Bound)
	}
	return plan, stopped
}

func sequenceOf(moves []int, horizon int) []int {
	sequence := make([]int, horizon)
	for _, t := range moves {
		sequence[t] = act
	}
	return sequence
}
