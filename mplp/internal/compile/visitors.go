package compile

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// A point of a region can be sent into any cell that the region touches, if it is within blur
// of the cell's planes. Listing all such visitors would be right, but thousands of regions may
// meet in one vertex. Most touch a cell in a face of one of its own regions, which then stands
// in for them. Only the others are listed.

// coverage is how many times its blur a visitor may reach out of the region that stands in for it,
// in float32. That is the ratio at a corner of about 4 degrees.
const coverage = 32

// seam is what the leaves may do to the points of one region.
type seam struct {
	// doubt bounds that of the region which is taken for them.
	doubt float64
	// unrivalled says that some get a default law, which a listed region beats at any doubt.
	unrivalled bool
	// excess bounds the error of the default laws that they get.
	excess float64
	// joins has the leaves that must list the region, and defaults those whose default law it gets.
	joins, defaults []*node
	// bounds has those that lack one of its limits.
	bounds []*node
}

// admitVisitors adds to each leaf the visitors that it needs, and returns each region's seam.
func (l *law) admitVisitors(root *node) ([]seam, error) {
	root.markHosts()
	seams := make([]seam, len(l.regions))
	err := l.each(len(l.regions), func(w *worker, i int) {
		r := &l.regions[i]
		if !l.Float32 {
			seams[i].doubt = l.ownDoubt(r) // not every leaf that lists it is visited
		}
		// A region that float64 can't tell from its neighbours has no points of its own, only limits.
		if !r.hidden || l.Float32 || r.inner < len(r.sides) {
			w.load(r, 0)
			w.visit(root, int32(i), &seams[i], slices.Clone(r.witnesses[:l.dim]))
		}
	})
	for i, s := range seams {
		for _, n := range s.bounds {
			for _, side := range l.regions[i].sides[l.regions[i].inner:] {
				if !slices.Contains(n.limits, side) {
					n.limits = append(n.limits, side)
				}
			}
		}
		for _, n := range s.joins {
			server := l.regions[i].server
			if n.listed = append(n.listed, server); n.fallback != none && !l.Float32 && !l.regions[server].safe {
				// Beside a default law it would have no rival past its tip.
				for _, j := range n.covered {
					n.listed = append(n.listed, l.regions[j].server)
				}
				n.fallback = none
			}
		}
	}
	for i := range seams {
		s := &seams[i]
		if s.unrivalled = slices.ContainsFunc(s.defaults, func(n *node) bool { return n.fallback != none && len(n.listed) > 0 }); len(s.joins) > 0 {
			s.doubt = max(s.doubt, l.ownDoubt(&l.regions[i]))
		}
	}
	for n := range root.leaves {
		l.order(n)
	}
	return seams, err
}

// ownDoubt bounds the doubt of the region that is listed for r, at the points of r.
func (l *law) ownDoubt(r *region) float64 {
	server := &l.regions[r.server]
	if server == r {
		return 2 * r.blur * l.weight(r)
	}
	return (2*r.blur + server.slack) * l.weight(server)
}

func (n *node) markHosts() bool {
	for _, child := range n.children {
		n.hosts = child.markHosts() || n.hosts
	}
	return n.hosts
}

// visit takes a region to every leaf under n that rounding can take one of its points to. The
// polyhedron has those that can reach n, and point is likely to be one, or nil.
func (w *worker) visit(n *node, i int32, s *seam, point []float64) {
	r := &w.regions[i]
	if !n.hosts || w.ctx.Err() != nil {
		return
	}
	if n.children == nil {
		w.host(n, i, s)
		return
	}
	rows := w.lp.Len()
	for _, child := range n.children {
		last, next := child.path[len(n.path):], point
		if !child.hosts || w.overBox(last[0]^1, r) < -r.blur {
			continue
		}
		if point == nil || w.value(last[0], point) > r.blur {
			if w.most(last[0]^1, -2*r.blur) < -r.blur {
				continue
			}
			next = slices.Clone(w.lp.Point())
		}
		w.cut(last, r.blur)
		w.visit(child, i, s, next)
		w.lp.Truncate(rows)
	}
}

// hostByDefault lets a region's points in the polyhedron have the default law, if that is right enough.
func (w *worker) hostByDefault(n *node, i int32, s *seam) {
	r, excess := &w.regions[i], 0.0
	// Within rounding of a facet, float64 is held to a tenth of the 1e-6 that the library promises.
	allowed := 1e3 * w.same
	if w.Float32 {
		allowed = min(w.Accuracy, defaultAccuracy*slices.Max(w.magnitudes)) / 4
	}
	served, covered := w.regions[r.server].law == n.fallback, slices.Contains(n.covered, i)
	if r.law != n.fallback && (w.Float32 || w.DropThin || !covered) {
		rows := w.lp.Len()
		if w.weight(r) > fragile {
			w.cut(r.sides, -w.truthGrain(r))
		}
		excess = w.difference(n.fallback, r.law, max(s.excess, w.same))
		w.lp.Truncate(rows)
	}
	if excess > allowed && !served && (w.Float32 || !covered) {
		s.joins = append(s.joins, n)
	} else {
		s.excess, s.defaults = max(s.excess, excess), append(s.defaults, n)
	}
}

// host settles what a leaf does with the points of a region that are in the polyhedron.
func (w *worker) host(n *node, i int32, s *seam) {
	r := &w.regions[i]
	if slices.ContainsFunc(r.sides[r.inner:], func(side int32) bool { return !slices.Contains(n.limits, side) }) {
		s.bounds = append(s.bounds, n)
	}
	if slices.Contains(n.listed, r.server) {
		s.doubt = max(s.doubt, w.ownDoubt(r))
		return
	}
	if r.hidden && !w.Float32 {
		return
	}
	if n.fallback != none {
		w.hostByDefault(n, i, s)
		return
	}
	middle := make([]float64, w.dim)
	for _, sign := range [...]float64{1, -1} {
		for j := range w.dim {
			w.function[j] = 1 / float64(j+w.dim)
		}
		if w.lp.Max(w.function, sign, -inf) == -inf {
			return
		}
		if point := w.lp.Point(); point != nil {
			floats.AddScaled(middle, 0.5, point)
		}
	}
	// The region that stands in must be within the margin, with room for its own rounding.
	allowed := coverage * r.blur
	if !w.Float32 {
		allowed = r.grain / locate.Blur(1) / 2
	}
	for _, k := range n.listed {
		other := &w.regions[k]
		sides := other.sides[:other.inner]
		if w.weight(other) > max(w.weight(r), fragile) || slices.ContainsFunc(sides, func(side int32) bool { return w.value(side, middle) > allowed }) {
			continue
		}
		reach := r.blur
		for f := 0; f < len(sides) && reach <= allowed; f++ {
			if side := sides[f]; !slices.Contains(r.sides, side) && !slices.Contains(n.path, side) && w.overBox(side, r) > reach {
				reach = max(reach, w.most(side, reach))
			}
		}
		if reach <= allowed {
			s.doubt = max(s.doubt, (reach+2*r.blur)*w.weight(other))
			return
		}
	}
	s.joins = append(s.joins, n)
}
