package sdp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

const (
	// targetError is the relative gap and infeasibility that the method aims for. The Schur complement's
	// condition grows as the inverse square of the gap, so float64 gives little more.
	targetError = 1e-8
	// acceptedError is what it settles for when rounding stalls it first, as on a degenerate problem.
	acceptedError = 1e-6
)

// Result is the best iterate of a solve.
type Result struct {
	X []float64
	// Y holds the blocks of the dual matrix by rows, and of a linear block its diagonal.
	Y [][]float64
	// Primal is c·x and Dual is F_0•Y.
	Primal, Dual float64
	// Error is the largest of the relative gap and the two relative infeasibilities.
	Error      float64
	Iterations int
}

const maxIterations = 150

// solver holds an iterate. Matrices are block-diagonal, block after block.
type solver struct {
	blocks []*block
	order  float64 // the sum of the blocks' orders
	c, f0  []float64
	norm   []float64 // of each F_i

	x, slack, y   []float64
	dx, dSlack    []float64
	dy            []float64
	residual      []float64 // Σ x_i F_i − F_0 − slack
	dualResidual  []float64 // F_i•Y − c_i
	inverse       []float64 // of slack
	slackRoot     []float64 // the inverse of slack's Cholesky factor
	yRoot         []float64
	target        []float64
	schur, factor []float64
	a, b, d, work []float64
}

// Solve solves p.
//
// The error is ErrInfeasible if the primal has no point, and Y is then a ray with
// F_i•Y ≈ 0 and F_0•Y > 0. It is ErrUnbounded if the dual has none, and X is then a
// ray with Σ x_i F_i ⪰ 0 and c·x < 0, both to the tolerance. It is ErrNumerical,
// beside the best iterate, if that misses acceptedError.
func Solve(ctx context.Context, p *Problem) (*Result, error) {
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	blocks, size, err := p.compile()
	if err != nil {
		return nil, err
	}
	s := newSolver(p.C, blocks, size)
	best := s.result(p, 0, math.Inf(1))
	for iteration, stalled := 0, 0; iteration < maxIterations && stalled < 25; iteration++ {
		if err := ctx.Err(); err != nil {
			return best, err
		}
		miss, err := s.measure()
		if err != nil {
			return s.result(p, iteration, miss), err
		}
		if stalled++; miss < best.Error {
			best, stalled = s.result(p, iteration, miss), 0
		}
		if miss <= targetError || stalled > 2 && best.Error <= acceptedError || !s.step() {
			break
		}
	}
	if best.Error > acceptedError {
		return best, errs.Numerical("the SDP stalled at a relative error of %.1e", best.Error)
	}
	return best, nil
}

func newSolver(c []float64, blocks []*block, size int) *solver {
	s := &solver{blocks: blocks, c: c}
	m, widest := len(c), 0
	for _, b := range blocks {
		widest = max(widest, b.n)
		s.order += float64(b.n)
	}
	allocate := func(n int, vs ...*[]float64) {
		for _, v := range vs {
			*v = make([]float64, n)
		}
	}
	allocate(size, &s.f0, &s.slack, &s.y, &s.dSlack, &s.dy, &s.residual, &s.inverse, &s.slackRoot, &s.yRoot, &s.target)
	allocate(m, &s.x, &s.dx, &s.dualResidual, &s.norm)
	allocate(m*m, &s.schur, &s.factor)
	allocate(widest*widest, &s.a, &s.b, &s.d)
	allocate(max(m, widest), &s.work)
	for _, b := range blocks {
		b.constant.addTo(b.of(s.f0), b.n, 1)
		for _, t := range b.terms {
			for _, e := range t.cells {
				s.norm[t.variable] += e.value * e.value
			}
		}
	}
	// The start of Helmberg, Rendl, Vanderbei and Wolkowicz: large multiples of I.
	dual, primal := 0.0, floats.Norm(s.f0, 2)
	for i := range s.norm {
		s.norm[i] = math.Sqrt(s.norm[i])
		dual, primal = max(dual, (1+math.Abs(c[i]))/(1+s.norm[i])), max(primal, s.norm[i])
	}
	for _, b := range blocks {
		for i := range b.n {
			b.of(s.y)[i*b.n+i] = 10 * s.order * dual
			b.of(s.slack)[i*b.n+i] = 10 * (1 + primal) / math.Sqrt(s.order)
		}
	}
	return s
}

