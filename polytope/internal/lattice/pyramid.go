package lattice

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
)

// Pyramid is a face of a polytope, cut into pyramids from its first vertex over the sides that lack
// that vertex. The sides are cut likewise, and shared. So the paths down from a face are the simplices
// of its pulling triangulation, which may be factorially many, while the work is linear in the faces.
type Pyramid struct {
	// Volume is in the face's own dimension.
	Volume   float64
	Centroid []float64
	// Simplices is the number of simplices in the triangulation.
	Simplices float64

	apex    int32
	dim     int
	bases   []*Pyramid
	volumes []float64 // of the pyramids over bases[0] to bases[i]
	// axis and the axes of the chain from below are an orthonormal basis of the face.
	axis  []float64
	below *Pyramid
}

type pyramidBuilder struct {
	*Splitter
	ctx      context.Context
	vertices [][]float64
	known    map[name]*Pyramid
	limit    int
}

// Decompose cuts up the polytope with the given vertices. It holds up to limit faces that are
// not simplices.
func (c *Incidence) Decompose(ctx context.Context, vertices [][]float64, limit int) (*Pyramid, error) {
	b := &pyramidBuilder{c.Splitter(), ctx, vertices, map[name]*Pyramid{}, limit}
	return b.build(c.Whole(), c.Rank-1)
}

func (b *pyramidBuilder) build(face []int32, dim int) (*Pyramid, error) {
	apex := b.vertices[face[0]]
	if dim == 0 {
		return &Pyramid{Volume: 1, Centroid: apex, Simplices: 1, apex: face[0]}, nil
	}
	p, sides := &Pyramid{apex: face[0], dim: dim}, []Side{{Rays: face[1:]}}
	if len(face) > dim+1 {
		n := nameOf(face)
		if known := b.known[n]; known != nil {
			return known, nil
		}
		if b.known[n] = p; len(b.known) > b.limit {
			return nil, TooManyFaces(b.limit)
		}
		sides = slices.DeleteFunc(b.Sides(face, dim+1), func(s Side) bool { return s.Rays[0] == face[0] })
	}
	if len(face) <= dim || len(sides) == 0 {
		return nil, errs.Numerical("the faces don't fit together at this tolerance")
	}
	p.Centroid = make([]float64, len(apex))
	largest := -1.0
	for i, side := range sides {
		if i%64 == 1 && b.ctx.Err() != nil {
			return nil, b.ctx.Err()
		}
		base, err := b.build(side.Rays, dim-1)
		if err != nil {
			return nil, err
		}
		rise := floats.SubTo(make([]float64, len(apex)), apex, base.Centroid)
		for range 2 {
			for f := base; f.dim > 0; f = f.below {
				floats.AddScaled(rise, -floats.Dot(rise, f.axis), f.axis)
			}
		}
		height := floats.Norm(rise, 2)
		volume := height * base.Volume / float64(dim)
		if volume > largest {
			floats.Scale(1/max(height, math.SmallestNonzeroFloat64*0x1p60), rise)
			largest, p.axis, p.below = volume, rise, base
		}
		p.Volume, p.Simplices = p.Volume+volume, p.Simplices+base.Simplices
		p.bases, p.volumes = append(p.bases, base), append(p.volumes, p.Volume)
		floats.AddScaled(p.Centroid, volume, base.Centroid)
	}
	if p.Volume == 0 {
		copy(p.Centroid, apex)
		return p, nil
	}
	floats.Scale(float64(dim)/float64(dim+1)/p.Volume, p.Centroid)
	floats.AddScaled(p.Centroid, 1/float64(dim+1), apex)
	return p, nil
}

// Triangulate appends the simplices of p, each with the given vertices in front.
func (p *Pyramid) Triangulate(dst [][]int, front []int) [][]int {
	front = append(front, int(p.apex))
	if p.dim == 0 {
		return append(dst, slices.Clone(front))
	}
	for _, base := range p.bases {
		dst = base.Triangulate(dst, front)
	}
	return dst
}

// Sample picks a uniform point of p, and calls add with its weights on some vertices.
func (p *Pyramid) Sample(random *rand.Rand, add func(vertex int, weight float64)) {
	rest := 1.0
	for p.dim > 0 {
		// The share of a pyramid that is within t of its apex grows as t^dim.
		t := math.Pow(random.Float64(), 1/float64(p.dim))
		add(int(p.apex), rest*(1-t))
		rest, p = rest*t, p.bases[min(sort.SearchFloat64s(p.volumes, random.Float64()*p.Volume), len(p.bases)-1)]
	}
	add(int(p.apex), rest)
}
