package kernel

import "math"

// The routines of this file search a tree of boxes, in float32, for the points p with
// a great value of a Probe's function. The point has n coordinates.

// Fan is the number of boxes in a node, and Bucket that of points in a leaf.
const (
	Fan    = 8
	Bucket = 16
)

// Probe is the term p·(Slope − Bend·p) of one coordinate p. Bend is at least 0, and
// Peak is the p at which the term is greatest, which may be infinite.
type Probe struct{ Slope, Bend, Peak float32 }

// BoxBounds bounds the sum of the terms from above, in each of Fan sets, and returns a
// bit for each bound that is at least floor. A set is the part of a box within a ball
// about the origin. A node has the Fan squared radii, which are positive, and then for
// each coordinate the Fan lower and the Fan upper ends.
//
// The bound is the lesser of the maximum over the box and a Lagrangian bound for the
// ball, whose multiplier is best for telling whether the maximum exceeds aim > 0.
func BoxBounds(bounds *[Fan]float32, node []float32, probes []Probe, aim, floor float32) uint {
	return boxBounds(bounds, node[:Fan*(2*len(probes)+1)], probes, aim, floor)
}

// BucketValues sets values to the sum of Slope·p for each of Bucket points, stored by
// coordinate, and returns a bit for each that is at least floor.
func BucketValues(values *[Bucket]float32, leaf []float32, probes []Probe, floor float32) uint {
	return bucketValues(values, leaf[:Bucket*len(probes)], probes, floor)
}

// SketchLevels is the greatest coordinate in a sketch, and magnitude of a Coarse slope.
const SketchLevels = 127

// Coarse is a probe's slopes, rounded to signed bytes.
type Coarse struct {
	// Slopes has the bytes, four to a word from the low end. Each counts in Unit.
	Slopes []uint32
	// Excess bounds what the rounding of slopes and points takes from a sum, in steps.
	Unit, Excess float32
}

// SketchLength returns the number of words in a sketch of points with n coordinates.
func SketchLength(n int) int { return n + 1 + Fan*Bucket*((n+3)/4) }

// SketchPlace returns the word, and the shift within it, of a coordinate of a point of a leaf.
func SketchPlace(n, leaf, point, coordinate int) (word, shift int) {
	return n + 1 + ((point/4*((n+3)/4)+coordinate/4)*4+point%4)*Fan + leaf, coordinate % 4 * 8
}

// SketchBounds is BoxBounds for the sums of BucketValues in Fan leaves, from a sketch of
// their points. That has the bits of a step and of an origin, and then each coordinate
// as a byte, which counts steps from the origin.
func SketchBounds(bounds *[Fan]float32, sketch []uint32, probes []Probe, c *Coarse, floor float32) uint {
	_ = c.Slopes[(len(probes)-1)/4]
	return sketchBounds(bounds, sketch[:SketchLength(len(probes))], probes, c, floor)
}

func sketchBoundsGo(bounds *[Fan]float32, sketch []uint32, probes []Probe, c *Coarse, floor float32) (mask uint) {
	step, base, n := math.Float32frombits(sketch[0]), float32(0), len(probes)
	for j, p := range probes {
		base += p.Slope * math.Float32frombits(sketch[1+j])
	}
	sketch = sketch[n+1:]
	var most [Fan]int32
	for point := 0; point < Bucket; point += 4 {
		var sums [4 * Fan]int32
		for _, s := range c.Slopes[:(n+3)/4] {
			s0, s1, s2, s3 := int32(int8(s)), int32(int8(s>>8)), int32(int8(s>>16)), int32(s)>>24
			for i, w := range (*[4 * Fan]uint32)(sketch) {
				sums[i] += s0*int32(w&255) + s1*int32(w>>8&255) + s2*int32(w>>16&255) + s3*int32(w>>24)
			}
			sketch = sketch[4*Fan:]
		}
		for i, sum := range sums {
			if point == 0 && i < Fan || sum > most[i%Fan] {
				most[i%Fan] = sum
			}
		}
	}
	for i, sum := range most {
		if bounds[i] = base + step*(c.Unit*float32(sum)+c.Excess); bounds[i] >= floor {
			mask |= 1 << i
		}
	}
	return mask
}

func clamp32(x, lo, hi float32) float32 {
	if x < lo {
		x = lo
	}
	if x > hi {
		x = hi
	}
	return x
}

func boxBoundsGo(bounds *[Fan]float32, node []float32, probes []Probe, aim, floor float32) (mask uint) {
	for i := range bounds {
		stretch := node[i] / aim
		var box, linear, square float32
		for j, p := range probes {
			lo, hi := node[Fan*(2*j+1)+i], node[Fan*(2*j+2)+i]
			t, u := clamp32(p.Peak, lo, hi), clamp32(p.Slope*stretch, lo, hi)
			box, linear, square = box+t*(p.Slope-p.Bend*t), linear+u*p.Slope, square+u*u
		}
		bounds[i] = min(box, linear+(node[i]-square)/(2*stretch))
		if bounds[i] >= floor {
			mask |= 1 << i
		}
	}
	return mask
}

func bucketValuesGo(values *[Bucket]float32, leaf []float32, probes []Probe, floor float32) (mask uint) {
	*values = [Bucket]float32{}
	for j, p := range probes {
		for i, v := range (*[Bucket]float32)(leaf[Bucket*j:]) {
			values[i] += p.Slope * v
		}
	}
	for i, v := range values {
		if v >= floor {
			mask |= 1 << i
		}
	}
	return mask
}
