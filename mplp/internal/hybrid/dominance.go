package hybrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/twofold"
)

const (
	// sameCost is the relative difference up to which two costs are equal. It is above the error that the
	// engines' laws leave in them, so that a tie doesn't cut a piece along a plane made of noise.
	sameCost = 1e-10
	// costNoise is the same at a corner where the costs are zero, relative to their greatest in the cell.
	costNoise = 1e-13
)

// generators returns the corners of c, and its lines both ways.
func (c *cell) generators() []float64 {
	if len(c.lines) == 0 {
		return c.corners
	}
	return scaled(slices.Concat(c.corners, c.lines), -1, c.lines)
}

// affine returns an affine cost as a function of (z, 1): the last row of its matrix, with half of the constant.
func affine(cost []twofold.Number, width int) []float64 {
	f := make([]float64, width)
	for j := range f {
		f[j] = cost[(width-1)*width+j].Hi
	}
	f[width-1] /= 2
	return f
}

// undercut returns the part of c on which the affine cost rival is no greater than own, or nil, and reports
// whether the two are equal on all of c.
func (k *cutter) undercut(c *cell, own, rival []float64) (part *cell, tie bool) {
	least, most := c.span(own)
	floor := costNoise * max(-least, most)
	var wins, loses bool
	for v := range slices.Chunk(c.generators(), c.width) {
		mine := dot(own, v)
		gap, equal := dot(rival, v)-mine, sameCost*math.Abs(mine)+floor
		wins, loses = wins || gap < -equal, loses || gap > equal
	}
	switch {
	case !loses:
		return c, !wins
	case !wins:
		return nil, false
	}
	return k.within(c, normalized(floats.SubTo(make([]float64, len(own)), rival, own))), false
}

// cheaperAtCorners reports whether own is below rival at some corner of c, and above it at none, in plain floats. It
// is then seldom dominated on any part of c.
func (c *cell) cheaperAtCorners(own, rival []twofold.Number) (cheaper bool) {
	for v := range slices.Chunk(c.corners, c.width) {
		var gap, size float64
		for i, x := range v {
			for j, y := range v {
				at := i*len(v) + j
				gap, size = gap+(own[at].Hi-rival[at].Hi)*x*y, size+math.Abs(own[at].Hi*x*y)
			}
		}
		if gap > sameCost*size {
			return false
		}
		cheaper = cheaper || gap < -sameCost*size
	}
	return cheaper && len(c.lines) == 0
}

// dominated reports whether own − rival is proven nonnegative on c.
func (c *cell) dominated(own, rival []twofold.Number) bool {
	vectors, width := twofold.Of(c.generators()), c.width
	// Each generator has its images under own and under the difference.
	images, gaps := make([]twofold.Number, len(vectors)), make([]twofold.Number, len(vectors))
	for at := range vectors {
		v, row := vectors[at-at%width:][:width], at%width*width
		images[at], _ = twofold.Dot(v, own[row:])
		other, _ := twofold.Dot(v, rival[row:])
		gaps[at] = images[at].Sub(other)
	}
	product := func(with []twofold.Number, i, j int) float64 {
		value, _ := twofold.Dot(vectors[i*width:][:width], with[j*width:])
		return value.Hi
	}
	return nonnegative(len(vectors)/width, sameCost, func(i int) float64 { return product(images, i, i) }, func(i, j int) float64 { return product(gaps, i, j) })
}

// nonnegative reports whether the difference of two costs is proven nonnegative on a cell, given the first cost at each
// of its n generators vᵢ, and the form Bᵢⱼ of the difference on each two. A point of the cell is Σ λᵢvᵢ for some λ ≥ 0,
// where the difference is λ'Bλ. It is enough that B is a semidefinite matrix plus one with no negative entry. Costs within the
// share slack count as equal.
func nonnegative(n int, slack float64, cost func(i int) float64, form func(i, j int) float64) bool {
	sizes := make([]float64, n)
	for i := range sizes {
		sizes[i] = math.Abs(cost(i))
	}
	largest := greatest(sizes)
	for i := range sizes {
		if sizes[i] = math.Sqrt(slack * (sizes[i] + costNoise/sameCost*largest)); form(i, i) < -sizes[i]*sizes[i] {
			return false
		}
	}
	// The allowance for ties is one more matrix with no negative entry.
	b := make([]float64, n*n)
	negative := false
	for i := range n {
		for j := range i + 1 {
			gap := form(i, j)
			b[i*n+j], b[j*n+i], negative = gap, gap, negative || gap < -sizes[i]*sizes[j]
		}
		b[i*n+i] += 2 * sizes[i] * sizes[i]
	}
	if !negative {
		return true
	}
	const mostForCholesky = 64
	if n > mostForCholesky {
		return false
	}
	cleared := slices.Clone(b)
	for k, a := range b {
		if k/n != k%n {
			cleared[k] = min(a, 0)
		}
	}
	return spd.Cholesky(b, n, 0, sizes) || spd.Cholesky(cleared, n, 0, sizes)
}
