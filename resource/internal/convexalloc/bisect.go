package convexalloc

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// A phase of bisect cuts the total into at most this many cells per variable. Later phases have
// short ranges, in which interpolation finds a cell in a few steps. Differences of values at integers keep
// to firstCells: they have no long secants, so their digits come from the phases in between.
const firstCells, laterCells = 1 << 10, 1 << 15

// A wall stands this many times the last phase's lag above a variable.
const wallLags = 64

// Beyond this many cells, a search takes the first slope, so that it can interpolate, before it bisects.
const longRow = 128

// item is a variable whose value is known to lie from at to at+width. That range is
// a row of cells, each with one slope. An unknown slope is NaN.
type item struct {
	at, width   int64
	least, most int64   // bounds on the sum, less each at, of the items up to this one
	first, last float64 // the slopes of the end cells
	cut         int64   // how much of width the last sweep took
	under, over float64 // the slopes on both sides of the cut
	index       int32
	straight    bool // whether the slopes may be read off the line from first to last
}

// segment is a run of items between two prefixes of known value.
type segment struct {
	start, end int32
	side       int8    // +1 if the last cuts are lower bounds, -1 if upper, 0 for none
	mass       float32 // the total width of the segment that this one came from
	origin     int64   // the value of the prefix before start
}

// cell is a candidate for a trial price. Cells are ordered by slope, then by item and
// place, so that there are no ties.
type cell struct {
	slope, weight float64
	item          int
	place         int64
}

// bisector finds the price of each variable, the multiplier that its marginal cost
// brackets at the optimum. One sweep tells every variable whether its price is above
// or below a trial price. The prefixes between the two kinds are tight, so the problem
// falls apart there, and each variable's range loses the cells on one side. Trial
// prices are quantiles of a sample, so that a variable takes part in O(log(n·cells))
// sweeps, as in quickselect.
type bisector struct {
	*form
	y      []int64
	shift  int // a cell is 1<<shift long
	items  []item
	pushed []int8 // how the last sweep was held at each prefix: +1 up, -1 down
	stack  []segment
	sample []cell
	random uint64
	// In a walled phase, each y stays within room of its lower bound in from.
	from []int64
	room int64
}

// bisect is the default method. Long ranges are solved in phases of ever shorter
// cells. The slope of a cell is never more than the true slopes in it, so by the
// argument of Hochbaum (1994) each phase gives lower bounds for the next.
func (f *form) bisect(y []int64) {
	n := len(y)
	b := bisector{form: f, y: y, items: make([]item, n), pushed: make([]int8, n), stack: make([]segment, 0, 16)}
	b.sample = make([]cell, 0, sampleSize(n))
	cells, walls := int64(firstCells), true
	for left := f.total(); f.run.err == nil; {
		f.run.Phases++
		switch {
		case f.cost.Linear:
			b.shift = 62
		case f.cost.Inverse == nil:
			b.shift = bits.Len64(uint64(left / int64(n) / cells))
		}
		if b.room > 0 && !b.walled() {
			b.room, walls = 0, false
		}
		if b.room == 0 {
			b.phase(left)
		}
		if b.exact() {
			return
		}
		lag := f.cost.lag(1<<b.shift, 1<<b.shift)
		left = f.total()
		for i := range y {
			y[i] = max(y[i]-lag, 0)
			left -= y[i]
		}
		if f.cost.grid != nil || f.cost.Marginal != nil {
			cells = laterCells
		}
		if b.room = 0; walls && lag < left/wallLags {
			b.room = wallLags * lag
		}
	}
}

// phase raises each y by at most room, to a solution for the present cells. It returns false,
// and does nothing, if that is too little to meet the bounds.
func (b *bisector) phase(room int64) bool {
	var floor, most int64
	for i := 0; i < len(b.y) && !b.run.stopped(); i++ {
		floor += b.y[i]
		it := &b.items[i]
		*it = item{
			at: b.y[i], width: min(b.width[i]-b.y[i], room), least: b.least[i] - floor, most: b.most[i] - floor,
			first: math.NaN(), last: math.NaN(), index: int32(i),
		}
		if most = min(most+it.width, it.most); most < it.least && b.room > 0 {
			return false
		}
	}
	b.stack = append(b.stack, segment{end: int32(len(b.y)), mass: math.MaxFloat32})
	for len(b.stack) > 0 && b.run.err == nil {
		g := b.stack[len(b.stack)-1]
		b.stack = b.stack[:len(b.stack)-1]
		b.narrow(g)
	}
	return true
}

