package certify

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
)

// residue is the scaled size up to which a value may be read as zero, if the answer then passes its check. It is the
// default tolerance: a wrong guess costs only another attempt.
const residue = tol.Default

// Engine is what has an answer. Its methods are those of revised.Solver.
type Engine interface {
	Basis() []sparse.Status
	Point(x []float64) bool
	Duals(y []float64)
	Farkas(y []float64)
	Ray(ray []float64)
	Unit(k int) float64
	DualUnit(k int) float64
}

// Proof is an answer in the units of the model.
type Proof struct {
	Status          []sparse.Status
	X, Ray, Reduced []float64 // by column
	Y               []float64 // by row: dual values or Farkas multipliers
	// PrimalResidual is the most by which X breaks a row, and DualResidual the
	// most by which the multipliers miss a cost.
	PrimalResidual, DualResidual float64
	// Narrow says that a proof of infeasibility or unboundedness failed only
	// because its margin is within the tolerance.
	Narrow bool

	model     *sparse.Model
	engine    Engine
	tolerance Tolerance
	n         int
	extent    float64 // negative until it is needed
}

// Reset prepares p for the answers of an engine that works on the model.
func (p *Proof) Reset(model *sparse.Model, engine Engine, tolerance float64) {
	m, n := model.Dims()
	p.model, p.engine, p.tolerance, p.n = model, engine, Tolerance(tolerance), n
	p.X, p.Ray, p.Reduced, p.Y = kernel.Grow(p.X, n), kernel.Grow(p.Ray, n), kernel.Grow(p.Reduced, n), kernel.Grow(p.Y, m)
}

// ReadPoint reads Status and X, which it brings within the bounds of the columns.
// It comes before the checks, and reports whether there is a point.
func (p *Proof) ReadPoint() bool {
	ok := p.engine.Point(p.X)
	p.Status, p.extent, p.Narrow = append(p.Status[:0], p.engine.Basis()...), -1, false
	for j, x := range p.X {
		if lower := p.model.Lower[j]; x < lower || p.Status[j] == sparse.AtLower {
			p.X[j] = lower
		} else if upper := p.model.Upper[j]; x > upper || p.Status[j] == sparse.AtUpper {
			p.X[j] = upper
		}
	}
	return ok
}

// settle reports whether every line holds for v. It calls restart before each pass.
//
// A value that should be zero comes out as a rounding error, and a sum of nothing
// but such terms is wrong by all of its size. So where a line fails, the entries of
// v that may be such a residue become zero, and all lines are checked again.
func settle(lines *sparse.Matrix, v []float64, restart func(), holds func(k int, sum, size float64) bool, mayBeZero func(i int) bool) bool {
	for range 64 {
		restart()
		failed, changed := false, false
		for k := range lines.Lines() {
			line := lines.Line(k)
			if sum, size := sparse.DotSize(line, v); holds(k, sum, size) && size <= math.MaxFloat64 {
				continue
			}
			failed = true
			for _, e := range line {
				if v[e.Index] != 0 && mayBeZero(e.Index) {
					v[e.Index], changed = 0, true
				}
			}
		}
		if !changed {
			return !failed && input.AllFinite(v)
		}
	}
	return false
}

// underflows reports whether the product of a line and v has terms, and they are lost.
func underflows(line []sparse.Entry, v []float64, size float64) bool {
	return size < tol.Underflow && slices.ContainsFunc(line, func(e sparse.Entry) bool { return e.Value != 0 && v[e.Index] != 0 })
}

func (p *Proof) smallColumn(v []float64, j int) bool {
	return p.Status[j] == sparse.Basic && math.Abs(v[j]) <= residue*p.engine.Unit(j)
}

func (p *Proof) smallMultiplier(i int) bool {
	return math.Abs(p.Y[i]) <= residue*p.engine.DualUnit(p.n+i)
}

// Feasible reports whether X meets every row, and lies on those that the basis says.
func (p *Proof) Feasible() bool {
	m := p.model
	lower, upper, status := m.Lower[p.n:], m.Upper[p.n:], p.Status[p.n:]
	return settle(&m.Rows, p.X, func() { p.PrimalResidual = 0 }, func(i int, sum, size float64) bool {
		if outside := Miss(sum, lower[i], upper[i], false, false); outside > p.PrimalResidual {
			p.PrimalResidual = outside
		}
		miss := Miss(sum, lower[i], upper[i], status[i] == sparse.AtLower, status[i] == sparse.AtUpper)
		return Rounded(miss, size) || miss <= p.allowance(i, size)
	}, func(j int) bool { return p.smallColumn(p.X, j) && m.Lower[j] <= 0 && m.Upper[j] >= 0 })
}

