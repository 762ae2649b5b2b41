package activeset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// Outcome is how a solve ended.
type Outcome int8

// The outcomes.
const (
	Optimal    Outcome = iota
	Infeasible         // by more than the tolerance
	Unbounded          // if it is feasible at all
	Capped             // the limit on iterations was reached
	Undecided          // rounding has kept the solver from any of those
	// again says that the search goes on from its present active set.
	again
)

// Solver solves a Program for one parameter at a time, starting from the last active set.
type Solver struct {
	factor
	// Iterations counts the changes of the active set in the last solve.
	Iterations int
	// Stop, if not nil, is asked now and then whether to end a solve as Capped.
	Stop func() bool
	// AnyOptimum leaves ties unbroken. Rough also settles for a y whose cost alone is accurate.
	AnyOptimum, Rough bool

	tolerance float64
	limit     int
	warm      bool // the multipliers are a valid start
	// moving says that g depends on θ, so that they are only for the same θ.
	moving bool

	// point is (x, padding), theta is (θ, 1), and g is (0, g, padding), or nil if there is no v.
	point, theta, g []float64
	// offset is what θ adds to each row, and terms the size of the terms of that.
	offset, terms []float64
	// off marks the rows that are switched off, and taken those and the active ones.
	off, taken []bool
	on         []bool // by group
	// violated lists the rows that were violated when all were last looked at, and values has
	// room for each row's product with x.
	violated []int32
	values   []float64
	// nearest is how near to its bound, with its rounding, an inactive row then was.
	nearest float64
	// change has a number for each active row, and slope and step one for each entry of x.
	change, slope, step []float64

	refiner
	walker
}

// NewSolver returns a solver that takes rows to be met within the given relative tolerance, if
// they can't be met exactly.
func NewSolver(p *Program, tolerance float64) *Solver {
	rows := kernel.Pad(len(p.precise))
	s := &Solver{
		factor: newFactor(p), tolerance: tolerance, point: make([]float64, p.stride), theta: make([]float64, p.d+1),
		offset: make([]float64, rows), terms: make([]float64, rows),
		off: make([]bool, rows), taken: make([]bool, rows), on: make([]bool, len(p.members)),
		violated: make([]int32, 0, rows), values: make([]float64, rows),
		change: make([]float64, pad(p.n+1)), slope: make([]float64, p.stride), step: make([]float64, p.stride),
		refiner: newRefiner(p), walker: newWalker(p),
	}
	if p.flat > 0 {
		s.g = make([]float64, p.stride)
	}
	for group := range p.members {
		s.Switch(group, group == 0)
	}
	for _, g := range p.gradient {
		s.moving = s.moving || length(g[:p.d]) > 0
	}
	return s
}

// Switch turns the rows of a group on or off. After turning some off, restore a snapshot from before they were on, or reset.
func (s *Solver) Switch(group int, on bool) {
	s.on[group] = on
	for _, i := range s.members[group] {
		s.off[i], s.taken[i] = !on, !on
	}
}

// Snapshot is an active set to return to.
type Snapshot struct {
	factor
	warm bool
}

// NewSnapshot returns room for a snapshot of s.
func (s *Solver) NewSnapshot() *Snapshot { return &Snapshot{factor: newFactor(s.Program)} }

// Save copies the present active set to a snapshot.
func (s *Solver) Save(to *Snapshot) {
	to.copyFrom(&s.factor)
	to.warm = s.warm
}

// Restore makes the next solve start from a snapshot.
func (s *Solver) Restore(from *Snapshot) {
	s.copyFrom(&from.factor)
	s.warm = from.warm
	s.markActive()
}

// On reports whether a group is switched on.
func (s *Solver) On(group int) bool { return s.on[group] }

// Reset makes the next solve start from no active row.
func (s *Solver) Reset() { s.warm = false }

// DefaultLimit returns a number of iterations that only a search that circles exceeds.
func (p *Program) DefaultLimit() int { return 100 + 10*(p.n+p.m) }

