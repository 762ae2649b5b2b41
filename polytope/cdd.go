package polytope

import (
	"io"
	"math/big"
	"strconv"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/polytope/internal/cddfile"
)

// ReadCDD reads an .ine file of cddlib or lrs as an *H, or an .ext file as a *V. A file of type integer or
// rational gives an exact set. The error for a broken file wraps ErrInvalid, or ErrLimit for more than 2²²
// entries, and names the line.
func ReadCDD(r io.Reader) (Set, error) {
	if r == nil {
		return nil, errs.Invalid("the reader is nil")
	}
	f, err := cddfile.Read(r)
	if err != nil {
		return nil, err
	}
	read := func(row cddfile.Row) (first entry, rest []entry) {
		all := make([]entry, len(row.Entries))
		for j, x := range row.Entries {
			if all[j].rational = x; f.Real {
				all[j] = entry{}
				all[j].float, _ = x.Float64()
			}
		}
		return all[0], all[1:]
	}
	if f.Generators {
		return asSet(generatorsOf(f, read))
	}
	p := blankH(f.Columns-1, !f.Real)
	for _, linear := range [...]bool{true, false} {
		p.system.Equalities = len(p.system.B)
		for _, row := range f.Rows {
			if row.Linear == linear {
				b, a := read(row)
				p.appendEntries(append(negated(a), b))
			}
		}
	}
	return p, nil
}

func generatorsOf(f *cddfile.File, read func(cddfile.Row) (entry, []entry)) (*V, error) {
	var generators [3][][]entry
	var free [][]entry // points whose weights may be negative
	for _, row := range f.Rows {
		weight, x := read(row)
		if weight.sign() < 0 && !row.Linear {
			return nil, errs.Invalid("line %d: a generator starts with a negative number, want 1 or 0", row.Line)
		}
		list := &generators[ray]
		switch {
		case weight.sign() != 0:
			if x, list = each(x, func(_ int, a entry) entry { return a.over(weight) }), &generators[point]; row.Linear {
				list = &free
			}
		case row.Linear:
			list = &generators[line]
		}
		*list = append(*list, x)
	}
	if len(free) > 0 {
		// Seen from the first such point, the others are lines, and the ordinary ones rays.
		for of, points := range [...][][]entry{ray: generators[point], line: free[1:]} {
			for _, x := range points {
				generators[of] = append(generators[of], each(x, func(j int, a entry) entry { return a.minus(free[0][j]) }))
			}
		}
		generators[point] = free[:1]
	}
	if len(generators[point]) == 0 && len(f.Rows) > 0 {
		generators[point] = [][]entry{zeros(f.Columns - 1)}
	}
	return fromGenerators(f.Columns-1, !f.Real, generators).finite()
}

// WriteCDD writes an *H as an .ine file or a *V as an .ext file, which cddlib and lrs can read, and from which
// ReadCDD gets the same numbers back. Floats are written as the fractions of their shortest decimals.
//
// Those programs need a row, so the whole space gets 0 ≤ 1, and an empty *V is written as the *H 0 ≤ -1.
func WriteCDD(w io.Writer, s Set) error {
	if err := checkSets(s); err != nil {
		return err
	}
	if w == nil {
		return errs.Invalid("the writer is nil")
	}
	n, one := s.Dim(), big.NewInt(1)
	f := &cddfile.Builder{Columns: n + 1, Real: !allExact(s)}
	// bare adds a row that is zero after its first entry.
	bare := func(first int64) {
		f.StartRow(false)
		f.Add(big.NewInt(first), one)
		for range n {
			f.Add(new(big.Int), one)
		}
	}
	var scratch big.Int
	switch s := s.(type) {
	case *H:
		for i := range s.system.B {
			a, b := s.row(i)
			row := toWrite(append(a, b), s.exact, i)
			f.StartRow(i < s.NumEqualities())
			f.Add(&row.Num[n], row.Den)
			for j := range n {
				f.Add(scratch.Neg(&row.Num[j]), row.Den)
			}
		}
		if len(s.system.B) == 0 {
			bare(1)
		}
	case *V:
		weights := [...]*big.Int{point: one, ray: new(big.Int), line: new(big.Int)}
		for k := range s.rows.Rows {
			x := toWrite(s.rows.Row(k), s.exact, k)
			f.StartRow(s.kindOf(k) == line)
			f.Add(weights[s.kindOf(k)], one)
			for j := range n {
				f.Add(&x.Num[j], x.Den)
			}
		}
		if f.Generators = s.points > 0; s.rows.Rows == 0 {
			bare(-1)
		}
	default:
		return errs.Invalid("the set is a %T, want *H or *V", s)
	}
	return f.Write(w)
}

// toWrite returns rationals[i], or without rationals the shortest decimals of the floats.
func toWrite(floats []float64, rationals []exact.Vector, i int) exact.Vector {
	if rationals != nil {
		return rationals[i]
	}
	decimals := make([]*big.Rat, len(floats))
	for j, x := range floats {
		decimals[j], _ = new(big.Rat).SetString(strconv.FormatFloat(x, 'e', -1, 64))
	}
	return exact.NewVector(decimals)
}
