package hull

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/tol"
)

// measure computes the normal of a simplex, and a bound on its error.
//
// The first corner is subtracted from the others, which changes no cofactor. Rounding
// the corners, and the elimination, then move each row by a few ε at most, and the
// determinant by that times the product of the other rows' norms (Hadamard).
func (h *Hull) measure(s int32) {
	if h.simplices[s].sharp = false; int(s) < len(h.exact) {
		h.exact[s] = nil
	}
	n, corners, x := h.dim, h.cornersOf(s), h.normal(s)
	if n == 4 {
		h.simplices[s].doubt = measureTriangle(x, h.vector(corners[0]), h.vector(corners[1]), h.vector(corners[2]))
		return
	}
	m, order, first := h.matrix, h.order, h.vector(corners[0])
	copy(m, first)
	product, sum := norm1(first), 1.0 // of the norms, and of the products of all but one
	for i, v := range corners[1:] {
		row, corner, norm := m[(i+1)*n:][:len(first)], h.vector(v)[:len(first)], 0.0
		for j, a := range first {
			row[j] = corner[j] - a
			norm += math.Abs(row[j])
		}
		norm += float64(4*n) * tol.Epsilon // the row of the unrounded corners may be longer
		product, sum = product*norm, sum*norm+product
	}
	h.simplices[s].doubt = float64(4*n*n)*tol.Epsilon*(sum+product) + 0x1p-900

	for j := range order {
		order[j] = j
	}
	determinant := 1.0
	for k := range n - 1 {
		// Magnitudes compare as their bits do, and on integers the loop has no branch.
		row, best, most := m[k*n:][:n], k, uint64(0)
		for j := k; j < len(row); j++ {
			if a := math.Float64bits(row[j]) << 1; a > most {
				best, most = j, a
			}
		}
		if best != k {
			for p := 0; p < (n-1)*n; p += n {
				m[p+k], m[p+best] = m[p+best], m[p+k]
			}
			order[k], order[best], determinant = order[best], order[k], -determinant
		}
		if determinant *= row[k]; determinant == 0 {
			clear(x)
			return
		}
		inverse := 1 / row[k]
		for j := k + 1; j < n; j++ {
			row[j] *= inverse
		}
		for p := (k + 1) * n; p < (n-1)*n; p += n {
			other := m[p:][:n]
			for j, f := k+1, other[k]; j < n && f != 0; j++ {
				other[j] -= f * row[j]
			}
		}
	}
	solution := m[(n-1)*n:][:n]
	solution[n-1] = determinant
	for k := n - 2; k >= 0; k-- {
		row, value := m[k*n:][:n], 0.0
		for j := k + 1; j < n; j++ {
			value -= row[j] * solution[j]
		}
		solution[k] = value
	}
	for k, j := range order {
		x[j] = solution[k]
	}
}

// measureTriangle is measure for points in space, the commonest case, with its loops written out. It returns the doubt.
func measureTriangle(x, first, second, third []float64) (doubt float64) {
	type column struct {
		a, b, c float64
		place   int
	}
	at := func(j int) column { return column{first[j], second[j] - first[j], third[j] - first[j], j} }
	p, q, r, s := at(0), at(1), at(2), at(3)
	a := math.Abs(p.a) + math.Abs(q.a) + math.Abs(r.a) + math.Abs(s.a)
	b := math.Abs(p.b) + math.Abs(q.b) + math.Abs(r.b) + math.Abs(s.b) + 16*tol.Epsilon
	c := math.Abs(p.c) + math.Abs(q.c) + math.Abs(r.c) + math.Abs(s.c) + 16*tol.Epsilon
	doubt = 64*tol.Epsilon*(a*b*c+a*b+a*c+b*c) + 0x1p-900

	// The pivots are p.a and q.b, each the largest that is left in its row.
	sign := 1.0
	if math.Abs(q.a) > math.Abs(p.a) {
		p, q, sign = q, p, -sign
	}
	if math.Abs(r.a) > math.Abs(p.a) {
		p, r, sign = r, p, -sign
	}
	if math.Abs(s.a) > math.Abs(p.a) {
		p, s, sign = s, p, -sign
	}
	q.a, r.a, s.a = q.a/p.a, r.a/p.a, s.a/p.a
	q.b, r.b, s.b = q.b-p.b*q.a, r.b-p.b*r.a, s.b-p.b*s.a
	q.c, r.c, s.c = q.c-p.c*q.a, r.c-p.c*r.a, s.c-p.c*s.a
	if math.Abs(r.b) > math.Abs(q.b) {
		q, r, sign = r, q, -sign
	}
	if math.Abs(s.b) > math.Abs(q.b) {
		q, s, sign = s, q, -sign
	}
	if p.a == 0 || q.b == 0 {
		clear(x)
		return doubt
	}
	// The last two entries are minors, which need no pivot.
	r.b, s.b = r.b/q.b, s.b/q.b
	onR, onS := -sign*p.a*q.b*(s.c-q.c*s.b), sign*p.a*q.b*(r.c-q.c*r.b)
	onQ := -r.b*onR - s.b*onS
	x[p.place], x[q.place], x[r.place], x[s.place] = -q.a*onQ-r.a*onR-s.a*onS, onQ, onR, onS
	return doubt
}

