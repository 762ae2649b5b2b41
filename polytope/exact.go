package polytope

import (
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
)

// NewExactH is [NewH] for rationals, with a slice for each row of a.
func NewExactH(a [][]*big.Rat, b []*big.Rat) (*H, error) {
	if len(a) == 0 || len(a[0]) == 0 {
		return nil, errs.Invalid("a is nil or empty")
	}
	return exactRows(len(a[0]), a, b)
}

// WithExactEqualities is [H.WithEqualities] for rationals. The result is exact if p is.
func (p *H) WithExactEqualities(a [][]*big.Rat, b []*big.Rat) (*H, error) {
	if err := checkSets(p); err != nil {
		return nil, err
	}
	q, err := exactRows(p.Dim(), a, b)
	if err != nil {
		return nil, err
	}
	q.system.Equalities = len(b)
	return p.Intersect(q)
}

func exactRows(dim int, a [][]*big.Rat, b []*big.Rat) (*H, error) {
	if len(b) != len(a) {
		return nil, errs.Invalid("b has length %d, want %d", len(b), len(a))
	}
	if err := checkRats("a", a, dim); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(b, unusable); i >= 0 {
		return nil, errs.Invalid("b[%d] is nil or beyond the range of float64", i)
	}
	p := blankH(dim, true)
	for i, row := range a {
		p.appendExact(exact.NewVector(append(slices.Clip(row), b[i])))
	}
	return p, nil
}

// NewExactV is [NewV] for rationals, with a slice for each generator.
func NewExactV(points, rays, lines [][]*big.Rat) (*V, error) {
	all := slices.Concat(points, rays, lines)
	if len(all) == 0 || len(all[0]) == 0 {
		return nil, errNoGenerators
	}
	v := blankV(len(all[0]), true)
	if len(points) == 0 {
		v.appendEntries(point, zeros(v.Dim()))
	}
	for of, block := range [...][][]*big.Rat{points, rays, lines} {
		if err := checkRats(generatorNames[of], block, v.Dim()); err != nil {
			return nil, err
		}
		for _, x := range block {
			v.appendExact(kind(of), exact.NewVector(x))
		}
	}
	return v, nil
}

func checkRats(name string, rows [][]*big.Rat, dim int) error {
	for i, row := range rows {
		if len(row) != dim {
			return errs.Invalid("%s[%d] has length %d, want %d", name, i, len(row), dim)
		}
		if j := slices.IndexFunc(row, unusable); j >= 0 {
			return errs.Invalid("%s[%d][%d] is nil or beyond the range of float64", name, i, j)
		}
	}
	return nil
}

func unusable(x *big.Rat) bool {
	if x == nil || x.Num().BitLen() < 1000 {
		return x == nil
	}
	f, _ := x.Float64()
	return !input.Finite(f)
}

// IsExact reports whether p keeps rational data, of which its floats are roundings.
func (p *H) IsExact() bool { return p != nil && p.exact != nil }

// IsExact reports whether v keeps rational data, of which its floats are roundings.
func (v *V) IsExact() bool { return v != nil && v.exact != nil }

// ExactInequalities is [H.Inequalities] in rationals. Floats are converted without rounding.
func (p *H) ExactInequalities() (a [][]*big.Rat, b []*big.Rat) {
	return p.ratRows(p.NumEqualities(), len(p.rows().B))
}

// ExactEqualities is [H.Equalities] in rationals.
func (p *H) ExactEqualities() (a [][]*big.Rat, b []*big.Rat) { return p.ratRows(0, p.NumEqualities()) }

func (p *H) ratRows(first, end int) (a [][]*big.Rat, b []*big.Rat) {
	for i := first; i < end; i++ {
		row := p.vector(i).Rats()
		a, b = append(a, slices.Clip(row[:p.Dim()])), append(b, row[p.Dim()])
	}
	return a, b
}

