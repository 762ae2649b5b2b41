// Package parallel spreads a loop over goroutines without letting their number
// affect the outcome.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"
)

// For calls body for each i below n, on up to workers goroutines, the caller's
// among them. Each goroutine has its own worker number, below workers.
//
// It stops early if ctx ends or a call fails. The error is that of the lowest i to
// fail, as in a plain loop. A panic is raised again on the caller's goroutine.
func For(ctx context.Context, workers, n int, body func(worker, i int) error) error {
	type failure struct {
		i     int
		err   error
		panic any
	}
	workers = max(min(workers, n), 1)
	failures := make([]failure, workers)
	var next atomic.Int64
	var failed atomic.Bool
	run := func(worker int) {
		f := failure{i: n}
		defer func() {
			if f.panic = recover(); f.panic != nil || f.err != nil {
				failed.Store(true)
			}
			failures[worker] = f
		}()
		for f.err == nil && !failed.Load() {
			if f.i = int(next.Add(1) - 1); f.i >= n {
				return
			}
			if f.err = ctx.Err(); f.err == nil {
				f.err = body(worker, f.i)
			}
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { run(worker) })
	}
	run(0)
	group.Wait()

	first := failure{i: n}
	for _, f := range failures {
		if f.panic != nil {
			panic(f.panic)
		}
		if f.err != nil && f.i < first.i {
			first = f
		}
	}
	return first.err
}
