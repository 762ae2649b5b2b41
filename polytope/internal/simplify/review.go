package simplify

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/polytope/internal/nnls"
)

// review decides whether some merges leave a valid cone within the tolerance. It looks only at the part of
// the cone around them.
type review struct {
	*merger
	merges []cell
	// inner says of each row whether a merge has it, or a cell that pruning changes. A ray is active if
	// it shares a row with a ray that has an inner row. The other rays and their faces are as in the exact cone.
	inner, active []bool
	// proposed has the merges, and then the active rays that none has absorbed. The embedded incidence
	// is what pruning leaves of it.
	proposed *incidence
	*incidence
	rayOf []int32 // by cell

	faults int
	blamed []bool // by merge
	// worst has, by row, the greatest height of a merge at it.
	worst []float64
}

func (m *merger) newReview(merges []cell) *review {
	r := &review{
		merger: m, merges: merges, inner: make([]bool, len(m.Rows)), active: make([]bool, len(m.limit)),
		blamed: make([]bool, len(merges)), worst: make([]float64, len(m.Rows)),
	}
	for _, c := range merges {
		for _, i := range c.rows {
			r.inner[i], r.worst[i] = true, max(r.worst[i], c.height)
		}
	}
	// The exact cone lists the row at infinity even where that is no facet, so pruning must be free to drop it.
	r.inner[0] = r.inner[0] || m.Planes && len(m.exact.cellsOf[0]) > 0
	for grown := true; grown; {
		r.gather()
		grown = false
		for k, rows := range r.proposed.cells {
			// The two rays of a plane cone meet in the apex, which has no row, so there all rows are inner.
			for p := 0; p < len(rows) && (m.rank == 2 || r.changed(k)); p++ {
				grown, r.inner[rows[p]] = grown || !r.inner[rows[p]], true
			}
		}
	}
	return r
}

// gather sets the active rays and the incidences, from the inner rows.
func (r *review) gather() {
	var cells [][]int32
	absorbed, reached := make([]bool, len(r.active)), make([]bool, len(r.Rows))
	r.rayOf = r.rayOf[:0]
	for _, c := range r.merges {
		cells, r.rayOf = append(cells, c.rows), append(r.rayOf, c.ray)
		for _, k := range c.absorbed {
			absorbed[k] = true
		}
	}
	for _, rows := range r.exact.cells {
		if r.rank == 2 || slices.ContainsFunc(rows, r.isInner) {
			for _, i := range rows {
				reached[i] = true
			}
		}
	}
	for k, rows := range r.exact.cells {
		if r.active[k] = slices.ContainsFunc(rows, func(i int32) bool { return reached[i] }); r.active[k] && !absorbed[k] {
			cells, r.rayOf = append(cells, rows), append(r.rayOf, int32(k))
		}
	}
	r.proposed = newIncidence(r.merger.ctx, cells, len(r.Rows))
	r.incidence = &incidence{ctx: r.merger.ctx, cells: slices.Clone(cells), cellsOf: slices.Clone(r.proposed.cellsOf)}
	r.prune(func(i int) bool { return r.inner[i] })
}

func (r *review) isInner(row int32) bool { return r.inner[row] }

// run returns the number of faults, and marks the merges that are to blame. The cheap checks come first.
func (r *review) run() (faults int, err error) {
	for _, check := range [...]func() error{r.checkFaces, r.checkShapes, r.checkRows, r.checkRays} {
		if err := check(); err != nil || r.faults > 0 {
			return r.faults, err
		}
	}
	return 0, nil
}

// blame counts a fault at some rows, and blames the merges there that make the greatest heights zero.
func (r *review) blame(rows []int32) {
	var worst float64
	for _, i := range rows {
		worst = max(worst, r.worst[i])
	}
	for _, i := range rows {
		for _, k := range r.proposed.cellsOf[i] {
			if int(k) >= len(r.merges) {
				break
			}
			r.blamed[k] = r.blamed[k] || 2*r.merges[k].height >= worst
		}
	}
	r.faults++
}

// changed reports whether cell k has other rows than its ray has in the exact cone.
func (r *review) changed(k int) bool {
	own := r.exact.cells[r.rayOf[k]]
	if r.Planes && own[0] == 0 && len(r.cellsOf[0]) == 0 {
		own = own[1:]
	}
	return !slices.Equal(r.cells[k], own)
}

// checkFaces checks that the cells fit together.
func (r *review) checkFaces() error {
	if r.Planes && r.inner[0] && !r.isFace(slices.DeleteFunc(slices.Clone(r.proposed.cellsOf[0]), func(k int32) bool { return len(r.cells[k]) == 0 })) {
		r.blame([]int32{0})
	}
	complete := r.misfits(r.rank, r.isInner, func(k int32) bool { r.blame(r.proposed.cells[k]); return true })
	if !complete || !slices.ContainsFunc(r.cells, func(rows []int32) bool { return len(rows) > 0 }) {
		// With no merge to blame, the exact cone stands.
		clear(r.blamed)
		r.faults++
	}
	return r.merger.ctx.Err()
}

