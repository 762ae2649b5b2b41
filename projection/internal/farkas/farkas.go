// Package farkas projects in exact arithmetic. It holds only inequalities that it has combined from the
// rows itself, and it stops once every generator of the set that they bound has a point of the polyhedron above it.
//
// For each generator an LP looks for such a point. If there is none, the LP's proof of that, a Farkas certificate, combines
// the rows into an inequality that cuts the generator off. A hint is a point that is tried first, as it probably lies just
// outside a facet. Read farkas.go first. round.go is a shortcut for small integers, and canonical.go gives the result its form.
package farkas

import (
	"context"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
)

// Row is an inequality in integers: its coefficients, and then its right-hand side.
type Row = []big.Int

// Rows returns the rows of p, taken literally, with the given columns first. An equality gives two.
func Rows(p *polytope.H, columns []int) (rows []Row) {
	add := func(a [][]*big.Rat, b []*big.Rat, equal bool) {
		ordered := make([]*big.Rat, len(columns)+1)
		for i := range b {
			for k, j := range columns {
				ordered[k] = a[i][j]
			}
			ordered[len(columns)] = b[i]
			row := integers(make([]big.Int, len(ordered)), ordered) // a and b are copies
			if rows = append(rows, row); equal {
				rows = append(rows, negated(row))
			}
		}
	}
	a, b := p.ExactInequalities()
	add(a, b, false)
	a, b = p.ExactEqualities()
	add(a, b, true)
	return rows
}

// integers returns the least multiple of x that has no fractions. It may be z, and may share storage with x.
func integers(z []big.Int, x []*big.Rat) []big.Int {
	for j, v := range x {
		if !v.IsInt() {
			return exact.Primitive(exact.NewVector(x).Num)
		}
		z[j] = *v.Num()
	}
	return z
}

func negated(z []big.Int) []big.Int {
	opposite := make([]big.Int, len(z))
	for j := range z {
		opposite[j].Neg(&z[j])
	}
	return opposite
}

// Project returns the minimal form of the projection of the rows on their first dim unknowns. The hints are points
// just outside its facets. With one for each facet a single round proves the result, and with none it is still right.
// After each round it reports the number of LPs that it took.
func Project(ctx context.Context, rows []Row, dim int, hints [][]float64, o *polytope.Options, report func(lps int)) (*polytope.H, error) {
	if len(rows) > 0 && len(rows[0]) == dim+1 {
		whole, err := Set(nil, rows)
		if err != nil {
			return nil, err
		}
		return canonical(ctx, whole, o)
	}
	// A point x is (x, -1) and a ray (x, 0), so that a row holds if the product is at most 0.
	var queries [][]big.Int
	for _, x := range hints {
		queries = append(queries, query(exact.Rats(x), -1))
	}
	cuts, known := []Row{make(Row, dim+1)}, map[string]bool{}
	for first := true; ; first = false {
		queries = slices.DeleteFunc(queries, func(q []big.Int) bool { return !remember(known, "query", q) })
		found := make([]Row, len(queries))
		err := parallel.For(ctx, o.Workers, len(queries), func(_, i int) (err error) {
			found[i], err = separate(ctx, rows, queries[i])
			return err
		})
		if err != nil {
			return nil, err
		}
		report(len(queries))
		before := len(cuts)
		for _, cut := range found {
			if cut != nil && remember(known, "cut", cut) {
				cuts = append(cuts, cut)
			}
		}
		if len(cuts) > o.MaxOutput {
			return nil, errs.Limit("more than %d rows; raise Options.MaxOutput", o.MaxOutput)
		}
		outer, err := Set(nil, cuts)
		if err != nil {
			return nil, err
		}
		if len(cuts) == before && !first {
			return canonical(ctx, outer, o)
		}
		v, err := outer.ToV(ctx, o)
		if err != nil {
			return nil, err
		}
		points, rays, lines := v.ExactGenerators()
		queries = queries[:0]
		for _, x := range points {
			queries = append(queries, query(x, -1))
		}
		for _, x := range slices.Concat(rays, lines) {
			queries = append(queries, query(x, 0))
		}
		for _, x := range lines {
			queries = append(queries, negated(query(x, 0)))
		}
	}
}

func query(x []*big.Rat, last int64) []big.Int {
	return exact.Primitive(exact.NewVector(append(slices.Clip(x), big.NewRat(last, 1))).Num)
}

