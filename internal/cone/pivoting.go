package cone

import (
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/simplex"
)

// name identifies a set of rows. Two sets share one with probability 2^-128.
type name [2]uint64

// toggle adds row i to the set, or takes it out.
func (n name) toggle(i int32) name { return name{n[0] ^ hull.Mix(i), n[1] ^ hull.Mix(^i-1)} }

func nameOf(rows []int32) (n name) {
	for _, i := range rows {
		n = n.toggle(i)
	}
	return n
}

// vertex is a basis of the lexicographically perturbed cross-section of a cone.
type vertex struct {
	basis []int32 // dim-1 rows
	ends  []int32 // by place in the basis: the row that ends the edge which leaves that row
	ray   Ray
	work  int64 // of finding these
}

var errOverBudget = errors.New("cone: pivoting is over its budget")

// budget is the work that pivoting may take before it gives up with errOverBudget: a fixed
// part, and a part for each ray that it has found.
type budget struct{ fixed, perRay float64 }

var unlimited = budget{fixed: math.Inf(1)}

func (b budget) exceeded(work float64, rays int) bool { return work > b.fixed+b.perRay*float64(rays) }

func errBases(limit int) error {
	return errs.Limit("more than %d bases; raise Options.MaxOutput or try another Options.Method", limit)
}

// walker is the state of pivoting.
type walker struct {
	*reduced
	Settings
	*program
	perturbation []simplex.Objective
	wary         bool // a walk on an exact problem has failed its check, so only integers are trusted
}

// pivoting searches the graph of the bases of a cross-section of the cone, with ties broken
// by one lexicographic perturbation. Its time is linear in the number of bases, which is that
// of the rays if the cone is simple. Each edge must be met from both its ends. An exact problem
// is left to a tour if its numbers allow.
func (r *reduced) pivoting(s Settings, b budget) ([]Ray, error) {
	w := &walker{reduced: r, Settings: s, program: r.newProgram(nil)}
	workers := make([]simplex.Dictionary, s.Workers)
	first, err := w.firstBasis(&workers[0])
	if first == nil {
		return nil, err
	}
	if w.literal != nil {
		if t := r.newTour(first); t != nil {
			if rays, err := t.run(s, b); !errors.Is(err, errTooWide) {
				return rays, err
			}
		}
	}
	rays, err := w.walk(workers, first, b)
	if w.literal != nil && errors.Is(err, ErrUnsure) {
		w.wary = true
		return w.walk(workers, first, b)
	}
	return rays, err
}

// walk visits the bases breadth first, from a feasible one.
func (w *walker) walk(workers []simplex.Dictionary, first []int32, b budget) ([]Ray, error) {
	s := w.Settings
	queue, bases, seen := []vertex{{basis: first}}, map[name]struct{}{nameOf(first): {}}, map[name]struct{}{}
	var rays []Ray
	var rayBases [][]int32
	var unpaired name
	var work float64
	for done := 0; len(queue) > 0; {
		batch := queue[:min(len(queue), 1024, 2+done/4)]
		if err := parallel.For(s.Context, s.Workers, len(batch), func(worker, i int) error { return w.visit(&workers[worker], &batch[i]) }); err != nil {
			return nil, err
		}
		queue = queue[len(batch):]
		if cap(rays) < len(rays)+len(batch) { // append would grow a long slice in small steps
			rays = slices.Grow(rays, len(rays)+len(batch))
		}
		for _, v := range batch {
			whole := nameOf(v.basis)
			work += float64(v.work)
			// A ray with no row to spare has no other basis.
			known := false
			if len(v.ray.Rows) > len(v.basis) {
				_, known = seen[nameOf(v.ray.Rows)]
				seen[nameOf(v.ray.Rows)] = struct{}{}
			}
			if !known {
				rays, rayBases = append(rays, v.ray), append(rayBases, v.basis)
			}
			for p, end := range v.ends {
				edge := whole.toggle(v.basis[p])
				// The product keeps the edges of different bases from cancelling by their rows.
				unpaired = name{unpaired[0] ^ edge[0]*edge[1], unpaired[1] ^ edge[0]*(edge[0]>>7+edge[1])}
				if _, known := bases[edge.toggle(end)]; !known {
					next := slices.Clone(v.basis)
					next[p], bases[edge.toggle(end)] = end, struct{}{}
					queue = append(queue, vertex{basis: next})
				}
			}
		}
		if len(bases) > s.Limit {
			return nil, errBases(s.Limit)
		}
		if done += len(batch); b.exceeded(work, len(rays)) {
			return nil, errOverBudget
		}
		s.report(done, len(bases))
	}
	if unpaired != (name{}) {
		return nil, ErrUnsure
	}
	if err := w.solveExactly(s, rays, rayBases); err != nil || w.literal == nil {
		return rays, err
	}
	return rays, w.confirm(rays)
}