// checkShapes checks that each changed cell, and each of its faces, is flat to the tolerance and clearly convex.
func (r *review) checkShapes() error {
	for k, rows := range r.cells {
		if len(rows) == 0 || !r.changed(k) {
			continue
		}
		if err := r.merger.ctx.Err(); err != nil {
			return err
		}
		f := r.face(rows, r.rank-1)
		if f == nil {
			r.blame(r.proposed.cells[k])
			continue
		}
		s, height := f.measure(r.rows), r.highest(r.rayOf[k], rows, math.Inf(1))
		// Distances are Euclidean here, and a Gram-Schmidt basis is not the best fit.
		ok := s.spread <= float64(r.rank)*r.Tolerance && margin*max(height, s.spread) <= s.thickness
		if r.Planes {
			// The cell is a vertex, which may be height/thickness from where its planes meet.
			ok = ok && (height <= max(r.Tolerance*s.thickness, r.Blur) || r.isSpeck(k))
		}
		if !ok {
			r.blame(r.proposed.cells[k])
		}
	}
	return nil
}

// isSpeck reports whether each row of cell k has an exact ray within the tolerance of the cell's.
func (r *review) isSpeck(k int) bool {
	ray := r.rays.at(r.rayOf[k])
	return !slices.ContainsFunc(r.cells[k], func(i int32) bool {
		return !slices.ContainsFunc(r.exact.cellsOf[i], func(other int32) bool { return distance(ray, r.rays.at(other)) <= r.reach() })
	})
}

// checkRows checks that each dropped row is near the cone of those that are kept in its cells.
func (r *review) checkRows() error {
	var columns [][]float64
	for _, i := range r.needed {
		if !r.inner[i] || len(r.cellsOf[i]) > 0 || i == 0 && r.Planes {
			continue
		}
		// The small cells usually suffice, and a large one would be read for each of its rows.
		near := false
		for _, most := range [...]int{64, len(r.Rows)} {
			r.stamp++
			columns = columns[:0]
			for _, k := range r.proposed.cellsOf[i] {
				for p := 0; p < len(r.cells[k]) && len(r.cells[k]) <= most; p++ {
					if j := r.cells[k][p]; r.seen[j] != r.stamp {
						r.seen[j], columns = r.stamp, append(columns, r.rows.at(j))
					}
				}
			}
			var err error
			if near, err = nnls.Within(r.merger.ctx, columns, r.rows.at(i), r.reach()); err != nil {
				return err
			}
			if near {
				break
			}
		}
		if !near {
			r.blame([]int32{i})
		}
	}
	return nil
}

// checkRays checks that each dropped ray is near the cone of those that are kept around it. Heights alone
// don't show that: the tip of a needle can be far from a plane that cuts off next to nothing.
func (r *review) checkRays() error {
	settled, shared := make([]bool, len(r.active)), make([]int32, len(r.cells))
	var all, met []int32
	for k, rows := range r.cells {
		if len(rows) == 0 {
			continue
		}
		all, settled[r.rayOf[k]] = append(all, int32(k)), true
		for p := 0; k < len(r.merges) && p < len(r.merges[k].absorbed); p++ {
			ray := r.merges[k].absorbed[p]
			settled[ray] = settled[ray] || distance(r.rays.at(ray), r.rays.at(r.rayOf[k])) <= r.reach()
		}
	}
	var columns [][]float64
	for ray, rows := range r.exact.cells {
		if !r.active[ray] || settled[ray] {
			continue
		}
		met = met[:0]
		for _, i := range rows {
			for _, k := range r.proposed.cellsOf[i] {
				if shared[k]++; shared[k] == 1 {
					met = append(met, k)
				}
			}
		}
		// The cells that have all its rows usually suffice, or else those that have one. But noise can turn the plane of a
		// sliver towards cells further off, so all are tried while there is hope for this round.
		near := false
		for _, least := range [...]int{len(rows), 1, 0} {
			among := met
			if least == 0 && r.faults < manyFaults {
				among = all
			}
			columns = columns[:0]
			for _, k := range among {
				if int(shared[k]) >= least && len(r.cells[k]) > 0 {
					columns = append(columns, r.rays.at(r.rayOf[k]))
				}
			}
			var err error
			if near, err = nnls.Within(r.merger.ctx, columns, r.rays.at(int32(ray)), r.reach()); err != nil {
				return err
			}
			if near {
				break
			}
		}
		for _, k := range met {
			shared[k] = 0
		}
		if !near {
			r.blame(rows)
		}
	}
	return nil
}

func distance(a, b []float64) float64 {
	var sum float64
	for j, x := range a {
		sum += (x - b[j]) * (x - b[j])
	}
	return math.Sqrt(sum)
}
