package reach

import (
	"slices"

	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// trimmed returns p without the coordinates that X0 never feeds, or that never feed a linear objective. Each
// sequence keeps its value, but the growth of those coordinates no longer weakens the bounds.
func (p *Problem) trimmed() *Problem {
	n, c := p.N, p.Objective.C
	fed, feeding := p.spread(p.X0, n, 1), slices.Repeat([]bool{true}, n)
	if c != nil {
		feeding = p.spread(c, 1, n)
	}
	var kept []int
	for j := range n {
		if fed[j] && feeding[j] {
			kept = append(kept, j)
		}
	}
	switch len(kept) {
	case n:
		return p
	case 0: // every value is zero, as is that of any one coordinate alone
		kept = []int{0}
	}
	pick := func(dst, x []float64) []float64 {
		for _, j := range kept {
			dst = append(dst, x[j])
		}
		return dst
	}
	t := &Problem{Family: matrixset.Family{N: len(kept)}, X0: pick(nil, p.X0), Steps: p.Steps, Objective: p.Objective}
	if c != nil {
		t.Objective.C = pick(nil, c)
	}
	for _, a := range p.Matrices {
		var part []float64
		for _, i := range kept {
			part = pick(part, a[i*n:])
		}
		t.Matrices = append(t.Matrices, part)
	}
	return t
}

// spread marks the coordinates that the nonzeros of x lead to, where j leads to i if
// entry i·down + j·across of some matrix is not zero.
func (p *Problem) spread(x []float64, down, across int) []bool {
	marked := make([]bool, p.N)
	var queue []int
	for j, v := range x {
		if marked[j] = v != 0; marked[j] {
			queue = append(queue, j)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for i := range p.N {
			at := i*down + queue[0]*across
			if !marked[i] && slices.ContainsFunc(p.Matrices, func(a []float64) bool { return a[at] != 0 }) {
				marked[i], queue = true, append(queue, i)
			}
		}
	}
	return marked
}
