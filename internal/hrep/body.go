package hrep

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
)

// Body is a nonempty System with what is known of its place and size. Tolerances
// are taken relative to that size, coordinate by coordinate, so they depend
// neither on units nor on the distance from the origin.
type Body struct {
	job Job
	// system is the caller's, less the rounding noise in its coefficients, and
	// with the rows that rounding had made inconsistent relaxed.
	system System
	blamed []int // the rows that were inconsistent
	solver *lp.Solver
	last   *lp.Result // of Support
	unit   []float64  // by coordinate: a length that balances the columns

	// Lower and Upper are the bounding box, and may be infinite.
	Lower, Upper []float64
	// extent is the width of the box, or where that is infinite, the spread of
	// the vertices met. reach is their greatest magnitude.
	extent, reach []float64
	points, rays  [][]float64
	optima        []optimum
	// blur is how far rounding the rows can move a coordinate that varies by no more
	// than that, and 0 for the others. Rows with large terms may pin a small coordinate.
	blur []float64
}

// NewBody measures s with two LPs per coordinate. It returns nil if s is empty.
func (j Job) NewBody(s System) (*Body, error) {
	b := &Body{job: j}
	b.system, b.unit = s.WithoutNoise()
	for range 2*s.A.Cols + 16 {
		var err error
		if b.solver, err = j.solver(b.system); err != nil {
			return nil, err
		}
		r, err := b.solver.Solve(j.Context)
		if err == nil {
			// Whether the rows are consistent to the tolerance can depend on the
			// vertex, so measuring may find that they are not.
			if r, err = b.measure(); err == nil {
				if b.relaxedTooFar(s) {
					return nil, nil
				}
				return b, nil
			}
		}
		if !errors.Is(err, lp.ErrInfeasible) {
			return nil, err
		}
		if !b.relax(r.Farkas) {
			return nil, nil
		}
	}
	return nil, errBorderline
}

// balancedNoise is the share of its row, in balanced units, up to which a coefficient may be rounding noise. It is some
// hundred times tol.Noise, because the noise has had a say in the units, and they magnify it.
const balancedNoise = 1e-12

// headroom is the factor by which a first, rough test errs on the safe side, where a finer one follows.
const headroom = 1024

// WithoutNoise returns a copy of s without the coefficients that, in balanced units, are
// a rounding error beside the rest of their row, and those units.
func (s System) WithoutNoise() (_ System, unit []float64) {
	rows, cols := s.A.Dims()
	columns := make([][]float64, cols, cols+1)
	for j := range columns {
		columns[j] = make([]float64, rows)
		for i := range rows {
			columns[j][i] = s.A.At(i, j)
		}
	}
	unit = new(scaling.Balancer).Balance(append(columns, s.B))[:cols]
	s.A.Data, s.B = slices.Clone(s.A.Data), slices.Clone(s.B)
	for i := range rows {
		row := s.A.Row(i)
		_, size := Dot(row, unit)
		given := floats.Norm(row, 1)
		for j, a := range row {
			if a = math.Abs(a); a <= tol.Noise*given && a*unit[j] <= balancedNoise*size {
				row[j] = 0
			}
		}
	}
	return s, unit
}

// relax widens the inequalities just enough to void a Farkas certificate. It reports
// false if the gap is clearly no rounding error; relaxedTooFar judges the others once the size is known.
func (b *Body) relax(farkas []float64) bool {
	s := &b.system
	var gap, weight, furthest float64
	share := make([]float64, len(farkas))
	for i, y := range farkas {
		if _, share[i] = Dot(s.A.Row(i), b.unit); share[i] > 0 {
			furthest = max(furthest, math.Abs(s.B[i])/share[i])
		}
		gap += y * s.B[i]
	}
	for i := s.Equalities; i < len(farkas); i++ {
		// A row gives way in proportion to its right-hand side, and a little even if that is zero.
		share[i] = math.Abs(s.B[i]) + share[i]*furthest/headroom
		weight += math.Abs(farkas[i]) * share[i]
	}
	if !(gap <= headroom*b.job.Tolerance*weight) || weight == 0 {
		return false
	}
	for i := s.Equalities; i < len(farkas); i++ {
		if s.B[i] += 2*max(gap, 0)/weight*share[i] + tol.Epsilon*math.Abs(s.B[i]); farkas[i] != 0 {
			b.blamed = append(b.blamed, i)
		}
	}
	return true
}

