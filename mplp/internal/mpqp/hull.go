package mpqp

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/residue"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// role is what a row of the program is to the enumeration.
type role int8

const (
	inequality role = iota
	equality        // always active, with a multiplier of either sign
	implied         // by the other rows and the affine hull
)

// stage is a frame with the affine hull of its feasible set. It is read-only once
// newStage has returned.
type stage struct {
	*frame
	ctx       context.Context
	precision simplex.Precision
	roles     []role

	// free lists the entries of θ that vary independently. For each of the others,
	// the dependent ones, hull has a function that is zero.
	free, dependent []int
	hull            system
	// held marks the entries of y that only span lines, and stay at the center.
	held []bool
	// bounds has, by row, the entry of y that it bounds by a constant, or none.
	bounds []int
	// parametric marks the rows that have no entry of y. They depend on any active rows, with no
	// part in any, and that takes no arithmetic to see.
	parametric []bool
	// order breaks the ties among optimisers.
	order []objective
	// inside is a parameter in the relative interior, and first a
	// basis, as yet optimal nowhere.
	inside []float64
	first  []int32
	// root is nil but in a Walk, where it has the z of the root point for each of free.
	root []float64

	// whole has all functions and unknowns, and the hull as its last rows. The
	// model of a basis is a choice of its columns.
	whole     *simplex.Model
	reduction *reduction              // or nil
	twofolds  func() *kernel.Split    // whole in twice the precision, as Dictionary.Polish takes it
	residues  func() *residue.Tableau // whole modulo a prime, or nil
	exact     [inIntegers + 1]func() exact.Source
	tableaux  [inIntegers + 1]func() exact.Tableau // of exact, at zero
}

// newStage analyses f in the given arithmetic. It may move the center of f, which out records.
func newStage(ctx context.Context, f *frame, l level, zero float64, out *partition.Partition) (*stage, error) {
	s := &stage{frame: f, ctx: ctx, bounds: f.findBounds(), parametric: make([]bool, f.m), precision: simplex.Precision{Entry: zero, Value: zero, Drift: 64}}
	for i := range s.parametric {
		// Where floats have cancelled, exact data may have something left.
		s.parametric[i] = floats.Norm(f.Rows.Row(i)[:f.n], 1) == 0 && (f.ExactRows == nil || l.exact() && !slices.ContainsFunc(f.rationals()[i][:f.n], nonzero))
	}
	conditions, columns := s.conditions()
	equalities, err := s.interior(conditions, columns, l)
	if err == nil {
		err = s.flatten(conditions, columns, equalities, l)
	}
	if err == nil && s.Semidefinite {
		err = s.breakTies(equalities, l)
	}
	if err != nil {
		return nil, err
	}
	if s.offLine() && !slices.Equal(f.pinned, s.held) {
		f.pinned = s.held
		if err := f.settle(ctx, out); err != nil {
			return nil, err
		}
		return newStage(ctx, f, l, zero, out)
	}
	if s.assemble(system{}); l == inFloats {
		s.reduction = s.reduce()
	}
	return s, nil
}

