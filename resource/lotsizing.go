package resource

import (
	"cmp"
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// LotSizing is to meet each period's demand, from production and from stock, at the
// least cost, and to end with no stock (Wu 2019, problem P2). T is int64 for whole
// units, or float64.
type LotSizing[T Amount] struct {
	// Demand has an entry of at least 0 for each period.
	Demand []T
	// InitialStock is on hand before the first period.
	InitialStock T
	// Capacity limits each period's production, and Storage the stock at its end. Nil
	// is no limit. They have an entry for each period, though the last stock is 0.
	Capacity, Storage []T

	// Production is the cost of making x in a period. It is convex in x.
	Production func(period int, x T) float64
	// HoldingRate, if not nil, is the cost of each unit in stock at the end of each
	// period. It is solved faster than the same cost given as Holding.
	HoldingRate []float64
	// Holding, if not nil, is a further cost of the stock at the end of each period
	// but the last. It is convex in the stock.
	Holding func(period int, stock T) float64

	// MarginalProduction and MarginalHolding are optional, and are to those costs what
	// Marginal is to Cost in a [Problem] or a [ContinuousProblem].
	MarginalProduction, MarginalHolding func(period int, x T) float64
}

// ProductionPlan is a solution of a [LotSizing].
type ProductionPlan[T Amount] struct {
	// Production is what each period makes, and Stock what is left at its end. After
	// an error they are nil.
	Production, Stock []T
	// Cost is the total of the production and holding costs.
	Cost float64
	Stats
}

// PlanProduction returns a cheapest plan, with the guarantees of [Allocate] or of
// [AllocateContinuous]. With Holding, the method must be [Auto] or [SFA].
//
// In an [InfeasibleError], Prefix is the period, Short is demand that can't be met, and
// Excess is initial stock that can't be stored or used.
func PlanProduction[T Amount](ctx context.Context, p *LotSizing[T], o *Options) (*ProductionPlan[T], error) {
	run, err := o.start(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.check(run); err != nil {
		return nil, err
	}
	m, err := p.model()
	if err != nil {
		return nil, err
	}
	plan := &ProductionPlan[T]{Cost: math.Inf(1)}
	switch m := any(m).(type) {
	case *lotModel[int64]:
		var x []int64
		x, err = solveIntegerLots(ctx, run, m)
		plan.Production = any(x).([]T)
	case *lotModel[float64]:
		var x []float64
		x, err = solveRealLots(ctx, run, m)
		plan.Production = any(x).([]T)
	}
	if plan.Stats = Stats(run.Stats); err != nil {
		plan.Production = nil
		return plan, err
	}
	var cost convexalloc.Sum
	var made T
	plan.Stock = make([]T, len(p.Demand))
	for i, x := range plan.Production {
		made += x
		plan.Stock[i] = m.stock(i, made)
		cost.Add(p.Production(i, x) + input.OrZero(p.HoldingRate, i)*float64(plan.Stock[i]))
		if plan.Calls++; p.Holding != nil {
			cost.Add(m.holding(i, made))
			plan.Calls++
		}
		if math.IsNaN(cost.Value()) {
			return &ProductionPlan[T]{Cost: math.Inf(1), Stats: plan.Stats}, errs.Invalid("a cost of period %d is NaN, at production %v and stock %v", i, x, plan.Stock[i])
		}
	}
	if plan.Cost = cost.Value(); !input.Finite(plan.Cost) {
		return &ProductionPlan[T]{Cost: math.Inf(1), Stats: plan.Stats}, errs.Numerical("the plan's cost is %v", plan.Cost)
	}
	return plan, nil
}

func (p *LotSizing[T]) check(run *convexalloc.Run) error {
	if p == nil {
		return errs.Invalid("the problem is nil")
	}
	n := len(p.Demand)
	switch {
	case n == 0:
		return errs.Invalid("Demand is empty")
	case p.Production == nil:
		return errs.Invalid("Production is nil")
	case p.Holding == nil && p.MarginalHolding != nil:
		return errs.Invalid("MarginalHolding is set, and Holding is nil")
	case !(p.InitialStock >= 0 && input.Finite(float64(p.InitialStock))):
		return errs.Invalid("InitialStock is %v", p.InitialStock)
	}
	return cmp.Or(checkChain(run, "Holding", p.Holding != nil),
		nonnegative("Demand", p.Demand, n, false), nonnegative("Capacity", p.Capacity, n, true),
		nonnegative("Storage", p.Storage, n, true), finite("HoldingRate", p.HoldingRate, n))
}

// checkChain checks that the method can take prefix bounds, and a cost on the prefixes
// if there is one.
func checkChain(run *convexalloc.Run, name string, prefixCost bool) error {
	if run.Method == convexalloc.Hochbaum {
		return errs.Invalid("Options.Method is Hochbaum, which takes no bounds on prefixes")
	}
	if run.Method == convexalloc.DCA && prefixCost {
		return errs.Invalid("Options.Method is DCA, which takes no %s", name)
	}
	return nil
}

// lotModel is a LotSizing as an allocation, whose prefixes are the production so far.
type lotModel[T Amount] struct {
	*LotSizing[T]
	least, most []T       // the prefixes that leave no stock, and the most stock
	rate        []float64 // the cost of holding a unit from each period to the end
}

func (p *LotSizing[T]) model() (*lotModel[T], error) {
	n := len(p.Demand)
	m := &lotModel[T]{LotSizing: p, least: make([]T, n), most: make([]T, n)}
	limit, rounding := T(int64(convexalloc.Reach/2)), 0.0
	if isReal := T(1)/2 != 0; isReal {
		limit, rounding = T(math.Ldexp(1, 1000)), tol.Rounding*float64(p.InitialStock)
	}
	if p.InitialStock > limit {
		return nil, errs.Limit("InitialStock is %v, more than %v", p.InitialStock, limit)
	}
	// Real demands may use up the initial stock only to within their rounding.
	snap := func(v T) T {
		if math.Abs(float64(v)) <= rounding {
			return 0
		}
		return v
	}
	need := -p.InitialStock
	for i, d := range p.Demand {
		if d > limit-need {
			return nil, errs.Limit("the demand up to period %d is more than %v", i, limit)
		}
		need = snap(need + d)
		m.least[i] = need
	}
	for i, least := range m.least {
		if m.most[i] = max(need, 0); p.Storage != nil {
			m.most[i] = min(m.most[i], snap(least+min(p.Storage[i], 2*limit)))
		}
	}
	m.most[n-1] = need
	if p.HoldingRate != nil {
		m.rate = make([]float64, n)
		for i := n - 2; i >= 0; i-- {
			m.rate[i] = m.rate[i+1] + p.HoldingRate[i]
		}
	}
	return m, nil
}

// stock returns the stock after a period, held within its bounds against rounding.
func (m *lotModel[T]) stock(i int, made T) T {
	stock := min(made, m.most[i]) - m.least[i]
	if m.Storage != nil {
		stock = min(stock, m.Storage[i])
	}
	return max(stock, 0)
}

func (m *lotModel[T]) holding(i int, made T) float64 {
	if i == len(m.least)-1 {
		return 0
	}
	return m.Holding(i, m.stock(i, made))
}

// lotCosts is the costs of the variables and of the prefixes, with their marginals.
type lotCosts[T Amount] struct {
	making, marginalMaking, holding, marginalHolding func(int, T) float64
}

func (m *lotModel[T]) costs() lotCosts[T] {
	c := lotCosts[T]{making: m.Production, marginalMaking: m.MarginalProduction}
	if m.rate != nil {
		c.making = func(i int, x T) float64 { return m.Production(i, x) + m.rate[i]*float64(x) }
		if m.MarginalProduction != nil {
			c.marginalMaking = func(i int, x T) float64 { return m.MarginalProduction(i, x) + m.rate[i] }
		}
	}
	if m.Holding != nil {
		c.holding = m.holding
	}
	if m.MarginalHolding != nil {
		c.marginalHolding = func(i int, made T) float64 {
			if i == len(m.least)-1 {
				return 0
			}
			return m.MarginalHolding(i, m.stock(i, made))
		}
	}
	return c
}

func solveIntegerLots(ctx context.Context, run *convexalloc.Run, m *lotModel[int64]) ([]int64, error) {
	c := m.costs()
	x, err := run.Solve(ctx, &convexalloc.Problem{
		N: len(m.least), Upper: m.Capacity, PrefixLower: m.least, PrefixUpper: m.most, TotalMin: math.MinInt64, TotalMax: math.MaxInt64,
		Cost: convexalloc.Costs{Name: "Production", MarginalName: "MarginalProduction", Value: c.making, Marginal: c.marginalMaking},
		PrefixCost: convexalloc.Costs{
			Name: "Holding", MarginalName: "MarginalHolding", Value: c.holding, Marginal: c.marginalHolding,
			Argument: func(i int, made float64) float64 { return made - float64(m.least[i]) },
		},
	})
	return x, exported(err)
}

func solveRealLots(ctx context.Context, run *convexalloc.Run, m *lotModel[float64]) ([]float64, error) {
	c := m.costs()
	r, err := solveReals(ctx, run, &convexalloc.RealProblem{
		Bounds: quadalloc.Bounds{
			N: len(m.least), Upper: m.Capacity, PrefixLower: m.least, PrefixUpper: m.most, TotalMin: math.Inf(-1), TotalMax: math.Inf(1),
		},
		Cost:       convexalloc.RealCosts{Name: "Production", DerivativeName: "MarginalProduction", Value: c.making, Derivative: c.marginalMaking},
		PrefixCost: convexalloc.RealCosts{Name: "Holding", DerivativeName: "MarginalHolding", Value: c.holding, Derivative: c.marginalHolding, Argument: m.stock},
	})
	return r.X, err
}
