package codegen

import (
	_ "embed"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

var (
	//go:embed hybrid.c.tmpl
	hybridCSource string
	//go:embed hybrid.go.tmpl
	hybridGoSource string
)

// Hybrid is a law with discrete choices. Its code is hybrid.Law.Find, with each cost expanded about its piece's seed.
type Hybrid struct {
	*hybrid.Law
	Inputs  int
	Comment string
}

// hybridProgram is what the templates are filled with.
type hybridProgram struct {
	*program
	Curved                             bool
	Tolerance, Blur, Rounding, Trusted float64
}

func (h Hybrid) program(name, real string) *hybridProgram {
	d := len(h.Scale)
	p := &hybridProgram{
		program: newProgram(name, real, false, h.Inputs, d), Curved: slices.ContainsFunc(h.Pieces, (*hybrid.Piece).Curved),
		Tolerance: h.Tolerance, Blur: locate.Blur(h.Tolerance), Rounding: h.Rounding(), Trusted: hybrid.Trusted,
	}
	var frame, facets, guards, costs, laws []float64
	var nodes, regions []int32
	for j, scale := range h.Scale {
		frame = append(frame, h.Center[j], 1/scale)
	}
	for _, n := range h.Nodes {
		nodes = append(nodes, n.Plane, n.First, n.Last)
	}
	for i, piece := range h.Pieces {
		g, cost := &h.Guards[i], -1
		if piece.Cost != nil {
			cost, costs = len(costs), append(append(costs, piece.Seed...), piece.Expansion(p.Curved)...)
		}
		regions = append(regions, int32(len(facets)/(d+1)), int32(cost), int32(h.FirstChoice(i)))
		for j, scale := range h.Scale {
			for _, side := range [...]float64{g.Lower[j], g.Upper[j]} {
				guards = append(guards, kernel.Clamp((side-h.Center[j])/scale, -math.MaxFloat64, math.MaxFloat64))
			}
		}
		facets, guards, laws = append(facets, g.Rows...), append(guards, g.Steepness), append(laws, piece.Law[:h.Inputs*(d+1)]...)
	}
	p.numbers("frame", "By state: a shift and a scale, which give z = (x - shift) * scale.", frame, 2)
	p.integers("nodes", "By node: a plane and the child if it is at most 0, or above; or -1 and a range of the lists.", nodes)
	p.numbers("planes", "Affine functions of x: coefficients, then a constant.", h.Planes, d+1)
	p.integers("lists", "The regions of each leaf.", h.Lists)
	p.integers("regions", "By region: its first facet, the place of its cost or -1, and its mode.", append(regions, int32(len(facets)/(d+1))))
	p.numbers("facets", "Affine functions that are at most 0 within a region.", facets, d+1)
	p.numbers("guards", "By region: the range of each entry of z, and how steep its law is.", guards, 2*d+1)
	p.numbers("costs", "A point, and the cost's expansion about it.", costs, d+1)
	p.numbers("laws", "By region: an affine function for each input.", laws, d+1)
	return p
}

// Costs returns what the law's C takes.
func (h Hybrid) Costs() Costs {
	return Costs{Constants: h.program("", "double").constants(), Stack: 8*(2*len(h.Scale)+16) + 160, MultiplyAdds: h.MultiplyAdds(h.Inputs)}
}

// head returns the lines of a file's head that hold in either language.
func (h Hybrid) head() []string {
	c := h.Costs()
	return []string{
		fmt.Sprintf("A hybrid control law with %d regions, in %d bytes of constant tables.", len(h.Pieces), c.Constants),
		fmt.Sprintf("No state takes more than %d multiply-adds.", c.MultiplyAdds),
	}
}

func (h Hybrid) about(name string) []string {
	return append(h.head(),
		fmt.Sprintf("A call takes at most %d bytes of stack on a 32-bit processor.", h.Costs().Stack), "",
		name+" writes the input for the state x to u, and returns 0. "+name+"_mode also writes the mode to use.",
		"They have no state and call no library. If x is infeasible they return 1, and if it is not finite 2,",
		"and write nothing. Do not compile them with -ffast-math.")
}

// checkName is CheckC for a name that is also used with _mode after it.
func checkName(name string) error {
	if err := CheckC(name); err != nil {
		return err
	}
	if CheckC(name+"_mode") != nil {
		return errs.Invalid("name is %q, which with _mode after it is too long for C", name)
	}
	return nil
}

// WriteC writes a C99 file that defines the functions name and name_mode.
func (h Hybrid) WriteC(w io.Writer, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	p := h.program(name, "double")
	p.Head = slices.Concat(h.about(name), Comment(h.Comment))
	return execute(w, hybridCSource, p)
}

// WriteHeader writes a C header that declares the functions of WriteC.
func (h Hybrid) WriteHeader(w io.Writer, name string) error {
	if err := checkName(name); err != nil {
		return err
	}
	return Header{Name: name, Real: "double", Inputs: h.Inputs, States: len(h.Scale), Modes: true, About: strings.Join(h.about(name), "\n"), Comment: h.Comment}.Write(w)
}

// WriteGo writes a file of the package pkg that defines the functions name and nameMode.
func (h Hybrid) WriteGo(w io.Writer, pkg, name string) error {
	if err := CheckGo(pkg, name); err != nil {
		return err
	}
	p := h.program(name, "float64")
	p.Package, p.Head = pkg, slices.Concat(h.head(), Comment(h.Comment))
	return execute(w, hybridGoSource, p)
}
