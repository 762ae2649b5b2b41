package hull

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Facet is all the simplices that lie exactly in one plane.
type Facet struct {
	// Normal points inwards, and has 1-norm 1.
	Normal []float64
	// Basis is the corners of one of the simplices. Corners is those of them all, ascending,
	// and vector 0 if that lies in the plane.
	Basis, Corners []int32
	// Bend is a lower bound on Normal times the far corner of any simplex next to the facet.
	Bend float64
}

// Facets returns the facets, which are valid until the hull next grows. A normal is the rounding of the exact one if its
// Bend is at most slight, or if its error might be more than the given accuracy or near its Bend. Any other is as near
// to zero on its corners as rounding allows, and bends too clearly to be negative elsewhere.
func (h *Hull) Facets(ctx context.Context, slight, accuracy float64) ([]Facet, error) {
	var (
		facets         = make([]Facet, 0, h.Size())
		normals        = make([]float64, h.Size()*h.dim)
		numbers        = make([]int32, 0, h.Size()*h.dim)
		taken          = make([]bool, len(h.simplices))
		queue, corners []int32
	)
	for seed := range int32(len(h.simplices)) {
		if h.simplices[seed].disposed || taken[seed] {
			continue
		}
		if len(facets)%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		queue, corners, taken[seed] = append(queue[:0], seed), append(corners[:0], h.cornersOf(seed)...), true
		bend, length := math.Inf(1), max(norm1(h.normal(seed)), shortest) // which sharpening keeps
		for i := 0; i < len(queue); i++ {
			for _, other := range h.neighborsOf(queue[i]) {
				far := h.cornersOf(other)[slices.Index(h.neighborsOf(other), queue[i])]
				if least := h.height(seed, far) - h.simplices[seed].doubt; least > 0 {
					bend = min(bend, least/length)
				} else if h.exactSide(seed, far) != 0 {
					bend = 0
				} else if !taken[other] {
					queue, corners, taken[other] = append(queue, other), append(corners, far), true
				}
			}
		}
		if bend <= slight || !(h.simplices[seed].doubt < min(accuracy, bend/8)*length) {
			h.sharpen(seed)
		}
		normal := floats.ScaleTo(normals[len(facets)*h.dim:][:h.dim:h.dim], 1/norm1(h.normal(seed)), h.normal(seed))
		if h.side(seed, 0) == 0 {
			corners = append(corners, 0)
		}
		slices.Sort(corners)
		first := len(numbers)
		numbers = append(numbers, slices.Compact(corners)...)
		facets = append(facets, Facet{normal, h.cornersOf(seed), slices.Clip(numbers[first:]), bend})
	}
	return facets, nil
}
