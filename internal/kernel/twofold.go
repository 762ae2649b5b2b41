package kernel

import "math"

// Split is a matrix or a vector in twice the precision of float64: the sum of Hi and Lo.
type Split struct{ Hi, Lo []float64 }

// Grow sets the length of both parts. The contents are unspecified.
func (s *Split) Grow(n int) { s.Hi, s.Lo = Grow(s.Hi, n), Grow(s.Lo, n) }

// AddProduct adds a·x to sum, where a is column-major with columns len(sum) apart, a positive
// multiple of Block. Only the result is rounded to float64. Before that, its error is about 2^-104
// times the sum of the magnitudes of its terms.
func AddProduct(sum []float64, a, x *Split) {
	_, _, _ = a.Hi[len(sum)*len(x.Hi)-1], a.Lo[len(sum)*len(x.Hi)-1], x.Lo[len(x.Hi)-1]
	addProduct(sum, a, x)
}

func addProductGo(sum []float64, a, x *Split) {
	for i, hi := range sum {
		var lo float64
		for j, f := range x.Hi {
			p := j*len(sum) + i
			if f == 0 || a.Hi[p] == 0 {
				continue
			}
			// The conversion keeps the compiler from fusing what must be rounded.
			product := float64(f * a.Hi[p])
			next := hi + product
			part := next - hi
			lo += (hi - (next - part)) + (product - part) + (math.FMA(f, a.Hi[p], -product) + f*a.Lo[p] + x.Lo[j]*a.Hi[p])
			hi = next
		}
		sum[i] = hi + lo
	}
}
