package projection

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// ReachableZonotope is [ReachableSet] as a zonotope, in time linear in its generators. Each step adds those of U and W:
// see [polytope.Zonotope.ReduceOrder].
//
// X must be nil. The start, U and W must each be a [polytope.Zonotope], a box, or a parallelotope, which may be flat. Otherwise the
// error is ErrInvalid. More steps than Options.MaxSteps give ErrLimit.
func ReachableZonotope(ctx context.Context, s *System, start polytope.Set, steps int, o *Options) (*polytope.Zonotope, error) {
	p, err := newIteration(ctx, s, "start", start, steps, o)
	if err != nil {
		return nil, err
	}
	if s.X != nil {
		return nil, errs.Invalid("X is given, and a zonotope can't be cut by it")
	}
	if steps > p.MaxSteps {
		return nil, errs.Limit("steps is %d; raise Options.MaxSteps", steps)
	}
	z, done, err := p.advance(start, steps)
	if err == nil && z == nil {
		err = errs.Invalid("start, U and W are not all zonotopes, boxes or parallelotopes")
	}
	p.stats.Steps = done
	p.report()
	return z, err
}

// advance returns the reachable set as a zonotope, after the given steps or after as many as stay inside X. It returns nil if
// the sets are no zonotopes.
func (p *plant) advance(start polytope.Set, steps int) (z *polytope.Zonotope, done int, err error) {
	drive, err := p.drive()
	if drive != nil {
		z, err = p.asZonotope(start)
	}
	if z == nil {
		return nil, 0, err
	}
	// Summing at the end keeps the time linear. Terms[k] is Aᵏ times the drive.
	var terms []*polytope.Zonotope
	limits := rowsOf(p.x, nil)
	reached := make([]float64, len(limits.B)) // the supports of the terms
steps:
	for ; done < steps && limits.Equalities == 0; done++ {
		for i, b := range limits.B {
			own, _, err := z.Support(p.ctx, limits.A.Row(i), nil)
			if err != nil {
				return nil, 0, err
			}
			if own+reached[i] > b {
				break steps
			}
			own, _, _ = drive.Support(p.ctx, limits.A.Row(i), nil) // the next call meets any error again
			reached[i] += own
		}
		terms = append(terms, drive)
		if z, err = z.Image(p.a, nil); err == nil {
			drive, err = drive.Image(p.a, nil)
		}
		if err = cmp.Or(err, p.ctx.Err(), input.Size("the zonotope", float64(len(terms)*drive.NumGenerators()), float64(p.states))); err != nil {
			return nil, 0, err
		}
	}
	z, err = z.MinkowskiSum(terms...)
	return z, done, err
}

// drive returns BU + W, or nil if that is no zonotope.
func (p *plant) drive() (sum *polytope.Zonotope, err error) {
	sum, err = polytope.NewZonotope(make([]float64, p.states), nil)
	add := func(set polytope.Set, matrix input.Matrix) {
		var z *polytope.Zonotope
		if z, err = p.asZonotope(set); z != nil {
			z, err = z.Image(matrix, nil)
		}
		if z == nil {
			sum = nil
			return
		}
		sum, err = sum.MinkowskiSum(z)
	}
	if sum != nil && (standard.Magnitude(p.b.Data) > 0 || p.u.NumInequalities()+p.u.NumEqualities() > 0) {
		add(p.u, p.b)
	}
	if sum != nil && p.w != nil {
		add(p.w, identity(p.states))
	}
	return sum, err
}

// asZonotope returns a set as a zonotope if it is one by its type, or is a parallelotope in its affine hull. Otherwise it returns nil.
func (t *task) asZonotope(s polytope.Set) (*polytope.Zonotope, error) {
	if z, ok := s.(*polytope.Zonotope); ok {
		return z, nil
	}
	p, err := t.toH(s)
	if err == nil {
		p, err = p.Reduce(t.ctx, &polytope.Options{Tolerance: min(t.Tolerance, stepFlatness)})
	}
	n := s.Dim()
	if err != nil || p.NumInequalities() != 2*(n-p.NumEqualities()) {
		if errors.Is(err, ErrNumerical) {
			err = nil // the general method has its own look
		}
		return nil, err
	}
	// The set is that of the x with slabs·x = sides·(1, u), for u in the cube.
	rows := rowsOf(p, nil)
	for i := range rows.B {
		largest := standard.Magnitude(rows.A.Row(i))
		floats.Scale(1/largest, rows.A.Row(i))
		rows.B[i] /= largest
	}
	slabs, sides, count := mat.NewDense(n, n, nil), mat.NewDense(n, 1+n-rows.Equalities, nil), 0
	for i, b := range rows.B {
		k := i
		for i >= rows.Equalities && k < len(rows.B) && !opposite(rows.A.Row(i), rows.A.Row(k)) {
			k++
		}
		if k == len(rows.B) || count == n {
			continue
		}
		if slabs.SetRow(count, rows.A.Row(i)); k > i {
			sides.Set(count, 1+count-rows.Equalities, b/2+rows.B[k]/2)
			b = b/2 - rows.B[k]/2
		}
		sides.Set(count, 0, b)
		count++
	}
	var solution mat.Dense
	_ = solution.Solve(slabs, sides) // units alone can make its condition look bad
	if count < n || !input.AllFinite(solution.RawMatrix().Data) || mat.Det(slabs) == 0 {
		return nil, nil
	}
	all := mat.DenseCopyOf(solution.T()).RawMatrix().Data
	return polytope.NewZonotope(all[:n], input.Matrix{Rows: n - rows.Equalities, Cols: n, Data: all[n:]})
}

// opposite reports whether u is −v but for rounding.
func opposite(u, v []float64) bool {
	return slices.EqualFunc(u, v, func(a, b float64) bool { return math.Abs(a+b) <= tol.Rounding*math.Abs(a) })
}

// fromZonotope returns a zonotope in the form of Project, as the image of a cube.
func (t *task) fromZonotope(z *polytope.Zonotope) (*polytope.H, error) {
	z, err := z.Reduce(t.ctx, &polytope.Options{Tolerance: stepFlatness})
	if err != nil {
		return nil, err
	}
	count := max(z.NumGenerators(), 1)
	if z.Dim() <= 2 && count > lifted {
		return t.minimal(z)
	}
	cube, err := polytope.Box(slices.Repeat([]float64{-1}, count), slices.Repeat([]float64{1}, count))
	if err != nil {
		return nil, err
	}
	matrix := input.NewMatrix(z.Dim(), count)
	if g := z.Generators(); g != nil {
		mat.NewDense(z.Dim(), count, matrix.Data).Copy(g.T())
	}
	return t.sum(z.Center(), term{matrix, cube})
}
