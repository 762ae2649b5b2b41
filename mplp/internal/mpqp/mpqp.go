// Package mpqp enumerates the critical regions of a convex parametric quadratic program, or of
// a linear one with the parameter in both its cost and its right-hand side.
//
// The optimality conditions of either are a monotone linear complementarity problem: each row
// has a slack and a multiplier, one of which is zero. The rows and the cost get a symbolic
// perturbation, the same for the whole problem, under which almost every parameter has exactly
// one basis, however the active rows depend on each other. Jones (2005) proposes this in his
// conclusions. The search starts in one region, finds its facets, and crosses each.
//
// Such regions need not meet facet to facet, so a crossing finds all that lie across a facet,
// not one. Each region is computed from the data and its basis alone, and the two sides of each
// facet must name each other and agree on its plane. Regions that don't are redone in a finer
// arithmetic, until all fit. An ill conditioned tableau is first refined from its floats. In exact
// arithmetic, floats still decide each row whose verdict is clear, and a doubt at one facet sends
// only that crossing to a longer arithmetic.
//
// Terms:
//   - A basis is a set of independent active rows that leave y no direction without curvature.
//   - To flip a row is to make it active if it is not, and inactive if it is.
//   - A jump is a facet at which no row can flip alone. The multipliers, or y, then move by a
//     finite length at the facet, until another row takes the place of the first.
//   - An idle row has a slack and a multiplier that are both zero on a whole region.
//   - An exit leads from a facet to a region across it.
//   - The frame is the conditions in balanced units, the stage adds the affine hull of the
//     feasible set, and an oracle is one worker's tableau of one basis.
//   - A level is an arithmetic, from floats to integers.
//   - A strict oracle, as a Walk has, works in floats but takes nothing for zero: it confirms
//     a zero modulo a prime, or gives up with exact.ErrUncertain.
//
// Read region.go first, then cross.go and search.go. Walk, in walk.go, is the search that keeps
// no regions.
package mpqp

import (
	"context"
	"errors"
	"math/big"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Program is: minimise C·y + ½x'·Form·x over the y with Rows·x ≤ B, where x is (y, θ).
type Program struct {
	*partition.Program
	// Form is symmetric. Its block for y, H, is positive definite unless Linear or
	// Semidefinite is set.
	Form input.Matrix
	// ExactForm, if not nil, is to Form what ExactRows is to Rows. Once ctx has
	// ended, its entries don't matter.
	ExactForm func(ctx context.Context, read func([]float64) []*big.Rat) [][]*big.Rat
	// Linear says that H is zero. Among equal optimisers, one with the lexicographically
	// smallest slacks is taken.
	Linear bool
	// Semidefinite says that H may be singular. Without rounding it must be semidefinite,
	// which ExactWeight and RestoreRank see to. Among equal optimisers, that of
	// simplex.Unique is taken: the lexicographically smallest, where there is one.
	Semidefinite bool

	remainder *remainder // of RestoreRank
}

// definite reports whether the cost is strictly convex, so that each feasible parameter has one optimiser.
func (p *Program) definite() bool { return !p.Linear && !p.Semidefinite }

const (
	errBorderline = partition.ErrNoOptimum
	errMismatch   = partition.ErrMismatch
	errNoRegion   = partition.Inconsistent("a neighbour's basis is optimal on no region")
	errOverreach  = partition.Inconsistent("a row that floats took for redundant may be a facet")
	errSensitive  = partition.Inconsistent("a region is too ill conditioned to refine")
)

func uncertain(err error) bool { return errors.Is(err, exact.ErrUncertain) }

// unsettled reports whether a finer arithmetic might avoid err.
func unsettled(err error) bool {
	return errors.As(err, new(partition.Inconsistent)) || errors.Is(err, simplex.ErrStalled) || uncertain(err)
}

// level is how signs are decided.
type level int8

const (
	inFloats     level = iota
	inFineFloats       // with a finer zero, or in a strict oracle always refined
	filtered           // by exact.FilteredModel
	inLongs            // by exact.LongModel
	inIntegers
)

func (l level) exact() bool { return l >= filtered }

// batchSize returns the number of regions that workers finish between two progress reports.
func (l level) batchSize() int {
	if l == inIntegers {
		return 32
	}
	return 256
}

// source returns m in the arithmetic of an exact level.
func (l level) source(m *exact.Model) exact.Source {
	switch l {
	case filtered:
		return m.Filtered()
	case inLongs:
		return m.Long()
	}
	return m
}

// Solve enumerates the regions of p, which tile the parameters that have an optimum.
// With errs.ErrLimit or ctx's error, the partition has the regions finished so far.
// Settings.Method is not read.
//
// A row that holds with equality at every feasible point counts as an equality, and
// its multiplier may be negative.
func Solve(ctx context.Context, p *Program, s partition.Settings) (*partition.Partition, error) {
	out := &partition.Partition{Irregular: true}
	f, err := blankFrame(p, s)
	if err == nil {
		err = f.settle(ctx, out)
	}
	if err != nil {
		return out, err
	}
	least, zero := inFloats, s.Tolerance/tol.Default*tol.Region
	if s.Exact {
		least = inIntegers
	} else if f.lopsided() || f.hidesCurvature() {
		least = filtered
	}
	for {
		out.Stats.Regions = 0
		stage, err := newStage(ctx, f, least, zero, out)
		if err == nil {
			err = enumerate(stage, least, out)
		}
		if !unsettled(err) {
			return out, err
		}
		if err := ctx.Err(); err != nil {
			return out, err
		}
		if errors.Is(err, errBorderline) {
			if err := f.bounded(ctx, out); err != nil {
				return out, err
			}
		}
		switch {
		case least == inIntegers:
			return out, errs.Numerical("%v, although the problem is solvable within the tolerance", err)
		case errors.Is(err, errBorderline) && least == inFloats && zero < s.Tolerance:
			// The data is coarser than the precision, not finer.
			zero = s.Tolerance
		default:
			least, out.Stats.ExactFallbacks = max(least+1, filtered), 1
		}
		out.Stats.Restarts++
	}
}
