package exact

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"
)

// LongModel is a Source like FilteredModel, with three times the digits. Its tableaux are some
// tens of times slower, and as many times faster than those in integers. They settle the signs
// of data that is degenerate but for its rounding, which are products of several such errors.
type LongModel struct {
	cols   int
	rows   []longNumber // row-major, each with a last entry of zero for its value
	bounds []limits
}

// limits are a variable's bounds, nil for none, and its value while it is nonbasic.
type limits struct {
	lower, upper *longNumber
	at           longNumber
}

func (v *limits) target(side int) *longNumber {
	switch side {
	case 1:
		return v.lower
	case -1:
		return v.upper
	}
	return new(longNumber)
}

// Long returns m as a LongModel.
func (m *Model) Long() *LongModel {
	f := &LongModel{cols: m.cols}
	unscaled := func(x *big.Rat, k int) *longNumber {
		if x == nil {
			return nil
		}
		n := longFromRat(new(big.Rat).Quo(x, m.scale[k]))
		return &n
	}
	for k := range m.scale {
		f.bounds = append(f.bounds, limits{lower: unscaled(m.lower[k], k), upper: unscaled(m.upper[k], k)})
	}
	for i, row := range m.rows {
		scale := m.scale[m.cols+i]
		unit := longFromRat(new(big.Rat).Inv(scale))
		for j := range row {
			f.rows = append(f.rows, longFraction(&row[j], unit))
		}
		f.rows = append(f.rows, longNumber{})
	}
	return f
}

// NewTableau implements Source.
func (f *LongModel) NewTableau(side []int, at []float64) Tableau {
	all := slices.Clone(f.bounds)
	t := &longTableau{data: slices.Clone(f.rows), nonbasic: all[:f.cols], basic: all[f.cols:]}
	for j := range t.nonbasic {
		if side[j] != 0 {
			t.Move(j, side[j])
		} else if at[j] != 0 {
			t.moveTo(j, longFromRat(Rat(at[j])))
		}
	}
	return t
}

type longTableau struct {
	data            []longNumber // row-major, each row ending in its value
	basic, nonbasic []limits
	columns         []int // scratch
	doubt
}

func (t *longTableau) row(i int) []longNumber {
	width := len(t.nonbasic) + 1
	return t.data[i*width:][:width]
}

func (t *longTableau) value(i int) *longNumber { return &t.row(i)[len(t.nonbasic)] }

func (t *longTableau) approx(a longNumber) float64 { return t.note(a.hi, a.certain()) }
func (t *longTableau) sign(a longNumber) int       { return cmp.Compare(t.approx(a), 0) }

func (t *longTableau) Pivot(_ context.Context, r, s, side int) error {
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

func (t *longTableau) Move(j, side int) { t.moveTo(j, *t.nonbasic[j].target(side)) }

func (t *longTableau) moveTo(j int, target longNumber) {
	back := t.nonbasic[j].at.minus(target)
	for i := range t.basic {
		t.value(i).subtractProduct(&t.row(i)[j], &back)
	}
	t.nonbasic[j].at = target
}

func (t *longTableau) RemoveRow(i int) {
	last := len(t.basic) - 1
	copy(t.row(i), t.row(last))
	t.basic[i], t.basic = t.basic[last], t.basic[:last]
}

func (t *longTableau) Select(rows, cols []int) Tableau {
	s := &longTableau{
		data:  make([]longNumber, 0, len(rows)*(len(cols)+1)),
		basic: make([]limits, 0, len(rows)), nonbasic: make([]limits, 0, len(cols)), doubt: t.doubt,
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

func (t *longTableau) SignAfter(i, j, r, s int) int {
	a, b := t.row(i), t.row(r)
	determinant := a[j].times(b[s])
	determinant.subtractProduct(&a[s], &b[j])
	return t.sign(determinant) * t.sign(b[s])
}

func (t *longTableau) gap(i, side int) longNumber {
	if side < 0 {
		return t.basic[i].upper.minus(*t.value(i))
	}
	return t.value(i).minus(*t.basic[i].lower)
}

// step is integerTableau.step.
func (t *longTableau) step(i, s, dir int) (numerator, denominator longNumber) {
	if i < 0 {
		room := t.nonbasic[s].target(-dir).minus(t.nonbasic[s].at)
		return magnitude(room, t.sign(room)), longOne
	}
	entry := t.row(i)[s]
	return t.gap(i, -dir*t.sign(entry)), magnitude(entry, t.sign(entry))
}

func (t *longTableau) Sooner(i, r, s, dir int) bool {
	a, b := t.step(i, s, dir)
	c, d := t.step(r, s, dir)
	difference := a.times(d)
	difference.subtractProduct(&c, &b)
	return t.sign(difference) < 0
}

func (t *longTableau) Approx(i, j int) float64 { return t.approx(t.row(i)[j]) }

func (t *longTableau) View(dst []float64, stride int) {
	for i := range t.basic {
		for j := range t.nonbasic {
			dst[j*stride+i] = t.Approx(i, j)
		}
	}
}

func (t *longTableau) Gaps(lower, upper []float64) { eachGap(t, lower, upper, len(t.basic)) }

func (t *longTableau) Clear(rows []int, j int) {
	for _, i := range rows {
		t.row(i)[j] = longNumber{}
	}
}

func (t *longTableau) Gap(i, side int) float64 {
	if t.basic[i].target(side) == nil {
		return math.Inf(1)
	}
	return t.approx(t.gap(i, side))
}

func (t *longTableau) GapSignAt(i int, cols []int, by []float64) int {
	sum := t.gap(i, 1)
	for q, j := range cols {
		back := longFromRat(Rat(-by[q]))
		sum.subtractProduct(&t.row(i)[j], &back)
	}
	return t.sign(sum)
}

func (t *longTableau) Entry(i, j int) float64 { return t.row(i)[j].hi }
func (t *longTableau) Value(i int) float64    { return t.value(i).hi }
func (t *longTableau) Doubt(i int) float64    { return longClearance * math.Abs(t.value(i).drift) }
