package lp

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
)

// Solver holds a problem and its last basis, for solving again after small
// changes. Once its buffers have grown to the problem's size it allocates
// nothing, unless it needs exact arithmetic or the sparse engine's rows change.
//
// The engine is chosen when the problem is set. The times that the methods state
// are those of the dense engine. With the sparse one, a change of cost or bounds
// keeps the factors, and after a change of rows the next solve computes them anew.
//
// The zero Solver is ready for Reset. A Solver must not be copied, nor used by
// two goroutines at once.
type Solver struct {
	data    data
	options Options
	engine  simplex.Dictionary
	ready   bool       // a problem is set
	loaded  bool       // the engine's tableau matches the scaled model
	exact   bool       // the engine is working on the given model in rationals
	widened []widening // of the present attempt

	sparse   *sparseSolver // kept for its buffers
	isSparse bool          // it has the problem, and the dense engine is idle

	result Result
	proof  proof
}

// NewSolver returns a solver for a copy of p.
func NewSolver(p *Problem, o *Options) (*Solver, error) {
	s := new(Solver)
	if err := s.Reset(p, o); err != nil {
		return nil, err
	}
	return s, nil
}

// Reset replaces the problem by a copy of p and forgets the basis. After an
// error the solver has no problem.
func (s *Solver) Reset(p *Problem, o *Options) (err error) {
	if s == nil {
		return errs.Invalid("Solver is nil")
	}
	s.ready, s.loaded, s.exact = false, false, false
	if s.options, err = o.resolve(); err != nil {
		return err
	}
	rows, cols, err := p.shape()
	if err != nil {
		return err
	}
	if s.isSparse = s.options.Engine.choose(p, rows, cols) == SparseEngine; !s.isSparse || s.options.Exact {
		if err := input.Size("A", float64(rows), float64(cols)); err != nil {
			return err
		}
	}
	if s.isSparse {
		if s.sparse == nil {
			s.sparse = new(sparseSolver)
		}
		err = s.sparse.reset(p, &s.options)
	} else if err = s.data.read(p, rows, cols); err == nil {
		s.engine.Reset(&s.data.scaled, coarse)
	}
	s.ready = err == nil
	return err
}

func (s *Solver) dims() (rows, cols int) {
	if s.isSparse {
		return s.sparse.model.Dims()
	}
	return s.data.rows(), s.data.cols()
}

// NumRows returns the present number of rows.
func (s *Solver) NumRows() int {
	if s.check() != nil {
		return 0
	}
	rows, _ := s.dims()
	return rows
}

// SetCost replaces C, in time O(columns²).
func (s *Solver) SetCost(c []float64) error {
	if err := s.checkRow("c", c); err != nil {
		return err
	}
	if s.isSparse {
		s.sparse.setCost(c)
	} else {
		s.replaceRow(0, c)
	}
	return nil
}

// SetBounds replaces the bounds of variable j, in time O(rows).
func (s *Solver) SetBounds(j int, lower, upper float64) error {
	if err := s.check(); err != nil {
		return err
	}
	if _, cols := s.dims(); j < 0 || j >= cols {
		return errs.Invalid("variable %d does not exist, there are %d", j, cols)
	}
	return s.setBounds(j, lower, upper)
}

// SetRowBounds replaces the bounds of row i, in time O(rows). Infinite bounds
// switch a row off and keep the numbers of the others.
func (s *Solver) SetRowBounds(i int, lower, upper float64) error {
	if err := s.checkRowIndex(i); err != nil {
		return err
	}
	if s.isSparse {
		return s.setBounds(len(s.sparse.model.Cost)+i, lower, upper)
	}
	return s.setBounds(s.data.rowVariable(i), lower, upper)
}

// SetRow replaces the coefficients of row i. That takes time O(columns²) if the
// row is Basic, and otherwise makes the next solve rebuild its tableau.
func (s *Solver) SetRow(i int, a []float64) error {
	if err := s.checkRowIndex(i); err != nil {
		return err
	}
	if err := s.checkRow("a", a); err != nil {
		return err
	}
	if s.isSparse {
		s.sparse.setRow(i, a)
	} else {
		s.replaceRow(i+1, a)
	}
	return nil
}

