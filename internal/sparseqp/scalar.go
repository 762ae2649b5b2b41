package sparseqp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// This file has the bound of Gao (2009, §2.3.2). An SDP finds an H ⪯ D that is the Hessian of a
// control problem with one state, and dynamic programming solves that problem.
//
// Block (t, τ) of such an H is β_min(t,τ)·d_t·d_τ', plus a definite S_t if t = τ, for a rising
// β ≥ 0 (Theorem 2.5). So H is a combination of parts: one for each rise of β, and then one for each
// entry of each S_t. The units are those in which D has a unit diagonal and the continuous bound is −½.

const (
	// centreWeight is the μ of problem (A). The bound is won or lost at the centre of the contours,
	// and below about this weight it is often weaker than the continuous one.
	centreWeight = 1e4

	// tightEnough is the share of the distance from the continuous bound that further SDPs must be
	// able to gain, and mostTightenings the most of them.
	tightEnough, mostTightenings = 0.02, 30
)

// scalarSystems is the family of the H of a problem.
type scalarSystems struct {
	*Root
	size         float64 // of the minimiser, in the scaled problem
	d            []float64
	parts        [][]float64
	norms        []float64 // of d from each block on, squared
	leastOwnPart float64   // the ε that keeps each S_t definite
}

// A scalarFit has, for each budget, the optimum of one scalar system and its blocks.
type scalarFit struct {
	values   []float64
	supports [][]int
}

func (r *Root) scalarSystems() (*scalarSystems, error) {
	n, m, blocks := len(r.p.Linear), r.p.BlockSize, r.p.Blocks()
	if err := input.Size("the scalar system's SDP", float64(blocks+blocks*m*(m+1)/2), float64(n*n)); err != nil {
		return nil, err
	}
	least, _ := spd.Extremes(slices.Clone(r.p.D), n)
	s := &scalarSystems{Root: r, size: math.Sqrt(-2 * r.nd.continuous), norms: make([]float64, blocks), leastOwnPart: least * 1e-4}
	s.d = floats.ScaleTo(make([]float64, n), 1/s.size, r.p.Linear)
	for t := range blocks {
		part, tail := make([]float64, n*n), s.d[t*m:]
		s.norms[t] = spd.Dot(tail, tail)
		for i := t * m; i < n && s.norms[t] > 0; i++ {
			floats.ScaleTo(part[i*n+t*m:(i+1)*n], s.d[i]/s.norms[t], tail)
		}
		s.parts = append(s.parts, part)
	}
	for i := range n {
		for j := i - i%m; j <= i; j++ {
			part := make([]float64, n*n)
			part[i*n+j], part[j*n+i] = 1, 1
			s.parts = append(s.parts, part)
		}
	}
	return s, nil
}

// feasible returns the SDP of the H ⪯ D in the family. It has one more variable, to be minimised.
func (s *scalarSystems) feasible() *sdp.Problem {
	n, m, blocks := len(s.d), s.p.BlockSize, s.p.Blocks()
	p := &sdp.Problem{C: make([]float64, len(s.parts)+1), Blocks: []int{n, -blocks}}
	p.C[len(s.parts)] = 1
	for t, v := 0, blocks; t < blocks; t++ {
		p.Add(t, 1, t, t, 1)
		block := p.AddBlock(m)
		for i := range m {
			p.Add(sdp.Constant, block, i, i, -s.leastOwnPart)
			for j := range i + 1 {
				p.Add(v, block, i, j, 1)
				v++
			}
		}
	}
	for i := range n {
		for j := range i + 1 {
			p.Add(sdp.Constant, 0, i, j, s.p.D[i*n+j])
			for v, part := range s.parts {
				p.Add(v, 0, i, j, -part[i*n+j])
			}
		}
	}
	return p
}

// nearest solves problem (A), and the scalar system that it gives.
func (s *scalarSystems) nearest(ctx context.Context) (scalarFit, error) {
	p := s.feasible()
	if err := addMisfit(ctx, p, s.parts, s.p.D, s.nd.x[:len(s.d)]); err != nil {
		return scalarFit{}, err
	}
	fit, _, err := s.solve(ctx, p)
	return fit, err
}

