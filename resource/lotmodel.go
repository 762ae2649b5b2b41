package resource

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// lotModel is a LotSizing as an allocation, whose prefixes are the production so far.
// The net stock is the stock, or minus the backlog.
type lotModel[T Amount] struct {
	*LotSizing[T]
	least, even, most []T       // the prefixes that leave the least net stock, none, and the most
	rate              []float64 // the cost of holding a unit from each period to the end
}

func isReal[T Amount]() bool { return T(1)/2 != 0 }

func (p *LotSizing[T]) model() (*lotModel[T], error) {
	n := len(p.Demand)
	m := &lotModel[T]{LotSizing: p, even: make([]T, n), most: make([]T, n)}
	limit, rounding, noise := T(int64(convexalloc.Reach/2)), 0.0, 0.0
	if isReal[T]() {
		limit, rounding, noise = T(math.Ldexp(1, 1000)), tol.Rounding*float64(p.InitialStock), tol.Noise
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
		m.even[i] = need
	}
	for i, even := range m.even {
		if m.most[i] = max(need, 0); p.Storage != nil {
			m.most[i] = min(m.most[i], snap(even+min(p.Storage[i], 2*limit)))
		}
	}
	if m.most[n-1], m.least = need, m.even; p.backlogs() {
		m.least = make([]T, n)
		for i, even := range m.even {
			if m.least[i] = min(even, 0); p.MaxBacklog != nil {
				// A real limit may equal the demand so far only to within its rounding.
				m.least[i] = max(m.least[i], even-min(p.MaxBacklog[i], 2*limit)-T(noise*math.Abs(float64(even))))
			}
		}
		m.least[n-1] = need
	}
	if p.HoldingRate != nil {
		m.rate = make([]float64, n)
		for i := n - 2; i >= 0; i-- {
			m.rate[i] = m.rate[i+1] + p.HoldingRate[i]
		}
	}
	return m, nil
}

// net returns the net stock after a period, held within its bounds against rounding.
func (m *lotModel[T]) net(i int, made T) T {
	net := max(min(made, m.most[i]), m.least[i]) - m.even[i]
	if m.Storage != nil {
		net = min(net, m.Storage[i])
	}
	if m.MaxBacklog != nil {
		net = max(net, -m.MaxBacklog[i])
	}
	return net
}

// keeping returns the cost of the net stock after a period, less HoldingRate times that. The rest is linear
// in the production, and is charged there.
func (m *lotModel[T]) keeping(i int, made T) (cost float64) {
	if i == len(m.least)-1 {
		return 0
	}
	net := m.net(i, made)
	if m.Holding != nil {
		cost = m.Holding(i, max(net, 0))
	}
	if m.Backlog != nil {
		cost += m.Backlog(i, max(-net, 0))
	}
	if net < 0 {
		cost -= m.shortageRate(i) * float64(net)
	}
	return cost
}

func (m *lotModel[T]) shortageRate(i int) float64 {
	return input.OrZero(m.BacklogRate, i) + input.OrZero(m.HoldingRate, i)
}

// lotCosts is the costs of the variables and of the prefixes, with their marginals.
type lotCosts[T Amount] struct {
	making, marginalMaking, keeping, marginalKeeping func(int, T) float64
	keepingName                                      string
}

func (m *lotModel[T]) costs() lotCosts[T] {
	c := lotCosts[T]{making: m.Production, marginalMaking: m.MarginalProduction, keepingName: "Holding"}
	if m.rate != nil {
		c.making = func(i int, x T) float64 { return m.Production(i, x) + m.rate[i]*float64(x) }
		if m.MarginalProduction != nil {
			c.marginalMaking = func(i int, x T) float64 { return m.MarginalProduction(i, x) + m.rate[i] }
		}
	}
	if m.Holding != nil || m.backlogs() {
		c.keeping = m.keeping
	}
	if m.backlogs() {
		c.keepingName = "Backlog and Holding of the net stock"
	}
	if m.MarginalHolding != nil && m.Backlog == nil {
		c.marginalKeeping = func(i int, made T) float64 {
			switch net := m.net(i, made); {
			case i == len(m.least)-1:
				return 0
			case net < 0:
				return -m.shortageRate(i)
			default:
				return m.MarginalHolding(i, net)
			}
		}
	}
	return c
}

// setupAdvice ends the error for a Production that jumps at zero.
const setupAdvice = "give a fixed cost of producing in Setup"

// solve returns the cheapest production within the given capacities, leaving Setup aside.
func (m *lotModel[T]) solve(ctx context.Context, run *convexalloc.Run, capacity []T) ([]T, error) {
	if whole, ok := any(m).(*lotModel[int64]); ok {
		x, err := solveIntegerLots(ctx, run, whole, any(capacity).([]int64))
		return any(x).([]T), err
	}
	x, err := solveRealLots(ctx, run, any(m).(*lotModel[float64]), any(capacity).([]float64))
	return any(x).([]T), err
}

func solveIntegerLots(ctx context.Context, run *convexalloc.Run, m *lotModel[int64], capacity []int64) ([]int64, error) {
	c := m.costs()
	x, err := run.Solve(ctx, &convexalloc.Problem{
		N: len(m.least), Upper: capacity, PrefixLower: m.least, PrefixUpper: m.most, TotalMin: math.MinInt64, TotalMax: math.MaxInt64,
		Cost: convexalloc.Costs{Name: "Production", MarginalName: "MarginalProduction", Jump: setupAdvice, Value: c.making, Marginal: c.marginalMaking},
		PrefixCost: convexalloc.Costs{
			Name: c.keepingName, MarginalName: "MarginalHolding", Value: c.keeping, Marginal: c.marginalKeeping,
			Argument: func(i int, made float64) float64 { return made - float64(m.even[i]) },
		},
	})
	return x, exported(err)
}

func solveRealLots(ctx context.Context, run *convexalloc.Run, m *lotModel[float64], capacity []float64) ([]float64, error) {
	c := m.costs()
	r, err := solveReals(ctx, run, &convexalloc.RealProblem{
		Bounds: quadalloc.Bounds{
			N: len(m.least), Upper: capacity, PrefixLower: m.least, PrefixUpper: m.most, TotalMin: math.Inf(-1), TotalMax: math.Inf(1),
		},
		Cost: convexalloc.RealCosts{Name: "Production", DerivativeName: "MarginalProduction", Jump: setupAdvice, Value: c.making, Derivative: c.marginalMaking},
		PrefixCost: convexalloc.RealCosts{
			Name: c.keepingName, DerivativeName: "MarginalHolding", Value: c.keeping, Derivative: c.marginalKeeping, Argument: m.net,
			Origin: func(i int) float64 { return m.even[i] },
		},
	})
	return r.X, err
}
