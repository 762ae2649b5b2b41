package hybrid

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// pieces turns the tails of the first step into the results of Solve.
func (r *Recursion) pieces(lists [][]*tail) (pieces [][]*Piece, modes [][]int, err error) {
	d := r.Parameters()
	frame, numbers := Frame{Center: make([]float64, d), Scale: r.Unit[:d]}, map[int]int{}
	pieces = make([][]*Piece, len(lists))
	for before, tails := range lists {
		if tails, err = r.separate(tails); err != nil {
			return nil, nil, err
		}
		pieces[before] = make([]*Piece, len(tails))
		sequences := make([][]int, len(tails))
		err = r.each(len(tails), func(_ *cutter, i int) error {
			t := tails[i]
			moves, sequence := r.unroll(t)
			if !r.attains(t, moves, sequence, before) {
				return ErrUnsure
			}
			p := &Piece{Facets: frame.absolute(t.rows), Law: frame.absolute(moves[d+1:]), Cost: t.cost.matrix(frame.Scale), Seed: t.inner(frame)}
			for at := range p.Law {
				p.Law[at] *= r.Unit[d+at/(d+1)%r.Inputs]
			}
			for pair := range slices.Chunk(t.equalities, 2*(d+1)) {
				p.Equalities = append(p.Equalities, frame.absolute(pair[:d+1])...)
			}
			pieces[before][i], sequences[i] = p, sequence
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
		for i, t := range tails {
			if _, known := numbers[t.branch]; !known {
				numbers[t.branch], modes = len(modes), append(modes, sequences[i])
			}
			pieces[before][i].Branch = numbers[t.branch]
		}
	}
	return pieces, modes, nil
}

// separate cuts tails with affine costs to where they are the cheapest. Where they tie, the first stays.
func (r *Recursion) separate(tails []*tail) (parts []*tail, err error) {
	if r.Quadratic() {
		return tails, nil
	}
	f, k, entries := r.field(tails), &r.cutters[0], make([]entry, len(tails))
	for i, t := range tails {
		entries[i] = entry{flat: t.cost.linear, whole: t.cell, cells: []*cell{t.cell}}
	}
	var others []int
	for i, t := range slices.Backward(tails) {
		if err := r.ctx.Err(); err != nil {
			return nil, err
		}
		others = f.meeting(others[:0], t.lower, t.upper)
		for _, j := range others {
			if j != i {
				entries[i].yieldTo(k, &entries[j], false)
			}
		}
	}
	for i, t := range tails {
		for _, c := range entries[i].cells {
			parts = append(parts, &tail{c, t.cost, t.branch, t.plan})
		}
	}
	if k.err != nil {
		return nil, ErrUnsure
	}
	return parts, nil
}

// unroll returns the plan of a tail of the first step: a function for ε and for each input of each move, and the modes.
func (r *Recursion) unroll(t *tail) (moves []float64, modes []int) {
	width := t.width
	// present has a function for each coordinate of the present step, and for 1.
	present, next := slices.Clone(r.spaces[width].basis), make([]float64, 0, (r.Stage()+2)*width)
	moves, modes = make([]float64, 0, (r.Moves()*r.Inputs+1)*width), make([]int, 0, r.Horizon)
	for l := t.plan; l != nil; l = l.next {
		next = next[:0]
		if l.stage == nil {
			next, _ = compose(append(next, present[:len(present)-width]...), l.law, present)
			present, next = append(next, present[len(present)-width:]...), present
			continue
		}
		s := l.stage
		if modes = append(modes, s.mode); s.step == 0 {
			moves, _ = compose(moves, s.entries[r.Stage()*s.width:][:s.width], present)
		}
		for j := 0; j < r.Inputs && !r.held(s.step); j++ {
			moves, _ = compose(moves, s.entries[(r.Parameters()+j)*s.width:][:s.width], present)
		}
		for f := range slices.Chunk(s.next, s.width) {
			next, _ = compose(next, f, present)
		}
		present, next = next, present
	}
	return moves, modes
}

// attains reports whether a plan keeps to the limits at each corner of its tail, and has the tail's cost in the middle.
func (r *Recursion) attains(t *tail, moves []float64, modes []int, before int) bool {
	const accuracy = tol.Default / 10
	stage := make([]float64, r.Stage()+2+r.States)
	for v := range slices.Chunk(t.generators(), t.width) {
		if _, miss := r.run(v, moves, modes, stage, false); !(miss <= accuracy) {
			return false
		}
	}
	middle := t.middle(nil)
	// A cost that is zero is so only to the rounding of its terms.
	var size float64
	for _, term := range r.Terms {
		if !term.IsLimit() {
			size += costNoise * greatest(term.Functions[0]) * greatest(middle)
		}
	}
	cost, _ := r.run(middle, moves, modes, stage, true)
	for _, mode := range modes {
		if mode != before {
			cost, before = cost+r.SwitchCost, mode
		}
	}
	return math.Abs(cost-t.cost.at(middle)) <= accuracy*cost+size
}

// run follows a plan from a point (z, t). It returns the most by which that breaks a limit, as a share of the limit's
// greatest coefficient and of the greatest entry of a stage vector, or if costs is set, its cost.
func (r *Recursion) run(point, moves []float64, modes []int, store []float64, costs bool) (cost, miss float64) {
	stage, next := store[:r.Stage()+2], store[r.Stage()+2:]
	x, _, _, previous, u := condense.Split(r.Model, stage[:r.Stage()])
	copy(stage, point[:len(point)-1])
	stage[r.Stage()], stage[r.Stage()+1] = dot(point, moves), point[len(point)-1]
	limit := func(functions [][]float64) {
		for _, f := range functions {
			if value := dot(f, stage); value > 0 {
				miss = max(miss, value/greatest(f)/max(greatest(stage), 1))
			}
		}
	}
	for k := 0; ; k++ {
		for j := 0; j < len(u) && k < r.Horizon; j++ {
			u[j] = dot(point, moves[(1+r.Move(k)*r.Inputs+j)*len(point):])
		}
		for i := range r.Terms {
			switch term := &r.Terms[i]; {
			case term.IsLimit() == costs || !term.AppliesAt(k):
			case costs:
				cost += term.Cost(stage)
			default:
				limit(term.Functions)
			}
		}
		if k == r.Horizon {
			return cost + r.SlackCost(stage[r.Stage()]*r.Unit[r.Stage()]), miss
		}
		limit(r.Modes[modes[k]].Where)
		for j, f := range r.Modes[modes[k]].Next {
			next[j] = dot(f, stage)
		}
		copy(x, next)
		copy(previous, u)
	}
}
