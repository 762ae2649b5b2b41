package power

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
)

// In many dimensions a box says little about the few sites of a leaf, and a search spends
// its time fetching leaves. A node above leaves therefore has their sites themselves, in
// a byte for each coordinate. In few dimensions boxes are the tighter bound, and in very
// many the sums of bytes would overflow.
const minSketched, maxSketched = 6, 1 << 16

// sitesOf returns the sites of a leaf.
func (p *Diagram) sitesOf(at int32) []float32 {
	length := bucket * p.pieces.Cols
	return p.leaves[int(^at)*length:][:length]
}

// sketch adds the sketch of some leaves, and returns its number.
func (b *builder) sketch(leaves []int32) int32 {
	sketch := make([]uint32, kernel.SketchLength(b.width))
	step := float32(1e-30)
	for j := range b.width {
		low, high := float32(math.Inf(1)), float32(math.Inf(-1))
		for _, leaf := range leaves {
			column := b.sitesOf(leaf)[j*bucket:][:bucket]
			low, high = min(low, slices.Min(column)), max(high, slices.Max(column))
		}
		sketch[1+j], step = math.Float32bits(low), max(step, (high-low)/kernel.SketchLevels)
	}
	sketch[0] = math.Float32bits(step)
	for c, leaf := range leaves {
		for k, v := range b.sitesOf(leaf) {
			word, shift := kernel.SketchPlace(b.width, c, k%bucket, k/bucket)
			sketch[word] |= uint32((v-math.Float32frombits(sketch[1+k/bucket]))/step+0.5) << shift
		}
	}
	b.sketches = append(b.sketches, sketch...)
	return int32(len(b.sketches)/len(sketch) - 1)
}

// coarsen rounds the slopes, which are not all zero, into words, which are.
func coarsen(words []uint32, probes []kernel.Probe) kernel.Coarse {
	c := kernel.Coarse{Slopes: words}
	for _, p := range probes {
		c.Unit = max(c.Unit, p.Slope, -p.Slope)
	}
	c.Unit /= kernel.SketchLevels
	var excess float64
	for j, p := range probes {
		slope := float64(p.Slope)
		rounded := math.RoundToEven(slope / float64(c.Unit))
		words[j/4] |= uint32(uint8(int8(rounded))) << (j % 4 * 8)
		// A site is off by half a step, and at most SketchLevels steps from the origin.
		excess += math.Abs(slope)/2 + kernel.SketchLevels*max(slope-rounded*float64(c.Unit), 0)
	}
	// The surplus covers the rounding errors of sums of up to SketchLevels steps.
	c.Excess = float32(excess * 1.01)
	return c
}
