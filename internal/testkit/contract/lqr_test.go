package contract_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lqr"
)

// fewMoves returns a random system whose matrices change at each step.
func fewMoves(states, horizon, moves int) *lqr.Sparse {
	p := &lqr.Sparse{Problem: lqr.Problem{Q: []mat.Matrix{identity(states)}, R: []mat.Matrix{identity(1)}, Horizon: horizon}, MaxMoves: moves}
	for t := range uint64(horizon) {
		p.A, p.B = append(p.A, nearlyOrthogonal(2*t, states)), append(p.B, gaussian(2*t+1, states, 1))
	}
	return p
}

func fewSwitches(states, horizon int) *lqr.Switched {
	p := &lqr.Switched{QF: identity(states), Horizon: horizon, MaxSwitches: lqr.Unlimited}
	for i := range uint64(3) {
		p.Modes = append(p.Modes, lqr.Mode{A: nearlyOrthogonal(2*i, states), B: gaussian(2*i+1, states, 1), Q: identity(states), R: identity(1)})
	}
	return p
}

// nearlyOrthogonal returns dynamics under which no state fades, so that every choice matters.
func nearlyOrthogonal(seed uint64, n int) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(gaussian(seed, n, n))
	qr.QTo(&q)
	q.Scale(1.01, &q)
	return &q
}

func init() {
	tables["lqr"] = func(*testing.T) []*row {
		o, x, at := &lqr.Options{}, floats{1, 2}, lqr.Situation{Time: 1, Budget: 1, Mode: 1}
		a, b, q, r := matrix(2, 1, 1, 0, 1), matrix(2, 0.5, 1), identity(2), identity(1)
		problem := &lqr.Problem{A: []mat.Matrix{a}, B: []mat.Matrix{b}, Q: []mat.Matrix{q}, R: []mat.Matrix{r}, QF: q, Horizon: 3}
		sparse := &lqr.Sparse{Problem: *problem, MaxMoves: 2, MoveCost: 0.1}
		stepwise := &lqr.Stepwise{Problem: *problem, Previous: floats{1}, MaxChanges: 2, ChangeCost: 0.1}
		switched := &lqr.Switched{
			Modes: []lqr.Mode{{A: a, B: b, Q: q, R: r}, {A: matrix(2, 0.5, 0, 1, 0.5), B: b, Q: q, R: r}},
			QF:    q, Horizon: 3, MaxSwitches: 2, SwitchCost: 0.1,
		}
		regulator, policy := must(problem.Regulator(ctx)), must(switched.Policy(ctx, nil))
		region := must(policy.Region(at, 0))
		rows := []*row{
			call(lqr.DARE, a, b, q, r),
			call(lqr.DARECross, a, b, q, r, matrix(2, 0.1, 0.2)),
			call(lqr.CARE, a, b, q, r),
			call(lqr.CARECross, a, b, q, r, matrix(2, 0.1, 0.2)),
			call(lqr.Discretize, a, b, 0.1),
			call(lqr.Kalman, a, matrix(1, 1, 0), q, r),
			call((*lqr.Problem).Regulator, problem, ctx),
			call((*lqr.Regulator).Control, regulator, dst(1), 1, x),
			call((*lqr.Regulator).CostToGo, regulator, 1),
			call((*lqr.Regulator).Gain, regulator, 1),
			call((*lqr.Regulator).Simulate, regulator, x),

			call((*lqr.Sparse).Plan, sparse, ctx, x, o),
			call((*lqr.Sparse).Plan, sparse, ctx, x, &lqr.Options{Method: lqr.Tree}),
			call((*lqr.Sparse).Policy, sparse, ctx, o),
			call((*lqr.Sparse).Regulator, sparse, ctx).ignoring("MoveCost"),
			call((*lqr.Sparse).ScalarBound, sparse, ctx, x),

			call((*lqr.Stepwise).Plan, stepwise, ctx, x, o),
			call((*lqr.Stepwise).Plan, stepwise, ctx, x, &lqr.Options{Method: lqr.Tree}),

			call((*lqr.Switched).LowerBoundStats, switched, ctx, x, 0, []int{1}, []int{2}, o),
			call((*lqr.Switched).LowerBound, switched, ctx, x, 0, []int{1}, []int{2}, o),
			call((*lqr.Switched).Plan, switched, ctx, x, 0, o),
			call((*lqr.Switched).PlanInfinite, switched, ctx, x, 0, o).ignoring("QF"),
			call((*lqr.Switched).Policy, switched, ctx, o),

			call((*lqr.Policy).Decide, policy, at, x),
			call((*lqr.Policy).Region, policy, at, 0),
			call((*lqr.Policy).Simulate, policy, at, x),
			call((*lqr.Policy).Stats, policy),
			call((*lqr.Region).Contains, region, x),
			call((*lqr.Region).Quadratics, region),

			call((*lqr.Stepwise).Plan, &lqr.Stepwise{Problem: fewMoves(3, 20, 0).Problem, MaxChanges: 4}, ctx, repeat(1, 3), o).large(),
			call((*lqr.Switched).Plan, fewSwitches(4, 12), ctx, repeat(1, 4), 0, o).large(),
			call((*lqr.Switched).PlanInfinite, fewSwitches(2, 1), ctx, x, 0, o).large(),
		}
		for method := lqr.Auto; method <= lqr.CondensedScalar; method++ {
			rows = append(rows, call((*lqr.Sparse).Plan, fewMoves(3, 12, 4), ctx, repeat(1, 3), &lqr.Options{Method: method}).large())
		}
		return rows
	}

	plan := func(p *lqr.Sparse, o lqr.Options) error { return errorOf(p.Plan(ctx, repeat(1, 8), &o)) }
	caps["lqr"] = []limit{
		{"MaxNodes, Tree", "MaxNodes", func() error { return plan(fewMoves(8, 40, 8), lqr.Options{Method: lqr.Tree, MaxNodes: 1}) }},
		{"MaxNodes, CondensedBox", "MaxNodes", func() error {
			p := fewMoves(8, 100, 20)
			p.R[0] = matrix(1, 1e3) // Dear moves are all alike.
			return plan(p, lqr.Options{Method: lqr.CondensedBox, MaxNodes: 1})
		}},
		{"MaxForms", "MaxForms", func() error { return errorOf(fewSwitches(4, 30).Policy(ctx, &lqr.Options{MaxForms: 100})) }},
		{slow + "default MaxForms", "MaxForms", func() error { return errorOf(fewSwitches(40, 30).Policy(ctx, nil)) }},
		{"condensed variables", "condensed", func() error { return plan(fewMoves(8, 1201, 2), lqr.Options{Method: lqr.Condensed}) }},
		{"Horizon", "the plan", func() error { return errorOf(fewSwitches(2, 1<<30).Plan(ctx, floats{1, 2}, 0, nil)) }},
		{"the SDP of ScalarBound", "SDP", func() error { return errorOf(fewMoves(2, 400, 2).ScalarBound(ctx, floats{1, 2})) }},
		// The state fades so slowly that a free switch to a worse mode can't be ruled out.
		{slow + "infinite horizon", "does not prove", func() error {
			mode := func(q float64) lqr.Mode {
				return lqr.Mode{A: matrix(1, 0.9999), B: matrix(1, 0), Q: matrix(1, q), R: identity(1)}
			}
			return errorOf((&lqr.Switched{Modes: []lqr.Mode{mode(1), mode(2)}, MaxSwitches: 1}).PlanInfinite(ctx, floats{1}, 0, nil))
		}},
	}
}
