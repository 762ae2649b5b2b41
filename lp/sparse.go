package lp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp/internal/certify"
	"github.com/hedra-go/hedra/lp/internal/presolve"
	"github.com/hedra-go/hedra/lp/internal/revised"
)

// denseRescue is the most entries of a problem that the dense engine takes over
// when no answer of the sparse one passes its check.
const denseRescue = 1 << 18

// preciseRows is the most rows of a problem that is solved in 32 digits when floats fail. Each factorisation then takes
// time quadratic in them.
const preciseRows = 1 << 14

// sparseSolver is the part of a Solver that runs the sparse engine.
type sparseSolver struct {
	options *Options
	model   sparse.Model // the caller's numbers, with the cost negated to maximise
	offset  float64
	sense   float64
	basis   []sparse.Status // empty until there is one

	engine    revised.Solver
	presolver presolve.Presolver
	solutions [2]presolve.Solution // of what presolve leaves, and restored
	control   revised.Control
	loaded    bool // the engine has the model and the basis
	stale     bool // the model's Columns lag behind its Rows

	proof  certify.Proof
	status []Status
	result Result
}

func (s *sparseSolver) reset(p *Problem, o *Options) error {
	s.options, s.offset, s.sense, s.basis, s.loaded, s.stale = o, p.Offset, 1, s.basis[:0], false, false
	if s.control.Poll == nil {
		s.control.Poll = func() error { return s.options.poll(Stats{Pivots: s.control.Pivots}) }
	}
	if p.Maximize {
		s.sense = -1
	}
	if err := p.compress(&s.model); err != nil {
		return err
	}
	s.setCost(p.C)
	return nil
}

func (s *sparseSolver) setCost(c []float64) {
	for j, v := range c {
		s.model.Cost[j] = s.sense * v
	}
	if s.loaded {
		s.engine.SetCost(s.model.Cost)
	}
}

func (s *sparseSolver) setBounds(k int, lower, upper float64) {
	if s.model.Lower[k], s.model.Upper[k] = lower, upper; s.loaded {
		s.engine.SetBounds(k, lower, upper)
	}
}

func (s *sparseSolver) setRow(i int, a []float64) {
	s.model.Rows.SetLine(i, a)
	s.loaded, s.stale = false, true
}

func (s *sparseSolver) addRow(a []float64, lower, upper float64) error {
	m := &s.model
	if err := checkSparseSize(m.Rows.Lines()+1, len(a), len(m.Rows.Entries)); err != nil {
		return err
	}
	m.Rows.EndLine()
	m.Lower, m.Upper = append(m.Lower, lower), append(m.Upper, upper)
	if s.setRow(m.Rows.Lines()-1, a); len(s.basis) > 0 {
		s.basis = append(s.basis, sparse.Basic)
	}
	return nil
}

func (s *sparseSolver) removeRow(i int) {
	m := &s.model
	k := len(m.Cost) + i
	m.Rows.DeleteLine(i)
	m.Lower, m.Upper = slices.Delete(m.Lower, k, k+1), slices.Delete(m.Upper, k, k+1)
	if s.loaded, s.stale = false, true; len(s.basis) > 0 {
		s.basis = slices.Delete(s.basis, k, k+1)
	}
}

func (s *sparseSolver) setBasis(b Basis) {
	if s.basis = b.appendTo(s.basis[:0]); s.loaded {
		s.engine.SetBasis(s.basis)
	}
}

// appendTo appends b in the numbering of a sparse.Model.
func (b Basis) appendTo(all []sparse.Status) []sparse.Status {
	for _, list := range [...][]Status{b.Variables, b.Rows} {
		for _, status := range list {
			all = append(all, sparse.Status(status))
		}
	}
	return all
}

