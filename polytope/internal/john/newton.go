package john

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
)

// finest is the least tolerance that a bound is held to. It is some hundred roundings of a sum over the rows.
const finest = 1e-13

// solution is an ellipsoid for some rows. No ellipsoid inside those has axes whose geometric mean is more than bound times its own.
type solution struct {
	center []float64
	axes   *mat.Dense
	bound  float64
}

// newton is a point on the way to the conditions in the package's comment: Aᵀ(y∘h) = 0, Ac + h + z = b, and y∘z = 0.
type newton struct {
	a       *mat.Dense
	b       []float64
	moving  bool // the centre may move; otherwise the first condition does not apply
	c, y, z []float64

	axes, round mat.Dense // round has the rows in the coordinates in which the ellipsoid is the unit ball
	h           []float64
}

// solve returns the best solution that it finds for the given rows of ax ≤ b. It stops once that is proven to the tolerance.
func solve(ctx context.Context, a input.Matrix, b []float64, rows []int, moving bool, tolerance float64) (best solution, err error) {
	m, n := len(rows), a.Cols
	if err := input.Size("the system of the rows that touch the ellipsoid", float64(m+n), float64(m+n)); err != nil {
		return best, err
	}
	s := &newton{a: mat.NewDense(m, n, nil), moving: moving, c: make([]float64, n), h: make([]float64, m)}
	for k, i := range rows {
		scale := 1 / max(math.Abs(b[i]), floats.Norm(a.Row(i), 2))
		floats.ScaleTo(s.a.RawRowView(k), scale, a.Row(i))
		s.b = append(s.b, scale*b[i])
	}
	s.y, s.z = slices.Repeat([]float64{1}, m), slices.Repeat([]float64{1}, m)
	least := math.Inf(1)
	for steps, stale := 0, 0; steps < 200 && stale < 20 && s.shape(); steps++ {
		if err := ctx.Err(); err != nil {
			return best, err
		}
		bound, excess := s.bounds()
		if stale++; math.Abs(bound-1)+excess < least {
			least, stale = math.Abs(bound-1)+excess, 0
			best = solution{slices.Clone(s.c), mat.DenseCopyOf(&s.axes), bound}
		}
		if least <= tolerance || !s.step() {
			break
		}
	}
	if best.axes == nil {
		return best, errUnproven
	}
	return best, nil
}

// shape computes the ellipsoid of the weights, and reports whether it is finite.
func (s *newton) shape() bool {
	_, n := s.a.Dims()
	var weighted, r, inverse mat.Dense
	weighted.Apply(func(i, _ int, v float64) float64 { return v * math.Sqrt(s.y[i]) }, s.a)
	var factors mat.QR
	factors.Factorize(&weighted)
	factors.RTo(&r)
	if _ = inverse.Inverse(r.Slice(0, n, 0, n)); !input.AllFinite(inverse.RawMatrix().Data) { // a poor condition only costs a round
		return false
	}
	s.axes.CloneFrom(inverse.T())
	s.round.Mul(s.a, &inverse)
	for i := range s.h {
		s.h[i] = floats.Norm(s.round.RawRowView(i), 2)
	}
	return floats.Min(s.h) > 0
}

func (s *newton) slack(i int) float64 { return s.b[i] - floats.Dot(s.a.RawRowView(i), s.c) }

// force returns Aᵀ(y∘h) in the round coordinates.
func (s *newton) force() []float64 {
	sum := make([]float64, len(s.c))
	for i := 0; s.moving && i < len(s.y); i++ {
		floats.AddScaled(sum, s.y[i]*s.h[i], s.round.RawRowView(i))
	}
	return sum
}

// bounds returns the bound of a solution, and the greatest share by which the ellipsoid reaches past a row.
//
// Add up the rows of any ellipsoid that fits, weighted by y∘h. In the round coordinates the left side is at least the trace of
// its matrix, and so n times the geometric mean of its axes. What is left of the force acts on the distance between the
// centres, for which 2n allows: near the optimum, the polytope is within n of this one.
func (s *newton) bounds() (bound, excess float64) {
	n := float64(len(s.c))
	for i, h := range s.h {
		bound, excess = bound+s.y[i]*h*s.slack(i), max(excess, 1-s.slack(i)/h)
	}
	return bound/n + 2*floats.Norm(s.force(), 2), excess
}

// step takes one damped Newton step, and reports whether it could. The unknowns are the relative changes of y, and
// the move of the centre in the round coordinates.
func (s *newton) step() bool {
	m, n := s.a.Dims()
	size := m
	if s.moving {
		size += n
	}
	// h[i] falls by fall[i][k] times the relative change of y[k].
	var fall mat.Dense
	fall.Mul(&s.round, s.round.T())
	fall.Apply(func(i, k int, q float64) float64 { return q * q * s.y[k] / (2 * s.h[i]) }, &fall)
	gap := floats.Dot(s.y, s.z) / float64(m)
	target := gap / 8
	system, right := mat.NewDense(size, size, nil), make([]float64, size)
	for i := range m {
		row, scale := system.RawRowView(i), 1/(s.h[i]+s.z[i])
		copy(row, fall.RawRowView(i))
		if row[i] += s.z[i]; s.moving {
			floats.ScaleTo(row[m:], -1, s.round.RawRowView(i))
			for j, a := range s.round.RawRowView(i) {
				floats.AddScaled(system.RawRowView(m + j)[:m], a*s.y[i], fall.RawRowView(i))
				system.RawRowView(m + j)[i] -= a * s.y[i] * s.h[i]
			}
		}
		floats.Scale(scale, row)
		right[i] = scale * (s.h[i] + target/s.y[i] - s.slack(i))
	}
	copy(right[m:], s.force())
	var factors mat.LU
	factors.Factorize(system)
	solution := mat.NewVecDense(size, nil)
	_ = factors.SolveVecTo(solution, false, mat.NewVecDense(size, right)) // its condition grows as the gap closes, as it should
	change := solution.RawVector().Data
	if !input.AllFinite(change) {
		return false
	}
	length, rise := 1.0, make([]float64, m)
	for i, z := range s.z {
		rise[i] = target/s.y[i] - z - z*change[i]
		length = min(length, 0.9/max(-change[i], -rise[i]/z, 0))
	}
	for i := range s.y {
		s.y[i], s.z[i] = s.y[i]*(1+length*change[i]), s.z[i]+length*rise[i]
	}
	for j, move := range change[m:] {
		floats.AddScaled(s.c, length*move, s.axes.RawRowView(j))
	}
	return true
}
