package lp_test

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/lp"
)

var inf = math.Inf(1)

var methods = []lp.Method{lp.Auto, lp.Primal, lp.Dual}

var engines = []lp.Engine{lp.DenseEngine, lp.SparseEngine}

// constraint is lower ≤ a·x ≤ upper.
type constraint struct {
	a            []float64
	lower, upper float64
}

// constraints lists the bounds of p's variables, then its rows.
func constraints(p *lp.Problem) []constraint {
	at := func(v []float64, i int, none float64) float64 {
		if v == nil {
			return none
		}
		return v[i]
	}
	var all []constraint
	for j := range p.C {
		unit := make([]float64, len(p.C))
		unit[j] = 1
		all = append(all, constraint{unit, at(p.Lower, j, -inf), at(p.Upper, j, inf)})
	}
	if p.A != nil {
		rows, _ := p.A.Dims()
		for i := range rows {
			all = append(all, constraint{mat.Row(nil, i, p.A), at(p.RowLower, i, -inf), at(p.RowUpper, i, inf)})
		}
	}
	return all
}

// withRows returns p with other rows.
func withRows(p *lp.Problem, rows []constraint) *lp.Problem {
	q := *p
	q.A, q.RowLower, q.RowUpper = nil, nil, nil
	var data []float64
	for _, r := range rows {
		data, q.RowLower, q.RowUpper = append(data, r.a...), append(q.RowLower, r.lower), append(q.RowUpper, r.upper)
	}
	if len(rows) > 0 {
		q.A = mat.NewDense(len(rows), len(p.C), data)
	}
	return &q
}

func rowsOf(p *lp.Problem) []constraint { return constraints(p)[len(p.C):] }

func sense(p *lp.Problem) float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

// dot returns a·b and the sum of the magnitudes of its terms.
func dot(a, b []float64) (sum, size float64) {
	for i := range a {
		sum, size = sum+a[i]*b[i], size+math.Abs(a[i]*b[i])
	}
	return sum, size
}

// requireProof checks the certificate in r from the definitions in its docs.
func requireProof(t *testing.T, p *lp.Problem, r *lp.Result, err error) {
	t.Helper()
	const tolerance = 1e-9
	all, n := constraints(p), len(p.C)
	// combination returns the sums over the rows of y·a and of |y·a| in column j.
	combination := func(y []float64, j int) (sum, size float64) {
		for i, c := range all[n:] {
			sum, size = sum+y[i]*c.a[j], size+math.Abs(y[i]*c.a[j])
		}
		return sum, size
	}
	// least returns the least value of Σ y·(a·x) that the bounds allow.
	least := func(y []float64) (sum, size float64) {
		for k, c := range all {
			if y[k] != 0 {
				term := min(y[k]*c.lower, y[k]*c.upper)
				require.False(t, math.IsInf(term, 0), "multiplier %d has the wrong sign", k)
				sum, size = sum+term, size+math.Abs(term)
			}
		}
		return sum, size
	}

	if errors.Is(err, lp.ErrInfeasible) {
		require.Equal(t, sense(p)*inf, r.Value)
		y := append(make([]float64, n), r.Farkas...)
		for j := range n {
			if sum, size := combination(r.Farkas, j); math.Abs(sum) > tolerance*size {
				y[j] = -sum
			}
		}
		gap, _ := least(y)
		require.Positive(t, gap)
		return
	}
	for k, c := range all {
		sum, size := dot(c.a, r.X)
		require.LessOrEqual(t, max(c.lower-sum, sum-c.upper), tolerance*size, "constraint %d", k)
	}
	if errors.Is(err, lp.ErrUnbounded) {
		require.Equal(t, -sense(p)*inf, r.Value)
		for _, c := range all {
			sum, size := dot(c.a, r.Ray)
			require.True(t, c.upper == inf || sum <= tolerance*size)
			require.True(t, c.lower == -inf || sum >= -tolerance*size)
		}
		require.Negative(t, sense(p)*floats.Dot(p.C, r.Ray))
		return
	}
	require.NoError(t, err)
	for j, c := range p.C {
		sum, size := combination(r.Dual, j)
		require.InDelta(t, c, sum+r.ReducedCost[j], tolerance*(size+math.Abs(c)), "column %d", j)
	}
	y := slices.Concat(r.ReducedCost, r.Dual)
	floats.Scale(sense(p), y)
	bound, boundSize := least(y)
	value, size := dot(p.C, r.X)
	require.InDelta(t, value, sense(p)*bound, tolerance*(size+boundSize), "duality gap")
	require.InDelta(t, value+p.Offset, r.Value, tolerance*(size+math.Abs(p.Offset)))

	basic := 0
	for k, status := range slices.Concat(r.Basis.Variables, r.Basis.Rows) {
		sum, size := dot(all[k].a, r.X)
		switch status {
		case lp.Basic:
			basic++
			require.Zero(t, y[k])
		case lp.AtLower:
			require.InDelta(t, all[k].lower, sum, tolerance*size)
		case lp.AtUpper:
			require.InDelta(t, all[k].upper, sum, tolerance*size)
		}
	}
	require.Equal(t, len(all)-n, basic)
}

