package cone

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
)

var errTooWide = errors.New("cone: the minors do not fit in machine words")

// tour is pivoting for an exact problem with small minors. It goes depth first, so that each basis is
// one pivot from the last, and a single tableau of integers gives the edges and the ray.
//
// Column p of the frame is the edge that leaves row basis[p], but for one column, which is the ray.
type tour struct {
	*exact.WordTableau
	basis []int32
	ray   int // the place of the ray
	// rank orders the rows for the perturbation: row i is loosened by ε^(1+rank[i]).
	rank []int
}

// newTour returns a tour that stands at a feasible basis, or nil if words are too short.
func (r *reduced) newTour(basis []int32) *tour {
	m := len(r.rows)
	rows, sum := make([][]int64, m+1), make([]int64, r.dim)
	for i, row := range r.rows {
		if row.size > min(53, 62-bits.Len(uint(m))) {
			return nil
		}
		rows[i] = make([]int64, r.dim)
		for j := range sum {
			rows[i][j] = row.small(j)
			sum[j] += rows[i][j]
		}
		divideOut(rows[i])
	}
	// The sum of the rows is positive on the cone, and so cuts a polytope out of it.
	rows[m] = divideOut(sum)
	t := &tour{WordTableau: exact.NewWordTableau(r.dim, rows), basis: make([]int32, r.dim), rank: make([]int, m)}
	for p := range t.basis {
		t.basis[p] = -1
	}
	for _, i := range append(slices.Clip(basis), int32(m)) {
		p := 0
		for p < r.dim && (t.basis[p] >= 0 || t.Products(p)[i] == 0) {
			p++
		}
		if p == r.dim || !t.Pivot(int(i), p) {
			return nil
		}
		t.basis[p] = i
	}
	t.ray = slices.Index(t.basis, int32(m))
	// With its own rows loosened least, the first basis stays feasible.
	for i := range t.rank {
		t.rank[i] = i
	}
	for _, i := range basis {
		t.rank[i] += m
	}
	return t
}

// end returns the row that ends edge p. There is one, as the cross-section is bounded.
func (t *tour) end(p int) int32 {
	edge, best := t.Products(p)[:len(t.rank)], -1
	slack := t.Products(t.ray)[:len(edge)]
	// The best row so far is met after the step room/fall.
	room, fall := int64(1), int64(0)
	small, short := max(t.Size(p), t.Size(t.ray)) <= 31, t.Size(p)+t.Size(t.ray) <= 62
	for i := 0; i < len(edge); i++ {
		if small {
			if i += kernel.FirstBlocking(edge[i:], slack[i:], room, fall); i == len(edge) {
				break
			}
		}
		lead := slack[i]*fall + room*edge[i]
		if !short {
			lead = int64(exact.CompareProducts(slack[i], fall, room, -edge[i]))
		}
		// The first test seldom passes, whatever the sign of the rate, so the processor predicts it well.
		if lead <= 0 && edge[i] < 0 && (lead < 0 || t.sooner(i, best, edge)) {
			best, room, fall = i, slack[i], -edge[i]
		}
	}
	return int32(best)
}

// sooner breaks a tie on an edge: it reports whether the perturbed row i is met before row k.
func (t *tour) sooner(i, k int, edge []int64) bool {
	rank, first := min(t.rank[i], t.rank[k]), t.rank[k] < t.rank[i]
	for p, row := range t.basis {
		if p == t.ray || t.rank[row] > rank {
			continue
		}
		column := t.Products(p)
		if order := exact.CompareProducts(column[i], edge[k], column[k], edge[i]); order != 0 {
			rank, first = t.rank[row], order < 0
		}
	}
	return first
}

// tight appends the rows that are zero on the ray.
func (t *tour) tight(rows []int32) []int32 {
	for i, slack := range t.Products(t.ray)[:len(t.rank)] {
		if slack == 0 {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// run returns the rays, with the errors of pivoting, or errTooWide.
func (t *tour) run(s Settings, b budget) ([]Ray, error) {
	type move struct{ place, left int32 }
	var (
		path    []move
		rays    []Ray
		rows    []int32
		here    = nameOf(t.basis)
		bases   = map[name]struct{}{here: {}}
		seen    = map[name]struct{}{}
		scratch = make([]int64, len(t.basis))
		cost    = float64(tourWork(len(t.rank), len(t.basis)))
	)
	record := func() {
		// A ray with no row to spare has no other basis.
		if rows = t.tight(rows[:0]); len(rows) >= len(t.basis) {
			key := nameOf(rows)
			if _, known := seen[key]; known {
				return
			}
			seen[key] = struct{}{}
		}
		if copy(scratch, t.Vector(t.ray)); len(rays) == cap(rays) {
			rays = slices.Grow(rays, len(rays)) // append would grow a long slice in small steps
		}
		rays = append(rays, Ray{Vector: fromWords(scratch), Rows: slices.Clone(rows)})
	}
	exchange := func(p int, row int32) bool {
		here, t.basis[p] = here.toggle(t.basis[p]).toggle(row), row
		return t.Pivot(int(row), p)
	}
	record()
	for p, done := 0, 0; p < len(t.basis) || len(path) > 0; p++ {
		if p == len(t.basis) {
			back := path[len(path)-1]
			if p, path = int(back.place), path[:len(path)-1]; !exchange(p, back.left) {
				return nil, errTooWide
			}
			if done++; done%1024 == 0 {
				s.report(done, len(bases))
			}
			if done%16 == 0 && s.Context.Err() != nil {
				return nil, s.Context.Err()
			}
			continue
		}
		if p == t.ray || len(path) > 0 && p == int(path[len(path)-1].place) {
			continue
		}
		end := t.end(p)
		next := here.toggle(t.basis[p]).toggle(end)
		if _, known := bases[next]; known {
			continue
		}
		bases[next], path = struct{}{}, append(path, move{int32(p), t.basis[p]})
		if !exchange(p, end) {
			return nil, errTooWide
		}
		record()
		switch p = -1; {
		case len(bases) > s.Limit:
			return nil, errBases(s.Limit)
		case b.exceeded(float64(len(bases))*cost, len(rays)):
			return nil, errOverBudget
		case len(bases)%16 == 0 && s.Context.Err() != nil:
			return nil, s.Context.Err()
		case len(bases)%1024 == 0:
			s.report(done, len(bases))
		}
	}
	s.report(len(bases), len(bases))
	return rays, s.Context.Err()
}
