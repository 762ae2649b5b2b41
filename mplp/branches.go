package mplp

import (
	"context"
	"fmt"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// brancher solves the convex programs of a problem with discrete choices, and counts the work.
type brancher struct {
	settings partition.Settings
	stats    partition.Stats
}

// newBrancher checks the options for a law of n variables and d parameters.
func newBrancher(ctx context.Context, o *Options, n, d int) (*brancher, error) {
	// A piece is held with its corners, and its cost in twice the precision.
	s, err := o.settings(n+4*d+8, d)
	if err == nil {
		err = input.Context(ctx)
	}
	return &brancher{settings: s}, err
}

// branch is the solution of one convex program.
type branch struct {
	hybrid.Branch
	unit  []float64
	stats partition.Stats
}

// branchTask is a convex program with what its pieces need.
type branchTask struct {
	*task
	// linear and form are its cost, as for hybrid.Compose. form is called at most once.
	linear []float64
	form   func() [][]twofold.Number
	// quadratic says that its optimal cost, or that of another branch, may be.
	quadratic bool
	// keep is the number of variables that the law has.
	keep int
	// A region in which one of the first rows, as many as fences, holds the optimiser back is left out.
	fences int
}

// solve returns the pieces of a task, on the given number of workers.
func (b *brancher) solve(ctx context.Context, t branchTask, workers int) (out branch, err error) {
	o := &Options{Workers: workers, MaxRegions: b.settings.MaxRegions, Tolerance: b.settings.Tolerance, Exact: b.settings.Exact}
	if !t.complementary() {
		o.Method = Method(b.settings.Method)
	}
	settings, err := t.settings(o)
	if err != nil {
		return out, err
	}
	p, err := t.partition(ctx, settings)
	if out.stats, out.unit = p.Stats, p.Unit; err != nil {
		return out, err
	}
	out.Convex, out.Limits, out.Quadratic = t.Form.Rows == 0, p.Limits, t.quadratic
	d, form := t.Rows.Cols-len(t.C), t.form()
	for i := range p.Regions {
		r := &p.Regions[i]
		if len(r.Basis) > 0 && int(r.Basis[0]) < t.fences {
			continue
		}
		out.Pieces = append(out.Pieces, &hybrid.Piece{
			Facets: slices.Clone(r.Facets), Equalities: p.Equalities, Law: slices.Clone(r.Law[:t.keep*(d+1)]),
			Cost: hybrid.Compose(r.Law, d, t.linear, form), Seed: slices.Clone(r.Seed),
		})
	}
	return out, nil
}

// count adds the work of a solve, and reports the total with the given number of regions held.
func (b *brancher) count(work partition.Stats, held int) error {
	s := &b.stats
	s.Regions, s.Pivots, s.AdjacencyLPs, s.RedundancyTests = held, s.Pivots+work.Pivots, s.AdjacencyLPs+work.AdjacencyLPs, s.RedundancyTests+work.RedundancyTests
	s.Restarts, s.ExactFallbacks = s.Restarts+work.Restarts, max(s.ExactFallbacks, work.ExactFallbacks)
	if b.settings.Progress != nil {
		b.settings.Progress(*s)
	}
	if held > b.settings.MaxRegions {
		return b.settings.TooMany()
	}
	return nil
}

var errNoChoice = fmt.Errorf("%w: no choice of the modes and binary variables is feasible for any parameter", ErrInfeasible)

// finish returns the solution with the given pieces.
func (b *brancher) finish(ctx context.Context, f hybrid.Frame, pieces []*hybrid.Piece, choices [][]int) (*Solution, error) {
	law, err := hybrid.NewLaw(ctx, f, pieces, choices, b.settings.Tolerance)
	switch {
	case err != nil:
		return nil, err
	case len(law.Pieces) == 0:
		return nil, errs.Numerical("the feasible set is too thin for floats, but not flat")
	}
	return piecewise(law, b.stats), b.count(partition.Stats{}, len(law.Pieces))
}
