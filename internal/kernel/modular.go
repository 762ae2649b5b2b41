package kernel

import "math"

// Prime is the modulus of SubModular. It is below 2^31, and has no pattern in its
// bits, as data made of powers of two would find one.
const Prime = 0x6b9f6d59

// SubModular subtracts factor·src from dst modulo Prime. All numbers are below Prime,
// and len(dst) is a positive multiple of Block.
func SubModular(dst, src []uint32, factor uint32) {
	// With this quotient, the multiple of Prime to take off a product is found by a
	// multiplication, to within one (Shoup's method).
	quotient := uint32(uint64(factor) << 32 / Prime)
	subModular(dst, src[:len(dst)], factor, quotient)
}

func subModularGo(dst, src []uint32, factor, quotient uint32) {
	for i, x := range src[:len(dst)] {
		product := x*factor - uint32(uint64(x)*uint64(quotient)>>32)*Prime
		difference := dst[i] - min(product, product-Prime)
		dst[i] = min(difference, difference+Prime)
	}
}

// SameZeros reports whether residues[i] is zero exactly where |x[i]| is at most
// zero·weight[i]. The length of x is a positive multiple of Block.
func SameZeros(x, weight []float64, zero float64, residues []uint32) bool {
	return sameZeros(x, weight[:len(x)], zero, residues[:len(x)])
}

func sameZerosGo(x, weight []float64, zero float64, residues []uint32) bool {
	for i, v := range x {
		if (math.Abs(v) <= zero*weight[i]) != (residues[i] == 0) {
			return false
		}
	}
	return true
}