// highest finds the system under which the best of some supports is worst, where each block costs
// price. It also returns that value, which no system's optimum exceeds.
func (s *scalarSystems) highest(ctx context.Context, supports [][]int, price float64) (scalarFit, float64, error) {
	p, n, last := s.feasible(), len(s.d), len(s.parts)
	for _, support := range supports {
		// The value −½d'H⁻¹d on the support, plus its price, is at least −z if this is semidefinite.
		index := s.p.variables(support)
		k := len(index)
		block := p.AddBlock(k + 1)
		p.Add(last, block, k, k, 2)
		p.Add(sdp.Constant, block, k, k, 2*price*float64(len(support))/(s.size*s.size))
		for a, i := range index {
			p.Add(sdp.Constant, block, k, a, s.d[i])
			for b, j := range index[:a+1] {
				for v, part := range s.parts {
					p.Add(v, block, a, b, part[i*n+j])
				}
			}
		}
	}
	fit, z, err := s.solve(ctx, p)
	return fit, -z * s.size * s.size, err
}

// solve solves an SDP over the family, and then its scalar system. It also returns the SDP's value.
// A stalled SDP will do, since H is scaled to fit under D.
func (s *scalarSystems) solve(ctx context.Context, p *sdp.Problem) (scalarFit, float64, error) {
	s.SDPs++
	solution, err := sdp.Solve(ctx, p)
	if solution == nil || ctx.Err() != nil {
		return scalarFit{}, 0, cmp.Or(ctx.Err(), err)
	}
	n, m, blocks := len(s.d), s.p.BlockSize, s.p.Blocks()
	beta, h, own := make([]float64, blocks), make([]float64, n*n), make([]float64, n*n)
	for v, part := range s.parts {
		y := solution.X[v]
		if v >= blocks {
			floats.AddScaled(own, y, part)
		} else if y = max(y, 0); s.norms[v] > 0 {
			floats.AddConst(y/s.norms[v], beta[v:])
		}
		floats.AddScaled(h, y, part)
	}
	ratio, reach := spd.Ratio(h, s.p.D, n), make([]float64, blocks)
	if !(ratio > 0) || !spd.Cholesky(own, n, 0, h) {
		return scalarFit{}, 0, errs.Numerical("the SDP gave no scalar system below the problem")
	}
	y := slices.Clone(s.d)
	spd.Solve(own, y)
	for i := range n {
		reach[i/m] += s.d[i] * y[i]
	}
	values, supports := bestSavings(beta, reach, s.budget)
	floats.Scale(-ratio*s.size*s.size/2, values)
	return scalarFit{values, supports}, solution.X[len(s.parts)], nil
}

// best returns the optimum, where each block costs price.
func (f scalarFit) best(price float64) (value float64, support []int) {
	for budget, v := range f.values {
		if v += price * float64(budget); v < value {
			value, support = v, f.supports[budget]
		}
	}
	return value, support
}

// Scalar returns the bound from a scalar system, and the best blocks of that system. Each block used
// adds price.
//
// It starts from the thesis's system, the nearest to D. The bound is concave in H, so it then
// raises the bound itself, each time with one more of the supports that have decided it.
func (r *Root) Scalar(ctx context.Context, price float64) (bound float64, support []int, err error) {
	if r.nd.continuous == 0 || r.budget == 0 {
		return 0, nil, nil
	}
	s, err := r.scalarSystems()
	if err != nil {
		return 0, nil, err
	}
	fit, err := s.nearest(ctx)
	if err != nil {
		return 0, nil, err
	}
	bound, support = fit.best(price)
	tried, top := [][]int{support}, 0.0
	for len(tried) <= mostTightenings && top-bound > tightEnough*(top-r.nd.continuous) {
		if fit, top, err = s.highest(ctx, tried, price); errors.Is(err, errs.ErrNumerical) {
			r.Fallbacks++
			break
		} else if err != nil {
			return 0, nil, err
		}
		value, next := fit.best(price)
		if value > bound {
			bound, support = value, next
		}
		if slices.ContainsFunc(tried, func(old []int) bool { return slices.Equal(old, next) }) {
			break
		}
		tried = append(tried, next)
	}
	// The continuous bound is that of the system whose S_t vanish.
	return max(bound, r.nd.continuous-r.nd.slack), support, nil
}