// remember adds a vector of some kind to a set, and reports whether it is new.
func remember(set map[string]bool, kind string, z []big.Int) bool {
	name := []byte(kind)
	for j := range z {
		name = z[j].Append(append(name, ' '), 32)
	}
	known := set[string(name)]
	set[string(name)] = true
	return !known
}

// separate returns a combination of the rows without y that a query breaks, or nil if there is none (Farkas's lemma).
// It minimises the s with D·y − s·size ≤ −(C, b)·q, where size is each row's largest coefficient.
func separate(ctx context.Context, rows []Row, q []big.Int) (Row, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	dim, n := len(q)-1, len(rows[0])-1
	k := n - dim
	m := new(simplex.Model)
	m.Shape(len(rows), k+1)
	for v := range m.Lower {
		m.Free(v)
	}
	lower := make([]*big.Rat, k+1)
	m.Lower[k], lower[k], m.Floor = 0, new(big.Rat), 1
	e := exact.NewModel(lower, make([]*big.Rat, k+1))
	unit, floats := largest(q), make([]float64, 0, k+1)
	for i, row := range rows {
		size, bound := largest(row[:n]), exact.Dot(row[:dim], q[:dim])
		bound.Add(bound, new(big.Int).Mul(&row[n], &q[dim]))
		if q[dim].Sign() != 0 {
			unit = new(big.Int).Abs(&q[dim])
		}
		a := exact.Vector{Num: append(slices.Clone(row[dim:n]), *new(big.Int).Neg(size)), Den: size}
		upper := new(big.Rat).SetFrac(bound.Neg(bound), new(big.Int).Mul(size, unit))
		e.AddVector(a, nil, upper)
		for j, v := range a.AppendFloats(floats[:0]) {
			m.Column(j)[i] = v
		}
		m.Upper[k+1+i], _ = upper.Float64()
		m.Upper[k+1+i] = max(min(m.Upper[k+1+i], 0x1p900), -0x1p900)
	}
	// Floats find a basis, from which integers have little left to do.
	var d simplex.Dictionary
	var status simplex.Status
	precision := simplex.Precision{Entry: tol.Pivot, Value: tol.Pivot, Drift: 64}
	d.Reset(m, precision)
	for _, m.Exact = range [...]exact.Source{nil, e} {
		d.Begin(ctx)
		d.Reload(m, precision)
		if status = d.Restore(simplex.NoCost); status == simplex.Optimal {
			status = d.Minimize(simplex.Objective{Var: k, Sign: 1})
		}
	}
	if status != simplex.Optimal || d.Err() != nil {
		return nil, d.Err()
	}
	if d.State(k) != simplex.Basic || d.Gap(k, simplex.AtLower) == 0 {
		return nil, nil
	}
	var support []Row
	for _, v := range d.Nonbasic() {
		if v > k && d.Sign(k, v) != 0 {
			support = append(support, rows[v-k-1])
		}
	}
	cut := cancel(support, dim)
	if exact.Dot(cut, q).Sign() < 0 {
		cut = negated(cut)
	}
	return cut, nil
}

// largest returns the greatest magnitude in z, or 1 if that is 0.
func largest(z []big.Int) *big.Int {
	most := big.NewInt(1)
	for j := range z {
		if z[j].CmpAbs(most) > 0 {
			most.Abs(&z[j])
		}
	}
	return most
}

// cancel returns, up to sign, the one combination of some rows that has no y.
func cancel(rows []Row, dim int) Row {
	n := len(rows[0]) - 1
	for j := dim; j < n; j++ {
		if r := slices.IndexFunc(rows, func(row Row) bool { return row[j].Sign() != 0 }); r >= 0 {
			pivot := rows[r]
			rows = slices.Delete(rows, r, r+1)
			for i := range rows {
				rows[i] = eliminated(rows[i], pivot, j)
			}
		}
	}
	cut := make(Row, dim+1)
	for j := range dim {
		cut[j].Set(&rows[0][j])
	}
	cut[dim].Set(&rows[0][n])
	return exact.Primitive(cut)
}

// eliminated returns a positive multiple of row, plus the multiple of pivot that clears its entry j.
func eliminated(row, pivot Row, j int) Row {
	if row[j].Sign() == 0 {
		return row
	}
	result := make(Row, len(row))
	var term big.Int
	for k := range row {
		result[k].Sub(result[k].Mul(&row[k], &pivot[j]), term.Mul(&pivot[k], &row[j]))
		if pivot[j].Sign() < 0 {
			result[k].Neg(&result[k])
		}
	}
	return exact.Primitive(result)
}
