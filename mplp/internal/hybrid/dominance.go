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
func (c *cell) generators() [][]float64 {
	all := make([][]float64, 0, len(c.corners)+2*len(c.lines))
	for _, k := range c.corners {
		all = append(all, k.v)
	}
	for _, line := range c.lines {
		all = append(all, line, floats.ScaleTo(make([]float64, len(line)), -1, line))
	}
	return all
}

// affine returns an affine cost as a function of (z, 1): the last row of its matrix, with half of the constant.
func affine(cost []twofold.Number, width int) *row {
	f := make([]float64, width)
	for j := range f {
		f[j] = cost[(width-1)*width+j].Hi
	}
	f[width-1] /= 2
	return &row{f: f}
}

// undercut returns the part of c on which the affine cost rival is no greater than own, or nil, and reports
// whether the two are equal on all of c.
func (c *cell) undercut(own, rival *row) (part *cell, tie bool) {
	least, most := c.span(own)
	floor := costNoise * max(-least, most)
	var wins, loses bool
	for i := range c.corners {
		mine := own.at(c.corners[i].v)
		gap, equal := rival.at(c.corners[i].v)-mine, sameCost*math.Abs(mine)+floor
		wins, loses = wins || gap < -equal, loses || gap > equal
	}
	for _, line := range c.lines {
		if mine := own.at(line); math.Abs(rival.at(line)-mine) > sameCost*math.Abs(mine)+floor {
			wins, loses = true, true
		}
	}
	switch {
	case !loses:
		return c, !wins
	case !wins:
		return nil, false
	}
	return c.cut(newRow(floats.SubTo(make([]float64, len(own.f)), rival.f, own.f))), false
}

// cheaperAtCorners reports whether own is below rival at some corner of c, and above it at none, in plain floats. It
// is then seldom dominated on any part of c.
func (c *cell) cheaperAtCorners(own, rival []twofold.Number) (cheaper bool) {
	for _, k := range c.corners {
		var gap, size float64
		for i, x := range k.v {
			for j, y := range k.v {
				at := i*len(k.v) + j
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

// dominated reports whether own − rival is proven nonnegative on c. A point of c is Σ λᵢvᵢ for its generators
// and some λ ≥ 0, where the difference is ½λ'Bλ with Bᵢⱼ = vᵢ'(own − rival)vⱼ. It is enough that B is a
// semidefinite matrix plus one with no negative entry.
func (c *cell) dominated(own, rival []twofold.Number) bool {
	vectors, width := c.generators(), len(c.lower)+1
	n := len(vectors)
	store := make([]twofold.Number, 3*n*width)
	// Each generator has itself, and its images under own and under the difference.
	part := func(i, k int) []twofold.Number { return store[(3*i+k)*width:][:width] }
	sizes, b := make([]float64, n), make([]float64, n)
	var largest float64
	for i, v := range vectors {
		for j, x := range v {
			part(i, 0)[j].Hi = x
		}
		for j := range v {
			mine, _ := twofold.Dot(part(i, 0), own[j*width:])
			other, _ := twofold.Dot(part(i, 0), rival[j*width:])
			part(i, 1)[j], part(i, 2)[j] = mine, mine.Sub(other)
		}
		size, _ := twofold.Dot(part(i, 0), part(i, 1))
		gap, _ := twofold.Dot(part(i, 0), part(i, 2))
		sizes[i], b[i], largest = math.Abs(size.Hi), gap.Hi, max(largest, math.Abs(size.Hi))
	}
	for i := range sizes {
		if sizes[i] = math.Sqrt(sameCost*sizes[i] + costNoise*largest); b[i] < -sizes[i]*sizes[i] {
			return false
		}
	}
	// The allowance for ties is one more matrix with no negative entry.
	b = make([]float64, n*n)
	negative := false
	for i := range n {
		for j := range i + 1 {
			gap, _ := twofold.Dot(part(i, 0), part(j, 2))
			b[i*n+j], b[j*n+i], negative = gap.Hi, gap.Hi, negative || gap.Hi < -sizes[i]*sizes[j]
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
