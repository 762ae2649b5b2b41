package polytope

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/golang/geo/r2"
	"github.com/golang/geo/r3"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/orient"
)

// Polygon returns the vertices of a set in the plane, anticlockwise from the lowest of the leftmost. An empty set has
// none, a point one and a segment two. The error is ErrUnbounded if s is unbounded.
func Polygon(ctx context.Context, s Set, o *Options) ([]r2.Point, error) {
	structure, err := shape(ctx, s, o, 2)
	if err != nil {
		return nil, err
	}
	points := make([]r2.Point, structure.v.points)
	for k := range points {
		points[k] = r2.Point{X: structure.v.rows.At(k, 0), Y: structure.v.rows.At(k, 1)}
	}
	var polygon []r2.Point
	for _, k := range orient.Hull(points) {
		polygon = append(polygon, points[k])
	}
	return polygon, nil
}

// Mesh is the surface of a polytope in space.
type Mesh struct {
	Vertices []r3.Vector
	// Faces lists the vertices of each facet, anticlockwise as seen from outside. A polygon has one face,
	// a segment one of two vertices, and a point none.
	Faces [][]int
}

// NewMesh returns the surface of a set in three dimensions. The error is ErrUnbounded if s is unbounded.
func NewMesh(ctx context.Context, s Set, o *Options) (*Mesh, error) {
	structure, err := shape(ctx, s, o, 3)
	if err != nil {
		return nil, err
	}
	m := new(Mesh)
	for k := range structure.v.points {
		x := structure.v.rows.Row(k)
		m.Vertices = append(m.Vertices, r3.Vector{X: x[0], Y: x[1], Z: x[2]})
	}
	if len(m.Vertices) < 2 {
		return m, nil
	}
	if structure.h.NumEqualities() > 0 {
		all := below([][]int32{structure.incidence.Whole()}, len(m.Vertices))
		m.Faces = [][]int{m.cycle(all[0])}
		return m, nil
	}
	for f, corners := range structure.FacetGenerators() {
		face := m.cycle(corners)
		// The vertex that is deepest behind the facet shows which way it runs.
		a, _ := structure.h.row(f)
		normal, behind := r3.Vector{X: a[0], Y: a[1], Z: a[2]}, -1
		for _, other := range structure.incidence.Facets[corners[0]] {
			for _, k := range structure.incidence.Rays[other] {
				if behind < 0 || m.Vertices[k].Sub(m.Vertices[behind]).Dot(normal) < 0 {
					behind = int(k)
				}
			}
		}
		if n := len(face); n >= 3 && orient.Side(m.Vertices[face[0]], m.Vertices[face[n/3]], m.Vertices[face[2*n/3]], m.Vertices[behind]) > 0 {
			slices.Reverse(face[1:])
		}
		m.Faces = append(m.Faces, face)
	}
	return m, nil
}

// cycle puts vertices that lie in a plane in order around their hull, by their largest shadow on a plane of two axes.
func (m *Mesh) cycle(corners []int) []int {
	if len(corners) <= 3 {
		return corners
	}
	first := m.Vertices[corners[0]]
	var normal r3.Vector
	for _, k := range corners[2:] {
		if n := m.Vertices[corners[1]].Sub(first).Cross(m.Vertices[k].Sub(first)); n.Norm2() > normal.Norm2() {
			normal = n
		}
	}
	shadow := make([]r2.Point, len(corners))
	for i, k := range corners {
		x := m.Vertices[k]
		shadow[i] = [...]r2.Point{r3.XAxis: {X: x.Y, Y: x.Z}, r3.YAxis: {X: x.Z, Y: x.X}, r3.ZAxis: {X: x.X, Y: x.Y}}[normal.LargestComponent()]
	}
	face := orient.Hull(shadow)
	for i, place := range face {
		face[i] = corners[place]
	}
	return face
}

// WriteOFF writes m in the Object File Format, with every digit of the vertices.
func (m *Mesh) WriteOFF(w io.Writer) error {
	if m == nil || w == nil {
		return errs.Invalid("the Mesh or the writer is nil")
	}
	text := fmt.Appendf(nil, "OFF\n%d %d 0\n", len(m.Vertices), len(m.Faces))
	for k, x := range m.Vertices {
		if !input.AllFinite([]float64{x.X, x.Y, x.Z}) {
			return errs.Invalid("Vertices[%d] is %v", k, x)
		}
		text = fmt.Appendln(text, x.X, x.Y, x.Z)
	}
	for f, face := range m.Faces {
		text = fmt.Append(text, len(face))
		for _, k := range face {
			if k < 0 || k >= len(m.Vertices) {
				return errs.Invalid("Faces[%d] has vertex %d, and there are %d", f, k, len(m.Vertices))
			}
			text = fmt.Append(text, " ", k)
		}
		text = append(text, '\n')
	}
	_, err := w.Write(text)
	return err
}

// shape returns the structure of a bounded set that must have the given dimension.
func shape(ctx context.Context, s Set, o *Options, dim int) (*Structure, error) {
	if checkSets(s) == nil && s.Dim() != dim {
		return nil, errs.Invalid("the set has dimension %d, want %d", s.Dim(), dim)
	}
	_, structure, err := boundedStructure(ctx, s, o)
	return structure, err
}