// combine adds Σ x_i F_i to dst.
func (s *solver) combine(dst, x []float64) {
	for _, b := range s.blocks {
		for _, t := range b.terms {
			t.addTo(b.of(dst), b.n, x[t.variable])
		}
	}
}

// project sets dst[i] to F_i•a − c_i.
func (s *solver) project(dst, a []float64) {
	floats.ScaleTo(dst, -1, s.c)
	for _, b := range s.blocks {
		for _, t := range b.terms {
			dst[t.variable] += t.dot(b.of(a), b.n)
		}
	}
}

// measure updates the residuals, and returns the iterate's error or what it proves.
func (s *solver) measure() (float64, error) {
	clear(s.residual)
	s.combine(s.residual, s.x)
	floats.Sub(s.residual, s.slack)
	rayError := floats.Norm(s.residual, 2)
	floats.Sub(s.residual, s.f0)
	s.project(s.dualResidual, s.y)

	primal, dual, f0 := floats.Dot(s.c, s.x), floats.Dot(s.f0, s.y), floats.Norm(s.f0, 2)
	primalMiss := floats.Norm(s.residual, 2) / (1 + f0)
	dualMiss := floats.Norm(s.dualResidual, 2) / (1 + floats.Norm(s.c, 2))
	miss := max(primalMiss, dualMiss, math.Abs(primal-dual)/(1+math.Abs(primal)+math.Abs(dual)))

	// The tests for rays are in units in which each F_i has norm 1.
	var dualRayError, cost float64
	for i, norm := range s.norm {
		if norm > 0 {
			dualRayError = max(dualRayError, math.Abs(s.dualResidual[i]+s.c[i])/norm)
			cost = max(cost, math.Abs(s.c[i])/norm)
		}
	}
	switch {
	case dual > 0 && primalMiss > targetError && dualRayError*f0 <= targetError*dual:
		return miss, fmt.Errorf("%w: the SDP has no primal point", errs.ErrInfeasible)
	case primal < 0 && dualMiss > targetError && rayError*cost <= -targetError*primal:
		return miss, fmt.Errorf("%w: the SDP has no dual point", errs.ErrUnbounded)
	}
	return miss, nil
}

func (s *solver) result(p *Problem, iteration int, miss float64) *Result {
	r := &Result{X: slices.Clone(s.x), Primal: floats.Dot(s.c, s.x), Dual: floats.Dot(s.f0, s.y), Error: miss, Iterations: iteration}
	y := slices.Clone(s.y)
	for _, order := range p.Blocks {
		size := max(order, 1) * max(order, -order)
		r.Y, y = append(r.Y, y[:size:size]), y[size:]
	}
	return r
}

