package resource

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/resource/internal/convexalloc"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// Route is to choose a speed for each leg of a journey, so that every stop is served
// within its time window at the least cost (Wu 2019, problem 3.4). Leg i runs from stop
// i to stop i+1. A vehicle that comes early waits, at no cost.
type Route struct {
	// Distance is the length of each leg.
	Distance []float64
	// MinSpeed and MaxSpeed limit the speed on each leg. A nil MinSpeed is zero.
	// MaxSpeed is required, positive and finite.
	MinSpeed, MaxSpeed []float64
	// Fuel is the cost per unit of distance at a positive speed within the leg's
	// limits. It is convex in the speed, and need not be increasing.
	Fuel func(leg int, speed float64) float64

	// Earliest and Latest bound the time at which service starts at each stop, the
	// first included. A nil slice or an infinity is no bound, but Earliest[0] must be
	// finite, and is 0 if Earliest is nil.
	Earliest, Latest []float64
	// Service, if not nil, is the time spent at each stop once service has started.
	Service []float64
	// Penalty, if not nil, is a cost of starting service at a time within the stop's
	// window. It is convex in the time.
	Penalty func(stop int, time float64) float64
}

// Schedule is a solution of a [Route]. After an error its slices are nil.
type Schedule struct {
	// Speed is the speed on each leg.
	Speed []float64
	// Arrival is when each stop is reached, Wait how long the vehicle then waits, and
	// Start when service starts. The first stop is reached at Earliest[0]. Without a
	// Penalty, every service starts as soon as it can.
	Arrival, Wait, Start []float64
	// Cost is the total of fuel and penalties, and Fuel the part of it that is fuel.
	Cost, Fuel float64
	Stats
}

