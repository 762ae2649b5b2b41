package simplex

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/residue"
	"github.com/hedra-go/hedra/internal/tol"
)

// State is a variable's place in a dictionary. For a nonbasic variable at a
// bound it is also the direction, 1 or -1, in which the variable may move.
type State int8

// The states of a variable.
const (
	AtUpper State = iota - 1
	Between       // nonbasic, and free to move either way
	AtLower
	Basic
	dropped // basic, and left out of the tableau
)

// Status is how an algorithm ended.
type Status int8

// The ways for an algorithm to end.
const (
	Optimal    Status = iota // or feasible, if there is no cost
	Infeasible               // Dictionary.Witness is a row that can't reach its bound
	Unbounded                // Dictionary.Witness is a column that can move for ever
	Stopped                  // Dictionary.Err says why
)

// ErrStalled says that rounding errors have made a basis singular or kept an
// algorithm from ending. It does not occur in exact arithmetic.
var ErrStalled = errors.New("simplex: stalled by rounding errors")

// Objective stands for minimising Sign times variable Var. Where it names a
// direction instead, Sign is the way that Var moves.
type Objective struct {
	Var  int
	Sign float64
}

// Precision says how far a float dictionary trusts its numbers.
type Precision struct {
	// Entry and Value are the relative sizes below which a coefficient and
	// a distance to a bound are zero.
	Entry, Value float64
	// Drift is how much worse conditioned, or further out, an earlier basis
	// may have been before its errors are shed by rebuilding from the model.
	Drift float64
	// Strict says that such a number is not zero, but in doubt. Only Sift and Violated heed it.
	Strict bool
}

// Monitor can stop a dictionary by returning an error. It is polled after about
// a millisecond of work, and when Pivots reaches Deadline.
type Monitor interface{ Poll() error }

// Dictionary is a basis of a Model with its tableau. A pivot may reorder rows
// and columns, so only variable numbers stay valid across one. The zero value
// is ready for Reset, and storage is reused from one model to the next.
type Dictionary struct {
	// Pivots counts pivots and moves from bound to bound, but not the work of
	// loading a basis.
	Pivots   int
	Deadline int
	Monitor  Monitor
	// Witness proves the last Infeasible or Unbounded: a variable, and the
	// direction in which it needs to move or can move.
	Witness Objective

	err       error
	ctx       context.Context
	model     *Model
	precision Precision
	t         kernel.Tableau
	exact     exact.Tableau
	spare     exact.Tableau   // the storage of the last exact.Selection
	selection exact.Selection // the Exact of a Section's model
	twin      residue.Tableau
	section   residue.Tableau // the Residues of a Section's model

	basic, nonbasic []int // by row and by column
	where           []int // by variable: its row, or its column
	state           []State
	at              []float64 // by variable: its value while nonbasic
	locked          []bool    // by variable: it may not move

	size      float64 // of the current point
	valueZero float64 // a distance up to this times the row's weight is zero
	travel    float64 // the longest step since the values were last computed
	peak      float64 // the greatest weight since the last rebuild
	age       int     // pivots since the last rebuild
	work      int     // entries updated since the last poll
	budget    int     // pivots left before ErrStalled

	polished bool // since the last Reset
	polish   polish

	stall   stall
	held    []int
	pending []int
	columns []int
	order   []Objective
	scratch []float64
}

// Reset attaches d to a model, with every row basic and every unknown as near
// to zero as its bounds allow. Load must follow, after any calls of Place.
func (d *Dictionary) Reset(m *Model, p Precision) {
	d.attach(m, p)
	for k := range m.Cols {
		d.at[k], d.state[k] = m.nearest(k, 0)
	}
	fill(d.state[m.Cols:], Basic)
}

func (d *Dictionary) attach(m *Model, p Precision) {
	if m.Exact != nil {
		p = Precision{}
	}
	d.model, d.precision, d.exact, d.err, d.polished = m, p, nil, nil, false
	n := m.Cols + m.Rows
	d.where, d.state = kernel.Grow(d.where, n), kernel.Grow(d.state, n)
	d.at, d.locked = kernel.Grow(d.at, n), kernel.Grow(d.locked, n)
	clear(d.locked)
}

// Begin starts a piece of work that ends early if ctx does.
func (d *Dictionary) Begin(ctx context.Context) {
	d.ctx = ctx
	d.budget = 2000 + 200*len(d.state)
}

// Place sets the state that variable k is to have after the next Load. A bound
// that k lacks is taken as Between, at the value nearest to zero.
func (d *Dictionary) Place(k int, s State) {
	d.state[k], d.at[k] = s, d.model.bound(k, s)
	if s == Between || math.IsInf(d.at[k], 0) {
		d.PlaceAt(k, 0)
	}
}

