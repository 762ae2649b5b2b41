package compile

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// A point of one region can get the law of another, its rival, only if the rival's doubt is no
// more than the region's seam allows. That limits the rival's violation, and so makes the points
// in question a polyhedron, over which linear programs bound the difference of the two laws.

// truthGrain returns the depth from which on the points of a region count for the error. The
// others are within about the default tolerance of such a point, and the law's own input is only
// that of a state so near. In thinner slivers the linear programs would prove nothing.
func (l *law) truthGrain(r *region) float64 { return tol.Default * r.radius }

// difference returns a bound, over the polyhedron, on how far any input of a law, clipped if the
// tables clip, is from that of the true law. It may return any bound of at most enough.
// A greater one is about that at the point which it leaves in worst.
func (w *worker) difference(law, truth int32, enough float64) (most float64) {
	for k := 0; k < w.inputs && law != truth; k++ {
		want := w.input(truth, k)
		for _, end := range [...]struct{ sign, limit float64 }{{1, w.upper[k]}, {-1, -w.lower[k]}} {
			floats.SubTo(w.function, w.input(law, k), want)
			bound := w.lp.Max(w.function, end.sign, max(most, enough))
			if bound == -inf {
				return 0
			}
			copy(w.function, w.lp.Vertex())
			if w.Clip && bound > max(most, enough) {
				bound = min(bound, end.limit+w.lp.Max(want, -end.sign, -inf))
			}
			if bound > most {
				most, w.worst = bound, append(w.worst[:0], w.function[:w.dim]...)
			}
		}
	}
	return most
}

// within yields the other regions with a point that breaks the facets of region i by at most reach.
func (w *worker) within(i int32, reach float64) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		r := &w.regions[i]
		inner, seen := r.sides[:r.inner], map[int32]bool{i: true}
		// The regions that meet a convex set are connected.
		for queue := []int32{i}; len(queue) > 0 && w.ctx.Err() == nil; queue = queue[1:] {
			for _, j := range w.regions[queue[0]].around {
				if j < 0 || seen[j] {
					continue
				}
				seen[j] = true
				other := &w.regions[j]
				if slices.ContainsFunc(inner, func(side int32) bool { return w.overBox(side^1, other) < -reach }) {
					continue
				}
				w.load(other, 0)
				if w.cut(inner, reach); w.empty() {
					continue
				}
				if queue = append(queue, j); !yield(j) {
					return
				}
			}
		}
	}
}

// trespass returns a bound on the error of a region's law in other regions, at the points that
// break its facets by at most what reach gives for each. That is at most widest, and -Inf for
// a region that does not count.
func (w *worker) trespass(i int32, widest float64, reach func(other int32) float64) (most float64) {
	r := &w.regions[i]
	for j := range w.within(i, widest) {
		if other := &w.regions[j]; other.law != r.law && !other.void && reach(j) > -inf {
			w.load(other, -w.truthGrain(other))
			w.cut(r.sides[:r.inner], reach(j))
			most = max(most, w.difference(r.law, other.law, most))
		}
	}
	return most
}

// margin returns the most by which a feasible state may break the facets of the region that is taken for it.
func (l *law) margin() float64 {
	return l.rule.Tolerance*max(l.radius, l.rule.Reach) + tol.Rounding*l.offset
}

// markSafe finds the regions that may be listed beside a default law.
func (l *law) markSafe() error {
	return l.each(len(l.regions), func(w *worker, i int) {
		r, allowed := &l.regions[i], 1e3*l.same
		if l.Float32 {
			allowed = l.Accuracy / 2
		}
		r.safe = !l.Float32 && l.weight(r) <= 10*locate.Sturdy || l.Clip && w.trespass(int32(i), 2*r.blur, func(j int32) float64 {
			// A steep neighbour's own law moves as much within the tolerance.
			if other := &l.regions[j]; !l.Float32 && other.fragile && !l.constant(other.law) {
				return -inf
			}
			return 2 * r.blur
		}) <= allowed
	})
}

// inputError returns a bound on the difference between the tables' input and the law's. In
// float64 only dropped regions count, since the tables otherwise choose as package locate does.
func (l *law) inputError(root *node, t *Tables, seams []seam) (float64, error) {
	if !l.Float32 && !l.DropThin {
		return 0, nil
	}
	bounds, listed := make([]float64, len(l.regions)), make([]bool, len(l.regions))
	for n := range root.leaves {
		for _, i := range n.listed {
			listed[i] = true
		}
	}
	err := l.each(len(l.regions), func(w *worker, i int) {
		r := &l.regions[i]
		// A default law's error has been measured in each leaf.
		if listed[i] && (l.Float32 || r.slack > 0) {
			widest := l.margin() + r.slack + r.blur
			bounds[i] = w.trespass(int32(i), widest, func(j int32) float64 {
				s := &seams[j]
				if !l.Float32 && l.regions[j].server == j && !s.unrivalled {
					return -inf
				}
				// The excess covers the rounding of the doubts.
				reach := min(widest, 1.01*s.doubt/r.shape.Weight(l.rule.Reach))
				if l.Float32 {
					reach -= surplus * r.blur
				}
				if s.unrivalled {
					reach = max(reach, 2*r.blur+r.slack)
				}
				return reach
			})
		}
		bounds[i] = max(bounds[i], seams[i].excess)
		r.kept = r.kept || bounds[i] > l.Accuracy
	})
	most := slices.Max(bounds)
	return most + t.roundingError(most+max(floats.Norm(l.lower, inf), floats.Norm(l.upper, inf))), err
}
