package revised

import (
	"math"

	"github.com/hedra-go/hedra/internal/sparse"
)

// ranking finds the greatest of many scores of which few change at a time. It
// keeps an upper bound for each block, and reads only blocks that could win.
// Scores are never negative, so they are held and compared as their bits.
type ranking struct{ score, bound []uint64 }

const blockBits = 5

func (r *ranking) reset(n int) {
	r.score, r.bound = sparse.Zeros(r.score, n), sparse.Zeros(r.bound, n>>blockBits+1)
}

// set scores k by violation²/weight if the violation exceeds the tolerance, and
// otherwise by zero. A score that underflows stays positive.
func (r *ranking) set(k int, violation, tolerance, weight float64) {
	score := (math.Float64bits(violation*violation/weight) | 1) & -uint64(one(violation > tolerance))
	r.score[k] = score
	r.bound[k>>blockBits] = max(r.bound[k>>blockBits], score)
}

func (r *ranking) drop(k int) { r.score[k] = 0 }

// best returns the index of the greatest positive score, or -1.
func (r *ranking) best() int {
	var best uint64
	winner := -1
	for b, bound := range r.bound {
		if bound <= best {
			continue
		}
		bound = 0
		for _, score := range r.score[b<<blockBits : min((b+1)<<blockBits, len(r.score))] {
			bound = max(bound, score)
		}
		if r.bound[b] = bound; bound > best {
			best, winner = bound, b
		}
	}
	if winner < 0 {
		return -1
	}
	k := winner << blockBits
	for r.score[k] != best {
		k++
	}
	return k
}
