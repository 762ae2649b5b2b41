package extremepoint

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// frame holds points in affine coordinates in which they have mean 0 and covariance I.
// However thin their hull was, it then lies in the ball of the given radius, and contains
// the ball of radius 1/radius.
type frame struct {
	input.Matrix
	radius float64
	// noise is how far rounding can have moved a point in these coordinates, and blur how far the tolerance can.
	noise, blur float64
}

// whiten orthogonalises the coordinates of the points, the one with the most spread first.
// Directions in which they spread by no more than the tolerance are left out.
func whiten(ctx context.Context, p Points) (frame, error) {
	count := p.X.Rows
	basis := [][]float64{make([]float64, count)}
	floats.AddConst(1, basis[0])
	remove := func(v, unit []float64) { floats.AddScaled(v, -floats.Dot(v, unit)/float64(count), unit) }
	var rest [][]float64
	for j := range p.X.Cols {
		v, size := make([]float64, count), 0.0
		for i := range v {
			v[i], size = p.X.At(i, j)-p.X.At(0, j), max(size, p.Size.At(i, j))
		}
		if size > 0 {
			for i := range v {
				v[i] /= size
			}
			remove(v, basis[0])
			rest = append(rest, v)
		}
	}
	thinnest := 1.0
	for len(rest) > 0 {
		if err := ctx.Err(); err != nil {
			return frame{}, err
		}
		widest, most := 0, 0.0
		for j, v := range rest {
			if square := floats.Dot(v, v); square > most {
				widest, most = j, square
			}
		}
		v := rest[widest]
		rest = append(rest[:widest], rest[widest+1:]...)
		for _, unit := range basis {
			remove(v, unit)
		}
		if floats.Norm(v, math.Inf(1)) <= p.Tolerance {
			continue
		}
		spread := math.Sqrt(floats.Dot(v, v) / float64(count))
		floats.Scale(1/spread, v)
		basis, thinnest = append(basis, v), min(thinnest, spread)
		for _, other := range rest {
			remove(other, v)
		}
	}
	f := frame{Matrix: input.NewMatrix(count, len(basis)-1), noise: min(tol.Rounding, 4*p.Tolerance) / thinnest, blur: 4 * p.Tolerance / thinnest}
	for i := range count {
		row := f.Row(i)
		for j := range row {
			row[j] = basis[j+1][i]
		}
		f.radius = max(f.radius, length(row))
	}
	return f, nil
}

func length(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }
