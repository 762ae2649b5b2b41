package farkas

import (
	"context"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/polytope"
)

// Set returns the exact set with the given rows, of which there must be one.
func Set(equalities, inequalities []Row) (p *polytope.H, err error) {
	defer func() {
		if err != nil {
			err = errs.Numerical("the result overflows float64")
		}
	}()
	a, b := rationals(inequalities)
	if len(b) == 0 {
		// An exact set starts from a row, which Reduce then removes.
		if p, err = Set(nil, []Row{make(Row, len(equalities[0]))}); err == nil {
			p, err = p.Reduce(context.Background(), nil)
		}
	} else {
		p, err = polytope.NewExactH(a, b)
	}
	if err != nil || len(equalities) == 0 {
		return p, err
	}
	return p.WithExactEqualities(rationals(equalities))
}

// rationals splits rows into their two sides. Those too long for float64 are scaled down.
func rationals(rows []Row) (a [][]*big.Rat, b []*big.Rat) {
	a, b = make([][]*big.Rat, len(rows)), make([]*big.Rat, len(rows))
	for i, row := range rows {
		n, bits := len(row)-1, 0
		for j := range row {
			bits = max(bits, row[j].BitLen())
		}
		rats := exact.Vector{Num: row, Den: new(big.Int).Lsh(big.NewInt(1), uint(max(bits-900, 0)))}.Rats()
		a[i], b[i] = rats[:n], rats[n]
	}
	return a, b
}

// canonical returns the one minimal form of p that has its equalities in reduced echelon form, and the
// unknowns that they are solved for in no inequality.
func canonical(ctx context.Context, p *polytope.H, o *polytope.Options) (*polytope.H, error) {
	p, err := p.Reduce(ctx, o)
	if err != nil || p.NumInequalities()+p.NumEqualities() == 0 {
		return p, err
	}
	columns := make([]int, p.Dim())
	for j := range columns {
		columns[j] = j
	}
	all := Rows(p, columns)
	rows, count := all[:p.NumInequalities():p.NumInequalities()], p.NumInequalities()
	for i := count; i < len(all); i += 2 {
		rows = append(rows, all[i])
	}
	for _, row := range rows {
		exact.Primitive(row)
	}
	done := count
	for j := range columns {
		r := slices.IndexFunc(rows[done:], func(row Row) bool { return row[j].Sign() != 0 })
		if r < 0 {
			continue
		}
		if rows[done], rows[done+r] = rows[done+r], rows[done]; rows[done][j].Sign() < 0 {
			rows[done] = negated(rows[done])
		}
		for i := range rows {
			if i != done {
				rows[i] = eliminated(rows[i], rows[done], j)
			}
		}
		done++
	}
	sortRows(rows[:count])
	return Set(rows[count:], rows[:count])
}

// sortRows orders rows lexicographically, the greatest first.
func sortRows(rows []Row) {
	slices.SortFunc(rows, func(a, b Row) int {
		for j := range a {
			if order := b[j].Cmp(&a[j]); order != 0 {
				return order
			}
		}
		return 0
	})
}
