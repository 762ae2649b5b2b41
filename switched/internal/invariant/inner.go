package invariant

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
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// InnerGap is the relative gap between an outer and an inner bound at which a semidefinite program has nothing
// more to give: the interior-point method reaches about seven digits.
const InnerGap = 1e-7

// Landings returns the number of pairs of a product of r matrices and an ellipsoid.
func (e *Ellipsoids) Landings(r int) float64 {
	return float64(len(e.shapes)) * math.Pow(float64(len(e.Matrices)), float64(r))
}

// Cheap reports whether choosing the ellipsoids along with the point makes a small program.
func (e *Ellipsoids) Cheap() bool { return len(e.shapes)*e.N*(e.N+1)/2 <= 200 }

// Minimize returns the x with the least cost that meets the rows, which are those of S_r−1, and that
// every product of r matrices takes into the ellipsoids. With optimize it chooses those too, which is (2.23)
// or (3.17), and otherwise it is (2.20) or (3.9).
//
// The point has been checked to stay in the constraints for ever. That holds beside ErrNumerical too,
// which says that it may not be the best.
func (e *Ellipsoids) Minimize(ctx context.Context, c Cost, r int, rows []Row, optimize bool) ([]float64, error) {
	n := e.N
	p := program{Ellipsoids: e, words: len(e.shapes), first: n + min(c.Root.Rows, 1)}
	if err := p.checkSize(optimize, e.Landings(r)); err != nil {
		return nil, err
	}
	cost := e.normalized(c)
	if floats.Norm(cost.C, 1) == 0 {
		return make([]float64, n), nil
	}
	products, err := e.products(ctx, r)
	if err != nil {
		return nil, err
	}
	p.C = slices.Clone(cost.C)
	if cost.Root.Rows > 0 {
		p.addSquare(cost.Root)
	}
	if optimize {
		p.C = append(p.C, make([]float64, p.variables()-p.first)...)
		p.addInvariance()
		p.addRows(e.rows, func(a []float64, add func(int, float64)) {
			p.entries(0, func(variable, i, j int) { add(variable, a[i]*a[j]*float64(1+min(i-j, 1))) })
		})
	}
	limits := e.inUnits(rows)
	p.addRows(limits, func(a []float64, add func(int, float64)) {
		for j, x := range a {
			add(j, x)
		}
	})
	for _, g := range products {
		for word := range p.words {
			p.addLanding(g, word, optimize)
		}
	}
	x, stalled := p.solve(ctx)
	if x == nil {
		return nil, stalled
	}
	shapes := e.shapes
	if optimize {
		shapes = e.repair(p.shapesOf(x))
	}
	z := e.pullIn(x[:n:n], limits, products, shapes)
	// All between the origin and z is safe, so the point is the best of that.
	if linear, square := cost.parts(z); linear >= 0 {
		clear(z)
	} else if -linear < square {
		floats.Scale(-linear/square, z)
	}
	if want := cost.At(x[:n]); stalled == nil && cost.At(z) > want+100*InnerGap*(1+math.Abs(want)) {
		stalled = errs.Numerical("the solution of the semidefinite program is not feasible")
	}
	for j := range z {
		z[j] = math.Ldexp(z[j], e.unit[j])
	}
	return z, stalled
}

// normalized returns a multiple of the cost in the units of the ellipsoids, whose greatest linear coefficient is 1.
func (e *Ellipsoids) normalized(c Cost) Cost {
	n := e.N
	units := make([]float64, n*n)
	for j, unit := range e.unit {
		units[j*n+j] = math.Ldexp(1, unit)
	}
	c = c.inFrame(units)
	if top := floats.Norm(c.C, math.Inf(1)); top > 0 {
		floats.Scale(1/top, c.C)
		floats.Scale(1/math.Sqrt(top), c.Root.Data)
	}
	return c
}

// addSquare adds ½t to the cost, where t is the variable after z, and the Schur complement that keeps |root·z|² ≤ t.
func (p *program) addSquare(root input.Matrix) {
	n, last := p.N, root.Rows
	block := p.AddBlock(last + 1)
	p.C = append(p.C, 0.5)
	p.Add(n, block, last, last, 1)
	for i := range last {
		p.Add(sdp.Constant, block, i, i, 1)
		for j, x := range root.Row(i) {
			p.Add(j, block, last, i, x)
		}
	}
}

func (e *Ellipsoids) products(ctx context.Context, r int) ([][]float64, error) {
	n := e.N
	products := [][]float64{matrixset.Identity(n)}
	for range r {
		var longer [][]float64
		for _, w := range products {
			for _, g := range e.Matrices {
				next := make([]float64, n*n)
				spd.Mul(next, g, w, n, n, n)
				longer = append(longer, next)
			}
		}
		if products = longer; ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return products, nil
}

// addRows adds a linear block that keeps below 1, for each row, the sum that terms makes of it.
func (p *program) addRows(rows [][]float64, terms func(a []float64, add func(variable int, value float64))) {
	if len(rows) == 0 {
		return
	}
	block := p.AddBlock(-len(rows))
	for k, a := range rows {
		p.Add(sdp.Constant, block, k, k, 1)
		terms(a, func(variable int, value float64) { p.Add(variable, block, k, k, -value) })
	}
}

// addLanding adds the Schur complement that keeps g·z in the ellipsoid of a word.
func (p *program) addLanding(g []float64, word int, optimize bool) {
	n, block := p.N, p.AddBlock(p.N+1)
	if optimize {
		p.addShape(block, word)
	} else {
		p.entries(word, func(_, i, j int) { p.Add(sdp.Constant, block, i, j, p.shapes[word][i*n+j]) })
	}
	p.Add(sdp.Constant, block, n, n, 1)
	for k, x := range g {
		p.Add(k%n, block, n, k/n, x)
	}
}

// repair makes a solver's shapes truly invariant, by adding as little as it can of the strictly
// invariant ones, and then fits them into the constraints.
func (e *Ellipsoids) repair(shapes [][]float64) [][]float64 {
	for share := 1e-12; share < 1; share *= 4 {
		if e.contraction(shapes) <= 1 {
			e.fit(shapes)
			return shapes
		}
		for word, q := range shapes {
			floats.AddScaled(q, share, e.shapes[word])
		}
	}
	return e.shapes
}

// pullIn returns the multiple of z that is on the boundary of the inner set, or else zero.
func (e *Ellipsoids) pullIn(z []float64, limits, products, shapes [][]float64) []float64 {
	n, gauge := e.N, 0.0
	for _, a := range limits {
		gauge = max(gauge, floats.Dot(a, z))
	}
	image := make([]float64, n)
	for _, q := range shapes {
		root := slices.Clone(q)
		if !spd.Cholesky(root, n, 0, image) {
			return make([]float64, n)
		}
		for _, g := range products {
			spd.Mul(image, g, z, n, n, 1)
			spd.Forward(root, image)
			gauge = max(gauge, floats.Norm(image, 2))
		}
	}
	if scaled := floats.ScaleTo(image, (1-tol.Rounding)/gauge, z); input.AllFinite(scaled) {
		return scaled
	}
	return make([]float64, n)
}