// bruteForce returns the lexicographically smallest optimal vertex of a bounded
// problem, or nil, by trying every choice of active constraints in rationals.
func bruteForce(p *lp.Problem) []float64 {
	all, n := constraints(p), len(p.C)
	rat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
	exactDot := func(a []float64, x []*big.Rat) *big.Rat {
		sum := new(big.Rat)
		for j, v := range a {
			sum.Add(sum, new(big.Rat).Mul(rat(v), x[j]))
		}
		return sum
	}
	var best []*big.Rat // the cost, then the point
	var choose func(from int, system [][]float64)
	choose = func(from int, system [][]float64) {
		for k := from; k < len(all) && len(system) < n; k++ {
			for _, b := range slices.Compact([]float64{all[k].lower, all[k].upper}) {
				if !math.IsInf(b, 0) {
					choose(k+1, append(slices.Clip(system), append(slices.Clone(all[k].a), b)))
				}
			}
		}
		if len(system) < n {
			return
		}
		x := solveExactly(system)
		if x == nil || slices.ContainsFunc(all, func(c constraint) bool {
			v := exactDot(c.a, x)
			return c.lower > -inf && v.Cmp(rat(c.lower)) < 0 || c.upper < inf && v.Cmp(rat(c.upper)) > 0
		}) {
			return
		}
		key := append([]*big.Rat{new(big.Rat).Mul(rat(sense(p)), exactDot(p.C, x))}, x...)
		if best == nil || slices.CompareFunc(key, best, (*big.Rat).Cmp) < 0 {
			best = key
		}
	}
	choose(0, nil)
	if best == nil {
		return nil
	}
	x := make([]float64, n)
	for j := range x {
		x[j], _ = best[j+1].Float64()
	}
	return x
}

// solveExactly solves a square system with its right-hand side attached, or
// returns nil if it is singular.
func solveExactly(system [][]float64) []*big.Rat {
	n := len(system)
	m := make([][]*big.Rat, n)
	for i, row := range system {
		for _, v := range row {
			m[i] = append(m[i], new(big.Rat).SetFloat64(v))
		}
	}
	for j := range n {
		p := slices.IndexFunc(m[j:], func(row []*big.Rat) bool { return row[j].Sign() != 0 })
		if p < 0 {
			return nil
		}
		m[j], m[j+p] = m[j+p], m[j]
		for i, row := range m {
			f := new(big.Rat).Quo(row[j], m[j][j])
			for k := j; k <= n && i != j; k++ {
				row[k].Sub(row[k], new(big.Rat).Mul(f, m[j][k]))
			}
		}
	}
	x := make([]*big.Rat, n)
	for j := range x {
		x[j] = new(big.Rat).Quo(m[j][n], m[j][j])
	}
	return x
}

func smallVector(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		if rng.IntN(4) > 0 {
			v[j] = float64(rng.IntN(7) - 3)
		}
	}
	return v
}

// smallBounds returns bounds of any kind, most of them met and often tight at x.
func smallBounds(rng *rand.Rand, x float64) (lower, upper float64) {
	if rng.IntN(12) == 0 {
		x += float64(rng.IntN(9) - 4)
	}
	lower, upper = x-float64(rng.IntN(3)), x+float64(rng.IntN(3))
	switch rng.IntN(8) {
	case 0, 1, 2:
		lower = -inf
	case 3, 4:
		upper = inf
	case 5:
		lower, upper = -inf, inf
	}
	return lower, upper
}

// degenerateProblem has small integer data, with every kind of bound, zero rows
// and repeated rows. It may be infeasible or unbounded.
func degenerateProblem(rng *rand.Rand, maxRows, maxCols int) *lp.Problem {
	n := 1 + rng.IntN(maxCols)
	x := smallVector(rng, n)
	p := &lp.Problem{C: smallVector(rng, n), Offset: float64(rng.IntN(3)), Maximize: rng.IntN(2) == 0}
	if rng.IntN(3) > 0 {
		for _, v := range x {
			lower, upper := smallBounds(rng, v)
			p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
		}
	}
	rows := make([]constraint, rng.IntN(maxRows+1))
	for i := range rows {
		if rows[i].a = smallVector(rng, n); i > 0 && rng.IntN(6) == 0 {
			rows[i].a = rows[rng.IntN(i)].a
		}
		rows[i].lower, rows[i].upper = smallBounds(rng, floats.Dot(rows[i].a, x))
	}
	return withRows(p, rows)
}

// denseProblem has Gaussian rows around a ball at the origin.
func denseProblem(rng *rand.Rand, rows, cols int) *lp.Problem {
	normal := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	p := &lp.Problem{C: normal(cols), A: mat.NewDense(rows, cols, normal(rows*cols))}
	for range rows {
		p.RowUpper = append(p.RowUpper, 1+rng.Float64())
	}
	return p
}
