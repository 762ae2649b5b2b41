package exact

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"
)

// ErrUncertain says that a filtered tableau met a number too near zero to sign. The
// work must be repeated in integers.
var ErrUncertain = errors.New("exact: sign too close to call")

// FilteredModel is a Source whose tableaux compute in fixed precision, some tens of
// times faster than in integers. They tell zero from nonzero by modular arithmetic,
// and report ErrUncertain where 100 bits can't give a sign.
type FilteredModel struct {
	cols   int
	rows   []number // row-major, each with a last entry of zero for its value
	bounds []limits
}

// limits are a variable's bounds, nil for none, and its value while it is nonbasic.
type limits struct {
	lower, upper *number
	at           number
}

func (v *limits) target(side int) *number {
	switch side {
	case 1:
		return v.lower
	case -1:
		return v.upper
	}
	return new(number)
}

// Filtered returns m as a FilteredModel.
func (m *Model) Filtered() *FilteredModel {
	f := &FilteredModel{cols: m.cols}
	unscaled := func(x *big.Rat, k int) *number {
		if x == nil {
			return nil
		}
		n := fromRat(new(big.Rat).Quo(x, m.scale[k]))
		return &n
	}
	for k := range m.scale {
		f.bounds = append(f.bounds, limits{lower: unscaled(m.lower[k], k), upper: unscaled(m.upper[k], k)})
	}
	for i, row := range m.rows {
		scale := m.scale[m.cols+i]
		unit := fraction(scale.Denom(), scale.Num())
		for j := range row {
			if row[j].BitLen() < 512 && unit.certain() {
				f.rows = append(f.rows, fromInt(&row[j]).times(unit))
			} else {
				f.rows = append(f.rows, *unscaled(new(big.Rat).SetInt(&row[j]), m.cols+i))
			}
		}
		f.rows = append(f.rows, number{})
	}
	return f
}

// NewTableau implements Source.
func (f *FilteredModel) NewTableau(side []int, at []float64) Tableau {
	all := slices.Clone(f.bounds)
	t := &filteredTableau{data: slices.Clone(f.rows), nonbasic: all[:f.cols], basic: all[f.cols:]}
	for j := range t.nonbasic {
		if side[j] != 0 {
			t.Move(j, side[j])
		} else if at[j] != 0 {
			t.moveTo(j, fromRat(Rat(at[j])))
		}
	}
	return t
}

type filteredTableau struct {
	data            []number // row-major, each row ending in its value
	basic, nonbasic []limits
	columns         []int // scratch
	unsure          bool
}

func (t *filteredTableau) row(i int) []number {
	width := len(t.nonbasic) + 1
	return t.data[i*width:][:width]
}

func (t *filteredTableau) value(i int) *number { return &t.row(i)[len(t.nonbasic)] }

// approx returns a's approximation, and notes if its sign can't be trusted.
func (t *filteredTableau) approx(a number) float64 {
	if !a.certain() {
		t.unsure = true
		return 1
	}
	return a.hi
}

func (t *filteredTableau) sign(a number) int {
	if a.isZero() {
		return 0
	}
	return int(math.Copysign(1, t.approx(a)))
}

func (t *filteredTableau) Err() error {
	if t.unsure {
		return ErrUncertain
	}
	return nil
}

func (t *filteredTableau) Pivot(_ context.Context, r, s, side int) error {
	pivotRow, last := t.row(r), len(t.nonbasic)
	if t.approx(pivotRow[s]); t.unsure {
		return ErrUncertain
	}
	t.basic[r].at = *t.basic[r].target(side)
	pivotRow[last] = pivotRow[last].minus(t.basic[r].at)
	inverse := pivotRow[s].inverse()
	t.columns = t.columns[:0]
	for j := range pivotRow {
		if j != s && !pivotRow[j].isZero() {
			pivotRow[j], t.columns = pivotRow[j].times(inverse), append(t.columns, j)
		}
	}
	for i := range t.basic {
		row := t.row(i)
		if i == r || row[s].isZero() {
			continue
		}
		for _, j := range t.columns {
			row[j].subtractProduct(&row[s], &pivotRow[j])
		}
		row[s] = row[s].times(inverse)
	}
	for _, j := range t.columns {
		pivotRow[j] = pivotRow[j].negated()
	}
	pivotRow[s], pivotRow[last] = inverse, pivotRow[last].minus(t.nonbasic[s].at.negated())
	t.basic[r], t.nonbasic[s] = t.nonbasic[s], t.basic[r]
	return nil
}

