package contract_test

import (
	"iter"
	"testing"

	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// shardsOf returns the one shard of a job that ran to its end.
func shardsOf(result *mplp.JobResult) iter.Seq2[*mplp.Shard, error] {
	return func(yield func(*mplp.Shard, error) bool) { yield(result.Shard(), nil) }
}

func init() {
	tables["jobs"] = func(*testing.T) []*row {
		p, o, po := cube(2, 1), &mplp.Options{}, &polytope.Options{}
		v, job := must(p.ToV(ctx, nil)), must(p.RunJob(ctx, &polytope.Job{Budget: 1}, nil)).Jobs[0]
		m, long := doubleIntegrator(1), doubleIntegrator(8)
		long.Norm = mplp.Quadratic
		problem, result := must(m.Problem()), must(m.RunJob(ctx, nil, nil))
		return []*row{
			call((*polytope.H).Stream, p, ctx, po),
			call((*polytope.V).Stream, v, ctx, po),
			call((*polytope.H).RunJob, p, ctx, job, po),
			call((*polytope.V).RunJob, v, ctx, &polytope.Job{Budget: 1}, po),
			call((*polytope.Job).MarshalJSON, job),
			call((*polytope.Job).UnmarshalJSON, fresh(func() *polytope.Job { return new(polytope.Job) }), must(job.MarshalJSON())),
			call((*polytope.H).Stream, cube(9, 0.1), ctx, po).large(),
			call((*polytope.V).RunJob, must(cube(6, 1).ToV(ctx, nil)), ctx, &polytope.Job{Budget: 500}, po).large(),

			call(mplp.Assemble, ctx, problem, shardsOf(must(mplp.RunJob(ctx, problem, nil, nil))), o),
			call((*mplp.MPC).Assemble, m, ctx, shardsOf(result), o),
			call((*mplp.JobResult).Shard, &mplp.JobResult{}),
			call((*mplp.Shard).NumRegions, result.Shard()),
			call((*mplp.Shard).MarshalBinary, result.Shard()),
			call((*mplp.Shard).UnmarshalBinary, fresh(func() *mplp.Shard { return new(mplp.Shard) }), must(result.Shard().MarshalBinary())),
			call((*mplp.MPC).Assemble, long, ctx, shardsOf(must(long.RunJob(ctx, nil, nil))), o).large(),
		}
	}

	caps["jobs"] = []limit{
		{"MaxOutput", "MaxOutput", func() (err error) {
			for _, last := range cube(30, 1).Stream(ctx, &polytope.Options{MaxOutput: 3}) {
				err = last
			}
			return err
		}},
		{"MaxRegions", "MaxRegions", func() error {
			m := doubleIntegrator(2)
			return errorOf(m.Assemble(ctx, shardsOf(must(m.RunJob(ctx, nil, nil))), &mplp.Options{MaxRegions: 3}))
		}},
	}
}
