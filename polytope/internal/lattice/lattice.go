// Package lattice derives the faces of a pointed cone, or of a polytope, from which of its rays
// lie on which of its facets. That incidence must be a real cone's; no coordinates are needed for it.
//
// A face is the ascending list of its rays, and its rank is its dimension as a cone. Its sides are its own
// facets: the maximal ones among its intersections with the facets of the cone. Splitting faces into their sides,
// from the whole cone down, gives the face lattice (lattice.go), the pyramids that measure a
// polytope (pyramid.go) and the surface of a solid (surface.go).
//
// Read lattice.go first.
package lattice

import (
	"cmp"
	"context"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
)

// Incidence relates the extreme rays of a cone to its facets. It is never modified.
type Incidence struct {
	// Rank is the dimension of the cone, one more than that of a polytope.
	Rank int
	// Rays has the rays of each facet, and Facets the facets of each ray, ascending.
	Rays, Facets [][]int32
}

// New returns the incidence in which ray k lies on facets[k].
func New(rank int, facets [][]int32, numFacets int) *Incidence {
	c := &Incidence{Rank: rank, Facets: facets, Rays: make([][]int32, numFacets)}
	for k, list := range facets {
		for _, f := range list {
			c.Rays[f] = append(c.Rays[f], int32(k))
		}
	}
	return c
}

// Dual returns the incidence of the dual cone.
func (c *Incidence) Dual() *Incidence {
	return &Incidence{Rank: c.Rank, Rays: c.Facets, Facets: c.Rays}
}

// Whole returns the face that is the cone itself.
func (c *Incidence) Whole() []int32 {
	all := make([]int32, len(c.Facets))
	for k := range all {
		all[k] = int32(k)
	}
	return all
}

// Containing returns the facets that contain a nonempty face.
func (c *Incidence) Containing(face []int32) []int32 {
	return slices.DeleteFunc(slices.Clone(c.Facets[face[0]]), func(f int32) bool { return !c.holds(f, face[1:]) })
}

func (c *Incidence) holds(facet int32, rays []int32) bool {
	for _, k := range rays {
		if _, found := slices.BinarySearch(c.Facets[k], facet); !found {
			return false
		}
	}
	return true
}

// Side is a facet of a face: its intersection with a facet of the cone.
type Side struct {
	Facet int32
	Rays  []int32
}

// Splitter is a workspace that finds the sides of faces.
type Splitter struct {
	*Incidence
	count []int32 // by facet: how many rays of the face it has
	place []int32 // by facet: 1 plus its place among the sides, if it is a candidate
	taken []bool  // by facet: it gives a side
}

// Splitter returns a new workspace.
func (c *Incidence) Splitter() *Splitter {
	n := len(c.Rays)
	return &Splitter{c, make([]int32, n), make([]int32, n), make([]bool, n)}
}

// Sides returns the sides of a face of the given rank, at least 2. They are the maximal ones
// among its proper intersections with facets.
func (s *Splitter) Sides(face []int32, rank int) []Side {
	var met []int32
	for _, k := range face {
		for _, f := range s.Facets[k] {
			if s.count[f]++; s.count[f] == 1 {
				met = append(met, f)
			}
		}
	}
	var sides []Side
	for _, f := range met {
		if n := int(s.count[f]); n >= rank-1 && n < len(face) {
			sides, s.place[f] = append(sides, Side{f, make([]int32, 0, n)}), int32(len(sides)+1)
		}
	}
	for _, k := range face {
		for _, f := range s.Facets[k] {
			if p := s.place[f]; p > 0 {
				sides[p-1].Rays = append(sides[p-1].Rays, k)
			}
		}
	}
	slices.SortFunc(sides, func(a, b Side) int { return cmp.Or(len(b.Rays)-len(a.Rays), cmp.Compare(a.Facet, b.Facet)) })
	sides = slices.DeleteFunc(sides, func(side Side) bool {
		inside := slices.ContainsFunc(s.Facets[side.Rays[0]], func(f int32) bool { return s.taken[f] && s.holds(f, side.Rays[1:]) })
		s.taken[side.Facet] = !inside
		return inside
	})
	for _, f := range met {
		s.count[f], s.place[f], s.taken[f] = 0, 0, false
	}
	return sides
}

// Neighbors returns, for each facet, the others with which it shares a ridge that keep accepts.
func (c *Incidence) Neighbors(ctx context.Context, keep func(ridge []int32) bool) ([][]int32, error) {
	all, s := make([][]int32, len(c.Rays)), c.Splitter()
	for f, face := range c.Rays {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if c.Rank == 2 && keep(nil) {
			all[f] = []int32{int32(1 - f)}
		}
		if c.Rank <= 2 {
			continue
		}
		for _, side := range s.Sides(face, c.Rank-1) {
			if keep(side.Rays) {
				all[f] = append(all[f], side.Facet)
			}
		}
		slices.Sort(all[f])
	}
	return all, nil
}

// name identifies a face. Two share one with probability 2^-128.
type name [2]uint64

func nameOf(face []int32) (n name) {
	for _, k := range face {
		n[0], n[1] = n[0]+hull.Mix(k), n[1]+hull.Mix(^k-1)
	}
	return n
}

// Levels calls visit with the faces that keep accepts, sorted, for each rank from that of the cone
// down to 1. Faces of a face that keep refuses are not looked for. It holds two ranks at a time.
func (c *Incidence) Levels(ctx context.Context, limit int, keep func([]int32) bool, visit func(rank int, faces [][]int32) error) error {
	s, faces := c.Splitter(), [][]int32{c.Whole()}
	for rank := c.Rank; ; rank-- {
		if err := visit(rank, faces); err != nil || rank == 1 {
			return err
		}
		var next [][]int32
		seen := map[name]bool{}
		for _, face := range faces {
			if err := ctx.Err(); err != nil {
				return err
			}
			for _, side := range s.Sides(face, rank) {
				if n := nameOf(side.Rays); !seen[n] && keep(side.Rays) {
					seen[n], next = true, append(next, side.Rays)
				}
			}
			if len(next) > limit {
				return TooManyFaces(limit)
			}
		}
		slices.SortFunc(next, slices.Compare)
		faces = next
	}
}

// TooManyFaces returns the error for passing a limit on faces.
func TooManyFaces(limit int) error {
	return errs.Limit("more than %d faces; raise Options.MaxOutput", limit)
}
