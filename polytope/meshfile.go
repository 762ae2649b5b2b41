package polytope

import (
	"io"

	"github.com/golang/geo/r3"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope/internal/meshfile"
)

// ReadSTL returns the convex hull of an STL file, binary or text, as the *V of its distinct vertices. The faces are
// not kept. A binary file holds float32, so a flat face is flat only to an Options.Tolerance of about 1e-6.
//
// The error for a broken file wraps ErrInvalid and names the place, and that for more than 256 MiB wraps ErrLimit.
func ReadSTL(r io.Reader) (*V, error) { return meshPoints(meshfile.ReadSTL(r)) }

// ReadOBJ is [ReadSTL] for a Wavefront OBJ file. The points are its vertices, in order, of all its objects.
func ReadOBJ(r io.Reader) (*V, error) { return meshPoints(meshfile.ReadOBJ(r)) }

// ReadOFF is [ReadSTL] for the Object File Format. The points are its vertices, in order, in the dimension that the
// file gives.
func ReadOFF(r io.Reader) (*V, error) { return meshPoints(meshfile.ReadOFF(r)) }

func meshPoints(points input.Matrix, err error) (*V, error) {
	switch {
	case err != nil:
		return nil, err
	case points.Rows == 0:
		return blankV(points.Cols, false), nil
	}
	return NewV(points, nil, nil)
}

// WriteOBJ writes m as a Wavefront OBJ file, with every digit of the vertices, and each face as one polygon.
func (m *Mesh) WriteOBJ(w io.Writer) error {
	return m.writeAs(w, func(vertices []r3.Vector, faces [][]int) ([]byte, error) { return meshfile.OBJ(vertices, faces), nil })
}

// WriteSTL writes m as a binary STL file, with each face cut into triangles and the vertices rounded to float32.
// It is ErrInvalid if m is a segment or a point, or if rounding would move a vertex by more than 1e-4 of m's extent.
func (m *Mesh) WriteSTL(w io.Writer) error { return m.writeAs(w, meshfile.BinarySTL) }

// WriteTextSTL is [Mesh.WriteSTL] for the text form of STL, with every digit of the vertices.
func (m *Mesh) WriteTextSTL(w io.Writer) error { return m.writeAs(w, meshfile.TextSTL) }

// writeAs checks m, and writes it in some format. Nothing is written if the error is ErrInvalid.
func (m *Mesh) writeAs(w io.Writer, format func(vertices []r3.Vector, faces [][]int) ([]byte, error)) error {
	if m == nil || w == nil {
		return errs.Invalid("the Mesh or the writer is nil")
	}
	for k, x := range m.Vertices {
		if !input.AllFinite([]float64{x.X, x.Y, x.Z}) {
			return errs.Invalid("Vertices[%d] is %v", k, x)
		}
	}
	for f, face := range m.Faces {
		for _, k := range face {
			if k < 0 || k >= len(m.Vertices) {
				return errs.Invalid("Faces[%d] has vertex %d, and there are %d", f, k, len(m.Vertices))
			}
		}
	}
	data, err := format(m.Vertices, m.Faces)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}
