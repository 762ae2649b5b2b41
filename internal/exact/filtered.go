package exact

import (
	"cmp"
	"context"
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/kernel"
)

// FilteredModel is a Source whose tableaux compute in double-doubles, a few times slower
// than in floats. They tell zero from nonzero by modular arithmetic, and report ErrUncertain
// where 100 bits can't give a sign.
type FilteredModel struct{ start filteredTableau }

// interval has the bounds of a variable. A tableau measures the variable from its anchor:
// its lower bound if it has one, as most pivots put it there, and otherwise zero.
type interval struct {
	// sides has, at side + 1 and measured from the anchor, the upper bound, zero and the
	// lower bound. Each has a bottom of 1.
	sides              [3]number
	hasLower, hasUpper bool
}

// Filtered returns m as a FilteredModel.
func (m *Model) Filtered() *FilteredModel {
	t := filteredTableau{intervals: make([]interval, len(m.scale))}
	t.shape(len(m.rows), m.cols)
	unscaled := func(x *big.Rat, k int) number {
		n := zero
		if x != nil {
			n = fromRat(new(big.Rat).Quo(x, m.scale[k]))
		}
		t.unsure = t.unsure || x != nil && x.Sign() != 0 && n.top == 0
		return n
	}
	for k := range m.scale {
		lower := unscaled(m.lower[k], k)
		t.intervals[k] = interval{[3]number{unscaled(m.upper[k], k).minus(lower), lower.negated(), zero}, m.lower[k] != nil, m.upper[k] != nil}
	}
	for j := range t.bottoms {
		t.bottoms[j] = scramble
		clear(t.column(j))
	}
	for j := range t.nonbasic {
		t.nonbasic[j], t.at[j] = int32(j), t.intervals[j].sides[1]
	}
	for i, row := range m.rows {
		k := m.cols + i
		unit := fraction(m.scale[k].Denom(), m.scale[k].Num())
		for j := range row {
			if row[j].BitLen() < 512 && unit.certain() {
				t.add(i, j, fromInt(&row[j]).times(unit))
			} else {
				t.add(i, j, unscaled(new(big.Rat).SetInt(&row[j]), k))
			}
		}
		t.basic[i] = int32(k)
		t.add(i, m.cols, t.intervals[k].sides[1])
	}
	return &FilteredModel{t}
}

// NewTableau implements Source.
func (f *FilteredModel) NewTableau(side []int, at []float64) Tableau {
	t := new(filteredTableau)
	f.start.selectInto(t, nil, nil)
	for j, k := range t.nonbasic {
		if side[j] != 0 {
			t.Move(j, side[j])
		} else if at[j] != 0 {
			t.moveTo(j, t.intervals[k].sides[1].minus(fromFloat(-at[j])))
		}
	}
	return t
}

// filteredTableau is stored by columns, the last of which has the values. The residues of a
// column are numerators over one denominator, so that a pivot needs no modular inverse.
type filteredTableau struct {
	data    []kernel.Four // with one spare column, and zeros below the last row
	stride  int
	bottoms []float64 // by column

	intervals       []interval // by variable, and shared
	basic, nonbasic []int32    // the variables of the rows and columns
	at              []number   // by column: the value of its variable, with a bottom of 1
	doubt
}

// shape sizes t, and leaves its contents unspecified.
func (t *filteredTableau) shape(rows, cols int) {
	t.stride = (rows + 3) / 4
	t.data, t.bottoms = kernel.Grow(t.data, t.stride*(cols+2)), kernel.Grow(t.bottoms, cols+1)
	t.basic, t.nonbasic, t.at = kernel.Grow(t.basic, rows), kernel.Grow(t.nonbasic, cols), kernel.Grow(t.at, cols)
}

func (t *filteredTableau) column(j int) []kernel.Four {
	return t.data[j*t.stride:][:(len(t.basic)+3)/4]
}
func (t *filteredTableau) four(i, j int) *kernel.Four { return &t.data[j*t.stride+i>>2] }

