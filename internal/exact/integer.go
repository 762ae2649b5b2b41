package exact

import (
	"context"
	"math"
	"math/big"
)

// variable is what an integerTableau knows of one variable. Its numbers are in the
// tableau's units, and are never modified once set.
type variable struct {
	scale        *big.Rat
	approxScale  wide
	lower, upper *big.Int // nil for no bound
	at           *big.Int // the value while nonbasic
}

// target returns the lower bound for side 1, the upper for -1, and 0 for 0.
func (v *variable) target(side int) *big.Int {
	switch side {
	case 1:
		return v.lower
	case -1:
		return v.upper
	}
	return new(big.Int)
}

// integerTableau is a Tableau whose entries are integers over a common denominator,
// the basis's determinant. Each pivot divides exactly, and entries grow no larger
// than minors of the data.
type integerTableau struct {
	rows            [][]big.Int // the coefficients, then the value times unit
	basic, nonbasic []variable
	denominator     big.Int  // positive
	unit            *big.Int // makes every bound an integer
	a, b, c         big.Int
}

// NewTableau implements Source, in fraction-free integers.
func (m *Model) NewTableau(side []int, at []float64) Tableau {
	start := Rats(at)
	t := &integerTableau{unit: commonDenominator(m.lower, m.upper, start)}
	t.denominator.SetInt64(1)
	integer := func(x *big.Rat) *big.Int {
		if x == nil {
			return nil
		}
		return setMultiple(new(big.Int), x, t.unit)
	}
	all := make([]variable, len(m.scale))
	for k, scale := range m.scale {
		all[k] = variable{
			scale:       scale,
			approxScale: widen(scale.Num()).over(widen(scale.Denom())),
			lower:       integer(m.lower[k]),
			upper:       integer(m.upper[k]),
		}
	}
	t.nonbasic, t.basic = all[:m.cols], all[m.cols:]
	for k := range t.nonbasic {
		v := &t.nonbasic[k]
		if v.at = integer(start[k]); side[k] != 0 {
			v.at = v.target(side[k])
		}
	}
	for _, source := range m.rows {
		row := make([]big.Int, m.cols+1)
		for j := range source {
			row[j].Set(&source[j])
			row[m.cols].Add(&row[m.cols], t.a.Mul(&row[j], t.nonbasic[j].at))
		}
		t.rows = append(t.rows, row)
	}
	return t
}

func (t *integerTableau) Select(rows, cols []int) Tableau {
	s := &integerTableau{unit: t.unit}
	s.denominator.Set(&t.denominator)
	for _, j := range cols {
		s.nonbasic = append(s.nonbasic, t.nonbasic[j])
	}
	for _, i := range rows {
		row := make([]big.Int, len(cols)+1)
		for k, j := range cols {
			row[k].Set(&t.rows[i][j])
		}
		row[len(cols)].Set(t.value(i))
		s.rows, s.basic = append(s.rows, row), append(s.basic, t.basic[i])
	}
	return s
}

func (t *integerTableau) RemoveRow(i int) {
	last := len(t.rows) - 1
	t.rows[i], t.basic[i] = t.rows[last], t.basic[last]
	t.rows, t.basic = t.rows[:last], t.basic[:last]
}

// Clear also multiplies the column by the denominator, and divides its variable by it. The
// entries are then minors of integer data again, as exact division needs.
func (t *integerTableau) Clear(rows []int, j int) {
	for _, i := range rows {
		t.rows[i][j].SetInt64(0)
	}
	for _, row := range t.rows {
		row[j].Mul(&row[j], &t.denominator)
	}
	v := &t.nonbasic[j]
	v.scale = new(big.Rat).Quo(v.scale, new(big.Rat).SetInt(&t.denominator))
	v.approxScale = widen(v.scale.Num()).over(widen(v.scale.Denom()))
}

func (t *integerTableau) value(i int) *big.Int { return &t.rows[i][len(t.nonbasic)] }

func (t *integerTableau) Move(j, side int) {
	v := &t.nonbasic[j]
	target := v.target(side)
	t.b.Sub(target, v.at)
	for i, row := range t.rows {
		t.value(i).Add(t.value(i), t.a.Mul(&row[j], &t.b))
	}
	v.at = target
}

