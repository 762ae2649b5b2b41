package quadalloc

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// item is a variable whose value is not yet known. It takes lo up to the price
// cheap, hi from the price dear, and (price - offset)·give between them.
type item struct {
	lo, hi       float64
	cheap, dear  float64
	offset, give float64
	least, most  float64 // bounds on the sum of the items up to this one
	x            float64 // its value at the last price tried
	index        int
}

// stage says what a segment has to do next.
type stage int8

const (
	fresh stage = iota // nothing is pending
	above              // its prices are at least floor, so each x is a lower bound
	below              // its prices are at most ceiling, so each x is an upper bound
	free               // no bound of a variable can bind, and the x share one price
)

// segment is a run of items between two prefixes of known value.
type segment struct {
	start, end     int
	origin         float64 // the value of the prefix before start
	floor, ceiling float64 // bounds on the prices
	stage          stage
	recentred      int8
}

// Solver is a workspace. The zero value is ready, and it allocates only to grow.
// Its trial prices are first the breakpoints, and then solutions of the linear equation that remains.
type Solver struct {
	// Segments counts the sweeps of the last solve.
	Segments int

	items  []item
	pushed []int8 // how the last sweep was held at each prefix: +1 up, -1 down
	breaks []float64
	stack  []segment
	x      []float64
	random uint64
}

// Solve writes to x the minimiser of Σ linear[i]·x[i] + quadratic[i]·x[i]² within b.
// A nil slice is zero.
func (s *Solver) Solve(ctx context.Context, x []float64, b *Bounds, linear, quadratic []float64) error {
	forgiven, err := b.Check()
	if err != nil {
		return err
	}
	if err := b.Ray(linear, quadratic); err != nil {
		return err
	}
	s.reset(x)
	for i := range s.items {
		s.load(b, i, input.OrZero(linear, i), 2*input.OrZero(quadratic, i))
	}
	return s.run(ctx, b, forgiven)
}

// Project writes to x the point within b that is nearest to point, which x may be.
// Unless weight is nil, it multiplies the squared distances.
func (s *Solver) Project(ctx context.Context, x []float64, b *Bounds, point, weight []float64) error {
	forgiven, err := b.Check()
	if err != nil {
		return err
	}
	s.reset(x)
	for i, p := range point {
		if weight == nil {
			s.load(b, i, -p, 1)
		} else {
			s.load(b, i, -p*weight[i], weight[i])
		}
	}
	return s.run(ctx, b, forgiven)
}

func (s *Solver) reset(x []float64) {
	n := len(x)
	if cap(s.items) < n {
		s.items, s.pushed, s.breaks = make([]item, n), make([]int8, n), make([]float64, 2*n)
		s.stack = make([]segment, 0, min(n, 256))
	}
	s.items, s.stack, s.x, s.random, s.Segments = s.items[:n], s.stack[:0], x, 0, 0
}

// load sets up variable i, whose marginal cost is offset + curvature·x.
func (s *Solver) load(b *Bounds, i int, offset, curvature float64) {
	it := &s.items[i]
	it.lo, it.hi = b.Variable(i)
	it.least, it.most = b.Prefix(i)
	it.index, it.offset, it.give, it.cheap, it.dear = i, offset, 1/curvature, offset, offset
	if curvature > 0 {
		it.cheap, it.dear = offset+curvature*it.lo, offset+curvature*it.hi
	}
}

func (s *Solver) run(ctx context.Context, b *Bounds, forgiven float64) error {
	defer func() { s.x = nil }()
	s.fixTotal()
	s.stack = append(s.stack, segment{end: len(s.items), floor: math.Inf(-1), ceiling: math.Inf(1)})
	for work := 0; len(s.stack) > 0; s.Segments++ {
		g := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		if work += g.end - g.start; work > 1<<14 {
			if work = 0; ctx.Err() != nil {
				return ctx.Err()
			}
		}
		if g.stage == free {
			s.level(g)
		} else {
			s.narrow(g)
		}
	}
	return b.verify(s.x, forgiven)
}

// fixTotal replaces a range for the total by its best value, which is what a sweep
// at price zero comes to.
func (s *Solver) fixTotal() {
	last := &s.items[len(s.items)-1]
	if last.least < last.most {
		var least, most float64
		for i := range s.items {
			it := &s.items[i]
			least = kernel.Clamp(least+it.at(0, false), it.least, it.most)
			most = kernel.Clamp(most+it.at(0, true), it.least, it.most)
		}
		last.least = kernel.Clamp(0, least, most)
	}
	last.most = last.least
}

