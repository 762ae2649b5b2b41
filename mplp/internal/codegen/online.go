package codegen

import (
	_ "embed"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/activeset"
	"github.com/hedra-go/hedra/mplp/internal/compile"
)

//go:embed online.c.tmpl
var onlineSource string

// Online is the solver of package activeset as C. It refines once in its own precision, where that turns to twice the digits.
type Online struct {
	*activeset.Tables
	Float32 bool
	// Cap is the most iterations of a call.
	Cap int
	// Feasibility is the share of a row's size by which a state may be infeasible.
	Feasibility float64
	// Accuracy is the error beyond which an input is reported as inexact. If it is zero, that is a share of the input's size.
	Accuracy float64
	Comment  string
}

// Costs is what a piece of code takes.
type Costs struct{ Constants, Static, Stack, MultiplyAdds int }

// newProgram returns a program with no tables yet.
func newProgram(name, real string, single bool, inputs, states int) *program {
	return &program{Name: name, Real: real, Law: Law{Tables: &compile.Tables{Settings: compile.Settings{Float32: single}, Inputs: inputs, States: states}}}
}

// constants returns the bytes of the tables.
func (p *program) constants() (bytes int) {
	for _, a := range p.Arrays {
		if a.Bits > 0 {
			bytes += a.Len * a.Bits / 8
		} else {
			bytes += a.Len * p.RealBytes()
		}
	}
	return bytes
}

// onlineProgram is what the template is filled with.
type onlineProgram struct {
	*program
	Curved, Flat, Parameters, Rows, DomainRows, Cap int
	// Variables is the length of x, Width that of a combination, and Terms that of a function of (x, θ, 1).
	Variables, Width, Terms int
	// Epsilon is the spacing of the numbers at 1, Rounding the error of a row's value, and Pivot the least rate that
	// counts along a flat direction. Far is beyond any bound, and Share the default accuracy.
	Epsilon, Rounding, Pivot, Tolerance, Far, Accuracy, Share float64
}

func (o Online) program(name string) (*onlineProgram, error) {
	n := o.Curved + o.Flat
	p := &onlineProgram{
		program: newProgram(name, "double", false, o.Inputs, o.Parameters),
		Curved:  o.Curved, Flat: o.Flat, Parameters: o.Parameters, Rows: o.Rows, DomainRows: len(o.Domain) / (o.Parameters + 1), Cap: min(o.Cap, math.MaxInt32),
		Variables: n, Width: 2*n + 1, Terms: n + o.Parameters + 1,
		Epsilon: 0x1p-52, Pivot: 1e-11, Far: 1e150, Accuracy: o.Accuracy, Share: 1e-6,
	}
	if o.Float32 {
		p.program = newProgram(name, "float", true, o.Inputs, o.Parameters)
		p.Epsilon, p.Pivot, p.Far, p.Share = 0x1p-23, 2e-5, 1e18, 1e-3
	}
	p.Rounding, p.Tolerance = 4*p.Epsilon, max(o.Feasibility, 16*p.Epsilon)
	bounds := slices.Clone(o.Bounds)
	for i, b := range bounds {
		if math.IsInf(b, -1) {
			bounds[i] = -p.Far
		}
	}
	type table struct {
		name, comment string
		entries       []float64
		perLine       int
	}
	tables := []table{
		{"rows", "By row: coefficients on p and on the state, and a constant. The last are the anchors v = 0 of a cold start.", o.Functions, p.Terms},
		{"bounds", "By row: its lower and upper bound.", bounds, 2},
		{"given", "By row: its coefficients on the variables as they were given.", o.Given, n},
		{"domain", "Affine functions of the state that are at most 0.", o.Domain, o.Parameters + 1},
		{"unit", "By state: a natural size.", o.Unit, 8},
		{"outputs", "By input: coefficients on p and on the state, and a constant.", o.Outputs, p.Terms},
		{"scales", "By input: the length of its coefficients on p, and its greatest size if that is known.", o.Scales, 2},
	}
	if o.Flat > 0 {
		tables = append(tables,
			table{"gradient", "g, as affine functions of the state.", o.Gradient, o.Parameters + 1},
			table{"ties", "By variable as it was given: its coefficients on v.", o.Ties, o.Flat})
	}
	for _, t := range tables {
		entries := slices.Clone(t.entries)
		for i, a := range entries {
			if !(math.Abs(a) <= p.Far) {
				return nil, errs.Numerical("the solver's tables hold %.3g, whose square overflows %s; rescale the problem", a, p.Real)
			}
			if math.Abs(a) < 1/p.Far/p.Far {
				entries[i] = 0
			}
		}
		p.numbers(t.name, t.comment, entries, t.perLine)
	}
	return p, nil
}

