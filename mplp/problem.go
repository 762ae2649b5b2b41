package mplp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/polytope"
)

// Problem is the family of linear or convex quadratic programs
//
//	minimise    (C + F·θ)·y + ½y'·H·y + ½θ'·Y·θ
//	subject to  A·y ≤ B + E·θ,  AEq·y = BEq + EEq·θ,
//
// one for each parameter θ in Domain.
type Problem struct {
	// C is the cost. Its length is the number of variables.
	C, B []float64
	// A and E have a row for each entry of B. A nil E is zero. At least one of
	// E, EEq, F and Domain must be given, to fix the number of parameters.
	A, E mat.Matrix
	// Domain limits the parameter. Nil is the whole space.
	Domain *polytope.H

	// BEq, AEq and EEq are to the equalities what B, A and E are to the
	// inequalities. They may all be nil.
	BEq      []float64
	AEq, EEq mat.Matrix

	// F puts the parameter in the cost. It has a row for each variable, or is nil.
	F mat.Matrix
	// H is symmetric and positive semidefinite, or nil for a linear program. If it is
	// singular but for rounding, it counts as singular.
	H mat.Matrix
	// Y is symmetric, or nil. It shifts the optimal value only, and needs H.
	Y mat.Matrix

	// Binary lists the variables that are 0 or 1. Such a problem takes [Solve] and [Problem.Online]. Its
	// solution is as that of an [MPC] with Modes, and is nil with any error.
	Binary []int
}

// Solve returns the critical regions of p, which tile the set of feasible
// parameters. In each, the optimiser is the lexicographically smallest one, as in
// the Lexicographic option of package lp. Along a line on which neither cost nor
// constraints change, it is held fixed.
//
// With H the optimiser is continuous if the columns of F lie in the range of H, as they do
// if H is definite. With F and no H it jumps from region to region, and one rule for the
// whole problem picks among equal ones. A parameter for which the cost is unbounded counts
// as infeasible. A problem with H, or with the parameter in both its cost and its right-hand
// side, takes the methods Auto and Basic.
//
// With ErrInfeasible and ErrUnbounded the solution has no regions, and holds the
// proof. With ErrLimit or ctx's error it has the regions finished so far. It is nil
// if the solve never began.
//
// The time is linear in the number of regions, which can be exponential in the size
// of the problem.
func Solve(ctx context.Context, p *Problem, o *Options) (*Solution, error) {
	if p != nil && len(p.Binary) > 0 {
		return p.solveBinary(ctx, o)
	}
	t, err := p.task()
	if err != nil {
		return nil, err
	}
	return t.solve(ctx, o)
}

// task is a checked problem, with its constraints as inequalities on (y, θ). Its Form
// is empty if the cost is C·y.
type task struct {
	mpqp.Program
	layout layout
}

// settings checks o for the engine that the task needs.
func (t *task) settings(o *Options) (partition.Settings, error) {
	variables := len(t.C)
	if t.costOnly() {
		variables += t.layout.own // the dual's regions are held too
	}
	s, err := o.settings(variables, t.Rows.Cols-len(t.C))
	if n, d := len(t.C), t.Rows.Cols-len(t.C); t.complementary() && (o == nil || o.MaxRegions == 0) {
		// While the search lasts a region has a law, and about 2.5d facets. Each has a function
		// and its links, and half of them another function in the index.
		s.MaxRegions = max(defaultBytes/(8*(n+1)*(d+1)+5*d*(6*(d+1)+24)+400), 1)
	}
	if err == nil && t.complementary() && s.Method != partition.Auto && s.Method != partition.Basic {
		err = errs.Invalid("Options.Method is %d, but a quadratic cost, or a parameter in both cost and constraints, takes Auto or Basic", o.Method)
	}
	return s, err
}

// complementary reports whether the task needs package mpqp: it is a linear program
// with a parameter in its right-hand side alone neither as it stands nor as its dual.
func (t *task) complementary() bool { return t.Form.Rows > 0 && !t.costOnly() }

