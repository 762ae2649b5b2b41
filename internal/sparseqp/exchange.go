package sparseqp

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// exchanger finds good supports: it adds the best block, and exchanges blocks one
// for one while that helps.
type exchanger struct {
	*table
	p       *Problem
	support []int
	block   *table // one block, to find its gain
}

func newExchanger(p *Problem) *exchanger {
	return &exchanger{table: p.table(upTo(len(p.Linear))), p: p, block: p.table(upTo(p.BlockSize))}
}

func (e *exchanger) add(b int) {
	for k := b * e.p.BlockSize; k < (b+1)*e.p.BlockSize; k++ {
		if e.at(k, k) > tol.Default {
			e.sweep(k)
		}
	}
	e.support = append(e.support, b)
}

func (e *exchanger) removeOldest() {
	b := e.support[0]
	for k := b * e.p.BlockSize; k < (b+1)*e.p.BlockSize; k++ {
		if e.swept[k] {
			e.sweep(k)
		}
	}
	e.support = e.support[1:]
}

// addBest adds the block that lowers the value most.
func (e *exchanger) addBest() {
	m, best, least := e.p.BlockSize, -1, math.Inf(1)
	index := slices.Repeat([]int{e.n}, m+1)
	for b := range e.p.Blocks() {
		if slices.Contains(e.support, b) {
			continue
		}
		change := 0.0
		if m > 1 {
			for k := range m {
				index[k] = b*m + k
			}
			spd.Gather(e.block.a, e.a, e.n+1, index)
			clear(e.block.swept)
			e.block.sweepAll()
			change = e.block.value()
		} else if e.at(b, b) > tol.Default {
			change = -e.at(e.n, b) * e.at(e.n, b) / e.at(b, b)
		}
		if best < 0 || change < least {
			best, least = b, change
		}
	}
	e.add(best)
}

// improve exchanges blocks until each in turn is the best for its place.
func (e *exchanger) improve(ctx context.Context) {
	for kept, tries := 0, 0; kept < len(e.support) && tries < 20*len(e.support) && ctx.Err() == nil; tries++ {
		before := e.value()
		e.removeOldest()
		e.addBest()
		if kept++; e.value() < before-tol.Default*math.Abs(before) {
			kept = 1
		}
	}
}
