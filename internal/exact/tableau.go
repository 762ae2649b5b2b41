package exact

import (
	"context"
	"math"
	"math/big"
)

// variable is what a Tableau knows of one variable. Its numbers are in the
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

// Tableau expresses basic variables, one per row, by nonbasic ones, one per
// column. Every entry is an integer over the common denominator, the basis's
// determinant, so each pivot divides exactly (Edmonds 1967) and entries grow no
// larger than minors of the data.
type Tableau struct {
	rows            [][]big.Int // the coefficients, then the value times unit
	basic, nonbasic []variable
	denominator     big.Int  // positive
	unit            *big.Int // makes every bound an integer
	a, b, c         big.Int
}

// NewTableau returns the tableau of m in which the unknowns are nonbasic.
// Unknown k is at its lower bound if side[k] is 1, at its upper if it is -1,
// and otherwise at the finite value at[k].
func NewTableau(m *Model, side []int, at []float64) *Tableau {
	start := Rats(at)
	t := &Tableau{unit: commonDenominator(m.lower, m.upper, start)}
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

// Select returns a copy of the given rows and columns of t. The variables of
// the other columns stay at their present values.
func (t *Tableau) Select(rows, cols []int) *Tableau {
	s := &Tableau{unit: t.unit}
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

// RemoveRow moves the last row into the place of row i.
func (t *Tableau) RemoveRow(i int) {
	last := len(t.rows) - 1
	t.rows[i], t.basic[i] = t.rows[last], t.basic[last]
	t.rows, t.basic = t.rows[:last], t.basic[:last]
}

func (t *Tableau) value(i int) *big.Int { return &t.rows[i][len(t.nonbasic)] }

// Move sets the variable of column j to its lower bound (side 1), its upper
// bound (-1) or zero (0).
func (t *Tableau) Move(j, side int) {
	v := &t.nonbasic[j]
	target := v.target(side)
	t.b.Sub(target, v.at)
	for i, row := range t.rows {
		t.value(i).Add(t.value(i), t.a.Mul(&row[j], &t.b))
	}
	v.at = target
}

// Pivot exchanges the variables of row r and column s, leaving the former where
// side says, as in Move. If ctx ends first, t is left unusable.
func (t *Tableau) Pivot(ctx context.Context, r, s, side int) error {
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

// SignAfter returns the sign that entry (i, j) would have after a pivot on
// (r, s): that of T[i,j] - T[i,s]·T[r,j]/T[r,s].
func (t *Tableau) SignAfter(i, j, r, s int) int {
	pivot := &t.rows[r][s]
	return pivot.Sign() * t.a.Mul(&t.rows[i][j], pivot).Cmp(t.b.Mul(&t.rows[i][s], &t.rows[r][j]))
}

// gap sets z to the numerator of row i's distance from its bound on the given
// side, which is negative if the bound is violated.
func (t *Tableau) gap(z *big.Int, i, side int) *big.Int {
	z.Sub(t.value(i), z.Mul(&t.denominator, t.basic[i].target(side)))
	if side < 0 {
		z.Neg(z)
	}
	return z
}

// step returns, as a fraction with a positive denominator, how far the variable
// of column s can move in direction dir before row i reaches a bound, or, if i
// is -1, before it reaches its own.
func (t *Tableau) step(i, s, dir int) (numerator, denominator *big.Int) {
	if i < 0 {
		z := new(big.Int).Sub(t.nonbasic[s].target(-dir), t.nonbasic[s].at)
		return z.Abs(z), big.NewInt(1)
	}
	entry := &t.rows[i][s]
	return t.gap(new(big.Int), i, -dir*entry.Sign()), new(big.Int).Abs(entry)
}

// Sooner reports whether row i reaches a bound strictly before row r as the
// variable of column s moves in direction dir. Row -1 is that variable itself.
// Both must have a bound to reach.
func (t *Tableau) Sooner(i, r, s, dir int) bool {
	a, b := t.step(i, s, dir)
	c, d := t.step(r, s, dir)
	return t.a.Mul(a, d).Cmp(t.b.Mul(c, b)) < 0
}

// Approx returns entry (i, j) with the right sign and, unless it is beyond
// 2^±300, to about 15 digits.
func (t *Tableau) Approx(i, j int) float64 {
	return widen(&t.rows[i][j]).over(widen(&t.denominator)).
		times(t.nonbasic[j].approxScale).over(t.basic[i].approxScale).clamped()
}

// Gap approximates, as Approx does, how far row i is inside its bound on the
// given side. It is +Inf if there is none.
func (t *Tableau) Gap(i, side int) float64 {
	if t.basic[i].target(side) == nil {
		return math.Inf(1)
	}
	return widen(t.gap(&t.a, i, side)).over(widen(&t.denominator)).
		over(widen(t.unit)).over(t.basic[i].approxScale).clamped()
}

// Entry returns the float64 nearest to entry (i, j).
func (t *Tableau) Entry(i, j int) float64 {
	row, column := t.basic[i].scale, t.nonbasic[j].scale
	t.a.Mul(t.c.Mul(&t.rows[i][j], column.Num()), row.Denom())
	t.b.Mul(t.c.Mul(&t.denominator, column.Denom()), row.Num())
	return quotient(&t.a, &t.b)
}

// Value returns the float64 nearest to the value of row i.
func (t *Tableau) Value(i int) float64 {
	scale := t.basic[i].scale
	t.a.Mul(t.value(i), scale.Denom())
	t.b.Mul(t.c.Mul(&t.denominator, t.unit), scale.Num())
	return quotient(&t.a, &t.b)
}