// PlaceAt is Place for an unknown that is to be nonbasic, as near to x as it can.
func (d *Dictionary) PlaceAt(k int, x float64) { d.at[k], d.state[k] = d.model.nearest(k, x) }

// Lock keeps the nonbasic variable k from moving, or lets it move again.
func (d *Dictionary) Lock(k int, locked bool) { d.locked[k] = locked }

// Err returns what stopped the dictionary, or has made its answers unreliable.
// Only Reset and Load clear it.
func (d *Dictionary) Err() error {
	if d.err == nil && d.exact != nil {
		d.err = d.exact.Err()
	}
	return d.err
}

// State returns the state of variable k.
func (d *Dictionary) State(k int) State { return d.state[k] }

// States returns a copy of the states of all variables.
func (d *Dictionary) States() []State { return slices.Clone(d.state) }

// Nonbasic returns the variable of each column, sharing storage.
func (d *Dictionary) Nonbasic() []int { return d.nonbasic }

// Value returns the value of variable k.
func (d *Dictionary) Value(k int) float64 {
	switch {
	case d.state[k] != Basic:
		return d.at[k]
	case d.exact != nil:
		return d.exact.Value(d.where[k])
	}
	return d.t.Value[d.where[k]]
}

// appendUnknowns appends the values of the unknowns to dst.
func (d *Dictionary) appendUnknowns(dst []float64) []float64 {
	for k, s := range d.state[:d.model.Cols] {
		if s == Basic && d.exact == nil {
			dst = append(dst, d.t.Value[d.where[k]])
		} else {
			dst = append(dst, d.Value(k))
		}
	}
	return dst
}

// Doubt returns how far the Value of variable k may be from the truth, beyond its rounding.
func (d *Dictionary) Doubt(k int) float64 {
	switch {
	case d.state[k] != Basic:
		return 0
	case d.exact != nil:
		return d.exact.Doubt(d.where[k])
	}
	return d.valueZero * d.Weight(k)
}

// RateDoubt is Doubt for the derivative of basic variable k by the nonbasic variable by.
func (d *Dictionary) RateDoubt(k, by int) float64 {
	switch i, j := d.where[k], d.where[by]; {
	case d.exact != nil:
		return viewError * math.Abs(d.t.At(i, j))
	case d.polished:
		return d.precision.Entry*math.Abs(d.t.At(i, j)) + polishZero*d.polish.weight[i]*d.polish.norm[j]
	default:
		return d.precision.Entry * d.t.Weight[i] * d.t.Norm[j]
	}
}

// Size returns the size of the current point, to which errors in values are relative.
func (d *Dictionary) Size() float64 { return d.size }

// Rate returns the derivative of variable k by the nonbasic variable by.
func (d *Dictionary) Rate(k, by int) float64 {
	if d.exact != nil && d.state[k] == Basic {
		return d.exact.Entry(d.where[k], d.where[by])
	}
	return d.rate(k, d.where[by])
}

// Rates sets dst[v-first] to Rate(k, v) for each nonbasic variable v in by. Variable k must be basic.
func (d *Dictionary) Rates(dst []float64, k int, by []int, first int) {
	i := d.where[k]
	for _, v := range by {
		if d.exact != nil {
			dst[v-first] = d.exact.Entry(i, d.where[v])
		} else {
			dst[v-first] = d.t.At(i, d.where[v])
		}
	}
}

// Sign returns the sign of Rate(k, by), 0 if that is within its error of zero.
func (d *Dictionary) Sign(k, by int) int { return d.rateSign(k, d.where[by]) }

// CleanRate is Rate, with exactly 0 where Sign is 0.
func (d *Dictionary) CleanRate(k, by int) float64 {
	if d.Sign(k, by) == 0 {
		return 0
	}
	return d.Rate(k, by)
}

// Near reports whether basic variable k is within its error of x. In exact
// arithmetic there is no error, and it reports false.
func (d *Dictionary) Near(k int, x float64) bool {
	i := d.where[k]
	return d.exact == nil && math.Abs(d.t.Value[i]-x) <= d.valueZero*d.t.Weight[i]
}

// Gap returns the sign of the distance by which basic variable k is inside its
// bound on the given side.
func (d *Dictionary) Gap(k int, side State) int {
	i := d.where[k]
	gap := sign(d.gap(i, side), d.valueZero*d.t.Weight[i])
	d.confirm(gap != 0 || !d.modular() || d.twin.At(i, d.t.Cols) == 0)
	return gap
}

