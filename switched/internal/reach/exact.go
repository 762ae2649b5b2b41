package reach

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/polytope"
)

// maxBytes caps the memory of the integers of one step.
const maxBytes = 100 << 20

// ExactHull is Hull without rounding.
type ExactHull struct {
	// Vertices are in units of 2^Exp.
	Vertices [][]big.Int
	Exp      int
	Origins  []int32

	job      *Job
	n        int
	matrices []big.Int // one after another, in units of 2^scale
	scale    int
}

// integers returns x as integers in units of 2^exp.
func integers(x []float64) (z []big.Int, exp int) {
	v := exact.NewVector(exact.Rats(x))
	return v.Num, 1 - v.Den.BitLen()
}

// NewExactHull returns the polytope of step 0.
func (j *Job) NewExactHull(p *Problem) *ExactHull {
	x, exp := integers(p.X0)
	h := &ExactHull{Vertices: [][]big.Int{x}, Exp: exp, job: j, n: p.N}
	h.matrices, h.scale = integers(slices.Concat(p.Matrices...))
	return h
}

// bits returns the length of the longest integer.
func (h *ExactHull) bits() (bits int) {
	for _, v := range h.Vertices {
		for j := range v {
			bits = max(bits, v[j].BitLen())
		}
	}
	return bits
}

// Advance takes a step.
func (h *ExactHull) Advance(ctx context.Context) error {
	n, m := h.n, len(h.matrices)/(h.n*h.n)
	count := m * len(h.Vertices)
	if err := h.job.admit(count); err != nil {
		return err
	}
	if count*n*(64+h.bits()/8) > maxBytes {
		return errs.Limit("the exact states of one step need more than %d MB", maxBytes>>20)
	}
	children := make([][]big.Int, count)
	for k := range children {
		if err := ctx.Err(); err != nil {
			return err
		}
		children[k] = make([]big.Int, n)
		for i := range n {
			children[k][i].Set(exact.Dot(h.matrices[(k%m*n+i)*n:][:n], h.Vertices[k/m]))
		}
	}
	next := ExactHull{Vertices: children}
	kept, err := next.vertices(ctx, h.job.Workers)
	if err != nil {
		return err
	}
	h.Vertices, h.Origins, h.Exp = make([][]big.Int, len(kept)), make([]int32, len(kept)), h.Exp+h.scale
	for k, i := range kept {
		h.Vertices[k], h.Origins[k] = children[i], int32(i)
	}
	h.job.Points = max(h.job.Points, len(kept))
	return nil
}

// vertices returns, in ascending order, the places of the points that are vertices.
func (h *ExactHull) vertices(ctx context.Context, workers int) ([]int, error) {
	if len(h.Vertices[0]) == 2 {
		return planarHull(ctx, h.Vertices)
	}
	set, err := h.set(max(h.bits()-256, 0))
	if err != nil {
		return nil, err
	}
	kept, err := set.Irredundant(ctx, &polytope.Options{Workers: workers})
	return kept.Points, err
}

// set returns the polytope divided by 2^exp.
func (h *ExactHull) set(exp int) (*polytope.V, error) {
	one, shift := big.NewInt(1), h.Exp-exp
	denominator := new(big.Int).Lsh(one, uint(max(-shift, 0)))
	points := make([][]*big.Rat, len(h.Vertices))
	for i, v := range h.Vertices {
		for j := range v {
			points[i] = append(points[i], new(big.Rat).SetFrac(new(big.Int).Lsh(&v[j], uint(max(shift, 0))), denominator))
		}
	}
	return polytope.NewExactV(points, nil, nil)
}

// planarHull is Andrew's monotone chain on integers.
func planarHull(ctx context.Context, points [][]big.Int) ([]int, error) {
	order := make([]int, len(points))
	for i := range order {
		order[i] = i
	}
	compare := func(a, b int) int {
		if c := points[a][0].Cmp(&points[b][0]); c != 0 {
			return c
		}
		return points[a][1].Cmp(&points[b][1])
	}
	slices.SortStableFunc(order, compare)
	order = slices.CompactFunc(order, func(a, b int) bool { return compare(a, b) == 0 })
	var u, v, left, right big.Int
	turnsLeft := func(a, b, c []big.Int) bool {
		left.Mul(u.Sub(&b[0], &a[0]), v.Sub(&c[1], &a[1]))
		return left.Cmp(right.Mul(u.Sub(&b[1], &a[1]), v.Sub(&c[0], &a[0]))) > 0
	}
	var kept []int
	for range 2 {
		var chain []int
		for _, i := range order {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for len(chain) > 1 && !turnsLeft(points[chain[len(chain)-2]], points[chain[len(chain)-1]], points[i]) {
				chain = chain[:len(chain)-1]
			}
			chain = append(chain, i)
		}
		kept = append(kept, chain...)
		slices.Reverse(order)
	}
	slices.Sort(kept)
	return slices.Compact(kept), nil
}

// round returns z·2^exp to the precision of a float.
func round(z *big.Int, exp int) Wide {
	var frac big.Float
	e := new(big.Float).SetInt(z).MantExp(&frac)
	x, _ := frac.Float64()
	return NewWide(x, e+exp)
}

// maximizeExactly is Algorithm 1 on exact states. A linear objective is exact too; the others
// see each state rounded once.
func (s *search) maximizeExactly(ctx context.Context) error {
	h := s.NewExactHull(s.Problem)
	var history [][]int32
	remembered := 0
	for k := range s.Steps {
		if k > 0 {
			history = append(history, h.Origins)
		}
		if remembered += len(h.Origins); remembered > maxHistory {
			return errs.Limit("the polytopes have more than %d vertices in all", maxHistory)
		}
		if err := h.Advance(ctx); err != nil {
			return err
		}
		s.report()
	}
	c, exp := integers(s.Objective.C)
	var top *big.Int
	s.Value = Wide{Frac: math.Inf(-1)}
	winner := 0
	for i, v := range h.Vertices {
		x := make([]Wide, len(v))
		for j := range v {
			x[j] = round(&v[j], h.Exp)
		}
		if s.Objective.C != nil {
			if product := exact.Dot(c, v); top == nil || product.Cmp(top) > 0 {
				top, winner, s.X, s.Value = product, i, x, round(product, exp+h.Exp)
			}
			continue
		}
		state := single(x)
		_, value, err := s.Objective.best(ctx, &state)
		if err != nil {
			return err
		}
		if s.Value.less(value) {
			winner, s.X, s.Value = i, x, value
		}
	}
	s.Sequence = Trace(history, h.Origins[winner], len(s.Matrices))
	return nil
}
