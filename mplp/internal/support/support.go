// Package support bounds a linear function over a small polyhedron, in a few microseconds.
//
// Building a search tree takes millions of linear programs of a few dozen rows, and needs
// only an upper bound from each. So this is a plain simplex method on an explicit inverse,
// which may stall or lose digits, and the bound is recomputed from the rows and the
// multipliers that it ends with (Neumaier and Shcherbina 2004). Bad arithmetic then makes
// a bound loose, but not wrong.
//
// A row is an affine function that is at most zero on the polyhedron: its coefficients,
// with a 1-norm near 1, and then its constant. A basis is dim rows that meet in a vertex.
// The method starts at a corner of a box, whose faces are the first 2·dim rows.
package support

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

const (
	// pivot is the least entry that the method divides by, relative to the length of its edge. A
	// smaller one is rounding error.
	pivot = 1e-13
	// small is a pivot that costs half the digits, and a gap in a bound that shows them lost.
	small = 1e-7
	// far is the size of the box about a polyhedron that may be unbounded, in radii. It
	// costs Point six digits at worst, and has no effect on a bound.
	far = 1e6
	// parallel is the share of a function that the rows may leave unexplained for it to
	// count as bounded on an unbounded polyhedron: the error of multipliers of about 1e3.
	parallel = 1e-13
)

// Polyhedron is a workspace. The zero value is ready for Reset.
type Polyhedron struct {
	dim     int
	radius  float64
	bounded bool
	rows    []float64

	basis []int
	// edges has for each row of the basis the direction that raises it by 1, and no other.
	edges []float64
	// x is the vertex of the basis, and atVertex says that it meets all rows.
	x        []float64
	atVertex bool

	multipliers, rates, weights, residual []float64
	// elastic is the workspace of rescue.
	elastic *Polyhedron
}

// Reset makes p the points within radius of the origin along each axis. If bounded is
// false it is the whole space, and radius is the size at which rounding errors are judged.
func (p *Polyhedron) Reset(dim int, radius float64, bounded bool) {
	p.dim, p.radius, p.bounded, p.atVertex = dim, radius, bounded, false
	p.rows = kernel.Grow(p.rows, 2*dim*(dim+1))
	if clear(p.rows); !bounded {
		radius *= far
	}
	for i := range 2 * dim {
		p.row(i)[i/2], p.row(i)[dim] = float64(1-i%2*2), -radius
	}
	p.basis, p.edges, p.x = kernel.Grow(p.basis, dim), kernel.Grow(p.edges, dim*dim), kernel.Grow(p.x, dim)
	p.multipliers, p.rates = kernel.Grow(p.multipliers, dim), kernel.Grow(p.rates, dim)
	p.weights, p.residual = kernel.Grow(p.weights, dim), kernel.Grow(p.residual, dim)
}

// Add cuts p down to where sign times the function is at most slack.
func (p *Polyhedron) Add(function []float64, sign, slack float64) {
	for _, a := range function[:p.dim] {
		p.rows = append(p.rows, sign*a)
	}
	p.rows, p.atVertex = append(p.rows, sign*function[p.dim]-slack), false
}

// Len returns the number of rows, for Truncate.
func (p *Polyhedron) Len() int { return len(p.rows) / (p.dim + 1) }

// Truncate takes back the rows that were added since Len returned n.
func (p *Polyhedron) Truncate(n int) { p.rows, p.atVertex = p.rows[:n*(p.dim+1)], false }

// Point returns where the last Max ended, sharing storage, or nil if that is not in p.
func (p *Polyhedron) Point() []float64 {
	if !p.atVertex {
		return nil
	}
	return p.x
}

// Vertex is Point, but also returns a point that is not in p.
func (p *Polyhedron) Vertex() []float64 { return p.x }

// Proof yields the rows that prove the bound of the last Max, numbered from 0 as they were added,
// each with its nonnegative weight.
func (p *Polyhedron) Proof(yield func(row int, weight float64) bool) {
	for k, i := range p.basis {
		if i >= 2*p.dim && !yield(i-2*p.dim, p.weights[k]) {
			return
		}
	}
}

// Max returns an upper bound on sign times the function over p, which is the maximum unless
// the arithmetic is poor. It is -Inf if p is proven empty. It may return as soon as it has a
// bound of at most enough. Calls with no change of the rows between them start warm.
func (p *Polyhedron) Max(function []float64, sign, enough float64) float64 {
	if p.atVertex && p.climb(function, sign) {
		if bound := p.certify(function, sign); p.tight(function, sign, bound) {
			return bound
		}
	}
	bound, settled := p.descend(function, sign, enough, 0)
	if settled {
		return bound
	}
	// It has circled among ties, or lost its way after a small pivot.
	again, settled := p.descend(function, sign, enough, tol.Default)
	if bound = min(bound, again); settled || !p.bounded {
		return bound
	}
	return min(bound, p.rescue(function, sign))
}

