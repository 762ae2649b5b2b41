package cone

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

// leastZero is the least magnitude below which an entry of a tableau in floats is zero. It is the error of the few
// dozen pivots between two reloads. Above it, zero is a sixteenth of the tolerance, so that a chain of such
// entries stays within that.
const leastZero = 1e-14

// program is a simplex model over the rows of a reduced cone, in each arithmetic that
// its problem allows. Its row i+1 is row i of the cone, at least 0.
type program struct {
	floats    *simplex.Model
	precision simplex.Precision
	// These are nil unless the problem is exact.
	rationals         func() *exact.Model
	filtered, literal func() *simplex.Model
}

// newProgram builds a program. With a nil margin, row 0 is the mean of the rows, fixed at
// 1, which cuts a polytope out of the cone. Otherwise row 0 is free, and there is a last
// unknown, in [0, 1], which row i gives up margin[i] times.
func (r *reduced) newProgram(margin []float64) *program {
	m, n := new(simplex.Model), r.dim
	m.Shape(len(r.rows)+1, n+min(len(margin), 1))
	for k := range m.Lower {
		if m.Free(k); k > m.Cols {
			m.Lower[k] = 0
		}
	}
	share := math.Exp2(-math.Ceil(math.Log2(float64(max(len(r.rows), 1)))))
	for i, row := range r.rows {
		for j, a := range row.Float {
			column := m.Column(j)
			column[0], column[i+1] = column[0]+share*a, a
		}
	}
	if len(margin) == 0 {
		m.Lower[n], m.Upper[n] = 1, 1
	} else {
		floats.ScaleTo(m.Column(n)[1:], -1, margin)
		m.Lower[n], m.Upper[n] = 0, 1
	}
	zero := max(r.problem.Tolerance/16, leastZero)
	if r.problem.Tolerance == 0 {
		zero = tol.Pivot
	}
	p := &program{floats: m, precision: simplex.Precision{Entry: zero, Value: zero, Drift: 64}}
	if r.problem.Tolerance == 0 {
		p.setRationals(func() *exact.Model { return r.rationals(m, share) })
	}
	return p
}

// setRationals gives p its exact models, which are built when they are first needed.
func (p *program) setRationals(build func() *exact.Model) {
	with := func(source exact.Source) *simplex.Model {
		m := *p.floats
		m.Exact = source
		return &m
	}
	p.rationals = sync.OnceValue(build)
	p.literal = sync.OnceValue(func() *simplex.Model { return with(p.rationals()) })
	p.filtered = sync.OnceValue(func() *simplex.Model { return with(p.rationals().Filtered()) })
}

// withCost returns a copy of p with a last row that has no bounds.
func (p *program) withCost(cost *Vector) *program {
	m := *p.floats
	m.A, m.Lower, m.Upper = slices.Clone(m.A), slices.Clone(m.Lower), slices.Clone(m.Upper)
	m.AppendRow()
	for j, a := range cost.Float {
		m.Column(j)[m.Rows-1] = a
	}
	q := &program{floats: &m, precision: p.precision}
	if p.rationals != nil {
		q.setRationals(func() *exact.Model {
			e := p.rationals().Clone()
			e.AddVector(exact.Vector{Num: cost.Integers(), Den: power(cost.size)}, nil, nil)
			return e
		})
	}
	return q
}

// basisOf returns the rows that are nonbasic in a dictionary of a program without a margin.
func (r *reduced) basisOf(d *simplex.Dictionary) (basis []int32) {
	for _, k := range d.Nonbasic() {
		if k > r.dim {
			basis = append(basis, int32(k-r.dim-1))
		}
	}
	return basis
}

// point returns the direction of the first n unknowns.
func point(d *simplex.Dictionary, n int) Vector {
	f := make([]float64, n)
	for k := range f {
		f[k] = d.Value(k)
	}
	return FromFloats(f)
}

func power(n int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(n)) }

