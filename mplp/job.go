package mplp

import (
	"cmp"
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Job is a part of the reverse search of one problem. A nil Job, or one with only a
// Budget, is all of it. Others come from [RunJob], and can be stored as JSON and run later,
// in any order, on any machine that has the problem.
type Job struct {
	// Budget is the most regions that one run finds. The default is 10,000.
	Budget int

	problem string // the digest of the program
	cursor  *partition.Cursor
}

// JobResult is what running a Job gives.
type JobResult struct {
	// Regions are as [Stream] yields them.
	Regions []*Region
	// Jobs has the rest of the job, in up to four parts with the same Budget.
	Jobs  []*Job
	Stats Stats

	problem string               // the digest of the program
	tree    partition.Cursor     // without Bases
	found   *partition.Partition // the regions as the engine returned them
}

// RunJob runs a part of the reverse search of p until it is done or has spent its budget.
// Running each job that this gives, and so on, finds every region exactly once.
//
// If ctx ends on the way, the result beside the error has the regions found and jobs for all
// the others. With any other error, or if the search never began, it is nil. A job of another
// problem gives ErrInvalid. Options.Method must be Auto or ReverseSearch, and
// Options.MaxRegions plays no part.
func RunJob(ctx context.Context, p *Problem, job *Job, o *Options) (*JobResult, error) {
	t, err := p.task()
	if err != nil {
		return nil, err
	}
	return t.runJob(ctx, job, o)
}

// RunJob is [RunJob] for the regions of m's law.
func (m *MPC) RunJob(ctx context.Context, job *Job, o *Options) (*JobResult, error) {
	t, err := m.task()
	if err != nil {
		return nil, err
	}
	return t.runJob(ctx, job, o)
}

func (t *task) runJob(ctx context.Context, job *Job, o *Options) (*JobResult, error) {
	const defaultBudget, parts = 10_000, 4
	job = cmp.Or(job, new(Job))
	s, err := t.settings(searchOptions(o))
	switch err = cmp.Or(err, input.Count("Job.Budget", job.Budget), input.Context(ctx)); {
	case err != nil:
		return nil, err
	case s.Method != partition.Auto:
		return nil, errs.Invalid("Options.Method is %d, but a Job takes Auto or ReverseSearch", s.Method)
	}
	t.condenseOnce()
	w := t.newWalk(s)
	problem := w.digest(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if job.cursor != nil && job.problem != problem {
		return nil, errs.Invalid("the Job is of another problem, or of another setting of Options.Exact")
	}
	if err := w.begin(ctx, job.cursor); err != nil {
		return nil, err
	}
	w.kept = new(partition.Partition)
	result := &JobResult{problem: problem, tree: w.Tree(), found: w.kept}
	err = w.run(cmp.Or(job.Budget, defaultBudget), func(r *Region) bool {
		result.Regions = append(result.Regions, r)
		return true
	})
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	for _, cursor := range w.Split(parts) {
		result.Jobs = append(result.Jobs, &Job{Budget: job.Budget, problem: problem, cursor: cursor})
	}
	result.Stats = Stats(w.Stats())
	return result, err
}

// condenseOnce makes the task keep its rational data, which both the digest and the search need.
// They read the numbers in the same way, and the digest asks first.
func (t *task) condenseOnce() {
	var rows, form [][]*big.Rat
	if condense := t.ExactRows; condense != nil {
		t.ExactRows = func(read func([]float64) []*big.Rat) [][]*big.Rat {
			if rows == nil {
				rows = condense(read)
			}
			return slices.Clip(rows)
		}
	}
	if condense := t.ExactForm; condense != nil {
		t.ExactForm = func(ctx context.Context, read func([]float64) []*big.Rat) [][]*big.Rat {
			if form == nil {
				form = condense(ctx, read)
			}
			return slices.Clip(form)
		}
	}
}
