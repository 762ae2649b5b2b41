package convexalloc

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/hedra-go/hedra/internal/tol"
)

// A descent is the default method for a cost on the prefixes, and for noisy costs. It keeps a feasible point, and improves it in passes.
//
// A pass replaces each cost by a model: a convex piecewise-linear function through a few of its points near the
// present one, which lies above the cost (model.go). The models' problem is solved by dynamic programming along the
// chain, in time linear in n. The least cost of each value of a prefix is a convex curve, held as its pieces in order
// of slope. Adding a variable merges that variable's pieces into the curve, and the prefix's own model then adds to
// the slopes. Going back from the fixed total gives every variable its move.
//
// The models' nearest points come closer with each pass, unless the moves were long, or one was stopped by the end of
// a model. The models' reach then grows. The descent ends when the models are exact to rounding, or have steps of 1 and show no move.
// Either way no move nearby gains, which by convexity makes the point optimal.
type descent struct {
	*form
	y []int64
	// prefixes is the cost of the prefixes, which may be none.
	prefixes *oracle
	// scale is the distance to the nearest points of a model that is not yet exact.
	scale int64
	// reach is that of the variables' models, and of the prefixes'. All of a kind share it, since one
	// short model would hold up the moves along a whole stretch of the chain.
	reach [2]int64
	// windows holds that of variable i at 2i, and that of prefix i at 2i+1.
	windows []window
	// marks holds, for each variable in turn, where its pieces lie on the merged curve. ends says where each variable's marks end.
	marks []mark
	ends  []int32

	curve, merged []piece
	model         model
}

// A piece is a stretch of a convex curve.
type piece struct {
	length int64
	slope  float64
}

type mark struct{ start, length int64 }

// outcome is what a pass has learnt.
type outcome struct {
	// exact says that all models were the costs to rounding, and fine that the others had steps of 1.
	exact, fine bool
	// blurred says that some curve was simplified.
	blurred bool
	// moved says that the point has changed, and walled that a move was stopped by the end of a model.
	moved, walled bool
	// farthest is the longest move of a variable, and of a prefix.
	farthest [2]int64
	// change is that of the cost in the pass before, or NaN if marginal costs leave it unknown.
	change float64
}

// patience is the number of passes at one scale after which the descent hands over to SFA, which is slower but has
// a bound on its steps. Reaches grow eightfold, so twenty passes span any range.
const patience = 256

// descend writes a solution to y.
func (f *form) descend(y []int64) {
	n := len(y)
	d := &descent{form: f, y: y, prefixes: cmp.Or(f.prefixCost, &oracle{}), windows: make([]window, 2*n), ends: make([]int32, n)}
	d.scale = 1 << max(bits.Len64(uint64(f.total()/int64(n)))-2, 0)
	var prefix int64
	for i := range y {
		y[i] = max(f.least[i]-prefix, 0)
		prefix += y[i]
	}
	for k := range d.windows {
		d.windows[k] = window{step: d.scale}
	}
	d.reach = [2]int64{min(d.scale, Reach/8) * 8, min(d.scale, Reach/256) * 256}
	f.run.Subproblems++
	for repeats := 0; repeats < patience; {
		f.run.Phases++
		o := d.forward()
		if f.run.err != nil {
			return
		}
		d.backward(&o)
		// Noise in the costs can show gains that are not there. The cost itself then stops falling.
		stalled := repeats > 1 && o.change >= 0
		switch {
		case o.exact && !o.walled && !(o.blurred && o.moved), (o.exact || o.fine) && (!o.moved || stalled):
			return
		case d.scale > 1 && (stalled || !o.walled && o.farthest[0]/64 <= d.scale):
			d.refine(o)
			repeats = 0
		default:
			for k, far := range o.farthest {
				d.reach[k] = max(d.reach[k]/2, min(far, Reach/8)*8)
			}
			repeats++
		}
	}
	if clear(y); f.prefixCost == nil {
		f.sfa(y, newTrees(f))
	} else {
		f.sfa(y, newChain(f, math.Inf(1)))
	}
}

