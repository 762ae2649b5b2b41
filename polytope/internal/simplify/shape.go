package simplify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// shape is the geometry of a face.
type shape struct {
	axes [][]float64 // orthonormal, one for each unit of the face's rank
	mean []float64   // of its rows
	// spread is the furthest that a row of the face, or of a face of it, lies from that face's axes.
	spread float64
	// thickness is the least extent of any of those faces along one of its axes, or the least by
	// which one side bends away from the next. It is negative if a face is not convex.
	thickness float64
}

// measure returns the shape of a face, given the gauged rows.
func (f *face) measure(rows vectors) *shape {
	if f.shape != nil {
		return f.shape
	}
	s := &shape{mean: make([]float64, rows.dim), thickness: math.Inf(1)}
	f.shape = s
	rests := newVectors(len(f.rows), rows.dim)
	for p, i := range f.rows {
		copy(rests.at(int32(p)), rows.at(i))
		floats.AddScaled(s.mean, 1/float64(len(f.rows)), rows.at(i))
	}
	// Gram-Schmidt, always on the longest of what is left.
	for {
		var longest []float64
		var length float64
		for rest := range slices.Chunk(rests.entries, rests.dim) {
			if square := dot(rest, rest); square > length {
				longest, length = rest, square
			}
		}
		if length = math.Sqrt(length); len(s.axes) == f.rank {
			s.spread = length
			break
		}
		if s.thickness = min(s.thickness, length); length == 0 {
			return s
		}
		axis := s.normal(make([]float64, rows.dim), longest)
		for rest := range slices.Chunk(rests.entries, rests.dim) {
			reject(rest, axis)
		}
		s.axes = append(s.axes, axis)
	}
	inward := newVectors(len(f.sides), rows.dim)
	for k, side := range f.sides {
		below := side.measure(rows)
		s.spread, s.thickness = max(s.spread, below.spread), min(s.thickness, below.thickness)
		below.normal(inward.at(int32(k)), s.mean)
	}
	for _, joint := range f.joints {
		for k, side := range joint {
			rise := math.Inf(-1)
			other := f.sides[joint[1-k]]
			for _, i := range other.rows {
				if _, shared := slices.BinarySearch(f.sides[side].rows, i); !shared {
					rise = max(rise, dot(inward.at(side), rows.at(i)))
				}
			}
			s.thickness = min(s.thickness, rise)
		}
	}
	return s
}

// normal writes into dst the unit vector along the part of x that is square to the axes, or zero if there is none.
func (s *shape) normal(dst, x []float64) []float64 {
	copy(dst, x)
	for range 2 {
		for _, axis := range s.axes {
			reject(dst, axis)
		}
	}
	if length := math.Sqrt(dot(dst, dst)); length > 0 {
		floats.Scale(1/length, dst)
	}
	return dst
}
