package switched

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched/internal/reach"
)

// Stage is the convex hull of the states that can be reached in some number of steps.
type Stage struct {
	// Set is that polytope divided by 2^Exponent. All its points are vertices.
	Set *polytope.V
	// Exponent is 0 unless the polytope is near the ends of the range of float64, or beyond them.
	Exponent int
	// Vertex i is the matrix Mode[i] times vertex Parent[i] of the stage before. Both are nil at step 0.
	Parent, Mode []int
}

// ReachResult is the outcome of [Reachable].
type ReachResult struct {
	// Stages has an entry for each step, from 0 on.
	Stages []Stage
	// Counts holds the number of vertices of each stage: the N_k of Wu and He (2020).
	Counts []int
	// Exact says that nothing was rounded. The sets are then exact too.
	Exact bool
	Stats
}

// Sequence returns the modes, first step first, that lead to a vertex of the stage of the given step.
func (r *ReachResult) Sequence(step, vertex int) ([]int, error) {
	if r == nil || step < 0 || step >= len(r.Stages) {
		return nil, errs.Invalid("there is no step %d", step)
	}
	sequence := make([]int, step)
	for k := step; k > 0; k-- {
		s := r.Stages[k]
		if vertex < 0 || vertex >= min(len(s.Mode), len(s.Parent)) {
			return nil, errs.Invalid("step %d has no vertex %d", k, vertex)
		}
		sequence[k-1], vertex = s.Mode[vertex], s.Parent[vertex]
	}
	if vertex != 0 {
		return nil, errs.Invalid("step 0 has no vertex %d", vertex)
	}
	return sequence, nil
}

// Reachable returns the reachable polytope at each step up to p.Steps. It ignores p.Objective.
//
// If all the data are integers, or with Options.Exact, the sets and the counts are exact. Otherwise a state is no
// vertex if a thousandth of the tolerance makes it a mixture of others.
// With ErrLimit or ctx's error, the result holds the stages so far.
func Reachable(ctx context.Context, p *Problem, o *Options) (*ReachResult, error) {
	problem, s, err := p.read(ctx, o)
	if err != nil {
		return nil, err
	}
	job := s.reachJob(problem.N)
	r := &ReachResult{Exact: s.Exact || problem.All(isInteger) && !slices.ContainsFunc(p.X0, func(x float64) bool { return !isInteger(x) })}
	var hull reach.Polytope = job.NewHull(problem)
	if r.Exact {
		hull = job.NewExactHull(problem)
	}
	for bytes := 0; ; {
		snapshot, err := hull.Snapshot()
		if err != nil {
			return r, err
		}
		stage := Stage{Set: snapshot.Set, Exponent: snapshot.Exp}
		for _, origin := range snapshot.Origins {
			stage.Parent, stage.Mode = append(stage.Parent, int(origin)/len(p.Matrices)), append(stage.Mode, int(origin)%len(p.Matrices))
		}
		r.Stages, r.Counts, r.Stats = append(r.Stages, stage), append(r.Counts, stage.Set.NumPoints()), reachStats(job)
		if r.Steps = len(r.Stages) - 1; r.Steps == p.Steps {
			return r, nil
		}
		if bytes += snapshot.Bytes; bytes > outputBytes {
			return r, errs.Limit("the stages up to step %d take more than %d MB", r.Steps, outputBytes>>20)
		}
		if s.Progress != nil {
			s.Progress(Progress{Stats: r.Stats})
		}
		if err := hull.Advance(ctx); err != nil {
			return r, err
		}
	}
}

func isInteger(x float64) bool { return x == math.Trunc(x) && input.Finite(x) }
