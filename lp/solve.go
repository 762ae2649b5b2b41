package lp

import (
	"context"
	"errors"
	"math"
	"sync"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

var solvers = sync.Pool{New: func() any { return new(Solver) }}

// Solve solves p.
//
// The error is nil at an optimum. With ErrInfeasible and ErrUnbounded the result
// holds the proof, and with ErrLimit or ctx's error, the point reached. The result
// is nil if the solve never began.
func Solve(ctx context.Context, p *Problem, o *Options) (*Result, error) {
	s := solvers.Get().(*Solver)
	if err := s.Reset(p, o); err != nil {
		return nil, err
	}
	r, err := s.Solve(ctx)
	r = r.Clone()
	s.options.Progress = nil
	solvers.Put(s)
	return r, err
}

// The precisions of the float attempts. Values are refined before they are
// judged, so their tolerance is a few roundings, whatever the distance from the
// origin.
var (
	coarse = simplex.Precision{Entry: tol.Pivot, Value: 2 * tol.Noise, Drift: 1 << 10}
	fine   = simplex.Precision{Entry: finePivot, Value: tol.Epsilon, Drift: 1 << 4}
)

// errUnproven says that the answer of a float attempt failed its check.
var errUnproven = errors.New("lp: answer failed its check")

// Solve solves the present problem, starting from the last basis. It returns what
// the function Solve does, but the next call overwrites the result: see
// [Result.Clone].
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	if s.isSparse {
		return s.sparse.solve(ctx)
	}
	s.result = Result{}
	s.engine.Pivots, s.engine.Deadline, s.engine.Monitor = 0, s.options.MaxPivots, (*monitor)(s)
	s.engine.Begin(ctx)
	err := s.solve(ctx)
	s.result.Pivots, s.result.Engine = s.engine.Pivots, DenseEngine
	return &s.result, err
}

func (s *Solver) solve(ctx context.Context) error {
	if s.data.crossed() {
		s.reportCrossed()
		return ErrInfeasible
	}
	if !s.loaded {
		s.loadFloat(coarse)
	}
	err := s.attempt()
	if errors.Is(err, errUnproven) {
		// An answer that fails by rounding errors needs a fresh tableau, and one
		// that fails by small numbers a finer precision. One that rests on a gap
		// within the tolerance needs a looser precision.
		// Rows added since Reset may also call for other units.
		if err := s.data.scale(); err != nil {
			return err
		}
		loose := simplex.Precision{Entry: s.options.Tolerance, Value: s.options.Tolerance, Drift: coarse.Drift}
		for _, p := range [...]simplex.Precision{coarse, fine, loose} {
			s.engine.Begin(ctx)
			s.loadFloat(p)
			if err = s.attempt(); !errors.Is(err, errUnproven) {
				break
			}
		}
		s.loaded = false
	}
	unproven := errors.Is(err, errUnproven)
	if unproven && !s.options.Exact {
		s.result.ExactFallbacks = 1
	}
	if unproven || s.options.Exact && s.engine.Err() == nil {
		if err = s.attemptExactly(ctx, !s.options.Exact); errors.Is(err, errUnproven) {
			err = s.attemptExactly(ctx, false)
		}
	}
	return err
}

// attemptExactly is attempt in exact arithmetic. Only an answer for widened rows can fail its check.
func (s *Solver) attemptExactly(ctx context.Context, widen bool) error {
	defer s.narrow()
	for {
		if err := s.loadExact(ctx); err != nil {
			s.reportStopped()
			return err
		}
		if status := s.optimize(); status != simplex.Infeasible || !widen || !s.widen() {
			return s.conclude(status)
		}
	}
}

func (s *Solver) loadFloat(p simplex.Precision) {
	s.loaded, s.exact = true, false
	s.engine.Reload(&s.data.scaled, p)
}

func (s *Solver) loadExact(ctx context.Context) (err error) {
	s.loaded, s.exact = false, true
	model := s.widenedModel()
	if model.Exact, err = model.Rationals(ctx); err == nil {
		s.engine.Reload(&model, simplex.Precision{})
	}
	return err
}

// attempt optimises from the engine's basis and fills in the result.
func (s *Solver) attempt() error {
	status := s.optimize()
	err := s.conclude(status)
	for errors.Is(err, errUnproven) && status == simplex.Infeasible && s.engine.Err() == nil && !s.options.Exact && s.widen() {
		status = s.optimize()
		err = s.conclude(status)
	}
	s.narrow()
	return err
}

// conclude fills in the result for the way that optimize has ended.
func (s *Solver) conclude(status simplex.Status) error {
	if status == simplex.Optimal && s.options.Lexicographic {
		if _, status = s.engine.Unique(s.data.cost()); status == simplex.Infeasible {
			return errUnproven
		}
		s.engine.Refine()
	}
	if s.engine.Err() != nil {
		s.loaded = false
		if errors.Is(s.engine.Err(), simplex.ErrStalled) {
			return errUnproven
		}
		s.reportStopped()
		return s.engine.Err()
	}
	return s.report(status)
}

// optimize alternates the chosen method with refinement of the values, which may
// uncover violations that rounding errors had hidden.
func (s *Solver) optimize() simplex.Status {
	e := &s.engine
	for round := 0; ; round++ {
		status := s.pivotToOptimum()
		if status == simplex.Optimal {
			e.Vertex()
		}
		if status == simplex.Stopped || e.Err() != nil {
			return simplex.Stopped
		}
		e.Refine()
		if status == simplex.Infeasible || e.Feasible() || round == 3 {
			return status
		}
	}
}

func (s *Solver) pivotToOptimum() simplex.Status {
	e, cost := &s.engine, s.data.cost()
	if e.Err() != nil {
		return simplex.Stopped
	}
	var status simplex.Status
	switch s.options.Method {
	case Primal:
		status = e.PrimalPhaseOne()
	case Dual:
		if status = e.DualPhaseOne(cost); status == simplex.Optimal {
			status = e.Restore(cost)
		} else if status == simplex.Unbounded {
			// The ray does not depend on the point, which remains to be found.
			status = e.Restore(simplex.NoCost)
		}
	default:
		if e.DualFeasible(cost) {
			status = e.Restore(cost)
		} else {
			status = e.Restore(simplex.NoCost)
		}
	}
	if status != simplex.Optimal {
		return status
	}
	return e.Minimize(cost)
}

// crossed reports whether some lower bound exceeds its upper bound.
func (d *data) crossed() bool {
	upper := d.given.Upper[:len(d.given.Lower)]
	for k, lower := range d.given.Lower {
		if lower > upper[k] {
			return true
		}
	}
	return false
}

// worst returns the value of a problem with no feasible point.
func (d *data) worst() float64 { return math.Inf(int(d.sense)) }

// monitor reports a Solver's progress and enforces its cap.
type monitor Solver

func (m *monitor) Poll() error {
	return m.options.poll(Stats{Pivots: m.engine.Pivots, ExactFallbacks: m.result.ExactFallbacks})
}

// finePivot replaces tol.Pivot after an answer has failed its check. It is a few roundings, so that only noise is zero.
const finePivot = 1e-15
