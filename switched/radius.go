package switched

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/switched/internal/jsr"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// RadiusResult is the outcome of [JointSpectralRadius] and [ConstrainedRadius].
type RadiusResult struct {
	// Lower and Upper enclose the radius.
	Lower, Upper float64
	// Sequence is the best product found, first step first. Repeating it grows a state by Lower per step.
	Sequence []int
	// Exact says that no product beats Sequence: an invariant polytope or ellipsoid has closed,
	// and the bounds agree to 1e-10.
	Exact bool
	Stats
	// Start is the state of the automaton at which Sequence begins and ends, for ConstrainedRadius.
	Start int
}

// JointSpectralRadius bounds the fastest growth per step that any sequence of the matrices sustains.
// Every sequence takes every state to 0 if and only if that is below 1.
//
// It stops once Upper ≤ (1+gap)·Lower or the value is exact, so a gap of 0 asks for the exact value. No method
// can always reach that. With ErrLimit or ctx's error, the result holds the bounds so far. The gap decides only
// when the computation stops, so a smaller one never gives worse bounds.
func JointSpectralRadius(ctx context.Context, matrices []mat.Matrix, gap float64, o *Options) (*RadiusResult, error) {
	f, s, err := readRadius(ctx, matrices, gap, o)
	if err != nil {
		return nil, err
	}
	return s.radius(ctx, f, matrixset.Free(len(f.Matrices)), gap)
}

func readRadius(ctx context.Context, matrices []mat.Matrix, gap float64, o *Options) (f matrixset.Family, s Options, err error) {
	if s, err = o.floatSettings(ctx); err != nil {
		return f, s, err
	}
	if !(gap >= 0 && input.Finite(gap)) {
		return f, s, errs.Invalid("gap is %v, want a finite number from 0 up", gap)
	}
	f, err = matrixset.Read("matrices", matrices)
	return f, s, err
}

// radius bounds the growth along the paths of g. The result's Sequence lists edges.
func (o Options) radius(ctx context.Context, f matrixset.Family, g matrixset.Graph, gap float64) (*RadiusResult, error) {
	job := &jsr.Job{
		Workers: o.Workers, Gap: gap, MaxWork: cmp.Or(o.MaxNodes, 1<<22),
		MaxHeld: min(cmp.Or(o.MaxOutput, outputBytes/(24*f.N*(f.N+len(f.Matrices)/g.Nodes)+256)), 1<<26),
	}
	stats := func() Stats {
		return Stats{Products: job.Products, Vertices: job.Vertices, LPs: job.LPs, Pivots: job.Pivots}
	}
	if o.Progress != nil {
		job.Progress = func(b jsr.Bounds) { o.Progress(Progress{stats(), b.Lower, b.Upper}) }
	}
	b, err := job.Radius(ctx, f, g)
	return &RadiusResult{Lower: b.Lower, Upper: b.Upper, Sequence: b.Word, Exact: err == nil && b.Closed(), Stats: stats()}, err
}
