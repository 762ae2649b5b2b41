package compile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// Where two facets of a region meet at a sharp angle, a point far beyond that tip breaks neither by
// more than rounding, and the region's law may be far off there. So with Float32 such a tip is
// blunted: the region gets one more facet, a cut, which it already implies but which those points
// break clearly. Cuts cost memory and time, so only those that the accuracy needs are made.

// bluntTips adds to each region the cuts that keep its law within half the accuracy wherever it may be taken.
// A cut must take off a point by more than worth times its reach. At 1, only the regions whose error has
// proved too great get more cuts.
func (l *law) bluntTips(worth float64) error {
	cuts := make([][]float64, len(l.regions))
	err := l.each(len(l.regions), func(w *worker, i int) {
		if r := &l.regions[i]; !r.void && (worth > 1 || r.kept) {
			cuts[i] = w.blunt(int32(i), worth)
		}
	})
	for i := range l.regions {
		r := &l.regions[i]
		for cut := range slices.Chunk(cuts[i], l.dim+1) {
			r.sides, r.inner = slices.Insert(r.sides, r.inner, l.planes.Side(cut)), r.inner+1
		}
	}
	l.localPlanes = l.localize(l.planes.Rows)
	return err
}

// blunt returns a region's cuts. In each region that it may be taken in, it cuts off the point of the
// greatest error, until that error is small or the point is so near that no cut would help.
func (w *worker) blunt(i int32, worth float64) (cuts []float64) {
	r := &w.regions[i]
	reach, allowed := w.margin()+r.blur, w.Accuracy/2
	for j := range w.within(i, reach) {
		other := &w.regions[j]
		for range 2 * w.dim {
			if other.law == r.law || other.void {
				break
			}
			w.load(other, -w.truthGrain(other))
			w.cut(r.sides[:r.inner], reach)
			if w.cutBy(cuts, reach); w.difference(r.law, other.law, allowed) <= allowed {
				break
			}
			cut := w.separate(r, w.worst)
			if cut == nil || !(locate.Evaluate(cut, w.worst) > worth*reach) {
				break
			}
			cuts = append(cuts, cut...)
		}
	}
	// A later cut often does the work of an earlier one.
	for at := 0; at < len(cuts); {
		end := at + w.dim + 1
		w.lp.Reset(w.dim, w.radius, true)
		w.cut(r.sides[:r.inner], reach)
		w.cut(r.sides[r.inner:], 0)
		w.cutBy(cuts[:at], reach)
		w.cutBy(cuts[end:], reach)
		if w.lp.Max(cuts[at:end], 1, worth*reach) <= worth*reach {
			cuts, end = slices.Delete(cuts, at, end), at
		}
		at = end
	}
	return cuts
}

// cutBy is cut for functions that are not in the pool.
func (w *worker) cutBy(functions []float64, slack float64) {
	for function := range slices.Chunk(functions, w.dim+1) {
		w.lp.Add(function, 1, slack)
	}
}

// separate returns the plane that a region implies and a point breaks most, or nil. That is the sum
// of the region's facets, weighted as in the proof of the point's distance from it.
func (w *worker) separate(r *region, point []float64) []float64 {
	// The variables are the step from the point, and its length.
	d := w.dim
	row := make([]float64, d+2)
	w.lp.Reset(d+1, 2*w.radius, true)
	for _, side := range r.sides {
		function, sign := w.plane(side)
		copy(row, function[:d])
		row[d+1] = locate.Evaluate(function, point)
		w.lp.Add(row, sign, 0)
	}
	for k := range 2 * d {
		clear(row)
		row[k/2], row[d] = float64(1-k%2*2), -1
		w.lp.Add(row, 1, 0)
	}
	clear(row)
	row[d] = 1
	w.lp.Max(row, -1, -inf)

	cut, total := make([]float64, d+1), 0.0
	for k, weight := range w.lp.Proof {
		if k < len(r.sides) {
			function, sign := w.plane(r.sides[k])
			floats.AddScaled(cut, weight*sign, function)
			total += weight
		}
	}
	// The facets nearly cancel, so the cut is moved out by all that the sum's rounding can amount to.
	cut[d] -= float64(d+2) * tol.Epsilon * total
	norm := floats.Norm(cut[:d], 1)
	if !(norm > 0 && math.Abs(cut[d]) <= 2*norm) {
		return nil
	}
	floats.Scale(1/norm, cut)
	return cut
}