// refine goes on to shorter steps. The next moves should be shorter too, so the last ones make a safe reach.
func (d *descent) refine(o outcome) {
	shrink := int64(4)
	if !o.moved {
		shrink = 64
	}
	d.scale = max(d.scale/shrink, 1)
	for k, far := range o.farthest {
		if d.reach[k] /= shrink + shrink/4; far > 0 {
			d.reach[k] = max(min(d.reach[k], 2*far), far)
		}
	}
}

// forward builds the curve of each prefix from that of the one before. Positions count from the present point.
func (d *descent) forward() outcome {
	o := outcome{exact: true, fine: true}
	d.curve, d.marks = d.curve[:0], d.marks[:0]
	var start, prefix int64
	for i := 0; i < len(d.y) && !d.run.stopped(); i++ {
		prefix += d.y[i]
		m := &d.model
		m.fit(d.cost, i, d.y[i], d.width[i], &d.windows[2*i], d.scale, d.reach[0], &o)
		start = d.merge(start, m)
		d.ends[i] = int32(len(d.marks))
		m.fit(d.prefixes, i, prefix-d.least[i], d.most[i]-d.least[i], &d.windows[2*i+1], d.scale, d.reach[1], &o)
		if start = d.add(start, m); len(d.curve) > maxPieces {
			d.simplify(start)
			o.blurred = true
		}
	}
	return o
}

// merge sets merged to the infimal convolution of the curve with a variable's model, and returns where that starts.
// Of equal slopes, those left of the present point go first, so that a tie makes no move.
func (d *descent) merge(start int64, m *model) int64 {
	start -= m.below
	at, curve, merged := start, d.curve, d.merged[:0]
	for k, p := range m.pieces {
		for len(curve) > 0 && (curve[0].slope < p.slope || curve[0].slope == p.slope && k >= m.left) {
			merged, at, curve = append(merged, curve[0]), at+curve[0].length, curve[1:]
		}
		d.marks = append(d.marks, mark{at, p.length})
		merged, at = append(merged, p), at+p.length
	}
	d.merged = append(merged, curve...)
	return start
}

// add sets the curve to the sum of merged and a prefix's model, where both are defined, and returns where that starts.
// Each slope is moved away from the present point by its rounding, so that rounding makes no move.
func (d *descent) add(start int64, m *model) int64 {
	first := max(start, -m.below)
	at, curve, k, end := first, d.curve[:0], -1, -m.below
	for _, p := range d.merged {
		for start += p.length; at < start; {
			for end <= at {
				if k++; k == len(m.pieces) {
					d.curve = curve
					return first
				}
				end += m.pieces[k].length
			}
			slope := p.slope + m.pieces[k].slope
			rounding := tol.Epsilon * math.Abs(slope)
			if at < 0 {
				rounding = -rounding
			}
			to := min(start, end)
			curve, at = append(curve, piece{to - at, slope + rounding}), to
		}
	}
	d.curve = curve
	return first
}

// maxPieces is the length beyond which a curve is simplified, which keeps a pass linear in n.
const maxPieces = 64

// simplify joins neighbouring pieces that are short beside their distance from the present point. The curve can only
// rise, and keeps its value and its two slopes at that point. So a pass still finds a move if there is one.
func (d *descent) simplify(at int64) {
	kept, from := d.curve[:0], at
	for _, p := range d.curve {
		to := at + p.length
		if last := len(kept) - 1; last >= 0 && to-from <= max(from, -to)/2 {
			share := float64(p.length) / float64(to-from)
			kept[last] = piece{to - from, kept[last].slope + share*(p.slope-kept[last].slope)}
		} else {
			kept, from = append(kept, p), at
		}
		at = to
	}
	d.curve = kept
}

// backward makes the moves, from the last variable to the first.
func (d *descent) backward(o *outcome) {
	var shift int64 // the move of prefix i
	for i := len(d.y) - 1; i >= 0; i-- {
		move, first := -d.windows[2*i].below, int32(0)
		if i > 0 {
			first = d.ends[i-1]
		}
		for _, m := range d.marks[first:d.ends[i]] {
			move += min(max(shift-m.start, 0), m.length)
		}
		for k, v := range [2]int64{move, shift} {
			if v != 0 {
				o.moved, o.walled, o.farthest[k] = true, o.walled || d.windows[2*i+k].stops(v), max(o.farthest[k], v, -v)
			}
		}
		d.y[i], shift = d.y[i]+move, shift-move
	}
}
