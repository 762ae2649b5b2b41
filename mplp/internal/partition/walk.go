package partition

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// ErrBorderline says that a program has an optimum within the tolerance, but none in
// the exact arithmetic of a Walk.
var ErrBorderline = errs.Numerical("%v", errBorderline)

// Walk is a reverse search that hands its regions over as it goes. It can't take any
// back, so its signs are exact from the start.
type Walk struct {
	crew       *crew
	equalities []float64
	stack      [][]int32
	regions    int
	// whole says that the walk began at the root. Then balance, to which the two sides of
	// each inner facet add opposite numbers, must end at zero.
	whole   bool
	balance uint64
}

// Cursor is some subtrees of a Walk, with every choice that shapes the tree. A machine
// that rounds differently therefore finds the same regions in them.
type Cursor struct {
	// Center and Unit are the frame, and Equalities is as in Partition.
	Center, Unit, Equalities []float64
	// Root, Free, Held and Order are the perturbation.
	Root       []float64
	Free, Held []int
	Order      []simplex.Objective
	// Bases has the basis at the top of each subtree.
	Bases [][]int32
}

// Link says what lies across a facet of a Walk's region, so that regions which were found apart
// can be joined later. Each facet has one, or in package mpqp one for each of its exits.
type Link struct {
	// Beyond is the key of the basis on the other side. For a Boundary facet it is that of the
	// rows which make that side infeasible.
	Beyond rowset.Key
	Facet  int32
	// Accuracy grows with the number of correct digits in the facet's function.
	Accuracy float32
	// Jumps and Loose are the facet's marks in package mpqp.
	Jumps, Loose bool
}

// NewWalk returns the walk of the subtrees in from, or of all regions if that is nil.
func NewWalk(ctx context.Context, p *Program, s Settings, from *Cursor) (*Walk, error) {
	if from != nil {
		return resume(ctx, p, s, from)
	}
	var out Partition
	f, err := newFrame(ctx, p, s, &out)
	if err != nil {
		return nil, err
	}
	w := &Walk{crew: newCrew(ctx, f, s.exactRung(), s, Stats{}), whole: true}
	first, err := w.crew.start(&out)
	if errors.Is(err, errBorderline) {
		return nil, ErrBorderline
	}
	w.stack, w.equalities = [][]int32{first}, out.Equalities
	return w, numerical(err)
}

func resume(ctx context.Context, p *Program, s Settings, from *Cursor) (*Walk, error) {
	f := blankFrame(p, s)
	if !from.fits(f) {
		return nil, errs.Invalid("the Job does not fit the problem")
	}
	f.center, f.unit = from.Center, from.Unit
	f.balance()
	w := &Walk{crew: newCrew(ctx, f, s.exactRung(), s, Stats{}), equalities: from.Equalities, stack: slices.Clone(from.Bases)}
	*w.crew.perturbation = perturbation{free: from.Free, held: from.Held, order: from.Order, root: from.Root}
	return w, nil
}

// fits reports whether all lengths and indices are in range for f.
func (c *Cursor) fits(f *frame) bool {
	cols := f.n + f.d
	return len(c.Center) == cols && len(c.Unit) == cols && slices.Min(c.Unit) > 0 &&
		len(c.Root) == len(c.Free) && len(c.Equalities) == (f.d-len(c.Free))*(f.d+1) &&
		OutOfOrder(c.Free, f.n, cols) < 0 && OutOfOrder(c.Held, 0, cols) < 0 &&
		!slices.ContainsFunc(c.Free, func(k int) bool { return !slices.Contains(c.Held, k) }) &&
		!slices.ContainsFunc(c.Order, func(o simplex.Objective) bool { return o.Var < 0 || o.Var > cols+len(f.B) || o.Sign*o.Sign != 1 }) &&
		!slices.ContainsFunc(c.Bases, func(b []int32) bool { return len(b) != cols-len(c.Held) || OutOfOrder(b, 0, len(f.B)) >= 0 })
}

// OutOfOrder returns the first place at which a list fails to rise strictly, from least on and
// below limit, or -1.
func OutOfOrder[T int | int32](list []T, least, limit int) int {
	for place, k := range list {
		if int(k) < least || int(k) >= limit {
			return place
		}
		least = int(k) + 1
	}
	return -1
}

func numerical(err error) error {
	if contradictory(err) {
		return errs.Numerical("%v", err)
	}
	return err
}

// Done reports whether no region is left.
func (w *Walk) Done() bool { return len(w.stack) == 0 }

// Stats returns the work so far.
func (w *Walk) Stats() Stats { return w.crew.stats(w.regions) }

// Next returns at least one and at most limit further regions, in a partition that has
// only those and the equalities. Their inner facets are Unexplored. If the context has
// ended, Split still has all regions that have not been returned. Any other error ends the walk.
func (w *Walk) Next(limit int) (*Partition, error) {
	batch, stack, err := w.crew.descend(w.stack, limit)
	if err != nil {
		return nil, numerical(err)
	}
	out := &Partition{Equalities: w.equalities}
	for _, n := range batch {
		if err := n.finite(); err != nil {
			return nil, err
		}
		out.Regions = append(out.Regions, n.Region)
		own, links := rowset.Of(n.Basis...), make([]Link, len(n.facets))
		out.Links = append(out.Links, links)
		for f, j := range n.Neighbors {
			links[f] = Link{Beyond: n.facets[f].beyond, Facet: int32(f), Accuracy: float32(n.facets[f].accuracy)}
			if other := n.facets[f].beyond; j != Boundary {
				w.balance += rowset.Skew(own, other)
			}
		}
	}
	if w.whole && len(stack) == 0 && w.balance != 0 {
		return nil, numerical(errMismatch)
	}
	w.stack, w.regions = stack, w.regions+len(batch)
	w.crew.report(w.regions)
	return out, nil
}

// finite returns an error if the node's law has overflowed.
func (n *node) finite() error {
	if !input.AllFinite(n.Law) {
		return errs.Numerical("a region's law overflows float64")
	}
	return nil
}

// Split deals the subtrees that are left among at most n cursors.
func (w *Walk) Split(n int) []*Cursor { return w.Tree().Deal(w.stack, n) }

// Tree returns the choices that shape the tree, as a cursor without Bases.
func (w *Walk) Tree() Cursor {
	c := w.crew
	return Cursor{Center: c.center, Unit: c.unit, Equalities: w.equalities, Root: c.root, Free: c.free, Held: c.held, Order: c.order}
}

// Digest names a program by the SHA-256 of its numbers, as a Walk reads them. No rounding
// enters it.
func Digest(p *Program, s Settings) string {
	f, hash := blankFrame(p, s), sha256.New()
	for _, row := range append([][]*big.Rat{f.toRationals(p.C), f.toRationals(p.B)}, f.rationalRows()...) {
		for _, x := range row {
			_, _ = fmt.Fprint(hash, x.RatString(), " ")
		}
		_, _ = fmt.Fprintln(hash)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
