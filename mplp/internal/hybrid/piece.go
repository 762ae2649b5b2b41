// Package hybrid makes one law out of the solutions of many convex parametric programs, one for each
// way to make some discrete choices. At each parameter the cheapest of them is taken.
//
// A [Piece] is a critical region of one such program, with its cost. An [Envelope] takes pieces one by
// one, and cuts away the parts on which another is proven to be no dearer. Affine costs cross on a plane,
// so no overlap is left. Quadratic ones cross on a curved surface, so both pieces stay there. A [Law]
// finds the pieces about a point through a tree, and compares their costs.
//
// A cell is a convex part of a piece. It is held by its corners and rays as well as its rows, so that
// cutting it and bounding a cost on it take no linear program. Its coordinates are those of a frame in
// which the pieces have about unit size, and are homogeneous, so a ray is a corner like any other.
//
// A [Recursion] finds the pieces of a plant with modes on cells alone, without those programs.
//
// Read this file first, then cell.go, cutter.go, envelope.go and law.go. The recursion begins in recursion.go.
package hybrid

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/twofold"
)

// Piece is a polyhedron of parameters with an optimiser that is affine on it. An affine function is
// stored as its coefficients and then its constant.
type Piece struct {
	// Facets has functions that are at most zero on the piece, and Equalities functions that are zero.
	Facets, Equalities []float64
	// Law has a function for each variable.
	Law []float64
	// Cost has the symmetric matrix W, by rows, of the cost ½(θ, 1)'·W·(θ, 1). In a thin piece those terms
	// cancel, which is why they have twice the digits. It is nil if the piece is never compared.
	Cost []twofold.Number
	// Seed is a point of the piece.
	Seed []float64
	// Branch numbers the choices that the piece is for.
	Branch int
}

// Compose returns the Cost of a law of d parameters. The program's cost is linear·y + ½z'·form·z, where
// z is (y, θ, 1). A nil form is zero.
func Compose(law []float64, d int, linear []float64, form [][]twofold.Number) []twofold.Number {
	n, width := len(linear), d+1
	cost, columns := make([]twofold.Number, width*width), make([][]twofold.Number, width)
	image, onY := make([]twofold.Number, len(form)), twofold.Of(linear)
	for j := range columns {
		// z is the sum of these columns, weighted by θ and 1.
		columns[j] = make([]twofold.Number, n+width)
		for k := range n {
			columns[j][k].Hi = law[k*width+j]
		}
		columns[j][n+j].Hi = 1
		for i, row := range form {
			image[i], _ = twofold.Dot(row, columns[j])
		}
		for k := range j + 1 {
			cost[j*width+k], _ = twofold.Dot(image, columns[k])
			cost[k*width+j] = cost[j*width+k]
		}
	}
	for j, column := range columns {
		slope, _ := twofold.Dot(onY, column)
		cost[j*width+d] = cost[j*width+d].Add(slope)
		cost[d*width+j] = cost[d*width+j].Add(slope)
	}
	return cost
}

// Plus returns a copy of p whose cost is higher by a constant.
func (p *Piece) Plus(constant float64) *Piece {
	dearer := *p
	dearer.Cost = slices.Clone(p.Cost)
	last := &dearer.Cost[len(p.Cost)-1]
	*last = last.Add(twofold.Number{Hi: 2 * constant})
	return &dearer
}

// At returns p with one more parameter, a whole number, for the points at which that rounds to the given one.
func (p *Piece) At(number int) *Piece {
	d, at := len(p.Seed), float64(number)
	widen := func(functions []float64) (wider []float64) {
		for function := range slices.Chunk(functions, d+1) {
			wider = append(append(wider, function[:d]...), 0, function[d])
		}
		return wider
	}
	wider := &Piece{Facets: widen(p.Facets), Equalities: widen(p.Equalities), Law: widen(p.Law), Seed: append(slices.Clip(p.Seed), at), Branch: p.Branch}
	wider.Facets = slices.Concat(wider.Facets, make([]float64, d), []float64{1, -at - 0.5}, make([]float64, d), []float64{-1, at - 0.5})
	wider.Cost = make([]twofold.Number, (d+2)*(d+2))
	for k, a := range p.Cost {
		// The constant's row and column move up by one.
		i, j := k/(d+1), k%(d+1)
		wider.Cost[(i+i/d)*(d+2)+j+j/d] = a
	}
	return wider
}

