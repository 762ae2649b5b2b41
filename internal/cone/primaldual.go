package cone

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/simplex"
)

// ascent is a run of the primal-dual method (Bremner, Fukuda and Marzetta 1998). It keeps the facets of the
// cone that the rays found so far span. Beyond a facet that is no row there is another ray, which an LP finds.
// So its cost is that of the opposite conversion, which is often easy where this one is hard.
type ascent struct {
	*reduced
	// The cutter's rays are those facets, and its cuts are the rays found.
	*cutter
	found []Ray
	names []name // by row: of the rays found that are on it
	done  bool

	program    *program
	dictionary simplex.Dictionary
	eliminator exact.Eliminator
}

// errOutside says that a program has ended outside the cone, which only one in integers never does.
var errOutside = fmt.Errorf("%w", ErrUnsure)

func (r *reduced) primalDual(s Settings) ([]Ray, error) {
	a, err := r.newAscent(s)
	for err == nil && !a.done {
		s.report(len(a.found), len(a.found)+1)
		err = a.step(s)
	}
	if err != nil {
		return nil, err
	}
	return a.found, nil
}

// newAscent finds rays that span the cone.
func (r *reduced) newAscent(s Settings) (a *ascent, err error) {
	if r, err = r.withoutHidden(s); err != nil {
		return nil, err
	}
	if r.dim < 2 {
		return nil, ErrUnsure
	}
	a = &ascent{reduced: r, names: make([]name, len(r.rows)), program: r.newProgram(nil)}
	facets := identity(r.dim)
	a.cutter = newCutter(r.problem.Tolerance, facets)
	for k := range facets {
		opposite := facets[k].negated()
		ray, err := a.beyond(s, &opposite)
		if errors.Is(err, ErrUnsure) {
			ray, err = a.beyond(s, &facets[k])
			facets[k] = opposite
		}
		if err != nil {
			return nil, err
		}
		for j := range facets {
			if j != k {
				facets[j] = a.combine(ray, &facets[k], &facets[j])
			}
		}
	}
	a.rays = facets
	return a, nil
}

// step finds one more ray, or that there is none.
func (a *ascent) step(s Settings) error {
	rows := make(map[name]struct{}, len(a.names))
	for _, n := range a.names {
		rows[n] = struct{}{}
	}
	a.work += 50 * int64(len(a.names))
	for k := range slices.Backward(a.rays) {
		a.work += 100
		if _, isRow := rows[nameOf(a.members(k))]; isRow {
			continue
		}
		ray, err := a.beyond(s, &a.rays[k])
		if err != nil {
			return err
		}
		if len(a.found) > s.Limit {
			return errs.Limit("more than %d rays; raise Options.MaxOutput", s.Limit)
		}
		return a.cut(s, ray)
	}
	// Each facet has the rays of some row, and those were found separately, so floats need no other check.
	a.done = true
	return nil
}

// beyond finds and records an extreme ray on which a facet is negative. Any will do, so an answer from floats
// needs only to be checked for feasibility.
func (a *ascent) beyond(s Settings, facet *Vector) (*Vector, error) {
	p := a.program.withCost(facet)
	ray, err := a.lowest(s, p.floats, facet, 1)
	if p.literal != nil && (errors.Is(err, ErrUnsure) || errors.Is(err, simplex.ErrStalled)) {
		if ray, err = a.lowest(s, p.filtered(), facet, filteredEntryWork); errors.Is(err, exact.ErrUncertain) || errors.Is(err, errOutside) {
			ray, err = a.lowest(s, p.literal(), facet, a.integerWork())
		}
	}
	if err != nil {
		return nil, unsureIfStalled(err)
	}
	for _, i := range ray.Rows {
		a.names[i] = a.names[i].toggle(int32(len(a.found)))
	}
	a.found = append(a.found, ray)
	return &ray.Vector, nil
}

// lowest is beyond in one arithmetic, in which updating an entry of a tableau takes the given work.
func (a *ascent) lowest(s Settings, m *simplex.Model, facet *Vector, entryWork int64) (ray Ray, err error) {
	d, n := &a.dictionary, a.dim
	d.Reset(m, a.program.precision)
	d.Begin(s.Context)
	d.Load()
	d.Pivots = 0
	status := d.Restore(simplex.NoCost)
	if status == simplex.Optimal {
		status = d.Minimize(simplex.Objective{Var: len(m.Lower) - 1, Sign: 1})
	}
	a.work += a.pivotWork(50) + int64(d.Pivots)*a.pivotWork(entryWork)
	if d.Vertex(); outcome(d, status) != nil {
		return ray, outcome(d, status)
	}
	if a.problem.Tolerance > 0 {
		ray.Vector = point(d, n)
	} else if basis := a.basisOf(d); len(basis) == n-1 {
		ray.Vector = a.solve(&a.eliminator, make([][]big.Int, n-1), basis)
	}
	if ray.Float == nil || a.sign(facet, &ray.Vector) >= 0 {
		return ray, ErrUnsure
	}
	for i := range a.rows {
		if sign := a.sign(&a.rows[i], &ray.Vector); sign == 0 {
			ray.Rows = append(ray.Rows, int32(i))
		} else if sign < 0 {
			return ray, errOutside
		}
	}
	return ray, nil
}