// relaxedTooFar reports whether a blamed row has been moved by more than is
// negligible at the size that the set turned out to have.
func (b *Body) relaxedTooFar(given System) bool {
	for _, i := range b.blamed {
		if _, size := Dot(given.A.Row(i), b.reach); b.system.B[i]-given.B[i] > 2*b.negligible(i, size) {
			return true
		}
	}
	return false
}

// measure finds the bounding box. With ErrInfeasible it returns the LP's result.
func (b *Body) measure() (*lp.Result, error) {
	n := b.system.A.Cols
	b.Lower, b.Upper, b.points, b.rays, b.optima = make([]float64, n), make([]float64, n), nil, nil, nil
	axis := make([]float64, n)
	b.blur = make([]float64, n)
	for j := range n {
		for side, box := range [...][]float64{b.Lower, b.Upper} {
			axis[j] = float64(2*side - 1)
			if err := b.solver.SetCost(axis); err != nil {
				return nil, err
			}
			r, err := b.solver.Solve(b.job.Context)
			if err != nil && !errors.Is(err, lp.ErrUnbounded) {
				return r, err
			}
			box[j] = axis[j]*r.Value + 0
			b.blur[j] += b.rounding(r)
			b.remember(r)
			b.optima = append(b.optima, newOptimum(j, r))
		}
		if axis[j] = 0; !(b.Upper[j]-b.Lower[j] <= b.blur[j]) {
			b.blur[j] = 0
		}
	}
	b.extent, b.reach = make([]float64, n), make([]float64, n)
	for j := range n {
		low, high := math.Inf(1), math.Inf(-1)
		for _, x := range b.points {
			low, high = min(low, x[j]), max(high, x[j])
		}
		b.extent[j], b.reach[j] = high-low, max(-low, high)
	}
	return nil, nil
}

// rounding returns how far a few roundings of the rows can move an optimal value.
func (b *Body) rounding(r *lp.Result) (sum float64) {
	for i, y := range r.Dual {
		if y != 0 {
			_, size := Dot(b.system.A.Row(i), r.X)
			sum += math.Abs(y) * size
		}
	}
	return tol.Noise * sum
}

func (b *Body) remember(r *lp.Result) {
	b.points = append(b.points, slices.Clone(r.X))
	if r.Ray != nil {
		b.rays = append(b.rays, slices.Clone(r.Ray))
	}
}

// Span returns the length of which the tolerance is a share, for the row a at a point where the magnitudes of its terms
// add up to size. It is the row's range over the widths of the set. Users write huge bounds for none, so the widths count
// for at most the point's own size, or 1 each if that is more.
func Span(a, widths []float64, size float64) float64 {
	var whole, near float64
	for j, width := range widths {
		whole, near = whole+math.Abs(a[j])*width, near+math.Abs(a[j])*min(width, 1)
	}
	return min(whole, max(size, near))
}

// negligible returns by how much a point may break row i, given the sum of the magnitudes of the
// row's terms there. It is the tolerance's share of the Span, plus the rounding errors of the point and of the box.
func (b *Body) negligible(i int, size float64) float64 {
	row := b.system.A.Row(i)
	_, extent := Dot(row, b.extent)
	return b.job.Tolerance*Span(row, b.extent, size) + tol.Rounding*size + tol.Noise*extent
}

// flatness returns the greatest range of slack that still makes row i an equality.
func (b *Body) flatness(i int) float64 {
	row := b.system.A.Row(i)
	_, extent := Dot(row, b.extent)
	_, reach := Dot(row, b.reach)
	_, blur := Dot(row, b.blur)
	return b.job.Tolerance*extent + tol.Rounding*reach + blur
}

// boxSupport returns the greatest a·x over the bounding box.
func (b *Body) boxSupport(a []float64) (most float64) {
	for j, v := range a {
		if v != 0 {
			most += max(v*b.Lower[j], v*b.Upper[j])
		}
	}
	return most
}
