package projection

import (
	"errors"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/farkas"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// projectExactly is project for data that is taken literally. The method runs in floats. Unless the data is
// too coarse to hide anything within their error, integers then prove its facets and add any that it could not see.
func (t *task) projectExactly(p *polytope.H, columns []int, dim int) (*outcome, error) {
	t.Tolerance = tol.Default
	if dim == len(columns) {
		set, err := t.prove(farkas.Rows(p, columns), dim, nil)
		return &outcome{set: set, method: t.Method}, err
	}
	round := func(f *standard.Frame, facets hrep.System) *polytope.H {
		if !f.Bounded || f.Tight != nil {
			return nil
		}
		return farkas.Round(p, columns, facets, f.Center(), f.Width(), max(tol.Default, 64*f.Zero))
	}
	out := &outcome{method: t.Method, shortcut: func(f *standard.Frame, planes []standard.Plane) *polytope.H {
		facets, row := hrep.System{A: input.NewMatrix(len(planes), dim), B: make([]float64, len(planes))}, make([]float64, dim+1)
		for i, plane := range planes {
			if f.RawRow(row, plane.Normal) == nil {
				return nil
			}
			facets.B[i] = row[copy(facets.A.Row(i), row)]
		}
		return round(f, facets)
	}}
	err := t.fill(out, rowsOf(p, columns), dim)
	var hints [][]float64
	if err == nil && out.frame != nil {
		set := out.set
		if !set.IsExact() {
			set = round(out.frame, rowsOf(set, nil))
		}
		if set != nil {
			out.growth.Release()
			return &outcome{set: set, method: out.method}, nil
		}
		hints, err = t.hints(out)
	}
	if errors.Is(err, ErrNumerical) {
		t.stats.ExactFallbacks++
		out, err = &outcome{method: out.method}, nil
	}
	proved := &outcome{method: out.method}
	if err == nil {
		proved.set, err = t.prove(farkas.Rows(p, columns), dim, hints)
	}
	if err != nil {
		t.approximate(out, err)
		return out, err
	}
	return proved, nil
}

func (t *task) prove(rows []farkas.Row, dim int, hints [][]float64) (*polytope.H, error) {
	o := t.forSets()
	o.MaxOutput = t.job.Limit
	return farkas.Project(t.ctx, rows, dim, hints, o, func(lps int) {
		t.job.LPs += lps
		t.report()
	})
}

// hints returns a point just outside the middle of each facet of a projection.
func (t *task) hints(out *outcome) (hints [][]float64, err error) {
	o := t.forSets()
	o.Exact = false
	s, err := polytope.NewStructure(t.ctx, out.set, o)
	if err != nil {
		return nil, err
	}
	points, rays, center := s.V().Points(), s.V().Rays(), out.frame.Center()
	for _, generators := range s.FacetGenerators() {
		x := make([]float64, len(center))
		count, _ := slices.BinarySearch(generators, s.V().NumPoints())
		for _, g := range generators[:count] {
			floats.AddScaled(x, 1/float64(count), points.RawRowView(g))
		}
		for _, g := range generators[count:] {
			ray := rays.RawRowView(g - s.V().NumPoints())
			floats.AddScaled(x, 1/standard.Magnitude(floats.DivTo(make([]float64, len(x)), ray, out.frame.Width())), ray)
		}
		if floats.AddScaled(x, 0x1p-20, floats.SubTo(make([]float64, len(x)), x, center)); input.AllFinite(x) {
			hints = append(hints, x)
		}
	}
	return hints, nil
}

// exactPlanes projects a polytope in exact arithmetic, and rounds the result.
func (t *task) exactPlanes(p standard.Polytope) ([]standard.Plane, error) {
	h, err := polytope.NewH(p.A, slices.Repeat([]float64{1}, p.A.Rows))
	if err != nil {
		return nil, err
	}
	if h, err = t.prove(farkas.Rows(h, standard.Range(0, p.A.Cols)), p.Dim, nil); err != nil {
		return nil, err
	}
	return planesOf(h)
}

// exactCopy returns p, or if that is nil the whole space, as an exact set. The inequalities keep their numbers.
func exactCopy(dim int, p *polytope.H) (*polytope.H, error) {
	if p.IsExact() {
		return p, nil
	}
	a, b := p.ExactInequalities()
	if len(b) == 0 {
		a, b = [][]*big.Rat{exact.Rats(make([]float64, dim))}, []*big.Rat{big.NewRat(1, 1)}
	}
	q, err := polytope.NewExactH(a, b)
	if err != nil {
		return nil, err
	}
	return q.WithExactEqualities(p.ExactEqualities())
}
