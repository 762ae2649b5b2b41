package hybrid

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// stage is one step in one mode, with a value for each binary input. Its functions are of the step's coordinates,
// then of its variables, and then of 1.
type stage struct {
	width, step, mode int
	// entries has a function for each entry of (v_k, ε, 1), and next one for each coordinate of the next step, and 1.
	entries, next []float64
	// rows has its limits. Its cost is cost plus the greatest function of each of norms.
	rows  []float64
	cost  squares
	norms []norm
}

// norm has some functions, each with the rows within which it is the greatest.
type norm struct{ functions, rows [][]float64 }

// coordinates returns the entries of (v_k, ε) that tie step k to those before. The last input is one if it is held,
// and then stands as u_k.
func (r *Recursion) coordinates(k int) (entries []int) {
	for j := range r.Parameters() {
		entries = append(entries, j)
	}
	for j := 0; j < r.Inputs && r.Previous == 0 && r.held(k); j++ {
		entries = append(entries, r.Parameters()+j)
	}
	if k > 0 && r.Slacks() > 0 {
		entries = append(entries, r.Stage())
	}
	return entries
}

// held reports whether step k has the input of the step before.
func (r *Recursion) held(k int) bool { return k < r.Horizon && r.Move(k-1) == r.Move(k) }

// stages returns those of step k, in the order of their modes.
func (r *Recursion) stages(k int) (stages []*stage) {
	free, settings := r.coordinates(k), 1
	if k == 0 && r.Slacks() > 0 {
		free = append(free, r.Stage())
	}
	for j := 0; j < r.Inputs && !r.held(k); j++ {
		if slices.Contains(r.Binary, j) {
			settings *= 2
		} else {
			free = append(free, r.Parameters()+j)
		}
	}
	for i := range len(r.Modes) * settings {
		s := &stage{width: len(free) + 1, step: k, mode: i / settings, cost: newSquares(len(free)+1, r.Quadratic())}
		s.entries = make([]float64, (r.Stage()+2)*s.width)
		for place, entry := range append(slices.Clip(free), r.Stage()+1) {
			s.entries[entry*s.width+place] = 1
		}
		u := s.entries[r.Parameters()*s.width : r.Stage()*s.width]
		if r.held(k) {
			copy(u, s.entries[(r.Parameters()-r.Previous)*s.width:r.Parameters()*s.width])
		}
		for bit := 0; 1<<bit < settings; bit++ {
			u[(r.Binary[bit]+1)*s.width-1] = float64(i>>bit&1) / r.Unit[r.Parameters()+r.Binary[bit]]
		}
		r.fill(s, u)
		stages = append(stages, s)
	}
	return stages
}

// fill gives a stage with its entries, of which u is a part, all else. It has the limits of its step, the terms of
// the cost that involve its input, and those of the next step that don't.
func (r *Recursion) fill(s *stage, u []float64) {
	k, after := s.step, slices.Clone(s.entries)
	for i, f := range r.Modes[s.mode].Next {
		compose(after[i*s.width:][:0], f, s.entries)
	}
	copy(after[(r.Parameters()-r.Previous)*s.width:r.Parameters()*s.width], u)
	for _, entry := range append(r.coordinates(k+1), r.Stage()+1) {
		s.next = append(s.next, after[entry*s.width:][:s.width]...)
	}
	s.limit(r.Modes[s.mode].Where, s.entries)
	for _, t := range r.Terms {
		switch {
		case t.IsLimit() && t.AppliesAt(k):
			s.limit(t.Functions, s.entries)
		case t.IsLimit():
		case t.Input && t.AppliesAt(k):
			s.charge(t.Kind, t.Functions, s.entries)
		case !t.Input && t.AppliesAt(k+1):
			s.charge(t.Kind, t.Functions, after)
		}
		if t.IsLimit() && k+1 == r.Horizon && t.AppliesAt(k+1) {
			s.limit(t.Functions, after)
		}
		if t.Kind == condense.Hard && k > 0 {
			s.limit(r.inherited(t, k), s.entries)
		}
	}
	if r.Slacks() > 0 {
		r.addSlack(s)
	}
}

// inherited returns the functions of a hard limit that bound the coordinates of step k from another step: those of
// r and d alone, and those of the last input. They change no optimum, but save the tails that can't be reached.
func (r *Recursion) inherited(t condense.Term, k int) (functions [][]float64) {
	for _, f := range t.Functions {
		f = slices.Clone(f)
		x, _, _, previous, u := condense.Split(r.Model, f[:r.Stage()])
		if greatest(x) > 0 || greatest(previous) > 0 || greatest(u) > 0 && (!t.AppliesAt(k-1) || r.Previous == 0 && !r.held(k)) {
			continue
		}
		if functions = append(functions, f); copy(previous, u) > 0 {
			clear(u)
		}
	}
	return functions
}

// addSlack keeps ε from being negative, and charges for it at the first step.
func (r *Recursion) addSlack(s *stage) {
	slack, weight := s.entries[r.Stage()*s.width:][:s.width], r.Unit[r.Stage()]
	switch s.rows = scaled(s.rows, -1, slack); {
	case s.step > 0:
	case r.SoftSquared:
		s.cost.addSquare(scaled(nil, math.Sqrt(r.SoftWeight)*weight, slack))
	default:
		s.cost.add(scaled(nil, r.SoftWeight*weight, slack))
	}
}