// scalarBound bounds each open budget of a node by the scalar system nearest to it, and tries
// that system's best blocks (Remark 2.1). If the SDP fails the node keeps its continuous bound.
func (w *worker) scalarBound(ctx context.Context, nd *node) error {
	n, places := nd.size(), nd.hi-len(nd.chosen)
	rest := &Problem{D: make([]float64, n*n), Linear: make([]float64, n), BlockSize: nd.m}
	// The free blocks go back into time order.
	free := slices.Sorted(slices.Values(nd.free))
	position := make([]int, len(free))
	for k, b := range free {
		position[k] = slices.Index(nd.free, b)
	}
	index := rest.variables(position)
	spd.Gather(rest.D, nd.g, nd.stride, index)
	spd.Symmetrize(rest.D, n)
	for k, i := range index {
		rest.Linear[k] = nd.gradient[i]
	}
	var s *scalarSystems
	var fit scalarFit
	root, err := NewRoot(rest, places)
	if err == nil {
		s, err = root.scalarSystems()
	}
	if err == nil {
		fit, err = s.nearest(ctx)
		w.SDPs++
	}
	if errors.Is(err, errs.ErrNumerical) || errors.Is(err, errs.ErrInvalid) {
		w.Fallbacks++
		return nil
	} else if err != nil {
		return err
	}
	var more []int
	for _, k := range fit.supports[places] {
		more = append(more, free[k])
	}
	err = w.try(nd, more...)
	w.narrow(nd, func(budget int) float64 { return nd.base + fit.values[budget-len(nd.chosen)] - nd.slack })
	return err
}

// addMisfit adds a block that holds the last variable of p above μ|(H − D)x|²/|x|² + |H − D|²/n,
// less a constant, where H combines the parts.
func addMisfit(ctx context.Context, p *sdp.Problem, parts [][]float64, target, x []float64) error {
	n, count := len(x), len(parts)
	all, images := slices.Concat(parts, [][]float64{target}), make([][]float64, count+1)
	gram := make([]float64, (count+1)*(count+1))
	for v, part := range all {
		if err := ctx.Err(); err != nil {
			return err
		}
		images[v] = make([]float64, n)
		spd.Mul(images[v], x, part, 1, n, n)
		for w := range v + 1 {
			g := floats.Dot(part, all[w])/float64(n) + centreWeight*floats.Dot(images[v], images[w])/floats.Dot(x, x)
			gram[v*(count+1)+w], gram[w*(count+1)+v] = g, g
		}
		gram[v*(count+2)] += tol.Default
	}
	if !spd.Cholesky(gram, count+1, 0, make([]float64, count+1)) {
		return errs.Numerical("the scalar systems could not be compared")
	}
	block := p.AddBlock(count + 1)
	p.Add(count, block, count, count, 1)
	for i := range count {
		p.Add(sdp.Constant, block, i, i, 1)
		p.Add(sdp.Constant, block, i, count, -gram[i*(count+1)+count])
		for v := i; v < count; v++ {
			p.Add(v, block, i, count, gram[i*(count+1)+v])
		}
	}
	return nil
}

// bestSavings is Corollary 2.4 for the system y⁺ = y + β_t·d_t'u_t with cost-to-go y²/β_t
// when idle. It follows what the moves save of that, which stays finite as β → 0.
// reach[t] is d_t'S_t⁻¹d_t. The results are by budget.
func bestSavings(beta, reach []float64, budget int) ([]float64, [][]int) {
	saving, moves := make([]float64, budget+1), make([][]int, budget+1)
	for t := len(beta) - 1; t >= 0; t-- {
		for left := budget; left > 0; left-- {
			rest := 1 - beta[t]*saving[left-1]
			if s := saving[left-1] + rest*rest*reach[t]/(1+rest*beta[t]*reach[t]); s > saving[left] {
				saving[left], moves[left] = s, append([]int{t}, moves[left-1]...)
			}
		}
	}
	return saving, moves
}