// Slack returns how far basic variable k is above its lower bound.
func (d *Dictionary) Slack(k int) float64 { return d.gap(d.where[k], AtLower) }

// Affine writes basic variable k as a function of the unknowns from first on: its
// derivatives by those that are nonbasic, and last its value. Rounding noise is
// written as zero, but unlike in CleanRate, nothing larger is.
func (d *Dictionary) Affine(function []float64, k, first int) {
	last, i := len(function)-1, d.where[k]
	for v := first; v < first+last; v++ {
		switch j := d.where[v]; {
		case d.state[v] == Basic:
		case d.exact != nil:
			function[v-first] = d.exact.Entry(i, j)
		case math.Abs(d.t.At(i, j)) > tol.Epsilon*d.t.Norm[j]:
			function[v-first] = d.t.At(i, j)
		}
	}
	if value := d.Value(k); d.exact != nil || math.Abs(value)*d.precision.Value > tol.Epsilon*d.valueZero {
		function[last] = value
	}
}

// Clearest returns the one of the given nonbasic variables by which the derivative
// of basic variable k is largest for its error.
func (d *Dictionary) Clearest(k int, among []int) int {
	row, best, most := d.t.Data[d.where[k]:], 0, uint64(0)
	for p, v := range among {
		// Magnitudes compare as their bits do, and on integers the loop has no branch.
		j := d.where[v]
		if rate := math.Float64bits(row[j*d.t.Stride]/d.t.Norm[j]) << 1; rate > most {
			best, most = p, rate
		}
	}
	return among[best]
}

// Weight returns the factor by which errors in the data reach basic variable k.
func (d *Dictionary) Weight(k int) float64 { return d.t.Weight[d.where[k]] }

// Norm returns the factor by which errors in the data reach derivatives by nonbasic variable k.
func (d *Dictionary) Norm(k int) float64 { return d.t.Norm[d.where[k]] }

func (d *Dictionary) rate(k, j int) float64 {
	switch {
	case d.state[k] == Basic:
		return d.t.At(d.where[k], j)
	case d.where[k] == j:
		return 1
	}
	return 0
}

func (d *Dictionary) rateSign(k, j int) int {
	if d.state[k] == Basic {
		return d.sign(d.where[k], j)
	}
	return int(d.rate(k, j))
}

func (d *Dictionary) sign(i, j int) int {
	return sign(d.t.At(i, j), d.precision.Entry*d.t.Weight[i]*d.t.Norm[j])
}

// support returns the columns in which row i is not zero, in storage that the next
// call reuses. Rows are sparse at random, so it avoids branching on the entries.
func (d *Dictionary) support(i int) []int {
	t := &d.t
	d.columns = kernel.Grow(d.columns, t.Cols)
	columns, data, zero, n := d.columns, t.Data, d.precision.Entry*t.Weight[i], 0
	for j, norm := range t.Norm {
		columns[n] = j
		if math.Abs(data[i]) > zero*norm {
			n++
		}
		i += t.Stride
	}
	return columns[:n]
}

// signAfter returns the sign that entry (i, j) would have after a pivot on (r, s).
func (d *Dictionary) signAfter(i, j, r, s int) int {
	if d.exact != nil {
		return d.exact.SignAfter(i, j, r, s)
	}
	t := &d.t
	inverse := 1 / t.At(r, s)
	down, across := t.At(i, s)*inverse, t.At(r, j)*inverse
	weight := t.Weight[i] + math.Abs(down)*t.Weight[r]
	norm := t.Norm[j] + math.Abs(across)*t.Norm[s]
	after := sign(t.At(i, j)-down*t.At(r, j), d.precision.Entry*weight*norm)
	d.confirm(after != 0 || !d.modular() || d.twin.ZeroAfter(i, j, r, s))
	return after
}

func (d *Dictionary) gap(i int, side State) float64 {
	if side == AtLower {
		return d.t.Value[i] - d.t.Lower[i]
	}
	return d.t.Upper[i] - d.t.Value[i]
}

func (d *Dictionary) tight(i int, side State) bool {
	return d.gap(i, side) <= d.valueZero*d.t.Weight[i]
}

// movable reports whether nonbasic variable k has any room to move.
func (d *Dictionary) movable(k int) bool {
	return !d.locked[k] && d.model.Lower[k] < d.model.Upper[k]
}

func sign(x, zero float64) int {
	switch {
	case x > zero:
		return 1
	case x < -zero:
		return -1
	}
	return 0
}

// sideHit returns the bound that a variable meets when it changes by x.
func sideHit(x float64) State {
	if x < 0 {
		return AtLower
	}
	return AtUpper
}
