package hybrid

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// A plant with modes can be solved on cells alone, by dynamic programming from the last step back. What is left of
// the problem at a step is a list of tails: cells of that step's coordinates, each with a cost for a feasible way to go
// on to the horizon. The cheapest tail at a point is optimal. One step back has three parts:
//
//   - Each tail is pulled back through each mode, to a cell of the earlier coordinates and the inputs (stage.go).
//   - The inputs are minimised out, one at a time (eliminate.go).
//   - After each, the tails that are nowhere the cheapest are dropped (prune.go). The others stay whole.
//
// So the work follows the regions that are kept, and no program over the horizon is ever formed. The arithmetic is
// float64, and each step inherits the errors of the last. The recursion therefore gives up as soon as a sign is close
// to call, and the plan of each region is checked against the plant at the end (plans.go).

// ErrUnsure says that floats do not suffice for [Recursion.Solve], or that its cells are too large.
var ErrUnsure = errors.New("hybrid: the recursion on cells is unsure")

// Recursion is the recursion for one plant.
type Recursion struct {
	*condense.Staged
	Workers int
	// Held is called on the caller's goroutine with the number of tails after each step. Its error ends the recursion.
	Held func(tails int) error
	// TooLarge is the error for a step that leaves more than MaxTails, or whose cells take more than about MaxBytes.
	MaxTails int
	MaxBytes int64
	TooLarge error

	ctx     context.Context
	bytes   atomic.Int64 // of the tails that gather has made
	cutters []cutter     // by worker
	spaces  []*space     // the whole space of each width
}

// tail is a cell with a way to go on from it.
type tail struct {
	*cell
	cost squares
	// branch is the same for the tails of one sequence of modes and binary inputs, which are listed together.
	branch int
	plan   *link
}

// link is the first part of a plan: a law for one more coordinate, or if that is nil, a stage.
type link struct {
	law   []float64
	stage *stage
	next  *link
}

// spread is the factor by which a bound may be nearer or farther than its unit. Beyond it, a cell could be too small
// or too far to be seen without any sign being close to call.
const spread = 1e5

// maxStage is the longest stage vector that is tried. A box of that dimension has half of maxCorners.
const maxStage = 12

// Solve returns the pieces of the law, for each mode used last if switches have a cost, and the modes of each
// of their branches. It can't prove that no parameter is feasible, and is then unsure.
func (r *Recursion) Solve(ctx context.Context) (pieces [][]*Piece, modes [][]int, err error) {
	if r.Least < 1/spread || r.Most > spread || r.Stage() > maxStage {
		return nil, nil, ErrUnsure
	}
	r.Workers = min(r.Workers, 1<<10) // each has a cutter
	r.ctx, r.cutters, r.spaces = ctx, make([]cutter, r.Workers), []*space{nil}
	for width := range r.Stage() + r.Inputs + 2 {
		r.spaces = append(r.spaces, newSpace(width+1, nil))
	}
	width := len(r.coordinates(r.Horizon)) + 1
	lists := [][]*tail{{{cell: r.cutters[0].cell(r.spaces[width]), cost: newSquares(width, r.Quadratic())}}}
	if r.SwitchCost > 0 {
		lists = slices.Repeat(lists, len(r.Modes))
	}
	for k := r.Horizon - 1; k >= 0; k-- {
		if lists, err = r.back(k, lists); err != nil {
			return nil, nil, err
		}
		held := len(slices.Concat(lists...))
		if held == 0 {
			return nil, nil, ErrUnsure
		}
		if err := r.Held(held); err != nil {
			return nil, nil, err
		}
	}
	return r.pieces(lists)
}

// back returns the tails of step k from those of the next. With a cost for switching there is a list for each mode before.
func (r *Recursion) back(k int, next [][]*tail) (lists [][]*tail, err error) {
	stages, width := r.stages(k), len(r.coordinates(k))+1
	lists = make([][]*tail, len(next))
	branches, each := 0, len(stages)/len(next)
	for i := range lists {
		if lists[i], branches, err = r.pullBack(stages[i*each:][:each], next[i], branches); err != nil {
			return nil, err
		}
		if lists[i], err = r.minimize(lists[i], width); err != nil {
			return nil, err
		}
	}
	if len(lists) == 1 {
		return lists, nil
	}
	return r.withSwitches(lists)
}

// minimize eliminates the coordinates of some tails down to a width, and prunes after each, or once if there is none.
func (r *Recursion) minimize(tails []*tail, width int) (_ []*tail, err error) {
	for len(tails) > 0 {
		if tails[0].width > width {
			if tails, err = r.eliminate(tails); err != nil {
				return nil, err
			}
		}
		if len(tails) == 0 || tails[0].width == width {
			return r.prune(tails, r.MaxTails)
		}
		if tails, err = r.prune(tails, len(tails)); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// withSwitches returns the tails after each mode, given those that begin with each.
func (r *Recursion) withSwitches(lists [][]*tail) (after [][]*tail, err error) {
	after = make([][]*tail, len(lists))
	for before := 0; before < len(lists) && err == nil; before++ {
		all := slices.Clone(lists[before])
		for _, t := range slices.Concat(slices.Concat(lists[:before]...), slices.Concat(lists[before+1:]...)) {
			dearer := *t
			dearer.cost = t.cost.clone()
			dearer.cost.linear[t.width-1] += r.SwitchCost
			all = append(all, &dearer)
		}
		after[before], err = r.prune(all, r.MaxTails)
	}
	return after, err
}

// gather returns in order the tails that n calls make, which are spread over the workers.
func (r *Recursion) gather(n int, tails func(k *cutter, i int) []*tail) ([]*tail, error) {
	lists := make([][]*tail, n)
	r.bytes.Store(0)
	err := r.each(n, func(k *cutter, i int) error {
		k.unsure = false
		lists[i] = tails(k, i)
		switch {
		case r.stopped():
			return cmp.Or(r.ctx.Err(), r.TooLarge)
		case k.unsure:
			return ErrUnsure
		}
		return nil
	})
	return slices.Concat(lists...), err
}

// counted appends a new tail, and counts its memory with that of its walls.
func (r *Recursion) counted(tails []*tail, t *tail) []*tail {
	r.bytes.Add(int64(8*(len(t.corners)+len(t.on)+3*len(t.rows)+len(t.cost.root)) + 600))
	return append(tails, t)
}

// stopped reports whether gather is to end.
func (r *Recursion) stopped() bool { return r.bytes.Load() > r.MaxBytes || r.ctx.Err() != nil }

// each calls body for each i below n, with the cutter of its worker.
func (r *Recursion) each(n int, body func(k *cutter, i int) error) error {
	err := parallel.For(r.ctx, r.Workers, n, func(worker, i int) error {
		if err := body(&r.cutters[worker], i); r.cutters[worker].err == nil {
			return err
		}
		return ErrUnsure
	})
	return cmp.Or(err, r.ctx.Err())
}
