package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

// compute brings the basic values and the reduced costs up to date.
func (s *Solver) compute() {
	s.computePrimal()
	s.computeDual()
}

// correct solves for s.residual into s.full, at a scale at which little is
// dropped. It returns the factor that undoes that scale, and the size under which
// a corrected value is only the error of the correction.
func (s *Solver) correct(transposed bool) (factor, noise float64) {
	var largest uint64
	for _, r := range s.residual {
		largest = max(largest, math.Float64bits(math.Abs(r)))
	}
	size := math.Float64frombits(largest)
	_, exponent := math.Frexp(size)
	v, scale := &s.full, math.Ldexp(1, min(20-exponent, 1020))
	v.Clear()
	if size == 0 {
		return 0, 0
	}
	index, count := v.Index[:s.m], 0
	for i, r := range s.residual {
		v.Value[i], index[count] = r*scale, i
		count += one(r != 0)
	}
	if v.Index = index[:count]; transposed {
		s.factors.SolveTransposed(v, false)
	} else {
		s.factors.Solve(v, false)
	}
	return 1 / scale, size * tol.Pivot
}

// fine reports whether the tolerance is so small that values must be refined. A
// violation under Search is then acted on only if it is freshly computed.
func (s *Solver) fine() bool { return s.Tolerance < Search }

func (s *Solver) computePrimal() {
	if s.primalKnown {
		return
	}
	for _, k := range s.basis {
		s.x[k] = 0
	}
	copy(s.residual, s.x[s.n:])
	for j, x := range s.x[:s.n] {
		if x != 0 {
			sparse.Subtract(s.residual, x, s.columns.Line(j))
		}
	}
	factor, _ := s.correct(false)
	for p, k := range s.basis {
		s.x[k] = s.full.Value[p] * factor
		s.basics[p].value = s.x[k]
	}
	if s.primalKnown = true; s.fine() {
		s.refinePrimal()
		s.snap()
	}
}

// snap puts on their bounds the basic values that break them by roundings alone.
func (s *Solver) snap() {
	for p, k := range s.basis {
		b := &s.basics[p]
		if violation := b.violation(); violation > 0 {
			size := math.Abs(b.value)
			if k >= s.n {
				_, size = sparse.DotSize(s.rows.Line(k-s.n), s.x)
			}
			if violation <= tol.Noise*size {
				b.value = min(max(b.value, b.lower), b.upper)
			}
		}
	}
}

func (s *Solver) refinePrimal() {
	if s.refineBasics(s.x); s.Graded {
		s.refineSmallRows()
	}
	for p, k := range s.basis {
		s.basics[p].value = s.x[k]
	}
}

// refineBasics corrects the basic entries of x, so that [A -I]x is nearer to zero.
func (s *Solver) refineBasics(x []float64) {
	for i := range s.residual {
		s.residual[i] = sparse.Residual(x[s.n+i], s.rows.Line(i), x)
	}
	s.correctBasics(x)
}

// refineSmallRows goes on refining until each row holds to the rounding of its own terms. One solve sees about
// eleven decades below its largest residual, so the rows that hold already are left out of the next.
func (s *Solver) refineSmallRows() {
	for range 64 {
		done := true
		for i := range s.residual {
			line := s.rows.Line(i)
			_, size := sparse.DotSize(line, s.x)
			if s.residual[i] = sparse.Residual(s.x[s.n+i], line, s.x); math.Abs(s.residual[i]) <= tol.Noise*size {
				s.residual[i] = 0
			}
			done = done && s.residual[i] == 0
		}
		if done {
			return
		}
		s.correctBasics(s.x)
	}
}

// correctBasics takes s.residual out of the basic entries of x.
func (s *Solver) correctBasics(x []float64) {
	factor, noise := s.correct(false)
	for p, k := range s.basis {
		if x[k] += s.full.Value[p] * factor; math.Abs(x[k]) <= noise {
			x[k] = 0
		}
	}
}

func (s *Solver) computeDual() {
	if s.dualKnown {
		return
	}
	for p, k := range s.basis {
		s.residual[p] = s.cost[k]
	}
	factor, _ := s.correct(true)
	for i, y := range s.full.Value {
		s.y[i] = y * factor
	}
	if s.dualKnown = true; s.fine() {
		s.refineDual(s.y, s.cost)
	}
	copy(s.reduced, s.cost)
	for i, y := range s.y {
		if y != 0 {
			s.reduced[s.n+i] += y
			sparse.Subtract(s.reduced, y, s.rows.Entries[s.rows.Start[i]:s.split[i]])
		}
	}
	for _, k := range s.basis {
		s.reduced[k] = 0
	}
	for k := 0; s.fine() && k < s.n; k++ {
		if _, size := sparse.DotSize(s.columns.Line(k), s.y); math.Abs(s.reduced[k]) <= tol.Rounding*size {
			s.reduced[k] = 0
		}
	}
}

// refineDual corrects y, so that the basic columns give their costs more nearly.
func (s *Solver) refineDual(y, cost []float64) {
	for p, k := range s.basis {
		s.residual[p] = sparse.Residual(cost[k], s.columns.Line(k), y)
	}
	factor, noise := s.correct(true)
	for i, change := range s.full.Value {
		if y[i] += change * factor; math.Abs(y[i]) <= noise {
			y[i] = 0
		}
	}
}

// Point writes the refined values of the columns, in the caller's units. It reports
// false if the basis has no factors, and the context allows no time for them.
func (s *Solver) Point(x []float64) bool {
	if !s.factored && !s.factorize() {
		return false
	}
	if s.boundsMoved {
		s.restoreBounds()
	}
	s.computePrimal()
	s.refinePrimal()
	for j := range x {
		x[j] = s.x[j] * s.unit[j]
	}
	return true
}

// Duals writes the refined dual values of the rows, in the caller's units.
func (s *Solver) Duals(y []float64) {
	if s.costsMoved {
		s.restoreCosts()
	}
	s.computeDual()
	s.refineDual(s.y, s.cost)
	for i := range y {
		y[i] = s.y[i] * s.DualUnit(s.n+i)
	}
}

// ReducedCost returns that of variable k after an optimal run, in the caller's units.
func (s *Solver) ReducedCost(k int) float64 { return s.reduced[k] * s.DualUnit(k) }

// blame records the proof of infeasibility: the duals of the cost in s.scatter,
// which is 1 or -1 on basic variables that can't get down or up to their bounds.
func (s *Solver) blame() {
	clear(s.farkas)
	for range 3 {
		s.refineDual(s.farkas, s.scatter)
	}
	for _, k := range s.basis {
		if k >= s.n {
			s.farkas[k-s.n] = 0 - s.scatter[k]
		}
	}
	clear(s.scatter)
}

// Farkas writes the multipliers of the rows after the outcome Infeasible, in the
// units of Duals.
func (s *Solver) Farkas(y []float64) {
	for i := range y {
		y[i] = s.farkas[i] * s.DualUnit(s.n+i)
	}
}

// Ray writes the direction of the columns after the outcome Unbounded.
func (s *Solver) Ray(ray []float64) {
	s.scatter[s.rayVar] = s.rayWay
	for range 3 {
		s.refineBasics(s.scatter)
	}
	for j := range ray {
		ray[j] = s.scatter[j] * s.unit[j]
	}
	clear(s.scatter)
}
