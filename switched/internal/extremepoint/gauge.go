package extremepoint

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
)

// Ball is the unit ball of a polytopic norm, which grows point by point. It is the hull of
// its points and their negatives or, if it is solid, of the nonnegative vectors below its points.
type Ball struct {
	columns columns
	solid   bool
	inner   float64
	negated []float64
}

// NewBall returns a ball without points. The caller must add inner times each unit vector.
func NewBall(dim int, inner float64, solid bool) *Ball {
	b := &Ball{columns: columns{dim: dim}, solid: solid, inner: inner, negated: make([]float64, dim)}
	for j := 0; solid && j < dim; j++ {
		b.negated[j] = -1
		b.columns.add(b.negated, 0, artificial)
		b.negated[j] = 0
	}
	return b
}

// Add adds a point.
func (b *Ball) Add(v []float64) {
	if b.columns.add(v, 1, 0); !b.solid {
		b.columns.add(floats.ScaleTo(b.negated, -1, v), 1, 0)
	}
}

// Rough returns an upper bound on the norm of v that takes no linear program.
func (b *Ball) Rough(v []float64) float64 { return floats.Norm(v, 1) / b.inner }

// Gauge is a workspace for measuring by a Ball. Several may use one Ball at a time.
type Gauge struct {
	Work
	simplex simplex
}

// Norm returns an upper bound on the norm of v, which is nonnegative if b is solid.
// It stops as soon as it knows on which side of 1 the norm is.
func (g *Gauge) Norm(b *Ball, v []float64) float64 {
	lp := &g.simplex
	lp.reset(len(v), 1/b.inner)
	lp.aim(v, func(_ []float64, cost float64) float64 { return cost })
	for range lp.patience() {
		value := lp.value()
		if value < 1-tol.Default {
			break
		}
		k, gain := b.columns.best(lp.z)
		if gain <= tol.Rounding || !b.solid && value > (1+gain)*(1+tol.Default) || !lp.enter(&b.columns, k, gain) {
			break
		}
	}
	lp.refine(v)
	g.LPs, g.Pivots = g.LPs+1, lp.pivots
	if norm := lp.value() + b.Rough(lp.excess(v)); !math.IsNaN(norm) {
		return norm
	}
	return math.Inf(1)
}