// at returns the item's value at a price. An item that is indifferent takes its
// upper bound if eager, and otherwise its lower.
func (it *item) at(price float64, eager bool) float64 {
	if it.cheap >= price {
		if eager && it.dear == price {
			return it.hi
		}
		return it.lo
	}
	if it.dear <= price {
		return it.hi
	}
	return kernel.Clamp((price-it.offset)*it.give, it.lo, it.hi)
}

// census is what compact learns of a segment.
type census struct {
	sumLo, sumHi       float64
	breaks             int  // how many breakpoints lie strictly between floor and ceiling
	atFloor, atCeiling bool // whether an item jumps from lo to hi at that price
}

// compact applies the outcome of the last sweep and drops the items that it settled.
// The prefix bounds that are left count from zero.
func (s *Solver) compact(g *segment) (c census) {
	items, kept, settled := s.items[g.start:g.end], 0, g.origin
	for i := range items {
		it := &items[i]
		switch g.stage {
		case above:
			if it.lo = it.x; it.cheap < g.floor {
				it.cheap = g.floor
			}
		case below:
			if it.hi = it.x; it.dear > g.ceiling {
				it.dear = g.ceiling
			}
		}
		if !(it.lo < it.hi) {
			s.x[it.index] = it.lo
			if settled += it.lo; kept > 0 {
				prev := &items[kept-1]
				least, most := it.least-settled, it.most-settled
				prev.least, prev.most = kernel.Clamp(prev.least, least, most), kernel.Clamp(prev.most, least, most)
			}
			continue
		}
		it.least, it.most = it.least-settled, it.most-settled
		c.sumLo, c.sumHi = c.sumLo+it.lo, c.sumHi+it.hi
		if it.cheap > g.floor && it.cheap < g.ceiling {
			s.breaks[c.breaks] = it.cheap
			c.breaks++
		}
		if it.dear <= g.floor {
			c.atFloor = true
		} else if it.dear < g.ceiling {
			s.breaks[c.breaks] = it.dear
			c.breaks++
		}
		if it.cheap >= g.ceiling {
			c.atCeiling = true
		}
		if kept != i {
			items[kept] = *it
		}
		kept++
	}
	g.end, g.origin = g.start+kept, 0
	return c
}

// narrow finishes a segment, or sweeps it at one of its breakpoints.
func (s *Solver) narrow(g segment) {
	c := s.compact(&g)
	items := s.items[g.start:g.end]
	if len(items) == 0 {
		return
	}
	total := items[len(items)-1].least
	var price float64
	eager := false
	switch {
	case total <= c.sumLo:
		for i := range items {
			s.x[items[i].index] = items[i].lo
		}
		return
	case total >= c.sumHi:
		for i := range items {
			s.x[items[i].index] = items[i].hi
		}
		return
	case len(items) == 1:
		s.x[items[0].index] = total
		return
	case g.floor == g.ceiling:
		s.anyPoint(items)
		return
	case c.breaks > 0:
		price = s.pick(s.breaks[:c.breaks], (total-c.sumLo)/(c.sumHi-c.sumLo))
	case c.atFloor:
		price, eager = g.floor, true
	case c.atCeiling:
		price = g.ceiling
	default:
		price = kernel.Clamp(0, g.floor, g.ceiling)
		for i := range items {
			items[i].x = items[i].at(price, false)
		}
		g.stage = free
		s.level(g)
		return
	}
	pushed, sum := s.pushed[g.start:g.end], 0.0
	for i := range items {
		it := &items[i]
		it.x = it.at(price, eager)
		sum, pushed[i] = it.hold(sum + it.x)
	}
	s.split(g, price)
}

// hold returns sum moved within the item's prefix bounds, and which way it moved.
func (it *item) hold(sum float64) (float64, int8) {
	if sum > it.most {
		return it.most, -1
	}
	if sum < it.least {
		return it.least, 1
	}
	return sum, 0
}

