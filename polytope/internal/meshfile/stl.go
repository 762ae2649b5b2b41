package meshfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/golang/geo/r3"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// A binary file has 80 bytes of any content and a count. Then each triangle has a normal and three vertices, as
// little-endian float32, and two bytes of attributes.
const headerBytes, triangleBytes = 84, 50

// stlReader collects distinct vertices.
type stlReader struct {
	points input.Matrix
	seen   map[[3]float64]struct{}
}

func (s *stlReader) add(x [3]float64) error {
	if _, ok := s.seen[x]; ok {
		return nil
	}
	s.seen[x] = struct{}{}
	return appendPoint(&s.points, x[:])
}

// ReadSTL returns the distinct vertices of a binary or text STL file, in the order in which they first appear.
func ReadSTL(r io.Reader) (input.Matrix, error) {
	raw, err := textfile.Bytes(r, textfile.DefaultBytes)
	if err != nil {
		return input.Matrix{}, err
	}
	s := stlReader{points: input.Matrix{Cols: 3}, seen: map[[3]float64]struct{}{}}
	if isBinary(raw) {
		err = s.binary(raw)
	} else {
		text, _ := textfile.Decode(raw)
		err = s.text(textfile.Plain(text))
	}
	return s.points, err
}

// isBinary tells the two kinds apart by their control characters, since a binary header may start with "solid" too.
// The last byte of its count is zero, for any file within the limit.
func isBinary(raw string) bool {
	if len(raw) <= headerBytes {
		return strings.HasSuffix(raw, "\x00\x00\x00\x00") || len(raw) == headerBytes && raw[headerBytes-2:] == "\x00\x00"
	}
	start, encoding := textfile.Decode(raw[:min(len(raw), 512)])
	return encoding == "UTF-8" && raw[headerBytes-1] == 0 || strings.ContainsFunc(start, func(r rune) bool { return r < '\t' })
}

func (s *stlReader) binary(raw string) error {
	if len(raw) < headerBytes {
		return errs.Invalid("the file has %d bytes, fewer than the header of a binary STL file", len(raw))
	}
	word := func(at int) uint32 { return binary.LittleEndian.Uint32([]byte(raw[at : at+4])) }
	// Some programs pad the file.
	count, room := int64(word(headerBytes-4)), (len(raw)-headerBytes)/triangleBytes
	if count > int64(room) || count < int64(room) && strings.Trim(raw[headerBytes+int(count)*triangleBytes:], "\x00\x1a \r\n") != "" {
		return errs.Invalid("the header of the binary STL file counts %d triangles, and the file has room for %d", count, room)
	}
	for k := range int(count) {
		for corner := range 3 {
			var x [3]float64
			for j := range x {
				x[j] = float64(math.Float32frombits(word(headerBytes + k*triangleBytes + 12*(corner+1) + 4*j)))
			}
			if err := s.add(x); err != nil {
				return textfile.At(fmt.Sprint("triangle ", k), err)
			}
		}
	}
	return nil
}

// text reads the loops of a text file. What is between them is names and normals, and is often wrong.
func (s *stlReader) text(text string) error {
	rest, previous, ended := words(text), "", false
	fail := func(err error) error { return textfile.AtLine(lastLine(text[:len(text)-len(rest)]), err) }
	for word := rest.next(); word != ""; previous, word = word, rest.next() {
		switch {
		case strings.EqualFold(word, "endsolid") || strings.EqualFold(word, "solid") && strings.EqualFold(previous, "end"):
			ended = true
		case strings.EqualFold(word, "loop") && strings.EqualFold(previous, "outer"):
			ended = false
			if err := s.loop(&rest); err != nil {
				return fail(err)
			}
		case strings.EqualFold(word, "solid"), strings.EqualFold(word, "facet") && strings.EqualFold(rest.peek(), "normal"):
			// A name may have the word "solid", so only a line that starts with it opens one.
			if before := strings.TrimRight(text[:len(text)-len(rest)-len(word)], " \t"); strings.HasSuffix(before, "\n") {
				ended = false
			}
		case strings.EqualFold(word, "vertex"):
			if ahead := rest; ahead.floats(make([]float64, 3)) == nil {
				return fail(errors.New("a vertex is outside \"outer loop\" and \"endloop\""))
			}
		}
	}
	if !ended {
		return fail(errors.New("the file ends without \"endsolid\", so it is cut short or is no STL file"))
	}
	return nil
}

