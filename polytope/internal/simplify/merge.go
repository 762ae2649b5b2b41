package simplify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/tol"
)

const (
	// floor is the error of a computed height, below which heights can't be told apart.
	floor = 4 * tol.Epsilon
	// margin is the least ratio of a merged cell's thickness to the heights that the merge makes zero.
	// With less, flattening the cell might fold it.
	margin = 8
	// retreat is the factor by which the heights that a ray may make zero shrink when its cell has failed.
	retreat = 8
	// manyFaults is the number of faults that shows the heights to be those of the noise, which a small retreat won't get out of.
	manyFaults = 32
	// patientRounds is the number of rounds after which every merge retreats, so that the rounds are few.
	patientRounds = 12
)

// merger simplifies an exact cone. In each round it proposes cells (this file), and then reviews them (review.go).
type merger struct {
	*flat
	ctx  context.Context
	rank int
	// exact is the incidence of the exact cone, on the rows that it needs and the row at infinity.
	exact      *incidence
	needed     []int32
	rows, rays vectors // gauged
	// limit has, by ray, the greatest height that it may make zero as the seed of a cell.
	limit []float64
	// suspects has the rays that may have a neighbour within the tolerance.
	suspects []int32

	seen  []int32 // scratch, by row: the last search that met it
	stamp int32
	near  []level
}

// level is a row and its height.
type level struct {
	row    int32
	height float64
}

// cell is a proposed merge.
type cell struct {
	ray      int32   // the exact ray that stands for it
	rows     []int32 // those that are nearly tight on it
	absorbed []int32 // the exact rays whose rows are all among those
	height   float64 // the greatest of those rows
}

// merged simplifies the exact generators of f, or passes on the error in finding them.
func (f *flat) merged(s cone.Settings, g *cone.Generators, err error) (*cone.Generators, error) {
	if err != nil {
		return nil, err
	}
	m := &merger{flat: f, ctx: s.Context, rank: f.Dim - len(g.Equalities) - len(g.Lines)}
	ray := make([]float64, f.Dim)
	for k, r := range g.Rays {
		if !r.Clear || f.Planes && r.Rows[0] != 0 && f.gauge(ray, r.Float, false)[0] <= f.Tolerance {
			m.suspects = append(m.suspects, int32(k))
		}
	}
	if m.rank < 2 || len(m.suspects) == 0 {
		return g, nil
	}
	m.load(g)
	for round := 0; ; round++ {
		cells, err := m.propose()
		if err != nil || len(cells) == 0 {
			return m.result(g, nil), err
		}
		r := m.newReview(cells)
		faults, err := r.run()
		switch {
		case err != nil:
			return nil, err
		case faults == 0:
			return m.result(g, r), nil
		}
		retreated, factor := false, float64(retreat)
		if faults > manyFaults {
			factor *= retreat
		}
		for k := range cells {
			if r.blamed[k] || round >= patientRounds {
				retreated = true
				for _, ray := range cells[k].absorbed {
					m.limit[ray] = min(m.limit[ray], cells[k].height/factor)
				}
			}
		}
		if !retreated {
			return m.result(g, nil), nil
		}
	}
}

// load takes in the exact generators.
func (m *merger) load(g *cone.Generators) {
	needed, cells := make([]bool, len(m.Rows)), make([][]int32, len(g.Rays))
	// Where every ray is simple, every row with a ray is needed.
	simple := !slices.ContainsFunc(g.Rays, func(r cone.Ray) bool { return len(r.Rows) >= m.rank })
	if !simple {
		for _, i := range g.Irredundant(len(m.Rows)) {
			needed[i] = true
		}
	}
	needed[0] = needed[0] || m.Planes
	m.rows, m.rays, m.limit = m.gaugedRows(g.Equalities), newVectors(len(g.Rays), m.Dim), make([]float64, len(g.Rays))
	for k, r := range g.Rays {
		cells[k] = slices.DeleteFunc(r.Rows, func(i int32) bool { return !simple && !needed[i] })
		m.gauge(m.rays.at(int32(k)), r.Float, !m.Planes)
		m.limit[k] = m.Tolerance
	}
	m.exact, m.seen = newIncidence(m.ctx, cells, len(m.Rows)), make([]int32, len(m.Rows))
	for i, rays := range m.exact.cellsOf {
		if len(rays) > 0 || needed[i] {
			m.needed = append(m.needed, int32(i))
		}
	}
}

// result returns the generators after the merges of a review, or after none.
func (m *merger) result(g *cone.Generators, r *review) *cone.Generators {
	var reviewed []cone.Ray
	for k := 0; r != nil && k < len(r.cells); k++ {
		if len(r.cells[k]) > 0 {
			reviewed = append(reviewed, cone.Ray{Vector: g.Rays[r.rayOf[k]].Vector, Rows: m.withInfinity(r.cells[k], r.proposed.cells[k])})
		}
	}
	rays := g.Rays[:0]
	for k, ray := range g.Rays {
		if r == nil || !r.active[k] {
			rays = append(rays, cone.Ray{Vector: ray.Vector, Rows: m.exact.cells[k]})
		}
	}
	order := func(a, b cone.Ray) int { return slices.Compare(a.Rows, b.Rows) }
	if !slices.IsSortedFunc(rays, order) {
		rays = cone.SortRays(rays, len(m.Rows))
	}
	// Often these are a few among very many, so they are sorted apart and merged in from the back.
	slices.SortFunc(reviewed, order)
	left := len(rays)
	rays = append(rays, reviewed...)
	for k, ray := range slices.Backward(reviewed) {
		at, _ := slices.BinarySearchFunc(rays[:left], ray, order)
		copy(rays[at+k+1:], rays[at:left])
		rays[at+k], left = ray, at
	}
	g.Rays = rays
	return g
}