func (t *integerTableau) Pivot(ctx context.Context, r, s, side int) error {
	pivotRow := t.rows[r]
	t.basic[r].at = t.basic[r].target(side)
	t.value(r).Sub(t.value(r), t.a.Mul(&t.denominator, t.basic[r].at))

	// With a negative pivot, dividing by the negated denominator negates the
	// whole result, and so keeps the new denominator positive.
	pivot, divisor := new(big.Int).Set(&pivotRow[s]), &t.denominator
	negative := pivot.Sign() < 0
	if negative {
		divisor.Neg(divisor)
	}
	for i, row := range t.rows {
		if i == r {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		for j := range row {
			if j != s {
				t.a.Sub(t.a.Mul(&row[j], pivot), t.b.Mul(&row[s], &pivotRow[j]))
				row[j].QuoRem(&t.a, divisor, &t.c)
			}
		}
		if negative {
			row[s].Neg(&row[s])
		}
	}
	if !negative {
		for j := range pivotRow {
			pivotRow[j].Neg(&pivotRow[j])
		}
	}
	pivotRow[s].Set(divisor)
	t.denominator.Abs(pivot)
	t.value(r).Add(t.value(r), t.a.Mul(&t.denominator, t.nonbasic[s].at))
	t.basic[r], t.nonbasic[s] = t.nonbasic[s], t.basic[r]
	return nil
}

func (t *integerTableau) SignAfter(i, j, r, s int) int {
	pivot := &t.rows[r][s]
	return pivot.Sign() * t.a.Mul(&t.rows[i][j], pivot).Cmp(t.b.Mul(&t.rows[i][s], &t.rows[r][j]))
}

// gap sets z to the numerator of row i's distance from its bound on the given
// side, which is negative if the bound is violated.
func (t *integerTableau) gap(z *big.Int, i, side int) *big.Int {
	z.Sub(t.value(i), z.Mul(&t.denominator, t.basic[i].target(side)))
	if side < 0 {
		z.Neg(z)
	}
	return z
}

// step returns, as a fraction with a positive denominator, how far the variable
// of column s can move in direction dir before row i reaches a bound, or, if i
// is -1, before it reaches its own.
func (t *integerTableau) step(i, s, dir int) (numerator, denominator *big.Int) {
	if i < 0 {
		z := new(big.Int).Sub(t.nonbasic[s].target(-dir), t.nonbasic[s].at)
		return z.Abs(z), big.NewInt(1)
	}
	entry := &t.rows[i][s]
	return t.gap(new(big.Int), i, -dir*entry.Sign()), new(big.Int).Abs(entry)
}

func (t *integerTableau) Sooner(i, r, s, dir int) bool {
	a, b := t.step(i, s, dir)
	c, d := t.step(r, s, dir)
	return t.a.Mul(a, d).Cmp(t.b.Mul(c, b)) < 0
}

func (t *integerTableau) Approx(i, j int) float64 {
	return widen(&t.rows[i][j]).over(widen(&t.denominator)).
		times(t.nonbasic[j].approxScale).over(t.basic[i].approxScale).clamped()
}

func (t *integerTableau) View(dst []float64, stride int) {
	for i := range t.rows {
		for j := range t.nonbasic {
			dst[j*stride+i] = t.Approx(i, j)
		}
	}
}

func (t *integerTableau) Gap(i, side int) float64 {
	if t.basic[i].target(side) == nil {
		return math.Inf(1)
	}
	return widen(t.gap(&t.a, i, side)).over(widen(&t.denominator)).
		over(widen(t.unit)).over(t.basic[i].approxScale).clamped()
}

func (t *integerTableau) GapSignAt(i int, cols []int, by []float64) int {
	sum := new(big.Rat).SetFrac(t.gap(&t.a, i, 1), t.unit)
	for q, j := range cols {
		term := new(big.Rat).SetInt(&t.rows[i][j])
		sum.Add(sum, term.Mul(term, Rat(by[q])))
	}
	return sum.Sign()
}

func (t *integerTableau) Entry(i, j int) float64 {
	row, column := t.basic[i].scale, t.nonbasic[j].scale
	t.a.Mul(t.c.Mul(&t.rows[i][j], column.Num()), row.Denom())
	t.b.Mul(t.c.Mul(&t.denominator, column.Denom()), row.Num())
	return quotient(&t.a, &t.b)
}

func (t *integerTableau) Value(i int) float64 {
	scale := t.basic[i].scale
	t.a.Mul(t.value(i), scale.Denom())
	t.b.Mul(t.c.Mul(&t.denominator, t.unit), scale.Num())
	return quotient(&t.a, &t.b)
}

func (t *integerTableau) Gaps(lower, upper []float64) { eachGap(t, lower, upper, len(t.rows)) }
func (t *integerTableau) Doubt(int) float64           { return 0 }
func (t *integerTableau) Err() error                  { return nil }