// assemble sets whole and its exact twins. If there is a gauge, its functions are the last
// rows, and are to be at least minus one more unknown, the last.
func (s *stage) assemble(gauge system) {
	all := system{slices.Concat(s.functions, s.hull.functions, gauge.functions), func() [][]*big.Rat {
		rows := slices.Concat(s.rationals(), s.hull.rationals())
		if gauge.functions != nil {
			rows = append(rows, gauge.rationals()...)
		}
		return rows
	}}
	var margin []float64
	if gauge.functions != nil {
		margin = append(make([]float64, s.m+s.n+len(s.dependent)), slices.Repeat([]float64{-1}, len(gauge.functions))...)
	}
	columns := span(0, len(s.unit))
	whole := s.modelOf(all, columns, margin)
	if margin != nil {
		whole.Free(len(columns))
	}
	for i, role := range s.roles {
		switch role {
		case inequality:
			whole.Lower[s.n+s.d+i] = 0
		case implied:
			whole.Free(whole.Cols + i)
		}
	}
	for j, held := range s.held {
		if held {
			whole.Free(whole.Cols + s.m + j)
		}
	}
	s.whole = whole
	s.twofolds = sync.OnceValue(func() *kernel.Split { return s.split(whole, all) })
	integers := sync.OnceValue(func() *exact.Model { return s.exactModel(whole, all, columns) })
	s.residues = sync.OnceValue(func() *residue.Tableau {
		if m := integers(); s.ctx.Err() == nil {
			return m.Residues()
		}
		return nil
	})
	for l := filtered; l <= inIntegers; l++ {
		s.exact[l] = sync.OnceValue(func() exact.Source { return l.source(integers()) })
		s.tableaux[l] = sync.OnceValue(func() exact.Tableau {
			return s.exact[l]().NewTableau(make([]int, whole.Cols), make([]float64, whole.Cols))
		})
	}
}

// offLine reports whether an entry of y would be held at another value than zero, which
// is where simplex.Unique puts it.
func (s *stage) offLine() bool {
	for j, held := range s.held {
		if held && s.Semidefinite && s.center[j] != 0 {
			return true
		}
	}
	return false
}

func nonzero(x *big.Rat) bool { return x.Sign() != 0 }

func span(from, to int) (all []int) {
	for k := from; k < to; k++ {
		all = append(all, k)
	}
	return all
}

// modelOf returns the model in which the functions are nonnegative, on some columns. If
// margin is not nil there is one more unknown, in [0, 1], which each function i gives
// up margin[i] times.
func (s *stage) modelOf(rows system, columns []int, margin []float64) *simplex.Model {
	m := new(simplex.Model)
	m.Shape(len(rows.functions), len(columns)+min(len(margin), 1))
	for k := range m.Lower {
		m.Free(k)
	}
	for i, function := range rows.functions {
		for j, k := range columns {
			m.Column(j)[i] = function[k]
		}
		m.Lower[m.Cols+i] = 0 - function[len(function)-1]
	}
	if t := len(columns); t < m.Cols {
		m.Lower[t], m.Upper[t] = 0, 1
		for i, share := range margin {
			m.Column(t)[i] = 0 - share
		}
	}
	// Data far from the origin was rounded at the size of its offset.
	m.Floor = s.offset * 4 * tol.Epsilon / s.precision.Value
	return m
}

// exactModel returns m, which modelOf made of the rows and columns, without rounding. If
// the context ends it is incomplete.
func (s *stage) exactModel(m *simplex.Model, rows system, columns []int) *exact.Model {
	e := exact.NewModel(exact.Rats(m.Lower[:m.Cols]), exact.Rats(m.Upper[:m.Cols]))
	for i, function := range rows.rationals() {
		if s.ctx.Err() != nil {
			break
		}
		row := make([]*big.Rat, 0, m.Cols)
		for _, k := range columns {
			row = append(row, function[k])
		}
		if len(row) < m.Cols {
			row = append(row, exact.Rat(m.At(i, len(row))))
		}
		var lower, upper *big.Rat
		if !math.IsInf(m.Lower[m.Cols+i], 0) {
			lower = new(big.Rat).Neg(function[len(function)-1])
		}
		if !math.IsInf(m.Upper[m.Cols+i], 0) {
			upper = lower
		}
		e.AddRow(row, lower, upper)
	}
	return e
}

// split returns m, which modelOf made of the rows and all columns, in twice the precision. A last
// column has the constants of the rows with bounds. If the context ends it is incomplete.
func (s *stage) split(m *simplex.Model, rows system) *kernel.Split {
	size := (m.Cols + 1) * m.Stride
	data := &kernel.Split{Hi: make([]float64, size), Lo: make([]float64, size)}
	copy(data.Hi, m.A)
	for i, function := range rows.rationals() {
		for k := 0; k < len(function) && s.ctx.Err() == nil; k++ {
			p := k*m.Stride + i
			if k == len(s.unit) {
				p = m.Cols*m.Stride + i
			}
			if data.Hi[p] = 0; function[k].Sign() != 0 && (k < len(s.unit) || !math.IsInf(m.Lower[m.Cols+i], -1)) {
				x := twofold.OfRat(function[k])
				data.Hi[p], data.Lo[p] = x.Hi, x.Lo
			}
		}
	}
	return data
}