// propose returns a cell for each ray that has rows within its limit, and that no earlier cell has absorbed.
func (m *merger) propose() (cells []cell, err error) {
	queued, taken, spread := make([]bool, len(m.limit)), make([]bool, len(m.limit)), make([]bool, len(m.Rows))
	queue := slices.Clone(m.suspects)
	for _, k := range queue {
		queued[k] = true
	}
	for next := 0; next < len(queue); next++ {
		if next%64 == 0 && m.ctx.Err() != nil {
			return nil, m.ctx.Err()
		}
		seed := queue[next]
		if taken[seed] {
			continue
		}
		rows := m.nearRows(seed)
		if rows == nil {
			continue
		}
		c := m.cellOf(rows)
		// The seed may be a thin simplex, whose plane is a poor one.
		for c.ray != seed {
			seed = c.ray
			more := m.nearRows(seed)
			if len(more) <= len(c.rows) || !contains(more, c.rows) {
				break
			}
			c = m.cellOf(more)
		}
		for _, k := range c.absorbed {
			taken[k] = true
		}
		// Two rows that nearly repeat each other are also near rays that have just one of them.
		for _, i := range c.rows {
			for p := 0; p < len(m.exact.cellsOf[i]) && !spread[i]; p++ {
				if k := m.exact.cellsOf[i][p]; !queued[k] {
					queue, queued[k] = append(queue, k), true
				}
			}
			spread[i] = true
		}
		cells = append(cells, c)
	}
	// Of cells that come out equal the first stays, which should be the flattest.
	slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(a.height, b.height) })
	return cells, nil
}

// nearRows returns the rows of a ray together with those within its limit, or nil if there are none of the latter.
func (m *merger) nearRows(k int32) []int32 {
	limit, own, ray := m.limit[k], m.exact.cells[k], m.rays.at(k)
	if limit < floor {
		return nil
	}
	m.stamp++
	m.near = m.near[:0]
	next, degrees := math.Inf(1), 0
	for _, i := range own {
		m.seen[i], degrees = m.stamp, degrees+len(m.exact.cellsOf[i])
	}
	look := func(rows []int32) {
		for _, i := range rows {
			if m.seen[i] == m.stamp {
				continue
			}
			m.seen[i] = m.stamp
			if height := max(dot(ray, m.rows.at(i)), floor); height <= limit {
				m.near = append(m.near, level{i, height})
			} else if height < next {
				next = height
			}
		}
	}
	if degrees*m.rank >= len(m.needed) || m.rank == 2 {
		look(m.needed)
	} else {
		// The rows below any height are connected by edges, and the next lowest is a neighbour of one of them.
		around := func(i int32) {
			for _, other := range m.exact.cellsOf[i] {
				look(m.exact.cells[other])
			}
		}
		look(m.needed[:1])
		for _, i := range own {
			around(i)
		}
		for p := 0; p < len(m.near); p++ {
			around(m.near[p].row)
		}
	}
	// Above three dimensions, a cell that stops amid heights of one size seldom fits its neighbours.
	slices.SortFunc(m.near, func(a, b level) int { return cmp.Compare(a.height, b.height) })
	for n := len(m.near); n > 0 && m.rank > 4 && margin*m.near[n-1].height > next; n-- {
		next, m.near = m.near[n-1].height, m.near[:n-1]
	}
	if len(m.near) == 0 {
		m.limit[k] = 0
		return nil
	}
	rows := slices.Grow(slices.Clone(own), len(m.near))
	for _, l := range m.near {
		rows = append(rows, l.row)
	}
	slices.Sort(rows)
	return rows
}

// cellOf returns the cell with the given rows. The absorbed ray over which they are lowest stands for it, so
// the cell's ray is on the right side of every row.
func (m *merger) cellOf(rows []int32) cell {
	c := cell{rows: rows, height: math.Inf(1)}
	m.stamp++
	for _, i := range rows {
		m.seen[i] = m.stamp
	}
	for _, i := range rows {
		for _, k := range m.exact.cellsOf[i] {
			if own := m.exact.cells[k]; own[0] != i || slices.ContainsFunc(own, func(j int32) bool { return m.seen[j] != m.stamp }) {
				continue
			}
			c.absorbed = append(c.absorbed, k)
			if height := m.highest(k, rows, c.height); height < c.height {
				c.ray, c.height = k, height
			}
		}
	}
	return c
}

// highest returns the greatest height of some rows over a ray, or any that is at least enough.
func (m *merger) highest(k int32, rows []int32, enough float64) float64 {
	height, ray := floor, m.rays.at(k)
	for p := 0; p < len(rows) && height < enough; p++ {
		height = max(height, dot(ray, m.rows.at(rows[p])))
	}
	return height
}