// Solve writes to y the first entries of the optimiser for a finite θ, within the given number of
// iterations. Among equal optimisers it takes the lexicographically smallest. Unless the outcome
// is Optimal, the contents of y mean nothing. After Capped, a strictly convex search can be
// continued by the next call.
func (s *Solver) Solve(y, theta []float64, limit int) Outcome {
	s.Iterations, s.limit = 0, limit
	if s.moving && !slices.Equal(s.theta[:s.d], theta) {
		s.warm = false
	}
	s.theta[copy(s.theta, theta)] = 1
	if !s.inDomain() {
		return Infeasible
	}
	kernel.MulVec(s.offset, s.terms, s.shift, len(s.offset), s.theta)
	for j, g := range s.gradient {
		var sum, terms float64
		for k, a := range g {
			sum, terms = sum+a.Hi*s.theta[k], terms+math.Abs(a.Hi*s.theta[k])
		}
		// A slope of noise must not make the cost unbounded.
		if s.g[s.curved+j] = sum; math.Abs(sum) <= flatNoise*terms {
			s.g[s.curved+j] = 0
		}
	}
	// Rounding errors build up in the combinations as rows come and go.
	// A search that has groups on would return to its older snapshots, so it starts afresh only without them.
	fresh := !s.warm || s.drops > 64*s.n && !slices.Contains(s.on[1:], true)
	outcome := s.search(y, fresh)
	if outcome == Undecided && !fresh {
		outcome = s.search(y, true)
	}
	s.warm = outcome == Optimal || s.balanced() && (outcome == Infeasible || outcome == Capped && s.flat == 0)
	return outcome
}

// balanced reports whether the multipliers are a valid start even after a row has failed to enter. Without v any are,
// and without z a row enters at its first step or changes nothing.
func (s *Solver) balanced() bool { return s.flat == 0 || s.curved == 0 }

// inDomain reports whether θ meets the rows that have no y, within the tolerance.
func (s *Solver) inDomain() bool {
	for _, row := range s.domain {
		excess := -row.bound
		for j, a := range row.onTheta {
			excess += a * s.theta[j]
		}
		if excess > 0 && s.on[row.group] && excess > s.tolerance*s.size(row.onTheta, row.bound) {
			return false
		}
	}
	return true
}

// size returns what the tolerance of a row is relative to, from its coefficients on θ and its bound.
func (s *Solver) size(onTheta []float64, bound float64) float64 {
	size := math.Abs(bound)
	for j, a := range onTheta {
		size += math.Abs(a) * max(math.Abs(s.theta[j]), s.unit[s.n+j])
	}
	return size
}

func (s *Solver) search(y []float64, fresh bool) Outcome {
	s.refining, s.allowance = false, 0
	for added := false; ; {
		if fresh {
			if outcome := s.coldStart(); outcome != Optimal {
				return outcome
			}
		}
		before := s.Iterations
		if outcome := s.settle(); outcome != Optimal {
			return outcome
		}
		// Adding rows keeps the multipliers positive, so only rounding can have undone that.
		if fresh = false; added && s.Iterations > before && !s.refining {
			s.refining = true
			continue
		}
		worst := s.priceAll()
		switch {
		case worst.excess > 0:
		case s.refining:
			return s.finish(y)
		case s.accurate(y):
			return Optimal
		default:
			s.refining = true
		}
		for ; worst.excess > 0; worst = s.priceViolated() {
			outcome := s.add(worst)
			if added = true; outcome == again {
				fresh = !s.balanced()
			} else if outcome != Optimal {
				return outcome
			}
			if s.refining {
				break
			}
		}
	}
}

// coldStart finds an active set whose multipliers are valid, and that has no row to spare.
func (s *Solver) coldStart() Outcome {
	s.reset()
	outcome := Optimal
	if s.flat > 0 {
		outcome = s.balanceGradient()
	}
	s.markActive()
	return outcome
}

func (s *Solver) markActive() {
	copy(s.taken, s.off)
	for _, a := range s.active {
		s.taken[a.row] = true
	}
}

// spend counts an iteration, and reports whether the limit allows it.
func (s *Solver) spend() bool {
	if s.Iterations >= s.limit || s.Iterations%16 == 15 && s.Stop != nil && s.Stop() {
		return false
	}
	s.Iterations++
	return true
}

// anchor reports whether an active row is an anchor, which stays whatever its multiplier.
func (s *Solver) anchor(a activeRow) bool { return int(a.row) >= s.m }