// ExactGenerators returns the generators in rationals. Floats are converted without rounding.
func (v *V) ExactGenerators() (points, rays, lines [][]*big.Rat) {
	var blocks [3][][]*big.Rat
	for k := range v.parts().rows.Rows {
		blocks[v.kindOf(k)] = append(blocks[v.kindOf(k)], v.vector(k).Rats())
	}
	return blocks[point], blocks[ray], blocks[line]
}

// vector returns row i and its right-hand side, taking floats literally.
func (p *H) vector(i int) exact.Vector {
	if p.exact != nil {
		return p.exact[i]
	}
	a, b := p.row(i)
	return exact.NewVector(exact.Rats(append(a, b)))
}

func (p *H) vectors() []exact.Vector {
	all := make([]exact.Vector, len(p.system.B))
	for i := range all {
		all[i] = p.vector(i)
	}
	return all
}

// vector returns generator k, taking floats literally.
func (v *V) vector(k int) exact.Vector {
	if v.exact != nil {
		return v.exact[k]
	}
	return exact.NewVector(exact.Rats(v.rows.Row(k)))
}

func allExact(sets ...Set) bool {
	return !slices.ContainsFunc(sets, func(s Set) bool {
		e, ok := s.(interface{ IsExact() bool })
		return !ok || !e.IsExact()
	})
}

// entry is a number of a set that may be exact, for operations that work on both kinds. Its
// rational is nil if it is not known, and is never modified.
type entry struct {
	float    float64
	rational *big.Rat
}

func constant(x int64) entry { return entry{float64(x), big.NewRat(x, 1)} }
func zeros(n int) []entry    { return slices.Repeat([]entry{constant(0)}, n) }

func (a entry) sign() int {
	if a.rational != nil {
		return a.rational.Sign()
	}
	return big.NewFloat(a.float).Sign()
}

// apply returns the entry with the given float, and with op on the rationals of a and b.
func apply(float float64, op func(z, a, b *big.Rat) *big.Rat, a, b entry) entry {
	if a.rational == nil || b.rational == nil {
		return entry{float: float}
	}
	return entry{float, op(new(big.Rat), a.rational, b.rational)}
}

func (a entry) plus(b entry) entry  { return apply(a.float+b.float, (*big.Rat).Add, a, b) }
func (a entry) minus(b entry) entry { return apply(a.float-b.float, (*big.Rat).Sub, a, b) }
func (a entry) over(b entry) entry  { return apply(a.float/b.float, (*big.Rat).Quo, a, b) }

func each(row []entry, f func(j int, a entry) entry) []entry {
	result := make([]entry, len(row))
	for j, a := range row {
		result[j] = f(j, a)
	}
	return result
}

func negated(row []entry) []entry {
	zero := constant(0)
	return each(row, func(_ int, a entry) entry { return zero.minus(a) })
}

func toEntries(floats []float64, rationals []exact.Vector, i int) []entry {
	row := make([]entry, len(floats))
	for j, x := range floats {
		row[j].float = x
	}
	if rationals != nil {
		for j, x := range rationals[i].Rats() {
			row[j].rational = x
		}
	}
	return row
}

func fromEntries(row []entry) (floats []float64, rationals []*big.Rat) {
	floats, rationals = make([]float64, len(row)), make([]*big.Rat, len(row))
	for j, a := range row {
		floats[j], rationals[j] = a.float, a.rational
	}
	return floats, rationals
}

// entries returns row i and its right-hand side.
func (p *H) entries(i int) []entry {
	a, b := p.row(i)
	return toEntries(append(a, b), p.exact, i)
}

func (v *V) entries(k int) []entry { return toEntries(v.rows.Row(k), v.exact, k) }

func (p *H) appendEntries(row []entry) {
	if floats, rationals := fromEntries(row); p.exact != nil {
		p.appendExact(exact.NewVector(rationals))
	} else {
		p.appendRow(floats[:p.Dim()], floats[p.Dim()])
	}
}

func (v *V) appendEntries(of kind, x []entry) {
	if floats, rationals := fromEntries(x); v.exact != nil {
		v.appendExact(of, exact.NewVector(rationals))
	} else {
		v.appendRow(of, floats)
	}
}
