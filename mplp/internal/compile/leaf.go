package compile

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

const (
	// fragile is the weight, of a region or a cell, at which a point that rounding has put
	// outside it can be further from it than a quarter of the default tolerance.
	fragile = tol.Default / 4 / tol.Epsilon
	// none is the lack of a law.
	none = -1
)

// leaf is what an evaluation finds in a cell.
type leaf struct {
	limits, listed []int32
	// fallback is the default law, and covered has the regions whose pieces it is right for.
	fallback int32
	covered  []int32
	// hosts says that this cell, or one under it, has to look after its visitors.
	hosts bool
}

// furnish makes a leaf of a cell's pieces.
func (w *worker) furnish(n *node) {
	var pieces []piece
	for _, p := range n.pieces {
		r := &w.regions[p.region]
		if n.limits = append(n.limits, r.sides[r.inner:]...); !r.hidden {
			pieces = append(pieces, p)
		}
	}
	slices.Sort(n.limits)
	n.limits = slices.Compact(n.limits)
	n.fallback = w.chooseDefault(n, pieces)
	for _, p := range pieces {
		if !slices.Contains(n.covered, p.region) {
			n.listed = append(n.listed, w.regions[p.region].server)
		}
	}
	w.order(n)
	// A point that is just outside a thick cell is next to one inside, whose region is listed.
	// That argument has digits to spare only in float64.
	n.hosts = w.Float32 || w.DropThin || n.fallback != none && w.Clip || !w.thick(n, pieces)
}

// order sorts a leaf's regions, the thickest first, as they are the likeliest to hold a point.
func (l *law) order(n *node) {
	slices.SortFunc(n.listed, func(a, b int32) int {
		return cmp.Or(cmp.Compare(l.regions[a].shape.PerDepth, l.regions[b].shape.PerDepth), cmp.Compare(a, b))
	})
	n.listed = slices.Compact(n.listed)
}

// pruneLimits drops the limits that the cell and the others imply.
func (w *worker) pruneLimits(n *node) {
	for i := len(n.limits) - 1; i >= 0 && w.ctx.Err() == nil; i-- {
		w.lp.Reset(w.dim, w.typical, false)
		w.cut(n.path, 0)
		w.cut(n.limits[:i], 0)
		w.cut(n.limits[i+1:], 0)
		if grain := w.rule.Blur * w.typical; w.most(n.limits[i], grain) <= grain {
			n.limits = slices.Delete(n.limits, i, i+1)
		}
	}
}

// thick reports whether the mean of some piece's witnesses is deep inside the cell and its limits.
func (w *worker) thick(n *node, pieces []piece) bool {
	extent := w.typical
	for _, p := range pieces {
		extent = max(extent, floats.Norm(p.witnesses, inf))
	}
	return slices.ContainsFunc(pieces, func(p piece) bool {
		mean := w.mean(p)
		shallow := func(side int32) bool { return -w.value(side, mean)*fragile < extent }
		return !slices.ContainsFunc(n.path, shallow) && !slices.ContainsFunc(n.limits, shallow)
	})
}

// chooseDefault returns a leaf's default law, and sets the regions that it covers. If all pieces
// have one law, it is that. Otherwise there is one only with Clip: the law that, clipped, is right
// for the most facets' worth of pieces, with saturated ones first (Kvasnica and Fikar 2012).
func (w *worker) chooseDefault(n *node, pieces []piece) int32 {
	const tries = 16
	var laws []int32
	for _, p := range pieces {
		if law := w.served(p).law; len(laws) <= tries && !slices.Contains(laws, law) {
			laws = append(laws, law)
		}
	}
	if len(laws) == 0 || len(laws) > 1 && !w.Clip {
		return none
	}
	best, most := laws[0], 0
	for _, law := range laws {
		saved := 0
		for _, p := range pieces {
			if r := w.served(p); w.seemsRight(law, p) && w.constant(r.law) {
				saved += len(pieces) * (r.inner + 1)
			} else if w.seemsRight(law, p) {
				saved += r.inner + 1
			}
		}
		if saved > most {
			best, most = law, saved
		}
	}
	for _, p := range pieces {
		r := &w.regions[p.region]
		right := w.served(p).law == best
		if !right && w.seemsRight(best, p) {
			w.load(r, 0)
			w.cut(n.path, 0)
			right = w.difference(best, r.law, w.same) <= w.same
		}
		if right {
			n.covered = append(n.covered, p.region)
		} else if !w.served(p).safe {
			// Beside a default law it would have no rival past its tip.
			n.covered = nil
			return none
		}
	}
	return best
}

// seemsRight reports whether a law, clipped, gives a piece's input at all its witnesses.
func (l *law) seemsRight(law int32, p piece) bool {
	own := l.served(p).law
	for point := range slices.Chunk(p.witnesses, l.dim) {
		for k := 0; k < l.inputs && law != own; k++ {
			u := kernel.Clamp(locate.Evaluate(l.input(law, k), point), l.lower[k], l.upper[k])
			if math.Abs(u-locate.Evaluate(l.input(own, k), point)) > l.same {
				return false
			}
		}
	}
	return true
}
