package cone

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/tol"
)

// reduced is a Problem in coordinates on the space of its equalities, less its lines.
// There the cone is pointed, and the rows span the whole space.
type reduced struct {
	problem    *Problem
	dim        int
	rows       []Vector
	origin     []int32  // by row: its number in the problem
	axes       []Vector // in the problem's coordinates; nil if they are the same
	lines      []Vector
	equalities []int32
	equal      []int32 // all rows known to be equalities
	// first lists dim independent rows. Ray k of start is positive on first[k], and zero
	// on the others.
	first []int32
	start []Vector
}

func identity(n int) []Vector {
	all := make([]Vector, n)
	for j := range all {
		all[j] = Vector{Float: make([]float64, n), size: 1}
		all[j].Float[j] = 0.5
	}
	return all
}

// span is Gauss-Jordan elimination on the given vectors. It returns for each either a
// row, on which the vector is then positive and all others are zero, or -1 if the vector
// is then zero on every row.
func (p *Problem) span(rows, vectors []Vector) []int32 {
	u, pivots := newJudge(p.Tolerance), make([]int32, len(vectors))
	for k := range vectors {
		best, most := -1, 0.0
		for i := range rows {
			// Early rows are preferred, and in floats, much larger pivots.
			if v := math.Abs(floats.Dot(rows[i].Float, vectors[k].Float)); (best < 0 || v > 4*most) && u.sign(&rows[i], &vectors[k]) != 0 {
				if best, most = i, v; p.Tolerance == 0 {
					break
				}
			}
		}
		if pivots[k] = int32(best); best < 0 {
			continue
		}
		if u.sign(&rows[best], &vectors[k]) < 0 {
			vectors[k] = vectors[k].negated()
		}
		for j := range vectors {
			if j != k {
				vectors[j] = u.combine(&rows[best], &vectors[k], &vectors[j])
			}
		}
	}
	return pivots
}

// independent returns, ascending, some of the given rows that span them all, and a basis
// of the space on which they are zero.
func (p *Problem) independent(equal []int32) (picked []int32, space []Vector) {
	rows, vectors := make([]Vector, len(equal)), identity(p.Dim)
	for k, i := range equal {
		rows[k] = p.Rows[i]
	}
	for k, pivot := range p.span(rows, vectors) {
		if pivot < 0 {
			space = append(space, vectors[k])
		} else {
			picked = append(picked, equal[pivot])
		}
	}
	slices.Sort(picked)
	return picked, space
}

func newReduced(p *Problem, equal []int32) *reduced {
	r := &reduced{problem: p, equal: equal, dim: p.Dim, rows: make([]Vector, 0, len(p.Rows)), origin: make([]int32, 0, len(p.Rows))}
	skip := make([]bool, len(p.Rows))
	for _, i := range equal {
		skip[i] = true
	}
	for i, row := range p.Rows {
		if !skip[i] {
			r.rows, r.origin = append(r.rows, row), append(r.origin, int32(i))
		}
	}
	var space []Vector
	r.equalities, space = p.independent(equal)
	r.start = slices.Clone(space)
	r.first = p.span(r.rows, r.start)
	if len(space) == p.Dim && !slices.Contains(r.first, -1) {
		return r
	}
	r.axes = []Vector{}
	for k, pivot := range r.first {
		if pivot < 0 {
			r.lines = append(r.lines, r.start[k])
		} else {
			r.axes = append(r.axes, space[k])
		}
	}
	r.dim = len(r.axes)
	for i := range r.rows {
		r.rows[i] = r.restrict(&r.rows[i])
	}
	r.start = identity(r.dim)
	r.first = p.span(r.rows, r.start)
	return r
}

// restrict returns a row of the problem in the reduced coordinates.
func (r *reduced) restrict(row *Vector) Vector {
	if tolerance := r.problem.Tolerance; tolerance > 0 {
		f := make([]float64, r.dim)
		for k, axis := range r.axes {
			f[k] = floats.Dot(row.Float, axis.Float)
		}
		if floats.Norm(f, math.Inf(1)) <= max(tolerance, tol.Rounding) {
			clear(f)
		}
		return FromFloats(f)
	}
	z := make([]big.Int, r.dim)
	for k, axis := range r.axes {
		z[k].Set(exact.Dot(row.Integers(), axis.Integers()))
	}
	return FromIntegers(exact.Primitive(z))
}

// extend returns a ray in the problem's coordinates.
func (r *reduced) extend(ray Vector) Vector {
	if r.problem.Tolerance > 0 {
		f := make([]float64, r.problem.Dim)
		for k, axis := range r.axes {
			floats.AddScaled(f, ray.Float[k], axis.Float)
		}
		return FromFloats(f)
	}
	z, weights, term := make([]big.Int, r.problem.Dim), ray.Integers(), new(big.Int)
	for k, axis := range r.axes {
		entries := axis.Integers()
		for j := range z {
			z[j].Add(&z[j], term.Mul(&weights[k], &entries[j]))
		}
	}
	return FromIntegers(z)
}

// lift returns the problem's generators, given the rays of r.
func (r *reduced) lift(rays []Ray) *Generators {
	count := make([]int, len(r.rows))
	for k := range rays {
		ray := &rays[k]
		for p, i := range ray.Rows {
			count[i]++
			ray.Rows[p] = r.origin[i]
		}
		if r.axes != nil {
			ray.Vector = r.extend(ray.Vector)
		}
	}
	g := &Generators{Lines: r.lines, Rays: SortRays(rays, len(r.problem.Rows)), Equalities: r.equalities}
	equal := slices.Clone(r.equal)
	for i, n := range count {
		if n == len(rays) {
			equal = append(equal, r.origin[i])
		}
	}
	if g.Tight = equal; len(equal) > len(r.equal) {
		g.Equalities, _ = r.problem.independent(equal)
	}
	return g
}

// SortRays returns rays in the order of their rows, of which there are the given number.
func SortRays(rays []Ray, rows int) []Ray {
	sorted := make([]Ray, len(rays))
	for k, place := range sortedPlaces(len(rays), rows, func(k int32) []int32 { return rays[k].Rows }) {
		sorted[place] = rays[k]
	}
	return sorted
}

// sortedPlaces returns the place of each list of rows in their lexicographic order. It sorts into buckets by the first row, and then each
// bucket by a key that holds the second, so that it seldom reads a list again.
func sortedPlaces(count, rows int, list func(k int32) []int32) []int32 {
	rowAt := func(k int32, p int) int32 {
		if rows := list(k); p < len(rows) {
			return rows[p] + 1
		}
		return 0
	}
	ends := make([]int32, rows+2)
	for k := range int32(count) {
		ends[rowAt(k, 0)+1]++
	}
	for b := range rows + 1 {
		ends[b+1] += ends[b]
	}
	type entry struct{ second, number int32 }
	entries := make([]entry, count)
	for k := range int32(count) {
		b := rowAt(k, 0)
		entries[ends[b]] = entry{rowAt(k, 1), k}
		ends[b]++
	}
	places, begin := make([]int32, count), int32(0)
	for _, end := range ends[:rows+1] {
		slices.SortFunc(entries[begin:end], func(a, b entry) int {
			if a.second != b.second {
				return int(a.second - b.second)
			}
			return slices.Compare(list(a.number), list(b.number))
		})
		begin = end
	}
	for k, e := range entries {
		places[e.number] = int32(k)
	}
	return places
}

// Rank returns the dimension of the space that the rows of an exact problem span.
func Rank(p *Problem) int { return newReduced(p, nil).dim }
