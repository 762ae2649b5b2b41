//go:build !purego

package kernel

//go:noescape
func boxBoundsAVX2(bounds *[Fan]float32, node []float32, probes []Probe, aim, floor float32) uint

//go:noescape
func bucketValuesAVX2(values *[Bucket]float32, leaf []float32, probes []Probe, floor float32) uint

func boxBounds(bounds *[Fan]float32, node []float32, probes []Probe, aim, floor float32) uint {
	if vector {
		return boxBoundsAVX2(bounds, node, probes, aim, floor)
	}
	return boxBoundsGo(bounds, node, probes, aim, floor)
}

func bucketValues(values *[Bucket]float32, leaf []float32, probes []Probe, floor float32) uint {
	if vector {
		return bucketValuesAVX2(values, leaf, probes, floor)
	}
	return bucketValuesGo(values, leaf, probes, floor)
}

//go:noescape
func sketchBoundsAVX2(bounds *[Fan]float32, sketch []uint32, probes []Probe, c *Coarse, floor float32) uint

func sketchBounds(bounds *[Fan]float32, sketch []uint32, probes []Probe, c *Coarse, floor float32) uint {
	if vector {
		return sketchBoundsAVX2(bounds, sketch, probes, c, floor)
	}
	return sketchBoundsGo(bounds, sketch, probes, c, floor)
}
