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

// chooseCoverage sets how many times its blur a visitor may reach out of the region that stands in for
// it in float32, and widens the tolerance by that. More lists fewer visitors, but the gain turns it into
// an error of the input, which may take half the accuracy. The ends are the ratios at corners of about
// 15 and 2 degrees.
func (l *law) chooseCoverage() {
	var gain float64
	for _, r := range l.regions {
		for k := 0; k < l.inputs && !r.hidden; k++ {
			gain = max(gain, floats.Norm(l.input(r.law, k)[:l.dim], 1))
		}
	}
	// Two laws differ by up to twice the gain.
	if l.coverage = 64; 4*gain*l.coverage*l.rule.Blur > l.Accuracy {
		l.coverage = max(l.Accuracy/(4*gain*l.rule.Blur), 8)
	}
	l.rule.Tolerance += l.coverage * l.rule.Blur
}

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
		// A void region visits only to leave its limits.
		if !r.void || r.inner < len(r.sides) {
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
			if n.listed = append(n.listed, server); n.fallback != none && !l.Float32 && (!l.regions[server].safe || l.regions[server].slack > 0) {
				// Beside a default law it would have no rival past its tip, or within its slack.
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
	if r.server != i {
		allowed = max(allowed, w.Accuracy*3/4)
	}
	served, covered := w.regions[r.server].law == n.fallback, slices.Contains(n.covered, i)
	if r.law != n.fallback && (w.Float32 || w.DropThin || !covered) {
		rows := w.lp.Len()
		if r.fragile {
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
	if r.void {
		return
	}
	if n.fallback != none {
		w.hostByDefault(n, i, s)
		return
	}
	// The region that stands in must be within the margin, with room for its own rounding.
	c := cover{node: n, visitor: r, allowed: w.coverage * r.blur, parts: maxParts}
	if !w.Float32 {
		c.allowed = r.grain / locate.Blur(1) / 2
	}
	if w.cover(&c) {
		s.doubt = max(s.doubt, c.doubt)
	} else {
		s.joins = append(s.joins, n)
	}
}

// maxParts is the most parts that a visitor is cut into, each with a region to stand in for it.
const maxParts = 64

// cover is the search for the regions of a leaf that stand in for a visitor.
type cover struct {
	*node
	visitor *region
	// allowed is how far the visitor may reach out of them, and doubt the most that they then have.
	allowed, doubt float64
	parts          int
}

// cover reports whether the leaf's regions stand in for all of the polyhedron. It takes the one of
// least doubt in its middle, and then covers the parts that are well beyond that one's facets.
func (w *worker) cover(c *cover) bool {
	r, middle := c.visitor, make([]float64, w.dim)
	for _, sign := range [...]float64{1, -1} {
		for j := range w.dim {
			w.function[j] = 1 / float64(j+w.dim)
		}
		if w.lp.Max(w.function, sign, -inf) == -inf {
			return true
		}
		floats.AddScaled(middle, 0.5, w.lp.Vertex())
	}
	var best *region
	least, from := inf, 0.0
	for _, k := range c.listed {
		other, violation := &w.regions[k], 0.0
		for f := 0; f < other.inner && violation <= c.allowed/2; f++ {
			violation = max(violation, w.value(other.sides[f], middle))
		}
		weight := w.weight(other)
		if doubt := (violation + r.blur) * weight; violation <= c.allowed/2 && doubt < least && weight <= max(w.weight(r), fragile) {
			best, least, from = other, doubt, violation
		}
	}
	if c.parts--; best == nil || c.parts < 0 {
		return false
	}
	reach := r.blur
	var beyond []int32
	for _, side := range best.sides[:best.inner] {
		if !slices.Contains(r.sides, side) && !slices.Contains(c.path, side) && w.overBox(side, r) > reach {
			if most := w.most(side, reach); most <= c.allowed {
				reach = max(reach, most)
			} else {
				beyond = append(beyond, side)
			}
		}
	}
	if len(beyond) > 0 {
		reach = max(reach, from+c.allowed/4)
		defer w.lp.Truncate(w.lp.Len())
	}
	for _, side := range beyond {
		rows := w.lp.Len()
		if w.cut([]int32{side ^ 1}, -reach); !w.cover(c) {
			return false
		}
		w.lp.Truncate(rows)
		w.cut([]int32{side}, reach)
	}
	c.doubt = max(c.doubt, (reach+2*r.blur)*w.weight(best))
	return true
}
