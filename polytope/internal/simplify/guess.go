package simplify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/cone"
)

// wideGap is the least ratio of a height that is not zero to a rounding error, for a guess to stand. It leaves
// room for the error to be magnified by the shape of a cell.
const wideGap = 1024

// guess returns the cone that floats find, if it passes these checks, and otherwise cone.ErrUnsure.
//
// The rows of each ray are read afresh from their heights, so that nothing depends on how the ray was found. Let ε be
// the largest height that is within the tolerance, and δ the least that is not. Making ε zero moves
// the faces of the cell by about ε/δ. That must be within the tolerance, unless ε is only the data's rounding.
// Then the cells must fit together.
func (f *flat) guess(s cone.Settings) (*cone.Generators, error) {
	g, err := cone.Guess(&f.Problem.Problem, s)
	if err != nil {
		return nil, err
	}
	if len(g.Lines) > 0 || len(g.Tight) != len(f.Equal) || len(g.Equalities) != len(f.Equal) || len(g.Rays) < f.rank() {
		return nil, cone.ErrUnsure
	}
	rows, ray := f.gaugedRows(nil), make([]float64, f.Dim)
	others := make([]int32, 0, len(f.Rows))
	for i := range int32(len(f.Rows)) {
		if !slices.Contains(f.Equal, i) {
			others = append(others, i)
		}
	}
	inner := make([]float64, f.Dim)
	for _, r := range g.Rays {
		floats.AddScaled(inner, 1/float64(len(g.Rays)), f.gauge(ray, r.Float, !f.Planes))
	}
	cells, decisive := make([][]int32, len(g.Rays)), true
	for k := range g.Rays {
		if k%64 == 0 && s.Context.Err() != nil {
			return nil, s.Context.Err()
		}
		f.gauge(ray, g.Rays[k].Float, !f.Planes)
		tight, zero, least := f.heights(ray, rows, others, g.Rays[k].Rows)
		moved := zero > f.Blur
		if !f.separates(zero, least) && refit(ray, rows, slices.Concat(tight, f.Equal)) {
			tight, zero, least = f.heights(ray, rows, others, tight)
			moved = true
		}
		if !f.separates(zero, least) || moved && !f.makeFeasible(&g.Rays[k], ray, inner, rows, tight) {
			return nil, cone.ErrUnsure
		}
		cells[k], decisive = tight, decisive && zero <= min(f.Blur, least*least)
	}
	if f.rank() < 2 {
		return g, nil
	}
	c := newIncidence(s.Context, cells, len(f.Rows))
	infinite := c.cellsOf[0]
	if dropCovered(c.cellsOf, c.cells, func(int) bool { return true }) {
		c.cells = transpose(c.cellsOf, len(cells))
	}
	fits, complete := c.fits(f.rank())
	if err := s.Context.Err(); err != nil {
		return nil, err
	}
	// In many dimensions the faces may be too many to check. Only ties at the level of rounding stand then.
	if !fits || !complete && !decisive || f.Planes && !c.isFace(infinite) {
		return nil, cone.ErrUnsure
	}
	for k := range g.Rays {
		g.Rays[k].Rows = f.withInfinity(c.cells[k], cells[k])
	}
	g.Rays = cone.SortRays(g.Rays, len(f.Rows))
	return g, nil
}

// heights returns, in the storage of dst, which of the other rows are within the tolerance of a ray. It also returns the
// greatest height among those and the equalities, and the least among the rest.
func (f *flat) heights(ray []float64, rows vectors, others, dst []int32) (tight []int32, zero, least float64) {
	tight, least = dst[:0], 1
	for _, i := range others {
		if height := dot(ray, rows.at(i)); height <= f.Tolerance {
			tight, zero = append(tight, i), max(zero, math.Abs(height))
		} else if height < least {
			least = height
		}
	}
	for _, i := range f.Equal {
		zero = max(zero, math.Abs(dot(ray, rows.at(i))))
	}
	return tight, zero, least
}

// separates reports whether heights up to zero may be made zero, if the next is least.
func (f *flat) separates(zero, least float64) bool {
	return zero <= max(f.Tolerance*least, min(f.Blur, least/wideGap))
}

// refit moves a ray square to itself, to the least sum of the squared heights of some rows, and reports whether they fix it.
// As it was found, the ray passes through a few of them, which magnifies their noise at the others.
func refit(ray []float64, rows vectors, some []int32) bool {
	squares, slope := mat.NewSymDense(len(ray), nil), mat.NewVecDense(len(ray), nil)
	squares.SymRankOne(squares, 1, mat.NewVecDense(len(ray), ray))
	for _, i := range some {
		row := mat.NewVecDense(len(ray), rows.at(i))
		squares.SymRankOne(squares, 1, row)
		slope.AddScaledVec(slope, dot(ray, rows.at(i)), row)
	}
	var factors mat.Cholesky
	if !factors.Factorize(squares) || factors.SolveVecTo(slope, slope) != nil {
		return false
	}
	floats.Sub(ray, slope.RawVector().Data)
	return true
}

// makeFeasible moves a ray so that, as in the exact cone, no point is outside a plane. A plane moves outwards, and a
// point towards an inner one. It is given both in the gauge, and reports whether the move is within the tolerance.
func (f *flat) makeFeasible(r *cone.Ray, ray, inner []float64, rows vectors, tight []int32) bool {
	if f.Planes && len(tight) > 0 && tight[0] == 0 {
		tight = nil // a direction has no inner point to move to
	}
	if !f.Planes {
		inner = append([]float64{1}, make([]float64, f.Dim-1)...)
	}
	var step float64
	for _, i := range tight {
		if rate := dot(inner, rows.at(i)); rate > 0 {
			step = max(step, -dot(ray, rows.at(i))/rate)
		}
	}
	floats.AddScaled(ray, step, inner)
	for j, width := range f.Widths {
		if r.Float[j] = ray[j] / width; f.Planes {
			r.Float[j] = ray[j] * width
		}
	}
	r.Vector = cone.FromFloats(r.Float)
	return step <= f.reach()
}

// withInfinity returns the rows that are left of a cell, with the row at infinity if the cell had that.
func (p *Problem) withInfinity(left, all []int32) []int32 {
	if p.Planes && len(all) > 0 && all[0] == 0 && (len(left) == 0 || left[0] != 0) {
		return append([]int32{0}, left...)
	}
	return left
}

// fits reports whether no fault was found in the whole incidence, and whether the search was complete. It works
// on the cells or on their dual, whichever are nearer to simplices, as those need no splitting.
func (c *incidence) fits(rank int) (fits, complete bool) {
	excess := func(lists [][]int32) (sum int) {
		for _, list := range lists {
			if len(list) >= rank {
				sum += len(list)
			}
		}
		return sum
	}
	if slices.ContainsFunc(c.cells, func(rows []int32) bool { return len(rows) < rank-1 }) ||
		dropCovered(slices.Clone(c.cells), c.cellsOf, func(k int) bool { return len(c.cells[k]) >= rank }) {
		return false, true
	}
	if excess(c.cellsOf) < excess(c.cells) {
		c = &incidence{ctx: c.ctx, cells: c.cellsOf, cellsOf: c.cells}
	}
	fits = true
	complete = c.misfits(rank, func(int32) bool { return true }, func(int32) bool { fits = false; return false })
	return fits, complete
}
