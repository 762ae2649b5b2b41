package simplex

import "slices"

// Cross finds the basis at which Settle would end if the given basic variables
// were the tight ones and a locked unknown moved across. The first idle of them
// must be settled and must not respond to that move; the others must fall.
//
// It appends the nonbasic variables of that basis to dst. If the move makes the
// rows infeasible, it appends those that prove it, and reports false. The pivots
// are done in work, on those rows alone, so d does not change.
func (d *Dictionary) Cross(dst []int, work *Dictionary, order []Objective, tight []int, idle int, across Objective) (_ []int, feasible bool, err error) {
	if len(tight) == idle+1 {
		// One pivot is enough unless an idle row falls as the entering variable moves.
		r := d.where[tight[idle]]
		s := d.lexDualRatio(r, AtLower, order)
		if s < 0 {
			return d.involved(dst, tight[idle]), false, d.Err()
		}
		way := int(d.state[d.nonbasic[s]])
		if !slices.ContainsFunc(tight[:idle], func(k int) bool { return d.sign(d.where[k], s)*way < 0 }) {
			work.Pivots++
			dst = append(dst, d.nonbasic...)
			dst[len(dst)-len(d.nonbasic)+s] = tight[idle]
			return dst, true, d.Err()
		}
	}

	// The rows of the order come along to be compared, but not to be bounded.
	work.held = append(work.held[:0], tight...)
	for _, o := range order {
		if o.Var >= d.model.Cols && d.state[o.Var] == Basic && !slices.Contains(tight, o.Var) {
			work.held = append(work.held, o.Var)
		}
	}
	work.copyRows(d, work.held)
	for _, k := range work.held[len(tight):] {
		work.locked[k] = true
	}
	work.held = work.held[:0]
	switch work.Settle(order, []Objective{across}, true) {
	case Optimal:
		return append(dst, work.nonbasic...), true, work.Err()
	case Infeasible:
		return work.involved(dst, work.Witness.Var), false, work.Err()
	}
	return dst, false, work.Err()
}

// involved appends basic variable k and the nonbasic ones on which it depends.
func (d *Dictionary) involved(dst []int, k int) []int {
	for _, j := range d.support(d.where[k]) {
		dst = append(dst, d.nonbasic[j])
	}
	return append(dst, k)
}
