package jsr

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/spd"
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

// closure is how far an image may stick out of a polytope that counts as closed. A vertex on a leader's cycle
// returns to itself only to the error of an eigenvector, which the polytope's thinnest direction magnifies.
// The upper bound is raised by what does stick out.
const closure = 2e-11

// A growth is the invariant polytope algorithm of Guglielmi and Protasov (2013), with a polytope for each node.
// The matrices are divided by a guess at the radius. Starting from the leaders' eigenvectors, each image that
// sticks out of its node's hull is added. If that ends, the hulls are the unit balls of norms that prove the guess.
type growth struct {
	*block
	scaled  [][]float64 // transposed
	balls   []*extremepoint.Ball
	pending []image
	shapes  int
	// stretch is the greatest norm of an image that was left out.
	stretch float64
}

// An image is a shape at a node.
type image struct {
	shape
	node int
}

func (g *growth) image(s shape, edge int) image {
	n, mapped := g.N, make(shape, len(s))
	kernel.Product(mapped, s, g.scaled[edge], len(s)/n, n, n, n, 1)
	return image{mapped, g.To[edge]}
}

// add adds a shape to its node's hull, and queues its images under all edges but the given one.
func (g *growth) add(s image, except int) {
	for _, p := range s.points(g.N, false) {
		g.balls[s.node].Add(p)
		g.shapes++
	}
	g.Vertices = max(g.Vertices, g.shapes)
	for _, e := range g.leaving[s.node] {
		if e != except {
			g.pending = append(g.pending, g.image(s.shape, e))
		}
	}
}

// closePolytope lowers the upper bound to about the guess, if the polytopes close with the given number of vertices.
func (b *block) closePolytope(ctx context.Context, guess float64, vertices int) error {
	if math.IsInf(guess, 0) || b.spent() {
		return nil
	}
	t, solid := b.fitted, b.All(func(x float64) bool { return x >= 0 })
	if solid { // the hull of nonnegative matrices takes in all that lies below it, which needs their own coordinates
		t = unfitted(b.Family)
	}
	var roots []root
	rate := guess - b.scale
	for _, word := range b.leaders {
		if r, ok := newRoot(t.Family, word, solid); ok {
			roots, rate = append(roots, r), max(rate, r.rate)
		}
	}
	n, inner := b.N, 0.01/float64(b.N)
	g, scaled := &growth{block: b, stretch: 1}, matrixset.Family{N: n}
	for _, a := range t.Matrices {
		a, transposed := floats.ScaleTo(make([]float64, n*n), math.Exp2(-rate), a), make([]float64, n*n)
		spd.Transpose(transposed, a, n, n)
		scaled.Matrices, g.scaled = append(scaled.Matrices, a), append(g.scaled, transposed)
	}
	for range b.Nodes {
		g.balls = append(g.balls, extremepoint.NewBall(n, inner, solid))
	}
	b.balance(scaled, roots)
	for _, r := range roots {
		g.plant(r, rate)
	}
	// Small unit vectors give each hull an interior.
	for node := range b.Nodes {
		for unit := range slices.Chunk(matrixset.Identity(n), n) {
			floats.Scale(inner, unit)
			g.add(image{unit, node}, -1)
		}
	}
	closed, err := g.grow(ctx, vertices+g.shapes)
	if closed {
		b.upper = min(b.upper, t.widen(rate+math.Log2(g.stretch))+b.scale)
	}
	return err
}

// plant adds the cycle of a root, for matrices that are divided by 2^rate.
func (g *growth) plant(r root, rate float64) {
	n, s := g.N, image{r.shape, g.From[r.word[0]]}
	for _, next := range r.word {
		g.add(s, next)
		s = g.image(s.shape, next)
	}
	if len(r.shape) == n {
		g.pending = append(g.pending, s)
		return
	}
	// The cycle turns the ellipse into itself, which no polygon can show. What is left over is an error.
	turn := r.value * complex(math.Exp2((r.rate-rate)*float64(len(r.word)))/cmplx.Abs(r.value), 0)
	for i := range n {
		v := turn * complex(r.shape[i], r.shape[n+i])
		s.shape[i], s.shape[n+i] = s.shape[i]-real(v), s.shape[n+i]-imag(v)
	}
	g.stretch = max(g.stretch, 1+g.balls[s.node].Rough(s.shape))
}

// grow measures the pending shapes a batch at a time, against the hulls as they were before the batch.
func (g *growth) grow(ctx context.Context, vertices int) (closed bool, err error) {
	const batch = 32
	gauges, norms := make([]extremepoint.Gauge, batch), make([]float64, batch)
	for len(g.pending) > 0 {
		if g.spent() {
			return false, nil
		}
		images := g.pending[:min(len(g.pending), batch, 1+g.shapes/16)]
		g.pending = g.pending[len(images):]
		err := parallel.For(ctx, g.Workers, len(images), func(_, k int) error {
			norms[k] = 0
			for _, p := range images[k].points(g.N, true) {
				if norms[k] = max(norms[k], gauges[k].Norm(g.balls[images[k].node], p)); norms[k] > 1+closure {
					break
				}
			}
			return nil
		})
		for k := range images {
			g.LPs, g.Pivots, gauges[k].Work = g.LPs+gauges[k].LPs, g.Pivots+gauges[k].Pivots, extremepoint.Work{}
		}
		if err != nil {
			return false, err
		}
		for k, s := range images {
			if norms[k] <= 1+closure {
				g.stretch = max(g.stretch, norms[k])
				continue
			}
			if g.shapes >= vertices || len(g.pending) > 16*g.MaxHeld+vertices || !(floats.Norm(s.shape, 2) < 1e8) {
				return false, nil
			}
			g.add(s, -1)
		}
	}
	return true, nil
}
