package simplex

import "math"

// Perturbation returns a relaxation of the bounds under which the present feasible basis
// is a vertex of a simple polyhedron, for Edge.
func (d *Dictionary) Perturbation() []Objective {
	order := make([]Objective, len(d.basic))
	for i, k := range d.basic {
		order[i].Var = k
	}
	return order
}

// Edge returns the basic variable that ends the edge along which nonbasic variable k rises
// from its lower bound, or -1 if none does. Rows must have lower bounds only. Ties, which
// it reports, go by the lexicographic rule for the given perturbation.
func (d *Dictionary) Edge(k int, perturbation []Objective) (leaving int, tied bool) {
	t, s := &d.t, d.where[k]
	first := d.blocking(s, 1)
	if first < 0 {
		return -1, false
	}
	r, column := first, t.Column(s)[:t.Rows]
	inverse := -1 / column[first]
	step := d.gap(first, AtLower) * inverse
	zero, spread := d.valueZero+d.precision.Entry*math.Abs(step)*t.Norm[s], inverse*t.Weight[first]
	value, lower, weight := t.Value[:len(column)], t.Lower[:len(column)], t.Weight[:len(column)]
	for i, a := range column {
		gap := value[i] - lower[i]
		if d.exact == nil && gap+step*a > zero*(weight[i]+math.Abs(a)*spread) || i == first || math.IsInf(gap, 1) || d.sign(i, s) >= 0 {
			continue
		}
		if d.exact != nil && viewStep(gap, a) > (1+2*viewError)*viewStep(d.gap(first, AtLower), column[first]) {
			continue
		}
		if d.exact == nil || !d.exact.Sooner(first, i, s, 1) {
			if tied = true; d.lexSooner(i, r, s, -1, perturbation) {
				r = i
			}
		}
	}
	return d.basic[r], tied
}

// Tight appends the basic variables that are at their lower bounds. It reports false if
// one is below.
func (d *Dictionary) Tight(dst []int) (_ []int, feasible bool) {
	for i, k := range d.basic {
		if d.tight(i, AtLower) {
			if d.Gap(k, AtLower) < 0 {
				return dst, false
			}
			dst = append(dst, k)
		}
	}
	return dst, true
}
