package switched

import (
	"cmp"
	"context"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/switched/internal/invariant"
)

// Errors, to be tested with errors.Is. Each is the same value in every package of the library
// that exports it.
var (
	// ErrInvalid says that the input is malformed. The message names the field.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that a number left the range of float64, or that an answer failed its check.
	ErrNumerical = errs.ErrNumerical
	// ErrInfeasible says that every state leaves the constraints sooner or later.
	ErrInfeasible = errs.ErrInfeasible
	// ErrUnbounded says that the cost has no least value on the invariant set.
	ErrUnbounded = errs.ErrUnbounded
)

// The three things that can keep the outer sets from ever reaching the invariant set. An error
// matches each that applies, besides ErrLimit if an iteration stopped, or ErrInvalid if a
// function needs it to be absent.
var (
	// ErrUnstable says that the joint spectral radius is 1 or more.
	ErrUnstable = invariant.ErrUnstable
	// ErrOriginNotInterior says that the origin is on the boundary of the constraints, or outside.
	ErrOriginNotInterior = invariant.ErrOriginNotInterior
	// ErrUnboundedSet says that the constraints are unbounded, as is every outer set so far.
	ErrUnboundedSet = invariant.ErrUnboundedSet
)

// Method selects how [Maximize] works. All are exact.
type Method int

// The methods.
const (
	// Auto is Hull for a Convex objective, and in the plane while the vertices are few. Otherwise it is
	// BranchAndBound in turns with Hull, which then drops the states that the bounds rule out.
	Auto Method = iota
	// Hull keeps the vertices of the reachable polytope at each step (Wu and He 2020, Algorithm 1).
	Hull
	// BranchAndBound searches the tree of sequences, with proven bounds on the growth that remains.
	// It is for Norm and Linear. It is slow where many sequences tie, as those of commuting matrices do.
	BranchAndBound
)

// Inner selects the invariant ellipsoids behind an inner bound.
type Inner int

// The inner bounds. The numbers are those of Ahmadi and Günlük (2018).
const (
	// AutoInner is OptimizedInner, or FixedInner where that program would be too large.
	AutoInner Inner = iota
	// OptimizedInner chooses the ellipsoids along with the point: (2.23) and (3.17).
	OptimizedInner
	// FixedInner uses those of [InvariantEllipsoids] at every level: (2.20) and (3.9).
	FixedInner
	// NoInner makes [SolveRobustLP] skip the inner bounds.
	NoInner
)

// Options adjusts a computation. Nil and the zero value mean the defaults.
type Options struct {
	// Method is for Maximize.
	Method Method

	// Inner is for SolveRobustLP, SolveRobustQP and InnerBound.
	Inner Inner

	// Workers is the number of goroutines. The default is GOMAXPROCS. It has no
	// effect on the result.
	Workers int

	// Tolerance is the relative error that the data is taken to have, at most 0.01. The default is
	// 1e-9. A sequence is optimal if none beats it by this share, and a row that cuts less than this
	// share off a set is redundant.
	Tolerance float64

	// Exact takes float data literally. Maximize then runs Hull without rounding. Reachable and
	// OligoVertex do so unasked for integer data, and Mortal always. The other functions
	// have no exact mode, and return ErrInvalid.
	Exact bool

	// MaxNodes ends a search with ErrLimit soon after that many states, or for a radius
	// that many products and LPs. The default is 2²² for a radius, and otherwise no limit.
	MaxNodes int

	// MaxOutput caps the states, vertices or rows held at a time, with ErrLimit. The default is
	// 10,000 rows for an outer set, and otherwise as many as fit in about 300 MB.
	MaxOutput int

	// MaxSteps caps the level of the outer sets, with ErrLimit. The default is 1,000, and
	// 10,000 if they go on beyond that with none of the three barriers in their way, or with constraints
	// that are slack or constant by then, as those of a reference governor are.
	MaxSteps int

	// MaxInnerSteps is the last level for which SolveRobustLP computes an inner bound. The default is 10.
	MaxInnerSteps int

	// MaxEllipsoids caps the ellipsoids whose intersection is invariant, with ErrLimit. The default is 32.
	MaxEllipsoids int

	// Progress, if not nil, is called now and then on the caller's goroutine.
	Progress func(Progress)
}

// Stats counts the work of a computation.
type Stats struct {
	// Nodes counts the states formed, and Products the products of matrices.
	Nodes, Products int
	// Steps is the number of steps that the outer sets, or the stages of Reachable, have taken.
	Steps int
	// Vertices is the greatest number of vertices in one polytope.
	Vertices int
	// LPs counts the linear programs solved, and Pivots their pivots.
	LPs, Pivots int
	// SDPs counts the semidefinite programs solved.
	SDPs int
	// ExactFallbacks is 1 if the best state underflowed, and Maximize ran again in exact arithmetic.
	ExactFallbacks int
}

// Progress says how far a computation has come.
type Progress struct {
	Stats
	// Value is that of the best sequence or safe point so far, and Bound is what none can beat: an upper
	// bound for Maximize and JointSpectralRadius, and a lower bound for SolveRobustLP. They are
	// infinite while nothing is known, and zero for the other functions.
	Value, Bound float64
}

// settings checks ctx and o, and fills in the defaults that all functions share.
func (o *Options) settings(ctx context.Context) (s Options, err error) {
	if o != nil {
		s = *o
	}
	switch {
	case s.Method < Auto || s.Method > BranchAndBound:
		return s, errs.Invalid("Options.Method is %d", s.Method)
	case s.Inner < AutoInner || s.Inner > NoInner:
		return s, errs.Invalid("Options.Inner is %d", s.Inner)
	}
	s.Tolerance, err = input.Tolerance(s.Tolerance)
	err = cmp.Or(err, input.Count("Options.Workers", s.Workers), input.Count("Options.MaxNodes", s.MaxNodes),
		input.Count("Options.MaxOutput", s.MaxOutput), input.Count("Options.MaxSteps", s.MaxSteps),
		input.Count("Options.MaxInnerSteps", s.MaxInnerSteps), input.Count("Options.MaxEllipsoids", s.MaxEllipsoids),
		input.Context(ctx))
	s.Workers = input.Workers(s.Workers)
	return s, err
}

// floatSettings is settings for a function without an exact mode.
func (o *Options) floatSettings(ctx context.Context) (Options, error) {
	if o != nil && o.Exact {
		return Options{}, errs.Invalid("Options.Exact is set, but this function works in floats")
	}
	return o.settings(ctx)
}

// outputBytes is the memory that the default of MaxOutput stands for.
const outputBytes = 300 << 20
