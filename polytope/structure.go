package polytope

import (
	"context"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope/internal/lattice"
)

// Structure is a set in both minimal forms, with how their rows meet. It is immutable.
//
// A facet's number is that of its inequality in H. A generator's number is that of its point in V,
// or the number of points plus that of its ray. Lines lie along every face, and are not listed.
type Structure struct {
	h *H
	v *V
	// incidence is that of the cone over the set, which may have one more facet, the last, at
	// infinity. It is nil for an empty set.
	incidence *lattice.Incidence
	limit     int
}

// NewStructure converts s, and reduces the form that it came in.
func NewStructure(ctx context.Context, s Set, o *Options) (*Structure, error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return nil, err
	}
	return t.structure(s)
}

func (t task) structure(set Set) (*Structure, error) {
	if v, ok := set.(*V); ok {
		return t.structureOfV(v)
	}
	p, err := t.toH(set)
	if err != nil {
		return nil, err
	}
	c, err := t.convertH(p)
	if err != nil {
		return nil, err
	}
	s := &Structure{h: p.pick(nil), v: c.v, limit: t.MaxOutput}
	if c.lifted == nil {
		return s, nil
	}
	facets := c.generators.Irredundant(len(c.Rows))
	s.h = p.pick(&minimal{equalities: c.origins(c.generators.Equalities), facets: c.origins(facets)})
	if len(facets) > 0 && facets[0] == 0 {
		facets = append(facets[1:], 0)
	}
	lists := make([][]int32, len(c.rays))
	for k, r := range c.rays {
		lists[k] = r.Rows
	}
	s.incidence = lattice.New(s.rank(), renumber(lists, facets, len(c.Rows)), len(facets))
	return s, nil
}

func (t task) structureOfV(v *V) (*Structure, error) {
	c, err := t.convertV(v)
	if err != nil {
		return nil, err
	}
	s := &Structure{h: c.h, v: v, limit: t.MaxOutput}
	if c.lifted == nil {
		return s, nil
	}
	m := c.minimal(c.generators)
	s.v = v.pick(m)
	lists := make([][]int32, len(c.rays))
	for f, r := range c.rays {
		lists[f] = r.Rows
	}
	for _, r := range c.generators.Rays {
		if len(r.Rows) == 0 || int(r.Rows[0]) >= v.points {
			lists = append(lists, r.Rows)
		}
	}
	kept := make([]int32, len(m.facets))
	for k, i := range m.facets {
		kept[k] = int32(i)
	}
	s.incidence = lattice.New(s.rank(), renumber(lists, kept, len(c.Rows)), len(kept)).Dual()
	return s, nil
}

func (s *Structure) rank() int { return s.h.Dim() - s.h.NumEqualities() - s.v.NumLines() + 1 }

// renumber replaces the rows in some lists, in place, by their places in kept, and drops the others.
func renumber(lists [][]int32, kept []int32, rows int) [][]int32 {
	place := slices.Repeat([]int32{-1}, rows)
	for k, i := range kept {
		place[i] = int32(k)
	}
	for k, list := range lists {
		for p, i := range list {
			list[p] = place[i]
		}
		lists[k] = slices.DeleteFunc(list, func(i int32) bool { return i < 0 })
		slices.Sort(lists[k])
	}
	return lists
}

// H returns the minimal H-form.
func (s *Structure) H() *H { return s.parts().h }

// V returns the minimal V-form.
func (s *Structure) V() *V { return s.parts().v }

var noStructure Structure

func (s *Structure) parts() *Structure {
	if s == nil {
		return &noStructure
	}
	return s
}

// numFacets leaves out the facet at infinity, and the row of an empty set.
func (s *Structure) numFacets() int {
	if s.parts().incidence == nil {
		return 0
	}
	return s.h.NumInequalities()
}

// FacetGenerators returns, for each facet, the generators on it, ascending.
func (s *Structure) FacetGenerators() [][]int {
	if s.parts().incidence == nil {
		return nil
	}
	return below(s.incidence.Rays[:s.numFacets()], len(s.incidence.Facets))
}