func (s *stage) limit(functions [][]float64, entries []float64) {
	for _, f := range functions {
		s.rows, _ = compose(s.rows, f, entries)
		normalized(s.rows[len(s.rows)-s.width:])
	}
}

func (s *stage) charge(kind condense.Kind, functions [][]float64, entries []float64) {
	var n norm
	for i, f := range functions {
		if f, _ = compose(nil, f, entries); kind == condense.Squared {
			s.cost.addSquare(f)
			continue
		}
		if n.functions = append(n.functions, f, scaled(nil, -1, f)); kind == condense.InfNorm && i+1 < len(functions) {
			continue
		}
		for _, own := range n.functions {
			var rows []float64
			for _, other := range n.functions {
				for j := range own {
					rows = append(rows, sum(other[j], -own[j]))
				}
				if greatest(normalized(rows[len(rows)-s.width:])) == 0 {
					rows = rows[:len(rows)-s.width]
				}
			}
			n.rows = append(n.rows, rows)
		}
		s.norms, n = append(s.norms, n), norm{}
	}
}

// pullBack returns the tails that begin with one of some stages and go on with one of next. Their branches are numbered
// from first to end.
func (r *Recursion) pullBack(stages []*stage, next []*tail, first int) (tails []*tail, end int, err error) {
	var branches [][]*tail
	for i, from := 1, 0; i <= len(next); i++ {
		if i == len(next) || next[i].branch != next[from].branch {
			branches, from = append(branches, next[from:i]), i
		}
	}
	tails, err = r.gather(len(stages)*len(branches), func(k *cutter, i int) []*tail {
		return r.pullBranch(k, stages[i/len(branches)], branches[i%len(branches)], first+i)
	})
	return tails, first + len(stages)*len(branches), err
}

// pullBranch pulls back the tails of one branch. Its feasible set is convex and its cost continuous, so only the
// cells of the highest dimension are needed. That may be low, as at a terminal point or where a limit touches a mode.
func (r *Recursion) pullBranch(k *cutter, s *stage, next []*tail, branch int) (tails []*tail) {
	type attempt struct {
		*tail
		flat []float64
	}
	attempts := make([]attempt, len(next))
	for i, t := range next {
		attempts[i].tail = t
	}
	var rows []float64
	for round := 0; round < s.width && tails == nil; round++ {
		flatter := attempts[:0]
		for _, a := range attempts {
			if r.stopped() {
				return nil
			}
			rows = k.mapped(k.mapped(rows[:0], a.equalities, a.width, compose, s.next), a.rows, a.width, compose, s.next)
			if c := k.cell(r.space(s.width, a.flat), rows, s.rows); c != nil {
				tails = r.split(k, tails, s.norms, &tail{c, s.costOf(a.cost), branch, &link{stage: s, next: a.plan}})
			} else if k.touching != nil && tails == nil {
				flatter = append(flatter, attempt{a.tail, slices.Concat(a.flat, k.touching)})
			}
		}
		attempts = flatter
	}
	return tails
}

// space returns that of some equalities.
func (r *Recursion) space(width int, equalities []float64) *space {
	if len(equalities) == 0 {
		return r.spaces[width]
	}
	return newSpace(width, equalities)
}

// leastShare is the least that may be left of its terms in a row that is not zero, and the least share of a row that
// an input which it fixes may have. Either magnifies the errors so far by its reciprocal, which leaves nine digits.
const leastShare = 1e-7

// mapped appends to dst what compose or substitute makes of some rows.
func (k *cutter) mapped(dst, rows []float64, width int, change func(dst, f, by []float64) ([]float64, float64), by []float64) []float64 {
	for r := range slices.Chunk(rows, width) {
		at, terms := len(dst), 0.0
		dst, terms = change(dst, r, by)
		if size := greatest(dst[at:]); size > 0 && size < leastShare*terms {
			k.unsure = true
		}
		normalized(dst[at:])
	}
	return dst
}

// costOf returns the cost of s without its norms, plus a cost of the next step's coordinates.
func (s *stage) costOf(next squares) squares {
	var store [16]float64
	cost := s.cost.clone()
	f, _ := compose(store[:0], next.linear, s.next)
	cost.add(f)
	for r := range slices.Chunk(next.root, len(next.linear)) {
		f, _ = compose(f[:0], r, s.next)
		cost.addSquare(f)
	}
	return cost
}

// split appends the parts of t on which some norms are affine, with their costs. It takes over that of t.
func (r *Recursion) split(k *cutter, tails []*tail, norms []norm, t *tail) []*tail {
	if len(norms) == 0 {
		return r.counted(tails, t)
	}
	if r.stopped() {
		return tails
	}
	n := norms[0]
	if i := slices.IndexFunc(n.rows, t.meets); i >= 0 {
		t.cost.add(n.functions[i])
		return r.split(k, tails, norms[1:], t)
	}
	for i, rows := range n.rows {
		if c := k.within(t.cell, rows); c != nil {
			part := &tail{c, t.cost.clone(), t.branch, t.plan}
			part.cost.add(n.functions[i])
			tails = r.split(k, tails, norms[1:], part)
		}
	}
	return tails
}
