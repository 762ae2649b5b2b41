package riccati

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Arrival is the least cost of reaching each state through some first stages: the state
// base + spread'·z costs cost + |z − mean|². It is a square-root Kalman filter.
//
// The free motion of an unstable system grows as fast as the spread does. It is kept in
// mean, where it is of moderate size, and base holds only what the controls cannot reach.
type Arrival struct {
	base, mean []float64
	spread     Matrix
	cost       float64
}

// NewArrival returns the arrival at x0 before any stage.
func NewArrival(x0 []float64) *Arrival {
	return &Arrival{base: slices.Clone(x0), spread: Matrix{Cols: len(x0)}}
}

// fit writes |z − mean|² + |l·x|² as rows over (z, 1), followed by extra columns, and
// eliminates z. It returns the rows and the least value.
func (k *Work) fit(a *Arrival, l Matrix, extra int) (w Matrix, least float64) {
	r := a.spread.Rows
	w = k.matrix(r+l.Rows, r+1+extra)
	for i := range r {
		row := w.Row(i)
		row[i], row[r] = 1, -a.mean[i]
		copy(row[r+1:], a.spread.Row(i))
	}
	for i := range l.Rows {
		row, from := w.Row(r+i), l.Row(i)
		for j := range r {
			row[j] = spd.Dot(from, a.spread.Row(j))
		}
		row[r] = spd.Dot(from, a.base)
	}
	k.triangulate(w, 0, 0, r)
	for i := r; i < w.Rows; i++ {
		least += w.At(i, r) * w.At(i, r)
	}
	return w, least
}

// charge adds |l·x|² to the cost. Rotating the spread along with the rows of I yields the new spread.
func (k *Work) charge(a *Arrival, l Matrix) {
	if l.Rows == 0 {
		return
	}
	r := a.spread.Rows
	w, least := k.fit(a, l, len(a.base))
	a.cost += least
	for i := range r {
		copy(a.spread.Row(i), w.Row(i)[r+1:])
		a.mean[i] = -w.At(i, r)
	}
}

// Forward sets to to the arrival after one more stage and its price.
func (k *Work) Forward(to, from *Arrival, s *Stage, price float64) {
	k.Steps++
	n, r := len(from.base), from.spread.Rows
	to.base, to.mean, to.cost = append(to.base[:0], from.base...), append(to.mean[:0], from.mean...), from.cost+price
	to.spread = Matrix{Rows: r, Cols: n, Data: append(to.spread.Data[:0], from.spread.Data...)}
	k.charge(to, s.Q)

	// Each row of the new spread has its mean in a last column.
	all := k.matrix(r+s.spread.Rows+1, n+1)
	w, base := Matrix{Rows: all.Rows - 1, Cols: n + 1, Data: all.Data}, all.Row(all.Rows - 1)[:n]
	for j := range n {
		for i := range r {
			w.Row(i)[j] = spd.Dot(s.A.Row(j), to.spread.Row(i))
		}
		base[j] = spd.Dot(s.A.Row(j), to.base)
	}
	for i, mean := range to.mean {
		w.Row(i)[n] = mean
	}
	for i := range s.spread.Rows {
		copy(w.Row(r+i), s.spread.Row(i))
	}
	to.spread.Rows, to.spread.Data, to.mean = k.triangulate(w, 0, 0, n), to.spread.Data[:0], to.mean[:0]
	for i, pivot := range k.pivots {
		row, shift := w.Row(i), 0.0
		if math.Abs(base[pivot]) < Ceiling*math.Abs(row[pivot]) {
			shift = base[pivot] / row[pivot]
			for j, x := range base {
				if base[j] -= shift * row[j]; math.Abs(base[j]) < tol.Noise*math.Abs(x) {
					base[j] = 0
				}
			}
		}
		to.spread.Data, to.mean = append(to.spread.Data, row[:n]...), append(to.mean, row[n]+shift)
		saturate(to.spread.Row(i))
	}
	copy(to.base, base)
	k.charge(to, s.Next)
}

// Total returns the least cost of arriving anywhere and going on at the cost of a
// form of the set. It is +Inf if that overflows.
func (k *Work) Total(a *Arrival, set []*Form) float64 {
	total := math.Inf(1)
	for _, f := range set {
		if a.cost+f.Constant >= total {
			continue
		}
		if _, least := k.fit(a, f.L, 0); a.cost+least+f.Constant < total {
			total = a.cost + least + f.Constant
		}
	}
	return total
}