// settle moves to the optimum over the active rows. The multipliers go towards those that it has
// there, and a row whose multiplier reaches zero on the way is dropped.
func (s *Solver) settle() Outcome {
	for {
		doubt := 0.0
		if s.refining {
			if doubt = s.refine(); !input.Finite(doubt) {
				return Undecided
			}
		} else {
			clear(s.change[:pad(len(s.active))])
			for i, a := range s.active {
				s.change[i] = a.sign * (s.bound(a) - s.offset[a.row])
			}
			s.minimize(s.point, s.g, s.change)
		}
		leaving, share, target := -1, 1.0, s.weights()
		for i, a := range s.active {
			if target[i] < -doubt && a.multiplier < share*(a.multiplier-target[i]) && !s.anchor(a) && !s.essential(i) {
				leaving, share = i, a.multiplier/(a.multiplier-target[i])
			}
		}
		for i := range s.active {
			a := &s.active[i]
			if a.multiplier = (1-share)*a.multiplier + share*target[i]; a.multiplier < 0 {
				a.multiplier = 0
			}
		}
		if leaving < 0 {
			return Optimal
		}
		if !s.spend() {
			return Capped
		}
		s.taken[s.active[leaving].row] = false
		s.drop(leaving)
	}
}

// bound returns the bound at which a row is held.
func (s *Solver) bound(a activeRow) float64 {
	if a.sign > 0 {
		return s.upper[a.row]
	}
	return s.lower[a.row]
}

// violation is a side of a row that x exceeds.
type violation struct {
	activeRow
	excess float64
}

// rounding bounds the relative error of a row's value in floats. The errors of a long sum mostly
// cancel, and the answer is checked in the end.
const rounding = 4 * tol.Epsilon

// priceAll lists the violated rows, and returns the worst.
func (s *Solver) priceAll() (worst violation) {
	s.productsOfAll(s.point)
	size, nearest := math.Sqrt(norm2(s.point)), math.Inf(-1)
	violated := s.violated[:0]
	offset, terms, lower, upper, taken := s.offset[:s.m], s.terms[:s.m], s.lower[:s.m], s.upper[:s.m], s.taken[:s.m]
	for i, value := range s.values[:s.m] {
		value += offset[i]
		excess, sign, noise := value-upper[i], 1.0, rounding*(size+terms[i])
		if below := lower[i] - value; below > excess {
			excess, sign = below, -1
		}
		if taken[i] || excess+noise <= nearest && excess <= 0 && !s.refining {
			continue
		}
		if !(excess+noise <= nearest) {
			nearest = excess + noise
		}
		if s.refining && excess > -1024*noise {
			excess, sign, noise = s.preciseExcess(int32(i))
		}
		if excess > noise {
			if violated = append(violated, int32(i)); excess > worst.excess {
				worst = violation{activeRow{row: int32(i), sign: sign}, excess}
			}
		}
	}
	s.violated, s.nearest = violated, nearest
	return worst
}

// productsOfAll sets values to the product of each row with v.
func (s *Solver) productsOfAll(v []float64) {
	whole := s.m &^ (kernel.Lanes - 1)
	kernel.DotRows(s.values, s.a, s.stride, s.first[:whole], v)
	if whole < s.m {
		last := int32(s.m - 1)
		tail := [kernel.Lanes]int32{int32(whole), min(int32(whole)+1, last), last, last}
		kernel.DotRows(s.values[whole:], s.a, s.stride, tail[:], v)
	}
}

// priceViolated returns the worst of the listed rows, and strikes off those that now hold. Most
// rows of a large problem are never near their bounds, so this saves most of the products.
func (s *Solver) priceViolated() (worst violation) {
	// The padding has the numbers of rows that were listed before.
	kernel.DotRows(s.values, s.a, s.stride, s.violated[:pad(len(s.violated))], s.point)
	size, kept := math.Sqrt(norm2(s.point)), s.violated[:0]
	for k, i := range s.violated {
		value := s.values[k] + s.offset[i]
		excess, sign := value-s.upper[i], 1.0
		if below := s.lower[i] - value; below > excess {
			excess, sign = below, -1
		}
		if excess > rounding*(size+s.terms[i]) && !s.taken[i] {
			if kept = append(kept, i); excess > worst.excess {
				worst = violation{activeRow{row: i, sign: sign}, excess}
			}
		}
	}
	s.violated = kept
	return worst
}

// suspect is the angle to the active rows below which a row may well be a combination of them.
// It only decides when a proof of infeasibility is looked for.
const suspect = 1e-7

