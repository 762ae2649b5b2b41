package meshfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// offKeyword matches the header. Its prefixes announce texture coordinates, colours and normals, which follow a
// vertex; a last, homogeneous coordinate; and a dimension. Some files have no space before the counts.
var offKeyword = regexp.MustCompile(`^\s*(?i:ST)?[Cc]?([Nn]?)[Cc]?(4?)([Nn]?)(?i:OFF)(\s+(?i:BINARY)\s*|[\s\d]*)$`)

type offReader struct {
	points input.Matrix
	// counts has what the header has given of the dimension, if it has one, and the numbers of vertices, faces and edges.
	counts                    []int
	named                     bool
	hasDimension, homogeneous bool

	started                bool
	vertices, faces, edges int // still to come
	vertex                 []float64
}

// ReadOFF returns the vertices of a file in the Object File Format, in order.
func ReadOFF(r io.Reader) (input.Matrix, error) {
	text, err := textfile.Read(r, textfile.DefaultBytes)
	if err != nil {
		return input.Matrix{}, err
	}
	o := offReader{points: input.Matrix{Cols: 3}}
	for number, line := range statements(text) {
		if o.started {
			err = o.data(line)
		} else {
			err = o.header(line, len(text))
		}
		if err != nil {
			return input.Matrix{}, textfile.AtLine(number, err)
		}
	}
	switch {
	case !o.started:
		err = errors.New("there is no line with the numbers of vertices and faces, so this is no OFF file")
	case o.vertices+o.faces > 0:
		err = fmt.Errorf("the file ends %d vertices and %d faces short of its header", o.vertices, o.faces)
	default:
		return o.points, nil
	}
	return input.Matrix{}, textfile.AtLine(lastLine(text), err)
}

// header reads a line up to the counts, of a file of the given length.
func (o *offReader) header(line words, length int) error {
	if m := offKeyword.FindStringSubmatch(string(line[:min(len(line), 200)])); m != nil && !o.named {
		if strings.ContainsAny(m[4], "Bb") {
			return errors.New("the file is in binary OFF; save it as text")
		}
		// A lone n is the dimension, and a lone N the normals.
		o.named, o.counts, o.homogeneous, line = true, nil, m[2] != "", words(m[4])
		o.hasDimension = m[3] != "" || m[1] == "n" && m[2] == ""
	}
	if strings.Trim(string(line), "0123456789 \t\n") != "" {
		if startsAsNumber(line.peek()) && (o.named || len(o.counts) > 0) {
			return fmt.Errorf("%s is not the numbers of vertices, faces and edges", textfile.Quote(strings.TrimSpace(string(line))))
		}
		return nil // a title
	}
	for word := line.next(); word != "" && len(o.counts) <= 4; word = line.next() {
		n, err := strconv.Atoi(word)
		if err != nil || n > input.MaxEntries {
			return errs.Limit("the header has the count %.40s, more than %d", word, input.MaxEntries)
		}
		o.counts = append(o.counts, n)
	}
	// Qhull writes the dimension in place of the keyword.
	o.hasDimension = o.hasDimension || !o.named && len(o.counts) == 1
	counts := o.counts
	if o.hasDimension && len(counts) > 0 {
		o.points.Cols, counts = counts[0], counts[1:]
	}
	switch {
	case len(counts) < 2:
		return nil
	case len(counts) > 3:
		return errors.New("the header has more than the numbers of vertices, faces and edges")
	case o.points.Cols < 1 || o.points.Cols > length:
		return fmt.Errorf("the dimension is %d, which no vertex of this file can have", o.points.Cols)
	case len(counts) == 3:
		o.edges = counts[2]
	}
	o.started, o.vertices, o.faces, o.vertex = true, counts[0], counts[1], make([]float64, o.points.Cols, o.points.Cols+1)
	return input.Size("the list of vertices", float64(o.vertices), float64(o.points.Cols))
}

func (o *offReader) data(line words) error {
	switch {
	case o.vertices > 0:
		o.vertices--
		if !o.homogeneous {
			if err := line.floats(o.vertex); err != nil {
				return err
			}
			return appendPoint(&o.points, o.vertex)
		}
		all := o.vertex[:len(o.vertex)+1]
		if err := line.floats(all); err != nil {
			return err
		}
		for j := range o.vertex {
			o.vertex[j] /= all[len(o.vertex)]
		}
		return appendPoint(&o.points, o.vertex)
	case o.faces > 0:
		o.faces--
		return o.face(line)
	case !startsAsNumber(line.peek()):
		return nil
	}
	// The format has no place for edges, but some programs list them.
	if _, _, third := line.next(), line.next(), line.next(); third != "" || o.edges == 0 {
		return errors.New("there is more data than the header counts")
	}
	o.edges--
	return nil
}

// face checks a count and as many vertices. A colour may follow.
func (o *offReader) face(line words) error {
	word := line.next()
	n, err := strconv.Atoi(word)
	if err != nil || n < 1 {
		return fmt.Errorf("a face starts with %s, want its number of vertices; is the header's number of vertices right?", textfile.Quote(word))
	}
	for range n {
		word = line.next()
		if k, err := strconv.Atoi(word); err != nil || k < 0 || k >= o.points.Rows {
			return fmt.Errorf("a face of %d vertices has %s, want a number from 0 to %d", n, textfile.Quote(word), o.points.Rows-1)
		}
	}
	return nil
}
