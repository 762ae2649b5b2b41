package riccati

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/spd"
)

// widest returns the form of greatest trace that is below all of a set: problem (SP)
// of Gao (2009, Procedure 1). The SDP's answer is scaled down until it is feasible. If
// the SDP cannot be set up, or its answer is far from feasible, the result is the set's parallel sum.
func (k *Work) widest(ctx context.Context, set []*Form) (*Form, error) {
	// With W the parallel sum, the answer is W'YW for some Y of moderate size, and it is
	// below |Lx|² if X·Y·X' ⪯ I, where X is the least solution of L'X = W'.
	w, constant := set[0].L, set[0].Constant
	for _, f := range set[1:] {
		w, constant = k.parallel(w, f.L), min(constant, f.Constant)
	}
	r, n := w.Rows, w.Cols
	if r == 0 {
		return NewForm(w, constant), nil
	}
	p, size := &sdp.Problem{}, spd.Dot(w.Data, w.Data)
	p.AddBlock(r)
	for i := range r {
		for j := range i + 1 {
			p.Add(len(p.C), 0, i, j, 1)
			p.C = append(p.C, -float64(1+min(i-j, 1))*spd.Dot(w.Row(i), w.Row(j))/size)
		}
	}
	maps := make([]mat.Dense, len(set))
	for index, f := range set {
		x := &maps[index]
		if x.Solve(f.L.Dense().T(), w.Dense().T()) != nil {
			k.Fallbacks++
			return NewForm(w, constant), nil //nolint:nilerr // The parallel sum is a bound too.
		}
		block := p.AddBlock(f.L.Rows)
		for a := range f.L.Rows {
			p.Add(sdp.Constant, block, a, a, 1)
			for b := range a + 1 {
				for i := range r {
					for j := range i {
						p.Add(i*(i+1)/2+j, block, a, b, -x.At(a, i)*x.At(b, j)-x.At(a, j)*x.At(b, i))
					}
					p.Add(i*(i+3)/2, block, a, b, -x.At(a, i)*x.At(b, i))
				}
			}
		}
	}
	k.SDPs++
	solution, err := sdp.Solve(ctx, p)
	if solution == nil || ctx.Err() != nil {
		return nil, err
	}
	y := make([]float64, r*r)
	for i := range r {
		for j := range i + 1 {
			y[i*r+j], y[j*r+i] = solution.X[i*(i+1)/2+j], solution.X[i*(i+1)/2+j]
		}
	}
	root, _ := spd.Root(y, r)
	l := input.NewMatrix(root.Rows, n)
	for i := range l.Rows {
		kernel.AddRows(l.Row(i), w.Data, n, root.Row(i))
	}
	worst := 0.5
	for _, f := range set {
		if sum, c := k.share(l, f.L); sum.Rows > 0 {
			_, greatest := spd.Extremes(c, sum.Rows)
			worst = max(worst, greatest)
		}
	}
	if !(worst < 0.6) {
		k.Fallbacks++
		return NewForm(w, constant), nil
	}
	floats.Scale(math.Sqrt((1-worst)/worst), l.Data)
	return NewForm(l, constant), nil
}
