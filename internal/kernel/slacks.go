package kernel

import "math"

// Slacks is the tableau of a polyhedron whose only bounds are that its rows are nonnegative. Its
// nonbasic variables are at zero. The first Head rows have no bounds: they are the unknowns, and
// serve to measure the columns. The next Rows rows, the body, are the basic slacks.
//
// One pass over the tableau pivots, measures it, and finds all that its signs say.
type Slacks struct {
	// Head is a multiple of Lanes. Row i of the body is at Head + i in each column.
	Head, Rows, Cols, Stride int
	// Data has the Cols columns of coefficients, and then those of Values, Weights and Closed,
	// and a spare one. The body is padded to a multiple of Block, with values of +Inf.
	Data []float64
	// Norm is the larger of 1 and the greatest magnitude in the head of each column, and
	// PerNorm its inverse.
	Norm, PerNorm []float64

	// An entry is zero up to Entry times its row's weight and its column's norm. A value is
	// zero up to Zero times the weight, where Update sets Zero to Value·Size + Slack, and Size
	// to the larger of Floor and the greatest value in the head.
	Entry, Value, Slack, Floor float64
	Zero, Size                 float64
	// Growth is the sum of the norms.
	Growth float64
	// A row's fall is the sum of the magnitudes of its negative entries, each over its column's
	// norm. Safe has a bit for each row of the body whose fall is zero, and Tight one for each
	// whose value is not above zero. The bits of the padding are unspecified.
	Safe, Tight []uint8
	// Best is the row that has about the least of what Goal names, for its weight, of those that are
	// neither Closed nor Safe. It is -1 if there is none.
	Goal Goal
	Best int

	factor []float64 // by column, with that of the values: the multiple of the pivot column to add
}

// Goal says how Slacks.Best is chosen.
type Goal int64

// The goals. The vector kernel reads their signs.
const (
	LeastFall  Goal = 0
	LeastValue Goal = -1
)

// MaxSlacks is the most rows that the body may have. A row's number must fit in the last bits of a float.
const MaxSlacks = 1 << 16

// Shape sets the size of t, and writes the padding. The other contents are unspecified.
func (t *Slacks) Shape(head, rows, cols int) {
	t.Head, t.Rows, t.Cols = (head+Lanes-1)&^(Lanes-1), rows, cols
	t.Stride = t.Head + Pad(rows)
	t.Data = Grow(t.Data, t.Stride*(cols+4))
	t.Norm, t.PerNorm, t.factor = Grow(t.Norm, cols), Grow(t.PerNorm, cols), Grow(t.factor, cols+1)
	// The masks can be read as whole words.
	t.Safe, t.Tight = Grow(t.Safe, t.Stride/Block+8), Grow(t.Tight, t.Stride/Block+8)
	clear(t.Data)
	for i := t.Head + rows; i < t.Stride; i++ {
		t.Data[cols*t.Stride+i] = math.Inf(1)
	}
}

// Body returns the body of column j, with all its padding.
func (t *Slacks) Body(j int) []float64 { return t.Data[j*t.Stride+t.Head : (j+1)*t.Stride] }

// Values returns those of the body.
func (t *Slacks) Values() []float64 { return t.Body(t.Cols) }

// Weights returns 1 plus the sum of the magnitudes in each row of the body.
func (t *Slacks) Weights() []float64 { return t.Body(t.Cols + 1) }

// Closed has 0 for each row of the body that may be Best, and +Inf for the others.
func (t *Slacks) Closed() []float64 { return t.Body(t.Cols + 2) }

// RemoveRow moves the last row into the place of row i.
func (t *Slacks) RemoveRow(i int) {
	t.Rows--
	data, stride := t.Data[t.Head:(t.Cols+3)*t.Stride], t.Stride
	for last := t.Rows; uint(last) < uint(len(data)) && uint(i) < uint(len(data)); i, last = i+stride, last+stride {
		data[i], data[last] = data[last], 0
	}
	data[t.Cols*stride+t.Rows] = math.Inf(1)
}

// Pivot exchanges the variables of row r of the body and of column s, and updates all measures.
func (t *Slacks) Pivot(r, s int) {
	data, p := t.Data, t.Head+r
	inverse := -1 / data[s*t.Stride+p]
	for j := range t.factor {
		t.factor[j], data[p] = data[p]*inverse, 0
		p += t.Stride
	}
	t.factor[s], data[s*t.Stride+t.Head+r] = -inverse, 1
	sweep(t, s)
}

// Update brings all measures up to date.
func (t *Slacks) Update() {
	clear(t.factor)
	sweep(t, t.Cols+3)
}

// Blocking returns the row of the body that first reaches zero as the variable of column s moves
// in direction dir (±1), or -1 if none does. Among near ties it favours the largest pivot.
func (t *Slacks) Blocking(s int, dir float64) int {
	// The least slack keeps that preference at the origin.
	return blocking(t, s, -dir, t.Entry*t.Norm[s], t.Zero/8+0x1p-700)
}

// sweepGo adds factor[j] times column s to each column j, where column s itself counts as zero.
func sweepGo(t *Slacks, s int) {
	height := t.Head + Pad(t.Rows)
	pivot, saved := t.Data[s*t.Stride:][:height], t.Data[(t.Cols+3)*t.Stride:][:height]
	copy(saved, pivot)
	clear(pivot)
	t.Growth = 0
	for j, f := range t.factor {
		column, most := t.Data[j*t.Stride:][:height], 0.0
		for i, p := range saved {
			column[i] += f * p
		}
		for _, x := range column[:t.Head] {
			if x = math.Abs(x); x > most {
				most = x
			}
		}
		if j == t.Cols {
			t.Size = max(most, t.Floor)
		} else {
			t.Norm[j] = max(most, 1)
			t.PerNorm[j], t.Growth = 1/t.Norm[j], t.Growth+t.Norm[j]
		}
	}
	t.Zero, t.Best = t.Value*t.Size+t.Slack, -1
	clear(t.Safe)
	clear(t.Tight)
	least, weights, closed := math.Inf(1), t.Weights(), t.Closed()
	for i, value := range t.Values()[:t.Rows] {
		weight, fall := 1.0, 0.0
		for j, inverse := range t.PerNorm {
			x := t.Data[j*t.Stride+t.Head+i]
			weight, fall = weight+math.Abs(x), fall+(math.Abs(x)-x)*inverse/2
		}
		if weights[i] = weight; value <= t.Zero*weight {
			t.Tight[i/Block] |= 1 << (i % Block)
		}
		if fall <= t.Entry*weight {
			t.Safe[i/Block] |= 1 << (i % Block)
			continue
		}
		if t.Goal == LeastValue {
			fall = value
		}
		if score := fall/weight + closed[i]; score < least {
			t.Best, least = i, score
		}
	}
}

// blockingGo is the ratio test over the rows in which sign times the entry exceeds zero·weight.
// Each value is raised by slack·weight.
func blockingGo(t *Slacks, s int, sign, zero, slack float64) int {
	row, least, values, weights := -1, math.Inf(1), t.Values(), t.Weights()
	for i, a := range t.Body(s)[:t.Rows] {
		if a *= sign; a > zero*weights[i] {
			if step := (max(values[i], 0) + slack*weights[i]) / a; step < least {
				row, least = i, step
			}
		}
	}
	return row
}