func (s *stlReader) loop(rest *words) error {
	for corners := 0; ; corners++ {
		var x [3]float64
		switch word := rest.next(); {
		case corners >= 3 && (strings.EqualFold(word, "endloop") || strings.EqualFold(word, "end")):
			return nil
		case !strings.EqualFold(word, "vertex"):
			return fmt.Errorf("found %s after %d vertices of a facet", textfile.Quote(word), corners)
		}
		if err := rest.floats(x[:]); err != nil {
			return err
		}
		if err := s.add(x); err != nil {
			return err
		}
	}
}

// triangle is a unit normal and three corners.
type triangle [4]r3.Vector

// triangles cuts each convex face into a fan.
func triangles(vertices []r3.Vector, faces [][]int) (all []triangle, err error) {
	if len(faces) == 0 && len(vertices) > 0 {
		return nil, errs.Invalid("the Mesh has vertices but no faces, and STL holds only triangles")
	}
	for f, face := range faces {
		if len(face) < 3 {
			return nil, errs.Invalid("Faces[%d] has %d vertices, and STL holds only triangles", f, len(face))
		}
		normal := normalOf(vertices, face)
		for k := 2; k < len(face); k++ {
			all = append(all, triangle{normal, vertices[face[0]], vertices[face[k-1]], vertices[face[k]]})
		}
	}
	return all, nil
}

func largest(v r3.Vector) float64 { return max(math.Abs(v.X), math.Abs(v.Y), math.Abs(v.Z)) }

func over(v r3.Vector, size float64) r3.Vector {
	return r3.Vector{X: v.X / size, Y: v.Y / size, Z: v.Z / size}
}

// normalOf returns the unit normal of a face, or zero if it has no area. It works in units of the face, so that
// products stay in range.
func normalOf(vertices []r3.Vector, face []int) (normal r3.Vector) {
	arm := func(k int) r3.Vector { return vertices[face[k]].Mul(0.5).Sub(vertices[face[0]].Mul(0.5)) }
	size := math.SmallestNonzeroFloat64
	for k := range face {
		size = max(size, largest(arm(k)))
	}
	for k := 2; k < len(face); k++ {
		normal = normal.Add(over(arm(k-1), size).Cross(over(arm(k), size)))
	}
	return over(normal, max(largest(normal), math.SmallestNonzeroFloat64)).Normalize()
}

// TextSTL returns a mesh as a text STL file, with every digit.
func TextSTL(vertices []r3.Vector, faces [][]int) ([]byte, error) {
	all, err := triangles(vertices, faces)
	text := []byte("solid polytope\n")
	for _, t := range all {
		text = fmt.Appendln(text, "facet normal", t[0].X, t[0].Y, t[0].Z)
		text = append(text, " outer loop\n"...)
		for _, x := range t[1:] {
			text = fmt.Appendln(text, "  vertex", x.X, x.Y, x.Z)
		}
		text = append(text, " endloop\nendfacet\n"...)
	}
	return append(text, "endsolid polytope\n"...), err
}

// maxShift is how far rounding to float32 may move a vertex, as a part of the mesh's extent. That allows a mesh to be
// some thousands of its extents from the origin, and is less than a drawing shows.
const maxShift = 1e-4

// BinarySTL returns a mesh as a binary STL file.
func BinarySTL(vertices []r3.Vector, faces [][]int) ([]byte, error) {
	all, err := triangles(vertices, faces)
	if err != nil {
		return nil, err
	}
	var extent float64
	for _, x := range vertices {
		extent = max(extent, largest(x.Sub(vertices[0])))
	}
	for k, x := range vertices {
		rounded := r3.Vector{X: float64(float32(x.X)), Y: float64(float32(x.Y)), Z: float64(float32(x.Z))}
		if largest(x) > math.MaxFloat32 || largest(rounded.Sub(x)) > maxShift*extent {
			return nil, errs.Invalid("Vertices[%d] is (%g, %g, %g), which binary STL would round too far for a mesh of extent %.3g; move or scale it, or write text", k, x.X, x.Y, x.Z, extent)
		}
	}
	data := binary.LittleEndian.AppendUint32(fmt.Appendf(nil, "%-80s", "binary STL of a polytope"), uint32(len(all)))
	for _, t := range all {
		for _, x := range t {
			for _, coordinate := range [...]float64{x.X, x.Y, x.Z} {
				data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(coordinate)))
			}
		}
		data = append(data, 0, 0)
	}
	return data, nil
}
