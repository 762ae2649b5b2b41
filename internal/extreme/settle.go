package extreme

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/tol"
)

// settle decides the close calls one by one, the last first, and returns what is left.
func settle(ctx context.Context, p Points, verdicts []verdict, work *Work) ([]int, error) {
	var alive []int
	for i, v := range verdicts {
		if v != interior {
			alive = append(alive, i)
		}
	}
	n := p.X.Cols
	j := judge{Points: p, unit: make([]float64, n), column: make([]float64, n+1), target: make([]float64, n+1), reach: make([]float64, p.X.Rows)}
	j.target[n] = 1
	for k := len(alive) - 1; k >= 0; k-- {
		if verdicts[alive[k]] == vertex {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if work.LPs++; j.isMixture(alive[k], alive) {
			alive = slices.Delete(alive, k, k+1)
		}
	}
	work.Pivots += j.simplex.pivots
	return alive, nil
}

// A judge looks at a point from close by, in units of the point's own size. So it tells apart
// points that are near the origin, or near an axis, however large the others are.
type judge struct {
	Points
	simplex              simplex
	columns              columns
	unit, column, target []float64
	reach                []float64 // of each point, in those units
}

// isMixture reports whether point i is a convex combination of the others among alive,
// each coordinate to the tolerance's share of its terms.
func (j *judge) isMixture(i int, alive []int) bool {
	if len(alive) == 1 {
		return false
	}
	nearest, distance := j.load(i, alive)
	if distance == 0 {
		return true
	}
	n, lp := j.X.Cols, &j.simplex
	// The basis starts with the nearest point, and unit vectors that make up the difference.
	lp.reset(n+1, 1)
	j.columns.read(lp.vector(n), nearest)
	lp.cost[n], lp.ids[n] = 0, j.columns.ids[nearest]
	for c, x := range lp.vector(n)[:n] {
		lp.inverse[n*(n+1)+c] = -x
	}
	lp.aim(j.target, func([]float64, float64) float64 { return 1 })
	for range lp.patience() {
		if lp.value() <= j.Tolerance && j.holds(i) {
			return true
		}
		lp.updateDual()
		k, gain := j.columns.best(lp.z)
		if gain <= tol.Noise || !lp.enter(&j.columns, k, gain) {
			break
		}
	}
	lp.refine(j.target)
	return j.holds(i)
}

// load makes a column of each other point less point i, with a last row that adds up the
// weights, and two columns for the error in each coordinate. It returns the shortest.
func (j *judge) load(i int, alive []int) (nearest int, distance float64) {
	n, x, size := j.X.Cols, j.X.Row(i), j.Size.Row(i)
	largest := slices.Max(size)
	for c, s := range size {
		switch {
		case s > 0:
			j.unit[c] = 1 / max(s, 0x1p-900)
		case largest > 0:
			j.unit[c] = 1 / max(largest, 0x1p-900)
		default:
			j.unit[c] = 0x1p900
		}
	}
	j.columns.reset(n + 1)
	distance = math.Inf(1)
	for _, k := range alive {
		if k == i {
			continue
		}
		reach, norm, other := 1.0, 0.0, j.X.Row(k)
		for c, s := range j.Size.Row(k) {
			if s *= j.unit[c]; s > reach {
				reach = s
			}
		}
		j.reach[k], j.column[n] = reach, 1
		reach = 1 / reach
		for c, y := range other {
			j.column[c] = (y - x[c]) * j.unit[c] * reach
			norm += math.Abs(j.column[c])
		}
		if norm < distance {
			if nearest, distance = len(j.columns.ids), norm; norm == 0 {
				return nearest, 0
			}
		}
		j.columns.add(j.column, 0, k)
	}
	clear(j.column)
	for c := range n {
		for _, sign := range []float64{1, -1} {
			j.column[c] = sign
			j.columns.add(j.column, 1, artificial)
		}
		j.column[c] = 0
	}
	return nearest, distance
}

// holds checks the present weights against the points themselves.
func (j *judge) holds(i int) bool {
	lp := &j.simplex
	for c, x := range j.X.Row(i) {
		miss, terms, total := 0.0, 0.0, 0.0
		for b, k := range lp.ids {
			if k != artificial && lp.weight[b] > tol.Tie {
				w := lp.weight[b] / j.reach[k] * j.unit[c]
				miss += w * (j.X.At(k, c) - x)
				terms += w * (j.Size.At(k, c) + j.Size.At(i, c))
				total += lp.weight[b]
			}
		}
		if !(total > 0 && math.Abs(miss) <= j.Tolerance*terms) {
			return false
		}
	}
	return true
}
