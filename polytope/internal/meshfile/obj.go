package meshfile

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/golang/geo/r3"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
)

// ReadOBJ returns the vertices of a Wavefront OBJ file, in order.
func ReadOBJ(r io.Reader) (input.Matrix, error) {
	text, err := textfile.Read(r, textfile.DefaultBytes)
	if err != nil {
		return input.Matrix{}, err
	}
	o := objReader{points: input.Matrix{Cols: 3}}
	var joined []byte // the lines that ended in a backslash
	for number, line := range statements(text) {
		// A backslash continues geometry. Elsewhere it may end a Windows path.
		start, continued := strings.CutSuffix(strings.TrimSpace(string(line)), `\`)
		if continued && (joined != nil || len(line.peek()) == 1 && strings.ContainsAny(line.peek(), "vflpVFLP")) {
			joined = append(append(joined, start...), ' ')
			continue
		}
		if joined != nil {
			line, joined = words(joined)+line, nil
		}
		if err := o.statement(line, number); err != nil {
			return input.Matrix{}, textfile.AtLine(number, err)
		}
	}
	switch {
	case joined != nil:
		err = textfile.AtLine(lastLine(text), errors.New("the file ends in a backslash"))
	case o.points.Rows == 0:
		err = textfile.AtLine(lastLine(text), errors.New("there is no line \"v x y z\", so this is no OBJ file of a mesh"))
	case o.greatest > o.points.Rows:
		err = textfile.AtLine(o.greatestLine, fmt.Errorf("a face has vertex %d, and there are %d", o.greatest, o.points.Rows))
	}
	return o.points, err
}

type objReader struct {
	points input.Matrix
	// greatest is the greatest vertex of a face so far, from 1.
	greatest, greatestLine int
}

func (o *objReader) statement(line words, number int) error {
	keyword := strings.ToLower(line.next())
	// Before the first vertex, a line of words is a title.
	if o.points.Rows == 0 && !startsAsNumber(line.peek()) && (keyword != "call" || !strings.Contains(strings.ToLower(string(line)), ".obj")) {
		return nil
	}
	switch keyword {
	case "v":
		// A weight or a colour may follow. The weight is for rational curves, and does not divide.
		var x [3]float64
		if err := line.floats(x[:]); err != nil {
			return err
		}
		return appendPoint(&o.points, x[:])
	case "f", "l", "p":
		for word := line.next(); word != ""; word = line.next() {
			index, _, _ := strings.Cut(word, "/")
			k, err := strconv.Atoi(textfile.PlainDashes(index))
			if err != nil || k == 0 || k < -o.points.Rows {
				return fmt.Errorf("%s is not a vertex: they count from 1, or back from -1", textfile.Quote(word))
			}
			if k > o.greatest {
				o.greatest, o.greatestLine = k, number
			}
		}
	case "curv", "surf", "call":
		return fmt.Errorf("%s adds geometry that the vertices don't show; export the model as polygons", textfile.Quote(keyword))
	}
	return nil
}

// OBJ returns a mesh as an OBJ file, with every digit. A face of two vertices is a line, and one of one a point.
func OBJ(vertices []r3.Vector, faces [][]int) (text []byte) {
	for _, x := range vertices {
		text = fmt.Appendln(text, "v", x.X, x.Y, x.Z)
	}
	for _, face := range faces {
		if len(face) == 0 {
			continue
		}
		text = append(text, "plf"[min(len(face), 3)-1])
		for _, k := range face {
			text = strconv.AppendInt(append(text, ' '), int64(k)+1, 10)
		}
		text = append(text, '\n')
	}
	return text
}
