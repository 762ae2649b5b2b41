package simplex

import "math"

// Sweep follows the unique optimal basis of the cost c + θ·e as θ moves (Jones
// 2005, Algorithm 8.3). C and E are the variables of the two cost rows. No value
// of θ enters a decision: a breakpoint is the column whose reduced cost vanishes
// there.
type Sweep struct {
	*Dictionary
	C, E int
	// Sense is 1 to minimise and -1 to maximise.
	Sense int
}

// Start breaks the ties of a basis that is optimal for some θ.
func (w Sweep) Start() Status {
	mark := len(w.held)
	defer w.release(mark)
	for j, k := range w.nonbasic {
		if w.rateSign(w.E, j) != 0 {
			w.hold(k)
		}
	}
	return w.optimize(Objective{w.C, float64(w.Sense)})
}

// Breakpoint returns the value of θ at which the basis stops being optimal, going
// up if way is 1 and down if it is -1, and the variable that then wants to move
// (Theorem 8.26). If there is none it returns an infinity and -1.
func (w Sweep) Breakpoint(way int) (theta float64, variable int) {
	c, e, s := w.where[w.C], w.where[w.E], -1
	for j, k := range w.nonbasic {
		slope := w.sign(e, j) * way
		if slope != 0 && slope*w.Sense*int(w.state[k]) <= 0 && (s < 0 || w.signAfter(c, j, e, s)*slope > 0) {
			s = j
		}
	}
	if s < 0 {
		return math.Inf(way), -1
	}
	k := w.nonbasic[s]
	return 0 - w.CleanRate(w.C, k)/w.Rate(w.E, k), k
}

// Cross moves to the basis that is optimal just beyond the breakpoint of the
// given variable, by LP (8.21).
func (w Sweep) Cross(way, variable int) Status {
	mark := len(w.held)
	defer w.release(mark)
	for j, k := range w.nonbasic {
		if w.signAfter(w.where[w.C], j, w.where[w.E], w.where[variable]) != 0 {
			w.hold(k)
		}
	}
	pivots := w.Pivots
	status := w.optimize(Objective{w.E, float64(way * w.Sense)})
	if w.Pivots == pivots {
		w.count() // a fixed variable has changed sides
	}
	return status
}

func (w Sweep) optimize(o Objective) Status {
	if status := w.Minimize(o); status != Optimal {
		return status
	}
	_, status := w.Unique(o)
	return status
}