// walled tries a phase with a wall a little above each variable. In theory one variable can take
// all that the last phase left over, but that is rare, and behind walls most trial prices are answered by
// the slopes at the ends. By convexity, a solution that is off the walls is one without them. If it
// is not, walled puts y back and returns false.
func (b *bisector) walled() bool {
	b.from = append(b.from[:0], b.y...)
	ok := b.phase(b.room)
	for i := 0; ok && i < len(b.y); i++ {
		ok = !b.nearWall(i, b.y[i])
	}
	if !ok {
		copy(b.y, b.from)
	}
	return ok
}

// nearWall reports whether a wall may have stopped variable i at y. Rounded costs can stop it a little short.
func (b *bisector) nearWall(i int, y int64) bool {
	return y-b.from[i] > b.room/2 && b.width[i]-b.from[i] > b.room
}

// roughly reports whether the total that is left to some items can wait for the next phase.
func (b *bisector) roughly(items []item, total int64) bool {
	if b.exact() || total>>b.shift >= int64(len(items)) {
		return false
	}
	for i := 0; i < len(items) && b.room > 0; i++ {
		if it := &items[i]; b.nearWall(int(it.index), it.at+min(it.width, total)) {
			return false
		}
	}
	return true
}

// exact reports whether the cells' slopes are the true ones.
func (b *bisector) exact() bool { return b.shift == 0 || b.cost.Linear }

// compact applies the cuts of the last sweep and drops the items that they settled.
// It returns the total width, or more than any total.
func (b *bisector) compact(g *segment) (mass int64) {
	items, kept, settled := b.items[g.start:g.end], 0, g.origin
	for i := range items {
		it := &items[i]
		if g.side > 0 {
			it.at, it.width, it.first, settled = it.at+it.cut, it.width-it.cut, it.over, settled+it.cut
		} else if g.side < 0 {
			it.width, it.last = it.cut, it.under
		}
		it.least, it.most = it.least-settled, it.most-settled
		if it.width == 0 {
			if b.y[it.index] = it.at; kept > 0 {
				prev := &items[kept-1]
				prev.least, prev.most = max(prev.least, it.least), min(prev.most, it.most)
			}
			continue
		}
		if mass = min(mass+it.width, 4*Reach); kept != i {
			items[kept] = *it
		}
		kept++
	}
	g.end = g.start + int32(kept)
	return mass
}

// narrow finishes a segment, or sweeps it and splits it.
func (b *bisector) narrow(g segment) {
	mass := b.compact(&g)
	items := b.items[g.start:g.end]
	if len(items) == 0 {
		return
	}
	total := items[len(items)-1].most
	switch {
	case len(items) == 1 || total == mass:
		for i := range items {
			b.y[items[i].index] = items[i].at + min(items[i].width, total)
		}
		return
	case total == 0 || b.roughly(items, total):
		for i := range items {
			b.y[items[i].index] = items[i].at
		}
		return
	}
	b.run.Subproblems++
	wary := float32(mass) > 0.85*g.mass
	pivot, ok := b.interpolate(items, total, mass, wary)
	if !ok {
		pivot = b.pick(items, total, mass, wary)
	}
	b.sweep(items, b.pushed[g.start:g.end], pivot, 2*(total>>b.shift)/int64(len(items)))
	if b.run.err == nil {
		g.mass = float32(mass)
		b.split(g)
	}
}

func (b *bisector) draw(n int64) int64 {
	b.random = b.random*6364136223846793005 + 1442695040888963407
	hi, _ := bits.Mul64(b.random, uint64(n))
	return int64(hi)
}

func sampleSize(items int) int { return min(1+int(math.Sqrt(float64(items))), items, 1024) }