// add raises the multiplier of a violated row until the row holds, and makes it active.
func (s *Solver) add(entering violation) Outcome {
	for s.spend() {
		s.load(s.row(entering.row), entering.sign)
		squared, rates := s.project(), s.weights()
		noise := 0.0
		if squared < suspect*suspect || s.flat > 0 {
			if s.contradicts(entering.activeRow, s.tolerance) {
				return Infeasible
			}
			if noise = rounding * (1 + floats.Norm(rates, 1)); s.flat > 0 {
				noise *= flatPivot / rounding
			}
			if squared <= noise*noise || len(s.active) == s.n {
				squared = 0
			}
		}
		// The multipliers change at these rates, and the excess falls at the rate squared.
		leaving, step := -1, entering.excess/squared
		for i, rate := range rates {
			a := &s.active[i]
			// An anchor's line ends at a row that has been switched on since.
			if s.anchor(*a) && math.Abs(rate) > noise {
				leaving, step = i, 0
				break
			}
			// Among multipliers that reach zero together, the greatest pivot is the safest.
			if rate < -noise && (a.multiplier < -rate*step*(1-flatPivot) || a.multiplier <= -rate*step*(1+flatPivot) && leaving >= 0 && rate < rates[leaving]) {
				leaving, step = i, a.multiplier/-rate
			}
		}
		if !input.Finite(step) {
			return s.blocked(entering)
		}
		for i, rate := range rates {
			a := &s.active[i]
			if a.multiplier += step * rate; a.multiplier <= -step*rate*flatNoise {
				a.multiplier = 0
			}
		}
		entering.multiplier, entering.excess = entering.multiplier+step, entering.excess-step*squared
		if squared > 0 {
			point := s.point[:s.curved]
			for j, a := range s.work[:len(point)] {
				point[j] -= step * a
			}
			for j, follows := range s.flatProducts() {
				s.point[s.curved+j] += step * follows
			}
		}
		switch {
		case leaving < 0:
			s.push(entering.activeRow, squared)
		case s.essential(leaving):
			s.taken[s.active[leaving].row] = false
			s.exchange(leaving, entering.activeRow)
			// The row is now essential itself, so v alone can meet it.
			for j := range s.flat {
				s.point[s.curved+j] -= entering.excess * s.combinations[j*s.width+s.stride+leaving]
			}
		default:
			s.taken[s.active[leaving].row] = false
			s.drop(leaving)
			// Rounding may have taken the last of the excess.
			entering.excess = max(entering.excess, math.SmallestNonzeroFloat64)
			continue
		}
		s.taken[entering.row] = true
		return Optimal
	}
	return Capped
}

// accuracy is the relative error up to which an entry of y is returned. It is a hundredth of what
// callers are promised, since the error is estimated to first order.
const accuracy = 1e-8

// accurate writes y, and reports whether floats have sufficed for it. It measures how well x
// meets the conditions of optimality, and magnifies that as the active rows would.
func (s *Solver) accurate(y []float64) bool {
	size := math.Sqrt(norm2(s.point))
	if copy(s.slope, s.point); s.flat > 0 {
		if !s.Rough {
			return false
		}
		copy(s.slope[s.curved:], s.g[s.curved:])
	}
	var missed, multipliers float64
	for _, a := range s.active {
		miss := math.Abs(s.values[a.row]+s.offset[a.row]-s.bound(a)) + rounding*(size+s.terms[a.row])
		missed, multipliers = missed+miss*miss, multipliers+a.multiplier
		floats.AddScaled(s.slope, a.sign*a.multiplier, s.row(a.row))
	}
	unbalanced := math.Sqrt(norm2(s.slope))
	if s.Rough {
		// The gap between the primal and the dual cost is first order in both errors.
		if !(unbalanced*size+multipliers*math.Sqrt(missed) <= flatPivot*(multipliers+size)*size) {
			return false
		}
		return s.write(y, -1)
	}
	doubt := unbalanced + rounding*(multipliers+size) + s.sensitivity()*math.Sqrt(missed)
	return s.nearest+doubt <= 0 && s.write(y, doubt)
}

// write sets y, and reports whether it is finite, and accurate if x has the given error, unless that is negative.
func (s *Solver) write(y []float64, doubt float64) bool {
	for j := range y {
		function := s.output[j*(s.n+s.d+1):]
		var value, terms float64
		for k, x := range s.point[:s.n] {
			value += function[k] * x
		}
		for k, t := range s.theta {
			term := function[s.n+k] * t
			value, terms = value+term, terms+math.Abs(term)
		}
		if y[j] = value; doubt >= 0 && !(s.reach[j]*doubt+rounding*terms <= accuracy*max(math.Abs(value), s.unit[j])) || !input.Finite(value) {
			return false
		}
	}
	return true
}