func (t *filteredTableau) entry(i, j int) number {
	f := t.four(i, j)
	return number{f.Get(i), f.Residue[i&3], t.bottoms[j]}
}

// value returns the value of row i, measured from its anchor.
func (t *filteredTableau) value(i int) number { return t.entry(i, len(t.nonbasic)) }

// add adds x, which has a bottom of 1, to entry (i, j).
func (t *filteredTableau) add(i, j int, x number) {
	if x.isZero() {
		return
	}
	sum := t.entry(i, j).minus(x.negated())
	t.unsure = t.unsure || sum.top == 0 && sum.Hi != 0
	t.four(i, j).Set(i, sum.Double, sum.top)
}

// subtract subtracts factor·source from column j. The source's residues count over bottom.
func (t *filteredTableau) subtract(j int, source []kernel.Four, factor kernel.Double, top, bottom float64) {
	t.unsure = !kernel.SubDoubles(t.column(j), source, factor, bottom, top) || t.unsure
	t.bottoms[j] = mulWide(t.bottoms[j], bottom)
}

func (t *filteredTableau) approx(a number) float64 { return t.note(a.Hi, a.certain()) }
func (t *filteredTableau) sign(a number) int       { return cmp.Compare(t.approx(a), 0) }

func (t *filteredTableau) Pivot(_ context.Context, r, s, side int) error {
	pivot, last := t.entry(r, s), len(t.nonbasic)
	if t.approx(pivot); t.unsure {
		return ErrUncertain
	}
	target := t.intervals[t.basic[r]].sides[side+1]
	t.add(r, last, target.negated())

	// With 1 in the place of the pivot and 0 in the rest of its row, that row is like any other.
	source, inverse := t.column(last+1), pivot.Inverse(luck(pivot.top))
	copy(source, t.column(s))
	source[r>>2].Set(r, one.Double, t.bottoms[s])
	for j := range t.bottoms {
		f := t.four(r, j)
		if top := f.Residue[r&3]; top != 0 && j != s {
			factor := kernel.Double{}.MinusProduct(f.Get(r).Negated(), inverse, top*(1.0/kernel.WidePrime))
			f.Set(r, kernel.Double{}, 0)
			t.subtract(j, source, factor, top, pivot.top)
		}
	}
	clear(t.column(s))
	t.bottoms[s] = scramble
	t.subtract(s, source, inverse.Negated(), -scramble, pivot.top)

	t.add(r, last, t.at[s])
	t.basic[r], t.nonbasic[s], t.at[s] = t.nonbasic[s], t.basic[r], target
	return nil
}

func (t *filteredTableau) Move(j, side int) { t.moveTo(j, t.intervals[t.nonbasic[j]].sides[side+1]) }

func (t *filteredTableau) moveTo(j int, target number) {
	if back, last := t.at[j].minus(target), len(t.nonbasic); !back.isZero() {
		t.subtract(last, t.column(j), back.Double, mulWide(back.top, t.bottoms[last]), t.bottoms[j])
	}
	t.at[j] = target
}

func (t *filteredTableau) RemoveRow(i int) {
	last := len(t.basic) - 1
	for j := range t.bottoms {
		from := t.four(last, j)
		t.four(i, j).Set(i, from.Get(last), from.Residue[last&3])
		from.Set(last, kernel.Double{}, 0)
	}
	t.basic[i], t.basic = t.basic[last], t.basic[:last]
}

func (t *filteredTableau) Clear(rows []int, j int) {
	for _, i := range rows {
		t.four(i, j).Set(i, kernel.Double{}, 0)
	}
}

func (t *filteredTableau) Select(rows, cols []int) Tableau {
	s := new(filteredTableau)
	t.selectInto(s, append([]int{}, rows...), append([]int{}, cols...))
	return s
}

