//go:build !amd64 || purego

package kernel

func boxBounds(bounds *[Fan]float32, node []float32, probes []Probe, aim, floor float32) uint {
	return boxBoundsGo(bounds, node, probes, aim, floor)
}

func bucketValues(values *[Bucket]float32, leaf []float32, probes []Probe, floor float32) uint {
	return bucketValuesGo(values, leaf, probes, floor)
}

func sketchBounds(bounds *[Fan]float32, sketch []uint32, probes []Probe, c *Coarse, floor float32) uint {
	return sketchBoundsGo(bounds, sketch, probes, c, floor)
}
