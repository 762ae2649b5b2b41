package resource

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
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

	// Production is the cost of making x in a period. It is convex in x, so a cost
	// that jumps when production starts belongs in Setup.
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

	// Setup, if not nil, is a fixed cost of at least 0 for each period that produces
	// anything. The plan is still optimal, though that makes the problem NP-hard.
	Setup []float64

	// BacklogRate, if not nil, is the cost of each unit of demand that is still unmet at
	// the end of each period. It is at least 0, and at least minus HoldingRate. Setting it
	// or Backlog lets demand be met late, though not after the last period.
	BacklogRate []float64
	// Backlog, if not nil, is a further cost of that shortage at the end of each period
	// but the last. It is convex and nondecreasing in the shortage.
	Backlog func(period int, shortage T) float64
	// MaxBacklog limits the shortage at the end of each period. Nil is no limit.
	MaxBacklog []T
}

// ProductionPlan is a solution of a [LotSizing].
type ProductionPlan[T Amount] struct {
	// Production is what each period makes, and Stock what is left at its end. After
	// an error they are nil.
	Production, Stock []T
	// Cost is the total of all costs.
	Cost float64
	Stats
	// Backlog is the demand that is still unmet at the end of each period. It is nil
	// unless the problem allows that. A period has a stock or a backlog, never both.
	Backlog []T
}

// PlanProduction returns a cheapest plan, with the guarantees of [Allocate] or of
// [AllocateContinuous]. With Holding or a backlog, the method must be [Auto] or [SFA].
// With Setup, no choice of periods is cheaper but for the rounding of the costs, and
// a search that outgrows about 300 MB gives ErrLimit.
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
	var x []T
	if slices.ContainsFunc(p.Setup, func(cost float64) bool { return cost > 0 }) {
		x, err = m.solveWithSetups(ctx, run)
	} else {
		x, err = m.solve(ctx, run, p.Capacity)
	}
	var plan *ProductionPlan[T]
	if err == nil {
		plan, err = m.plan(run, x)
	}
	if err != nil {
		plan = &ProductionPlan[T]{Cost: math.Inf(1)}
	}
	plan.Stats = Stats(run.Stats)
	return plan, err
}

// plan follows a production through the periods.
func (m *lotModel[T]) plan(run *convexalloc.Run, x []T) (*ProductionPlan[T], error) {
	plan := &ProductionPlan[T]{Production: x, Stock: make([]T, len(x))}
	if m.backlogs() {
		plan.Backlog = make([]T, len(x))
	}
	var cost convexalloc.Sum
	var made T
	for i, v := range x {
		made += v
		net := m.net(i, made)
		if plan.Stock[i] = max(net, 0); net < 0 {
			plan.Backlog[i] = -net
		}
		cost.Add(m.Production(i, v) + input.OrZero(m.HoldingRate, i)*float64(net))
		if run.Calls++; m.Holding != nil || m.backlogs() {
			cost.Add(m.keeping(i, made))
			run.Calls++
		}
		if v > 0 {
			cost.Add(input.OrZero(m.Setup, i))
		}
		if math.IsNaN(cost.Value()) {
			return nil, errs.Invalid("a cost of period %d is NaN, at production %v and stock %v", i, v, net)
		}
	}
	if plan.Cost = cost.Value(); !input.Finite(plan.Cost) {
		return nil, errs.Numerical("the plan's cost is %v", plan.Cost)
	}
	return plan, nil
}

func (p *LotSizing[T]) backlogs() bool { return p.BacklogRate != nil || p.Backlog != nil }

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
	case !p.backlogs() && p.MaxBacklog != nil:
		return errs.Invalid("MaxBacklog is set, and BacklogRate and Backlog are nil")
	case !(p.InitialStock >= 0 && input.Finite(float64(p.InitialStock))):
		return errs.Invalid("InitialStock is %v", p.InitialStock)
	}
	if err := cmp.Or(checkChain(run, "Holding", p.Holding != nil), checkChain(run, "BacklogRate or Backlog", p.backlogs()),
		nonnegative("Demand", p.Demand, n, false), nonnegative("Capacity", p.Capacity, n, true),
		nonnegative("Storage", p.Storage, n, true), finite("HoldingRate", p.HoldingRate, n),
		nonnegative("Setup", p.Setup, n, false), nonnegative("BacklogRate", p.BacklogRate, n, false),
		nonnegative("MaxBacklog", p.MaxBacklog, n, true)); err != nil {
		return err
	}
	for i := 0; p.Backlog == nil && p.Holding == nil && i < len(p.BacklogRate)-1; i++ {
		if rate := input.OrZero(p.HoldingRate, i); p.BacklogRate[i] < -rate {
			return errs.Invalid("BacklogRate[%d] is %v and HoldingRate[%d] is %v, so the cost of the stock is not convex", i, p.BacklogRate[i], i, rate)
		}
	}
	return nil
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
