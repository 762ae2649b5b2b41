package simplify

import (
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
)

// flat is a Problem without its lines, and without the equalities that the others imply. A direction along
// which every row is within the tolerance of zero is a line. It is taken out by leaving out a coordinate,
// so the other entries of the rows stay the user's.
type flat struct {
	*Problem
	given   *Problem
	columns []int   // the coordinates that are left, ascending
	origin  []int32 // by row: its number in the given problem; nil if they are the same
	lines   []cone.Vector
	tight   []int32 // the given rows that are zero throughout
	basis   []int32 // rows that span the space
}

// rank is the dimension of the cone.
func (f *flat) rank() int { return f.Dim - len(f.Equal) }

// flatten also finds the hidden equalities. If floats can't, the exact stage finds those that are exact.
func flatten(p *Problem, s cone.Settings) (*flat, error) {
	f := eliminate(p, p.Equal)
	if p.NoHidden {
		return f, nil
	}
	equal, err := cone.HiddenEqualities(&f.Problem.Problem, s)
	switch {
	case errors.Is(err, errs.ErrNumerical):
	case err != nil:
		return nil, err
	case len(equal) == len(f.Equal):
		f.NoHidden = true
	default:
		f = eliminate(p, append(f.origins(equal), f.tight...))
	}
	return f, nil
}

// elimination is Gaussian elimination by columns, on the gauged rows and on a unit matrix below them. The
// entries of a row in the free columns are its heights along the directions that the unit matrix has become.
type elimination struct {
	vectors
	rows      int32
	free      []int
	tolerance float64
}

// largest returns the free column in which row i is largest, and that magnitude.
func (e *elimination) largest(i int32) (column int, size float64) {
	row := e.at(i)
	for _, j := range e.free {
		if a := math.Abs(row[j]); a > size {
			column, size = j, a
		}
	}
	return column, size
}

func (e *elimination) pivot(i int32, column int) {
	e.free = slices.DeleteFunc(e.free, func(j int) bool { return j == column })
	factors := slices.Clone(e.at(i))
	for j, by := 0, factors[column]; j < e.dim; j++ {
		factors[j] /= by
	}
	for row := range slices.Chunk(e.entries, e.dim) {
		for _, j := range e.free {
			row[j] -= factors[j] * row[column]
		}
	}
}

// span pivots on some rows until all of them are within the tolerance of zero, and returns those that it
// took. It prefers early rows, unless a later one is much larger.
func (e *elimination) span(rows []int32) (picked []int32) {
	for len(e.free) > 0 {
		best, column, size, most := int32(-1), 0, 0.0, 0.0
		for _, i := range rows {
			j, a := e.largest(i)
			if most = max(most, a); a > 4*size {
				best, column, size = i, j, a
			}
		}
		if most <= e.tolerance {
			break
		}
		e.pivot(best, column)
		picked = append(picked, best)
	}
	return picked
}

// eliminate returns p without its lines, given rows that are equalities.
func eliminate(p *Problem, equal []int32) *flat {
	// Rows on the two sides of a plane are then within the tolerance of each other.
	e := &elimination{vectors: p.gaugedRows(nil), rows: int32(len(p.Rows)), tolerance: p.Tolerance / 2}
	e.entries = append(e.entries, make([]float64, p.Dim*p.Dim)...)
	for j := range p.Dim {
		e.free, e.at(e.rows + int32(j))[j] = append(e.free, j), 1
	}
	equalities := e.span(equal)
	f := &flat{given: p, basis: slices.Clone(equalities)}
	rows := make([]int32, 0, len(p.Rows))
	for i := range e.rows {
		_, size := e.largest(i)
		if size <= e.tolerance {
			f.tight = append(f.tight, i)
		}
		if size > e.tolerance || slices.Contains(equalities, i) {
			rows = append(rows, i)
		}
	}
	// Row 0 goes next, so that coordinate 0 stays and every line is a direction.
	if column, size := e.largest(0); size > e.tolerance {
		if !p.Planes && e.free[0] == 0 && e.at(0)[0] != 0 {
			column = 0
		}
		e.pivot(0, column)
		f.basis = append(f.basis, 0)
	}
	f.basis = append(f.basis, e.span(rows)...)
	for j := range p.Dim {
		if !slices.Contains(e.free, j) {
			f.columns = append(f.columns, j)
			continue
		}
		line := make([]float64, p.Dim)
		for k, width := range p.Widths {
			if line[k] = e.at(e.rows + int32(k))[j] / width; p.Planes {
				line[k] = e.at(e.rows + int32(k))[j] * width
			}
		}
		f.lines = append(f.lines, cone.FromFloats(line))
	}
	f.restrict(rows, equalities)
	return f
}

// restrict sets the problem of f to some rows of the given one, in f's columns.
func (f *flat) restrict(rows, equalities []int32) {
	p, q := f.given, *f.given
	f.Problem, q.Dim, q.Widths = &q, len(f.columns), pick(p.Widths, f.columns)
	places := func(some []int32) []int32 {
		for k, i := range some {
			place, _ := slices.BinarySearch(rows, i)
			some[k] = int32(place)
		}
		return some
	}
	q.Equal, f.basis = places(slices.Sorted(slices.Values(equalities))), places(f.basis)
	if q.Dim == p.Dim && len(rows) == len(p.Rows) {
		return
	}
	f.origin, q.Rows = rows, make([]cone.Vector, len(rows))
	for k, i := range rows {
		q.Rows[k] = cone.FromFloats(pick(p.Rows[i].Float, f.columns))
	}
	q.Literal = func(k int32) []big.Int { return pick(p.Literal(rows[k]), f.columns) }
}

func pick[T float64 | big.Int](all []T, places []int) []T {
	some := make([]T, len(places))
	for k, j := range places {
		some[k] = all[j]
	}
	return some
}

// origins replaces some rows of f, in place, by their numbers in the given problem.
func (f *flat) origins(rows []int32) []int32 {
	for k := 0; k < len(rows) && f.origin != nil; k++ {
		rows[k] = f.origin[rows[k]]
	}
	return rows
}

// lift turns the generators of f into those of the given problem.
func (f *flat) lift(g *cone.Generators) *cone.Generators {
	if f.origin == nil {
		return g
	}
	widen := func(v cone.Vector) cone.Vector {
		x := make([]float64, f.given.Dim)
		for k, j := range f.columns {
			x[j] = v.Float[k]
		}
		return cone.Vector{Float: x}
	}
	for k := range g.Rays {
		g.Rays[k] = cone.Ray{Vector: widen(g.Rays[k].Vector), Rows: f.origins(g.Rays[k].Rows)}
	}
	for _, line := range g.Lines {
		f.lines = append(f.lines, widen(line))
	}
	tight := slices.Concat(f.tight, f.origins(slices.Clone(g.Tight)))
	slices.Sort(tight)
	return &cone.Generators{Lines: f.lines, Rays: g.Rays, Equalities: f.origins(slices.Clone(g.Equalities)), Tight: slices.Compact(tight)}
}