// height returns the normal of a simplex times a vector.
func (h *Hull) height(s, v int32) (sum float64) {
	if h.dim == 4 {
		a, x := (*[4]float64)(h.normals[4*int(s):]), (*[4]float64)(h.vectors[4*int(v):])
		return a[0]*x[0] + a[1]*x[1] + a[2]*x[2] + a[3]*x[3]
	}
	x := h.vector(v)
	for j, a := range h.normal(s)[:len(x)] {
		sum += a * x[j]
	}
	return sum
}

// side returns 1 if a vector is inside the plane of a simplex, 0 if on it, and else -1.
func (h *Hull) side(s, v int32) int {
	switch height, doubt := h.height(s, v), h.simplices[s].doubt; {
	case height > doubt:
		return 1
	case height < -doubt:
		return -1
	}
	return h.exactSide(s, v)
}

func (h *Hull) exactSide(s, v int32) int {
	for _, corner := range h.cornersOf(s) {
		if corner == v {
			return 0
		}
	}
	f := &h.simplices[s]
	if h.literal != nil && !f.sharp {
		h.sharpen(s)
		if height := h.height(s, v); math.Abs(height) > f.doubt {
			return int(math.Copysign(1, height))
		}
	}
	sign := h.eliminator.DotSign(h.exactNormal(s), h.integer(v))
	if sign == 0 && !f.tied {
		f.tied, h.tied = true, h.tied+1
	}
	return sign
}

// shortest is the least length that a sharp normal is given, so that its doubt does not underflow.
const shortest = 0x1p-200

// sharpen replaces the normal of a simplex by the rounding of the exact one. Floats can then decide
// most tests against a sliver too, whose computed normal is all error.
func (h *Hull) sharpen(s int32) {
	f := &h.simplices[s]
	if f.sharp {
		return
	}
	// The normal keeps its length, so that the depths found so far still compare.
	normal, length := h.refinedNormal(s), max(norm1(h.normal(s)), shortest)
	if h.doubted++; normal == nil {
		normal = h.TrueNormal(s)
	}
	floats.ScaleTo(h.normal(s), length/norm1(normal), normal)
	f.sharp, f.doubt = true, float64(h.dim+8)*tol.Epsilon*length
}

// exactNormal is the cofactors of a simplex in integers, or until they are needed, what they follow from.
type exactNormal struct {
	entries []big.Int
	// The simplex joins apex to the ridge between two older ones, which had these normals. The first
	// has gone, and the second has the corner far off that ridge.
	gone, kept []big.Int
	apex, far  int32
}

func (h *Hull) knownNormal(s int32) []big.Int {
	if int(s) >= len(h.exact) || h.exact[s] == nil {
		return nil
	}
	return h.exact[s].entries
}

func (h *Hull) setExact(s int32, n *exactNormal) {
	h.exact = append(h.exact, make([]*exactNormal, max(int(s)+1-len(h.exact), 0))...)
	h.exact[s] = n
}

// inherit notes the exact normals of the simplices that a new one comes from, if both are known.
func (h *Hull) inherit(s, gone, kept, apex, far int32) {
	if a, b := h.knownNormal(gone), h.knownNormal(kept); a != nil && b != nil {
		h.setExact(s, &exactNormal{gone: a, kept: b, apex: apex, far: far})
	}
}

func (h *Hull) exactNormal(s int32) []big.Int {
	if known := h.knownNormal(s); known != nil {
		return known
	}
	if int(s) < len(h.exact) && h.exact[s] != nil {
		n := h.exact[s]
		*n = exactNormal{entries: h.eliminator.Exchange(n.gone, n.kept, h.integer(n.apex), h.integer(n.far))}
		return n.entries
	}
	h.rows = h.rows[:0]
	for _, v := range h.cornersOf(s) {
		h.rows = append(h.rows, h.integer(v))
	}
	h.setExact(s, &exactNormal{entries: h.eliminator.Cofactors(h.rows)})
	return h.exact[s].entries
}

func (h *Hull) integer(v int32) []big.Int {
	switch {
	case h.integers[v] != nil:
	case h.literal != nil:
		h.integers[v] = h.literal(v)
	default:
		h.integers[v] = exact.Integers(h.vector(v))
	}
	return h.integers[v]
}