// rescue returns a bound over a bounded polyhedron on which the method has failed, as it does where
// nearly parallel rows all but meet. If all rows may give way by a common amount, that program has an
// interior, and its least amount shows whether p is empty. Otherwise the bound is that of the box.
func (p *Polyhedron) rescue(function []float64, sign float64) float64 {
	if p.elastic == nil {
		p.elastic = new(Polyhedron)
	}
	p.elastic.Reset(p.dim+1, p.radius, true)
	row := make([]float64, p.dim+2)
	for i := 2 * p.dim; i < p.Len(); i++ {
		copy(row, p.row(i))
		row[p.dim], row[p.dim+1] = -1, row[p.dim]
		p.elastic.Add(row, 1, 0)
	}
	clear(row)
	row[p.dim] = 1
	if bound, _ := p.elastic.descend(row, -1, math.Inf(-1), tol.Default); bound < 0 {
		return math.Inf(-1)
	}
	return sign*function[p.dim] + p.radius*floats.Norm(function[:p.dim], 1)
}

// tight reports whether x all but attains a bound, or is on the box of an unbounded polyhedron.
func (p *Polyhedron) tight(function []float64, sign, bound float64) bool {
	if math.IsInf(bound, 1) {
		return slices.Min(p.basis) < 2*p.dim
	}
	return bound <= sign*value(function, p.x)+small*p.radius*math.Sqrt(dot(function, function[:p.dim]))
}

// descend is the dual simplex method: every basis gives a bound, and the most violated row enters.
// It breaks ties by changing the function by the share tilt. It reports whether it came to an end.
func (p *Polyhedron) descend(function []float64, sign, enough, tilt float64) (bound float64, settled bool) {
	p.atVertex = false
	clear(p.edges)
	var size float64
	for _, c := range function[:p.dim] {
		size += math.Abs(c)
	}
	for k, c := range function[:p.dim] {
		if p.basis[k], p.edge(k)[k] = 2*k, 1; sign*c < 0 {
			p.basis[k], p.edge(k)[k] = 2*k+1, -1
		}
		p.multipliers[k] = math.Abs(c) + tilt*size*math.Sqrt(float64(k+2))
	}
	for range 20 + 10*p.dim {
		p.locate()
		if sign*value(function, p.x) <= enough {
			if bound := p.certify(function, sign); bound <= enough {
				return bound, true
			}
		}
		entering := p.violated()
		if p.atVertex = entering < 0; p.atVertex {
			bound = p.certify(function, sign)
			return bound, p.tight(function, sign, bound)
		}
		leaving := p.leaving(entering, tol.Rounding*size)
		// A small pivot spoils the inverse. Between the sides of a sliver there is no need for it.
		if (leaving < 0 || p.rates[leaving] < small) && p.certify(p.row(entering), -1) < 0 {
			return math.Inf(-1), true
		}
		if leaving < 0 {
			break
		}
		step := max(p.multipliers[leaving], 0) / p.rates[leaving]
		for k, rate := range p.rates {
			p.multipliers[k] -= step * rate
		}
		p.multipliers[leaving] = step
		p.exchange(leaving, entering)
	}
	return p.certify(function, sign), false
}

func (p *Polyhedron) row(i int) []float64  { return p.rows[i*(p.dim+1):][:p.dim+1] }
func (p *Polyhedron) edge(k int) []float64 { return p.edges[k*p.dim:][:p.dim] }

func dot(a, x []float64) (sum float64) {
	a = a[:len(x)]
	for j, v := range x {
		sum += a[j] * v
	}
	return sum
}

func value(function, x []float64) float64 { return function[len(x)] + dot(function, x) }

func subtract(dst []float64, factor float64, v []float64) {
	v = v[:len(dst)]
	for j := range dst {
		dst[j] -= factor * v[j]
	}
}

// locate sets x to the vertex of the basis.
func (p *Polyhedron) locate() {
	clear(p.x)
	for k, i := range p.basis {
		subtract(p.x, p.row(i)[p.dim], p.edge(k))
	}
}

