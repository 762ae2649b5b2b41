package lp

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

// Piece is an interval of the parameter θ on which one basis is optimal.
type Piece struct {
	// From and To are the ends of the interval, and may be infinite.
	From, To float64
	// X is the optimiser inside the interval, as Options.Lexicographic defines it.
	X []float64
	// Value and Slope give the optimal value, Value + Slope·θ.
	Value, Slope float64
	Basis        Basis
}

// ParametricResult is the outcome of SolveParametric.
type ParametricResult struct {
	// Pieces are in ascending order, each starting where the last ends. The
	// problem is unbounded for every θ outside them. At a degenerate vertex,
	// neighbours may differ in their bases alone.
	Pieces []Piece
	// Farkas comes with ErrInfeasible, as in Result.
	Farkas []float64
	// Rays come with ErrUnbounded: for every θ, one of these at most two
	// directions of the feasible set improves the objective.
	Rays [][]float64
	Stats
}

// SolveParametric solves p with the cost C + θ·direction for every real θ, by the
// one-parameter simplex method (Jones 2005, Algorithm 8.3). Each piece costs one
// pivot of the dense engine, unless it is degenerate.
//
// The error is ErrUnbounded if no θ has a finite optimum. With ErrLimit or ctx's
// error, the result has the pieces found so far.
func SolveParametric(ctx context.Context, p *Problem, direction []float64, o *Options) (*ParametricResult, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	if options.Engine == SparseEngine {
		return nil, errs.Invalid("Options.Engine is SparseEngine, but SolveParametric needs a tableau")
	}
	options.Engine = DenseEngine
	s, err := NewSolver(p, &options)
	if err != nil {
		return nil, err
	}
	if err := s.checkRow("direction", direction); err != nil {
		return nil, err
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	s.options.Lexicographic = true
	w := &sweeper{Solver: s, c: p.C, e: direction}
	start, err := w.findBounded(ctx)
	if err == nil {
		err = w.run(ctx, start)
		w.out.Pivots = s.engine.Pivots
	}
	return &w.out, err
}

// sweeper is the state of SolveParametric.
type sweeper struct {
	*Solver
	c, e []float64
	out  ParametricResult
}

// findBounded returns the optimal basis at some θ. Each ray that it meets rules
// out a half-line of θ, and it tries next in the middle of what is left.
func (w *sweeper) findBounded(ctx context.Context) (Basis, error) {
	ends := [2]float64{math.Inf(-1), math.Inf(1)}
	var rays [2][]float64
	cost, limit := make([]float64, len(w.c)), w.options.MaxPivots
	for theta := 0.0; ; {
		if !input.AllFinite(floats.AddScaledTo(cost, w.c, theta, w.e)) {
			return Basis{}, errs.Numerical("the cost overflows float64 at θ = %v", theta)
		}
		w.replaceRow(0, cost)
		if limit > 0 {
			w.options.MaxPivots = max(limit-w.out.Pivots, 1)
		}
		r, err := w.Solve(ctx)
		w.options.MaxPivots = limit
		if r == nil {
			return Basis{}, err
		}
		w.out.Pivots, w.out.ExactFallbacks = w.out.Pivots+r.Pivots, max(w.out.ExactFallbacks, r.ExactFallbacks)
		if !errors.Is(err, ErrUnbounded) {
			w.out.Farkas = slices.Clone(r.Farkas)
			return r.Basis.clone(), err
		}
		ray := slices.Clone(r.Ray)
		slope, size := 0.0, 0.0
		for j, v := range ray {
			slope, size = slope+w.e[j]*v, size+math.Abs(w.e[j]*v)
		}
		if math.Abs(slope) <= tol.Rounding*size {
			w.out.Rays = [][]float64{ray}
			return Basis{}, ErrUnbounded
		}
		root, last := -floats.Dot(w.c, ray)/slope, theta
		if slope*w.data.sense > 0 {
			ends[0], rays[0] = max(root, theta), ray
		} else {
			ends[1], rays[1] = min(root, theta), ray
		}
		switch {
		case rays[1] == nil:
			theta = ends[0] + max(1, math.Abs(ends[0]))
		case rays[0] == nil:
			theta = ends[1] - max(1, math.Abs(ends[1]))
		default:
			theta = ends[0]/2 + ends[1]/2
			if ends[0]-ends[1] > tol.Rounding*math.Abs(theta) || theta == last {
				w.out.Rays = rays[:]
				return Basis{}, ErrUnbounded
			}
		}
	}
}

// run sweeps down and up from the given basis, in floats if their answer holds.
func (w *sweeper) run(ctx context.Context, start Basis) error {
	w.replaceRow(0, w.c)
	if err := w.AddRow(w.e, math.Inf(-1), math.Inf(1)); err != nil {
		return err
	}
	start.Rows = append(start.Rows, Basic)
	w.engine.Pivots, w.engine.Deadline = w.out.Pivots, max(w.options.MaxPivots, w.out.Pivots+1)
	if !w.options.Exact {
		if err := w.sweep(ctx, start, false); !errors.Is(err, errUnproven) {
			return err
		}
		w.out.ExactFallbacks = 1
	}
	err := w.sweep(ctx, start, true)
	if errors.Is(err, errUnproven) {
		w.out.Pieces = nil
		return errs.Numerical("the θ with a finite optimum lie within rounding error of one value")
	}
	return err
}

func (w *sweeper) sweep(ctx context.Context, start Basis, exact bool) error {
	w.out.Pieces = nil
	for _, way := range [...]int{-1, 1} {
		if err := w.SetBasis(start); err != nil {
			return err
		}
		w.engine.Begin(ctx)
		if !exact {
			w.loadFloat(coarse)
		} else if err := w.loadExact(ctx); err != nil {
			return err
		}
		err := w.follow(way)
		if way < 0 {
			slices.Reverse(w.out.Pieces)
		}
		if err != nil {
			return err
		}
	}
	// The first basis may be optimal at a breakpoint only.
	if len(w.out.Pieces) > 1 {
		long := slices.DeleteFunc(slices.Clone(w.out.Pieces), func(p Piece) bool { return p.From == p.To })
		w.out.Pieces = append(w.out.Pieces[:0], long...)[:max(len(long), 1)]
	}
	return nil
}

// follow appends the pieces from the engine's basis on, in one direction.
func (w *sweeper) follow(way int) error {
	d := &w.data
	sweep := simplex.Sweep{Dictionary: &w.engine, C: d.cols(), E: d.rowVariable(d.rows() - 1), Sense: int(d.sense)}
	status := sweep.Start()
	for status == simplex.Optimal && sweep.Err() == nil {
		end, variable := w.breakpoint(sweep, way)
		if err := w.record(sweep, way, end); err != nil || variable < 0 {
			return err
		}
		status = sweep.Cross(way, variable)
	}
	switch {
	case errors.Is(sweep.Err(), simplex.ErrStalled), status == simplex.Infeasible, sweep.Err() == nil && len(w.out.Pieces) == 0:
		return errUnproven
	case sweep.Err() == nil && !w.exact:
		// The sweep ends at a ray, which must be one.
		if w.readRay(); !w.provesRay() {
			return errUnproven
		}
	}
	return sweep.Err()
}

// breakpoint is Sweep.Breakpoint in the caller's units.
func (w *sweeper) breakpoint(sweep simplex.Sweep, way int) (theta float64, variable int) {
	theta, variable = sweep.Breakpoint(way)
	return theta * w.factor(sweep.E) / w.factor(sweep.C), variable
}

// record checks the engine's basis at both ends of its interval, and appends it.
func (w *sweeper) record(sweep simplex.Sweep, way int, end float64) error {
	d, pieces := &w.data, w.out.Pieces
	if err := input.Size("the list of pieces", float64(len(pieces)), float64(2*d.cols()+d.rows()/8+16)); err != nil {
		return err
	}
	begin, _ := w.breakpoint(sweep, -way)
	var last *Piece
	if len(pieces) > 0 {
		last = &pieces[len(pieces)-1]
		begin = last.To
		if way < 0 {
			begin = last.From
		}
	}
	if (end-begin)*float64(way) < 0 {
		end = begin
	}
	sweep.Refine()
	w.beginReport()
	if !w.exact && !w.provesFeasible() || !input.AllFinite(w.proof.x) {
		return errUnproven
	}
	for _, theta := range [...]float64{begin, end} {
		c, e := term{0, 1}, term{d.rows(), theta}
		if math.IsInf(theta, 0) {
			c.weight, e.weight = 0, math.Copysign(1, theta)
		}
		if w.readDuals(c, e); !w.provesOptimal() {
			return errUnproven
		}
	}
	piece := Piece{From: min(begin, end), To: max(begin, end), X: slices.Clone(w.proof.x), Basis: w.result.Basis.clone()}
	piece.Value, piece.Slope = w.objective(), floats.Dot(w.e, piece.X)
	piece.Basis.Rows = piece.Basis.Rows[:d.rows()-1]
	if last != nil && w.sameBasis(last.Basis, piece.Basis) {
		last.From, last.To = min(last.From, piece.From), max(last.To, piece.To)
	} else {
		w.out.Pieces = append(w.out.Pieces, piece)
	}
	return nil
}

// sameBasis reports whether a and b differ at most in the sides of equalities.
func (w *sweeper) sameBasis(a, b Basis) bool {
	same := func(first int, a, b []Status) bool {
		for i := range a {
			fixed := w.data.given.Lower[first+i] == w.data.given.Upper[first+i]
			if a[i] != b[i] && (!fixed || a[i] == Basic || b[i] == Basic) {
				return false
			}
		}
		return true
	}
	return same(0, a.Variables, b.Variables) && same(w.data.rowVariable(0), a.Rows, b.Rows)
}
