package farkas

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
)

// Round returns the exact facets of the projection of a full-dimensional polytope from their floats, or nil if
// the integers are too large for that to be safe. The floats bound a set that is within the given share of some
// widths of the projection, and lies about center.
//
// A vertex and a plane of integers either meet or are at least one over the vertex's denominator apart, and Hadamard's
// inequality bounds that. If such a gap is far more than the error, no vertex of the polytope can be outside a rounded
// row, and no vertex of the rounded rows outside a true facet.
func Round(rows []Row, approximate hrep.System, center, width []float64, share float64) []Row {
	const safety = 16
	dim, n := len(center), len(rows[0])-1
	// These are the lengths of each row, and of its parts.
	whole, eliminated, kept := make([]float64, len(rows)), make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		var squares [2]float64
		for j := range row {
			if row[j].BitLen() > 40 {
				return nil
			}
			if v := float64(row[j].Int64()); j < n {
				squares[min(j/dim, 1)] += v * v
			}
		}
		whole[i], kept[i], eliminated[i] = math.Sqrt(squares[0]+squares[1]), math.Sqrt(squares[0]), math.Sqrt(squares[1])
	}
	facets, lengths := make([]Row, len(approximate.B)), make([]float64, len(approximate.B))
	store, row := make([]big.Int, len(facets)*(dim+1)), make([]float64, dim+1)
	for i, b := range approximate.B {
		row[copy(row, approximate.A.Row(i))] = b
		multiple := 1.0
		for _, v := range row {
			multiple *= denominator(v*multiple, share*multiple*max(math.Abs(v), 1)/safety)
		}
		if !(multiple*max(math.Abs(b), 1) < 0x1p40) {
			return nil
		}
		facets[i] = store[i*(dim+1):][: dim+1 : dim+1]
		var moved, size float64 // by rounding: at the centre, and across the set
		for j, v := range row {
			row[j] = math.Round(v * multiple)
			facets[i][j].SetInt64(int64(row[j]))
			if j == dim {
				moved -= row[j] - v*multiple
			} else {
				moved, size = moved+(row[j]-v*multiple)*center[j], size+math.Abs(row[j]-v*multiple)*width[j]
			}
		}
		if _, extent := hrep.Dot(row[:dim], width); !(math.Abs(moved)+size <= share*extent) {
			return nil
		}
		lengths[i] = floats.Norm(row[:dim], 2)
	}
	// A true facet combines at most k+1 rows, with minors of their y parts for weights.
	k, blur := n-dim, safety*share*floats.Norm(width, 2)
	longest := min(product(whole, k+1), float64(k+1)*floats.Max(kept)*product(eliminated, k)) * math.Sqrt(float64(dim))
	if !(blur*floats.Max(lengths)*product(whole, n) < 1 && blur*longest*product(lengths, dim) < 1) {
		return nil
	}
	sortRows(facets)
	return facets
}

// product returns the product of the greatest count lengths, each taken as at least 1.
func product(lengths []float64, count int) float64 {
	slices.Sort(lengths)
	result := 1.0
	for _, length := range lengths[max(len(lengths)-count, 0):] {
		result *= max(length, 1)
	}
	return result
}

// denominator returns that of the first convergent of x's continued fraction that is within the given error of x.
func denominator(x, limit float64) float64 {
	before, q, rest := 0.0, 1.0, x-math.Floor(x)
	for q < 0x1p40 && math.Abs(x*q-math.Round(x*q)) > limit*q {
		term := math.Floor(1 / rest)
		before, q, rest = q, term*q+before, 1/rest-term
	}
	return q
}
