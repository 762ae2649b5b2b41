package polytope

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"

	"github.com/golang/geo/r2"
	"github.com/golang/geo/r3"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/orient"
	"github.com/hedra-go/hedra/internal/tol"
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
		m.Vertices = append(m.Vertices, vectorOf(structure.v.rows.Row(k)))
	}
	if len(m.Vertices) < 2 {
		return m, nil
	}
	if len(m.Vertices) == 2 {
		m.Faces = [][]int{{0, 1}}
		return m, nil
	}
	points, _, err := structure.v.offsets()
	if err != nil {
		return nil, err
	}
	// The order of the vertices comes from the incidence alone, so the surface is closed however thin its faces are.
	if m.Faces, err = structure.incidence.Surface(ctx); err != nil {
		return nil, err
	}
	if len(m.Faces) == 1 && facesDown(points, m.Faces[0]) || len(m.Faces) > 1 && structure.v.insideOut(points, m.Faces) {
		for _, face := range m.Faces {
			slices.Reverse(face[1:])
		}
	}
	return m, nil
}

func vectorOf(x []float64) r3.Vector { return r3.Vector{X: x[0], Y: x[1], Z: x[2]} }

// facesDown reports whether a polygon runs clockwise in its largest shadow on a plane of two axes.
func facesDown(points [][]float64, face []int) bool {
	var normal r3.Vector
	for i, k := range face {
		normal = normal.Add(vectorOf(points[k]).Cross(vectorOf(points[face[(i+1)%len(face)]])))
	}
	return [...]float64{normal.X, normal.Y, normal.Z}[normal.LargestComponent()] < 0
}

// insideOut reports whether a closed surface on the points of v encloses a negative volume. It is given their
// offsets, and turns to rationals if those can't tell.
func (v *V) insideOut(offsets [][]float64, faces [][]int) bool {
	var triangles [][3]int
	var volume, size float64
	for _, face := range faces {
		for i := 2; i < len(face); i++ {
			a, b, c := vectorOf(offsets[face[0]]), vectorOf(offsets[face[i-1]]), vectorOf(offsets[face[i]])
			triangles, volume, size = append(triangles, [3]int{face[0], face[i-1], face[i]}), volume+a.Dot(b.Cross(c)), size+a.Norm()*b.Norm()*c.Norm()
		}
	}
	if math.Abs(volume) > (tol.Rounding+tol.Epsilon*float64(len(triangles)))*size {
		return volume < 0
	}
	sum, term := new(big.Rat), new(big.Rat)
	for _, t := range triangles {
		a, b, c := v.vector(t[0]).Rats(), v.vector(t[1]).Rats(), v.vector(t[2]).Rats()
		for j := range 3 {
			sum.Add(sum, term.Mul(term.Mul(a[j], b[(j+1)%3]), c[(j+2)%3]))
			sum.Sub(sum, term.Mul(term.Mul(a[j], c[(j+1)%3]), b[(j+2)%3]))
		}
	}
	return sum.Sign() < 0
}

// WriteOFF writes m in the Object File Format, with every digit of the vertices.
func (m *Mesh) WriteOFF(w io.Writer) error {
	return m.writeAs(w, func(vertices []r3.Vector, faces [][]int) ([]byte, error) {
		text := fmt.Appendf(nil, "OFF\n%d %d 0\n", len(vertices), len(faces))
		for _, x := range vertices {
			text = fmt.Appendln(text, x.X, x.Y, x.Z)
		}
		for _, face := range faces {
			text = fmt.Append(text, len(face))
			for _, k := range face {
				text = fmt.Append(text, " ", k)
			}
			text = append(text, '\n')
		}
		return text, nil
	})
}

// shape returns the structure of a bounded set that must have the given dimension.
func shape(ctx context.Context, s Set, o *Options, dim int) (*Structure, error) {
	if checkSets(s) == nil && s.Dim() != dim {
		return nil, errs.Invalid("the set has dimension %d, want %d", s.Dim(), dim)
	}
	_, structure, err := boundedStructure(ctx, s, o)
	return structure, err
}