// split reads a sweep backwards. Items whose prices are above the trial price reach
// back to the last prefix that held the sweep down, and those below it to the last
// that held it up. A free segment that stays whole is finished.
func (s *Solver) split(g segment, price float64) {
	side := int8(1)
	if s.pushed[g.end-1] < 0 {
		side = -1
	}
	part := g
	emit := func(start int, origin float64) {
		part.start, part.origin = start, origin
		if g.stage != free {
			part.stage, part.floor, part.ceiling = above, price, g.ceiling
			if side < 0 {
				part.stage, part.floor, part.ceiling = below, g.floor, price
			}
		}
		if it := &s.items[start]; part.end == start+1 {
			s.x[it.index] = kernel.Clamp(it.least-origin, it.lo, it.hi)
		} else {
			s.stack = append(s.stack, part)
		}
		part.end, side = start, -side
	}
	for i := g.end - 2; i >= g.start; i-- {
		if s.pushed[i] != -side {
			continue
		}
		it := &s.items[i]
		if side > 0 {
			it.least = it.most
		} else {
			it.most = it.least
		}
		emit(i+1, it.least)
	}
	if g.stage != free || part.end < g.end {
		emit(g.start, g.origin)
	}
}

// pick returns a breakpoint near the given quantile, but a little nearer the median,
// so that the larger part of the range is the one likely to be ruled out.
func (s *Solver) pick(breaks []float64, quantile float64) float64 {
	if !(quantile > 0 && quantile < 1) {
		quantile = 0.5
	}
	k := min(int(math.Sqrt(float64(len(breaks))))|1, 255)
	for i := range k {
		s.random = s.random*6364136223846793005 + 1442695040888963407
		j := i + int((s.random>>32)*uint64(len(breaks)-i)>>32)
		breaks[i], breaks[j] = breaks[j], breaks[i]
	}
	slices.Sort(breaks[:k])
	quantile = kernel.Clamp(0.5, quantile-0.1, quantile+0.1)
	return breaks[int(quantile*float64(k))]
}

// level moves the items of a free segment to the one price that meets its total,
// and splits it if that breaks a prefix bound.
func (s *Solver) level(g segment) {
	items := s.items[g.start:g.end]
	total := items[len(items)-1].least - g.origin
	var sum, give, size, outside float64
	for i := range items {
		sum, give = sum+items[i].x, give+items[i].give
	}
	// A long move leaves a rounding error that is large beside x, so repeat it.
	for range 40 {
		move := total - sum
		rise := move / give
		sum, size, outside = 0, 0, 0
		for i := range items {
			it := &items[i]
			it.x += rise * it.give
			sum, size = sum+it.x, size+math.Abs(it.x)
			outside += math.Abs(it.x - kernel.Clamp(it.x, it.lo, it.hi))
		}
		if !(math.Abs(move) > 2*size) {
			break
		}
	}
	if outside > tol.Noise*size && g.recentred < 4 {
		// The breakpoints were too coarse to tell the items apart. Measure
		// prices from here, where floats are dense, and look again.
		for i := range items {
			it := &items[i]
			it.offset, it.cheap, it.dear = -it.x/it.give, (it.lo-it.x)/it.give, (it.hi-it.x)/it.give
		}
		g.stage, g.floor, g.ceiling, g.recentred = fresh, math.Inf(-1), math.Inf(1), g.recentred+1
		s.stack = append(s.stack, g)
		return
	}
	pushed := s.pushed[g.start:g.end]
	sum = g.origin
	for i := range items {
		it := &items[i]
		s.x[it.index] = kernel.Clamp(it.x, it.lo, it.hi)
		sum, pushed[i] = it.hold(sum + it.x)
	}
	s.split(g, 0)
}

// anyPoint finishes items that all have the same linear cost, with values as near
// to zero as a backward pass can keep them.
func (s *Solver) anyPoint(items []item) {
	sum := items[len(items)-1].least
	var least, most float64
	for i := range items {
		it := &items[i]
		before, after := it.least, it.most
		it.least, it.most = least, most // now the reach of the prefix before the item
		least, most = kernel.Clamp(least+it.lo, before, after), kernel.Clamp(most+it.hi, before, after)
	}
	for i := len(items) - 1; i >= 0; i-- {
		it := &items[i]
		x := kernel.Clamp(kernel.Clamp(0, sum-it.most, sum-it.least), it.lo, it.hi)
		s.x[it.index] = x
		sum -= x
	}
}
