package simplex

// stall tracks a run of steps of length zero.
//
// While a run is short, ties in a ratio test go to the largest pivot, which is
// best for accuracy. After that, and from the start in exact arithmetic, they
// go by the lexicographic rule, with the perturbation laid over the basis at
// which it took over. That basis is lex-feasible by construction, so no basis
// repeats and the run ends.
type stall struct {
	length int
	anchor []Objective // the perturbed variables, most perturbed first
	eager  bool        // use the lexicographic rule from the start
}

func (s *stall) reset() { s.length, s.anchor = 0, s.anchor[:0] }

// stalled records a step of length zero and reports whether the lexicographic
// rule applies, to a perturbation of the given variables.
func (d *Dictionary) stalled(perturbed []int) bool {
	s := &d.stall
	s.length++
	if d.exact == nil && !s.eager && s.length <= 16+3*min(d.t.Rows, d.t.Cols) {
		return false
	}
	if len(s.anchor) == 0 {
		for _, k := range perturbed {
			s.anchor = append(s.anchor, Objective{k, float64(d.state[k])})
		}
	}
	return true
}

// lexLeaving is the lexicographic ratio test (Jones 2005, (8.11)) among the
// rows that, like r, allow no step along column s in direction dir.
func (d *Dictionary) lexLeaving(r, s int, dir float64) int {
	for i := range d.basic {
		if a := d.sign(i, s); a != 0 && i != r && d.tight(i, sideHit(float64(a)*dir)) && d.lexSooner(i, r, s, int(dir)*a, d.stall.anchor) {
			r = i
		}
	}
	return r
}

// lexSooner reports whether row i, which moves in direction way, blocks column s
// before row r does when the bounds of the anchor's variables are relaxed by
// δ, δ², and so on.
func (d *Dictionary) lexSooner(i, r, s, way int, anchor []Objective) bool {
	for _, o := range anchor {
		switch side := d.state[o.Var]; {
		case o.Var == d.basic[i]:
			return false
		case o.Var == d.basic[r]:
			return true
		case side == AtLower || side == AtUpper:
			if order := d.signAfter(i, d.where[o.Var], r, s) * int(side) * way; order != 0 {
				return order < 0
			}
		}
	}
	return false
}

// lexEntering is the lexicographic dual ratio test among those candidates that,
// like s, have a reduced cost of zero.
func (d *Dictionary) lexEntering(candidates []int, s, r int, side State, cost Objective) int {
	for _, j := range candidates {
		if d.state[d.nonbasic[j]] == Between {
			// The perturbation leaves its reduced cost at zero, the least there is.
			return j
		}
		if j != s && (cost == NoCost || d.rateSign(cost.Var, j) == 0) && d.compareColumns(j, s, r, side, d.stall.anchor...) < 0 {
			s = j
		}
	}
	return s
}

// compareColumns returns the sign of column j's dual ratio less that of column
// s, when row r leaves on the given side, for the cost that takes the given
// objectives in lexicographic order.
func (d *Dictionary) compareColumns(j, s, r int, side State, order ...Objective) int {
	for _, o := range order {
		difference := 0
		switch place := d.where[o.Var]; {
		case d.state[o.Var] == Basic:
			difference = d.signAfter(place, j, r, s) * d.sign(r, j)
		case place == j:
			difference = d.sign(r, j)
		case place == s:
			difference = -d.sign(r, s)
		}
		if difference *= int(side) * int(o.Sign); difference != 0 {
			return difference
		}
	}
	return 0
}
