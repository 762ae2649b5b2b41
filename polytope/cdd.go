package polytope

import (
	"cmp"
	"io"
	"math/big"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/polytope/internal/cddfile"
)

// ReadCDD reads an .ine file of cddlib or lrs as an *H, or an .ext file as a *V. That includes what those programs
// print, unless lrs says that its list is partial. A file of type integer or rational gives an exact set.
//
// The error for a broken file wraps ErrInvalid and names the line. It wraps ErrLimit for more than 2²² entries, or
// for exact rows whose common denominators are far longer than the file.
func ReadCDD(r io.Reader) (Set, error) {
	f, err := cddfile.Read(r)
	if err != nil {
		return nil, err
	}
	if f.Generators {
		return asSet(generatorsOf(f))
	}
	for _, row := range f.Rows {
		if err := f.Budget.SpendRow(row.Rationals); err != nil {
			return nil, textfile.AtLine(row.Line, err)
		}
	}
	p := blankH(f.Columns-1, !f.Real)
	for _, linear := range [...]bool{true, false} {
		p.system.Equalities = len(p.system.B)
		for i, row := range f.Rows {
			if row.Linear == linear {
				p.appendCDD(row)
				f.Rows[i].Floats, f.Rows[i].Rationals = nil, nil // so that the file and the set are not both held
			}
		}
	}
	return p, nil
}

// appendCDD adds a file's row (b, -a) as a·x ≤ b.
func (p *H) appendCDD(row cddfile.Row) {
	if row.Rationals == nil {
		a := row.Floats[1:]
		for j, x := range a {
			a[j] = 0 - x
		}
		p.appendRow(a, row.Floats[0])
		return
	}
	x := exact.NewVector(append(row.Rationals[1:], row.Rationals[0]))
	for j := range p.Dim() {
		x.Num[j].Neg(&x.Num[j])
	}
	p.appendExact(x)
}

func cddEntries(row cddfile.Row) (first entry, rest []entry) {
	all := make([]entry, len(row.Floats)+len(row.Rationals))
	for j, x := range row.Floats {
		all[j].float = x
	}
	for j, x := range row.Rationals {
		all[j].rational = x
	}
	return all[0], all[1:]
}

// generatorsOf turns the rows (w, x) of a file, which generate a cone, into the generators of its section w = 1.
func generatorsOf(f *cddfile.File) (*V, error) {
	var generators [3][][]entry
	var free [][]entry // points whose weights may be negative
	for _, row := range f.Rows {
		weight, x := cddEntries(row)
		if weight.sign() < 0 && !row.Linear {
			return nil, errs.Invalid("line %d: a generator starts with a negative number, want 1 or 0", row.Line)
		}
		list := &generators[ray]
		switch {
		case weight.sign() != 0:
			if !f.Real {
				if err := f.Budget.Spend(len(x), weight.rational); err != nil {
					return nil, textfile.AtLine(row.Line, err)
				}
			}
			if x, list = each(x, func(_ int, a entry) entry { return a.over(weight) }), &generators[point]; row.Linear {
				list = &free
			}
		case row.Linear:
			list = &generators[line]
		}
		if err := spendRow(&f.Budget, x); err != nil {
			return nil, textfile.AtLine(row.Line, err)
		}
		*list = append(*list, x)
	}
	if len(free) > 0 {
		// Seen from the first such point, the others are lines, and the ordinary ones rays.
		for of, points := range [...][][]entry{ray: generators[point], line: free[1:]} {
			for _, x := range points {
				x = each(x, func(j int, a entry) entry { return a.minus(free[0][j]) })
				if err := cmp.Or(spendRow(&f.Budget, x), spendEntries(&f.Budget, x)); err != nil {
					return nil, textfile.AtLine(f.Rows[0].Line, err)
				}
				generators[of] = append(generators[of], x)
			}
		}
		generators[point] = free[:1]
	}
	if len(generators[point]) == 0 && len(f.Rows) > 0 {
		generators[point] = [][]entry{zeros(f.Columns - 1)}
	}
	return fromGenerators(f.Columns-1, !f.Real, generators).finite()
}

// spendRow charges for putting a row over its common denominator, if it is exact.
func spendRow(budget *cddfile.Budget, row []entry) error {
	if row[0].rational == nil {
		return nil
	}
	_, rationals := fromEntries(row)
	return budget.SpendRow(rationals)
}

// spendEntries charges for rationals that are not in the file as they are.
func spendEntries(budget *cddfile.Budget, row []entry) (err error) {
	for j := 0; j < len(row) && row[j].rational != nil && err == nil; j++ {
		err = budget.Spend(1, row[j].rational)
	}
	return err
}

// WriteCDD writes an *H as an .ine file or a *V as an .ext file, which cddlib and lrs can read, and from which
// ReadCDD gets the same numbers back. A float is written as a fraction that rounds to it, with terms short enough
// for cddlib's floating-point build.
//
// Those programs need a row, so the whole space gets 0 ≤ 1, and an empty *V is written as the *H 0 ≤ -1.
func WriteCDD(w io.Writer, s Set) error {
	if err := checkSets(s); err != nil {
		return err
	}
	if w == nil {
		return errs.Invalid("the writer is nil")
	}
	n := s.Dim()
	f := &cddfile.Builder{Columns: n + 1, Real: !allExact(s)}
	var scratch big.Int
	// addExact adds the row (first/x.Den, ±x), without x's entries from n on.
	addExact := func(linear bool, first *big.Int, x exact.Vector, negate bool) {
		f.StartRow(linear)
		f.Add(first, x.Den)
		for j := range n {
			if negate {
				f.Add(scratch.Neg(&x.Num[j]), x.Den)
			} else {
				f.Add(&x.Num[j], x.Den)
			}
		}
	}
	floats := make([]float64, n+1)
	switch s := s.(type) {
	case *H:
		for i := range s.system.B {
			if !f.Real {
				addExact(i < s.NumEqualities(), &s.exact[i].Num[n], s.exact[i], true)
				continue
			}
			a, b := s.row(i)
			for j, x := range a {
				floats[j+1] = -x
			}
			floats[0] = b
			f.AddFloats(i < s.NumEqualities(), floats)
		}
		if len(s.system.B) == 0 {
			floats[0] = 1
			f.AddFloats(false, floats)
		}
	case *V:
		f.Generators = s.points > 0
		for k := range s.rows.Rows {
			switch of := s.kindOf(k); {
			case f.Real:
				floats[0] = [...]float64{point: 1, ray: 0, line: 0}[of]
				copy(floats[1:], s.rows.Row(k))
				f.AddFloats(of == line, floats)
			case of == point:
				addExact(false, s.exact[k].Den, s.exact[k], false)
			default:
				addExact(of == line, new(big.Int), s.exact[k], false)
			}
		}
		if s.rows.Rows == 0 {
			floats[0] = -1
			f.AddFloats(false, floats)
		}
	default:
		return errs.Invalid("the set is a %T, want *H or *V", s)
	}
	return f.Write(w)
}
