// Package codegen writes a control law as source code that needs no library.
//
// The code searches as package locate does: down the tree, and then across violated
// facets. Where that takes too long or ends in a steep region, it scans all regions.
// Planes and laws that several regions share are stored once.
package codegen

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Law is the first Inputs functions of a finished partition's law.
type Law struct {
	Partition *partition.Partition
	Index     *locate.Index
	Inputs    int
	Tolerance float64
}

var (
	//go:embed c.tmpl
	cSource string
	//go:embed go.tmpl
	goSource string
)

// maxSteps is the number of regions that the walk examines before the scan takes over.
const maxSteps = 48

// WriteC writes a C99 file that defines the function name.
func (l Law) WriteC(w io.Writer, name string) error {
	if err := checkC(name); err != nil {
		return err
	}
	return l.write(w, cSource, "", name)
}

// WriteGo writes a file of the package pkg that defines the function name.
func (l Law) WriteGo(w io.Writer, pkg, name string) error {
	if err := checkGo(pkg, name); err != nil {
		return err
	}
	return l.write(w, goSource, pkg, name)
}

func (l Law) write(w io.Writer, source, pkg, name string) error {
	t, err := template.New("").Funcs(template.FuncMap{"number": number}).Parse(source)
	if err != nil {
		return err
	}
	data := l.tabulate()
	data.Package, data.Name = pkg, name
	var text bytes.Buffer
	if err := t.Execute(&text, data); err != nil {
		return err
	}
	_, err = text.WriteTo(w)
	return err
}

// program is what the templates are filled with.
type program struct {
	Package, Name                       string
	States, Inputs, Regions, Equalities int
	Root, MaxSteps                      int
	Reach, Tolerance                    float64
	Noise, Rounding, Steep              float64
	Tables                              []table
	Bytes                               int // in all tables
}

// table is an array. It has at least one entry, as C requires.
type table struct {
	Name, Comment string
	// Bits is the width of an integer, or 0 for float64.
	Bits, Len int
	Body      string
}

// pool holds distinct rows of one length.
type pool struct {
	rows  []float64
	place map[string]int32
}

func (p *pool) add(row []float64) int32 {
	var key []byte
	for _, v := range row {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(0-v)) // one key for both zeros
	}
	i, known := p.place[string(key)]
	if !known {
		i = int32(len(p.place))
		p.place[string(key)], p.rows = i, append(p.rows, row...)
	}
	return i
}

// plane returns 2i for the function in row i, and 2i+1 for its negative.
func (p *pool) plane(function []float64) int32 {
	if k := slices.IndexFunc(function, func(v float64) bool { return v != 0 }); k < 0 || function[k] > 0 {
		return 2 * p.add(function)
	}
	negative := make([]float64, len(function))
	for k, v := range function {
		negative[k] = 0 - v
	}
	return 2*p.add(negative) + 1
}

func (l Law) tabulate() *program {
	p, d := l.Partition, len(l.Partition.Unit)
	planes, laws := pool{place: map[string]int32{}}, pool{place: map[string]int32{}}
	var nodes, facets, lawOf []int32
	var steepness, scale []float64
	first := []int32{0}
	for _, r := range p.Regions {
		for f, neighbor := range r.Neighbors {
			facets = append(facets, planes.plane(r.Facets[f*(d+1):][:d+1]), neighbor)
		}
		first, lawOf = append(first, int32(len(facets)/2)), append(lawOf, laws.add(r.Law[:l.Inputs*(d+1)]))
		steepness = append(steepness, r.Steepness)
	}
	root := -1
	for j, unit := range p.Unit {
		scale = append(scale, p.Center[j], 1/unit)
	}
	var equalities []int32
	for function := range slices.Chunk(p.Equalities, d+1) {
		equalities = append(equalities, planes.plane(function))
	}
	out := &program{
		States: d, Inputs: l.Inputs, Regions: len(p.Regions), Equalities: len(equalities), Root: int(root), MaxSteps: maxSteps,
		Reach: p.Reach, Tolerance: l.Tolerance, Noise: tol.Noise, Rounding: tol.Rounding, Steep: 5e4,
	}
	out.floats("scale", "By state: the middle of the feasible set, and 1 over a natural length.", scale, 2)
	out.floats("planes", "Affine functions: coefficients, then a constant. Plane 2i is row i, and 2i+1 its negative.", planes.rows, d+1)
	out.integers("equalities", "The planes that are zero on the feasible set.", equalities)
	out.integers("nodes", "By node: a plane, and the child if it is at most 0, or above. Child c < 0 is region -1-c.", nodes)
	out.integers("first", "By region: its first facet.", first)
	out.integers("facets", "By facet: a plane, at most 0 within the region, and a region across it, or -1.", facets)
	out.floats("steepness", "By region: how much its law magnifies an error in the state.", steepness, 4)
	out.integers("law", "By region: its law.", lawOf)
	out.floats("laws", "By law: an affine function for each input.", laws.rows, d+1)
	return out
}

func (p *program) floats(name, comment string, v []float64, perLine int) {
	p.Tables = append(p.Tables, table{Name: name, Comment: comment, Len: max(len(v), 1), Body: body(v, perLine, number)})
	p.Bytes += 8 * len(v)
}

func (p *program) integers(name, comment string, v []int32) {
	bits := 16
	if slices.ContainsFunc(v, func(i int32) bool { return max(i, -i) > math.MaxInt16 }) {
		bits = 32
	}
	text := body(v, 12, func(i int32) string { return strconv.Itoa(int(i)) })
	p.Tables = append(p.Tables, table{Name: name, Comment: comment, Bits: bits, Len: max(len(v), 1), Body: text})
	p.Bytes += bits / 8 * len(v)
}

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

// number returns the shortest literal, in either language, that reads back as x.
func number(x float64) string {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text
}
