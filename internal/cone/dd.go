package cone

import "slices"

// descent is a run of double description (Motzkin et al. 1953), which cuts a simplicial cone by one row
// after another.
type descent struct {
	*reduced
	*cutter
	order []int32
}

// newDescent takes the rows in lexicographic order, which keeps the intermediate cones of degenerate
// problems small.
func (r *reduced) newDescent() *descent {
	order, keys := make([]int32, len(r.rows)), make([][]float64, len(r.rows))
	for i, row := range r.rows {
		order[i], keys[i] = int32(i), sortKey(row.Float)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return slices.Compare(keys[a], keys[b]) })
	// The first cone must come from the first rows too.
	sorted, start := make([]Vector, len(order)), identity(r.dim)
	for p, i := range order {
		sorted[p] = r.rows[i]
	}
	first := r.problem.span(sorted, start)
	if slices.Contains(first, -1) {
		first, start = r.first, r.start
	} else {
		for k, p := range first {
			first[k] = order[p]
		}
	}
	order = slices.DeleteFunc(order, func(i int32) bool { return slices.Contains(first, i) })
	return &descent{r, newCutter(r.problem.Tolerance, start), slices.Concat(first, order)}
}

func (d *descent) done() bool { return d.cuts == len(d.order) }

func (d *descent) step(s Settings) error {
	if len(d.rays) > 1000 || d.cuts%1024 == 0 {
		s.report(d.cuts, len(d.order))
	}
	return d.cut(s, &d.rows[d.order[d.cuts]])
}

func (d *descent) finish(s Settings) ([]Ray, error) {
	for !d.done() {
		if err := d.step(s); err != nil {
			return nil, err
		}
	}
	rays := make([]Ray, len(d.rays))
	for k := range rays {
		rays[k] = Ray{Vector: d.rays[k], Rows: d.members(k)}
		for p, place := range rays[k].Rows {
			rays[k].Rows[p] = d.order[place]
		}
		slices.Sort(rays[k].Rows)
	}
	return rays, nil
}

// result finishes the run.
func (d *descent) result(s Settings) ([]Ray, error) {
	rays, err := d.finish(s)
	if err == nil && s.decisive && !d.decisive() {
		return nil, ErrUnsure
	}
	return rays, err
}

// sortKey returns a row with its first nonzero entry scaled to ±1.
func sortKey(row []float64) []float64 {
	key := slices.Clone(row)
	if j := slices.IndexFunc(row, func(x float64) bool { return x != 0 }); j >= 0 {
		for k := range key {
			key[k] /= max(row[j], -row[j])
		}
	}
	return key
}