// rationals repeats the construction of m without rounding.
func (r *reduced) rationals(m *simplex.Model, share float64) *exact.Model {
	e := exact.NewModel(exact.Rats(m.Lower[:m.Cols]), exact.Rats(m.Upper[:m.Cols]))
	size := 0
	for _, row := range r.rows {
		size = max(size, row.size)
	}
	sum, term := exact.Vector{Num: make([]big.Int, m.Cols), Den: power(size - int(math.Log2(share)))}, new(big.Int)
	for _, row := range r.rows {
		z := row.Integers()
		for j := range z {
			sum.Num[j].Add(&sum.Num[j], term.Lsh(&z[j], uint(size-row.size)))
		}
	}
	e.AddVector(sum, exact.Rat(m.Lower[m.Cols]), exact.Rat(m.Upper[m.Cols]))
	for i, row := range r.rows {
		v := exact.Vector{Num: slices.Clip(row.Integers()), Den: power(row.size)}
		if m.Cols > r.dim {
			v.Num = append(v.Num, big.Int{})
			v.Num[r.dim].Mul(v.Den, big.NewInt(int64(m.At(i+1, r.dim))))
		}
		e.AddVector(v, new(big.Rat), nil)
	}
	return e
}

// run calls work on a fresh dictionary: in floats, or for an exact problem with exact
// signs, starting from the basis that warm, if not nil, reaches in floats.
func (p *program) run(ctx context.Context, d *simplex.Dictionary, warm func(), work func() error) error {
	d.Reset(p.floats, p.precision)
	d.Begin(ctx)
	if d.Load(); p.literal == nil {
		return unsureIfStalled(work())
	}
	if warm != nil {
		warm()
	}
	states := d.States()
	d.Reload(p.filtered(), p.precision)
	err := work()
	if errors.Is(err, exact.ErrUncertain) {
		d.Reset(p.literal(), p.precision)
		for k, s := range states {
			d.Place(k, s)
		}
		d.Load()
		err = work()
	}
	return err
}

func unsureIfStalled(err error) error {
	if errors.Is(err, simplex.ErrStalled) {
		return ErrUnsure
	}
	return err
}

// outcome returns the error of an algorithm that should have reached an optimum.
func outcome(d *simplex.Dictionary, status simplex.Status) error {
	if d.Err() == nil && status != simplex.Optimal {
		return ErrUnsure
	}
	return d.Err()
}

// withoutHidden returns the cone reduced by its hidden equalities too. It maximises a margin
// on the rows not known to be equalities; while that is zero, those that prove it are.
func (r *reduced) withoutHidden(s Settings) (*reduced, error) {
	margin, equal := slices.Repeat([]float64{1}, len(r.rows)), slices.Clone(r.equal)
	for i, row := range r.rows {
		if floats.Norm(row.Float, 1) == 0 {
			margin[i], equal = 0, append(equal, r.origin[i])
		}
	}
	var d simplex.Dictionary
	t := simplex.Objective{Var: r.dim, Sign: -1}
	for len(equal)-len(r.equal) < len(r.rows) {
		err := r.newProgram(margin).run(s.Context, &d, func() { d.Minimize(t) }, func() error {
			if err := outcome(&d, d.Restore(simplex.NoCost)); err != nil {
				return err
			}
			return outcome(&d, d.Minimize(t))
		})
		if err != nil {
			return nil, err
		}
		if d.State(t.Var) != simplex.Basic || d.Gap(t.Var, simplex.AtLower) > 0 {
			break
		}
		known := len(equal)
		for _, k := range d.Nonbasic() {
			if i := k - r.dim - 2; i >= 0 && margin[i] != 0 && d.Sign(t.Var, k) != 0 {
				margin[i], equal = 0, append(equal, r.origin[i])
			}
		}
		if len(equal) == known {
			return nil, ErrUnsure
		}
	}
	if len(equal) == len(r.equal) {
		return r, nil
	}
	slices.Sort(equal[len(r.equal):])
	return newReduced(r.problem, equal), nil
}