// conditions returns the functions that are nonnegative where there is an optimum, and
// their columns, θ's last. For a definite program those are the slacks. Any other
// adds the derivatives by y, which must be zero, and then the multipliers.
func (s *stage) conditions() (system, []int) {
	width := s.n + s.d
	if s.definite() {
		return system{s.functions[:s.m], func() [][]*big.Rat { return s.rationals()[:s.m] }}, span(0, width)
	}
	signs := make([][]float64, s.m)
	for i := range signs {
		signs[i] = make([]float64, width+s.m+1)
		signs[i][width+i] = 1
	}
	return system{slices.Concat(s.functions[:s.m+s.n], signs), sync.OnceValue(func() [][]*big.Rat {
		all := slices.Clone(s.rationals()[:s.m+s.n])
		for _, function := range signs {
			all = append(all, exact.Rats(function))
		}
		return all
	})}, slices.Concat(span(0, s.n), span(width, width+s.m), span(s.n, width))
}

// open loads d with a model of the conditions.
func (s *stage) open(d *simplex.Dictionary, rows system, columns []int, margin []float64, l level) (*simplex.Model, error) {
	m := s.modelOf(rows, columns, margin)
	for k := m.Cols + s.m; k < m.Cols+s.m+s.n && !s.definite(); k++ {
		m.Upper[k] = m.Lower[k]
	}
	return m, s.attach(d, m, rows, columns, l)
}

// attach loads d with m, which modelOf made of the rows and columns, in the given arithmetic.
func (s *stage) attach(d *simplex.Dictionary, m *simplex.Model, rows system, columns []int, l level) error {
	if l.exact() {
		m.Exact = l.source(s.exactModel(m, rows, columns))
	}
	if err := s.ctx.Err(); err != nil {
		return err
	}
	d.Reset(m, s.precision)
	d.Begin(s.ctx)
	d.Load()
	return nil
}

// interior sets inside, and returns the conditions that hold with
// equality throughout.
func (s *stage) interior(rows system, columns []int, l level) (equalities []int, err error) {
	s.inside = make([]float64, s.d)
	if s.definite() && s.offset == 0 && !slices.ContainsFunc(s.B, func(b float64) bool { return b <= 0 }) && s.wide() {
		return nil, nil
	}
	margin := slices.Repeat([]float64{1}, len(rows.functions))
	if !s.definite() {
		equalities = span(s.m, s.m+s.n)
		clear(margin[s.m:][:s.n])
	}
	var d simplex.Dictionary
	t := len(columns)
	found, err := partition.FindInterior(&d, margin, t, t+1, func() error {
		_, err := s.open(&d, rows, columns, margin, l)
		return err
	})
	for j := 0; j < s.d && err == nil; j++ {
		s.inside[j] = d.Value(t - s.d + j)
	}
	return append(equalities, found...), err
}

// wide reports whether the center is well inside every row.
func (s *stage) wide() bool {
	return !slices.ContainsFunc(s.functions[:s.m], func(function []float64) bool { return function[len(function)-1] < tol.Max })
}

// pivot says that a condition was solved for the unknown of a column of the frame.
type pivot struct{ row, column int }