// costs counts each loop of the template at its longest.
func (p *onlineProgram) costs() Costs {
	n, m, q, d, size := p.Variables, p.Rows, p.Flat, p.Parameters, p.RealBytes()
	// Newton's method, and the scaling before it over the whole range of the type.
	root := 20 + 32*size/2
	project := 2*n*(q+2*p.Curved) + 2*p.Curved*p.Curved + n
	settle := 2*project + 2*n*n + 6*n*n + 8*n
	drop := p.Curved*(8*n+root+6) + q*(2*n+1)
	// An iteration settles, prices, projects a row, and then adds it or drops another.
	iteration := settle + m*(n+3) + project + max(drop, root+2*n+1, 3*n*n) + 10*n
	if q > 0 {
		// Or it looks for an edge and walks along it.
		iteration += max(q*n*(q+3)+2*m*(q+4)+2*project+4*q*n, n*n)
	}
	once := (p.DomainRows*2+m+q+p.Inputs)*(d+2) + settle + 2*m*(n+3) + 2*n*n + root + project + p.Inputs*(n+4) + q*n*(q+3)
	return Costs{
		Constants: p.constants(), Stack: size*(p.Inputs+48) + 384, MultiplyAdds: once + p.Cap*iteration,
		Static: size*((n+2)*(2*n+1)+6*n+6+2*(m+q+1)+min(q, 1)*(3*m+3+q)) + 4*(n+4) + m + q + 16,
	}
}

// Costs returns what the solver takes.
func (o Online) Costs() (Costs, error) {
	p, err := o.program("")
	if err != nil {
		return Costs{}, err
	}
	return p.costs(), nil
}

func (p *onlineProgram) about() []string {
	c := p.costs()
	return []string{
		fmt.Sprintf("An online controller with %d variables and %d rows, in %d bytes of constant tables and %d of static memory.", p.Variables, p.Rows, c.Constants, c.Static),
		fmt.Sprintf("No call takes more than %d iterations, or %d multiply-adds.", p.Cap, c.MultiplyAdds),
		fmt.Sprintf("A call takes at most %d bytes of stack on a 32-bit processor.", c.Stack), "",
		p.Name + " writes the input for the state x to u, and returns 0. It calls no library. It keeps its work",
		"in static memory, so call it from one thread. It returns 4, and still writes u, if rounding may have",
		"moved u by more than the accuracy. Otherwise it leaves u as it was, and returns 1 if x is infeasible,",
		"2 if x is not finite, 3 if the iterations are spent, or 5 if rounding leaves no answer.",
		"Do not compile it with -ffast-math.",
	}
}

// WriteC writes a C99 file that defines the function name.
func (o Online) WriteC(w io.Writer, name string) error {
	if err := CheckC(name); err != nil {
		return err
	}
	p, err := o.program(name)
	if err != nil {
		return err
	}
	p.Head = slices.Concat(p.about(), Comment(o.Comment))
	return execute(w, onlineSource, p)
}

// WriteHeader writes a C header that declares the function of WriteC.
func (o Online) WriteHeader(w io.Writer, name string) error {
	p, err := o.program(name)
	if err != nil {
		return err
	}
	return Header{Name: name, Real: p.Real, Inputs: o.Inputs, States: o.Parameters, About: strings.Join(p.about(), "\n"), Comment: o.Comment}.Write(w)
}
