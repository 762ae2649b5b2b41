package standard

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
)

// Interval returns the two planes of a projection on one dimension (Jones 2005, §4.3.3).
func Interval(job *Job, p Polytope) (planes []Plane, err error) {
	var program Program
	defer job.Collect(&program)
	if err := program.Load(job.Context, p.A, nil, p.Zero); err != nil {
		return nil, err
	}
	for k, sign := range [...]float64{1, -1} {
		value, err := program.Support(nil, []float64{sign})
		if err != nil {
			return nil, err
		}
		if err := program.Certify(max(tol.Default/4, p.Zero)); err != nil {
			return nil, err
		}
		planes = append(planes, Plane{Normal: []float64{sign / value}, Near: []int32{int32(1 - k)}})
	}
	return planes, nil
}

// Sharpen replaces planes that were fitted to points by those that the rows give, which are more precise.
func Sharpen(job *Job, p Polytope, planes []Plane) error {
	var program Program
	defer job.Collect(&program)
	if err := program.Load(job.Context, p.A, nil, p.Zero); err != nil {
		return err
	}
	for _, plane := range planes {
		normal := plane.Normal
		floats.Scale(1/floats.Norm(normal, 2), normal)
		if _, err := program.Support(nil, normal); err != nil || job.Context.Err() != nil {
			return cmp.Or(err, job.Context.Err())
		}
		level := program.Level(normal, edgeAngle)
		if level == nil {
			level = program.Level(normal, 1024*p.Zero)
		}
		copy(normal, level)
		value, err := program.Support(nil, normal)
		if err != nil {
			return err
		}
		if err := program.Certify(max(tol.Default/4, 4*p.Zero)); err != nil {
			return err
		}
		floats.Scale(1/value, normal)
	}
	return nil
}
