package polytope

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope/internal/zonotope"
)

var errExactZonotope = errs.Invalid("Options.Exact is set, and a Zonotope converts in floats only")

// enumeration is the start of a conversion of a zonotope.
type enumeration struct {
	task
	*zonotope.Simple
	search *zonotope.Search
	// free has the generators in the free coordinates, each of which is multiplied by its entry of scale, a power of two.
	free  input.Matrix
	scale []float64
}

func (z *Zonotope) enumerate(ctx context.Context, o *Options) (e enumeration, err error) {
	if e.task, e.Simple, err = z.simplify(ctx, o); err != nil {
		return e, err
	}
	if e.Exact {
		return e, errExactZonotope
	}
	e.search = &zonotope.Search{Context: ctx, Limit: e.MaxOutput, Blur: 16 * e.Tolerance}
	e.free = input.NewMatrix(e.Generators.Rows, len(e.Free))
	widths := zonotope.Widths(z.generators)
	for k, j := range e.Free {
		_, exponent := math.Frexp(widths[j])
		e.scale = append(e.scale, math.Ldexp(1, min(-exponent, 1000)))
		for i := range e.free.Rows {
			e.free.Row(i)[k] = e.Generators.At(i, j) * e.scale[k]
		}
	}
	return e, nil
}

// ToH returns the equalities of the affine hull of z and an inequality for each facet, whose largest coefficient is ±1.
// Facets that agree to the tolerance are merged. One that is merely tiny may stay, so [H.Reduce] may remove some.
//
// With g generators in d dimensions there are up to 2·C(g, d−1) facets. The time is about that of a support for each
// facet that the generators have if they are taken literally. Options.Exact gives ErrInvalid.
func (z *Zonotope) ToH(ctx context.Context, o *Options) (*H, error) {
	e, err := z.enumerate(ctx, o)
	var normals [][]float64
	if err == nil && len(e.Free) > 0 {
		normals, err = e.search.Normals(e.free)
	}
	if err != nil {
		return nil, err
	}
	p := wholeSpace(z.Dim())
	for _, tie := range e.Ties {
		floats.Scale(1/floats.Norm(tie, math.Inf(1)), tie)
		p.appendRow(tie, plusDot(0, tie, z.center))
	}
	p.system.Equalities = len(e.Ties)
	for i, normal := range normals {
		normals[i] = make([]float64, z.Dim())
		for k, j := range e.Free {
			normals[i][j] = normal[k] * e.scale[k]
		}
		largest := floats.Norm(normals[i], math.Inf(1))
		for j := range normals[i] {
			normals[i][j] /= largest
		}
	}
	if e.search.Blurred {
		if normals, err = e.distinct(z, normals); err != nil {
			return nil, err
		}
	}
	for _, a := range normals {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		middle, reach := floats.Dot(a, z.center), z.reach(a)
		p.appendRow(a, reach+middle)
		p.appendRow(scaled(-1, a), reach-middle)
	}
	if p, err = p.finite(); err != nil || !e.search.Blurred || len(p.system.B) > reducible {
		return p, err
	}
	// Generators that depend on each other but for rounding give planes that touch only a lower face.
	return p.Reduce(ctx, &e.Options)
}

// reducible is the most rows that ToH hands to H.Reduce, whose time is quadratic in them.
const reducible = 1024

// distinct returns the normals without those whose planes are within the tolerance of an earlier one's, where the set is round.
func (e enumeration) distinct(z *Zonotope, normals [][]float64) (kept [][]float64, err error) {
	// Each normal has two planes u·x = 1, which are numbered side by side.
	numbers, planes := make([]int, 2*len(normals)), make([][]float64, 2*len(normals))
	for k, a := range normals {
		if err := e.ctx.Err(); err != nil {
			return nil, err
		}
		u, reach := make([]float64, e.Round.Cols), z.reach(a)
		for i := range e.Round.Rows {
			floats.AddScaled(u, floats.Dot(a, z.generators.Row(i))/reach, e.Round.Row(i))
		}
		numbers[2*k], numbers[2*k+1], planes[2*k], planes[2*k+1] = 2*k, 2*k+1, u, scaled(-1, u)
	}
	// No point of the round set is further out than the square root of the number of generators times the dimension.
	needed := make([]bool, len(normals))
	for _, group := range zonotope.Clusters(numbers, planes, e.Tolerance/math.Sqrt(float64(len(e.Round.Data)))) {
		if k := group[0] / 2; !needed[k] {
			needed[k], kept = true, append(kept, normals[k])
		}
	}
	return kept, nil
}

// ToV returns the vertices of z. With g generators in d dimensions there are up to 2·(C(g−1, 0) + ... + C(g−1, d−1)).
// The time is about that of a support for each, and then that of [V.Reduce] if some generators nearly depend on each other.
// Options.Exact gives ErrInvalid.
func (z *Zonotope) ToV(ctx context.Context, o *Options) (*V, error) {
	e, err := z.enumerate(ctx, o)
	if err != nil {
		return nil, err
	}
	if len(e.Free) == 0 {
		return singleton(z.Center()), nil
	}
	vertices, err := e.search.Vertices(e.free)
	if err != nil {
		return nil, err
	}
	v, x := blankV(z.Dim(), false), make([]float64, z.Dim())
	v.rows.Data = slices.Grow(v.rows.Data, len(vertices)*z.Dim())
	for _, signs := range vertices {
		clear(x)
		for i := range e.Generators.Rows {
			for j, g := range e.Generators.Row(i) {
				x[j] += signs.Of(i) * g
			}
		}
		floats.Add(x, z.center)
		if v.appendRow(point, x); ctx.Err() != nil {
			break
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if e.search.Blurred {
		return e.reduceV(v)
	}
	return v, nil
}