func (t *task) solve(ctx context.Context, o *Options) (*Solution, error) {
	settings, err := t.settings(o)
	if err != nil {
		return nil, err
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	s := t.solution(nil, settings)
	s.partition, s.err = t.partition(ctx, settings)
	s.finish()
	return s, s.err
}

// partition runs the engine that the task needs.
func (t *task) partition(ctx context.Context, s partition.Settings) (*partition.Partition, error) {
	switch {
	case t.complementary():
		return mpqp.Solve(ctx, &t.Program, s)
	case t.costOnly():
		return t.dual().solve(ctx, s)
	}
	return partition.Solve(ctx, t.Program.Program, s)
}

// layout relates the rows of a program, all inequalities, to the caller's
// constraints: A's rows, AEq's, then the domain's inequalities and equalities.
type layout struct {
	origins []origin // by row of the program
	own     int      // the number of rows in A and AEq
	total   int
}

// origin says that a row is sign times a constraint.
type origin struct {
	constraint int
	sign       float64
}

// add appends the constraint row·(y, θ) ≤ b to a program, and for an equality also
// its opposite.
func (l *layout) add(p *partition.Program, row []float64, b float64, equality bool) {
	for _, sign := range [...]float64{1, -1} {
		if sign > 0 || equality {
			p.Rows.Data = append(p.Rows.Data, floats.ScaleTo(make([]float64, len(row)), sign, row)...)
			p.Rows.Rows, p.B = p.Rows.Rows+1, append(p.B, sign*b)
			l.origins = append(l.origins, origin{l.total, sign})
		}
	}
	l.total++
}

// task checks and copies p.
func (p *Problem) task() (*task, error) {
	program, l, err := p.constraints()
	if err != nil {
		return nil, err
	}
	if len(p.Binary) > 0 {
		return nil, errConvexOnly
	}
	t := &task{Program: mpqp.Program{Program: program}, layout: l}
	return t, t.readForm(p)
}

// constraints checks all of p but F, H and Y, and writes it as inequalities on (y, θ).
func (p *Problem) constraints() (*partition.Program, layout, error) {
	var l layout
	if p == nil {
		return nil, l, errs.Invalid("Problem is nil")
	}
	n, d := len(p.C), p.Domain.Dim()
	for _, e := range [...]mat.Matrix{p.F, p.EEq, p.E} {
		if _, cols := input.Dims(e); cols > 0 {
			d = cols
		}
	}
	switch {
	case n == 0:
		return nil, l, errs.Invalid("C is empty")
	case d == 0:
		return nil, l, errs.Invalid("E is nil or empty, and none of EEq, F and Domain gives the number of parameters")
	}
	if err := input.Vector("C", p.C, n); err != nil {
		return nil, l, err
	}
	if err := input.Size("the problem", float64(len(p.B)+2*len(p.BEq)), float64(n+d)); err != nil {
		return nil, l, err
	}
	program := &partition.Program{C: slices.Clone(p.C), Rows: input.Matrix{Cols: n + d}}
	if err := l.addBlock(program, "", p.A, p.E, p.B); err != nil {
		return nil, l, err
	}
	if err := l.addBlock(program, "Eq", p.AEq, p.EEq, p.BEq); err != nil {
		return nil, l, err
	}
	l.own = l.total
	domain, err := readSet("Domain", p.Domain, d)
	for i, b := range domain.b {
		l.add(program, append(make([]float64, n), domain.a.Row(i)...), b, i >= domain.inequalities)
	}
	return program, l, err
}

// addBlock adds the inequalities, or for the suffix "Eq" the equalities.
func (l *layout) addBlock(p *partition.Program, suffix string, a, e mat.Matrix, b []float64) error {
	rows, _ := input.Dims(a)
	if rows == 0 {
		rows = len(b)
	}
	n := len(p.C)
	left, err := input.Read("A"+suffix, a, rows, n)
	if err != nil {
		return err
	}
	if err := input.Vector("B"+suffix, b, rows); err != nil {
		return err
	}
	right := input.NewMatrix(rows, p.Rows.Cols-n)
	if given, _ := input.Dims(e); given > 0 {
		if right, err = input.Read("E"+suffix, e, rows, right.Cols); err != nil {
			return err
		}
	}
	floats.Scale(-1, right.Data)
	for i := range rows {
		l.add(p, slices.Concat(left.Row(i), right.Row(i)), b[i], suffix != "")
	}
	return nil
}

// set is the rows of a polytope, the inequalities first.
type set struct {
	a            input.Matrix
	b            []float64
	inequalities int
}

// readSet returns the rows of p, which must have the given dimension or be nil.
func readSet(name string, p *polytope.H, dim int) (set, error) {
	s := set{a: input.Matrix{Cols: dim}, inequalities: p.NumInequalities()}
	if p != nil && p.Dim() != dim {
		return s, errs.Invalid("%s has dimension %d, want %d", name, p.Dim(), dim)
	}
	for _, rows := range [...]func() (*mat.Dense, []float64){p.Inequalities, p.Equalities} {
		if a, b := rows(); a != nil {
			s.a.Rows, s.a.Data, s.b = s.a.Rows+len(b), append(s.a.Data, a.RawMatrix().Data...), append(s.b, b...)
		}
	}
	return s, nil
}

// polytope is the inverse of readSet.
func (s set) polytope() (*polytope.H, error) {
	n, split := s.a.Cols, s.inequalities
	p, err := polytope.Box(nil, slices.Repeat([]float64{inf}, n))
	if split > 0 {
		p, err = polytope.NewH(input.Matrix{Rows: split, Cols: n, Data: s.a.Data[:split*n]}, s.b[:split])
	}
	if err != nil {
		return nil, err
	}
	return p.WithEqualities(input.Matrix{Rows: len(s.b) - split, Cols: n, Data: s.a.Data[split*n:]}, s.b[split:])
}
