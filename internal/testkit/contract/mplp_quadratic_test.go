package contract_test

import (
	"testing"

	"github.com/hedra-go/hedra/mplp"
)

func init() {
	tables["mplp with a quadratic cost"] = func(*testing.T) []*row {
		o, short, long := &mplp.Options{}, doubleIntegrator(1), doubleIntegrator(8)
		short.Norm, long.Norm = mplp.Quadratic, mplp.Quadratic
		singular := &mplp.Problem{
			C: floats{1, 1}, H: matrix(2, 1, 1, 1, 1), F: matrix(2, 1, 0, 1, 0),
			A: matrix(3, -1, 0, -1, 0, 0, -1), B: floats{0, 0, 1}, E: matrix(3, 1, 0, 0, 1, 1, 1), Domain: cube(2, 2),
		}
		return []*row{
			call(mplp.Solve, ctx, singular, o),
			call(mplp.Stream, ctx, singular, o),
			call(mplp.RunJob, ctx, singular, &mplp.Job{Budget: 1}, o),
			call((*mplp.MPC).RunJob, short, ctx, &mplp.Job{Budget: 2}, o),
			call((*mplp.MPC).Stream, long, ctx, o).large(),
			call((*mplp.MPC).RunJob, long, ctx, &mplp.Job{Budget: 50}, o).large(),
		}
	}

	caps["mplp with a quadratic cost"] = []limit{
		{"MaxRegions of a stream", "MaxRegions", func() (err error) {
			for _, last := range mplp.Stream(ctx, orthants(3, identity(3)), &mplp.Options{MaxRegions: 3}) {
				err = last
			}
			return err
		}},
		{"size of a job", "too many", func() error { return errorOf(mplp.RunJob(ctx, orthants(400, identity(400)), nil, nil)) }},
	}
}