// interpolate returns a trial price that supposes the cells' slopes to be evenly spread,
// as those of smooth costs are once their range is short. Like pick, it leans to the
// middle. It needs many cells, and the slopes at the ends.
func (b *bisector) interpolate(items []item, total, mass int64, wary bool) (pivot cell, ok bool) {
	cells := float64(mass>>b.shift) / float64(len(items))
	if wary || cells < 3 {
		return pivot, false
	}
	lo, hi, unknown := math.Inf(1), math.Inf(-1), 0
	for i := 0; i < len(items); i += 1 + len(items)/256 {
		it := &items[i]
		if math.IsNaN(it.first + it.last) {
			if unknown++; unknown > 1 {
				return pivot, false
			}
			continue
		}
		lo, hi = min(lo, it.first), max(hi, it.last)
	}
	if !(lo < hi && hi-lo < math.MaxFloat64 && (lo*hi <= 0 || hi-lo < 2*min(math.Abs(lo), math.Abs(hi)))) {
		return pivot, false
	}
	share := float64(total) / float64(mass)
	margin := share*(1-share)/8 + 0.5/cells
	share = min(max(0.5, share-margin), share+margin)
	return cell{slope: lo + share*(hi-lo), item: -1}, true
}

// pick returns a cell that about total of the width is cheaper than, but a little
// nearer the median, so that the larger part is the one likely to be ruled out. If
// the last pick did badly, it returns the median.
func (b *bisector) pick(items []item, total, mass int64, wary bool) cell {
	count, k := len(items), sampleSize(len(items))
	// Where ranges are far longer than the fair share, look at their beginnings.
	limit := int64(math.MaxInt64)
	if mass/8 > total && !wary {
		limit = 4*(total/int64(count)) + 1
	}
	b.sample = b.sample[:0]
	weight := 0.0
	for j := range k {
		from, to := int(int64(j)*int64(count)/int64(k)), int(int64(j+1)*int64(count)/int64(k)) // the products can exceed 32 bits
		i := from + int(b.draw(int64(to-from)))
		it := &items[i]
		width := min(it.width, limit)
		c := cell{item: i, place: b.draw(width) >> b.shift, weight: float64(width)}
		if c.slope = it.first; c.place > 0 || math.IsNaN(c.slope) {
			c.slope = b.slope(it, c.place, math.NaN())
		}
		// Rounding can put a slope beyond those at the ends, which a sweep goes by.
		if c.slope > it.last {
			c.slope = it.last
		}
		if c.slope < it.first {
			c.slope = it.first
		}
		b.sample, weight = append(b.sample, c), weight+c.weight
	}
	slices.SortFunc(b.sample, func(p, q cell) int {
		if p.slope != q.slope {
			return cmp.Compare(p.slope, q.slope)
		}
		return p.item - q.item
	})
	quantile := float64(total) / float64(mass)
	if limit < math.MaxInt64 {
		quantile = min(float64(total)*float64(k)/float64(count)/weight, 1)
	}
	margin := math.Sqrt(quantile*(1-quantile)/float64(k)) + 1/float64(k)
	if quantile = min(max(0.5, quantile-margin), quantile+margin); wary {
		quantile = 0.5
	}
	weight *= quantile
	for _, c := range b.sample {
		if weight -= c.weight; weight <= 0 {
			return c
		}
	}
	return b.sample[k-1]
}

// slope returns that of a cell. Unless price is NaN, it need only be on the right side of that.
func (b *bisector) slope(it *item, place int64, price float64) float64 {
	span := (it.width - 1) >> b.shift
	if it.straight && span > 0 && !math.IsNaN(it.first+it.last) {
		return min(it.first+(it.last-it.first)*(float64(place)/float64(span)), it.last)
	}
	i := int(it.index)
	if place == 0 || place == span {
		price = math.NaN() // the ends are kept for other prices
	}
	m := b.cost.slopeBeside(i, it.at+place<<b.shift, 1<<b.shift, price)
	it.straight = it.first <= m && m <= it.last && b.cost.straight(i, it.at, it.width, it.last-it.first)
	return m
}

