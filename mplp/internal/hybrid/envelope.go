package hybrid

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/twofold"
)

// Envelope holds the parts of some pieces that may be the cheapest.
//
// A part is only ever removed where something that stays is no dearer. So however ties fall, every parameter
// that any piece held stays covered.
type Envelope struct {
	cutter
	frame    Frame
	branches []*branch
}

// Branch is the pieces for one way to make the choices.
type Branch struct {
	Pieces []*Piece
	// Convex says that the pieces' costs are affine, that their greatest is the cost, and that they tile the
	// polyhedron on which the functions in Limits are at most zero.
	Convex bool
	Limits []float64
	// Quadratic says that some costs of the problem are. Pieces may then overlap.
	Quadratic bool
}

// branch is what is left of a Branch.
type branch struct {
	entries []*entry
	// domain is the union of all pieces of a convex branch, and costs has their costs. Otherwise it is nil.
	domain *cell
	costs  [][]float64
}

// entry is a piece with what is left of it.
type entry struct {
	*Piece
	// In the frame, the piece's cost is form, and also flat unless the problem is quadratic.
	form  []twofold.Number
	flat  []float64
	whole *cell
	cells []*cell
}

// NewEnvelope returns an empty envelope.
func NewEnvelope(f Frame) *Envelope { return &Envelope{frame: f} }

// Len returns the number of pieces that Pieces would.
func (e *Envelope) Len() (n int) {
	for _, b := range e.branches {
		for _, entry := range b.entries {
			if n++; entry.flat != nil {
				n += len(entry.cells) - 1
			}
		}
	}
	return n
}

// Add takes in a branch. Where it ties with earlier ones, those stay.
func (e *Envelope) Add(ctx context.Context, b Branch) error {
	fresh, err := e.survivors(ctx, b)
	if err != nil || len(fresh.entries) == 0 {
		return err
	}
	for _, old := range e.branches {
		if err := old.yield(ctx, &e.cutter, []*branch{fresh}, false); err != nil {
			return err
		}
	}
	e.branches = append(slices.DeleteFunc(e.branches, func(old *branch) bool { return len(old.entries) == 0 }), fresh)
	return nil
}

// survivors returns what the envelope leaves of a branch.
func (e *Envelope) survivors(ctx context.Context, from Branch) (*branch, error) {
	b := new(branch)
	for _, p := range from.Pieces {
		n := &entry{Piece: p, form: e.frame.cost(p)}
		if n.whole = e.piece(e.frame, p); cmp.Or(e.err, ctx.Err()) != nil {
			return nil, cmp.Or(e.err, ctx.Err())
		}
		if n.whole == nil {
			continue
		}
		if n.cells = []*cell{n.whole}; !from.Quadratic {
			n.flat = affine(n.form, len(p.Seed)+1)
		}
		b.entries = append(b.entries, n)
		if from.Convex && !slices.ContainsFunc(b.costs, func(cost []float64) bool { return slices.Equal(cost, n.flat) }) {
			b.costs = append(b.costs, n.flat)
		}
	}
	if from.Convex && len(b.entries) > 0 {
		b.domain = e.piece(e.frame, &Piece{Facets: from.Limits, Equalities: from.Pieces[0].Equalities})
	}
	return b, b.yield(ctx, &e.cutter, e.branches, true)
}

// yield removes the parts of b on which a rival is no dearer. A new branch may yield to all that its rivals
// ever had, since the envelope is nowhere dearer than that. An old one yields only to what is left of the new.
func (b *branch) yield(ctx context.Context, k *cutter, rivals []*branch, isNew bool) error {
	for _, n := range b.entries {
		for _, rival := range rivals {
			if len(n.cells) == 0 {
				break
			}
			if rival.domain != nil && n.flat != nil {
				n.yieldToConvex(k, rival, isNew)
				continue
			}
			for _, other := range rival.entries {
				if apart(n.whole.lower, n.whole.upper, other.whole.lower, other.whole.upper) {
					continue
				}
				if err := ctx.Err(); err != nil {
					return err
				}
				n.yieldTo(k, other, isNew)
			}
		}
		if err := cmp.Or(k.err, ctx.Err()); err != nil {
			return err
		}
	}
	b.entries = slices.DeleteFunc(b.entries, func(n *entry) bool { return len(n.cells) == 0 })
	return nil
}

// yieldToConvex uses that a convex cost is below an affine one on a convex set. One cut then serves for all of
// the rival's pieces, and n is not split along their borders.
func (n *entry) yieldToConvex(k *cutter, rival *branch, isNew bool) {
	var uncovered []*cell
	n.cells = k.remove(n.cells, func(c *cell) *cell {
		lost := k.meet(c, rival.domain)
		for i := 0; i < len(rival.costs) && lost != nil; i++ {
			var tie bool
			if lost, tie = k.undercut(lost, n.flat, rival.costs[i]); tie && !isNew {
				return nil
			}
		}
		if lost == nil || isNew {
			return lost
		}
		// Near ties don't chain, so the rival may have lost a part of that to a third branch.
		rest := []*cell{lost}
		for _, other := range rival.entries {
			for _, against := range other.cells {
				rest = slices.Concat(k.subtract(rest, func(c *cell) *cell { return k.meet(c, against) }))
			}
		}
		if len(rest) == 1 && rest[0] == lost {
			return nil
		}
		uncovered = append(uncovered, rest...)
		return lost
	})
	n.cells = k.joined(n.cells, uncovered)
}

