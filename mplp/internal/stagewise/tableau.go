package stagewise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
)

// tableau is the state of the dual simplex method at a node.
//
// As many lines as there are variables are held at an end of their intervals, which fixes the values of all. Each
// line has a multiplier of at most its weight, which is positive only at or above the interval and negative only at or
// below it. The lines so weighted add up to a constant, so the multipliers always prove a bound on the cost. It is the
// optimum once each line that is not held lies in its window: the values that agree with its multiplier.
type tableau struct {
	// store has these vectors, stride apart: the four below, and then for each held line the rates at which all
	// lines change with it.
	store                        []float64
	value, low, high, multiplier []float64
	stride, rows                 int
	held                         []hold
	bound                        float64
	// The first lines, as many as settled, are known to be in their windows.
	settled int
	// extent is the greatest magnitude of a line so far, which the rounding errors are relative to.
	extent float64
}

// hold is a held line, with the range of multipliers for which it stays that.
type hold struct {
	line        int
	least, most float64
}

// vectors is the number of vectors in a store that are not rates.
const vectors = 4

func newTableau(l *level) *tableau {
	n := (l.end + kernel.Lanes - 1) &^ (kernel.Lanes - 1)
	s := make([]float64, (vectors+l.columns)*n)
	return &tableau{store: s, value: s[:n], low: s[n : 2*n], high: s[2*n : 3*n], multiplier: s[3*n : 4*n], stride: n, rows: l.end, held: make([]hold, 0, l.columns)}
}

func (t *tableau) rates(column int) []float64 { return t.store[(vectors+column)*t.stride:][:t.stride] }

// extend makes t its optimal parent with the lines of an option. Their variables are held at zero, and their
// multipliers are zero.
func (t *tableau) extend(parent *tableau, o *option) {
	first, old := parent.rows, len(parent.held)
	t.held, t.bound, t.extent, t.settled = append(t.held[:0], parent.held...), parent.bound, parent.extent, first
	clear(t.store)
	for v := range vectors + old {
		copy(t.store[v*t.stride:], parent.store[v*parent.stride:][:first])
	}
	for k := range o.lines {
		l, i := &o.lines[k], first+k
		if t.value[i] = l.constant; l.variable {
			t.rates(len(t.held))[i], t.low[i], t.high[i] = 1, -inf, inf
			t.held = append(t.held, hold{i, -l.weight, l.weight})
		} else {
			t.release(i, l)
		}
	}
	o.evaluate(t.value)
	for c := range t.held {
		// Most held lines have no effect on the latest state.
		if rates := t.rates(c); c >= old || slices.ContainsFunc(o.inputs, func(i int) bool { return rates[i] != 0 }) {
			o.evaluate(rates)
		}
	}
	for _, value := range t.value[first:] {
		if math.Abs(value) > t.extent {
			t.extent = math.Abs(value)
		}
	}
}

// release gives a line that is not held the window for its multiplier.
func (t *tableau) release(i int, l *line) {
	switch multiplier := t.multiplier[i]; {
	case l.weight == 0:
		t.low[i], t.high[i] = -inf, inf
	case multiplier > 0:
		t.low[i], t.high[i] = l.upper, inf
	case multiplier < 0:
		t.low[i], t.high[i] = -inf, l.lower
	default:
		t.low[i], t.high[i] = l.lower, l.upper
	}
}

const (
	// noise is the share of the extent by which a line may be outside its window. It is above the error of a few
	// hundred pivots, so that a line that lies on its bound doesn't keep entering.
	noise = 1e-13
	// leastPivot is the rate below which a line counts as independent of a held one. The lines have about unit
	// size, and this leaves five digits for the error of a chain of pivots.
	leastPivot = 1e-11
)

// worst returns the line that is farthest outside its window and how far above it that is, or -1.
func (t *tableau) worst() (at int, excess float64) {
	at, most := -1, noise*t.extent
	values := t.value[t.settled:t.rows]
	low, high := t.low[t.settled:][:len(values)], t.high[t.settled:][:len(values)]
	for i, value := range values {
		if above := value - high[i]; above > most {
			at, most, excess = t.settled+i, above, above
		} else if below := low[i] - value; below > most {
			at, most, excess = t.settled+i, below, -below
		}
	}
	return at, excess
}

// ratio returns the first column whose multiplier reaches an end of its range as that of line i moves one way, and
// after what step, unless that is beyond the given one. It puts the rates of line i in row.
func (t *tableau) ratio(row []float64, i int, way, longest float64) (column int, step float64) {
	column, step = -1, longest
	var pivot float64
	for c, h := range t.held {
		row[c] = t.store[(vectors+c)*t.stride+i]
		rate, room := way*row[c], t.multiplier[h.line]-h.least
		if rate < 0 {
			rate, room = -rate, h.most-t.multiplier[h.line]
		}
		// Among multipliers that arrive together, the greatest pivot is the safest.
		if rate > leastPivot && (room < step*rate*(1-noise) || room <= step*rate*(1+noise) && column >= 0 && rate > pivot) {
			column, step, pivot = c, room/rate, rate
		}
	}
	return column, step
}

// shift changes the multiplier of line i, whose rates are in row, and those of the held lines with it.
func (t *tableau) shift(row []float64, i int, change float64) {
	t.multiplier[i] += change
	for c, h := range t.held {
		t.multiplier[h.line] = kernel.Clamp(t.multiplier[h.line]-change*row[c], h.least, h.most)
	}
}

// pivot holds a line, whose rates are in row, in place of that of a column, and lowers it by its excess.
func (t *tableau) pivot(row []float64, column int, entering hold, excess float64) {
	own, inverse := t.rates(column), 1/row[column]
	first := slices.IndexFunc(own, func(rate float64) bool { return rate != 0 }) &^ (kernel.Lanes - 1)
	own, t.settled = own[first:], min(t.settled, first)
	floats.Scale(inverse, own)
	floats.AddScaled(t.value[first:], -excess, own)
	for c := range t.held {
		if c != column && row[c] != 0 {
			rates := t.rates(c)
			kernel.SubOuter(rates[first:], 0, row[c:c+1], own)
			rates[entering.line] = 0
		}
	}
	t.held[column], t.low[entering.line], t.high[entering.line] = entering, -inf, inf
}
