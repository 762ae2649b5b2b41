package polytope

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/parallel"
)

// This file lays the pieces of unions over each other. Every operation of a Union starts by measuring each
// piece into a cell (cell.go). To subtract cells from a cell (subtract.go), it cuts that along the facets of one that it meets, as
// Difference does, and goes on with each part.
//
// Two things are added to Difference. Bounding boxes and a few known points settle most pairs without an LP.
// And since computed pieces never fit exactly, a part is judged at the size of the cell that it was cut from: at
// its own size, a crack of 1e-13 between two pieces would be a polyhedron like any other.

// overlay is a task on unions. Its sets are all exact if Exact is set, and all floats if not.
type overlay struct {
	task
	dim      int
	progress func(Progress) // counts pieces; the task reports nothing
	// overhead is the number of rows that a cell counts for beyond its own. It is zero if the caller has set MaxOutput.
	overhead int64
}

// cellOverhead is about as many rows as take the memory of a cell's LP, for the default cap on memory.
const cellOverhead = 64

// newOverlay checks the arguments of an operation on u and on other sets.
func newOverlay(ctx context.Context, o *Options, u *Union, others ...Set) (*overlay, error) {
	if u.Dim() == 0 {
		return nil, errs.Invalid("the Union is nil or zero")
	}
	sets := append([]Set{u}, others...)
	t, err := newTask(ctx, o, sets...)
	if err != nil {
		return nil, err
	}
	v := &overlay{task: t, dim: u.dim, progress: t.Progress}
	if v.Exact, v.Progress = t.exactFor(sets...), nil; o == nil || o.MaxOutput == 0 {
		v.overhead = cellOverhead
	}
	return v, nil
}

// overlayOf is newOverlay for two sets, with the cells of each.
func overlayOf(ctx context.Context, o *Options, u *Union, s Set) (t *overlay, own, others []*cell, err error) {
	if t, err = newOverlay(ctx, o, u, s); err != nil {
		return nil, nil, nil, err
	}
	if own, err = t.cells(u); err == nil {
		others, err = t.cells(s)
	}
	return t, own, others, err
}

func (t *overlay) tell(done, total int) {
	if t.progress != nil {
		t.progress(Progress{Done: done, Total: total})
	}
}

// each calls work for each i below n, on all workers.
func (t *overlay) each(n int, work func(i int) error) error {
	var done atomic.Int64
	return parallel.For(t.ctx, t.Workers, n, func(worker, i int) error {
		if worker == 0 {
			t.tell(int(done.Load()), n)
		}
		defer done.Add(1)
		return work(i)
	})
}

// cells measures the pieces of a union, or a convex set, and leaves out what is empty.
func (t *overlay) cells(s Set) ([]*cell, error) {
	u, ok := s.(*Union)
	if !ok {
		p, err := t.toH(s)
		if err == nil {
			u, err = NewUnion(t.dim, p)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := t.checkRows(t.overhead * int64(len(u.pieces))); err != nil {
		return nil, err
	}
	cells := make([]*cell, len(u.pieces))
	err := t.each(len(cells), func(i int) (err error) {
		cells[i], err = t.measure(u.pieces[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	if cells = slices.DeleteFunc(cells, func(c *cell) bool { return c == nil }); !t.Exact {
		t.lendExtent(cells)
	}
	return cells, nil
}

// collect returns the union of what parts keeps of each cell, in order.
func (t *overlay) collect(cells []*cell, parts func(c *cell, keep func(*cell) error) error) (*Union, error) {
	kept := make([][]*H, len(cells))
	var rows atomic.Int64
	err := t.each(len(cells), func(i int) error {
		return parts(cells[i], func(part *cell) error {
			kept[i] = append(kept[i], part.set)
			return t.checkRows(rows.Add(int64(max(len(part.set.system.B), 1))))
		})
	})
	if err != nil {
		return nil, err
	}
	return &Union{dim: t.dim, pieces: slices.Concat(kept...)}, nil
}

func (t *overlay) checkRows(rows int64) error {
	if rows > int64(t.MaxOutput) {
		return errs.Limit("the pieces have more than %d rows; raise Options.MaxOutput", t.MaxOutput)
	}
	return nil
}
