package input

import (
	"cmp"
	"runtime"
)

// Workers returns the number of goroutines for a nonnegative Options.Workers: GOMAXPROCS
// for zero, and never more than the largest batch of any engine could keep busy.
func Workers(asked int) int { return min(cmp.Or(asked, runtime.GOMAXPROCS(0)), 1024) }
