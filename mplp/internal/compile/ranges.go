package compile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// sameInput is the difference, relative to an input's size, below which two laws count as giving
// the same. It is above the error of a law that is not steep.
const sameInput = tol.Default / 10

// findRanges sets the size of each input, and if the settings need it, its range.
func (l *law) findRanges() error {
	l.lower, l.upper = slices.Repeat([]float64{-inf}, l.inputs), slices.Repeat([]float64{inf}, l.inputs)
	l.magnitudes = make([]float64, l.inputs)
	for i := range l.regions {
		r := &l.regions[i]
		for point := range slices.Chunk(r.witnesses, l.dim) {
			for k := 0; k < l.inputs && (!r.fragile || l.deep(r, point)); k++ {
				l.magnitudes[k] = max(l.magnitudes[k], math.Abs(locate.Evaluate(l.input(r.law, k), point)))
			}
		}
	}
	for _, magnitude := range l.magnitudes {
		if magnitude > 0 && (l.same == 0 || sameInput*magnitude < l.same) {
			l.same = sameInput * magnitude
		}
	}
	if !l.Clip && !l.Nearest && !l.Float32 {
		return nil
	}
	// End 2k is the upper one of input k, and end 2k+1 the lower one, negated.
	ends := 2 * l.inputs
	reached := make([]float64, len(l.regions)*ends)
	err := l.each(len(l.regions), func(w *worker, i int) {
		for e := range ends {
			reached[i*ends+e] = w.reach(&l.regions[i], e/2, float64(1-e%2*2))
		}
	})
	for e := range ends {
		most, flat := -inf, -inf
		for i := range l.regions {
			most = max(most, reached[i*ends+e])
			if function := l.input(l.regions[i].law, e/2); floats.Norm(function[:l.dim], inf) == 0 {
				flat = max(flat, float64(1-e%2*2)*function[l.dim])
			}
		}
		// An input that saturates has its limit as a law, with none of the linear programs' noise.
		if most-flat <= 1e3*sameInput*l.magnitudes[e/2] {
			most = flat
		}
		if !input.Finite(most) {
			most = inf
		}
		if e%2 == 0 {
			l.upper[e/2] = most
		} else {
			l.lower[e/2] = 0 - most
		}
	}
	return err
}

// deep reports whether a point is inside a region by more than its grain.
func (l *law) deep(r *region, point []float64) bool {
	return !slices.ContainsFunc(r.sides, func(side int32) bool { return l.value(side, point) > -r.grain })
}

// reach returns the greatest value of sign times input k in a region. At the rim of a sliver its
// law is noise, and its neighbours have the true values, so there only points well inside count.
func (w *worker) reach(r *region, k int, sign float64) float64 {
	function := w.input(r.law, k)
	if !r.fragile {
		w.load(r, 0)
		return w.lp.Max(function, sign, -inf)
	}
	w.load(r, -2*r.blur)
	if bound, point := w.lp.Max(function, sign, -inf), w.lp.Point(); point != nil && w.deep(r, point) {
		return min(bound, sign*locate.Evaluate(function, point))
	}
	return -inf
}