// sweep cuts each item after the cells that precede pivot, and adds the cuts up,
// holding the sum within the prefix bounds. A search starts at the place hint.
func (b *bisector) sweep(items []item, pushed []int8, pivot cell, hint int64) {
	var sum int64
	price := pivot.slope
	for i := range items {
		it := &items[i]
		switch {
		case i == pivot.item:
			// The pivot itself goes either way, so that not even the cheapest or
			// the dearest cell can leave a segment unchanged for long.
			taken := b.draw(2)
			it.cut, it.under, it.over = min((pivot.place+taken)<<b.shift, it.width), price, math.NaN()
			if taken == 0 {
				it.under, it.over = it.over, it.under
			}
			price = math.Nextafter(price, math.Inf(-1))
		case it.first > price:
			it.cut, it.over = 0, it.first
		case it.last <= price:
			it.cut, it.under = it.width, it.last
		default:
			b.search(it, price, hint)
		}
		sum, pushed[i] = sum+it.cut, 0
		if sum > it.most {
			sum, pushed[i] = it.most, -1
		} else if sum < it.least {
			sum, pushed[i] = it.least, 1
		}
		if b.run.stopped() {
			return
		}
	}
}

// search cuts an item after its cells of slope at most price. It interpolates while
// that pays, and otherwise bisects.
func (b *bisector) search(it *item, price float64, hint int64) {
	cells := (it.width-1)>>b.shift + 1
	lo, hi, under, over := int64(-1), cells, it.first, it.last
	if cells > 1 && !math.IsNaN(under) {
		lo = 0
	}
	if cells > 1 && !math.IsNaN(over) {
		hi = cells - 1
	}
	if cells == 1 {
		// The one slope may be known as first or as last, and then it decides.
		if under <= price {
			lo = 0
		} else if over > price {
			hi = 0
		}
	}
	for credit := 3; hi-lo > 1; {
		next := lo + (hi-lo)/2
		switch gap := over - under; {
		case b.cost.Inverse != nil && credit > 0 && int(it.index) < b.cost.n:
			guess := b.cost.Inverse(int(it.index), price) - float64(b.cost.base[it.index]+it.at)
			if credit--; guess >= float64(hi) {
				next = hi - 1
			} else if next = lo + 1; guess > float64(next) {
				next = min(max(int64(guess), lo+1), hi-1)
			}
		case hi == cells:
			next = min(max(hint, 4*min(lo, Reach)+3), cells-1)
		case hi > longRow && (lo < 0 || lo == 0 && under == -math.MaxFloat64):
			next = lo + 1
		case lo >= 0 && credit > 0 && gap <= math.MaxFloat64 && gap > 0 && (under*over <= 0 || gap < 8*min(math.Abs(under), math.Abs(over))):
			next = min(max(lo+int64((price-under)/gap*float64(hi-lo)+0.5), lo+1), hi-1)
			credit--
		default:
			credit = max(credit, 1) + int(next&1)
		}
		m := b.slope(it, next, price)
		if lo >= 0 && m < under {
			b.cost.fell(int(it.index), it.at+lo<<b.shift, it.at+next<<b.shift, 1<<b.shift, under, m)
		} else if hi < cells && m > over {
			b.cost.fell(int(it.index), it.at+next<<b.shift, it.at+hi<<b.shift, 1<<b.shift, m, over)
		}
		if m <= price {
			lo, under = next, m
		} else {
			hi, over = next, m
		}
	}
	it.cut, it.under, it.over = min(hi<<b.shift, it.width), under, over
}

// split reads a sweep backwards. Items whose prices are above the trial price reach
// back to the last prefix that held the sweep down, and those below it to the last
// that held it up.
func (b *bisector) split(g segment) {
	if g.side = 1; b.pushed[g.end-1] < 0 {
		g.side = -1
	}
	emit := func(start int32, origin int64) {
		if it := &b.items[start]; g.end == start+1 {
			b.y[it.index] = it.at + it.most - origin
		} else {
			b.stack = append(b.stack, segment{start, g.end, g.side, g.mass, origin})
		}
		g.end, g.side = start, -g.side
	}
	for i := g.end - 2; i >= g.start; i-- {
		if b.pushed[i] != -g.side {
			continue
		}
		it := &b.items[i]
		if g.side > 0 {
			it.least = it.most
		} else {
			it.most = it.least
		}
		emit(i+1, it.most)
	}
	emit(g.start, 0)
}
