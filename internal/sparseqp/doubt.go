package sparseqp

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/spd"
)

var errDoubt = errs.Numerical("D is so near to singular that its rounding decides which support is best")

func unsettled(blocks []int) error {
	slices.Sort(blocks)
	return errs.Numerical("D is singular to rounding on the support %v, and Linear is not quite in its range", blocks)
}

// doubtful holds, for each size of support, the two solutions with a Doubt that may be
// the lowest. At most one of them is the answer, so the other bounds all its rivals.
type doubtful [][]Solution

func (d doubtful) add(s Solution) {
	size := len(s.Support)
	if s.Doubt == 0 || size >= len(d) || slices.ContainsFunc(d[size], s.sameSupport) {
		return
	}
	d[size] = append(d[size], s)
	slices.SortStableFunc(d[size], func(a, b Solution) int { return cmp.Compare(a.Value-a.Doubt, b.Value-b.Doubt) })
	d[size] = d[size][:min(len(d[size]), 2)]
}

func (s Solution) sameSupport(other Solution) bool { return slices.Equal(s.Support, other.Support) }

// least returns the least value that a solution within the budget may have, other than except.
func (d doubtful) least(budget int, except *Solution) float64 {
	least := math.Inf(1)
	for _, s := range slices.Concat(d[:budget+1]...) {
		if except == nil || !s.sameSupport(*except) {
			least = min(least, s.Value-s.Doubt)
		}
	}
	return least
}

// threaten reports whether a rival may beat the best solution under a budget by a margin
// that counts. No value is below floor.
func (d doubtful) threaten(in *incumbents, best Solution, budget int, floor float64) bool {
	value, cutoff, except := in.value[budget], in.cutoff[budget], &best
	margin := tolerableDoubt * math.Abs(in.Offset+value)
	// Under Settings.Rival another budget may lead, and then this one's best is a rival too.
	if value-in.Tolerance*math.Abs(in.Offset+value) > cutoff+margin {
		except = nil
	}
	return max(d.least(budget, except), floor) < cutoff-margin
}

// refine makes s the minimum on its nonzeros for p as given, by Newton steps on a gradient
// in twice the precision. In floats alone its value is only good to its Doubt.
func (p *Problem) refine(s *Solution, scaled *Problem, unit []float64) {
	var index []int
	for i, x := range s.X {
		if x != 0 {
			index = append(index, i)
		}
	}
	line := make([]sparse.Entry, len(index))
	plusDot := func(b float64, row []float64) float64 {
		for k, j := range index {
			line[k] = sparse.Entry{Index: j, Value: -row[j]}
		}
		return sparse.Residual(b, line, s.X)
	}
	t := scaled.table(index)
	if t.sweepAll() < t.n {
		return
	}
	// The pivots exceed tol.WeightRank, so each step gains two digits or more.
	for range 8 {
		twice := plusDot(0, p.Linear)
		for k, i := range index {
			gradient := plusDot(p.Linear[i], p.D[i*len(s.X):])
			twice, t.u[k] = twice+s.X[i]*gradient, gradient*unit[i]
		}
		s.Value = twice / 2
		for k, i := range index {
			s.X[i] += unit[i] * spd.Dot(t.u[:t.n], t.a[k*(t.n+1):])
		}
	}
}
