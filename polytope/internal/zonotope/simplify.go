// Package zonotope lists the facets and the vertices of a zonotope: the sum of the segments from −g to g, for some generators g.
//
// In d dimensions, each hyperplane that generators span gives two facets. Each vertex is a sum of the generators with signs:
// those of their products with some direction. Both lists are found by contraction, which looks along one generator and
// leaves a zonotope of one dimension less, down to the plane, where the generators only need sorting by angle. That is done
// in integers, so the lists are those of one real zonotope however nearly its generators depend on each other.
//
// The tolerance acts before, in simplify.go: it removes generators and dimensions, which always leaves a zonotope. Read that
// first, and then contract.go, facets.go and vertices.go.
package zonotope

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
)

// Simple is a zonotope around the origin, without the details that a tolerance hides.
type Simple struct {
	// Generators are neither negligible nor parallel.
	Generators input.Matrix
	// Free lists, ascending, coordinates that determine the others. Each of the Ties is a row that is zero on the set,
	// with 1 at one of those others.
	Free []int
	Ties [][]float64
	// Round has the given generators in coordinates in which the set contains the unit ball, and is about as wide in every direction.
	Round input.Matrix
}

// Widths returns half the extent of the zonotope along each coordinate.
func Widths(g input.Matrix) []float64 {
	widths := make([]float64, g.Cols)
	for k, v := range g.Data {
		widths[k%g.Cols] += math.Abs(v)
	}
	return widths
}

// Simplify returns a zonotope within the tolerance of that with the given generators, one in each row.
func Simplify(ctx context.Context, g input.Matrix, tolerance float64) (*Simple, error) {
	s := &Simple{Generators: input.Matrix{Cols: g.Cols}}
	if err := s.span(ctx, g, tolerance); err != nil {
		return nil, err
	}
	for _, class := range parallelClasses(s.Round, tolerance/4) {
		sum := make([]float64, g.Cols)
		for _, i := range class {
			floats.AddScaled(sum, math.Copysign(1, floats.Dot(s.Round.Row(i), s.Round.Row(class[0]))), g.Row(i))
		}
		s.Generators.Rows, s.Generators.Data = s.Generators.Rows+1, append(s.Generators.Data, sum...)
	}
	return s, nil
}

// span sets Free, Ties and Round, by Gram-Schmidt on the coordinates. A coordinate is tied if what the free ones leave of it
// varies by less than the tolerance's share of its extent.
func (s *Simple) span(ctx context.Context, g input.Matrix, tolerance float64) error {
	// Each entry of rest has a function's value at every generator, and then its coefficients.
	rest, widths := make([][]float64, g.Cols), Widths(g)
	for j := range rest {
		widths[j], rest[j] = cmp.Or(widths[j], 1), make([]float64, g.Rows+g.Cols)
		for i := range g.Rows {
			rest[j][i] = g.At(i, j) / widths[j]
		}
		rest[j][g.Rows+j] = 1
	}
	var axes []float64
	for ctx.Err() == nil {
		next, most := -1, tolerance
		for j, v := range rest {
			if v != nil && floats.Norm(v[:g.Rows], 1) > most {
				next, most = j, floats.Norm(v[:g.Rows], 1)
			}
		}
		if next < 0 || len(s.Free) == g.Rows {
			break
		}
		axis := rest[next]
		floats.Scale(1/floats.Norm(axis[:g.Rows], 2), axis)
		rest[next], s.Free, axes = nil, append(s.Free, next), append(axes, axis[:g.Rows]...)
		for _, v := range rest {
			for pass := 0; v != nil && pass < 2; pass++ {
				floats.AddScaled(v, -floats.Dot(v[:g.Rows], axis[:g.Rows]), axis)
			}
		}
	}
	for j, v := range rest {
		if v != nil {
			tie := v[g.Rows:]
			for k := range tie {
				tie[k] *= widths[j] / widths[k]
			}
			s.Ties = append(s.Ties, tie)
		}
	}
	slices.Sort(s.Free)
	if s.Round = input.NewMatrix(g.Rows, len(s.Free)); len(axes) > 0 {
		mat.NewDense(g.Rows, len(s.Free), s.Round.Data).Copy(mat.NewDense(len(s.Free), g.Rows, axes).T())
	}
	return ctx.Err()
}

// parallelClasses groups the rows of g that are parallel to within an angle, in the order of their first rows. It leaves
// out the shortest, as long as their lengths add up to no more than that angle.
func parallelClasses(g input.Matrix, angle float64) (classes [][]int) {
	order, lengths, units := make([]int, g.Rows), make([]float64, g.Rows), make([][]float64, g.Rows)
	for i := range order {
		order[i], lengths[i] = i, floats.Norm(g.Row(i), 2)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(lengths[a], lengths[b]) })
	for left := angle; len(order) > 0 && lengths[order[0]] <= left; order = order[1:] {
		left -= lengths[order[0]]
	}
	for _, i := range order {
		units[i] = floats.ScaleTo(make([]float64, g.Cols), math.Copysign(1/lengths[i], key(g.Row(i))), g.Row(i))
	}
	return Clusters(order, units, angle)
}

// key returns the product of v with a fixed vector, no longer than 1, that has no simple relation among its entries.
func key(v []float64) (sum float64) {
	for j, x := range v {
		sum += x * math.Sin(float64((j+1)*(j+1)))
	}
	return sum / math.Sqrt(float64(len(v)))
}

// Clusters groups the numbered points so that each is within a distance of one point of its group. The groups, and the
// numbers in each, are ascending. It reorders the numbers.
func Clusters(numbers []int, points [][]float64, distance float64) (groups [][]int) {
	keys := make([]float64, len(points))
	for _, i := range numbers {
		keys[i] = key(points[i])
	}
	slices.SortStableFunc(numbers, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
next:
	for _, i := range numbers {
		for k := len(groups) - 1; k >= 0 && keys[i]-keys[groups[k][0]] <= distance; k-- {
			if floats.Distance(points[i], points[groups[k][0]], 2) <= distance {
				groups[k] = append(groups[k], i)
				continue next
			}
		}
		groups = append(groups, []int{i})
	}
	for _, group := range groups {
		slices.Sort(group)
	}
	slices.SortFunc(groups, func(a, b []int) int { return a[0] - b[0] })
	return groups
}