// confirm checks that exact rays are zero on their rows and positive on the others, as floats may have said.
func (w *walker) confirm(rays []Ray) error {
	const chunk = 64
	return parallel.For(w.Context, w.Workers, (len(rays)+chunk-1)/chunk, func(_, c int) error {
		u := newJudge(0)
		for k := c * chunk; k < min((c+1)*chunk, len(rays)); k++ {
			// A ray is zero on its basis by construction, and any further zero was a tie, which floats don't decide.
			tight := rays[k].Rows
			for i := range w.rows {
				if len(tight) > 0 && int(tight[0]) == i {
					tight = tight[1:]
				} else if u.sign(&w.rows[i], &rays[k].Vector) <= 0 {
					return ErrUnsure
				}
			}
		}
		return nil
	})
}

// firstBasis finds a feasible basis and fixes the perturbation. It returns nil if the cone
// is its apex alone.
func (w *walker) firstBasis(d *simplex.Dictionary) (basis []int32, err error) {
	var status simplex.Status
	find := func() {
		if status = d.Restore(simplex.NoCost); status == simplex.Optimal {
			d.Vertex()
		}
	}
	err = w.run(w.Context, d, find, func() error { find(); return d.Err() })
	if err != nil || status == simplex.Infeasible {
		return nil, err
	}
	basis = w.basisOf(d)
	if w.perturbation = d.Perturbation(); len(basis) != w.dim-1 {
		return nil, ErrUnsure
	}
	return basis, nil
}

// visit finds the ray and the edges of a basis. For an exact problem, floats are trusted
// only where they meet no tie at all.
func (w *walker) visit(d *simplex.Dictionary, v *vertex) error {
	v.work = w.basisWork()
	if !w.wary {
		tied, err := w.visitIn(w.floats, d, v)
		if w.literal == nil || !tied && !errors.Is(err, ErrUnsure) {
			return err
		}
		v.work += int64(w.dim) * w.pivotWork(filteredEntryWork)
		if _, err = w.visitIn(w.filtered(), d, v); !errors.Is(err, exact.ErrUncertain) {
			return err
		}
	}
	v.work += int64(w.dim) * w.pivotWork(w.integerWork())
	_, err := w.visitIn(w.literal(), d, v)
	return err
}

func (w *walker) visitIn(m *simplex.Model, d *simplex.Dictionary, v *vertex) (tied bool, err error) {
	d.Reset(m, w.precision)
	for k := range w.dim {
		d.Place(k, simplex.Basic)
	}
	d.Place(w.dim, simplex.AtLower)
	for _, i := range v.basis {
		d.Place(w.dim+1+int(i), simplex.AtLower)
	}
	d.Begin(w.Context)
	if !d.Load() || d.Err() != nil {
		return false, outcome(d, simplex.Infeasible)
	}
	tight, feasible := d.Tight(nil)
	if !feasible {
		return false, ErrUnsure
	}
	n := len(v.basis)
	store := append(make([]int32, n, 2*n+len(tight)), v.basis...)
	for _, k := range tight {
		store = append(store, int32(k-w.dim-1))
	}
	v.ends, v.ray.Rows, tied = store[:n], store[n:], len(tight) > 0
	slices.Sort(v.ray.Rows)
	for p, i := range v.basis {
		k, tie := d.Edge(w.dim+1+int(i), w.perturbation)
		if k < 0 {
			return false, outcome(d, simplex.Unbounded)
		}
		v.ends[p], tied = int32(k-w.dim-1), tied || tie
	}
	if w.literal == nil {
		v.ray.Vector = point(d, w.dim)
	}
	return tied, d.Err()
}

// solveExactly computes the rays of an exact problem from their bases.
func (r *reduced) solveExactly(s Settings, rays []Ray, bases [][]int32) error {
	if r.problem.Tolerance > 0 {
		return nil
	}
	const chunk = 64
	return parallel.For(s.Context, s.Workers, (len(rays)+chunk-1)/chunk, func(_, c int) error {
		var e exact.Eliminator
		rows := make([][]big.Int, r.dim-1)
		for k := c * chunk; k < min((c+1)*chunk, len(rays)); k++ {
			rays[k].Vector = r.solve(&e, rows, bases[k])
		}
		return nil
	})
}

// solve returns the exact ray of a basis, using rows as scratch.
func (r *reduced) solve(e *exact.Eliminator, rows [][]big.Int, basis []int32) Vector {
	for p, i := range basis {
		rows[p] = r.rows[i].Integers()
	}
	z := e.Cofactors(rows)
	ray, sign := FromIntegers(z), 0
	// The first rows span the space, so one of them shows the direction.
	for p := 0; sign == 0 && p < len(r.first); p++ {
		sign = Sign(r.rows[r.first[p]], ray)
	}
	for j := 0; j < len(z) && sign < 0; j++ {
		z[j].Neg(&z[j])
		ray.Float[j] = -ray.Float[j]
	}
	return ray
}
