package contract_test

import (
	"slices"
	"testing"

	"github.com/hedra-go/hedra/resource"
)

func square[T resource.Amount](i int, x T) float64 { return float64(i+1) * float64(x) * float64(x) }

func lots[T resource.Amount]() *resource.LotSizing[T] {
	return &resource.LotSizing[T]{
		Demand: []T{2, 5, 4}, InitialStock: 1, Capacity: []T{6, 6, 6}, Storage: []T{4, 4, 4},
		Production: square[T], Holding: square[T], HoldingRate: floats{1, 1, 1},
	}
}

func lotsWithSetups[T resource.Amount]() *resource.LotSizing[T] {
	p := lots[T]()
	p.Setup, p.BacklogRate, p.Backlog, p.MaxBacklog = floats{9, 30, 9}, floats{1, 1, 1}, square[T], []T{3, 3, 3}
	return p
}

func init() {
	tables["resource"] = func(*testing.T) []*row {
		o := &resource.Options{}
		whole := resource.Problem{
			Lower: []int64{0, 1, 0}, Upper: []int64{6, 6, 6}, PrefixLower: []int64{1, 3, 5}, PrefixUpper: []int64{3, 8, 12},
			Total: resource.Exactly[int64](9), N: 3,
		}
		bounds := &resource.Bounds{
			Lower: floats{0, 1, 0}, Upper: floats{6, 6, 6}, PrefixLower: floats{1, 3, 5}, PrefixUpper: floats{3, 8, 12}, Total: resource.Exactly(9.0),
		}
		divisible := resource.ContinuousProblem{
			Lower: bounds.Lower, Upper: bounds.Upper, PrefixLower: bounds.PrefixLower, PrefixUpper: bounds.PrefixUpper, Total: bounds.Total, N: 3,
		}
		wholeByCost, wholeByTerms, divisibleByCost, divisibleByTerms := whole, whole, divisible, divisible
		wholeByCost.Cost, wholeByTerms.Linear, wholeByTerms.Quadratic = square, floats{1, -1, 0}, floats{1, 2, 3}
		divisibleByCost.Cost, divisibleByTerms.Linear, divisibleByTerms.Quadratic = square, floats{1, -1, 0}, floats{1, 2, 3}
		divisibleByCost.Marginal = func(i int, x float64) float64 { return 2 * float64(i+1) * x }
		route := &resource.Route{
			Distance: floats{10, 20}, MinSpeed: floats{1, 1}, MaxSpeed: floats{9, 9}, Fuel: square[float64],
			Earliest: floats{0, 2, 5}, Latest: floats{1, 6, 12}, Service: floats{0, 1, 0}, Penalty: square[float64],
		}
		conflict := &resource.InfeasibleError{Prefix: 1, Short: 2}
		return []*row{
			call(resource.Allocate, ctx, &wholeByCost, o),
			call(resource.Allocate, ctx, &wholeByTerms, o),
			call(resource.AllocateContinuous, ctx, &divisibleByCost, o),
			call(resource.AllocateContinuous, ctx, &divisibleByTerms, o),
			call(resource.PlanProduction[int64], ctx, lots[int64](), o).named("resource.PlanProduction"),
			call(resource.PlanProduction[float64], ctx, lots[float64](), o).named("resource.PlanProduction"),
			call(resource.PlanProduction[int64], ctx, lotsWithSetups[int64](), o).named("resource.PlanProduction"),
			call(resource.PlanProduction[float64], ctx, lotsWithSetups[float64](), o).named("resource.PlanProduction"),
			call(resource.IsotonicRegression, floats{3, 1, 2}, floats{1, 2, 1}),
			call(resource.PlanSpeeds, ctx, route, o),
			call(resource.Exactly[float64], 1).named("resource.Exactly"),
			call((*resource.Problem).Polytope, &whole),
			call((*resource.ContinuousProblem).Polytope, &divisible),
			call((*resource.Projector).Project, fresh(func() *resource.Projector { return new(resource.Projector) }), dst(3), floats{5, 0, 1}, bounds),
			call((*resource.InfeasibleError).Error, conflict),
			call(func(e *resource.InfeasibleError) bool { return e.Unwrap() != nil }, conflict).named("resource.InfeasibleError.Unwrap"),
		}
	}

	const huge = 1 << 59
	caps["resource"] = []limit{
		{"variables", "variables", func() error {
			return errorOf(resource.Allocate(ctx, &resource.Problem{N: 1<<30 + 1, Cost: square[int64]}, nil))
		}},
		{"prefix", "needs sums", func() error {
			return errorOf(resource.Allocate(ctx, &resource.Problem{Lower: []int64{huge, huge, huge}, Cost: square[int64]}, nil))
		}},
		{"falling cost", "still falls", func() error {
			p := &resource.Problem{Lower: slices.Repeat([]int64{-huge}, 64), Upper: slices.Repeat([]int64{huge}, 64), Linear: slices.Repeat(floats{1, -1}, 32)}
			return errorOf(resource.Allocate(ctx, p, nil))
		}},
		{"demand", "demand", func() error {
			return errorOf(resource.PlanProduction(ctx, &resource.LotSizing[int64]{Demand: []int64{huge, huge, huge}, Production: square[int64]}, nil))
		}},
		{"demand with set-ups", "Setup", func() error {
			return errorOf(resource.PlanProduction(ctx, &resource.LotSizing[int64]{Demand: []int64{1 << 53}, Production: square[int64], Setup: floats{1}}, nil))
		}},
		{"stock", "InitialStock", func() error {
			return errorOf(resource.PlanProduction(ctx, &resource.LotSizing[int64]{Demand: []int64{1}, InitialStock: 4 * huge, Production: square[int64]}, nil))
		}},
		{"polytope", "the polytope", func() error { return errorOf((&resource.ContinuousProblem{N: 3000}).Polytope()) }},
	}
}
