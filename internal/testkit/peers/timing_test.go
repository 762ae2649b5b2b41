//go:build peers

package peers

import (
	"math"
	"time"
)

// leastTime returns the least of the times that some runs report. On a tiny input that is
// a program's start-up, which a comparison subtracts.
func leastTime(runs int, run func() time.Duration) time.Duration {
	least := time.Duration(math.MaxInt64)
	for range runs {
		least = min(least, run())
	}
	return least
}

// bestOf returns the shortest of some runs, in seconds.
func bestOf(runs int, run func()) float64 {
	return leastTime(runs, func() time.Duration {
		begin := time.Now()
		run()
		return time.Since(begin)
	}).Seconds()
}
