package longonly

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// solvePlain solves the QP in which the budget is ignored and only the held assets have
// their lower bounds. The value is +Inf if that is infeasible. It starts with the given
// assets, among them the held ones, and adds those that the multipliers ask for.
func (p *Problem) solvePlain(ctx context.Context, state []decision, assets []int) (Solution, error) {
	n, none := len(state), Solution{Value: math.Inf(1)}
	floor := func(i int) float64 {
		if state[i] == held {
			return p.Lower[i]
		}
		return 0
	}
	for {
		// slope is each asset's reduced cost, or its coefficient in the proof of infeasibility.
		found, slope := none, slices.Repeat([]float64{-1}, n)
		if len(assets) > 0 {
			q, lift := p.restrict(assets, floor)
			r, err := qp.SolveSemidefinite(ctx, q)
			if err != nil && !errors.Is(err, errs.ErrInfeasible) {
				return none, err
			}
			spd.Mul(slope, r.Multipliers, p.Rows.Data, 1, p.Rows.Rows, n)
			if err == nil {
				found.Weights = make([]float64, n)
				for k, i := range assets {
					if found.Weights[i] = min(r.X[k], p.Upper[i]); r.X[k] < floor(i)+tol.QPFeasible {
						found.Weights[i] = floor(i)
					}
					kernel.AddRows(slope, p.Covariance[i*n:], 0, r.X[k:k+1])
				}
				floats.AddConst(lift, slope)
				found.Value = max(spd.Form(p.Covariance, found.Weights), 0)
			}
		}
		var wanted []int
		for i, s := range state {
			if s == undecided && slope[i] < 0 && !slices.Contains(assets, i) {
				wanted = append(wanted, i)
			}
		}
		if len(wanted) == 0 {
			return found, nil
		}
		slices.SortStableFunc(wanted, func(i, j int) int { return cmp.Compare(slope[i], slope[j]) })
		assets = append(assets, wanted[:min(len(wanted), 4+len(assets)/2)]...)
	}
}

// restrict returns the QP of half the variance on some assets, plus lift/2 times the square
// of their sum. That changes nothing but the rank, which a riskless asset would lower.
func (p *Problem) restrict(assets []int, floor func(int) float64) (q *qp.Problem, lift float64) {
	n := len(assets)
	q = &qp.Problem{H: make([]float64, n*n), C: make([]float64, n), Equalities: p.Equalities}
	spd.Gather(q.H, p.Covariance, len(p.Lower), assets)
	for k := range n {
		lift += q.H[k*n+k] / float64(n)
	}
	floats.AddConst(lift, q.H)
	for r, limit := range p.Limits {
		row := q.AddRow(limit)
		for k, i := range assets {
			row[k] = p.Rows.At(r, i)
		}
	}
	for k, i := range assets {
		if q.AddRow(-floor(i))[k] = -1; p.Upper[i] < 1 {
			q.AddRow(p.Upper[i])[k] = 1
		}
	}
	return q, lift
}