// CostAt returns the cost at θ, or zero if the piece has none. It allocates nothing.
func (p *Piece) CostAt(theta []float64) float64 {
	var sum twofold.Number
	d := len(theta)
	for i := 0; i*(d+1) < len(p.Cost); i++ {
		row := p.Cost[i*(d+1):][:d+1]
		value := row[d]
		for j, t := range theta {
			if row[j].Hi != 0 {
				value = value.Add(row[j].Scale(t))
			}
		}
		if i < d {
			value = value.Scale(theta[i])
		}
		sum = sum.Add(value)
	}
	return sum.Hi / 2
}

// Expansion returns the cost as affine functions of δ = θ − Seed: one for its value and slope, and if curved is set
// one for each entry of δ, to be multiplied by that entry.
func (p *Piece) Expansion(curved bool) (functions []float64) {
	d := len(p.Seed)
	about := Frame{Center: p.Seed, Scale: slices.Repeat([]float64{1}, d)}.cost(p)
	functions = affine(about, d+1)
	for i := 0; i < d && curved; i++ {
		for _, a := range about[i*(d+1):][:d] {
			functions = append(functions, a.Hi/2)
		}
		functions = append(functions, 0)
	}
	return functions
}

// Curved reports whether the cost has a quadratic term.
func (p *Piece) Curved() bool {
	width := len(p.Seed) + 1
	for k, a := range p.Cost {
		if a.Hi != 0 && k/width < width-1 && k%width < width-1 {
			return true
		}
	}
	return false
}

// Frame is the coordinates z with θ = Center + Scale·z.
type Frame struct{ Center, Scale []float64 }

// NewFrame returns a frame in which most seeds lie within about 1 of the origin. A few regions that are
// very far out don't count. unit is a natural length for each coordinate in which the seeds don't differ.
func NewFrame(pieces []*Piece, unit []float64) Frame {
	f := Frame{Center: make([]float64, len(unit)), Scale: slices.Clone(unit)}
	values := make([]float64, len(pieces))
	for j := 0; j < len(unit) && len(pieces) > 0; j++ {
		for i, p := range pieces {
			values[i] = p.Seed[j]
		}
		slices.Sort(values)
		middle := values[len(values)/2]
		for i, v := range values {
			values[i] = math.Abs(v - middle)
		}
		slices.Sort(values)
		if spread := values[len(values)*3/4]; spread > 1e-6*unit[j] {
			f.Scale[j] = spread
		}
		// A center of zero and a scale that is a power of two round nothing.
		if f.Scale[j] = math.Ldexp(1, math.Ilogb(f.Scale[j])); math.Abs(middle) > 16*f.Scale[j] {
			f.Center[j] = middle
		}
	}
	return f
}

// Within returns f with no scale much above a given power of two. A fast mode puts most regions very far out, and
// a tolerance of their size would blur a jump near the origin.
func (f Frame) Within(unit []float64) Frame {
	for j, scale := range f.Scale {
		f.Scale[j] = min(scale, 64*unit[j])
	}
	return f
}

// rows returns affine functions of θ as rows.
func (f Frame) rows(functions []float64) []float64 {
	d, rows := len(f.Scale), slices.Clone(functions)
	for r := range slices.Chunk(rows, d+1) {
		for j, a := range r[:d] {
			r[j], r[d] = a*f.Scale[j], r[d]+a*f.Center[j]
		}
		normalized(r)
	}
	return rows
}

// absolute returns functions of (z, 1) as affine functions of θ.
func (f Frame) absolute(rows []float64) []float64 {
	d, functions := len(f.Scale), slices.Clone(rows)
	for function := range slices.Chunk(functions, d+1) {
		for j, a := range function[:d] {
			function[j] = a/f.Scale[j] + 0 // no negative zeros
			function[d] -= function[j] * f.Center[j]
		}
	}
	return functions
}

// cost returns a piece's Cost as a matrix on (z, 1).
func (f Frame) cost(p *Piece) []twofold.Number {
	d := len(f.Scale)
	law, form := make([]float64, d*(d+1)), make([][]twofold.Number, 2*d+1)
	for j := range d {
		law[j*(d+1)+j], law[j*(d+1)+d] = f.Scale[j], f.Center[j]
	}
	// To Compose, θ is the variables and z the parameter.
	for i := range form {
		if form[i] = make([]twofold.Number, len(form)); i < d || i == 2*d {
			row := p.Cost[min(i, d)*(d+1):]
			copy(form[i], row[:d])
			form[i][2*d] = row[d]
		}
	}
	return Compose(law, d, make([]float64, d), form)
}
