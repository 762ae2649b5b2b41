package sparseqp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Scalar is the bound of Gao (2009, §2.3.2). An SDP finds the H ⪯ D nearest to D that
// is the Hessian of a control problem with one state, and dynamic programming solves
// that problem. Each block used adds price. It also returns the best blocks.
//
// Block (t, τ) of such an H is β_min(t,τ)·d_t·d_τ', plus a definite S_t if t = τ, for a
// rising β ≥ 0 (Theorem 2.5).
func (r *Root) Scalar(ctx context.Context, price float64) (bound float64, support []int, err error) {
	n, m, blocks := len(r.p.Linear), r.p.BlockSize, r.p.Blocks()
	if r.nd.continuous == 0 {
		return 0, nil, nil
	}
	// The units are those in which D has a unit diagonal and the continuous bound is −½.
	size := math.Sqrt(-2 * r.nd.continuous)
	d, x := floats.ScaleTo(make([]float64, n), 1/size, r.p.Linear), floats.ScaleTo(make([]float64, n), 1/size, r.nd.x[:n])
	count := blocks + blocks*m*(m+1)/2
	if err := input.Size("the scalar system's SDP", float64(count), float64(n*n)); err != nil {
		return 0, nil, err
	}
	// H is a combination of parts: one for each rise of β, then the entries of each S_t.
	var parts [][]float64
	p := &sdp.Problem{C: make([]float64, count+1), Blocks: []int{n, count + 1, -blocks}}
	norms := make([]float64, blocks)
	for t := range blocks {
		part := make([]float64, n*n)
		norms[t] = spd.Dot(d[t*m:], d[t*m:])
		for i := t * m; i < n && norms[t] > 0; i++ {
			floats.ScaleTo(part[i*n+t*m:(i+1)*n], d[i]/norms[t], d[t*m:])
		}
		p.Add(t, 2, t, t, 1)
		parts = append(parts, part)
	}
	least, _ := spd.Extremes(slices.Clone(r.p.D), n)
	for t := range blocks {
		block := p.AddBlock(m)
		for i := range m {
			p.Add(sdp.Constant, block, i, i, -least/100)
			for j := range i + 1 {
				part := make([]float64, n*n)
				part[(t*m+i)*n+t*m+j], part[(t*m+j)*n+t*m+i] = 1, 1
				p.Add(len(parts), block, i, j, 1)
				parts = append(parts, part)
			}
		}
	}
	for v, part := range append(parts, r.p.D) {
		sign := -1.0
		if v == count {
			v, sign = sdp.Constant, 1
		}
		for i := range n {
			for j := range i + 1 {
				p.Add(v, 0, i, j, sign*part[i*n+j])
			}
		}
	}
	if err := addMisfit(ctx, p, parts, r.p.D, x); err != nil {
		return 0, nil, err
	}
	// A stalled solve will do, since the answer is repaired and checked below.
	solution, err := sdp.Solve(ctx, p)
	if solution == nil || ctx.Err() != nil {
		return 0, nil, err
	}
	beta, h, own := make([]float64, blocks), make([]float64, n*n), make([]float64, n*n)
	for v, part := range parts {
		y := solution.X[v]
		if v >= blocks {
			floats.AddScaled(own, y, part)
		} else if y = max(y, 0); norms[v] > 0 {
			floats.AddConst(y/norms[v], beta[v:])
		}
		floats.AddScaled(h, y, part)
	}
	ratio, reach := spd.Ratio(h, r.p.D, n), make([]float64, blocks)
	if !(ratio > 0) || !spd.Cholesky(own, n, 0, h) {
		return 0, nil, errs.Numerical("the SDP gave no scalar system below the problem")
	}
	y := slices.Clone(d)
	spd.Solve(own, y)
	for i := range n {
		reach[i/m] += d[i] * y[i]
	}
	savings, moves := bestSavings(beta, reach, r.budget)
	for s, saving := range savings {
		if value := price*float64(s) - saving/2*ratio*size*size; value < bound {
			bound, support = value, moves[s]
		}
	}
	return bound, support, nil
}

// addMisfit makes the last variable of p the objective, and block 1 hold it above
// μ|(H − D)x|² + |H − D|², where H combines the parts. μ weighs the centre far more
// than the shape, as the bound is won or lost near the centre.
func addMisfit(ctx context.Context, p *sdp.Problem, parts [][]float64, target, x []float64) error {
	const mu = 100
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
			g := floats.Dot(part, all[w])/float64(n) + mu*floats.Dot(images[v], images[w])/floats.Dot(x, x)
			gram[v*(count+1)+w], gram[w*(count+1)+v] = g, g
		}
		gram[v*(count+2)] += tol.Default
	}
	if !spd.Cholesky(gram, count+1, 0, make([]float64, count+1)) {
		return errs.Numerical("the scalar systems could not be compared")
	}
	p.C[count] = 1
	p.Add(count, 1, count, count, 1)
	for i := range count {
		p.Add(sdp.Constant, 1, i, i, 1)
		p.Add(sdp.Constant, 1, i, count, -gram[i*(count+1)+count])
		for v := i; v < count; v++ {
			p.Add(v, 1, i, count, gram[i*(count+1)+v])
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
