package jsr

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// A fitting is a block's matrices in other coordinates, one set for each node, in which their norms are nearer the
// radius. Matrices such as those of wavelets need a change of coordinates that is far from orthogonal. Done in
// floats, it would change the radius in the tenth digit, so it is done in twofold precision.
type fitting struct {
	matrixset.Family
	precise [][]twofold.Number
	// top is the greatest Frobenius norm of the matrices, and drift bounds the error of precise in that norm.
	top, drift float64
}

func unfitted(f matrixset.Family) *fitting {
	t := &fitting{Family: f}
	for _, a := range f.Matrices {
		t.precise, t.top = append(t.precise, twofold.Of(a)), max(t.top, floats.Norm(a, 2))
	}
	return t
}

// changed returns the matrices R·A·S⁻¹, where S and R are the roots of the forms at the two ends of an edge.
func (t *fitting) changed(ctx context.Context, g matrixset.Graph, forms []float64) (*fitting, error) {
	n := t.N
	roots, longest, shortest := make([][]twofold.Number, g.Nodes), 0.0, 0.0
	for v := range roots {
		root, inverse := matrixset.Root(forms[v*n*n:(v+1)*n*n], n)
		roots[v], longest, shortest = twofold.Of(root), max(longest, floats.Norm(root, 2)), max(shortest, floats.Norm(inverse, 2))
	}
	u := &fitting{Family: matrixset.Family{N: n}, drift: (t.drift + float64(n)*twofold.Epsilon*t.top) * longest * shortest}
	for e, a := range t.precise {
		x, rounded := make([]twofold.Number, n*n), make([]float64, n*n)
		before, after := roots[g.From[e]], roots[g.To[e]]
		for i := range n {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			row := x[i*n : (i+1)*n]
			for k := i; k < n; k++ {
				twofold.AddScaled(row, after[i*n+k], a[k*n:])
			}
			for k := range n { // solves row·before = what row holds now
				row[k] = row[k].Quo(before[k*n+k])
				twofold.AddScaled(row[k+1:], row[k].Neg(), before[k*n+k+1:])
				rounded[i*n+k] = row[k].Hi
			}
		}
		u.precise, u.Matrices, u.top = append(u.precise, x), append(u.Matrices, rounded), max(u.top, floats.Norm(rounded, 2))
	}
	return u, nil
}

// widen turns an upper bound for the fitted matrices into one for the block's. It allows for the rounding
// in them, which counts for more the smaller the radius is beside their norms.
func (t *fitting) widen(upper float64) float64 {
	radius := max(math.Exp2(upper), 0x1p-40*t.top)
	if radius == 0 || math.IsInf(radius, 1) {
		return upper
	}
	return math.Log2(radius + (tol.Noise*float64(t.N)*t.top+t.drift)*max(1, t.top/radius))
}

// maxLimitOrder is the greatest order of the map that LimitForms is asked to square.
const maxLimitOrder = 144

// fit improves the block's coordinates in the first two rounds. One change can't be more ill-conditioned than a
// form can be held in floats, so it is repeated while that lowers the greatest norm of the matrices by a hundredth.
// The second round goes on to the limit of the forms' iteration, if that is cheap.
func (b *block) fit(ctx context.Context, round int) error {
	if round > 1 || round == 1 && b.Nodes*b.N*b.N > maxLimitOrder {
		return nil
	}
	stretch := func(t *fitting) float64 {
		top, _, _ := matrixset.NewBeam(t.Family, matrixset.Identity(b.N), 2, 1).Step(ctx, len(t.Matrices), math.Inf(-1))
		return top // ctx's error comes from the next call
	}
	for pass := range 3 {
		forms, err := matrixset.Forms(ctx, b.fitted.Family, b.Graph)
		if err != nil {
			return err
		}
		if round == 1 {
			forms = matrixset.LimitForms(b.fitted.Family, b.Graph)
		}
		next, err := b.fitted.changed(ctx, b.Graph, forms)
		if err != nil {
			return err
		}
		gain := stretch(b.fitted) - stretch(next)
		if !(gain > 0 || round+pass == 0) || !(next.drift <= tol.Noise*next.top) {
			break
		}
		if b.fitted = next; round+pass > 0 && gain < math.Log2(1.01) {
			break
		}
	}
	return ctx.Err()
}
