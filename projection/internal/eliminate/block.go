package eliminate

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Block returns the planes of the projection of p from the extreme rays of its projection cone: the nonnegative weights
// under which the rows add up to one without y (Jones 2005, Lemma 13.1).
func Block(job *standard.Job, p standard.Polytope) ([]standard.Plane, error) {
	needed, err := standard.Irredundant(job, p.A, p.Zero)
	if err != nil {
		return nil, err
	}
	job.Report()
	a := standard.Select(p.A, needed)
	if err := input.Size("the projection cone", float64(a.Rows+a.Cols), float64(a.Rows)); err != nil {
		return nil, err
	}
	weights := &cone.Problem{Dim: a.Rows, Tolerance: p.Zero}
	for i := range a.Rows {
		axis := make([]float64, a.Rows)
		axis[i] = 1
		weights.Rows = append(weights.Rows, cone.FromFloats(axis))
	}
	for j := p.Dim; j < a.Cols; j++ {
		weights.Equal = append(weights.Equal, int32(len(weights.Rows)))
		weights.Rows = append(weights.Rows, cone.FromFloats(standard.Columns(a, []int{j}).Data))
	}
	generators, err := cone.Enumerate(weights, cone.Settings{
		Context: job.Context, Workers: job.Workers, Limit: max(job.Limit/(1+a.Rows/16), 1), Progress: func(int, int) { job.Report() },
	})
	if err != nil {
		return nil, err
	}
	sums := input.NewMatrix(len(generators.Rays), p.Dim)
	for k, ray := range generators.Rays {
		total := floats.Sum(ray.Float)
		for i, w := range ray.Float {
			floats.AddScaled(sums.Row(k), w/total, a.Row(i)[:p.Dim])
		}
		clean(sums.Row(k))
	}
	if needed, err = standard.Irredundant(job, sums, p.Zero); err != nil {
		return nil, err
	}
	return standard.Planes(standard.Select(sums, needed)), nil
}
