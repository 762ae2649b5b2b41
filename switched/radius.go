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

// RadiusResult is the outcome of [JointSpectralRadius].
type RadiusResult struct {
	// Lower and Upper enclose the radius.
	Lower, Upper float64
	// Sequence is the best product found, first step first. Repeating it grows a state by Lower per step.
	Sequence []int
	// Exact says that no product beats Sequence: an invariant polytope or ellipsoid has closed,
	// and the bounds agree to 1e-10.
	Exact bool
	Stats
}

// JointSpectralRadius bounds the fastest growth per step that any sequence of the matrices sustains.
// Every sequence takes every state to 0 if and only if that is below 1.
//
// It stops once Upper ≤ (1+gap)·Lower or the value is exact, so a gap of 0 asks for the exact value. No method
// can always reach that. With ErrLimit or ctx's error, the result holds the bounds so far.
func JointSpectralRadius(ctx context.Context, matrices []mat.Matrix, gap float64, o *Options) (*RadiusResult, error) {
	s, err := o.floatSettings(ctx)
	if err != nil {
		return nil, err
	}
	if !(gap >= 0 && input.Finite(gap)) {
		return nil, errs.Invalid("gap is %v, want a finite number from 0 up", gap)
	}
	f, err := matrixset.Read("matrices", matrices)
	if err != nil {
		return nil, err
	}
	job := &jsr.Job{
		Workers: s.Workers, Gap: gap, MaxWork: cmp.Or(s.MaxNodes, 1<<22),
		MaxHeld: min(cmp.Or(s.MaxOutput, outputBytes/(24*f.N*(f.N+len(f.Matrices))+256)), 1<<30),
	}
	stats := func() Stats {
		return Stats{Products: job.Products, Vertices: job.Vertices, LPs: job.LPs, Pivots: job.Pivots}
	}
	if s.Progress != nil {
		job.Progress = func(b jsr.Bounds) { s.Progress(Progress{stats(), b.Lower, b.Upper}) }
	}
	b, err := job.Radius(ctx, f)
	return &RadiusResult{Lower: b.Lower, Upper: b.Upper, Sequence: b.Word, Exact: err == nil && b.Closed(), Stats: stats()}, err
}
