package hull

import (
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

// refinedNormal is measure in twofold precision, which takes a tenth of the time of integers. It returns the direction of the
// normal, in storage that the next call reuses, if that is right but for its rounding to floats. Otherwise it returns nil.
func (h *Hull) refinedNormal(s int32) []float64 {
	n, corners := h.dim, h.cornersOf(s)
	if len(h.fine) != n*n {
		h.fine = make([]twofold.Number, n*n)
	}
	m, order, first := h.fine, h.order, h.twofoldVector(corners[0])
	product, sum := 1.0, 0.0
	for i, v := range corners {
		row, norm := m[i*n:][:n], float64(4*n)*twofold.Epsilon
		for j, a := range h.twofoldVector(v) {
			if row[j] = a; i > 0 {
				row[j] = a.Sub(first[j])
			}
			norm += math.Abs(row[j].Hi)
		}
		product, sum = product*norm, sum*norm+product
	}
	for j := range order {
		order[j] = j
	}
	determinant := 1.0
	for k := range n - 1 {
		row, best := m[k*n:][:n], k
		for j := k + 1; j < n; j++ {
			if math.Abs(row[j].Hi) > math.Abs(row[best].Hi) {
				best = j
			}
		}
		if best != k {
			for p := 0; p < (n-1)*n; p += n {
				m[p+k], m[p+best] = m[p+best], m[p+k]
			}
			order[k], order[best], determinant = order[best], order[k], -determinant
		}
		if determinant *= row[k].Hi; determinant == 0 {
			return nil
		}
		inverse := twofold.Number{Hi: 1}.Quo(row[k])
		for j := k + 1; j < n; j++ {
			row[j] = row[j].Mul(inverse)
		}
		for p := (k + 1) * n; p < (n-1)*n; p += n {
			twofold.AddScaled(m[p+k+1:p+n], m[p+k].Neg(), row[k+1:])
		}
	}
	solution, x := m[(n-1)*n:][:n], h.matrix[:n]
	solution[n-1] = twofold.Number{Hi: determinant}
	for k := n - 2; k >= 0; k-- {
		value, _ := twofold.Dot(m[k*n+k+1:][:n-1-k], solution[k+1:])
		solution[k] = value.Neg()
	}
	for k, j := range order {
		x[j] = solution[k].Hi
	}
	if doubt := float64(8*n*n)*twofold.Epsilon*(sum+product) + 0x1p-900; !(doubt <= tol.Epsilon*norm1(x)) {
		return nil
	}
	return x
}

// twofoldVector returns the leading 106 bits of a positive multiple of a vector.
func (h *Hull) twofoldVector(v int32) []twofold.Number {
	if int(v) >= len(h.twofolds) {
		h.twofolds = append(h.twofolds, make([][]twofold.Number, len(h.integers)-len(h.twofolds))...)
	}
	if h.twofolds[v] != nil {
		return h.twofolds[v]
	}
	z, size := h.integer(v), 0
	for j := range z {
		size = max(size, z[j].BitLen())
	}
	var high, low big.Int
	for j := range z {
		low.Rsh(low.Lsh(&z[j], 106), uint(size))
		hi := high.Rsh(&low, 53).Int64()
		lo := low.Sub(&low, high.Lsh(&high, 53)).Int64()
		h.twofolds[v] = append(h.twofolds[v], twofold.Sum(float64(hi)*0x1p-53, float64(lo)*0x1p-106))
	}
	return h.twofolds[v]
}
