// Package codegen writes a compiled control law as source code that needs no library.
//
// The code in c.tmpl and go.tmpl is the evaluator of package compile, statement for statement, less the parts
// that the law's settings leave out. This file fills in its tables. Nothing that a user gives
// reaches the code unchecked: names.go admits only harmless identifiers, and comment.go keeps
// text inside its comment.
package codegen

import (
	"bytes"
	_ "embed"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/hedra-go/hedra/mplp/internal/compile"
)

// Law is a compiled law, with what its files say about it.
type Law struct {
	*compile.Tables
	Regions int
	Comment string
}

var (
	//go:embed c.tmpl
	cSource string
	//go:embed go.tmpl
	goSource string
)

// WriteC writes a C99 file that defines the function name.
func (l Law) WriteC(w io.Writer, name string) error {
	if err := CheckC(name); err != nil {
		return err
	}
	p := l.program(name, "double")
	if l.Float32 {
		p = l.program(name, "float")
	}
	p.Head = slices.Concat(l.about(name), Comment(l.Comment))
	return execute(w, cSource, p)
}

// WriteHeader writes a C header that declares the function of WriteC.
func (l Law) WriteHeader(w io.Writer, name string) error {
	h := Header{Name: name, Real: "double", Inputs: l.Inputs, States: l.States, About: strings.Join(l.about(name), "\n"), Comment: l.Comment}
	if l.Float32 {
		h.Real = "float"
	}
	return h.Write(w)
}

// WriteGo writes a file of the package pkg that defines the function name.
func (l Law) WriteGo(w io.Writer, pkg, name string) error {
	if err := CheckGo(pkg, name); err != nil {
		return err
	}
	p := l.program(name, "float64")
	if l.Float32 {
		p = l.program(name, "float32")
	}
	p.Package, p.Head = pkg, slices.Concat(l.costs(), Comment(l.Comment))
	return execute(w, goSource, p)
}

// costs returns the lines of a file's head that hold in either language.
func (l Law) costs() []string {
	lines := []string{
		fmt.Sprintf("An explicit control law with %d regions, in %d bytes of constant tables.", l.Regions, l.Bytes()),
		fmt.Sprintf("No state takes more than %d multiply-adds.", l.MultiplyAdds),
	}
	if l.InputError > 0 {
		// Three digits, rounded up.
		lines = append(lines, fmt.Sprintf("For a feasible state, no input is further than %.3g from the optimal one.", l.InputError*1.005))
	}
	return lines
}

// about returns the head of a C file.
func (l Law) about(name string) []string {
	infeasible := "and leaves u as it was."
	if l.Nearest {
		infeasible = "and writes the input of the nearest region, clipped to its limits."
	}
	return append(l.costs(),
		fmt.Sprintf("A call takes at most %d bytes of stack on a 32-bit processor.", l.Stack()), "",
		name+" writes the input for the state x to u, and returns 0. It has no state and calls no library.",
		"If x is infeasible it returns 1, "+infeasible,
		"If x is not finite it returns 2, and leaves u as it was. Do not compile it with -ffast-math.")
}

func execute[T *program | *onlineProgram | *hybridProgram | header](w io.Writer, source string, data T) error {
	t, err := template.New("").Parse(source)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := t.Execute(&text, data); err != nil {
		return err
	}
	_, err = text.WriteTo(w)
	return err
}

// program is what the templates are filled with.
type program struct {
	Law
	Package, Name string
	// Real is the language's name for the type of a number.
	Real   string
	Head   []string
	Arrays []array
}

// array is a table. It has at least one entry, as C requires.
type array struct {
	Name, Comment string
	// Bits is the width of an integer, or 0 for a number.
	Bits, Len int
	Body      string
}

func (l Law) program(name, real string) *program {
	p := &program{Law: l, Name: name, Real: real}
	p.numbers("frame", "By state: a shift, a scale, and the middle of the regions. The functions below take z = (x - shift) * scale.", l.Frame, 3)
	p.functions("planes", "Affine functions: coefficients, then a constant. Side 2i is plane i, and 2i+1 its negative.", l.Planes)
	p.integers("equalities", "The sides that are zero on the feasible set.", l.Equalities)
	p.integers("nodes", "By node: a plane, and the child if it is at most 0, or above. Child c < 0 is the leaf at -1-c.", l.Nodes)
	p.integers("leaves", "By leaf: a default law or -1, how many sides bound the feasible set, how many regions there are, and those.", l.Leaves)
	p.integers("first", "By region: its first side.", l.First)
	p.integers("sides", "The sides that are at most 0 within a region.", l.Sides)
	p.integers("law", "By region: its law.", l.Law)
	shapes := "By region: two measures of how thin it is."
	if l.DropThin {
		shapes = "By region: two measures of how thin it is, and how far out it serves regions that were dropped."
	}
	p.numbers("shapes", shapes, l.Shapes, l.ShapeEntries())
	p.functions("laws", "By law: an affine function for each input.", l.Laws)
	if l.Float32 {
		p.numbers("sizes", "The factor of each of those functions.", l.Sizes, l.Inputs)
	}
	if l.Clip || l.Nearest {
		p.numbers("ranges", "By input: its limits.", l.Ranges, 2)
	}
	return p
}

func (p *program) numbers(name, comment string, v []float64, perLine int) {
	p.Arrays = append(p.Arrays, array{Name: name, Comment: comment, Len: max(len(v), 1), Body: body(v, perLine, p.Number)})
}

func (p *program) integers(name, comment string, v []int32) {
	p.Arrays = append(p.Arrays, array{Name: name, Comment: comment, Bits: 8 * compile.IntegerBytes(v), Len: max(len(v), 1), Body: body(v, 12, integer)})
}

// functions adds a table of planes or laws, which with Float32 is in fixed point.
func (p *program) functions(name, comment string, v []float64) {
	if !p.Float32 {
		p.numbers(name, comment, v, p.States+1)
		return
	}
	text := body(compile.As[int32](v), p.States+1, integer)
	p.Arrays = append(p.Arrays, array{Name: name, Comment: comment + " The unit is 2^-30.", Bits: 32, Len: max(len(v), 1), Body: text})
}

func integer(i int32) string { return strconv.Itoa(int(i)) }

func body[T int32 | float64](v []T, perLine int, format func(T) string) string {
	if len(v) == 0 {
		v = []T{0}
	}
	var text strings.Builder
	for line := range slices.Chunk(v, min(perLine, 64)) {
		separator := "\t"
		for _, x := range line {
			fmt.Fprint(&text, separator, format(x), ",")
			separator = " "
		}
		text.WriteByte('\n')
	}
	return text.String()
}

// Number returns the shortest literal that reads back as x in the program's precision.
func (p *program) Number(x float64) string {
	text := strconv.FormatFloat(x, 'g', -1, 8*p.RealBytes())
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	if p.Real == "float" {
		text += "f"
	}
	return text
}

// Spare returns compile.Spare.
func (p *program) Spare() float64 { return compile.Spare }
