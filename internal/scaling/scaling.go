// Package scaling chooses units for the columns of a matrix. All factors are
// powers of two, so applying them rounds nothing.
package scaling

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// maxExponent bounds the factors, so that a product of a few stays in range.
const maxExponent = 300

// Reciprocal returns the power of two that takes the magnitude x into [1/2, 1),
// or 1 if x is zero.
func Reciprocal(x float64) float64 {
	if x == 0 {
		return 1
	}
	return power(1022 - int(math.Float64bits(x)>>52&0x7ff))
}

func power(exponent int) float64 {
	return math.Float64frombits(uint64(min(max(exponent, -maxExponent), maxExponent)+1023) << 52)
}

// log2 approximates the logarithm of the magnitude of x, to within 0.09.
func log2(x float64) float64 { return float64(math.Float64bits(x)<<1>>1)/(1<<52) - 1023 }

// Balancer is a reusable workspace for Balance.
type Balancer struct {
	row, count, sum, column []float64
}

// Balance returns a factor for each of the columns, which have equal lengths,
// such that the nonzero entries are of similar size once the rows are scaled
// too. The last column is the right-hand side, and its factor is 1. The result
// is valid until the next call.
//
// An entry that is tiny beside both its row and its column may be rounding noise,
// or may be in odd units. It has a say only if that is not at the others' expense.
func (b *Balancer) Balance(columns [][]float64) []float64 {
	sound := b.withoutSuspects(columns)
	if sound == nil {
		return b.fit(columns)
	}
	without := slices.Clone(b.fit(sound))
	if with := b.fit(columns); 16*b.leastShare(sound, with) >= b.leastShare(sound, without) {
		return with
	}
	return without
}

// withoutSuspects returns a copy of the columns without the entries that may be
// noise, or nil if there is none.
func (b *Balancer) withoutSuspects(columns [][]float64) (sound [][]float64) {
	b.rowSizes(columns, nil)
	for j, column := range columns {
		var most float64
		for i, a := range column {
			if a = math.Abs(a); a > most*b.sum[i] {
				most = a / b.sum[i]
			}
		}
		for i, a := range column {
			if a == 0 || math.Abs(a) > tol.Default*most*b.sum[i] {
				continue
			}
			for len(sound) < len(columns) {
				sound = append(sound, slices.Clone(columns[len(sound)]))
			}
			sound[j][i] = 0
		}
	}
	return sound
}

// leastShare returns the least part that a nonzero entry has in its row, under the given factors.
func (b *Balancer) leastShare(columns [][]float64, factors []float64) float64 {
	b.rowSizes(columns, factors)
	least := 1.0
	for j, column := range columns {
		for i, a := range column {
			if a != 0 {
				least = min(least, math.Abs(a)*factors[j]/b.sum[i])
			}
		}
	}
	return least
}

// rowSizes sets sum to the 1-norms of the rows. Nil factors are ones.
func (b *Balancer) rowSizes(columns [][]float64, factors []float64) {
	b.sum = kernel.Grow(b.sum, len(columns[0]))
	clear(b.sum)
	for j, column := range columns {
		factor := 1.0
		if factors != nil {
			factor = factors[j]
		}
		for i, a := range column {
			b.sum[i] += math.Abs(a) * factor
		}
	}
}

// fit is Balance for all entries.
//
// Least squares on the logarithms (Curtis and Reid 1972) comes first, because
// its result does not depend on the units that the data came in. It gives tiny
// entries too much say, so a few passes on arithmetic means follow.
func (b *Balancer) fit(columns [][]float64) []float64 {
	rows := len(columns[0])
	b.row, b.count, b.sum = kernel.Grow(b.row, rows), kernel.Grow(b.count, rows), kernel.Grow(b.sum, rows)
	b.column = kernel.Grow(b.column, len(columns))
	clear(b.column)
	clear(b.count)
	for _, column := range columns {
		for i, a := range column {
			if a != 0 {
				b.count[i]++
			}
		}
	}
	// Large matrices get fewer passes, to keep the time to some tens of milliseconds.
	passes := min(100, 4+1<<22/(1+rows*len(columns)))
	for range passes {
		if b.geometricPass(columns) < 0.02 {
			break
		}
	}
	for j, exponent := range b.column {
		b.column[j] = math.Exp2(min(max(exponent, -maxExponent), maxExponent))
	}
	for range min(passes, 16) {
		b.arithmeticPass(columns)
	}
	unit := b.column[len(columns)-1]
	for j, factor := range b.column {
		b.column[j] = power(int(math.Round(log2(factor / unit))))
	}
	return b.column
}

// geometricPass centres the logarithms of each row, then of each column, and
// returns the largest change to a column's exponent.
func (b *Balancer) geometricPass(columns [][]float64) (change float64) {
	clear(b.sum)
	for j, column := range columns {
		for i, a := range column {
			if a != 0 {
				b.sum[i] += log2(a) + b.column[j]
			}
		}
	}
	for i, sum := range b.sum {
		b.row[i] = -sum / max(b.count[i], 1)
	}
	for j, column := range columns {
		var sum, count float64
		for i, a := range column {
			if a != 0 && b.count[i] > 1 {
				sum, count = sum+log2(a)+b.row[i], count+1
			}
		}
		if count > 0 {
			change = max(change, math.Abs(b.column[j]+sum/count))
			b.column[j] = -sum / count
		}
	}
	return change
}

// arithmeticPass brings the mean magnitude of each row, then of each column, to 1.
func (b *Balancer) arithmeticPass(columns [][]float64) {
	b.rowSizes(columns, b.column)
	for j, column := range columns {
		var sum, count float64
		for i, a := range column {
			if a != 0 && b.count[i] > 1 {
				sum, count = sum+math.Abs(a)*b.count[i]/b.sum[i], count+1
			}
		}
		if factor := count / sum; factor > power(-maxExponent) && factor < power(maxExponent) {
			b.column[j] = factor
		}
	}
}

// DropNoise sets to zero the entries of v whose magnitude is at most noise.
func DropNoise(v []float64, noise float64) {
	for j, x := range v {
		if math.Abs(x) <= noise {
			v[j] = 0
		}
	}
}
