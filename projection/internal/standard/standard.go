// Package standard holds what the methods of projection share. A Frame puts any polyhedron
// in a standard position, so that a method meets only bounded, full-dimensional and well-rounded
// polytopes around the origin. A Program solves their LPs, and Prune makes a method's planes minimal.
//
// In the standard position the set is Az ≤ 1 with z = (x, y), where x is kept and y is eliminated. To get there, the
// equalities are solved, the analytic centre becomes the origin, and some rows become the coordinates, which makes the
// set round. A projective map makes an unbounded set bounded. A plane is an inequality normal·x ≤ 1 of the projection.
//
// Read standard.go first, then position.go, which builds a Frame from measure.go, noise.go, center.go and round.go.
// back.go takes planes back to the caller's coordinates. grow.go is the method Hull.
package standard

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/input"
)

// Polytope is the bounded set of z = (x, y) with Az ≤ 1, to be projected on x.
type Polytope struct {
	A input.Matrix
	// Dim is the length of x.
	Dim int
	// Zero is the distance up to which a point is on a plane.
	Zero float64
}

// Plane is an inequality Normal·x ≤ 1 that holds on a projection.
type Plane struct {
	Normal []float64
	// Near numbers other planes of the same list, all the neighbours of this one among them.
	// It is nil if they are not known.
	Near []int32
}

// Planes returns the rows of a as planes, sharing storage.
func Planes(a input.Matrix) []Plane {
	planes := make([]Plane, a.Rows)
	for i := range planes {
		planes[i].Normal = a.Row(i)
	}
	return planes
}

// Stats counts the work of a method.
type Stats struct{ Facets, LPs, Pivots int }

// Job is the setting in which a method runs.
type Job struct {
	Context context.Context
	Workers int
	// Limit caps the facets, simplices, rays or rows held at a time.
	Limit int
	Stats
	// Report is called now and then, on the goroutine that called the method.
	Report func()
}

// Check returns ErrLimit if there are too many of the named things, and the error of an ended context.
func (j *Job) Check(count int, things string) error {
	if count > j.Limit {
		return errs.Limit("more than %d %s; raise Options.MaxOutput", j.Limit, things)
	}
	return j.Context.Err()
}

// Collect moves the counts of a program to the job.
func (j *Job) Collect(p *Program) {
	j.LPs, j.Pivots = j.LPs+p.solved, j.Pivots+p.dict.Pivots
	p.solved, p.dict.Pivots = 0, 0
}

// Generic returns the i-th of a fixed sequence of numbers in (-1, 1) that are as good as random.
func Generic(i int) float64 { return (float64(hull.Mix(int32(i))>>12)+0.5)/(1<<51) - 1 }

// Direction returns the i-th of a fixed sequence of unit vectors that are as good as random.
func Direction(dim, i int) []float64 {
	direction := make([]float64, dim)
	for j := range direction {
		direction[j] = Generic(1000 + i*dim + j)
	}
	floats.Scale(1/floats.Norm(direction, 2), direction)
	return direction
}

// dot is floats.Dot for vectors so short that a call costs more than the sum.
func dot(u, v []float64) (sum float64) {
	v = v[:len(u)]
	for j, a := range u {
		sum += a * v[j]
	}
	return sum
}

// Largest returns the place and the magnitude of the largest entry of v, or 0 and 0 if it has none.
func Largest(v []float64) (place int, magnitude float64) {
	for j, a := range v {
		if a = math.Abs(a); a > magnitude {
			place, magnitude = j, a
		}
	}
	return place, magnitude
}

// Magnitude returns the greatest magnitude in v.
func Magnitude(v []float64) float64 {
	_, magnitude := Largest(v)
	return magnitude
}

// Sole returns the place of the only nonzero of v, or -1.
func Sole(v []float64) int {
	place := -1
	for j, a := range v {
		if a != 0 {
			if place >= 0 {
				return -1
			}
			place = j
		}
	}
	return place
}

// Select returns a copy of the given rows of a.
func Select[T int | int32](a input.Matrix, rows []T) input.Matrix {
	picked := input.NewMatrix(len(rows), a.Cols)
	for k, i := range rows {
		copy(picked.Row(k), a.Row(int(i)))
	}
	return picked
}

// Columns returns a copy of the given columns of a.
func Columns(a input.Matrix, columns []int) input.Matrix {
	picked := input.NewMatrix(a.Rows, len(columns))
	for i := range a.Rows {
		from, to := a.Row(i), picked.Row(i)
		for k, j := range columns {
			to[k] = from[j]
		}
	}
	return picked
}

// Range returns the numbers from first up to end.
func Range(first, end int) []int {
	numbers := make([]int, end-first)
	for i := range numbers {
		numbers[i] = first + i
	}
	return numbers
}
