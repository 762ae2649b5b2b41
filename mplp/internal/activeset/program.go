// Package activeset solves a convex parametric quadratic program for one parameter after
// another, without allocating.
//
// [Prepare] changes the variables once, to x = (z, v), so that the cost is ½‖z‖² + g·v. The
// entries of z are the curved directions, and those of v the flat ones. A strictly convex
// program has no v, and asks for the point of a polyhedron that is nearest to the origin. The
// parameter then only moves the bounds, so the last active set is always a valid start.
//
// A [Solver] runs the dual method of Goldfarb and Idnani (1983): it holds the optimum over some
// active rows, adds a violated row, and drops those whose multipliers reach zero on the way.
// With flat directions, enough rows stay active to fix v. One that can't be spared for that is
// essential, and is exchanged instead of dropped, as in the dual simplex method.
//
// An answer in floats comes with an estimate of its error. If that is too large, or a row is too
// near to call, the same search goes on with residuals in twice the precision.
//
// Read factor.go first, then solve.go.
package activeset

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Source is: minimise ½y'·H·y + y'·(F·θ + c) over the y with A·y + E·θ ≤ b.
type Source struct {
	// Cost has the rows of [H F c], and Rows those of [A E b]. Prepare overwrites Cost.
	Cost, Rows [][]twofold.Number
	// Flat is the share of its diagonal entry at which a pivot of H counts as zero.
	Flat float64
	// Unit has a natural size for each entry of (y, θ), or zero where there is none.
	Unit []float64
	// Group, if not nil, has a number for each row. Those of a group above zero start switched off.
	Group []int
}

// Program is a Source in the variables x. It is immutable.
type Program struct {
	n, curved, flat, d int // the lengths of x, z, v and θ
	stride             int // n, padded for the kernels

	// A row is lower ≤ a·x + shift·(θ, 1) ≤ upper, where a has unit length. After the m rows of
	// the source come the anchors v_j = 0, from which a cold start sets out.
	m            int
	a            []float64 // by rows
	shift        []float64 // by columns, each padded
	lower, upper []float64
	precise      []preciseRow

	// domain has the rows that only limit θ.
	domain []domainRow
	// members has the rows of each group.
	members [][]int32
	// y and gradient have the functions of (x, θ, 1) that give y, and those of (θ, 1) that give g.
	y, gradient [][]twofold.Number
	// output has y's functions in floats, by rows of x and then of (θ, 1).
	output []float64
	// reach has the length of each function of y by x.
	reach []float64
	unit  []float64 // Source.Unit
}

// domainRow is onTheta·θ ≤ bound.
type domainRow struct {
	onTheta []float64
	bound   float64
	group   int
}

// preciseRow is a row before its rounding.
type preciseRow struct {
	function     []twofold.Number // of (x, θ, 1)
	lower, upper twofold.Number
	// given is the row on (y, θ), in the same scale.
	given []float64
}

// pad rounds n up to whole lanes of the kernels.
func pad(n int) int { return (n + kernel.Lanes - 1) &^ (kernel.Lanes - 1) }

// Prepare factorises the cost and rewrites the rows, in time cubic in the size of s.
func Prepare(ctx context.Context, s Source) (*Program, error) {
	n := len(s.Cost)
	p := &Program{n: n, d: len(s.Cost[0]) - n - 1, stride: pad(n), unit: s.Unit, members: make([][]int32, 1)}
	if err := p.changeVariables(ctx, s); err != nil {
		return nil, err
	}
	if err := p.rewriteRows(ctx, s.Rows, s.Group); err != nil {
		return nil, err
	}
	p.balance()
	p.round()
	for _, v := range [...][]float64{p.a, p.shift, p.output} {
		if !input.AllFinite(v) {
			return nil, errs.Numerical("the data spans more than the range of float64")
		}
	}
	return p, nil
}

// flatNoise is the share of its terms below which a coefficient of a flat direction is zero. A
// cost that is singular only within the rounding of its data leaves a few such roundings.
const flatNoise = 1e-12