// violated returns the row that x breaks most, or -1 if none does by more than rounding.
func (p *Polyhedron) violated() int {
	for refined := false; ; refined = true {
		var size float64
		for _, v := range p.x {
			if v = math.Abs(v); v > size {
				size = v
			}
		}
		worst, most := -1, tol.Noise*size
		for j, v := range p.x {
			if excess := math.Abs(v) + p.rows[p.dim]; excess > most {
				if worst, most = 2*j, excess; v < 0 {
					worst++
				}
			}
		}
		for i, rows := 2*p.dim, p.rows[2*p.dim*(p.dim+1):]; len(rows) > 0; i, rows = i+1, rows[p.dim+1:] {
			if v := value(rows, p.x); v > most && (!refined || !slices.Contains(p.basis, i)) {
				worst, most = i, v
			}
		}
		if refined || worst < 0 || most > tol.Default*size && !slices.Contains(p.basis, worst) {
			return worst
		}
		// So small a violation may be the error of the inverse.
		for k, i := range p.basis {
			subtract(p.x, value(p.row(i), p.x), p.edge(k))
		}
	}
}

// leaving sets the rates of a row along the edges, and returns the place in the basis that
// it can take with all multipliers staying nonnegative, or -1. Of near ties it takes the
// largest pivot (Harris 1973).
func (p *Polyhedron) leaving(entering int, slack float64) int {
	limit, row := math.Inf(1), p.row(entering)
	for k := range p.rates {
		edge := p.edge(k)
		if p.rates[k] = dot(row, edge); p.rates[k] > 0 && p.rates[k]*p.rates[k] < pivot*pivot*dot(edge, edge) {
			p.rates[k] = 0
		}
		if p.rates[k] > 0 {
			limit = min(limit, (max(p.multipliers[k], 0)*(1+tol.Noise)+slack)/p.rates[k])
		}
	}
	best, most := -1, 0.0
	for k, rate := range p.rates {
		if rate > most && p.multipliers[k] <= limit*rate {
			best, most = k, rate
		}
	}
	return best
}

// exchange puts a row, whose rates are set, at a place in the basis.
func (p *Polyhedron) exchange(place, row int) {
	edge, scale := p.edge(place), 1/p.rates[place]
	for j := range edge {
		edge[j] *= scale
	}
	for k, rate := range p.rates {
		if k != place && rate != 0 {
			subtract(p.edge(k), rate, edge)
		}
	}
	p.basis[place] = row
}

// climb is the primal simplex method from the vertex at hand. It reports whether it has
// reached the top.
func (p *Polyhedron) climb(function []float64, sign float64) bool {
	for range 4 + 3*p.dim {
		place, least := -1, -tol.Rounding*math.Sqrt(dot(function, function[:p.dim]))
		for k := range p.basis {
			if multiplier := sign * dot(function, p.edge(k)); multiplier < least {
				place, least = k, multiplier
			}
		}
		if place < 0 {
			return true
		}
		edge, entering, step := p.edge(place), -1, math.Inf(1)
		floor := tol.Default * math.Sqrt(dot(edge, edge))
		for i, rows := 0, p.rows; len(rows) > 0; i, rows = i+1, rows[p.dim+1:] {
			if rate := -dot(rows, edge); rate > floor {
				if room := max(-value(rows, p.x), 0); room < step*rate {
					entering, step = i, room/rate
				}
			}
		}
		if entering < 0 {
			break
		}
		for k := range p.rates {
			p.rates[k] = dot(p.row(entering), p.edge(k))
		}
		p.exchange(place, entering)
		p.locate()
	}
	return false
}

// certify returns the bound that the basis proves. The function is a nonnegative
// combination of the basis' rows, which is at most zero on p, plus a constant, plus a
// residual, which only the box bounds.
func (p *Polyhedron) certify(function []float64, sign float64) float64 {
	var size float64
	for j := range p.residual {
		p.residual[j], size = sign*function[j], size+math.Abs(function[j])
	}
	bound, weights := sign*function[p.dim], p.weights
	clear(weights)
	// The second round corrects the errors of the inverse.
	for range 2 {
		for k, i := range p.basis {
			if i >= 2*p.dim {
				step := max(dot(p.residual, p.edge(k)), -weights[k])
				weights[k], bound = weights[k]+step, bound-step*p.row(i)[p.dim]
				subtract(p.residual, step, p.row(i))
			}
		}
	}
	var rest float64
	for _, v := range p.residual {
		rest += math.Abs(v)
	}
	if bound += rest * p.radius; math.IsNaN(bound) || !p.bounded && rest > parallel*size {
		return math.Inf(1)
	}
	return bound
}