// PlanSpeeds returns a cheapest schedule, with the guarantees of [AllocateContinuous]
// for the time of each leg. With a Penalty, the method must be [Auto] or [SFA].
//
// In an [InfeasibleError], Prefix is the first stop whose window can't be met, and
// Excess how late the vehicle is there at best.
func PlanSpeeds(ctx context.Context, r *Route, o *Options) (*Schedule, error) {
	run, err := o.start(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.check(run); err != nil {
		return nil, err
	}
	m := &routeModel{Route: r, run: run}
	s, err := m.solve(ctx)
	if err != nil {
		s = &Schedule{Cost: math.Inf(1), Fuel: math.Inf(1)}
	}
	if e := (*InfeasibleError)(nil); errors.As(err, &e) {
		err = fmt.Errorf("the window of stop %d: %w", e.Prefix, err)
	}
	s.Stats = Stats(run.Stats)
	return s, err
}

func (r *Route) check(run *convexalloc.Run) error {
	if r == nil {
		return errs.Invalid("the route is nil")
	}
	n := len(r.Distance)
	if n == 0 {
		return errs.Invalid("Distance is empty")
	}
	if r.Fuel == nil {
		return errs.Invalid("Fuel is nil")
	}
	if err := cmp.Or(checkChain(run, "Penalty", r.Penalty != nil),
		nonnegative("Distance", r.Distance, n, false), nonnegative("MinSpeed", r.MinSpeed, n, false),
		input.Vector("MaxSpeed", r.MaxSpeed, n), nonnegative("Service", r.Service, n+1, false),
		input.Bounds("Earliest", r.Earliest, n+1, math.Inf(-1)), input.Bounds("Latest", r.Latest, n+1, math.Inf(1)),
	); err != nil {
		return err
	}
	if !input.Finite(input.OrZero(r.Earliest, 0)) {
		return errs.Invalid("Earliest[0] is %v", r.Earliest[0])
	}
	for i, v := range r.MaxSpeed {
		if v <= 0 || v < input.OrZero(r.MinSpeed, i) {
			return errs.Invalid("MaxSpeed[%d] is %v, want more than 0 and at least MinSpeed", i, v)
		}
	}
	return nil
}

// routeModel is a Route as an allocation (Wu 2019, 3.5). Variable 0 is the wait at the
// first stop, and variable i+1 the time of leg i with the wait after it.
type routeModel struct {
	*Route
	run    *convexalloc.Run
	cruise []float64 // the cheapest speed of each leg: rather than go slower, wait
	offset []float64 // the time of each stop when its prefix is zero
}

// level is the share of its range over which a cost such as 1 + x⁴ can look level only
// because its values are rounded: about the fourth root of that rounding.
const level = 0x1p-11

// crawl is the share of MaxSpeed that stands in for a speed of zero.
const crawl = 0x1p-60

func (m *routeModel) solve(ctx context.Context) (*Schedule, error) {
	if err := m.measure(ctx); err != nil {
		return nil, err
	}
	p := m.problem()
	if _, err := p.Check(); err != nil {
		return nil, exported(err)
	}
	for i := len(m.cruise) - 1; m.Penalty == nil && i >= 0 && math.IsInf(p.PrefixUpper[i+1], 1); i-- {
		if input.OrZero(m.MinSpeed, i) == 0 && m.cruise[i] <= crawl*m.MaxSpeed[i] && m.Distance[i] > 0 {
			return nil, fmt.Errorf("%w: leg %d is cheapest at a standstill, and has no MinSpeed and no Latest after it", ErrUnbounded, i)
		}
		// With no deadline ahead, the leg is travelled at its cheapest speed.
		p.Lower[i+1] = m.Distance[i] / m.cruise[i]
	}
	r, err := solveReals(ctx, m.run, p)
	if err != nil {
		return nil, err
	}
	return m.schedule(r.X)
}

func (m *routeModel) measure(ctx context.Context) error {
	n := len(m.Distance)
	m.cruise, m.offset = make([]float64, n), make([]float64, n+1)
	var offset convexalloc.Sum
	offset.Add(input.OrZero(m.Earliest, 0))
	m.offset[0] = offset.Value()
	for i := range n {
		offset.Add(input.OrZero(m.Service, i))
		m.offset[i+1] = offset.Value()
		var err error
		if m.cruise[i], err = m.cheapest(i); err != nil || i%64 == 0 && ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	return nil
}

// cheapest returns the speed at which a leg costs least, by a golden-section search.
func (m *routeModel) cheapest(leg int) (speed float64, err error) {
	type point struct{ speed, cost float64 }
	at := func(speed float64) point {
		m.run.Calls++
		cost := m.Fuel(leg, speed)
		if !(cost >= -math.MaxFloat64) && err == nil {
			err = errs.Invalid("Fuel(%d, %v) is %v", leg, speed, cost)
		}
		return point{speed, cost}
	}
	const golden = 2 - math.Phi
	top := m.MaxSpeed[leg]
	lo, hi := at(max(input.OrZero(m.MinSpeed, leg), crawl*top, math.SmallestNonzeroFloat64)), at(top)
	slowest, mid := lo, at(lo.speed+golden*(hi.speed-lo.speed))
	for i := 0; i < 200 && hi.speed-lo.speed > tol.Noise*hi.speed && err == nil; i++ {
		share := (mid.speed - lo.speed) / (hi.speed - lo.speed)
		if chord := lo.cost*(1-share) + hi.cost*share; i < 8 && mid.cost-chord > max(m.run.Tolerance, tol.Default)*(math.Abs(lo.cost)+math.Abs(hi.cost)) {
			return 0, errs.Invalid("Fuel(%d, x) is not convex between %v and %v", leg, lo.speed, hi.speed)
		}
		left, right := mid, mid
		if share < 0.5 {
			right = at(mid.speed + golden*(hi.speed-mid.speed))
		} else {
			left = at(mid.speed - golden*(mid.speed-lo.speed))
		}
		// Of equal costs the faster wins, unless both are infinite and the slow end is not.
		if left.cost < right.cost || left.cost == right.cost && math.IsInf(left.cost, 1) && lo.cost < hi.cost {
			mid, hi = left, right
		} else {
			lo, mid = left, right
		}
	}
	best := hi
	for _, p := range [...]point{mid, lo} {
		if p.cost < best.cost {
			best = p
		}
	}
	if slowest.cost <= best.cost && best.speed-slowest.speed < level*(top-slowest.speed) {
		best = slowest
	}
	if math.IsInf(best.cost, 1) && err == nil {
		err = errs.Invalid("Fuel(%d, x) is +Inf at every speed tried", leg)
	}
	return best.speed, err
}

// speed returns the best speed for a leg that may take the given time.
func (m *routeModel) speed(leg int, time float64) float64 {
	if m.Distance[leg] == 0 {
		return m.cruise[leg]
	}
	return min(max(m.Distance[leg]/time, m.cruise[leg]), m.MaxSpeed[leg])
}

func (m *routeModel) window(stop int) (from, to float64) {
	from, to = math.Inf(-1), math.Inf(1)
	if m.Earliest != nil {
		from = m.Earliest[stop]
	}
	if m.Latest != nil {
		to = m.Latest[stop]
	}
	return from, to
}

// time returns when a stop is served, held within its window against rounding.
func (m *routeModel) time(stop int, prefix float64) float64 {
	from, to := m.window(stop)
	return min(max(m.offset[stop]+prefix, from), to)
}

func (m *routeModel) problem() *convexalloc.RealProblem {
	n := len(m.offset)
	b := quadalloc.Bounds{
		N: n, Lower: make([]float64, n), PrefixLower: make([]float64, n), PrefixUpper: make([]float64, n),
		TotalMin: math.Inf(-1), TotalMax: math.Inf(1),
	}
	soonest := 0.0
	for i, offset := range m.offset {
		if i > 0 {
			b.Lower[i] = m.Distance[i-1] / m.MaxSpeed[i-1]
		}
		from, to := m.window(i)
		b.PrefixLower[i], b.PrefixUpper[i] = from-offset, to-offset
		// A window that is just met at full speed is known only to the rounding of its clock.
		soonest = max(soonest+b.Lower[i], b.PrefixLower[i])
		if late := soonest - b.PrefixUpper[i]; late > 0 && late <= tol.Noise*math.Abs(to) {
			b.PrefixUpper[i] = soonest
		}
	}
	p := &convexalloc.RealProblem{Bounds: b, Cost: convexalloc.RealCosts{
		Name: "Fuel", Shift: -1,
		Value: func(i int, time float64) float64 {
			if i == 0 {
				return 0
			}
			return m.Distance[i-1] * m.Fuel(i-1, m.speed(i-1, time))
		},
		Argument: func(i int, time float64) float64 { return m.speed(i-1, time) },
	}}
	if m.Penalty != nil {
		p.PrefixCost = convexalloc.RealCosts{
			Name: "Penalty", Argument: m.time, Origin: func(i int) float64 { return m.offset[i] },
			Value: func(i int, prefix float64) float64 { return m.Penalty(i, m.time(i, prefix)) },
		}
	}
	return p
}

func (m *routeModel) schedule(x []float64) (*Schedule, error) {
	n := len(x)
	s := &Schedule{Speed: make([]float64, n-1), Arrival: make([]float64, n), Wait: make([]float64, n), Start: make([]float64, n)}
	var fuel, penalty, prefix convexalloc.Sum
	arrival := m.offset[0]
	for i, time := range x {
		if leg := i - 1; i > 0 {
			s.Speed[leg] = m.speed(leg, time)
			fuel.Add(m.Distance[leg] * m.Fuel(leg, s.Speed[leg]))
			arrival = s.Start[leg] + input.OrZero(m.Service, leg) + m.Distance[leg]/s.Speed[leg]
			m.run.Calls++
		}
		from, to := m.window(i)
		s.Start[i] = min(max(arrival, from), to)
		if prefix.Add(time); m.Penalty != nil {
			s.Start[i] = m.time(i, prefix.Value())
			penalty.Add(m.Penalty(i, s.Start[i]))
			m.run.Calls++
		}
		s.Arrival[i] = min(arrival, s.Start[i])
		s.Wait[i] = s.Start[i] - s.Arrival[i]
	}
	if s.Fuel, s.Cost = fuel.Value(), fuel.Value()+penalty.Value(); !input.Finite(s.Cost) {
		return nil, errs.Numerical("the schedule's cost is %v", s.Cost)
	}
	return s, nil
}