// changeVariables runs Cholesky's method on [H F c]. The rows that it finishes give z, and the
// entries of y that are never a pivot are v. What is left of their rows is g.
func (p *Program) changeVariables(ctx context.Context, s Source) error {
	n, width := p.n, p.n+p.d+1
	diagonal, size := make([]float64, n), input.NewMatrix(n, width)
	var pivots, others []int
	for i, row := range s.Cost {
		diagonal[i], others = row[i].Hi, append(others, i)
	}
	for {
		best, share := -1, s.Flat
		for place, i := range others {
			if diagonal[i] > 0 && s.Cost[i][i].Hi > share*diagonal[i] {
				best, share = place, s.Cost[i][i].Hi/diagonal[i]
			}
		}
		if best < 0 {
			break
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		pivot := others[best]
		row, root := s.Cost[pivot], s.Cost[pivot][pivot].Sqrt()
		for j := range row {
			row[j], size.Row(pivot)[j] = row[j].Quo(root), size.At(pivot, j)/root.Hi
		}
		pivots, others = append(pivots, pivot), slices.Delete(others, best, best+1)
		for _, i := range others {
			twofold.AddScaled(s.Cost[i], row[i].Neg(), row)
			for j, a := range row {
				size.Row(i)[j] += math.Abs(row[i].Hi * a.Hi)
			}
		}
	}
	p.curved, p.flat, p.y = len(pivots), len(others), make([][]twofold.Number, n)
	for j, i := range others {
		for _, pivot := range pivots {
			denoised(s.Cost[pivot][i:i+1], size.Row(pivot)[i:])
		}
		p.y[i] = make([]twofold.Number, width)
		p.y[i][p.curved+j].Hi = 1
		p.gradient = append(p.gradient, denoised(s.Cost[i][n:], size.Row(i)[n:]))
	}
	for k, pivot := range slices.Backward(pivots) {
		row, function := s.Cost[pivot], make([]twofold.Number, width)
		function[k].Hi = 1
		twofold.AddScaled(function[n:], twofold.Number{Hi: -1}, row[n:])
		terms := make([]float64, p.flat)
		for i, later := range p.y {
			if later != nil {
				p.accumulate(function, terms, row[i].Neg(), later)
			}
		}
		denoised(function[p.curved:n], terms)
		for j := range function {
			function[j] = function[j].Quo(row[pivot])
		}
		p.y[pivot] = function
	}
	return ctx.Err()
}

// accumulate adds f times a function to sum, and the magnitudes of its flat terms to terms.
func (p *Program) accumulate(sum []twofold.Number, terms []float64, f twofold.Number, function []twofold.Number) {
	twofold.AddScaled(sum, f, function)
	for j := range terms {
		terms[j] += math.Abs(f.Hi * function[p.curved+j].Hi)
	}
}

// denoised clears the entries of v that are noise beside their terms, and returns v.
func denoised(v []twofold.Number, terms []float64) []twofold.Number {
	for j, a := range v {
		if math.Abs(a.Hi) <= flatNoise*terms[j] {
			v[j] = twofold.Number{}
		}
	}
	return v
}

// rewriteRows puts the rows in terms of x, and joins each with its opposite.
func (p *Program) rewriteRows(ctx context.Context, rows [][]twofold.Number, groups []int) error {
	width := p.n + p.d
	type kind struct {
		group      int
		magnitudes uint64
	}
	byHash := map[kind][]int{} // of the rows that have no lower bound yet
	for i, row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		given, bound, group := rounded(row[:width]), row[width], 0
		if groups != nil {
			group = groups[i]
		}
		for len(p.members) <= group {
			p.members = append(p.members, nil)
		}
		hash := kind{group: group}
		for _, a := range given {
			hash.magnitudes = hash.magnitudes*0x9e3779b97f4a7c15 + math.Float64bits(math.Abs(a))>>7
		}
		if !slices.ContainsFunc(given[:p.n], func(a float64) bool { return a != 0 }) {
			p.domain = append(p.domain, domainRow{given[p.n:], bound.Hi, group})
			continue
		}
		if k := slices.IndexFunc(byHash[hash], func(i int) bool {
			return -bound.Hi <= p.precise[i].upper.Hi && slices.EqualFunc(given, p.precise[i].given, func(a, b float64) bool { return a == -b })
		}); k >= 0 {
			p.precise[byHash[hash][k]].lower = bound.Neg()
			byHash[hash] = slices.Delete(byHash[hash], k, k+1)
			continue
		}
		function, terms := make([]twofold.Number, width+1), make([]float64, p.flat)
		copy(function[p.n:], row[p.n:width])
		for j, y := range p.y {
			p.accumulate(function, terms, row[j], y)
		}
		denoised(function[p.curved:p.n], terms)
		byHash[hash], p.members[group] = append(byHash[hash], len(p.precise)), append(p.members[group], int32(len(p.precise)))
		p.precise = append(p.precise, preciseRow{function, twofold.Number{Hi: math.Inf(-1)}, bound, given})
	}
	p.m = len(p.precise)
	return nil
}