func (s *sparseSolver) solve(ctx context.Context) (*Result, error) {
	rows, cols := s.model.Dims()
	if s.stale {
		s.model.Columns.Transpose(&s.model.Rows, cols)
		s.stale = false
	}
	s.control.Context, s.control.Pivots, s.control.Deadline = ctx, 0, s.options.MaxPivots
	s.proof.Reset(&s.model, &s.engine, s.options.Tolerance)
	s.clearReport()
	for k, lower := range s.model.Lower {
		if lower > s.model.Upper[k] {
			clear(s.proof.Y)
			s.result.Farkas = s.proof.Y
			return &s.result, ErrInfeasible
		}
	}
	err := s.optimize()
	s.result.Pivots, s.control.Context = s.control.Pivots, nil
	unproven := errors.Is(err, errUnproven)
	switch {
	case s.options.Exact && (unproven || err == nil || errors.Is(err, ErrInfeasible) || errors.Is(err, ErrUnbounded)),
		unproven && float64(rows)*float64(cols) <= denseRescue:
		return s.handOver(ctx)
	case unproven:
		s.clearReport()
		err = errs.Numerical("no answer of the sparse engine passed its check")
	}
	return &s.result, err
}

// optimize goes on until an answer passes its check: from the last basis at ever
// finer tolerances, then once more from scratch, without presolve, and then in 32 digits.
func (s *sparseSolver) optimize() error {
	e, method := &s.engine, revised.Method(s.options.Method)
	if !s.loaded {
		var err error
		if len(s.basis) == 0 && !s.options.SkipPresolve {
			if err = s.presolve(); err != nil && len(s.basis) == 0 {
				return err
			}
		}
		e.Load(&s.model, &s.control)
		if s.loaded = true; len(s.basis) > 0 {
			e.SetBasis(s.basis)
		}
		if err != nil {
			return s.report(revised.Stopped, err)
		}
	}
	if err := s.polish(method); !errors.Is(err, errUnproven) {
		return err
	}
	rows, _ := s.model.Dims()
	precise := rows <= preciseRows && !s.options.Lexicographic
	err, stalled := errUnproven, errors.Is(e.Err(), revised.ErrStalled)
	if !stalled || !precise {
		if method = revised.Dual; stalled {
			method = revised.Primal
		}
		e.Load(&s.model, &s.control)
		err = s.polish(method)
	}
	if s.loaded = !errors.Is(err, errUnproven); !s.loaded && precise {
		return s.escalate()
	}
	return err
}

// escalate solves the problem in 32 digits.
func (s *sparseSolver) escalate() error {
	e := &s.engine
	e.Load(&s.model, &s.control)
	answer, outcome := e.Escalate()
	if answer != nil {
		s.proof.Reset(&s.model, answer, s.options.Tolerance)
	}
	e.Slack = s.options.Tolerance / 2 // no point has turned up, so any proof of infeasibility will do
	return s.report(outcome, e.Err())
}

// polish makes attempts, each from the basis of the last, while they fail their check.
func (s *sparseSolver) polish(method revised.Method) error {
	e := &s.engine
	e.Tolerance, e.Slack, e.Graded = revised.Search, tol.Rounding, false
	for round := range 7 {
		outcome, err := s.attempt(method)
		switch {
		case !errors.Is(err, errUnproven) || outcome == revised.Stopped:
			return err
		case outcome == revised.Optimal:
			// A point that still breaks a row has values too far below the others for any one tolerance.
			method, e.Graded = revised.Auto, e.Graded || round >= 3 && !s.proof.Feasible()
		case s.proof.Narrow && e.Slack <= tol.Rounding:
			e.Slack, method = s.options.Tolerance/2, revised.Dual
		default:
			method = revised.Primal // it improves on a proof, where the dual would repeat it
		}
		e.Tolerance *= revised.Polish
	}
	return errUnproven
}

// presolve solves a smaller model, and sets the basis that results. The error says
// why it stopped early.
func (s *sparseSolver) presolve() error {
	if smaller, err := s.presolver.Reduce(s.control.Context, &s.model); !smaller {
		return err
	}
	e, small, full := &s.engine, &s.solutions[0], &s.solutions[1]
	e.Load(&s.presolver.Reduced, &s.control)
	if e.Solve(revised.Method(s.options.Method)) == revised.Stopped && errors.Is(e.Err(), revised.ErrStalled) {
		return nil
	}
	small.Status, small.Reduced = e.Basis(), kernel.Grow(small.Reduced, len(e.Basis()))
	for k := range small.Reduced {
		small.Reduced[k] = e.ReducedCost(k)
	}
	s.presolver.Restore(full, *small)
	s.basis = append(s.basis, full.Status...)
	return e.Err()
}

