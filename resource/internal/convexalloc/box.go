package convexalloc

import (
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/resource/internal/quadalloc"
)

// box holds bounds on the variables, lo and hi, and on their prefix sums, least and most.
type box struct{ lo, hi, least, most []int64 }

// newBox returns a box of n variables, with room for one more.
func newBox(n int) box {
	all := make([]int64, 4*(n+1))
	part := func(k int) []int64 { return all[k*(n+1):][: n : n+1] }
	return box{part(0), part(1), part(2), part(3)}
}

// tighten shrinks the prefix bounds to the values that feasible points take, or
// reports the first that none can meet.
func (b box) tighten() error {
	var least, most int64
	var openBelow, openAbove bool // whether least and most stem from Reach, not from a bound
	for i, lo := range b.lo {
		hi := b.hi[i]
		if lo > hi {
			return &quadalloc.Conflict{Prefix: i, Short: float64(lo - hi), Variable: true}
		}
		least, most = least+lo, most+hi
		openBelow, openAbove = openBelow || lo == -Reach, openAbove || hi == Reach
		if b.most[i] <= most {
			most, openAbove = b.most[i], b.most[i] == Reach
		}
		short := b.least[i] > most
		if b.least[i] >= least {
			least, openBelow = b.least[i], b.least[i] == -Reach
		}
		switch {
		case least <= most:
		case openBelow || openAbove:
			return errs.Limit("prefix %d needs sums beyond ±2^60", i)
		case short:
			return &quadalloc.Conflict{Prefix: i, Short: float64(b.least[i] - most)}
		default:
			return &quadalloc.Conflict{Prefix: i, Excess: float64(least - most)}
		}
		b.least[i], b.most[i] = least, most
	}
	for i := len(b.lo) - 1; i > 0; i-- {
		b.least[i-1] = max(b.least[i-1], b.least[i]-b.hi[i])
		b.most[i-1] = min(b.most[i-1], b.most[i]-b.lo[i])
	}
	return nil
}

// before returns the bounds of the prefix that ends just before variable i.
func (b box) before(i int) (least, most int64) {
	if i == 0 {
		return 0, 0
	}
	return b.least[i-1], b.most[i-1]
}

// variable returns the bounds of variable i, tightened by the prefix bounds. If
// given is set, only missing bounds are tightened.
func (b box) variable(i int, given bool) (lo, hi int64) {
	least, most := b.before(i)
	if lo = b.lo[i]; !given || lo == -Reach {
		lo = max(lo, b.least[i]-most)
	}
	if hi = b.hi[i]; !given || hi == Reach {
		hi = min(hi, b.most[i]-least)
	}
	return lo, hi
}

// small reports whether a tight box is bounded, and by so little that its sums can
// be counted from the lower bounds.
func (b box) small(given bool) bool {
	var floor int64
	for i := range b.lo {
		lo, _ := b.variable(i, given)
		if floor += lo; max(b.most[i]-floor, b.most[i], -b.least[i]) > Reach/2 {
			return false
		}
	}
	return true
}

// point returns a point of a tight box, with entries as near to zero as a backward
// pass can keep them.
func (b box) point() []int64 {
	n := len(b.lo)
	x := make([]int64, n)
	sum := min(max(0, b.least[n-1]), b.most[n-1])
	for i := n - 1; i >= 0; i-- {
		least, most := b.before(i)
		x[i] = min(max(0, sum-most, b.lo[i]), sum-least, b.hi[i])
		sum -= x[i]
	}
	return x
}

// form is a problem as the methods want it: each y[i] is from 0 to width[i], the
// prefix bounds are tight, and the total is fixed. If the caller's total is a range,
// one more variable, which costs nothing, takes up the slack.
type form struct {
	width, least, most []int64
	cost, prefixCost   *oracle
	run                *Run
}

func (f *form) total() int64 { return f.most[len(f.most)-1] }

// shift builds the form of a tight box, in the storage of to, which may be from. Unless radius is nil,
// each variable is also kept within it of the feasible point centre.
func (f *form) shift(to, from box, given bool, centre, radius []int64) {
	n := len(from.lo)
	var floor, least, most int64
	nextLo, nextHi := from.variable(0, given)
	for i := range n {
		lo, hi := nextLo, nextHi
		if i+1 < n {
			nextLo, nextHi = from.variable(i+1, given) // before prefix i is overwritten
		}
		if radius != nil {
			lo, hi = max(lo, centre[i]-radius[i]), min(hi, centre[i]+radius[i])
		}
		floor += lo
		least, most = max(least, from.least[i]-floor), min(most+hi-lo, from.most[i]-floor)
		to.lo[i], to.hi[i], to.least[i], to.most[i] = lo, hi-lo, least, most
	}
	for i := n - 1; i > 0; i-- {
		to.least[i-1], to.most[i-1] = max(to.least[i-1], to.least[i]-to.hi[i]), min(to.most[i-1], to.most[i])
	}
	f.width, f.least, f.most = to.hi, to.least, to.most
	if least < most {
		f.width, f.least, f.most = append(f.width, most-least), append(f.least, most), append(f.most, most)
	}
	f.cost.base, f.cost.width = to.lo, to.hi
	if o := f.prefixCost; o != nil {
		o.base, o.width, floor = make([]int64, n), make([]int64, n), 0
		for i := range n {
			floor += to.lo[i]
			o.base[i], o.width[i] = floor+to.least[i], to.most[i]-to.least[i]
		}
	}
}
