package lp

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// Errors, to be tested with errors.Is. Each is the same value in every package
// of the library that exports it.
var (
	// ErrInfeasible says that no point meets the constraints. Result.Farkas proves it.
	ErrInfeasible = errs.ErrInfeasible
	// ErrUnbounded says that the objective has no finite optimum. Result.Ray proves it.
	ErrUnbounded = errs.ErrUnbounded
	// ErrInvalid says that the input is malformed. The message names the field.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that no answer in float64 passed its check.
	ErrNumerical = errs.ErrNumerical
)

// Problem is the linear program
//
//	minimise    C·x + Offset
//	subject to  RowLower ≤ Ax ≤ RowUpper,  Lower ≤ x ≤ Upper.
//
// A nil slice of bounds is no bound, so variables are free by default. Single
// bounds may be infinite, and equal bounds make an equality.
type Problem struct {
	// C is the cost. Its length is the number of variables.
	C []float64
	// A has a column for each variable. Nil stands for no rows. A matrix that
	// implements mat.NonZeroDoer, as SparseMatrix does, is read through that.
	A                  mat.Matrix
	RowLower, RowUpper []float64
	Lower, Upper       []float64
	Offset             float64
	// Maximize turns the problem into a maximisation.
	Maximize bool
}

// shape checks everything in p but the entries of A.
func (p *Problem) shape() (rows, cols int, err error) {
	if p == nil {
		return 0, 0, errs.Invalid("Problem is nil")
	}
	rows, cols = input.Dims(p.A)
	switch {
	case len(p.C) == 0:
		return 0, 0, errs.Invalid("C is empty")
	case rows > 0 && cols != len(p.C):
		return 0, 0, errs.Invalid("A has %d columns, but C has length %d", cols, len(p.C))
	case !input.Finite(p.Offset):
		return 0, 0, errs.Invalid("Offset is %v", p.Offset)
	}
	cols = len(p.C)
	for _, err := range [...]error{
		input.Vector("C", p.C, cols),
		input.Bounds("Lower", p.Lower, cols, math.Inf(-1)),
		input.Bounds("Upper", p.Upper, cols, math.Inf(1)),
		input.Bounds("RowLower", p.RowLower, rows, math.Inf(-1)),
		input.Bounds("RowUpper", p.RowUpper, rows, math.Inf(1)),
	} {
		if err != nil {
			return 0, 0, err
		}
	}
	return rows, cols, nil
}

// Method selects the simplex variant. All give the same optimal value. The sparse
// engine perturbs the problem, and may undo that with pivots of the other kind.
type Method int

// The methods.
const (
	// Auto takes primal pivots from a feasible basis and dual pivots from others.
	Auto Method = iota
	// Primal takes primal pivots only, also to become feasible.
	Primal
	// Dual takes dual pivots only, also to become dual feasible.
	Dual
)

// Options adjusts a solve. Nil and the zero value mean the defaults.
type Options struct {
	Method Method
	Engine Engine

	// SkipPresolve keeps the sparse engine from shrinking a problem that it
	// solves without a starting basis.
	SkipPresolve bool

	// Lexicographic asks for the one optimal basis that does not depend on
	// the method or the starting basis (Jones 2005, Algorithm 8.2). Its X is
	// the lexicographically smallest optimiser: x[0] is as small as it can
	// be, then x[1], and so on. A variable with no least value takes its
	// greatest, and the rows settle one that has neither. Both engines give
	// that X, but where several bases describe it, only the dense engine's
	// choice among them is independent of the start.
	Lexicographic bool

	// Exact takes the data literally. The final basis is verified, and if
	// need be repaired, in integer arithmetic, and the results are its exact
	// values rounded to float64. That is the work of the dense engine, whose
	// limit on size then applies.
	Exact bool

	// Tolerance is the relative error that the data is taken to have, at most
	// 0.01. The default is 1e-9. An optimum may break a bound by this share of
	// the row's terms or of the distances between bounds, whichever is less.
	Tolerance float64

	// MaxPivots, if positive, ends a solve with ErrLimit after that many pivots.
	MaxPivots int

	// Progress, if not nil, is called now and then during a long solve.
	Progress func(Stats)
}

// resolve checks o and fills in its defaults.
func (o *Options) resolve() (Options, error) {
	var r Options
	if o != nil {
		r = *o
	}
	if r.Method < Auto || r.Method > Dual {
		return r, errs.Invalid("Options.Method is %d", r.Method)
	}
	if r.Engine < AutoEngine || r.Engine > SparseEngine {
		return r, errs.Invalid("Options.Engine is %d", r.Engine)
	}
	var err error
	if r.Tolerance, err = input.Tolerance(r.Tolerance); err != nil {
		return r, err
	}
	return r, input.Count("Options.MaxPivots", r.MaxPivots)
}

// poll reports progress and enforces the cap on pivots.
func (o *Options) poll(stats Stats) error {
	if o.Progress != nil {
		o.Progress(stats)
	}
	if o.MaxPivots > 0 && stats.Pivots >= o.MaxPivots {
		return errs.Limit("Options.MaxPivots is %d", o.MaxPivots)
	}
	return nil
}
