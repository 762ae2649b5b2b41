package mplp

import (
	"errors"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// ErrOutside says that a state or parameter is infeasible.
var ErrOutside = errors.New("outside the feasible set: soften the limits, or widen the domain")

// Errors, to be tested with errors.Is. Each is the same value in every package
// of the library that exports it.
var (
	// ErrInfeasible says that no parameter is feasible. Solution.Farkas proves it.
	ErrInfeasible = errs.ErrInfeasible
	// ErrUnbounded says that no feasible parameter has a finite optimum.
	// Solution.Ray proves it. If one has, all have.
	ErrUnbounded = errs.ErrUnbounded
	// ErrInvalid says that the input is malformed. The message names the field.
	ErrInvalid = errs.ErrInvalid
	// ErrLimit says that a cap on work or memory was reached.
	ErrLimit = errs.ErrLimit
	// ErrNumerical says that no precision gave a consistent answer.
	ErrNumerical = errs.ErrNumerical
)

// Method selects how the regions are enumerated. All give the same regions in the
// same order. A problem with a quadratic cost, or with the parameter in both its cost
// and its constraints, takes only Auto and Basic, and in [Stream] and [RunJob] ReverseSearch.
type Method int

// The methods.
const (
	// Auto is the fastest. It searches as Basic does, but knows a facet that has
	// been crossed from the other side, as FacetBased does.
	Auto Method = iota
	// Basic crosses every facet of every region (Jones 2005, Algorithm 9.2).
	Basic
	// FacetBased remembers facets, and crosses only those whose other side is
	// unknown (Jones 2005, Algorithm 9.3).
	FacetBased
	// PrimalDual is FacetBased, but also keeps the convex hull of the pieces of the
	// cost, which shows many rows to be redundant without an LP (Jones 2005,
	// Algorithms 9.4 and 9.5). That hull can be far larger than the solution.
	PrimalDual
	// ReverseSearch follows a tree of the regions, and never has to look one up
	// (Jones 2005, Algorithm 9.6). It is the method of [Stream] and [RunJob].
	ReverseSearch
)

// Options adjusts a solve. Nil and the zero value mean the defaults.
type Options struct {
	Method Method

	// Workers is the number of goroutines. The default is GOMAXPROCS. It has no
	// effect on the result.
	Workers int

	// MaxRegions ends the enumeration with ErrLimit. The default is as many
	// regions as fit in about 500 MB, and for a [Stream] that keeps none, no limit.
	MaxRegions int

	// Tolerance is the relative error that the data is taken to have, at most
	// 0.01. The default is 1e-9. A parameter within this share of the feasible
	// set's size counts as inside. Regions a thousand times thinner are kept.
	Tolerance float64

	// Exact takes the data literally, and makes every decision in integer
	// arithmetic. It is slower by a factor of a hundred or more.
	Exact bool

	// MaxIterations caps the changes of the active set in one step of an
	// [Online]. Zero is no cap.
	MaxIterations int
	// MaxNodes caps the convex problems that one step solves in a search over modes or binary
	// variables. MaxIterations then applies to each of them. Zero is no cap.
	MaxNodes int

	// Progress, if not nil, is called now and then on the caller's goroutine.
	Progress func(Stats)
}

// Stats counts the work of a solve.
type Stats struct {
	// Regions is the number of regions finished.
	Regions int
	// Pivots counts the pivots of all oracles.
	Pivots int
	// AdjacencyLPs counts the facets crossed.
	AdjacencyLPs int
	// RedundancyTests counts the rows of regions that were tested for being facets, in
	// the problems that take every Method.
	RedundancyTests int
	// Restarts counts the enumerations that failed their check and were repeated
	// at another precision.
	Restarts int
	// ExactFallbacks is 1 if floats did not suffice, and exact signs were used without
	// Options.Exact. A stream, which always has them, does not count that.
	ExactFallbacks int
}

// defaultBytes is about the most memory that the default of Options.MaxRegions allows.
const defaultBytes = 500 << 20

// settings checks o and fills in its defaults, for n variables and d parameters.
func (o *Options) settings(n, d int) (partition.Settings, error) {
	var given Options
	if o != nil {
		given = *o
	}
	s := partition.Settings{Method: partition.Method(given.Method), Exact: given.Exact, Workers: given.Workers, MaxRegions: given.MaxRegions}
	if given.Method < Auto || given.Method > ReverseSearch {
		return s, errs.Invalid("Options.Method is %d", given.Method)
	}
	var err error
	if s.Tolerance, err = input.Tolerance(given.Tolerance); err != nil {
		return s, err
	}
	if err := errors.Join(input.Count("Options.Workers", s.Workers), input.Count("Options.MaxRegions", s.MaxRegions)); err != nil {
		return s, err
	}
	s.Workers = input.Workers(s.Workers)
	if s.MaxRegions == 0 {
		// A region has a law, multipliers, and about 3d facets, held twice.
		s.MaxRegions = max(defaultBytes/(8*(n+6*d)*(d+1)+32*n+256*d+512), 1)
	}
	if given.Progress != nil {
		s.Progress = func(stats partition.Stats) { given.Progress(Stats(stats)) }
	}
	return s, nil
}
