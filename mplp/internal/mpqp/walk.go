package mpqp

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// Walk is a reverse search, with the methods of partition.Walk. It hands its regions over as it
// goes and can't take any back, so it takes nothing for zero: floats serve only where they leave no
// doubt. tree.go has its rule.
type Walk struct {
	*stage
	least    level
	climbers []*climber // by worker
	memo     memo
	stack    [][]int32
	stats    partition.Stats
	reach    float64 // as in a Partition
	// fromRoot says that the walk is of all regions. Then balance must end at zero.
	fromRoot bool
	balance  uint64
}

// NewWalk returns the walk of the subtrees in from, or of all regions if that is nil.
func NewWalk(ctx context.Context, p *Program, s partition.Settings, from *partition.Cursor) (*Walk, error) {
	w := &Walk{least: filtered, climbers: make([]*climber, s.Workers), fromRoot: from == nil}
	if s.Exact {
		w.least = inIntegers
	}
	var out partition.Partition
	f, err := blankFrame(p, s)
	switch {
	case err != nil:
	case from == nil:
		err = f.settle(ctx, &out)
	case len(from.Center) != f.n+f.d || len(from.Unit) != f.n+f.d || !(slices.Min(from.Unit) > 0):
		err = errMisfit
	default:
		f.center = from.Center
		f.balance()
		copy(f.unit, from.Unit)
		err = f.complete(ctx, &out)
	}
	if err != nil {
		return nil, err
	}
	for l := w.least; l <= inIntegers; l++ {
		if w.stage, err = newStage(ctx, f, l, tol.Region, &out); !uncertain(err) {
			break
		}
	}
	switch {
	case errors.Is(err, errBorderline):
		if err := f.bounded(ctx, &out); err != nil {
			return nil, err
		}
		return nil, partition.ErrBorderline
	case err != nil:
	case from == nil:
		err = w.plant()
	default:
		err = w.resume(from)
	}
	if err != nil {
		return nil, numerical(err)
	}
	w.reach = out.Reach
	if s.Exact || f.lopsided() {
		w.assemble(w.gauge())
		return w, nil
	}
	// The errors that floats allow for are those of rounding the exact data once.
	for i, function := range f.rationals() {
		for k, a := range function {
			f.functions[i][k], _ = a.Float64()
		}
	}
	w.least, w.precision.Strict = inFloats, true
	w.assemble(w.gauge())
	w.reduction = w.reduce()
	return w, ctx.Err()
}

var errMisfit = errs.Invalid("the Job does not fit the problem")

func numerical(err error) error {
	if unsettled(err) {
		return errs.Numerical("%v", err)
	}
	return err
}

// plant chooses the root point, and puts its region on the stack. The point is a random step
// from the stage's inner point, at which many regions may meet.
func (w *Walk) plant() (err error) {
	rng, inside := rand.NewPCG(3, 4), w.inside
	for step := 0x1p-4; ; step *= 0x1p-8 {
		if step < tol.Epsilon {
			step = 0
		}
		w.inside, w.root = slices.Clone(inside), []float64{}
		for _, k := range w.free {
			w.inside[k-w.n] += step * (float64(rng.Uint64())/math.MaxUint64 - 0.5)
			w.root = append(w.root, w.inside[k-w.n])
		}
		o := &oracle{stage: w.stage}
		for o.level = w.least; o.level <= inIntegers; o.level++ {
			var first []int32
			if first, err = o.start(); !uncertain(err) {
				w.stack = [][]int32{first}
				break
			}
		}
		if !errors.Is(err, errMismatch) || step == 0 { // a mismatch says that the point is infeasible
			return err
		}
	}
}

// resume takes the root point and the subtrees from a cursor.
func (w *Walk) resume(from *partition.Cursor) error {
	unfit := func(basis []int32) bool { return len(basis) > w.n || partition.OutOfOrder(basis, 0, w.m) >= 0 }
	if !slices.Equal(from.Free, w.free) || !slices.Equal(from.Held, w.heldEntries()) || len(from.Root) != len(w.free) || slices.ContainsFunc(from.Bases, unfit) {
		return errMisfit
	}
	w.root, w.stack = append([]float64{}, from.Root...), slices.Clone(from.Bases)
	return nil
}

func (s *stage) heldEntries() []int {
	return slices.DeleteFunc(span(0, s.n), func(j int) bool { return !s.held[j] })
}