// step takes a predictor and a corrector step, and reports whether it could.
func (s *solver) step() bool {
	for _, b := range s.blocks {
		if !s.invertRoot(b.of(s.yRoot), b.of(s.y), b.n) || !s.invertRoot(b.of(s.slackRoot), b.of(s.slack), b.n) {
			return false
		}
		spd.Transpose(s.a, b.of(s.slackRoot), b.n, b.n)
		spd.Mul(b.of(s.inverse), b.of(s.slackRoot), s.a, b.n, b.n, b.n)
	}
	if !s.factorSchur() {
		return false
	}
	gap := floats.Dot(s.slack, s.y)
	clear(s.target)
	s.direction()
	primal, dual := min(s.reach(s.slackRoot, s.dSlack), 1), min(s.reach(s.yRoot, s.dy), 1)
	predicted := gap + primal*floats.Dot(s.dSlack, s.y) + dual*floats.Dot(s.slack, s.dy) + primal*dual*floats.Dot(s.dSlack, s.dy)
	shorter := min(primal, dual)
	mu := gap / s.order * min(math.Pow(max(predicted, 0)/gap, max(1, 3*shorter*shorter)), 1)

	for _, b := range s.blocks { // target = slack⁻¹(μI − dSlack·dY)
		spd.Mul(s.a, b.of(s.dSlack), b.of(s.dy), b.n, b.n, b.n)
		floats.Scale(-1, s.a[:b.n*b.n])
		for i := range b.n {
			s.a[i*b.n+i] += mu
		}
		spd.Mul(b.of(s.target), b.of(s.inverse), s.a, b.n, b.n, b.n)
	}
	s.direction()
	share := 0.9 + 0.08*shorter
	primal, dual = min(share*s.reach(s.slackRoot, s.dSlack), 1), min(share*s.reach(s.yRoot, s.dy), 1)
	if !(primal > 0 && dual > 0) {
		return false
	}
	floats.AddScaled(s.x, primal, s.dx)
	floats.AddScaled(s.slack, primal, s.dSlack)
	floats.AddScaled(s.y, dual, s.dy)
	return true
}

func (s *solver) invertRoot(dst, a []float64, n int) bool {
	copy(s.a, a)
	if !spd.Cholesky(s.a, n, 0, s.work) {
		return false
	}
	spd.InvertUpper(dst, s.a, n)
	return true
}

// direction solves the Newton equations in which dY = target − Y − slack⁻¹·dSlack·Y.
// Its second pass refines the first, whose Schur complement is ill-conditioned near the end.
func (s *solver) direction() {
	clear(s.dx)
	copy(s.dSlack, s.residual)
	copy(s.dy, s.target)
	s.subtractResponse(s.dSlack)
	change, delta := make([]float64, len(s.dSlack)), s.work[:len(s.c)]
	for pass := range 3 {
		s.project(delta, s.dy)
		if pass > 0 && floats.Norm(delta, 2) <= targetError/100*(1+floats.Norm(s.c, 2)) {
			break
		}
		spd.Solve(s.factor, delta)
		floats.Add(s.dx, delta)
		clear(change)
		s.combine(change, delta)
		floats.Add(s.dSlack, change)
		s.subtractResponse(change)
	}
	floats.Sub(s.dy, s.y)
}

// subtractResponse subtracts slack⁻¹·change·Y from dY, and makes that symmetric.
func (s *solver) subtractResponse(change []float64) {
	for _, b := range s.blocks {
		spd.Mul(s.a, b.of(change), b.of(s.y), b.n, b.n, b.n)
		spd.Mul(s.b, b.of(s.inverse), s.a, b.n, b.n, b.n)
		floats.Sub(b.of(s.dy), s.b[:b.n*b.n])
		spd.Symmetrize(b.of(s.dy), b.n)
	}
}

// reach returns how far a matrix, given by the inverse of its Cholesky factor, can
// move along a direction and stay semidefinite.
func (s *solver) reach(root, direction []float64) float64 {
	worst := 0.0
	for _, b := range s.blocks {
		spd.Mul(s.a, b.of(direction), b.of(root), b.n, b.n, b.n)
		spd.Transpose(s.b, b.of(root), b.n, b.n)
		spd.Mul(s.d, s.b, s.a, b.n, b.n, b.n)
		// A factorisation is cheaper than eigenvalues, and shows that a block is no obstacle.
		copy(s.a, s.d[:b.n*b.n])
		for i := range b.n {
			s.a[i*b.n+i] += max(worst, 0.9)
		}
		if !spd.Cholesky(s.a, b.n, 0, s.work) {
			least, _ := spd.Extremes(s.d, b.n)
			worst = max(worst, -least)
		}
	}
	return 1 / worst
}
