package portfolio

import (
	"cmp"
	"context"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// Errors, to be tested with errors.Is. Each is the same value in every package
// of the library that exports it.
var (
	// ErrInfeasible says that no portfolio meets the target or the constraints.
	ErrInfeasible = errs.ErrInfeasible
	// ErrUnbounded says that the objective has no minimum. In a market that is an arbitrage.
	ErrUnbounded = errs.ErrUnbounded
	// ErrInvalid says that the input is malformed. The message names the field.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that a number overflows, or that an answer failed its check.
	ErrNumerical = errs.ErrNumerical
)

// Method selects the search of a sparse QP. All are exact.
type Method int

// The methods.
const (
	// Auto bounds by perspective relaxations and by the box, and uses both to decide
	// variables without branching.
	Auto Method = iota
	// BoxSearch has the box bound alone, from an inverse that is updated from node to
	// node. It is not for LongOnly.
	BoxSearch
	// DiagonalSearch is the search of Gao (2009, §5.3.1): BoxSearch, with DiagonalBound
	// at the root. It needs a definite matrix, and is not for LongOnly.
	DiagonalSearch
)

// Options adjusts a search. Nil and the zero value mean the defaults.
type Options struct {
	Method Method

	// Workers is the number of goroutines, of which at most 64 are used. The default
	// is GOMAXPROCS. It has no effect on the result.
	Workers int

	// Tolerance is the relative gap at which an answer counts as optimal, at most
	// 0.01. The default is 1e-9.
	Tolerance float64

	// MaxNodes ends a search with ErrLimit soon after that many nodes. The default
	// is no limit; memory stays bounded all the same.
	MaxNodes int

	// Progress, if not nil, is called now and then on the caller's goroutine.
	Progress func(Progress)
}

// Stats counts the work of a search.
type Stats struct {
	// Nodes counts the nodes of the branch and bound.
	Nodes int
}

// Progress says how far a search has come.
type Progress struct {
	Stats
	// Value is the best objective so far or +Inf, and Bound a lower bound on the optimum.
	// The objective is the value of a SparseQP, and the Objective of a portfolio. Where
	// that is maximised, Value starts at -Inf and Bound is an upper bound.
	Value, Bound float64
}

func newProgress(value, bound float64, nodes int) Progress {
	return Progress{Stats{nodes}, value, min(bound, value)}
}

// outcome returns the fields that a result has from the end of its search.
func (p Progress) outcome() (bound, gap float64, stats Stats) {
	return p.Bound, bnb.Gap(p.Value, p.Bound), p.Stats
}

type settings struct {
	Options
	search bnb.Settings
}

// settings checks ctx and o, and fills in the defaults.
func (o *Options) settings(ctx context.Context) (s settings, err error) {
	if o != nil {
		s.Options = *o
	}
	if s.Method < Auto || s.Method > DiagonalSearch {
		return s, errs.Invalid("Options.Method is %d", s.Method)
	}
	if s.Tolerance, err = input.Tolerance(s.Tolerance); err != nil {
		return s, err
	}
	s.search, err = bnb.NewSettings(s.Workers, s.MaxNodes)
	return s, cmp.Or(err, input.Context(ctx))
}

var errNil = errs.Invalid("the problem is nil")

func checkOverflow(results ...float64) error {
	if !input.AllFinite(results) {
		return errs.Numerical("the result overflows")
	}
	return nil
}
