package esp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// The facets of a finely sampled plant meet at angles of every size, down to rounding. Whatever the tolerance, some
// ridge is then seen from one of its facets and not from the other. The oracles of this file use no tolerance. They
// move the polytope into general position, by far less than any tolerance, and compute in 32 digits, which tell the
// moves apart. Every face then has as many tight rows as its dimension calls for, so no facet is degenerate, and
// neither a second cost nor recursion has anything to do. The caller merges the facets that differ by next to nothing.

// joggle is the size of the moves. It is over a hundred roundings, so that the moves decide ties and the noise in the data
// doesn't, and over a hundred times less than standard.OnPlane. Its square is still well within 32 digits.
const joggle = 0x1p-45

// General returns the planes of the projection of p, which must have two dimensions or more, by ESP on a copy in
// general position. Each attempt makes another copy. Planes that are near each other may share less than a ridge of p's projection.
func General(job *standard.Job, p standard.Polytope, attempt int, patience func(pieces, facets int) bool) ([]standard.Plane, error) {
	shared := newJoggled(p, attempt)
	walkers, workers := make([]generalWalker, job.Workers), make([]oracles, job.Workers)
	for i := range walkers {
		walkers[i].joggled, walkers[i].ctx, workers[i] = shared, job.Context, &walkers[i]
	}
	first, err := walkers[0].shoot(standard.Direction(p.Dim, attempt))
	if err != nil {
		return nil, err
	}
	watch := newWatch(job, patience)
	pieces, err := search(job, workers, first, func(pieces []*facet) error {
		for i := range walkers {
			w := &walkers[i]
			job.LPs, job.Pivots, w.crossings, w.dictionary.pivots = job.LPs+w.crossings, job.Pivots+w.dictionary.pivots+w.crossings, 0, 0
		}
		return watch(pieces)
	})
	return planes(pieces), err
}

// joggled is a polytope in general position. Each coefficient of x has a move of its own, which separates the vertices.
// The coefficients of y all move by the same row, which tilts the degenerate facets and leaves dependent rows dependent.
type joggled struct {
	standard.Polytope
	rows [][]number
	tilt []number // by entry of y, and then 1
}

func newJoggled(p standard.Polytope, attempt int) *joggled {
	m, n := p.A.Dims()
	g, first := &joggled{Polytope: p, rows: make([][]number, m)}, (attempt+1)*(m+1)*n
	for j := range n - p.Dim {
		move := standard.Generic(first + j)
		g.tilt = append(g.tilt, number{Hi: joggle * (move + math.Copysign(1, move)) / 2})
	}
	g.tilt = append(g.tilt, one)
	for i := range g.rows {
		g.rows[i] = append(twofold.Of(p.A.Row(i)), one)
		for j, a := range g.rows[i][:n] {
			move := number{Hi: joggle * standard.Generic(first+(i+1)*n+j)}
			if j >= p.Dim {
				move = g.tilt[j-p.Dim]
			}
			g.rows[i][j] = a.Add(move)
		}
	}
	return g
}

// generalWalker is the workspace of one goroutine. A facet is computed afresh from its lead, which has the rows of its
// basis, one more than y has entries, and the further rows that are tight at one of its vertices.
type generalWalker struct {
	*joggled
	ctx        context.Context
	dictionary dictionary
	crossings  int

	// factors are those of the basis's coefficients of y, each row followed by 1: L below the diagonal, and U.
	factors [][]number
	basis   []int32 // in the order of the factors
}

// shoot is the shooting oracle (Jones 2005, Algorithm 4.4). It goes on from the point that the ray meets to a vertex.
func (w *generalWalker) shoot(direction []float64) (l lead, err error) {
	d, n := &w.dictionary, w.A.Cols
	along, _ := standard.Largest(direction)
	d.reset(len(w.rows)+1, n)
	step := d.add(goal)
	step[along] = one.Neg()
	for i, a := range w.rows {
		row := d.add(int32(i))
		twofold.AddScaled(row[:n], one.Neg(), a)
		rate, _ := twofold.Dot(twofold.Of(direction), a)
		row[along], row[n] = rate.Neg(), one
	}
	for j := range w.Dim {
		if j != along {
			d.nonbasic[j] = held
		}
	}
	if err := d.minimize(w.ctx, step); err != nil {
		return l, err
	}
	for j, label := range d.nonbasic {
		if label != held {
			l.rows, d.nonbasic[j] = append(l.rows, label), held
		} else {
			d.nonbasic[j] = unknown
		}
	}
	clear(step)
	err = d.minimize(w.ctx, step)
	l.corner = slices.DeleteFunc(slices.Clone(d.nonbasic), func(label int32) bool { return label == held })
	return l, err
}

// factor factorises a basis with partial pivoting, and reports whether its rows are independent.
func (w *generalWalker) factor(rows []int32) bool {
	w.basis = append(w.basis[:0], rows...)
	slices.Sort(w.basis)
	if w.factors == nil {
		w.factors = make([][]number, len(rows))
	}
	f := w.factors
	for r, i := range w.basis {
		f[r] = append(f[r][:0], w.rows[i][w.Dim:]...)
	}
	for c := range f {
		best := c
		for r := c; r < len(f); r++ {
			if math.Abs(f[r][c].Hi) > math.Abs(f[best][c].Hi) {
				best = r
			}
		}
		if f[best][c].Hi == 0 || w.ctx.Err() != nil {
			return false
		}
		f[c], f[best], w.basis[c], w.basis[best] = f[best], f[c], w.basis[best], w.basis[c]
		for _, row := range f[c+1:] {
			row[c] = row[c].Quo(f[c][c])
			twofold.AddScaled(row[c+1:], row[c].Neg(), f[c][c+1:])
		}
	}
	return true
}