func rounded(v []twofold.Number) []float64 {
	floats := make([]float64, len(v))
	for j, a := range v {
		floats[j] = a.Hi
	}
	return floats
}

// length returns the Euclidean length of v, without overflow.
func length(v []twofold.Number) (norm float64) {
	for _, a := range v {
		norm = math.Hypot(norm, a.Hi)
	}
	return norm
}

func scale(v []twofold.Number, f float64) {
	for j := range v {
		v[j] = v[j].Scale(f)
	}
}

// balance gives each flat direction the unit in which it moves the rows as much as the curved
// ones do, and then gives the rows unit length. The cost has already fixed the units of z.
func (p *Program) balance() {
	// A row without a curved part is measured by the flat directions that already have a unit.
	done := make([]bool, p.flat)
	for range p.flat {
		j, unit := p.nextUnit(done)
		done[j], unit = true, math.Ldexp(1, math.Ilogb(unit))
		scale(p.gradient[j], unit)
		for _, row := range p.precise {
			scale(row.function[p.curved+j:][:1], unit)
		}
		for _, function := range p.y {
			scale(function[p.curved+j:][:1], unit)
		}
	}
	for i := range p.precise {
		row := &p.precise[i]
		f := 1 / length(row.function[:p.n])
		scale(row.function, f)
		if row.upper = row.upper.Scale(f); input.Finite(row.lower.Hi) {
			row.lower = row.lower.Scale(f)
		}
		for j := range row.given {
			row.given[j] *= f
		}
	}
	for j := range p.flat {
		anchor := preciseRow{function: make([]twofold.Number, p.n+p.d+1), given: make([]float64, p.n+p.d)}
		anchor.function[p.curved+j].Hi = 1
		p.precise = append(p.precise, anchor)
	}
}

// nextUnit returns a flat direction that is not done, and the geometric mean of the units that
// its rows suggest for it. It prefers a direction that has such rows.
func (p *Program) nextUnit(done []bool) (direction int, unit float64) {
	for j := range done {
		var logs, count float64
		for i := 0; i < len(p.precise) && !done[j]; i++ {
			function := p.precise[i].function
			if function[p.curved+j].Hi == 0 {
				continue
			}
			known := length(function[:p.curved])
			for k, is := range done {
				if is {
					known = max(known, math.Abs(function[p.curved+k].Hi))
				}
			}
			if known > 0 {
				logs, count = logs+math.Log(known/math.Abs(function[p.curved+j].Hi)), count+1
			}
		}
		if count > 0 {
			return j, math.Exp(logs / count)
		}
	}
	return slices.Index(done, false), 1
}

// round lays out the floats for the kernels.
func (p *Program) round() {
	rows := len(p.precise)
	p.a, p.shift = make([]float64, max(rows, 1)*p.stride), make([]float64, (p.d+1)*kernel.Pad(rows))
	for i, row := range p.precise {
		copy(p.a[i*p.stride:], rounded(row.function[:p.n]))
		for j, a := range row.function[p.n:] {
			p.shift[j*kernel.Pad(rows)+i] = a.Hi
		}
		p.lower, p.upper = append(p.lower, row.lower.Hi), append(p.upper, row.upper.Hi)
	}
	for _, function := range p.y {
		p.output, p.reach = append(p.output, rounded(function)...), append(p.reach, length(function[:p.n]))
	}
}

// row returns the coefficients of row i on x, with their padding.
func (p *Program) row(i int32) []float64 { return p.a[int(i)*p.stride:][:p.stride] }
