package kernel

import "math/bits"

// FirstBlocking returns the first i with rate[i] < 0 and slack[i]·fall + room·rate[i] ≤ 0, or else len(rate): the
// first row of a ratio test that is met within the step room/fall. All magnitudes must be below 2^31.
func FirstBlocking(rate, slack []int64, room, fall int64) int {
	slack = slack[:len(rate)]
	i := skipUnblocking(rate, slack, room, fall)
	for i < len(rate) && (slack[i]*fall+room*rate[i] > 0 || rate[i] >= 0) {
		i++
	}
	return i
}

// EliminateSmall sets each dst[i] to (dst[i]·pivot - src[i]·factor)/divisor, and returns the union of the bits of their
// magnitudes. The division must be exact, and all magnitudes below 2^31, those of the results too.
func EliminateSmall(dst, src []int64, pivot, factor, divisor int64) (union int64) {
	// An exact division is a shift, and a product with an inverse modulo 2^32.
	shift := bits.TrailingZeros64(uint64(divisor)) & 63
	odd := divisor >> shift
	inverse := odd
	for range 4 {
		inverse *= 2 - odd*inverse
	}
	src = src[:len(dst)]
	i, union := eliminateFours(dst, src, pivot, factor, inverse, shift)
	for ; i < len(dst); i++ {
		x := int64(int32((dst[i]*pivot - src[i]*factor) >> shift * inverse))
		dst[i], union = x, union|max(x, -x)
	}
	return union
}
