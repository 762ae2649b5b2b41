package cluster

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// search is what a worker must know to run a job. It travels as JSON, and so do the jobs.
type search struct {
	// One of these four is set.
	Problem *mplp.Problem
	MPC     *mplp.MPC
	H       *polytope.H
	V       *polytope.V
	// Dir, if not empty, is where regions go. The results are then the names of their files.
	Dir string
	Options
}

func (s *search) isLaw() bool { return s.Problem != nil || s.MPC != nil }

// start checks the search by its first step, and returns the job for all of it.
func (s *search) start(ctx context.Context) ([]byte, error) {
	const regionsPerJob = 2000
	switch {
	case s.Budget < 0:
		return nil, invalid("Options.Budget is %d, want at least 0", s.Budget)
	case s.isLaw():
		if _, err := s.runLaw(ctx, &mplp.Job{Budget: 1}); err != nil {
			return nil, err
		}
		return json.Marshal(&mplp.Job{Budget: cmp.Or(s.Budget, regionsPerJob)})
	case s.H == nil && s.V == nil:
		return nil, invalid("the problem or set is nil")
	}
	if _, err := s.runSet(ctx, &polytope.Job{Budget: 1}); err != nil {
		return nil, err
	}
	return json.Marshal(&polytope.Job{Budget: s.Budget})
}

func (s *search) runLaw(ctx context.Context, job *mplp.Job) (*mplp.JobResult, error) {
	o := &mplp.Options{Workers: s.Workers, Tolerance: s.Tolerance, Exact: s.Exact}
	if s.MPC != nil {
		return s.MPC.RunJob(ctx, job, o)
	}
	return mplp.RunJob(ctx, s.Problem, job, o)
}

func (s *search) runSet(ctx context.Context, job *polytope.Job) (*polytope.JobResult, error) {
	o := &polytope.Options{Workers: s.Workers}
	if s.H != nil {
		return s.H.RunJob(ctx, job, o)
	}
	return s.V.RunJob(ctx, job, o)
}

// run runs a job of a round for one budget, emits its results, and returns the jobs that it leaves.
func (s *search) run(ctx context.Context, round int, text []byte, emit func(beam.T)) ([][]byte, error) {
	if s.isLaw() {
		return s.runRegions(ctx, round, text, emit)
	}
	job := new(polytope.Job)
	if err := job.UnmarshalJSON(text); err != nil {
		return nil, err
	}
	result, err := s.runSet(ctx, job)
	if err != nil {
		return nil, err
	}
	emitAll(emit, result.Generators)
	emitAll(emit, result.Facets)
	return marshalAll(result.Jobs)
}

func (s *search) runRegions(ctx context.Context, round int, text []byte, emit func(beam.T)) ([][]byte, error) {
	job := new(mplp.Job)
	if err := job.UnmarshalJSON(text); err != nil {
		return nil, err
	}
	result, err := s.runLaw(ctx, job)
	if err != nil {
		return nil, err
	}
	if s.Dir == "" {
		emitAll(emit, result.Regions)
		return marshalAll(result.Jobs)
	}
	name := shardName(s.Dir, round, text)
	if err := writeShard(ctx, name, result.Shard()); err != nil {
		return nil, err
	}
	emit(name)
	return marshalAll(result.Jobs)
}

func emitAll[T any](emit func(beam.T), results []T) {
	for _, r := range results {
		emit(r)
	}
}

func marshalAll[J json.Marshaler](jobs []J) (texts [][]byte, err error) {
	texts = make([][]byte, len(jobs))
	for i := 0; i < len(jobs) && err == nil; i++ {
		texts[i], err = jobs[i].MarshalJSON()
	}
	return texts, err
}
