package esp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/twofold"
)

type number = twofold.Number

var one = number{Hi: 1}

// The labels of a dictionary that are not those of a slack, which is the number of its row in the polytope.
const (
	unknown int32 = -1 - iota // free to move either way
	held                      // may not move
	goal                      // a function without a bound
)

// dictionary is the simplex method in 32 digits, for a polytope in general position. No two steps tie there, so it
// compares without a tolerance. Each row is an affine function of the columns, with its constant last.
type dictionary struct {
	rows            [][]number
	basic, nonbasic []int32 // the labels of the rows and of the columns
	store           []number
	pivots          int
}

var errNoVertex = errs.Numerical("a face has no vertex where there is one")

// reset makes room for so many rows, and leaves none. The columns are unknowns.
func (d *dictionary) reset(rows, columns int) {
	d.store = slices.Grow(d.store[:0], rows*(columns+1))
	d.rows, d.basic, d.nonbasic = d.rows[:0], d.basic[:0], slices.Repeat([]int32{unknown}, columns)
}

// add appends a zero row and returns it.
func (d *dictionary) add(label int32) []number {
	first := len(d.store)
	d.store = d.store[:first+len(d.nonbasic)+1]
	clear(d.store[first:])
	d.rows, d.basic = append(d.rows, d.store[first:]), append(d.basic, label)
	return d.store[first:]
}

// remove puts the last row in the place of row r.
func (d *dictionary) remove(r int) {
	last := len(d.rows) - 1
	d.rows[r], d.basic[r] = d.rows[last], d.basic[last]
	d.rows, d.basic = d.rows[:last], d.basic[:last]
}

// pivot exchanges row r and column s. An unknown that becomes basic is of no further interest, and its row goes.
func (d *dictionary) pivot(r, s int) {
	d.pivots++
	pivot := d.rows[r]
	inverse := one.Quo(pivot[s])
	pivot[s] = one.Neg()
	for j, a := range pivot {
		pivot[j] = a.Mul(inverse).Neg()
	}
	for i, row := range d.rows {
		if factor := row[s]; i != r {
			row[s] = number{}
			twofold.AddScaled(row, factor, pivot)
		}
	}
	if d.basic[r], d.nonbasic[s] = d.nonbasic[s], d.basic[r]; d.basic[r] == unknown {
		d.remove(r)
	}
}

// blocking returns the slack that reaches zero first as column s moves the given way, or -1.
func (d *dictionary) blocking(s int, way float64) int {
	r, last := -1, len(d.nonbasic)
	var least number
	for i, row := range d.rows {
		rate := -way * row[s].Hi
		if rate <= 0 || d.basic[i] < 0 || r >= 0 && row[last].Hi > (least.Hi+0x1p-40*math.Abs(least.Hi))*rate {
			continue
		}
		if step := row[last].Quo(row[s].Scale(-way)); r < 0 || step.Sub(least).Hi < 0 {
			r, least = i, step
		}
	}
	return r
}

// advance moves column s the given way, until a slack stops it.
func (d *dictionary) advance(ctx context.Context, s int, way float64) error {
	r := d.blocking(s, way)
	if r < 0 {
		return errNoVertex
	}
	d.pivot(r, s)
	return ctx.Err()
}

// falling returns a column along which a row falls, and the way to move it, or -1. Unknowns come first, even where
// the row is level, so that the row's minimum is at a vertex.
func (d *dictionary) falling(row []number) (s int, way float64) {
	if s = slices.Index(d.nonbasic, unknown); s >= 0 {
		return s, -math.Copysign(1, row[s].Hi)
	}
	steepest := 0.0
	for j, label := range d.nonbasic {
		if label >= 0 && row[j].Hi < steepest {
			s, steepest = j, row[j].Hi
		}
	}
	return s, 1
}

// patience is the most pivots of one LP. Only rounding errors can make it cycle.
func (d *dictionary) patience() int { return 64 + 16*(len(d.rows)+len(d.nonbasic)) }

// minimize minimises a row that is labelled goal.
func (d *dictionary) minimize(ctx context.Context, row []number) error {
	for range d.patience() {
		s, way := d.falling(row)
		if s < 0 {
			return nil
		}
		if err := d.advance(ctx, s, way); err != nil {
			return err
		}
	}
	return errNoVertex
}

// facets calls yield once for each slack that bounds a facet, at a vertex of that facet. It starts from a vertex.
//
// In general position every slack that is zero at a vertex bounds a facet, and one whose minimum is positive doesn't.
// So it minimises one undecided slack after another, and decides all those that it can at each vertex on the way.
func (d *dictionary) facets(ctx context.Context, yield func(slack int32)) error {
	found := slices.Clone(d.nonbasic)
	for _, label := range found {
		yield(label)
	}
	last := len(d.nonbasic)
	var target []number
	for steps := 0; steps < d.patience(); steps++ {
		var nearest []number
		for i := len(d.rows) - 1; i >= 0; i-- {
			row := d.rows[i]
			if s, _ := d.falling(row); s < 0 && !slices.Contains(found, d.basic[i]) {
				if d.remove(i); target != nil && &target[0] == &row[0] {
					target = nil
				}
			} else if (nearest == nil || row[last].Hi < nearest[last].Hi) && !slices.Contains(found, d.basic[i]) {
				nearest = row
			}
		}
		if nearest == nil {
			return nil
		}
		if target == nil {
			target, steps = nearest, 0
		}
		s, _ := d.falling(target)
		r := d.blocking(s, 1)
		if r < 0 || ctx.Err() != nil {
			break
		}
		if &d.rows[r][0] == &target[0] {
			target = nil
		}
		if d.pivot(r, s); !slices.Contains(found, d.nonbasic[s]) {
			found = append(found, d.nonbasic[s])
			yield(d.nonbasic[s])
		}
	}
	return cmp.Or(ctx.Err(), errNoVertex)
}
