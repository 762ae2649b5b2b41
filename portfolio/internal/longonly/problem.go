// Package longonly finds the fully invested long-only portfolio of least variance with
// few assets, by branch and bound on the perspective relaxation.
package longonly

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// Problem is to minimise w'·Covariance·w over the w that add up to 1, meet Rows·w ≤ Limits,
// and have at most Budget nonzeros, each between its Lower and Upper.
type Problem struct {
	Covariance   []float64
	Lower, Upper []float64 // 0 ≤ Lower and Upper ≤ 1; an asset whose bounds cross cannot be held
	Rows         input.Matrix
	Limits       []float64
	Equalities   int // the first rows, which hold with equality
	Budget       int
}

// Solution is a portfolio and its variance.
type Solution struct {
	Weights []float64
	Value   float64
}

// Result is the state of a search. Weights is nil until there is a portfolio.
type Result struct {
	Solution
	Bound float64
	Nodes int
}

// Settings adjusts a search.
type Settings struct {
	bnb.Settings
	Tolerance float64
	// Hint is a set of assets to try first.
	Hint     []int
	Progress func(Result)
}

type decision uint8

const (
	excluded decision = iota
	undecided
	held
)

// normalized returns p with variances of about 1, and with rows that are zero-sum and of
// length 1, after the first, which says that the weights add up to 1.
func (p *Problem) normalized() (q *Problem, unit float64, feasible bool) {
	n := len(p.Lower)
	for i := range n {
		unit += p.Covariance[i*n+i] / float64(n)
	}
	if unit == 0 {
		unit = 1
	}
	q = &Problem{Covariance: slices.Clone(p.Covariance), Lower: p.Lower, Upper: p.Upper, Equalities: 1, Budget: p.Budget}
	for i := range q.Covariance {
		q.Covariance[i] /= unit
	}
	q.Rows, q.Limits = input.Matrix{Rows: 1, Cols: n, Data: slices.Repeat([]float64{1}, n)}, []float64{1}
	for r, limit := range p.Limits {
		row := slices.Clone(p.Rows.Row(r))
		lo, hi := slices.Min(row), slices.Max(row)
		noise := tol.Rounding * max(math.Abs(lo), math.Abs(hi), math.Abs(limit))
		switch {
		case limit < lo-noise || r < p.Equalities && limit > hi+noise:
			return nil, unit, false
		case hi-lo <= noise || r >= p.Equalities && limit >= hi:
			continue
		}
		mean := floats.Sum(row) / float64(n)
		floats.AddConst(-mean, row)
		length := floats.Norm(row, 2)
		q.Rows.Data, q.Limits = append(q.Rows.Data, floats.ScaleTo(row, 1/length, row)...), append(q.Limits, (min(max(limit, lo), hi)-mean)/length)
		if q.Rows.Rows++; r < p.Equalities {
			q.Equalities++
		}
	}
	return q, unit, true
}

// twins returns for each asset the first that it can be exchanged with, without changing the problem.
func (p *Problem) twins() []int {
	n := len(p.Lower)
	alike := func(i, j int) bool {
		a, b := p.Covariance[i*n:(i+1)*n], p.Covariance[j*n:(j+1)*n]
		same := a[i] == b[j] && p.Lower[i] == p.Lower[j] && p.Upper[i] == p.Upper[j]
		for r := 0; same && r < p.Rows.Rows; r++ {
			same = p.Rows.At(r, i) == p.Rows.At(r, j)
		}
		for k := 0; same && k < n; k++ {
			same = a[k] == b[k] || k == i || k == j
		}
		return same
	}
	first := make([]int, n)
	for i := range first {
		for !alike(i, first[i]) {
			first[i]++
		}
	}
	return first
}

// allows reports whether w meets the budget and the lower bounds.
func (p *Problem) allows(w []float64) bool {
	count := 0
	for i, x := range w {
		if x > 0 {
			if count++; x < p.Lower[i] {
				return false
			}
		}
	}
	return w != nil && count <= p.Budget
}

var errInfeasible = fmt.Errorf("%w: no portfolio meets the constraints", errs.ErrInfeasible)

// Solve solves p. If it is stopped, the result beside the error is that so far.
func Solve(ctx context.Context, original *Problem, s Settings) (Result, error) {
	p, unit, feasible := original.normalized()
	if !feasible {
		return Result{}, errInfeasible
	}
	n := len(p.Lower)
	// No portfolio is riskier than its riskiest asset, so a bound above that proves infeasibility.
	best, root := Solution{Value: 1}, make([]decision, n)
	for i := range n {
		if best.Value = max(best.Value, 2*p.Covariance[i*n+i]); p.Upper[i] > 0 && p.Lower[i] <= p.Upper[i] {
			root[i] = undecided
		}
	}
	cutoff := func(value float64) float64 { return value*(1-s.Tolerance) - tol.Noise }
	result := func(nodes int, bound float64) Result {
		if best.Weights == nil {
			return Result{Solution{Value: math.Inf(1)}, bound * unit, nodes}
		}
		return Result{Solution{best.Weights, best.Value * unit}, min(bound, best.Value) * unit, nodes}
	}
	s.Workers = max(min(s.Workers, workBytes/(80*n*n)), 1)
	workers, twins := make([]worker, s.Workers), p.twins()
	search := bnb.Search[subtree, Solution]{
		Settings: s.Settings, TaskBytes: 9*n + 200,
		Explore: func(i int, t bnb.Task[subtree]) (bnb.Outcome[subtree, Solution], error) {
			w := &workers[i]
			w.Problem, w.best, w.cutoffOf, w.hint, w.twins = p, best.Value, cutoff, s.Hint, twins
			return w.run(ctx, t)
		},
		Accept: func(found Solution) {
			if found.Value < best.Value {
				best = found
			}
		},
		Promising: func(t bnb.Task[subtree]) bool { return t.Bound < cutoff(best.Value) },
	}
	if s.Progress != nil {
		search.Progress = func(nodes int, bound float64) { s.Progress(result(nodes, bound)) }
	}
	nodes, open, err := search.Run(ctx, bnb.Task[subtree]{Node: subtree{state: root, root: true}})
	if err == nil && best.Weights == nil {
		err = errInfeasible
	}
	return result(nodes, bnb.Least(open)), err
}