// GeneratorFacets returns, for each generator, the facets that it is on, ascending.
func (s *Structure) GeneratorFacets() [][]int {
	if s.parts().incidence == nil {
		return nil
	}
	return below(s.incidence.Facets, s.numFacets())
}

// FacetNeighbors returns, for each facet, the facets with which it shares a ridge, ascending.
func (s *Structure) FacetNeighbors(ctx context.Context) ([][]int, error) {
	if ok, err := s.usable(ctx); !ok {
		return nil, err
	}
	lists, err := s.incidence.Neighbors(ctx, s.hasPoint)
	if err != nil {
		return nil, err
	}
	return below(lists[:s.numFacets()], s.numFacets()), nil
}

// GeneratorNeighbors returns, for each generator, those with which it spans an edge, ascending. A
// point and a ray span an unbounded edge, and two rays none.
func (s *Structure) GeneratorNeighbors(ctx context.Context) ([][]int, error) {
	if ok, err := s.usable(ctx); !ok {
		return nil, err
	}
	lists, err := s.incidence.Dual().Neighbors(ctx, func([]int32) bool { return true })
	if err != nil {
		return nil, err
	}
	points := s.v.points
	return append(below(lists[:points], len(lists)), below(lists[points:], points)...), nil
}

// Face is a nonempty face of a set.
type Face struct {
	// Generators are those on the face.
	Generators []int
	// Facets are those that contain the face: its equality set.
	Facets []int
}

// Faces returns the face lattice: for each dimension from 0 to that of the set, its nonempty faces.
// One face contains another if it has all of its generators. The last entry holds the set itself.
// The number of faces is capped by the MaxOutput that s was made with.
func (s *Structure) Faces(ctx context.Context) (faces [][]Face, err error) {
	total := 0
	err = s.levels(ctx, func(dim int, level [][]int32) error {
		if total += len(level); total > s.limit {
			return lattice.TooManyFaces(s.limit)
		}
		if faces == nil {
			faces = make([][]Face, dim+1)
		}
		for _, face := range level {
			lists := below([][]int32{face, s.incidence.Containing(face)}, len(s.incidence.Facets)+len(s.incidence.Rays))
			faces[dim] = append(faces[dim], Face{Generators: lists[0], Facets: lists[1]})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return faces, nil
}

// FVector returns the number of faces of each dimension from 0 to that of the set, so its last
// entry is 1. It holds the faces of two dimensions at a time.
func (s *Structure) FVector(ctx context.Context) (counts []int, err error) {
	err = s.levels(ctx, func(dim int, level [][]int32) error {
		if counts == nil {
			counts = make([]int, dim+1)
		}
		counts[dim] = len(level)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return counts, nil
}

func (s *Structure) levels(ctx context.Context, visit func(dim int, faces [][]int32) error) error {
	if ok, err := s.usable(ctx); !ok {
		return err
	}
	return s.incidence.Levels(ctx, s.limit, s.hasPoint, func(rank int, faces [][]int32) error {
		return visit(rank-1+s.v.NumLines(), faces)
	})
}

// hasPoint reports whether a face of the cone is one of the set, and not at infinity.
func (s *Structure) hasPoint(face []int32) bool { return len(face) > 0 && int(face[0]) < s.v.points }

// usable reports whether s is the structure of a nonempty set, and ctx is live.
func (s *Structure) usable(ctx context.Context) (bool, error) {
	if s.H() == nil {
		return false, errs.Invalid("the Structure is nil or zero")
	}
	_, err := newTask(ctx, nil, s.h)
	return err == nil && s.incidence != nil, err
}

// below copies lists without their entries from end on.
func below(lists [][]int32, end int) [][]int {
	result := make([][]int, len(lists))
	for k, list := range lists {
		result[k] = make([]int, 0, len(list))
		for _, i := range list {
			if int(i) < end {
				result[k] = append(result[k], int(i))
			}
		}
	}
	return result
}