// allowance returns how far X may be outside row i, whose terms have the given size.
func (p *Proof) allowance(i int, size float64) float64 {
	if m := p.model; p.extent < 0 {
		p.extent = 0
		for k, lower := range m.Lower {
			var value float64
			if k < p.n {
				value = p.X[k]
			} else {
				value = sparse.Dot(m.Rows.Line(k-p.n), p.X)
			}
			p.extent = Extend(p.extent, value, lower, m.Upper[k], 1/p.engine.Unit(k))
		}
	}
	return p.tolerance.Allowance(size, p.extent*p.engine.Unit(p.n+i))
}

// admit returns the reduced cost of variable k, or zero if its place in the basis
// rules out that sign. A fixed variable is put on the side that it presses against.
func (p *Proof) admit(k int, reduced float64) float64 {
	switch side := sparse.Pressed(reduced); {
	case p.Status[k] == side:
	case p.Status[k] != sparse.Basic && p.model.Lower[k] == p.model.Upper[k]:
		p.Status[k] = side
	default:
		return 0
	}
	return reduced
}

// Optimal reads Y and Reduced, with the signs that the basis calls for, and reports
// whether they add up to the cost.
func (p *Proof) Optimal() bool {
	p.engine.Duals(p.Y)
	for i, y := range p.Y {
		p.Y[i] = p.admit(p.n+i, y)
	}
	return settle(&p.model.Columns, p.Y, func() { p.DualResidual = 0 }, func(j int, sum, size float64) bool {
		c := p.model.Cost[j]
		p.Reduced[j] = p.admit(j, c-sum)
		residual := math.Abs(c - sum - p.Reduced[j])
		if residual > p.DualResidual {
			p.DualResidual = residual
		}
		size += math.Abs(c)
		return residual <= float64(p.tolerance)*size && !underflows(p.model.Columns.Line(j), p.Y, size)
	}, p.smallMultiplier)
}

// pressed returns the bound of variable k at which its product with y is least.
func (p *Proof) pressed(k int, y float64) float64 {
	if y < 0 {
		return p.model.Upper[k]
	}
	return p.model.Lower[k]
}

// Infeasible reads Y, and reports whether the rows, so weighted, ask for more than
// the columns can give, by more than a row may be broken. With literal, for when no
// point within the tolerance has turned up, any gap beyond rounding errors will do.
func (p *Proof) Infeasible(literal bool) bool {
	p.engine.Farkas(p.Y)
	for i, y := range p.Y {
		if !input.Finite(p.pressed(p.n+i, y)) {
			p.Y[i] = 0
		}
	}
	var gap, terms, allowed float64
	share := p.tolerance.Cancellation()
	if !settle(&p.model.Columns, p.Y, func() { gap, terms = 0, 0 }, func(j int, sum, size float64) bool {
		bound := p.pressed(j, -sum)
		if math.Abs(sum) <= share*size && !(math.Abs(bound) <= math.Abs(p.X[j])) {
			bound = p.X[j] // the column is cancelled, but for its error at this point
		}
		gap, terms = gap-sum*bound, terms+math.Abs(sum*bound)
		return input.Finite(bound) && !underflows(p.model.Columns.Line(j), p.Y, size)
	}, p.smallMultiplier) {
		return false
	}
	for i, y := range p.Y {
		if y != 0 {
			term := y * p.pressed(p.n+i, y)
			_, size := sparse.DotSize(p.model.Rows.Line(i), p.X)
			gap, terms, allowed = gap+term, terms+math.Abs(term), max(allowed, math.Abs(y)*p.allowance(i, size))
		}
	}
	if literal {
		allowed = 0
	}
	p.Narrow = !(gap > min(allowed, float64(p.tolerance)*terms)+tol.Rounding*terms && input.Finite(gap))
	return !p.Narrow
}

// Unbounded reads Ray, and reports whether it leaves no bound and improves the cost
// by more than the tolerance.
func (p *Proof) Unbounded() bool {
	p.engine.Ray(p.Ray)
	for j, rate := range p.Ray {
		if input.Finite(p.pressed(j, -rate)) {
			p.Ray[j] = 0
		}
	}
	share := p.tolerance.Cancellation()
	if !settle(&p.model.Rows, p.Ray, func() {}, func(i int, sum, size float64) bool {
		return (math.Abs(sum) <= share*size || math.IsInf(p.pressed(p.n+i, -sum), 0)) && !underflows(p.model.Rows.Line(i), p.Ray, size)
	}, func(j int) bool { return p.smallColumn(p.Ray, j) }) {
		return false
	}
	var sum, size float64
	for j, c := range p.model.Cost {
		sum, size = sum+c*p.Ray[j], size+math.Abs(c*p.Ray[j])
	}
	p.Narrow = !p.tolerance.Improves(sum, size)
	return !p.Narrow
}