func (t *filteredTableau) Move(j, side int) { t.moveTo(j, *t.nonbasic[j].target(side)) }

func (t *filteredTableau) moveTo(j int, target number) {
	back := t.nonbasic[j].at.minus(target)
	for i := range t.basic {
		t.value(i).subtractProduct(&t.row(i)[j], &back)
	}
	t.nonbasic[j].at = target
}

func (t *filteredTableau) RemoveRow(i int) {
	last := len(t.basic) - 1
	copy(t.row(i), t.row(last))
	t.basic[i], t.basic = t.basic[last], t.basic[:last]
}

func (t *filteredTableau) Select(rows, cols []int) Tableau {
	s := &filteredTableau{
		data:  make([]number, 0, len(rows)*(len(cols)+1)),
		basic: make([]limits, 0, len(rows)), nonbasic: make([]limits, 0, len(cols)), unsure: t.unsure,
	}
	for _, j := range cols {
		s.nonbasic = append(s.nonbasic, t.nonbasic[j])
	}
	for _, i := range rows {
		row := t.row(i)
		for _, j := range cols {
			s.data = append(s.data, row[j])
		}
		s.data, s.basic = append(s.data, *t.value(i)), append(s.basic, t.basic[i])
	}
	return s
}

func (t *filteredTableau) SignAfter(i, j, r, s int) int {
	a, b := t.row(i), t.row(r)
	determinant := a[j].times(b[s])
	determinant.subtractProduct(&a[s], &b[j])
	return t.sign(determinant) * t.sign(b[s])
}

func (t *filteredTableau) gap(i, side int) number {
	if side < 0 {
		return t.basic[i].upper.minus(*t.value(i))
	}
	return t.value(i).minus(*t.basic[i].lower)
}

// step is integerTableau.step.
func (t *filteredTableau) step(i, s, dir int) (numerator, denominator number) {
	if i < 0 {
		return t.abs(t.nonbasic[s].target(-dir).minus(t.nonbasic[s].at)), one
	}
	entry := t.row(i)[s]
	return t.gap(i, -dir*t.sign(entry)), t.abs(entry)
}

func (t *filteredTableau) abs(a number) number {
	if t.sign(a) < 0 {
		return a.negated()
	}
	return a
}

func (t *filteredTableau) Sooner(i, r, s, dir int) bool {
	a, b := t.step(i, s, dir)
	c, d := t.step(r, s, dir)
	difference := a.times(d)
	difference.subtractProduct(&c, &b)
	return t.sign(difference) < 0
}

func (t *filteredTableau) Approx(i, j int) float64 { return t.approx(t.row(i)[j]) }

func (t *filteredTableau) View(dst []float64, stride int) {
	for i := range t.basic {
		for j, a := range t.row(i)[:len(t.nonbasic)] {
			dst[j*stride+i] = t.approx(a)
		}
	}
}

func (t *filteredTableau) Gap(i, side int) float64 {
	if t.basic[i].target(side) == nil {
		return math.Inf(1)
	}
	return t.approx(t.gap(i, side))
}

func (t *filteredTableau) GapSignAt(i int, cols []int, by []float64) int {
	sum := t.gap(i, 1)
	for q, j := range cols {
		back := fromRat(Rat(-by[q]))
		sum.subtractProduct(&t.row(i)[j], &back)
	}
	return t.sign(sum)
}

func (t *filteredTableau) Entry(i, j int) float64 { return t.row(i)[j].hi }
func (t *filteredTableau) Value(i int) float64    { return t.value(i).hi }
