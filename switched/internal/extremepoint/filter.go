package extremepoint

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
)

// Points is a list of at least one point, in units in which the greatest entry of each coordinate is near 1, or 0.
type Points struct {
	// X has a row for each point. Size bounds the magnitudes of the terms from which each
	// entry was summed, and the entry is taken to be uncertain by Tolerance times that.
	X, Size   input.Matrix
	Tolerance float64
}

// Work counts linear programs and their pivots.
type Work struct{ LPs, Pivots int }

// Vertices returns, in ascending order, the points that are no mixture of the others.
func Vertices(ctx context.Context, p Points, workers int, work *Work) ([]int, error) {
	if p.X.Cols <= 2 {
		return planar(p), nil
	}
	f, err := whiten(ctx, p)
	if err != nil {
		return nil, err
	}
	verdicts := make([]verdict, p.X.Rows)
	if f.Cols > 0 {
		if err := classify(ctx, f, verdicts, workers, work); err != nil {
			return nil, err
		}
	}
	return settle(ctx, p, verdicts, workers, work)
}

type verdict uint8

const (
	doubtful verdict = iota // too near the boundary to call, or not yet seen
	interior
	tied   // is the farthest in some direction, but perhaps not alone
	vertex // is the farthest by more than the tolerance
)

// Points are taken in runs, each of which starts its linear programs from the basis of the
// last. The runs of a batch see only the vertices known before it and their own, so the
// outcome does not depend on who takes which.
const (
	runLength = 24
	batchRuns = 16
)

// A scout classifies runs of points.
type scout struct {
	frame
	all, known *columns
	verdicts   []verdict
	simplex    simplex
	own        columns
	seen       map[int]verdict
	lps        int
}

// classify is the method of Clarkson (1994). Each point is measured by the hull of the vertices
// known so far. If it lies outside, the direction that shows this leads to a new vertex.
// So a pivot takes time linear in the output, and only a new vertex costs a pass over the input.
func classify(ctx context.Context, f frame, verdicts []verdict, workers int, work *Work) error {
	all, known := &columns{dim: f.Cols}, &columns{dim: f.Cols}
	for i := range f.Rows {
		all.add(f.Row(i), 1, i)
	}
	scouts := make([]scout, batchRuns)
	for k := range scouts {
		scouts[k] = scout{frame: f, all: all, known: known, verdicts: verdicts, seen: map[int]verdict{}}
	}
	runs := (f.Rows + runLength - 1) / runLength
	for first, size := 0, 0; first < runs; first += size {
		size = min(max(first/2, 2), batchRuns, runs-first)
		err := parallel.For(ctx, workers, size, func(_, k int) error {
			from := (first + k) * runLength
			return scouts[k].run(ctx, from, min(from+runLength, f.Rows))
		})
		if err != nil {
			return err
		}
		for k := range size {
			s := &scouts[k]
			for _, i := range s.own.ids {
				if verdicts[i] < tied {
					known.add(f.Row(i), 1, i)
				}
				verdicts[i] = max(verdicts[i], s.seen[i])
			}
			for i, v := range s.seen {
				verdicts[i] = max(verdicts[i], v)
			}
		}
	}
	for k := range scouts {
		work.LPs += scouts[k].lps
		work.Pivots += scouts[k].simplex.pivots
	}
	return nil
}

func (s *scout) run(ctx context.Context, from, to int) error {
	clear(s.seen)
	s.own.reset(s.Cols)
	s.simplex.reset(s.Cols, s.radius)
	for i := from; i < to; i++ {
		if s.verdicts[i] != doubtful || s.seen[i] != doubtful {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if s.measure(i); s.seen[i] == doubtful {
			s.simplex.reset(s.Cols, s.radius)
		}
	}
	return nil
}

// measure minimises the total weight of vertices that add up to point i, until that is
// below 1 or the point turns out to be a vertex. The hull contains a ball of radius 1/radius, so any
// vector v may also be used, at the weight radius·|v|. That makes the last point's basis a feasible start.
func (s *scout) measure(i int) {
	lp, target := &s.simplex, s.Row(i)
	s.lps++
	lp.aim(target, func(v []float64, _ float64) float64 { return s.radius * length(v) })
	inside := 1 - s.radius*s.noise
	for range lp.patience() {
		value := lp.value()
		if value < inside {
			if value+s.radius*length(lp.excess(target)) < inside {
				s.seen[i] = interior
			}
			return
		}
		from := s.known
		k, gain := from.best(lp.z)
		if other, more := s.own.best(lp.z); more > gain {
			from, k, gain = &s.own, other, more
		}
		if noise := s.noise * length(lp.z); gain < value-1-noise || gain <= noise {
			from = s.all
			if k, gain = from.best(lp.z); gain <= noise || math.IsNaN(noise) {
				return
			}
			if s.verdicts[k] < tied && s.seen[k] < tied {
				s.own.add(s.Row(k), 1, k)
				if s.seen[k] = tied; from.runnerUp(lp.z, k, lp.entering) < gain-s.blur*length(lp.z) {
					s.seen[k] = vertex
				}
			}
			if k == i {
				return
			}
		}
		if !lp.enter(from, k, gain) {
			return
		}
	}
}