// Done reports whether no region is left.
func (w *Walk) Done() bool { return len(w.stack) == 0 }

// Stats returns the work so far. Finding parents is not counted, as it depends on the schedule.
func (w *Walk) Stats() partition.Stats { return w.stats }

// visit is a region of a walk, with its children and the work that it took.
type visit struct {
	*node
	children [][]int32
	links    []partition.Link
	work     partition.Stats
	balance  uint64
}

// Next returns at least one and at most limit further regions, in a partition that has only
// those and the equalities. Their inner facets are Unexplored. After an error, the walk still
// has all regions that have not been returned.
func (w *Walk) Next(limit int) (*partition.Partition, error) {
	top := max(len(w.stack)-min(w.least.batchSize(), limit), 0)
	batch := make([]visit, len(w.stack)-top)
	w.memo.fit(w.stats.Regions + len(w.stack) + 32*len(batch))
	err := parallel.For(w.ctx, len(w.climbers), len(batch), func(worker, i int) error {
		if w.climbers[worker] == nil {
			w.climbers[worker] = &climber{oracle{stage: w.stage}, w.least, &w.memo}
		}
		return w.climbers[worker].visit(&batch[i], w.stack[top+i])
	})
	if err != nil {
		return nil, numerical(err)
	}
	out := &partition.Partition{Equalities: w.equalities()}
	w.stack = w.stack[:top]
	for _, v := range batch {
		out.Links = append(out.Links, v.links)
		out.Regions, w.stack, w.balance = append(out.Regions, v.Region), append(w.stack, v.children...), w.balance+v.balance
		w.stats.Regions, w.stats.Pivots, w.stats.AdjacencyLPs = w.stats.Regions+1, w.stats.Pivots+v.work.Pivots, w.stats.AdjacencyLPs+v.work.AdjacencyLPs
	}
	if w.fromRoot && w.Done() && w.balance != 0 {
		return nil, numerical(errMismatch)
	}
	if w.settings.Progress != nil {
		w.settings.Progress(w.stats)
	}
	return out, nil
}

func (c *climber) visit(v *visit, basis []int32) (err error) {
	c.count(new(partition.Stats))
	if v.node, err = c.explore(basis, nil); err != nil {
		return err
	}
	c.count(&v.work)
	v.balance, v.Neighbors = c.crossing.balance, slices.Repeat([]int32{partition.Boundary}, len(v.facets))
	for f := range v.facets {
		c.absolute(c.function(v.node, f), 1)
	}
	v.links = make([]partition.Link, 0, len(v.proofs)+len(v.exits))
	for _, p := range v.proofs {
		v.link(p.facet, p.rows)
	}
	for _, e := range v.exits {
		next := v.nextBasis()
		v.link(e.facet, rowset.Of(next...))
		if v.Neighbors[e.facet] = partition.Unexplored; v.facets[e.facet].inward {
			continue
		}
		// A region may be across one facet and beside another.
		if child, err := c.isParent(basis, next); err != nil {
			return err
		} else if child && !slices.ContainsFunc(v.children, func(b []int32) bool { return slices.Equal(b, next) }) {
			v.children = append(v.children, slices.Clone(next))
		}
	}
	return nil
}

// link records what lies beyond a facet.
func (v *visit) link(facet int32, beyond rowset.Key) {
	f := &v.facets[facet]
	v.links = append(v.links, partition.Link{Beyond: beyond, Facet: facet, Accuracy: f.accuracy, Jumps: f.jumps, Loose: f.loose})
}

// Split deals the subtrees that are left among at most n cursors.
func (w *Walk) Split(n int) []*partition.Cursor { return w.Tree().Deal(w.stack, n) }

// Tree returns the choices that shape the tree, as a cursor without Bases.
func (w *Walk) Tree() partition.Cursor {
	return partition.Cursor{Center: w.center, Unit: w.unit[:w.n+w.d], Root: w.root, Free: w.free, Held: w.heldEntries()}
}

// Digest is partition.Digest for a program with a Form.
func Digest(ctx context.Context, p *Program, s partition.Settings) string {
	hash := sha256.New()
	form, c := p.exactCost(ctx, s.Reader())
	rows := *p.Program
	rows.C = nil // which may have been rounded
	_, _ = fmt.Fprintln(hash, partition.Digest(&rows, s), c, form)
	return hex.EncodeToString(hash.Sum(nil))
}