// maxSplits is the number of cells from which a piece with a quadratic cost is split no further. It then stays
// unless each of them is beaten as a whole.
const maxSplits = 16

func (n *entry) yieldTo(k *cutter, other *entry, isNew bool) {
	against := other.cells
	if isNew {
		against = []*cell{other.whole}
	}
	// The whole pieces show at once where there is nothing to gain.
	if len(n.cells)*len(against) > 1 {
		if shared := k.meet(n.whole, other.whole); shared == nil || n.flat == nil && shared.cheaperAtCorners(n.form, other.form) {
			return
		}
	}
	for _, within := range against {
		n.cells = k.remove(n.cells, func(c *cell) *cell {
			shared := k.meet(c, within)
			switch {
			case shared == nil:
				return nil
			case n.flat != nil && other.flat != nil:
				shared, _ = k.undercut(shared, n.flat, other.flat)
				return shared
			case (shared == c || len(n.cells) < maxSplits) && shared.dominated(n.form, other.form):
				return shared
			}
			return nil
		})
	}
}

// Bound is a polyhedron of parameters, as functions that are at most zero in it.
type Bound []float64

// Contenders returns a bound on the parameters at which some pieces, which need not be feasible
// solutions, may be cheaper than the envelope. It reports false if there are none.
func (e *Envelope) Contenders(ctx context.Context, b Branch) (Bound, bool, error) {
	left, err := e.survivors(ctx, b)
	if err != nil || len(left.entries) == 0 {
		return nil, false, err
	}
	return e.enclose(left.entries), true, nil
}

// Branches returns the numbers of the branches of which something is left, each with a bound on that.
func (e *Envelope) Branches() (numbers []int, bounds []Bound) {
	for _, b := range e.branches {
		numbers, bounds = append(numbers, b.entries[0].Branch), append(bounds, e.enclose(b.entries))
	}
	return numbers, bounds
}

// clearance is the distance in the frame by which a bound stays clear of what it encloses. It is wide
// enough that no optimum in a program with the bound as a constraint is held back by it.
const clearance = 0x1p-9

// enclose returns a bound on some entries: their box, and those of their rows that hold on all of them.
func (e *Envelope) enclose(entries []*entry) (bound Bound) {
	d := len(e.frame.Scale)
	var cells []*cell
	for _, n := range entries {
		cells = append(cells, n.cells...)
	}
	var rows [][]float64
	for _, c := range cells {
		for r := range slices.Chunk(c.rows, d+1) {
			// A row that is nearly parallel to one of the bound would make slivers, and adds little.
			if slices.ContainsFunc(rows, func(kept []float64) bool { return alike(kept[:d], r[:d]) }) ||
				slices.ContainsFunc(cells, func(other *cell) bool { return !other.meets(r) }) {
				continue
			}
			rows = append(rows, r)
		}
	}
	for j := range d {
		lower, upper := math.Inf(1), math.Inf(-1)
		for _, c := range cells {
			lower, upper = min(lower, c.lower[j]), max(upper, c.upper[j])
		}
		for _, side := range [...][2]float64{{1, upper}, {-1, -lower}} {
			f := make([]float64, d+1)
			if f[j], f[d] = side[0], -side[1]; math.Abs(side[1]) < 1/clearance && !slices.ContainsFunc(rows, func(kept []float64) bool { return alike(kept[:d], f[:d]) }) {
				rows = append(rows, f)
			}
		}
	}
	for _, r := range rows {
		f, size := slices.Clone(r), greatest(r[:d])
		for j, a := range f[:d] {
			// Noise would mislead an engine's choice of units.
			if math.Abs(a) <= near*size {
				f[j] = 0
			}
		}
		if f[d] -= clearance * max(size, math.Abs(f[d])); size > 0 {
			bound = append(bound, e.frame.absolute(f)...)
		}
	}
	return bound
}

// alike reports whether two normals are within about a degree.
func alike(a, b []float64) bool { return floats.Dot(a, b) > 0.9998*floats.Norm(a, 2)*floats.Norm(b, 2) }

// Pieces returns what is left, in the order in which it was added. A piece with an affine cost is cut to
// its cells. One with a quadratic cost is whole, unless one cell is left of it, since it may overlap others anyway.
func (e *Envelope) Pieces() (pieces []*Piece) {
	var entries []*entry
	for _, b := range e.branches {
		entries = append(entries, b.entries...)
	}
	for _, n := range entries {
		if n.flat == nil && len(n.cells) > 1 {
			pieces = append(pieces, n.Piece)
			continue
		}
		for _, c := range n.cells {
			part := *n.Piece
			part.Facets, part.Seed = e.frame.absolute(c.rows), c.inner(e.frame)
			pieces = append(pieces, &part)
		}
	}
	return pieces
}
