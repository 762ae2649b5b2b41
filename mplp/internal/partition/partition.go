// Package partition enumerates the critical regions of a multiparametric linear
// program (Jones 2005, chapter 9).
//
// The cost and the right-hand side get one symbolic perturbation each, the same
// for the whole problem, so that every region has exactly one basis and the
// regions form a complex. Each region is computed from the data and its basis
// alone. That makes the result independent of the order of discovery, and makes
// the final check a real one: the two sides of every inner facet, found
// separately, must name each other. If they don't, the whole enumeration is
// repeated at a finer precision, and then with exact signs. A Walk, which keeps no
// regions, has exact signs from the start.
package partition

import (
	"context"
	"errors"
	"math/big"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// Program is: minimise C·y over the (y, θ) with Rows·(y, θ) ≤ B.
type Program struct {
	C, B []float64
	Rows input.Matrix
	// ExactRows, if not nil, computes Rows without rounding from the data that it
	// came from, as read gives that.
	ExactRows func(read func([]float64) []*big.Rat) [][]*big.Rat
}

// Method is an enumeration. It has the values of mplp.Method.
type Method int

// The methods.
const (
	// Auto is Basic, but does not cross back over a facet that it came by.
	Auto Method = iota
	Basic
	FacetBased
	PrimalDual
	ReverseSearch
)

// Settings adjusts Solve. No field has a default.
type Settings struct {
	Method     Method
	Exact      bool
	Tolerance  float64
	Workers    int
	MaxRegions int
	// Progress, if not nil, is called between batches on the caller's goroutine.
	Progress func(Stats)
}

// Stats counts work. It has the fields of mplp.Stats.
type Stats struct {
	Regions, Pivots, AdjacencyLPs, RedundancyTests, Restarts, ExactFallbacks int
}

// Marks in Region.Neighbors.
const (
	Boundary   = -1 // the facet bounds the feasible set
	Unexplored = -2 // the enumeration stopped before it got there
)

// Region is a critical region. An affine function of θ is stored as its
// coefficients followed by its constant.
type Region struct {
	// Basis lists the rows that define the optimiser, ascending, and Dual
	// their multipliers.
	Basis []int32
	Dual  []float64
	// Law has a function for each entry of y, and then, unless the cost is quadratic, one for that.
	Law []float64
	// Steepness is the greatest coefficient of y in balanced units, and at least 1.
	Steepness float64
	// Facets has a function for each facet, at most zero within the region. It
	// measures the distance in the maximum norm of Partition.Unit.
	Facets    []float64
	Neighbors []int32
	// Seed is a point of the region.
	Seed []float64

	// Curvature, if not nil, is a symmetric matrix, by rows, that adds ½δ'·Curvature·δ
	// to the cost's function in Law, where δ is θ less Partition.Center. Only laws
	// from files of version 1 need it.
	Curvature []float64
	// DualGain, if not nil, has for each entry of Dual its gradient by θ.
	DualGain []float64
	// Adjacent, if not nil, lists all regions that border this one, ascending. It is
	// set where a facet has several across it, of which Neighbors names one.
	Adjacent []int32
}

// Partition is the solution of a Program.
type Partition struct {
	Regions []Region
	// Equalities has functions that are zero on the feasible set, and Limits
	// functions that are at most zero on it, with repeats. Together they define it.
	Equalities, Limits []float64
	// The regions lie about Center. Unit is a natural length along each axis,
	// and Reach is their size in such units, or zero if they are cones.
	Center, Unit []float64
	Reach        float64
	// Irregular says that the regions need not be the pieces of a convex or concave
	// piecewise-affine function, nor meet facet to facet, as those of a QP need not.
	Irregular bool
	// Multipliers, if not nil, computes a region's Dual and DualGain, which it then does not
	// hold. It is safe for concurrent use.
	Multipliers func(r *Region) (dual, gain []float64)
	// Links, which only a Walk sets, has those of each region.
	Links [][]Link

	// Farkas comes with errs.ErrInfeasible: nonnegative multipliers under which
	// Rows adds up to zero and B to less. Ray comes with errs.ErrUnbounded.
	Farkas, Ray []float64
	Stats       Stats
}

// MultipliersOf returns the Dual and DualGain of one of p's regions.
func (p *Partition) MultipliersOf(r *Region) (dual, gain []float64) {
	if p.Multipliers != nil {
		return p.Multipliers(r)
	}
	return r.Dual, r.DualGain
}

const errBorderline, errMismatch = ErrNoOptimum, ErrMismatch

// arithmetic says how signs are decided. The zero value is integers.
type arithmetic struct {
	// zero is the relative size below which a float counts as zero, or 0 if the
	// tableau is not one of floats.
	zero float64
	// modular confirms each zero of the floats modulo a prime.
	modular bool
	// filtered is exact.FilteredModel.
	filtered bool
}

// exact reports whether no sign rests on a tolerance.
func (a arithmetic) exact() bool { return a.zero == 0 || a.modular }

// rung is the arithmetics of one enumeration. Each takes on the regions that the
// one before it is unsure of.
type rung []arithmetic

// exact reports whether no sign rests on a tolerance.
func (r rung) exact() bool { return r[len(r)-1] == arithmetic{} }

// exactRung returns the fastest way to exact signs that the settings allow.
func (s Settings) exactRung() rung {
	if s.Exact {
		return rung{{}}
	}
	return rung{{zero: tol.Region, modular: true}, {filtered: true}, {}}
}

// Solve enumerates the regions of p. With errs.ErrLimit or ctx's error, the
// partition has the regions finished so far.
func Solve(ctx context.Context, p *Program, s Settings) (*Partition, error) {
	out := new(Partition)
	f, err := newFrame(ctx, p, s, out)
	if err != nil {
		return out, err
	}
	scale := s.Tolerance / tol.Default
	ladder := []rung{{{zero: scale * tol.Region}}, {{zero: scale * tol.FineRegion}}, s.exactRung(), {{}}}
	if s.Exact {
		ladder = ladder[3:]
	}
	for attempt := 0; attempt < len(ladder); attempt++ {
		if out.Stats.Restarts = attempt; ladder[attempt].exact() && !s.Exact {
			out.Stats.ExactFallbacks = 1
		}
		if err = enumerate(ctx, f, ladder[attempt], s, out); !contradictory(err) {
			return out, err
		}
		if errors.Is(err, errBorderline) && attempt == 0 && !s.Exact {
			// The data is coarser than the precision, not finer.
			ladder[1][0].zero = s.Tolerance
		}
	}
	out.Regions = nil
	return out, errs.Numerical("%v, although the problem is solvable within the tolerance", err)
}