// flatten solves the equalities for entries of y and multipliers, and those that
// remain for entries of θ. That gives the roles, the hull and a first basis.
func (s *stage) flatten(rows system, columns, equalities []int, l level) error {
	s.roles, s.held, s.free = make([]role, s.m), make([]bool, s.n), span(s.n, s.n+s.d)
	s.hull.rationals = func() [][]*big.Rat { return nil }
	if s.dropRepeats(); len(equalities) == 0 {
		return nil
	}
	var d simplex.Dictionary
	m, err := s.open(&d, rows, columns, nil, l)
	if err != nil {
		return err
	}
	var pivots []pivot
	solved := make([]bool, m.Cols)
	eliminate := func(i, limit int) bool {
		d.Eliminate(m.Cols+i, limit)
		for j, k := range columns {
			if !solved[j] && d.State(j) == simplex.Basic {
				solved[j], pivots = true, append(pivots, pivot{i, k})
				return true
			}
		}
		return false
	}
	slices.Sort(equalities)
	for _, i := range equalities {
		if independent := eliminate(i, m.Cols-s.d); i < s.m {
			if s.roles[i] = implied; independent {
				s.roles[i], s.first = equality, append(s.first, int32(i))
			}
		}
	}
	own := len(pivots)
	for _, i := range equalities {
		eliminate(i, m.Cols)
	}
	if len(pivots) > own {
		s.solveForParameters(rows, pivots, own)
	}
	if s.Linear {
		for i, role := range s.roles {
			if role != inequality {
				continue
			}
			if s.order = append(s.order, objective{s.n + i, 1}); eliminate(i, s.n) {
				s.first = append(s.first, int32(i))
			}
		}
		for j := range s.held {
			s.held[j] = !solved[j]
		}
	}
	slices.Sort(s.first)
	return cmp.Or(d.Err(), s.ctx.Err())
}

// dropRepeats marks the rows that a later one repeats, as a terminal set often does the
// state constraints. The perturbation would pass them over too, but at a cost.
func (s *stage) dropRepeats() {
	if s.settings.Exact && s.ExactRows != nil {
		return // rows that round alike may differ
	}
	order := span(0, s.m)
	compare := func(i, j int) int { return slices.Compare(s.functions[i], s.functions[j]) }
	slices.SortStableFunc(order, compare)
	for p := 1; p < s.m; p++ {
		if i, j := order[p-1], order[p]; compare(i, j) == 0 && s.B[i] == s.B[j] && s.factor[i] == s.factor[j] {
			s.roles[i] = implied
		}
	}
}

// solveForParameters repeats the pivots in rationals. Those from own on are on entries
// of θ, and leave functions of θ alone, the hull.
func (s *stage) solveForParameters(rows system, pivots []pivot, own int) {
	reduced := make([][]*big.Rat, len(pivots))
	for p := range pivots {
		reduced[p] = slices.Clone(rows.rationals()[pivots[p].row])
	}
	for p, row := range reduced {
		if row[pivots[p].column].Sign() == 0 {
			continue // floats saw a pivot that is none, and the regions will not fit
		}
		inverse := new(big.Rat).Inv(row[pivots[p].column])
		for k, a := range row {
			row[k] = new(big.Rat).Mul(a, inverse)
		}
		for q := min(p+1, own); q < len(reduced); q++ {
			other := reduced[q]
			multiple := other[pivots[p].column]
			if s.ctx.Err() != nil {
				return
			}
			for k, a := range row {
				if q != p && a.Sign() != 0 && multiple.Sign() != 0 {
					term := new(big.Rat).Mul(multiple, a)
					other[k] = term.Sub(other[k], term)
				}
			}
		}
	}
	for p, row := range reduced[own:] {
		function := make([]float64, len(row))
		for k, a := range row {
			if k < s.n || k >= s.n+s.d && k < len(row)-1 {
				row[k] = new(big.Rat)
			} else {
				function[k], _ = a.Float64()
			}
		}
		s.hull.functions, s.dependent = append(s.hull.functions, function), append(s.dependent, pivots[own+p].column)
	}
	s.hull.rationals = func() [][]*big.Rat { return reduced[own:] }
	s.free = slices.DeleteFunc(s.free, func(k int) bool { return slices.Contains(s.dependent, k) })
}
