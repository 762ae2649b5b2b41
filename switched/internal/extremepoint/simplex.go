package extremepoint

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
)

// columns holds vectors with costs, in the layout that kernel.MaxAffine prices.
type columns struct {
	dim    int
	groups []float64
	ids    []int
}

func (c *columns) reset(dim int) { c.dim, c.groups, c.ids = dim, c.groups[:0], c.ids[:0] }

func (c *columns) place(i int) int {
	return i/kernel.Lanes*kernel.Lanes*(c.dim+1) + i%kernel.Lanes
}

func (c *columns) add(v []float64, cost float64, id int) {
	at := c.place(len(c.ids))
	if at == len(c.groups) {
		c.groups = append(c.groups, make([]float64, kernel.Lanes*(c.dim+1))...)
		for lane := range kernel.Lanes {
			c.groups[at+lane] = math.Inf(-1)
		}
	}
	c.groups[at] = -cost
	for j, x := range v {
		c.groups[at+(j+1)*kernel.Lanes] = x
	}
	c.ids = append(c.ids, id)
}

// read copies column i to dst and returns its cost.
func (c *columns) read(dst []float64, i int) float64 {
	at := c.place(i)
	for j := range dst {
		dst[j] = c.groups[at+(j+1)*kernel.Lanes]
	}
	return -c.groups[at]
}

// best returns the column v with the greatest gain z·v − cost, or -1 and -Inf.
func (c *columns) best(z []float64) (i int, gain float64) { return bestOf(c.groups, z) }

func bestOf(groups, z []float64) (i int, gain float64) {
	if len(groups) == 0 {
		return -1, math.Inf(-1)
	}
	return kernel.MaxAffine(groups, z)
}

// runnerUp returns the greatest gain of the columns other than i. It overwrites work.
func (c *columns) runnerUp(z []float64, i int, work []float64) float64 {
	first := i - i%kernel.Lanes
	_, before := bestOf(c.groups[:c.place(first)], z)
	_, after := bestOf(c.groups[c.place(first+kernel.Lanes):], z)
	gain := max(before, after)
	for k := first; k < min(first+kernel.Lanes, len(c.ids)); k++ {
		if cost := c.read(work, k); k != i {
			gain = max(gain, spd.Dot(work, z)-cost)
		}
	}
	return gain
}

// overshoot is how far below zero a weight may fall in the ratio test, so that a larger pivot can be taken.
// The weights are of size 1, and this is a few dozen of their roundings.
const overshoot = 1e-14

// artificial is the id of a basic vector that is none of the caller's points.
const artificial = -1

// simplex is the revised primal simplex method for writing a target as the cheapest
// nonnegative combination of columns. It has few rows, so it keeps the inverse of the basis.
// Its callers check what it finds against the columns themselves.
type simplex struct {
	n       int
	inverse []float64 // transposed
	vectors []float64 // the basic columns, one per row
	cost    []float64
	ids     []int
	weight  []float64
	z       []float64 // the dual solution

	entering, alpha, row []float64
	pivots               int
}

// reset starts from the unit vectors, at the given cost each.
func (s *simplex) reset(n int, cost float64) {
	s.n = n
	s.inverse, s.vectors, s.ids = kernel.Grow(s.inverse, n*n), kernel.Grow(s.vectors, n*n), kernel.Grow(s.ids, n)
	for _, v := range []*[]float64{&s.cost, &s.weight, &s.z, &s.entering, &s.alpha, &s.row} {
		*v = kernel.Grow(*v, n)
	}
	clear(s.inverse)
	clear(s.vectors)
	for i := range n {
		s.inverse[i*n+i], s.vectors[i*n+i], s.cost[i], s.ids[i] = 1, 1, cost, artificial
	}
}

func (s *simplex) vector(i int) []float64 { return s.vectors[i*s.n : (i+1)*s.n] }

// aim makes the present basis feasible for a new target, by turning round each vector whose
// weight is negative. price gives the cost of the turned vector from it and its old cost.
func (s *simplex) aim(target []float64, price func(v []float64, cost float64) float64) {
	n := s.n
	clear(s.weight)
	kernel.AddRows(s.weight, s.inverse, n, target)
	for i, w := range s.weight {
		if w < 0 {
			v := s.vector(i)
			for j := range v {
				v[j], s.inverse[j*n+i] = -v[j], -s.inverse[j*n+i]
			}
			s.weight[i], s.cost[i], s.ids[i] = -w, price(v, s.cost[i]), artificial
		}
	}
	s.updateDual()
}

func (s *simplex) updateDual() {
	for j := range s.z {
		s.z[j] = spd.Dot(s.cost, s.inverse[j*s.n:])
	}
}

func (s *simplex) value() float64 { return spd.Dot(s.cost, s.weight) }

// enter pivots column i of c into the basis, by Harris's ratio test, and reports whether it could.
func (s *simplex) enter(c *columns, i int, gain float64) bool {
	n, cost := s.n, c.read(s.entering, i)
	clear(s.alpha)
	kernel.AddRows(s.alpha, s.inverse, n, s.entering)
	limit := math.Inf(1)
	for k, a := range s.alpha {
		if a > 0 && s.weight[k]+overshoot < limit*a {
			limit = (s.weight[k] + overshoot) / a
		}
	}
	r, pivot := -1, 0.0
	for k, a := range s.alpha {
		if a > pivot && s.weight[k] <= limit*a {
			r, pivot = k, a
		}
	}
	if r < 0 {
		return false
	}
	step, reciprocal := s.weight[r]/pivot, 1/pivot
	for k, a := range s.alpha {
		if s.weight[k] -= step * a; s.weight[k] < 0 {
			s.weight[k] = 0
		}
		s.row[k] = s.inverse[k*n+r] * reciprocal
		s.z[k] -= gain * s.row[k]
	}
	kernel.SubOuter(s.inverse, n, s.row, s.alpha)
	for k, x := range s.row {
		s.inverse[k*n+r] = x
	}
	copy(s.vector(r), s.entering)
	s.weight[r], s.cost[r], s.ids[r] = step, cost, c.ids[i]
	s.pivots++
	return true
}

// excess returns the combination less the target. The next pivot overwrites it.
func (s *simplex) excess(target []float64) []float64 {
	for j, x := range target {
		s.row[j] = -x
	}
	kernel.AddRows(s.row, s.vectors, s.n, s.weight)
	return s.row
}

// refine corrects the weights for the rounding errors of the pivots.
func (s *simplex) refine(target []float64) {
	clear(s.alpha)
	kernel.AddRows(s.alpha, s.inverse, s.n, s.excess(target))
	for k, a := range s.alpha {
		s.weight[k] = max(s.weight[k]-a, 0)
	}
}

// patience is the number of pivots after which a solve is given up.
func (s *simplex) patience() int { return 100 + 40*s.n }
