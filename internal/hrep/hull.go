package hrep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Hull is the affine hull of a Body.
type Hull struct {
	// Tight says of each row whether it holds with equality throughout.
	Tight []bool
	// Rows lists, in ascending order, independent tight rows that span the others.
	Rows []int
	// Point is in the relative interior.
	Point []float64
}

// Hull finds the hidden equalities (Jones 2005, §5.2). A row is none once any point
// or ray of the body leaves it, so few rows need an LP of their own.
func (b *Body) Hull() (*Hull, error) {
	s := b.system
	h := &Hull{Tight: make([]bool, len(s.B))}
	inward := make([]float64, s.A.Cols)
	for i := range s.B {
		if i >= s.Equalities && b.leaves(i) {
			continue
		}
		if i >= s.Equalities {
			r, err := b.job.maximize(b.solver, floats.ScaleTo(inward, -1, s.A.Row(i)))
			if err != nil {
				return nil, err
			}
			if r.Ray != nil || s.B[i]+r.Value > b.flatness(i) {
				b.remember(r)
				continue
			}
		}
		h.Tight[i] = true
	}
	h.Rows, h.Point = b.independent(h.Tight), b.middle()
	return h, nil
}

// leaves reports whether a known point or ray moves off row i.
func (b *Body) leaves(i int) bool {
	row, limit := b.system.A.Row(i), b.system.B[i]-b.flatness(i)
	return slices.ContainsFunc(b.points, func(x []float64) bool { return floats.Dot(row, x) < limit }) ||
		slices.ContainsFunc(b.rays, func(ray []float64) bool {
			rate, size := Dot(row, ray)
			return -rate > b.job.Tolerance*size
		})
}

// middle returns the mean of the known points, moved along each known ray by
// about the body's size.
func (b *Body) middle() []float64 {
	first := b.points[0]
	x := make([]float64, len(first))
	for _, p := range b.points {
		for j := range x {
			x[j] += (p[j] - first[j]) / float64(len(b.points))
		}
	}
	var length float64
	for j, unit := range b.unit {
		length = max(length, b.extent[j]/unit, b.reach[j]/unit/1024)
	}
	if length == 0 {
		length = 1
	}
	for _, ray := range b.rays {
		var size float64
		for j, unit := range b.unit {
			size = max(size, math.Abs(ray[j])/unit)
		}
		floats.AddScaled(x, length/size/float64(len(b.rays)), ray)
	}
	floats.Add(x, first)
	return x
}

// independent picks tight rows that span all of them, by Gram-Schmidt in balanced
// units. It prefers early rows, unless a later one is far more independent.
func (b *Body) independent(tight []bool) (picked []int) {
	var rows []int
	var rests [][]float64
	for i := range tight {
		if !tight[i] {
			continue
		}
		rest := floats.MulTo(make([]float64, len(b.unit)), b.system.A.Row(i), b.unit)
		if norm := floats.Norm(rest, 2); norm > 0 {
			floats.Scale(1/norm, rest)
			rows, rests = append(rows, i), append(rests, rest)
		}
	}
	norms := make([]float64, len(rows))
	for len(picked) < min(len(rows), len(b.unit)) {
		for k, rest := range rests {
			norms[k] = floats.Norm(rest, 2)
		}
		most := floats.Max(norms)
		if most <= b.job.Tolerance {
			break
		}
		k := slices.IndexFunc(norms, func(norm float64) bool { return norm >= most/16 })
		picked = append(picked, rows[k])
		axis := floats.ScaleTo(make([]float64, len(b.unit)), 1/norms[k], rests[k])
		for _, rest := range rests {
			floats.AddScaled(rest, -floats.Dot(rest, axis), axis)
		}
		clear(rests[k])
	}
	slices.Sort(picked)
	return picked
}
