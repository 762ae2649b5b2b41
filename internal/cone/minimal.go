package cone

import (
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
)

// Minimal says which rows a cone needs. All lists are ascending.
type Minimal struct {
	// Tight lists the rows that are zero throughout, and Equalities independent ones
	// that span them.
	Tight, Equalities []int32
	// Facets has a row for each facet: of rows that repeat each other, the first.
	Facets []int32
}

// Minimize removes redundant rows by linear programs, without finding the rays, unless those
// take less work than the programs would. Unless facets is set, it stops after the equalities.
func Minimize(p *Problem, s Settings, facets bool) (*Minimal, error) {
	m, err := minimize(p, s, facets)
	if errors.Is(err, ErrUnsure) {
		return minimize(p.literally(), s, facets)
	}
	return m, err
}

func minimize(p *Problem, s Settings, facets bool) (m *Minimal, err error) {
	r := newReduced(p, p.Equal)
	if facets && !slices.Contains(r.first, -1) {
		d := r.newDescent()
		for budget := 2 * int64(len(r.rows)) * r.pivotWork(1); !d.done() && d.work < budget && len(d.rays) < 4096 && err == nil; {
			err = d.step(s)
		}
		if d.done() && d.decisive() {
			rays, _ := d.finish(s)
			g := r.lift(rays)
			return &Minimal{slices.Sorted(slices.Values(g.Tight)), g.Equalities, g.Irredundant(len(p.Rows))}, err
		}
	}
	if !p.NoHidden {
		if r, err = r.withoutHidden(s); err != nil {
			return nil, err
		}
	}
	m = &Minimal{Tight: slices.Sorted(slices.Values(r.equal)), Equalities: r.equalities}
	if r.dim == 1 {
		m.Facets = r.origin[:1]
	}
	if r.dim <= 1 || !facets {
		return m, nil
	}
	var d, section simplex.Dictionary
	var model simplex.Model
	var finder simplex.FacetFinder
	err = r.newProgram(nil).run(s.Context, &d, nil, func() error {
		d.Eliminate(r.dim, r.dim)
		unknowns := slices.DeleteFunc(slices.Clone(d.Nonbasic()), func(k int) bool { return k >= r.dim })
		rows, _, _ := d.Split(unknowns, nil, nil)
		if d.Err() != nil {
			return d.Err()
		}
		section.Section(&model, &d, unknowns, rows)
		if err := outcome(&section, finder.Find(&section)); err != nil {
			return err
		}
		m.Facets = nil
		for _, k := range finder.Facets {
			first := len(r.rows)
			for _, twin := range finder.Group(nil, k) {
				first = min(first, rows[twin-model.Cols-model.Gauges]-r.dim-1)
			}
			m.Facets = append(m.Facets, r.origin[first])
		}
		return nil
	})
	slices.Sort(m.Facets)
	return m, err
}

// Irredundant returns, ascending, a row for each facet of the cone with these generators,
// out of the given number of rows. Those are the rows whose sets of rays are maximal.
func (g *Generators) Irredundant(rows int) (facets []int32) {
	raysOf := make([][]int32, rows)
	for k, ray := range g.Rays {
		for _, i := range ray.Rows {
			raysOf[i] = append(raysOf[i], int32(k))
		}
	}
	seen := make(map[name]struct{}, min(rows, 1024))
	for row, mine := range raysOf {
		i := int32(row)
		if len(mine) == 0 || len(mine) == len(g.Rays) {
			continue
		}
		covers := func(j int32) bool {
			if n := len(raysOf[j]); n == len(g.Rays) || n <= len(mine) {
				return false
			}
			return !slices.ContainsFunc(mine, func(k int32) bool {
				_, found := slices.BinarySearch(g.Rays[k].Rows, j)
				return !found
			})
		}
		if _, repeated := seen[nameOf(mine)]; !repeated && !slices.ContainsFunc(g.Rays[mine[0]].Rows, covers) {
			facets, seen[nameOf(mine)] = append(facets, i), struct{}{}
		}
	}
	// The one facet of a single ray is the apex, on which no ray lies.
	for i := 0; len(g.Rays) == 1 && len(facets) == 0 && i < rows; i++ {
		if len(raysOf[i]) == 0 && !slices.Contains(g.Tight, int32(i)) {
			facets = append(facets, int32(i))
		}
	}
	return facets
}