// selectInto is Select in the storage of s. Nil rows or columns are all.
func (t *filteredTableau) selectInto(s *filteredTableau, rows, cols []int) {
	height, width := len(t.basic), len(t.nonbasic)
	if rows != nil {
		height = len(rows)
	}
	if cols != nil {
		width = len(cols)
	}
	s.shape(height, width)
	s.intervals, s.unsure = t.intervals, t.unsure
	copy(s.basic, t.basic)
	for i, r := range rows {
		s.basic[i] = t.basic[r]
	}
	for j := range s.bottoms {
		k := len(t.nonbasic)
		if j < width {
			if k = j; cols != nil {
				k = cols[j]
			}
			s.nonbasic[j], s.at[j] = t.nonbasic[k], t.at[k]
		}
		to, from := s.column(j), t.column(k)
		if s.bottoms[j] = t.bottoms[k]; rows == nil {
			copy(to, from)
		} else if height > 0 {
			to[len(to)-1] = kernel.Four{}
		}
		for i, r := range rows {
			f := &from[r>>2]
			to[i>>2].Set(i, f.Get(r), f.Residue[r&3])
		}
	}
}

func (t *filteredTableau) SignAfter(i, j, r, s int) int {
	pivot := t.entry(r, s)
	return t.sign(t.entry(i, j).times(pivot).minusProduct(t.entry(i, s), t.entry(r, j))) * t.sign(pivot)
}

func (t *filteredTableau) gap(i, side int) number {
	if side < 0 {
		return t.intervals[t.basic[i]].sides[0].minus(t.value(i))
	}
	return t.value(i)
}

// step is integerTableau.step.
func (t *filteredTableau) step(i, s, dir int) (numerator, denominator number) {
	if i < 0 {
		room := t.intervals[t.nonbasic[s]].sides[1-dir].minus(t.at[s])
		return magnitude(room, t.sign(room)), one
	}
	entry := t.entry(i, s)
	return t.gap(i, -dir*t.sign(entry)), magnitude(entry, t.sign(entry))
}

func (t *filteredTableau) Sooner(i, r, s, dir int) bool {
	a, b := t.step(i, s, dir)
	c, d := t.step(r, s, dir)
	return t.sign(a.times(d).minusProduct(c, b)) < 0
}

func (t *filteredTableau) Approx(i, j int) float64 { return t.approx(t.entry(i, j)) }

func (t *filteredTableau) View(dst []float64, stride int) {
	for j := range t.nonbasic {
		if kernel.RoundDoubles(dst[j*stride:], t.column(j)) {
			continue
		}
		for i := range t.basic {
			dst[j*stride+i] = t.Approx(i, j)
		}
	}
}

func (t *filteredTableau) Gaps(lower, upper []float64) {
	sure := kernel.RoundDoubles(lower, t.column(len(t.nonbasic)))
	for i, k := range t.basic {
		v := &t.intervals[k]
		if !v.hasLower || !sure {
			lower[i] = t.Gap(i, 1)
		}
		if upper[i] = math.Inf(1); v.hasUpper {
			upper[i] = t.Gap(i, -1)
		}
	}
}

func (t *filteredTableau) Gap(i, side int) float64 {
	if v := &t.intervals[t.basic[i]]; side > 0 && !v.hasLower || side < 0 && !v.hasUpper {
		return math.Inf(1)
	}
	return t.approx(t.gap(i, side))
}

func (t *filteredTableau) GapSignAt(i int, cols []int, by []float64) int {
	sum := t.gap(i, 1)
	for q, j := range cols {
		sum = sum.minusProduct(t.entry(i, j), fromFloat(-by[q]))
	}
	return t.sign(sum)
}

func (t *filteredTableau) Entry(i, j int) float64 { return t.four(i, j).Hi[i&3] }

func (t *filteredTableau) Value(i int) float64 {
	if v := &t.intervals[t.basic[i]]; v.hasLower {
		return t.value(i).minus(v.sides[1]).Hi
	}
	return t.Entry(i, len(t.nonbasic))
}

func (t *filteredTableau) Doubt(i int) float64 {
	return t.value(i).minus(t.intervals[t.basic[i]].sides[1]).Error()
}