// weights returns the weights under which the rows of the factorised matrix add up to a target.
func (w *generalWalker) weights(target []number) []number {
	v := slices.Clone(target)
	for c, row := range w.factors {
		v[c] = v[c].Quo(row[c])
		twofold.AddScaled(v[c+1:], v[c].Neg(), row[c+1:])
	}
	for c, row := range slices.Backward(w.factors) {
		twofold.AddScaled(v[:c], v[c].Neg(), row)
	}
	return v
}

// lift returns the linear map from x to (y, −s) under which each row of the basis has the value s.
func (w *generalWalker) lift() [][]number {
	lift, store := make([][]number, len(w.basis)), make([]number, len(w.basis)*w.Dim)
	for r, i := range w.basis {
		lift[r] = store[r*w.Dim:][:w.Dim]
		twofold.AddScaled(lift[r], one.Neg(), w.rows[i])
		for c, factor := range w.factors[r][:r] {
			twofold.AddScaled(lift[r], factor.Neg(), lift[c])
		}
	}
	for r, row := range slices.Backward(w.factors) {
		for c := r + 1; c < len(row); c++ {
			twofold.AddScaled(lift[r], row[c].Neg(), lift[c])
		}
		for j, v := range lift[r] {
			lift[r][j] = v.Quo(row[r])
		}
	}
	return lift
}

// section loads the facet of the basis into the dictionary (Jones 2005, Lemma 4.11), at the vertex where the given rows are tight.
func (w *generalWalker) section(corner []int32) bool {
	d, lift := &w.dictionary, w.lift()
	normal, along := lift[len(lift)-1], 0 // negated, so that the facet has normal·x = −1
	for j, a := range normal {
		if math.Abs(a.Hi) > math.Abs(normal[along].Hi) {
			along = j
		}
	}
	d.reset(len(w.rows), w.Dim-1)
	value, inverse := make([]number, w.Dim), one.Quo(normal[along])
	for i, a := range w.rows {
		if slices.Contains(w.basis, int32(i)) {
			continue
		}
		copy(value, a) // of the row, less s
		for r, factor := range a[w.Dim:] {
			twofold.AddScaled(value, factor, lift[r])
		}
		share := value[along].Mul(inverse)
		twofold.AddScaled(value, share.Neg(), normal)
		row := d.add(int32(i))
		twofold.AddScaled(row[:along], one.Neg(), value)
		twofold.AddScaled(row[along:w.Dim-1], one.Neg(), value[along+1:])
		row[w.Dim-1] = share
	}
	for _, i := range corner {
		r, s := slices.Index(d.basic, i), -1
		for j, label := range d.nonbasic {
			if r >= 0 && label == unknown && (s < 0 || math.Abs(d.rows[r][j].Hi) > math.Abs(d.rows[r][s].Hi)) {
				s = j
			}
		}
		if s < 0 || d.rows[r][s].Hi == 0 {
			return false
		}
		d.pivot(r, s)
	}
	return true
}

// visit is the ridge oracle (Jones 2005, Algorithm 4.3), with the adjacency oracle for each new ridge.
func (w *generalWalker) visit(l lead, list map[key]int32) (*facet, error) {
	if !w.factor(l.rows) || !w.section(l.corner) {
		return nil, cmp.Or(w.ctx.Err(), errBasis)
	}
	total := make([]number, len(w.basis))
	total[len(total)-1] = one
	multipliers := w.weights(total)
	if !atLeast(multipliers, -joggle) {
		return nil, errBasis
	}
	f := &facet{key: key{}.with(w.basis...), normal: w.normal(multipliers), offset: 1}
	err := w.dictionary.facets(w.ctx, func(row int32) {
		r := ridge{key: f.key.with(row)}
		if _, listed := list[r.key]; !listed {
			r.beyond = w.cross(row, multipliers)
		}
		f.ridges = append(f.ridges, r)
	})
	return f, err
}

func atLeast(v []number, least float64) bool {
	return !slices.ContainsFunc(v, func(a number) bool { return !(a.Hi >= least) })
}

// normal returns the normal of the facet. It is that of the rows as given, if they support the projection, so that
// the pieces of a facet agree to the last digits.
func (w *generalWalker) normal(multipliers []number) []float64 {
	if given := w.weights(w.tilt); atLeast(given, -joggle) {
		multipliers = given
	}
	normal := make([]float64, w.Dim)
	for j := range normal {
		var sum number
		for r, i := range w.basis {
			sum = sum.Add(multipliers[r].Scale(w.A.At(int(i), j)))
		}
		normal[j] = sum.Hi
	}
	return normal
}

// cross is the adjacency oracle (Jones 2005, Algorithm 4.2). In general position it is one dual pivot: the row of
// the ridge enters, and the row whose multiplier runs out first leaves. The dictionary is at a vertex of the ridge.
func (w *generalWalker) cross(row int32, multipliers []number) lead {
	w.crossings++
	leaving := -1
	var least number
	for r, rate := range w.weights(w.rows[row][w.Dim:]) {
		// The rates add up to 1, so a step is at most about 1. A slower rate is a zero with its rounding.
		if step := multipliers[r].Quo(rate); rate.Hi > joggle*joggle && (leaving < 0 || step.Sub(least).Hi < 0) {
			leaving, least = r, step
		}
	}
	if leaving < 0 {
		return lead{}
	}
	l := lead{rows: slices.Clone(w.basis), corner: slices.Clone(w.dictionary.nonbasic)}
	l.corner[slices.Index(l.corner, row)], l.rows[leaving] = l.rows[leaving], row
	return l
}
