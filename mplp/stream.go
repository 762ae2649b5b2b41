package mplp

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Stream yields the critical regions of p as a reverse search finds them, and keeps none.
// Its memory is that of the branches that wait beside one path of the search tree, and for a
// quadratic cost a cache of at most 32 MB, so Options.MaxRegions has no default here.
// An error comes last, with a nil region.
//
// The order is the same for any number of workers, but is not that of [Solve]. Regions
// have no numbers, so each of their Neighbors is Boundary or Unexplored. Since a region
// can't be taken back, all signs are exact: data that is degenerate only up to its
// rounding gives slivers that Solve would merge.
//
// Stream calls Solve first, and so holds all regions, in two cases: Options.Method is neither
// Auto nor ReverseSearch, or p has an optimum only within the tolerance.
func Stream(ctx context.Context, p *Problem, o *Options) iter.Seq2[*Region, error] {
	t, err := p.task()
	return stream(ctx, t, err, o)
}

// Stream is [Stream] for the regions of m's law. The first rows of each region's Gain and
// Offset give u_0.
func (m *MPC) Stream(ctx context.Context, o *Options) iter.Seq2[*Region, error] {
	t, err := m.task()
	return stream(ctx, t, err, o)
}

func stream(ctx context.Context, t *task, invalid error, o *Options) iter.Seq2[*Region, error] {
	return func(yield func(*Region, error) bool) {
		err := invalid
		if err == nil {
			err = t.stream(ctx, o, func(r *Region) bool { return yield(r, nil) })
		}
		if err != nil && !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	}
}

// errEnough says that the caller has left its loop.
var errEnough = errors.New("no more regions are wanted")

func (t *task) stream(ctx context.Context, o *Options, yield func(*Region) bool) error {
	o = searchOptions(o)
	s, err := t.settings(o)
	if err != nil {
		return err
	}
	if s.Method == partition.Auto {
		if o.MaxRegions == 0 {
			s.MaxRegions = math.MaxInt
		}
		w := t.newWalk(s)
		if err = w.begin(ctx, nil); err == nil {
			if err = w.run(s.MaxRegions, yield); err == nil && !w.Done() {
				err = s.TooMany()
			}
		}
		if !errors.Is(err, partition.ErrBorderline) {
			return err
		}
	}
	solution, err := t.solve(ctx, o)
	if failure := solution.each(yield); failure != nil {
		return failure
	}
	return err
}

// searchOptions returns a copy of o in which ReverseSearch, the only method of a walk, is Auto.
func searchOptions(o *Options) *Options {
	own := *cmp.Or(o, new(Options))
	if own.Method == ReverseSearch {
		own.Method = Auto
	}
	return &own
}

// each yields the regions of s, without the numbers of their neighbours.
func (s *Solution) each(yield func(*Region) bool) error {
	for i := range s.NumRegions() {
		r, err := s.Region(i)
		if err != nil {
			return err
		}
		r.Adjacent = nil
		for f, neighbor := range r.Neighbors {
			if neighbor >= 0 {
				r.Neighbors[f] = Unexplored
			}
		}
		if !yield(r) {
			return errEnough
		}
	}
	return nil
}

// walker is the reverse search of either engine.
type walker interface {
	Next(limit int) (*partition.Partition, error)
	Done() bool
	Split(n int) []*partition.Cursor
	Tree() partition.Cursor
	Stats() partition.Stats
}

// walk is the reverse search of a task, or of its dual.
type walk struct {
	walker
	task     *task
	dual     *dual // nil if the parameter is in the right-hand side
	program  *partition.Program
	settings partition.Settings
	// kept, if not nil, collects the Regions and Links that the engine returns.
	kept *partition.Partition
}

func (t *task) newWalk(s partition.Settings) *walk {
	w := &walk{task: t, program: t.Program.Program, settings: s}
	if t.costOnly() {
		w.dual = t.dual()
		w.program = w.dual.program
	}
	return w
}

// digest names the program, so that a job of another one is refused.
func (w *walk) digest(ctx context.Context) string {
	if w.task.complementary() {
		return mpqp.Digest(ctx, &w.task.Program, w.settings)
	}
	return partition.Digest(w.program, w.settings)
}

// begin starts at the given subtrees, or for nil at the root.
func (w *walk) begin(ctx context.Context, from *partition.Cursor) error {
	err := input.Context(ctx)
	if err == nil && w.dual != nil && from == nil {
		_, err = w.dual.check(ctx, w.settings)
	}
	if err != nil {
		return err
	}
	if w.task.complementary() {
		w.walker, err = mpqp.NewWalk(ctx, &w.task.Program, w.settings, from)
		return err
	}
	if w.walker, err = partition.NewWalk(ctx, w.program, w.settings, from); w.dual != nil {
		return primalError(err)
	}
	return err
}

// run yields up to limit regions.
func (w *walk) run(limit int, yield func(*Region) bool) (err error) {
	batch := w.task.solution(nil, w.settings)
	for ; limit > 0 && !w.Done(); limit -= batch.NumRegions() {
		if batch.partition, err = w.Next(limit); err != nil {
			return err
		}
		if k := w.kept; k != nil {
			k.Regions, k.Links = append(k.Regions, batch.partition.Regions...), append(k.Links, batch.partition.Links...)
		}
		for i, r := range batch.partition.Regions {
			if w.dual != nil {
				batch.partition.Regions[i] = w.dual.primal(r)
			}
		}
		if err := batch.each(yield); err != nil {
			return err
		}
	}
	return nil
}