// AddRow appends the row lower ≤ a·x ≤ upper, in amortised time O(columns²).
func (s *Solver) AddRow(a []float64, lower, upper float64) error {
	if err := s.checkRow("a", a); err != nil {
		return err
	}
	if err := checkBounds(lower, upper); err != nil {
		return err
	}
	if s.isSparse {
		return s.sparse.addRow(a, lower, upper)
	}
	d := &s.data
	if err := input.Size("A", float64(d.rows()+1), float64(d.cols())); err != nil {
		return err
	}
	k := d.rowVariable(d.rows())
	d.given.AppendRow()
	d.scaled.AppendRow()
	d.factor = append(d.factor, 1)
	d.given.Lower[k], d.given.Upper[k] = lower, upper
	d.replaceRow(d.rows(), a)
	if s.loaded {
		s.loaded = s.engine.RowAppended()
	} else {
		s.engine.VariableAppended()
	}
	return nil
}

// RemoveRow deletes row i and renumbers the later ones. The next solve rebuilds
// its tableau from what is left of the basis.
func (s *Solver) RemoveRow(i int) error {
	if err := s.checkRowIndex(i); err != nil {
		return err
	}
	if s.isSparse {
		s.sparse.removeRow(i)
		return nil
	}
	d := &s.data
	k := d.rowVariable(i)
	d.given.DeleteRow(i + 1)
	d.scaled.DeleteRow(i + 1)
	d.factor = slices.Delete(d.factor, k, k+1)
	s.engine.VariableDeleted(k)
	s.loaded = false
	return nil
}

// SetBasis makes the next solve start from b, or from as much of it as is a
// basis of the present problem.
func (s *Solver) SetBasis(b Basis) error {
	if err := s.check(); err != nil {
		return err
	}
	if rows, cols := s.dims(); len(b.Variables) != cols || len(b.Rows) != rows {
		return errs.Invalid("Basis has %d variables and %d rows, want %d and %d", len(b.Variables), len(b.Rows), cols, rows)
	}
	unknown := func(s Status) bool { return s < Basic || s > Free }
	if j := slices.IndexFunc(b.Variables, unknown); j >= 0 {
		return errs.Invalid("Basis.Variables[%d] is %d", j, b.Variables[j])
	}
	if i := slices.IndexFunc(b.Rows, unknown); i >= 0 {
		return errs.Invalid("Basis.Rows[%d] is %d", i, b.Rows[i])
	}
	if s.isSparse {
		s.sparse.setBasis(b)
		return nil
	}
	d := &s.data
	states := [...]simplex.State{Basic: simplex.Basic, AtLower: simplex.AtLower, AtUpper: simplex.AtUpper, Free: simplex.Between}
	s.engine.Reset(&d.scaled, coarse)
	for j, status := range b.Variables {
		s.engine.Place(j, states[status])
	}
	for i, status := range b.Rows {
		s.engine.Place(d.rowVariable(i), states[status])
	}
	s.loaded = false
	return nil
}

func (s *Solver) replaceRow(i int, a []float64) {
	k := s.data.cols() + i
	s.data.replaceRow(i, a)
	if s.loaded = s.loaded && s.engine.State(k) == simplex.Basic; s.loaded {
		s.engine.RowChanged(k)
	}
}

func (s *Solver) setBounds(k int, lower, upper float64) error {
	if err := checkBounds(lower, upper); err != nil {
		return err
	}
	if s.isSparse {
		s.sparse.setBounds(k, lower, upper)
		return nil
	}
	s.data.given.Lower[k], s.data.given.Upper[k] = lower, upper
	s.data.scaleBounds(k)
	if s.loaded {
		s.engine.BoundsChanged(k)
	}
	return nil
}

func (s *Solver) check() error {
	if s == nil || !s.ready {
		return errs.Invalid("Solver has no problem")
	}
	return nil
}

func (s *Solver) checkRow(name string, a []float64) error {
	if err := s.check(); err != nil {
		return err
	}
	_, cols := s.dims()
	return input.Vector(name, a, cols)
}

func (s *Solver) checkRowIndex(i int) error {
	if err := s.check(); err != nil {
		return err
	}
	if rows, _ := s.dims(); i < 0 || i >= rows {
		return errs.Invalid("row %d does not exist, there are %d", i, rows)
	}
	return nil
}

func checkBounds(lower, upper float64) error {
	if !(lower < math.Inf(1)) {
		return errs.Invalid("lower is %v", lower)
	}
	if !(upper > math.Inf(-1)) {
		return errs.Invalid("upper is %v", upper)
	}
	return nil
}
