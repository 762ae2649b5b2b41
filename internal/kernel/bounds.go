package kernel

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
