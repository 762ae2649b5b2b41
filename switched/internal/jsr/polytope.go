package jsr

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// A shape is the ellipse of the cos(t)·x + sin(t)·y, stored as x and then y, or the segment
// from −x to x, stored as x alone.
type shape []float64

// corners is the number of points on half an ellipse that stand in for it.
const corners = 12

// points returns points whose hull, with their negatives, lies inside the shape, or encloses it.
func (s shape) points(n int, enclose bool) [][]float64 {
	if len(s) == n {
		return [][]float64{s}
	}
	scale := 1.0
	if enclose {
		scale /= math.Cos(math.Pi / (2 * corners))
	}
	points := make([][]float64, corners)
	for k := range points {
		sin, cos := math.Sincos(math.Pi * float64(k) / corners)
		points[k] = floats.ScaleTo(make([]float64, n), scale*cos, s[:n])
		floats.AddScaled(points[k], scale*sin, s[n:])
	}
	return points
}

// A growth is the invariant polytope algorithm of Guglielmi and Protasov (2013). The matrices are divided by a
// guess at the radius. Starting from the leading eigenvectors of the best product's cycle, each image
// that sticks out of the hull is added. If that ends, the hull is the unit ball of a norm that proves the guess.
type growth struct {
	*block
	scaled [][]float64 // transposed
	ball   *extremepoint.Ball
	shapes int
	// stretch is the greatest norm of an image that was left out.
	stretch float64
}

func (g *growth) image(s shape, mode int) shape {
	n, image := g.N, make(shape, len(s))
	kernel.Product(image, s, g.scaled[mode], len(s)/n, n, n, n, 1)
	return image
}

func (g *growth) add(s shape) {
	for _, p := range s.points(g.N, false) {
		g.ball.Add(p)
		g.shapes++
	}
	g.job.Vertices = max(g.job.Vertices, g.shapes)
}

// closePolytope returns the binary logarithm of an upper bound near (1+slack) times the best product's rate,
// or +Inf if the polytope does not close with the given number of vertices.
func (b *block) closePolytope(ctx context.Context, slack float64, vertices int) (float64, error) {
	f, solid := b.norm.Family, b.All(func(x float64) bool { return x >= 0 })
	if solid {
		f = b.InUnits(b.norm.Unit, b.norm.Scale)
	}
	n, k := f.N, float64(len(b.word))
	w, exp := product(f, b.word)
	lead := leadingOf(w, n)
	if lead.value == 0 {
		return math.Inf(1), nil
	}
	rate := (math.Log2(cmplx.Abs(lead.value))+float64(exp))/k + math.Log2(1+slack)
	inner := 0.01 / float64(n)
	g := &growth{block: b, ball: extremepoint.NewBall(n, inner, solid), stretch: 1}
	for _, a := range f.Matrices {
		t := make([]float64, n*n)
		for at, x := range a {
			t[at%n*n+at/n] = x * math.Exp2(-rate)
		}
		g.scaled = append(g.scaled, t)
	}
	pending := g.plant(lead, solid, slack)
	for j, identity := 0, matrixset.Identity(n); j < n; j++ {
		seed := shape(floats.ScaleTo(make([]float64, n), inner, identity[j*n:(j+1)*n]))
		g.add(seed)
		for mode := range g.scaled {
			pending = append(pending, g.image(seed, mode))
		}
	}
	if closed, err := g.grow(ctx, pending, vertices); !closed || err != nil {
		return math.Inf(1), err
	}
	return b.widen(rate + math.Log2(g.stretch)), nil
}

// plant adds the cycle of the leading eigenvector, and returns its images off the cycle.
func (g *growth) plant(lead leading, solid bool, slack float64) (pending []shape) {
	n, round := g.N, imag(lead.value) != 0 && !solid
	root := make(shape, n, 2*n)
	for i, v := range lead.vector {
		switch root[i] = real(v); {
		case solid:
			root[i] = cmplx.Abs(v)
		case round:
			root = append(root, imag(v))
		}
	}
	s := root
	for _, next := range g.word {
		g.add(s)
		for mode := range g.scaled {
			if mode != next {
				pending = append(pending, g.image(s, mode))
			}
		}
		s = g.image(s, next)
	}
	if !round {
		return append(pending, s)
	}
	// The cycle turns the ellipse into itself, which no polygon can show. What is left over is an error.
	turn := lead.value * complex(math.Pow(1+slack, -float64(len(g.word)))/cmplx.Abs(lead.value), 0)
	for i, v := range lead.vector {
		s[i], s[n+i] = s[i]-real(turn*v), s[n+i]-imag(turn*v)
	}
	g.stretch += g.ball.Rough(s)
	return pending
}

// grow measures the pending shapes a batch at a time, against the hull as it was before the batch.
func (g *growth) grow(ctx context.Context, pending []shape, vertices int) (closed bool, err error) {
	const batch = 32
	gauges, norms := make([]extremepoint.Gauge, batch), make([]float64, batch)
	defer func() {
		for k := range gauges {
			g.job.LPs, g.job.Pivots = g.job.LPs+gauges[k].LPs, g.job.Pivots+gauges[k].Pivots
		}
	}()
	for len(pending) > 0 {
		size := min(len(pending), batch, 1+g.shapes/16)
		err := parallel.For(ctx, g.job.Workers, size, func(_, k int) error {
			norms[k] = 0
			for _, p := range pending[k].points(g.N, true) {
				if norms[k] = max(norms[k], gauges[k].Norm(g.ball, p)); norms[k] > 1+tol.Closure {
					break
				}
			}
			return nil
		})
		if err != nil {
			return false, err
		}
		for k, s := range pending[:size] {
			if norms[k] <= 1+tol.Closure {
				g.stretch = max(g.stretch, norms[k])
				continue
			}
			if g.shapes >= vertices || !(floats.Norm(s, 2) < 1e8) {
				return false, nil
			}
			g.add(s)
			for mode := range g.scaled {
				pending = append(pending, g.image(s, mode))
			}
		}
		pending = pending[size:]
	}
	return true, nil
}
