package hrep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
)

// Hull is the affine hull of a Body.
type Hull struct {
	// Tight says of each row whether it holds with equality throughout.
	Tight []bool
	// Rows lists, in ascending order, independent tight rows that span the others.
	Rows []int
	// Pinned says of each coordinate whether it is constant.
	Pinned []bool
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
		// The slack can't exceed its greatest value on the bounding box.
		if floats.ScaleTo(inward, -1, s.A.Row(i)); i >= s.Equalities && s.B[i]+b.boxSupport(inward) > b.flatness(i) {
			r, err := b.job.maximize(b.solver, inward)
			if err != nil {
				return nil, err
			}
			if r.Ray != nil || b.off(i, b.flatness(i), r.X) {
				b.remember(r)
				continue
			}
		}
		h.Tight[i] = true
	}
	h.Rows, h.Pinned = b.independent(h.Tight)
	h.Point = b.middle()
	return h, nil
}

// off reports whether x has more slack in row i than its flatness. In an unbounded body x
// may lie beyond all the points that were measured, so its own rounding must be exceeded too.
func (b *Body) off(i int, flatness float64, x []float64) bool {
	value, size := Dot(b.system.A.Row(i), x)
	return b.system.B[i]-value > max(flatness, tol.Rounding*size)
}

// leaves reports whether a known point or ray moves off row i.
func (b *Body) leaves(i int) bool {
	row, flatness := b.system.A.Row(i), b.flatness(i)
	return slices.ContainsFunc(b.points, func(x []float64) bool { return b.off(i, flatness, x) }) ||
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
	length := b.length()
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

// length returns the body's size in balanced units, or a stand-in if it has none.
func (b *Body) length() float64 {
	var length float64
	for j, unit := range b.unit {
		length = max(length, b.extent[j]/unit, b.reach[j]/unit/1024)
	}
	if length == 0 {
		return 1
	}
	return length
}

// Widths returns a positive length along each coordinate: the body's extent, or where it
// has none, the extent of the others in balanced units.
func (b *Body) Widths(h *Hull) []float64 {
	widths := slices.Clone(b.extent)
	for j, unit := range b.unit {
		if open := math.IsInf(b.Upper[j]-b.Lower[j], 1); open || h.Pinned[j] || widths[j] <= tol.Rounding*b.reach[j] {
			widths[j] = max(widths[j], unit*b.length())
		}
	}
	return widths
}

// Extent returns the width of the bounding box, or where that is infinite, of some vertices.
func (b *Body) Extent() []float64 { return b.extent }

// Blur returns how far rounding the rows can move each coordinate that is otherwise constant.
func (b *Body) Blur() []float64 { return b.blur }

// System returns the rows of the body, cleared of rounding noise.
func (b *Body) System() System { return b.system }

// independent picks tight rows that span all of them, by Gram-Schmidt in balanced
// units. It prefers early rows, unless a later one is far more independent. It also
// reports which axes they span.
func (b *Body) independent(tight []bool) (picked []int, pinned []bool) {
	spanned := make([]float64, len(b.unit)) // of each axis's squared length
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
		for j, a := range axis {
			spanned[j] += a * a
		}
	}
	slices.Sort(picked)
	for _, share := range spanned {
		pinned = append(pinned, share > 1-tol.Rounding)
	}
	return picked, pinned
}
