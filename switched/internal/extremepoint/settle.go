package extremepoint

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/tol"
)

// settle decides the close calls, and returns the points that are left.
//
// All are first judged at once, against all the others. Two points can then each be a mixture that needs the
// other, so they are dropped one by one, the last first, and judged again if their mixture has lost a point.
func settle(ctx context.Context, p Points, verdicts []verdict, workers int, work *Work) ([]int, error) {
	var alive, unclear []int
	for i, v := range verdicts {
		if v != interior {
			alive = append(alive, i)
		}
		if v != interior && v != vertex {
			unclear = append(unclear, i)
		}
	}
	// Each judge holds a copy of the points.
	judges := make([]judge, min(workers, 1+len(unclear)/16, 1+(1<<22)/len(p.X.Data)))
	mixtures := make([][]int, len(unclear))
	err := parallel.For(ctx, len(judges), len(unclear), func(worker, k int) error {
		mixtures[k] = judges[worker].mixture(p, unclear[k], alive)
		return nil
	})
	work.LPs += len(unclear)
	for k := len(unclear) - 1; k >= 0 && err == nil; k-- {
		if slices.ContainsFunc(mixtures[k], func(i int) bool { return verdicts[i] == interior }) {
			mixtures[k], err = judges[0].mixture(p, unclear[k], alive), ctx.Err()
			work.LPs++
		}
		if mixtures[k] != nil {
			at, _ := slices.BinarySearch(alive, unclear[k])
			verdicts[unclear[k]], alive = interior, slices.Delete(alive, at, at+1)
		}
	}
	for k := range judges {
		work.Pivots += judges[k].simplex.pivots
	}
	return alive, err
}

// A judge tests whether a point is a mixture of others, with that point as the origin and each coordinate
// in units of that point's terms. So it tells apart points that are near the origin, or near an axis, however large the others are.
type judge struct {
	Points
	simplex              simplex
	columns              columns
	unit, column, target []float64
	reach                []float64 // of each point, in those units
}

// mixture returns others among alive of which point i is a convex combination, each coordinate
// to the tolerance's share of its terms, or nil.
func (j *judge) mixture(p Points, i int, alive []int) []int {
	n, lp := p.X.Cols, &j.simplex
	if len(alive) == 1 {
		return nil
	}
	if j.unit == nil {
		*j = judge{Points: p, unit: make([]float64, n), column: make([]float64, n+1), target: make([]float64, n+1), reach: make([]float64, p.X.Rows)}
		j.target[n] = 1
	}
	nearest, distance := j.load(i, alive)
	if distance == 0 {
		return []int{j.columns.ids[nearest]}
	}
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
			return j.support()
		}
		lp.updateDual()
		k, gain := j.columns.best(lp.z)
		if gain <= tol.Noise || !lp.enter(&j.columns, k, gain) {
			break
		}
	}
	if lp.refine(j.target); j.holds(i) {
		return j.support()
	}
	return nil
}

func (j *judge) support() (points []int) {
	for b, k := range j.simplex.ids {
		if k != artificial && j.simplex.weight[b] > overshoot {
			points = append(points, k)
		}
	}
	return points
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
			nearest, distance = len(j.columns.ids), norm
		}
		if j.columns.add(j.column, 0, k); norm == 0 {
			return nearest, 0
		}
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
			if k != artificial && lp.weight[b] > overshoot {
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
