//go:build !purego

package kernel

//go:noescape
func skipUnblockingAVX2(rate, slack []int64, room, fall int64) int

//go:noescape
func eliminateFoursAVX2(dst, src []int64, pivot, factor, inverse int64, shift int) int64

// skipUnblocking returns a number of rows that FirstBlocking may pass over.
func skipUnblocking(rate, slack []int64, room, fall int64) int {
	if !vector || len(rate) < 4 {
		return 0
	}
	return skipUnblockingAVX2(rate[:len(rate)&^3], slack, room, fall)
}

// eliminateFours does the first entries of EliminateSmall, and returns their number.
func eliminateFours(dst, src []int64, pivot, factor, inverse int64, shift int) (done int, union int64) {
	if !vector || len(dst) < 4 {
		return 0, 0
	}
	done = len(dst) &^ 3
	return done, eliminateFoursAVX2(dst[:done], src, pivot, factor, inverse, shift)
}
