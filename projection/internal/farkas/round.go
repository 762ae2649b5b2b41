package farkas

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
)

// Round returns the exact projection of a full-dimensional polytope on its first columns from the floats of its facets, or nil if
// the integers are too large for that to be safe. The floats bound a set that is within the given share of some
// widths of the projection, and lies about center.
//
// A vertex and a plane of integers either meet or are at least one over the vertex's denominator apart, and Hadamard's
// inequality bounds that. If such a gap is far more than the error, no vertex of the polytope can be outside a rounded
// row, and no vertex of the rounded rows outside a true facet.
func Round(p *polytope.H, columns []int, approximate hrep.System, center, width []float64, share float64) *polytope.H {
	const safety = 16
	dim, n, rows := len(center), len(columns), smallRows(p, columns)
	if rows.Rows == 0 {
		return nil
	}
	// These are the lengths of each row, and of its parts.
	whole, eliminated, kept := make([]float64, rows.Rows), make([]float64, rows.Rows), make([]float64, rows.Rows)
	for i := range whole {
		x, y := rows.Row(i)[:dim], rows.Row(i)[dim:n]
		xx, yy := floats.Dot(x, x), floats.Dot(y, y)
		whole[i], kept[i], eliminated[i] = math.Sqrt(xx+yy), math.Sqrt(xx), math.Sqrt(yy)
	}
	facets, lengths := input.NewMatrix(len(approximate.B), dim+1), make([]float64, len(approximate.B))
	for i, b := range approximate.B {
		row := facets.Row(i)
		row[copy(row, approximate.A.Row(i))] = b
		multiple := 1.0
		for _, v := range row {
			multiple *= denominator(v*multiple, share*multiple*max(math.Abs(v), 1)/safety)
		}
		if !(multiple*max(math.Abs(b), 1) < 0x1p40) {
			return nil
		}
		var moved, size float64 // by rounding: at the centre, and across the set
		for j, v := range row {
			row[j] = math.Round(v * multiple)
			if j == dim {
				moved -= row[j] - v*multiple
			} else {
				moved, size = moved+(row[j]-v*multiple)*center[j], size+math.Abs(row[j]-v*multiple)*width[j]
			}
		}
		if _, extent := hrep.Dot(row[:dim], width); !(math.Abs(moved)+size <= share*extent) {
			return nil
		}
		lengths[i] = math.Sqrt(floats.Dot(row[:dim], row[:dim]))
	}
	// A true facet combines at most k+1 rows, with minors of their y parts for weights.
	k, blur := n-dim, safety*share*floats.Norm(width, 2)
	longest := min(product(whole, k+1), float64(k+1)*floats.Max(kept)*product(eliminated, k)) * math.Sqrt(float64(dim))
	if !(blur*floats.Max(lengths)*product(whole, n) < 1 && blur*longest*product(lengths, dim) < 1) {
		return nil
	}
	return smallSet(facets)
}

// smallRows returns the inequalities of p in integers, with the given columns first, or none if one has over 40 bits.
func smallRows(p *polytope.H, columns []int) input.Matrix {
	a, b := p.ExactInequalities()
	rows, ordered := input.NewMatrix(len(b), len(columns)+1), make([]*big.Rat, len(columns)+1)
	store := make([]big.Int, len(ordered))
	for i := range b {
		for k, j := range columns {
			ordered[k] = a[i][j]
		}
		ordered[len(columns)] = b[i]
		row := integers(store, ordered)
		for j := range row {
			if row[j].BitLen() > 40 {
				return input.Matrix{}
			}
			rows.Row(i)[j] = float64(row[j].Int64())
		}
	}
	return rows
}

// smallSet is Set for inequalities whose integers are held in floats. It sorts them as sortRows does.
func smallSet(rows input.Matrix) *polytope.H {
	sorted := make([][]float64, rows.Rows)
	for i := range sorted {
		sorted[i] = rows.Row(i)
	}
	slices.SortFunc(sorted, func(u, v []float64) int { return slices.Compare(v, u) })
	a, b, store := make([][]*big.Rat, rows.Rows), make([]*big.Rat, rows.Rows), make([]*big.Rat, len(rows.Data))
	var known [256]*big.Rat // the same few integers fill most rows
	for i, row := range sorted {
		rats := store[i*rows.Cols:][:rows.Cols]
		for j, v := range row {
			slot := &known[uint8(int64(v))]
			if *slot == nil || (*slot).Num().Int64() != int64(v) {
				*slot = new(big.Rat).SetInt64(int64(v))
			}
			rats[j] = *slot
		}
		a[i], b[i] = rats[:rows.Cols-1], rats[rows.Cols-1]
	}
	p, _ := polytope.NewExactH(a, b) // nil sends the caller to the proof
	return p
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
