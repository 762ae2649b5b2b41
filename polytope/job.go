package polytope

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
)

// Job is a part of the reverse search of one set. A nil Job, or one with only a Budget, is all of
// it. Others come from [H.RunJob] or [V.RunJob], and can be stored as JSON and run later, in any order, on any
// machine that has the set.
type Job struct {
	// Budget is the most bases that one run visits. The default is 10,000. Each vertex, ray or
	// facet has one basis, or if it is degenerate, several.
	Budget int

	set    string // the digest of the set
	cursor *cone.Cursor
}

// JobResult is what running a Job gives.
type JobResult struct {
	// Generators are those of an H, as [H.Stream] yields them, and Facets those of a V.
	Generators []*Generator
	Facets     []*Facet
	// Jobs has the rest of the job, in up to four parts with the same Budget.
	Jobs []*Job
	// Bases counts those visited.
	Bases int
}

// RunJob runs a part of the search of [H.Stream] until it is done or has spent its budget. Running
// each job that this gives, and so on, finds every generator exactly once.
//
// If ctx ends on the way, the result beside the error has the generators found and jobs for all the
// others. With any other error, or if the search never began, it is nil. A job of another set gives
// ErrInvalid. Options.MaxOutput plays no part.
func (p *H) RunJob(ctx context.Context, job *Job, o *Options) (*JobResult, error) {
	e, err := p.reverseSearch(ctx, o)
	if err != nil {
		return nil, err
	}
	return e.runJob(job, "H", func(found []*Generator) *JobResult { return &JobResult{Generators: found} })
}

// RunJob is [H.RunJob] for the facets of v.
func (v *V) RunJob(ctx context.Context, job *Job, o *Options) (*JobResult, error) {
	e, err := v.reverseSearch(ctx, o)
	if err != nil {
		return nil, err
	}
	return e.runJob(job, "V", func(found []*Facet) *JobResult { return &JobResult{Facets: found} })
}

func (e *reverseSearch[T]) runJob(job *Job, form string, wrap func([]*T) *JobResult) (*JobResult, error) {
	const defaultBudget, parts = 10_000, 4
	job = cmp.Or(job, new(Job))
	if err := input.Count("Job.Budget", job.Budget); err != nil {
		return nil, err
	}
	set, budget := digest(form, e.cone), cmp.Or(job.Budget, defaultBudget)
	if job.cursor != nil && job.set != set {
		return nil, errs.Invalid("the Job is of another set")
	}
	s, found, err := e.begin(job.cursor)
	if err != nil {
		return nil, err
	}
	if s == nil {
		return wrap(found), nil
	}
	for err == nil && !s.Done() && s.Bases < budget {
		var batch []*T
		batch, err = e.next(s, budget-s.Bases)
		found = append(found, batch...)
	}
	if err != nil && !errors.Is(err, e.ctx.Err()) {
		return nil, err
	}
	result := wrap(found)
	result.Bases = s.Bases
	for _, cursor := range s.Split(parts) {
		result.Jobs = append(result.Jobs, &Job{Budget: job.Budget, set: set, cursor: cursor})
	}
	return result, err
}

// digest names the cone of a set by the SHA-256 of its rows in lowest terms. Stored jobs hold it.
func digest(form string, p *cone.Problem) string {
	hash, row := sha256.New(), make([]big.Int, p.Dim)
	_, _ = fmt.Fprintln(hash, form, p.Equal)
	var text []byte
	for _, v := range p.Rows {
		z := v.Integers()
		for j := range z {
			row[j].Set(&z[j])
		}
		text = text[:0]
		for j := range exact.Primitive(row) {
			text = append(row[j].Append(text, 16), ' ')
		}
		_, _ = hash.Write(append(text, '\n'))
	}
	return hex.EncodeToString(hash.Sum(nil))
}
