package zonotope

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
)

// Search is the setting of an enumeration.
type Search struct {
	Context context.Context
	// Limit caps the facets or vertices.
	Limit int
	// Blur is the share of its terms under which a determinant that is not zero sets Blurred.
	Blur float64
	// Blurred says that some generators depend on each other very nearly, but not exactly. The result then has
	// facets or vertices that a tolerance would merge.
	Blurred bool

	a, b, rest big.Int
}

func (s *Search) check(count int, things string) error {
	if count > s.Limit {
		return errs.Limit("more than %d %s; raise Options.MaxOutput", s.Limit, things)
	}
	return s.Context.Err()
}

// view is some vectors, seen along others. Each entry is a minor of the first view, so it stays an integer of modest size (Bareiss).
type view struct {
	dim     int
	entries []big.Int
	divisor *big.Int // the last pivot
}

// newView returns the rows of g as integers, each times a positive factor of its own.
func newView(g input.Matrix) view {
	v := view{dim: g.Cols, divisor: big.NewInt(1)}
	for i := range g.Rows {
		v.entries = append(v.entries, exact.Primitive(exact.NewVector(exact.Rats(g.Row(i))).Num)...)
	}
	return v
}

func (v view) len() int               { return len(v.entries) / v.dim }
func (v view) vector(i int) []big.Int { return v.entries[i*v.dim:][:v.dim] }

// lead returns the place of the first entry of vector i that is not zero, or -1.
func (v view) lead(i int) int {
	for j := range v.dim {
		if v.entries[i*v.dim+j].Sign() != 0 {
			return j
		}
	}
	return -1
}

// minor sets z to u[j]·w[k] − u[k]·w[j], and returns the length in bits of the longer term.
func (s *Search) minor(z *big.Int, u, w []big.Int, j, k int) (bits int) {
	bits = max(s.a.Mul(&u[j], &w[k]).BitLen(), s.b.Mul(&u[k], &w[j]).BitLen())
	z.Sub(&s.a, &s.b)
	return bits
}

// contract sets to to the view along vector e, and returns the coordinate that it lacks. The first count vectors are generators.
func (s *Search) contract(to *view, v view, e, count int) (pivot int) {
	along := v.vector(e)
	for j := range along {
		if along[j].CmpAbs(&along[pivot]) > 0 {
			pivot = j
		}
	}
	if to.dim, to.divisor = v.dim-1, &along[pivot]; len(to.entries) != v.len()*to.dim {
		to.entries = make([]big.Int, v.len()*to.dim)
	}
	for i := range v.len() {
		terms, left := 0, 0
		for k := range to.dim {
			j := k
			if k >= pivot {
				j++
			}
			terms = max(terms, s.minor(&s.a, v.vector(i), along, j, pivot))
			left = max(left, s.a.BitLen())
			to.entries[i*to.dim+k].QuoRem(&s.a, v.divisor, &s.rest)
		}
		s.Blurred = s.Blurred || i < count && left > 0 && math.Ldexp(1, left-terms) < s.Blur
	}
	return pivot
}

// spoke is a vector of a plane view. Times its sign, it has an angle in [0, π).
type spoke struct {
	number, sign int
	angle        float64
}

// fan returns those of the first count vectors of a plane view that are not zero, in classes of parallel ones, by ascending angle.
func (s *Search) fan(v view, count int) (classes [][]spoke) {
	spokes := make([]spoke, 0, count)
	for i := range count {
		u := v.vector(i)
		if sign := cmp.Or(u[1].Sign(), u[0].Sign()); sign != 0 {
			f, _ := exact.Normalized(u)
			spokes = append(spokes, spoke{i, sign, math.Atan2(math.Abs(f[1]), float64(sign)*f[0])})
		}
	}
	compare := func(a, b spoke) int {
		if math.Abs(a.angle-b.angle) > 1e-13 { // a hundred times their error
			return cmp.Compare(a.angle, b.angle)
		}
		s.minor(&s.a, v.vector(a.number), v.vector(b.number), 1, 0)
		return s.a.Sign() * a.sign * b.sign
	}
	slices.SortFunc(spokes, func(a, b spoke) int { return cmp.Or(compare(a, b), a.number-b.number) })
	first := 0
	for k, this := range spokes {
		next := spokes[(k+1)%len(spokes)]
		if k+1 < len(spokes) && compare(this, next) == 0 {
			continue
		}
		if k+1-first < len(spokes) && math.Abs(math.Sin(next.angle-this.angle)) < s.Blur {
			s.Blurred = true
		}
		classes, first = append(classes, spokes[first:k+1]), k+1
	}
	return classes
}
