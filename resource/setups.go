package resource

import (
	"context"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/setups"
)

// solveWithSetups chooses the periods that produce, and returns the cheapest production in those.
func (m *lotModel[T]) solveWithSetups(ctx context.Context, run *convexalloc.Run) ([]T, error) {
	n := len(m.Demand)
	total := m.most[n-1]
	if !isReal[T]() && float64(total) >= 1<<53 {
		return nil, errs.Limit("the demand is %v, and with Setup it must be below 2^53", total)
	}
	capacity := func(i int) T {
		if m.Capacity == nil {
			return max(total, 0)
		}
		return m.Capacity[i]
	}
	within := func(open []bool) ([]T, error) {
		upper := make([]T, n)
		for i := range upper {
			if open[i] {
				upper[i] = capacity(i)
			}
		}
		return m.solve(ctx, run, upper)
	}
	p := &setups.Problem{
		Setup: m.Setup, Whole: !isReal[T](),
		Making: func(i int, x float64) float64 { run.Calls++; return m.Production(i, T(x)) },
		Keeping: func(i int, made float64) float64 {
			run.Calls++
			return m.keeping(i, T(made)) + input.OrZero(m.HoldingRate, i)*float64(m.net(i, T(made)))
		},
		Plan: func(open []bool) ([]float64, error) {
			x, err := within(open)
			plan := make([]float64, len(x))
			for i, v := range x {
				plan[i] = float64(v)
			}
			return plan, err
		},
	}
	for i := range n {
		p.Capacity, p.Even = append(p.Capacity, float64(capacity(i))), append(p.Even, float64(m.even[i]))
		p.Least, p.Most = append(p.Least, float64(m.least[i])), append(p.Most, float64(m.most[i]))
	}
	open, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	return within(open)
}
