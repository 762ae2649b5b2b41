package lqr

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/lqr/internal/riccati"
)

// defaultGap is the relative gap at which a search ends. It is finer than tol.Default, since the
// choices of late steps change the cost little once the state has decayed.
const defaultGap = 1e-12

// Errors, to be tested with errors.Is. The first three are the same values in every
// package of the library that exports them.
var (
	// ErrInvalid says that the input is malformed. The message names the field.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that a cost overflows, or that an answer failed its check.
	ErrNumerical = errs.ErrNumerical
	// ErrNotStabilizable says that B cannot move a mode of A that is not stable.
	ErrNotStabilizable = errors.New("not stabilisable")
	// ErrNotDetectable says that C cannot see a mode of A that is not stable.
	ErrNotDetectable = errors.New("not detectable")
	// ErrMarginalMode says that the weights ignore a mode on the unit circle, or in continuous
	// time on the imaginary axis, so that no stabilising feedback is optimal.
	ErrMarginalMode = errors.New("unweighted marginal mode")
)

// Unlimited is a number of moves or switches that is no limit.
const Unlimited = math.MaxInt

// Method selects how a plan is found. All are exact.
type Method int

// The methods.
const (
	// Auto is DynamicProgramming for a scalar state, Condensed where that is
	// accurate, and otherwise Tree.
	Auto Method = iota
	// DynamicProgramming builds the sets of the policy (Gao 2009, Theorems 2.3 and 3.3).
	DynamicProgramming
	// Tree branches on the choices in time order. Its bounds come from the policy's
	// sets, thinned by merging pairs. It keeps its accuracy however unstable A is.
	Tree
	// SemidefiniteTree is Tree with each large set replaced by the solution of an
	// SDP (Gao 2009, Procedure 1).
	SemidefiniteTree
	// Condensed eliminates the states and solves a sparse QP (Gao 2009, §2.3.1). It is
	// not for Switched, and gives ErrNumerical if that QP is too ill-conditioned.
	Condensed
	// CondensedBox is Condensed with a search on the box bound alone (§5.2.1).
	CondensedBox
	// CondensedDiagonal is the thesis's own search (§5.3.1): CondensedBox, with the bound
	// of the best axis-aligned ellipsoid at the root.
	CondensedDiagonal
	// CondensedScalar is Condensed with a search that bounds each node by the nearest problem
	// with one state (§2.3.2). That takes an SDP for each node, so it is for short horizons.
	CondensedScalar
)

// Options adjusts a solve. Nil and the zero value mean the defaults.
type Options struct {
	// Method has no effect on policies and bounds.
	Method Method

	// Workers is the number of goroutines. The default is GOMAXPROCS. It has no
	// effect on the result.
	Workers int

	// Tolerance is the relative gap at which a plan counts as optimal, at most 0.01.
	// The default is 1e-12.
	Tolerance float64

	// MaxNodes ends a search with ErrLimit soon after that many nodes. The default
	// is no limit; memory stays bounded all the same.
	MaxNodes int

	// MaxForms ends dynamic programming with ErrLimit. The default is as many
	// quadratic forms as fit in about 200 MB.
	MaxForms int

	// Progress, if not nil, is called now and then on the caller's goroutine.
	Progress func(Progress)
}

// Stats counts the work of a solve.
type Stats struct {
	// Nodes counts the nodes of the branch and bound.
	Nodes int
	// Forms counts the quadratic forms that dynamic programming kept.
	Forms int
	// SDPs counts the semidefinite programs solved.
	SDPs int
	// Fallbacks counts the times that an SDP could not be set up or trusted, and a weaker bound
	// took its place. For problem (SP) that is the parallel sum of the set. The bounds still hold.
	Fallbacks int
}

// Progress says how far a solve has come.
type Progress struct {
	Stats
	// Cost is that of the best plan so far or +Inf, and Bound a lower bound on the optimum.
	Cost, Bound float64
}

type settings struct {
	Options
	search bnb.Settings
}

// settings checks ctx and o, and fills in the defaults for n states.
func (o *Options) settings(ctx context.Context, n int) (s settings, err error) {
	if o != nil {
		s.Options = *o
	}
	if s.Method < Auto || s.Method > CondensedScalar {
		return s, errs.Invalid("Options.Method is %d", s.Method)
	}
	_, bad := input.Tolerance(s.Tolerance)
	s.search, err = bnb.NewSettings(s.Workers, s.MaxNodes)
	err = cmp.Or(err, bad, input.Count("Options.MaxForms", s.MaxForms), input.Context(ctx))
	s.Tolerance, s.MaxForms = cmp.Or(s.Tolerance, defaultGap), cmp.Or(s.MaxForms, 200<<20/(16*n*n+128))
	return s, err
}

func (s settings) reduction() riccati.Reduction {
	r := riccati.Reduction{MaxForms: s.MaxForms, Workers: s.search.Workers}
	if s.Progress != nil {
		r.Progress = func(forms int) { s.Progress(Progress{Stats: Stats{Forms: forms}, Cost: math.Inf(1)}) }
	}
	return r
}

func checkRange(name string, value, most int) error {
	if value < 0 || value > most {
		return errs.Invalid("%s is %d, want 0 to %d", name, value, most)
	}
	return nil
}

// checkHorizon rejects a horizon for which not even a plan would fit in memory.
func checkHorizon(horizon, n, m int) error {
	if horizon < 1 {
		return errs.Invalid("Horizon is %d, want at least 1", horizon)
	}
	return input.Size("the plan", float64(horizon), float64((n+m)*n+64))
}
