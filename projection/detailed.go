package projection

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/esp"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Result is the outcome of [ProjectDetailed].
type Result struct {
	// Set is what [Project] returns: the projection, or if Hull was stopped, a set that contains it.
	Set *polytope.H
	// Inner is a set inside the projection, if Hull was stopped, and otherwise nil. Both approximations are in floats, and neither is minimal.
	Inner *polytope.V
	// Facets describes each inequality of Set. It is nil with an error, and for an empty set.
	Facets []Facet
	// Method is the one that gave the answer. It differs from the one asked for only after Auto, or
	// after that one has failed its check three times.
	Method Method

	Stats
}

// Facet is a facet of a projection.
type Facet struct {
	// EqualitySet lists, ascending, the inequalities of the input that hold with equality at all of its points above the
	// facet (Jones 2005, Definition 3.9). Hidden equalities are among them.
	EqualitySet []int
	// Neighbors lists, ascending, the facets with which this one shares a ridge.
	Neighbors []int
}

// ProjectDetailed is [Project], with the equality set and the neighbours of each facet, the work done, and an
// inner approximation if Hull is stopped. The result is nil if the work never began.
//
// The neighbours are those that ESP and ESPRecursive have walked between. Hull and Parametric find them by small LPs
// if p is bounded. Otherwise, and for exact sets, they need the vertices of the projection.
func ProjectDetailed(ctx context.Context, p *polytope.H, keep []int, o *Options) (*Result, error) {
	t, columns, err := begin(ctx, p, keep, o)
	if err != nil {
		return nil, err
	}
	return t.detailed(p, columns, len(keep))
}

// detailed is ProjectDetailed on the first dim of the given columns.
func (t *task) detailed(p *polytope.H, columns []int, dim int) (*Result, error) {
	out, err := t.project(p, columns, dim)
	defer out.release()
	r := &Result{Set: out.set, Inner: out.inner, Method: out.method}
	switch {
	case err == nil:
		if r.Facets, err = t.describe(p, columns[:dim], out); err != nil {
			r.Facets = nil
		}
	case out.set != nil && out.frame != nil:
		var known [][]float64
		if out.growth != nil {
			known = out.growth.Points
		}
		if points, rays, lines, err := out.frame.Generators(known); err == nil {
			r.Inner, _ = polytope.NewV(points, rays, lines)
		}
	}
	r.Stats = t.work()
	return r, err
}

func (t *task) describe(p *polytope.H, keep []int, out *outcome) ([]Facet, error) {
	a, _ := out.set.Inequalities()
	if a == nil || standard.Magnitude(a.RawRowView(0)) == 0 {
		return nil, nil
	}
	facets := make([]Facet, out.set.NumInequalities())
	if err := t.neighbors(facets, out); err != nil {
		return nil, err
	}
	if out.problem != nil {
		return facets, t.sparseEqualitySets(facets, p, keep, out)
	}
	if out.frame == nil {
		return facets, t.exactEqualitySets(facets, p, keep, out.set)
	}
	f := out.frame
	var program standard.Program
	defer t.job.Collect(&program)
	if err := program.Load(t.ctx, f.A, nil, f.Zero); err != nil {
		return nil, err
	}
	for i, plane := range out.planes {
		if err := t.ctx.Err(); err != nil {
			return nil, err
		}
		if _, err := program.Support(nil, floats.ScaleTo(make([]float64, f.Dim), 1/floats.Norm(plane.Normal, 2), plane.Normal)); err != nil {
			return nil, err
		}
		tight, err := program.EqualitySet(max(4*f.Zero, tol.Default/16))
		if err != nil {
			return nil, err
		}
		rows := slices.Clone(f.Tight)
		for _, k := range tight {
			rows = append(rows, f.Origin[k])
		}
		slices.Sort(rows)
		for _, k := range rows {
			if k >= p.NumEqualities() {
				facets[i].EqualitySet = append(facets[i].EqualitySet, k-p.NumEqualities())
			}
		}
	}
	return facets, nil
}

func (t *task) neighbors(facets []Facet, out *outcome) error {
	if !out.adjacent && out.frame != nil && out.frame.Bounded && out.frame.Dim > 1 && out.planes[0].Near != nil {
		lists, err := esp.Neighbors(&t.job, out.planes, out.frame.Zero)
		if err != nil && !errors.Is(err, ErrNumerical) {
			return err
		}
		for i, list := range lists {
			out.planes[i].Near, out.adjacent = list, true
		}
	}
	if out.adjacent {
		for i, plane := range out.planes {
			for _, k := range plane.Near {
				if !out.frame.Parallel(plane.Normal, out.planes[k].Normal) {
					facets[i].Neighbors = append(facets[i].Neighbors, int(k))
				}
			}
		}
		return nil
	}
	s, err := polytope.NewStructure(t.ctx, out.set, t.forSets())
	if err != nil {
		return err
	}
	neighbors, err := s.FacetNeighbors(t.ctx)
	if err == nil && len(neighbors) != len(facets) {
		return errs.Numerical("a facet is too small to find its neighbours")
	}
	for i, list := range neighbors {
		if len(list) > 0 {
			facets[i].Neighbors = list
		}
	}
	return err
}

func (t *task) exactEqualitySets(facets []Facet, p *polytope.H, keep []int, projected *polytope.H) error {
	p, err := exactCopy(p.Dim(), p)
	if err != nil {
		return err
	}
	a, b := projected.ExactInequalities()
	for i := range facets {
		row := slices.Repeat([]*big.Rat{new(big.Rat)}, p.Dim())
		for k, j := range keep {
			row[j] = a[i][k]
		}
		above, err := p.WithExactEqualities([][]*big.Rat{row}, b[i:i+1])
		if err == nil {
			facets[i].EqualitySet, err = above.EqualitySet(t.ctx, nil, t.forSets())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