func (s *sparseSolver) attempt(method revised.Method) (revised.Outcome, error) {
	e := &s.engine
	outcome := e.Solve(method)
	if outcome == revised.Optimal && s.options.Lexicographic && e.Tolerance > revised.Tie {
		e.Tolerance = revised.Tie
		outcome = e.Solve(revised.Auto)
	}
	if outcome == revised.Optimal && (!e.Vertex() || s.options.Lexicographic && !e.Unique()) {
		outcome = revised.Stopped
	}
	return outcome, s.report(outcome, e.Err())
}

func (s *sparseSolver) clearReport() {
	s.result = Result{Value: math.Inf(int(s.sense)), Engine: SparseEngine, Stats: Stats{Pivots: s.control.Pivots}}
}

// report checks the engine's answer and fills in the result. The cause is that of
// the outcome Stopped.
func (s *sparseSolver) report(outcome revised.Outcome, cause error) (err error) {
	p, r, n := &s.proof, &s.result, len(s.model.Cost)
	s.clearReport()
	hasPoint := p.ReadPoint()
	switch {
	case errors.Is(cause, revised.ErrStalled):
		err = errUnproven
	case outcome == revised.Stopped:
		if err = cause; hasPoint && p.Feasible() {
			r.X, r.Value = p.X, s.objective()
		}
	case outcome == revised.Infeasible && p.Infeasible(s.engine.Slack > tol.Rounding):
		r.Farkas, err = p.Y, ErrInfeasible
	case outcome == revised.Unbounded && p.Feasible() && p.Unbounded():
		r.X, r.Ray, r.Value, err = p.X, p.Ray, -r.Value, ErrUnbounded
	case outcome == revised.Optimal && p.Feasible() && p.Optimal() && input.Finite(s.objective()):
		r.X, r.Value, r.Dual, r.ReducedCost = p.X, s.objective(), p.Y, p.Reduced
		r.PrimalResidual, r.DualResidual = p.PrimalResidual, p.DualResidual
		for _, v := range [...][]float64{r.Dual, r.ReducedCost} {
			for k := range v {
				v[k] = s.sense*v[k] + 0
			}
		}
	default:
		err = errUnproven
	}
	s.basis, s.status = append(s.basis[:0], p.Status...), kernel.Grow(s.status, len(p.Status))
	for k, status := range s.basis {
		s.status[k] = Status(status)
	}
	r.Basis = Basis{Variables: s.status[:n:n], Rows: s.status[n:]}
	return err
}

func (s *sparseSolver) objective() (value float64) {
	for j, c := range s.model.Cost {
		value += c * s.proof.X[j]
	}
	return s.sense*value + s.offset
}

// handOver lets the dense engine, which has exact arithmetic, finish from the
// last basis.
func (s *sparseSolver) handOver(ctx context.Context) (*Result, error) {
	m, n, done := &s.model, len(s.model.Cost), s.control.Pivots
	p := &Problem{
		C: make([]float64, n), A: &SparseMatrix{cols: n, rows: m.Rows}, Offset: s.offset, Maximize: s.sense < 0,
		Lower: m.Lower[:n], Upper: m.Upper[:n], RowLower: m.Lower[n:], RowUpper: m.Upper[n:],
	}
	for j, c := range m.Cost {
		p.C[j] = s.sense * c
	}
	o := *s.options
	if o.Engine = DenseEngine; o.MaxPivots > 0 {
		o.MaxPivots = max(o.MaxPivots-done, 1)
	}
	if o.Progress != nil {
		o.Progress = func(stats Stats) {
			stats.Pivots += done
			s.options.Progress(stats)
		}
	}
	dense, err := NewSolver(p, &o)
	if err == nil {
		err = dense.SetBasis(s.result.Basis)
	}
	if s.clearReport(); err != nil {
		return &s.result, err
	}
	r, err := dense.Solve(ctx)
	if r != nil {
		s.result = *r.Clone()
		if s.result.Pivots += done; len(r.Basis.Variables) > 0 {
			s.setBasis(r.Basis)
		}
	}
	return &s.result, err
}
