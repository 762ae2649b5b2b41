package hrep

import (
	"errors"
	"math"
	"math/big"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/lp"
)

// Support returns the greatest a·x over s and a point that attains it, or an
// infinity and nil. That takes one LP if there is such a point. A verdict of empty
// or unbounded may rest on rounding noise, so it is put to the Body.
func (j Job) Support(s System, a []float64) (value float64, x []float64, err error) {
	p := s.problem()
	p.C = a
	r, err := lp.Solve(j.Context, p, &lp.Options{Tolerance: j.Tolerance})
	if errors.Is(err, lp.ErrInfeasible) || errors.Is(err, lp.ErrUnbounded) {
		var body *Body
		if body, err = j.NewBody(s); body == nil {
			return math.Inf(-1), nil, err
		}
		return body.Support(a)
	}
	if err != nil {
		return 0, nil, err
	}
	return r.Value, r.X, nil
}

// Support returns the greatest a·x over the body and a point that attains it, or +Inf and
// nil. The next call overwrites the point.
func (b *Body) Support(a []float64) (value float64, x []float64, err error) {
	r, err := b.job.maximize(b.solver, a)
	switch b.last = r; {
	case err != nil:
		return 0, nil, err
	case r.Ray != nil:
		return r.Value, nil, nil
	}
	return r.Value, r.X, nil
}

// LastAngle returns how steeply the point or ray that Support has just found breaks the row a·x ≤ bound: by what share
// of its own length, or of the body's if that is more. Lengths are in balanced units.
func (b *Body) LastAngle(a []float64, bound float64) float64 {
	x, length := b.last.X, b.length()
	// A row that is further off than the body is long counts as if it were that near.
	_, across := Dot(a, b.unit)
	first, _ := Dot(a, b.points[0])
	across = max(across, math.Abs(bound-first)/length)
	if b.last.Ray != nil {
		x, bound, length = b.last.Ray, 0, 0
	}
	for j, unit := range b.unit {
		length = max(length, math.Abs(x[j])/unit)
	}
	value, _ := Dot(a, x)
	return (value - bound) / across / length
}

// ExactSupport is Support for exact rows, each its coefficients and then its right-hand
// side, of which s is the rounding. The results are the exact ones, rounded.
func (j Job) ExactSupport(s System, rows []exact.Vector, a []float64) (value float64, x []float64, err error) {
	n := len(a)
	m := new(simplex.Model)
	m.Shape(len(rows)+1, n)
	for k := range m.Lower {
		m.Free(k)
	}
	e := exact.NewModel(make([]*big.Rat, n), make([]*big.Rat, n))
	e.AddRow(exact.Rats(a), nil, nil)
	for i, row := range rows {
		var lower *big.Rat
		upper := new(big.Rat).SetFrac(&row.Num[n], row.Den)
		if m.Upper[n+1+i] = s.B[i]; i < s.Equalities {
			m.Lower[n+1+i], lower = s.B[i], upper
		}
		e.AddVector(exact.Vector{Num: row.Num[:n], Den: row.Den}, lower, upper)
	}
	var d simplex.Dictionary
	var status simplex.Status
	for _, m.Exact = range [...]exact.Source{e.Filtered(), e} {
		if m.Exact == exact.Source(e) && d.Err() == nil {
			d.Reload(m, simplex.Precision{}) // only to round correctly
		} else {
			d.Reset(m, simplex.Precision{})
			d.Begin(j.Context)
			d.Load()
		}
		if status = d.Restore(simplex.NoCost); status == simplex.Optimal {
			status = d.Minimize(simplex.Objective{Var: n, Sign: -1})
		}
	}
	switch status {
	case simplex.Stopped:
		return 0, nil, d.Err()
	case simplex.Infeasible:
		return math.Inf(-1), nil, nil
	case simplex.Unbounded:
		return math.Inf(1), nil, nil
	}
	for k := range n {
		x = append(x, d.Value(k))
	}
	return d.Value(n), x, nil
}
