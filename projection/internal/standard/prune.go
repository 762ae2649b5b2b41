package standard

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
)

// depth returns how much a plane cuts off the set that the planes near it bound. What a facet cuts off is bounded
// by its neighbours, so that is also what it cuts off the set of all the others. It is NaN if the LP can't tell.
func depth(job *Job, p *Program, planes []Plane, i int, zero float64) (float64, error) {
	a := input.NewMatrix(len(planes[i].Near), len(planes[i].Normal))
	for k, other := range planes[i].Near {
		copy(a.Row(k), planes[other].Normal)
	}
	var value float64
	err := p.Load(job.Context, a, nil, zero)
	if err == nil {
		value, err = p.Maximize(planes[i].Normal)
	}
	if errors.Is(err, errs.ErrNumerical) {
		return math.NaN(), nil
	}
	return value - 1, err
}

// leastDepth returns a lower bound on depth without an LP. It turns a ray away from the planes that it meets first.
func leastDepth(planes []Plane, i int, scratch []float64) float64 {
	own := planes[i].Normal
	ray, away := scratch[:len(own)], scratch[len(own):]
	turn := func(from int32) {
		var square float64
		for j, a := range planes[from].Normal {
			away[j] = own[j] - a
			square += away[j] * away[j]
		}
		scale := 1 / math.Sqrt(square)
		for j, a := range away {
			ray[j] += scale * a
		}
	}
	clear(ray)
	for _, k := range planes[i].Near {
		turn(k)
	}
	for range 32 {
		first, fastest := int32(0), math.Inf(-1)
		for _, k := range planes[i].Near {
			if speed := dot(planes[k].Normal, ray); speed > fastest {
				first, fastest = k, speed
			}
		}
		if speed := dot(own, ray); speed > max(fastest, 0) {
			return speed/max(fastest, speed/2) - 1
		}
		turn(first)
	}
	return 0
}

// Prune removes the planes that cut off no more than least, by at most one small LP each. All must have their Near lists.
// It returns the others, and for each how much it cuts off, or if that is more than ample, some number that is too,
// or NaN if that is not known.
func Prune(job *Job, planes []Plane, zero, least, ample float64) (kept []Plane, depths []float64, err error) {
	const batch = 256
	all, programs := make([]float64, len(planes)), make([]Program, min(job.Workers, 1+len(planes)/batch))
	err = parallel.For(job.Context, job.Workers, (len(planes)+batch-1)/batch, func(worker, k int) (err error) {
		scratch := make([]float64, 2*len(planes[0].Normal))
		for i := k * batch; i < min((k+1)*batch, len(planes)) && err == nil; i++ {
			if all[i] = leastDepth(planes, i, scratch); !(all[i] > ample) {
				all[i], err = depth(job, &programs[worker], planes, i, zero)
			}
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	// The shallowest go first, since each that goes deepens its neighbours.
	shallow := slices.DeleteFunc(Range(0, len(planes)), func(i int) bool { return !(all[i] <= least) })
	slices.SortStableFunc(shallow, func(a, b int) int { return cmp.Compare(all[a], all[b]) })
	number, gaps := make([]int32, len(planes)), newGaps(planes)
	for _, i := range shallow {
		direct := planes[i].Near
		planes[i].Near = gaps.near(i)
		if all[i], err = depth(job, &programs[0], planes, i, zero); err != nil || job.Context.Err() != nil {
			return nil, nil, cmp.Or(err, job.Context.Err())
		}
		rim := planes[i].Near
		if planes[i].Near = direct; all[i] <= least {
			number[i] = -1
			gaps.remove(i, rim)
		}
	}
	if len(shallow) > 0 {
		gaps.close()
	}
	kept, depths = planes[:0], all[:0]
	for i, p := range planes {
		if number[i] == 0 {
			number[i], kept, depths = int32(len(kept)), append(kept, p), append(depths, all[i])
		}
	}
	Renumber(kept, number)
	return kept, depths, nil
}

// gaps keeps track of the planes that have been removed. Those that were near each other form one gap, and any two planes
// on its rim may have become neighbours.
type gaps struct {
	planes []Plane
	parent []int32   // by plane: -1 while it is there, and then a plane of its gap that went no earlier
	rim    [][]int32 // by the last plane of a gap to go
	seen   []int     // by plane: the last call of near that has met it
	calls  int
}

func newGaps(planes []Plane) *gaps {
	n := len(planes)
	return &gaps{planes: planes, parent: slices.Repeat([]int32{-1}, n), rim: make([][]int32, n), seen: make([]int, n)}
}

// last returns the last plane to go of the gap of plane k, or k if that is still there.
func (g *gaps) last(k int32) int32 {
	for g.parent[k] >= 0 && g.parent[k] != k {
		k, g.parent[k] = g.parent[k], g.parent[g.parent[k]]
	}
	return k
}

// near returns the planes that are near plane i, directly or across a gap.
func (g *gaps) near(i int) (near []int32) {
	g.calls++
	g.seen[i] = g.calls
	var add func(list []int32)
	add = func(list []int32) {
		for _, k := range list {
			if k = g.last(k); g.seen[k] == g.calls {
				continue
			}
			if g.seen[k] = g.calls; g.parent[k] < 0 {
				near = append(near, k)
			} else {
				add(g.rim[k])
			}
		}
	}
	add(g.planes[i].Near)
	slices.Sort(near)
	return near
}

// remove joins plane i, which is near the given planes, and the gaps beside it into one.
func (g *gaps) remove(i int, rim []int32) {
	g.parent[i], g.rim[i] = int32(i), rim
	for _, k := range g.planes[i].Near {
		if k = g.last(k); g.parent[k] >= 0 && int(k) != i {
			g.parent[k], g.rim[k] = int32(i), nil
		}
	}
}

// close rewrites the Near lists of the planes that are left.
func (g *gaps) close() {
	for i, parent := range g.parent {
		if parent < 0 {
			g.planes[i].Near = g.near(i)
		}
	}
}

// Bridge rewrites the Near lists of planes for when some are gone.
func Bridge(planes []Plane, gone []int) {
	if len(gone) > 0 {
		g := newGaps(planes)
		for _, i := range gone {
			g.remove(i, g.near(i))
		}
		g.close()
	}
}

// Irredundant returns, ascending, a row for each facet of Az ≤ 1, by Clarkson's method.
func Irredundant(job *Job, a input.Matrix, zero float64) ([]int, error) {
	s := hrep.System{A: a, B: slices.Repeat([]float64{1}, a.Rows)}
	body, err := hrep.Job{Context: job.Context, Tolerance: zero}.NewBody(s)
	if body == nil {
		return nil, cmp.Or(err, errBorderline)
	}
	job.LPs += a.Rows
	return body.Facets(&hrep.Hull{Tight: make([]bool, a.Rows), Point: make([]float64, a.Cols)})
}
