package switched

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched/internal/invariant"
)

// SetResult is the outcome of [MaximalInvariantSet] and [OuterSet].
type SetResult struct {
	// Set holds the states that meet the constraints now and for Stats.Steps more steps, whatever
	// happens. It may be empty. With a nil error it has no redundant row.
	Set *polytope.H
	// Invariant says that a further step changes nothing, so that Set is the maximal invariant set.
	Invariant bool
	Stats
}

// MaximalInvariantSet returns the states that stay in the constraints for ever.
//
// It adds the constraints of one step after another until they cut nothing off (Ahmadi and Günlük 2018,
// Lemma 2.3). That must happen if the matrices are stable, and the constraints are bounded and have the origin inside.
// If it doesn't, the error is ErrLimit, and matches whichever of ErrUnstable, ErrOriginNotInterior and ErrUnboundedSet
// is to blame. A barrier alone is no error: the set of a reference governor, which has an eigenvalue of 1, ends if
// the reference has a margin. The error is ErrNumerical if the set is so thin that rows in float64 can't describe it.
// With any of these or ctx's error, the result holds the last outer set.
func MaximalInvariantSet(ctx context.Context, s *System, o *Options) (*SetResult, error) {
	m, err := s.read(ctx, o)
	if err != nil {
		return nil, err
	}
	return m.iterate(ctx, m.MaxSteps, true, nil)
}

// OuterSet returns the states that stay in the constraints for the given number of steps, and says whether they
// do so for ever. The result has fewer Steps if later ones change nothing. Options.MaxSteps plays no part.
// The error is ErrLimit if the cuts become too shallow to follow before then, or the rows too many.
func OuterSet(ctx context.Context, s *System, steps int, o *Options) (*SetResult, error) {
	m, err := s.read(ctx, o)
	if err = cmp.Or(err, input.Count("steps", steps)); err != nil {
		return nil, err
	}
	return m.iterate(ctx, steps, false, nil)
}

// TerminalSet returns the states from which the feedback u = −Kx keeps x⁺ = Ax + Bu in the set x, and its
// input in the set u, for ever. With the gain of lqr.DARE, it is the usual terminal set of an MPC problem.
// A nil set is no constraint. The errors are those of [MaximalInvariantSet], as is the set beside them.
func TerminalSet(ctx context.Context, a, b, k mat.Matrix, x, u *polytope.H, o *Options) (*polytope.H, error) {
	n, _ := input.Dims(a)
	plant, errA := input.Read("a", a, max(n, 1), n)
	inputs, errB := input.Read("b", b, max(n, 1), input.Any)
	gain, errK := input.Read("k", k, max(inputs.Cols, 1), n)
	err := cmp.Or(errA, errB, errK)
	if err != nil {
		return nil, err
	}
	var loop, feedback mat.Dense
	feedback.Scale(-1, gain.Dense())
	loop.Mul(inputs.Dense(), &feedback)
	loop.Apply(func(i, j int, effect float64) float64 {
		size := math.Abs(plant.At(i, j))
		for l, x := range inputs.Row(i) {
			size += math.Abs(x * gain.At(l, j))
		}
		// A coupling that the feedback cancels must not come back as rounding.
		if sum := plant.At(i, j) + effect; !(math.Abs(sum) < tol.Noise*size) {
			return sum
		}
		return 0
	}, &loop)
	if x == nil {
		x, err = everywhere(n)
	}
	if err = cmp.Or(err, checkDim("x", x.Dim(), n)); err != nil {
		return nil, err
	}
	if u != nil {
		if err := checkDim("u", u.Dim(), inputs.Cols); err != nil {
			return nil, err
		}
		if u, err = u.Preimage(&feedback, nil); err != nil {
			return nil, err
		}
		if x, err = x.Intersect(u); err != nil {
			return nil, err
		}
	}
	r, err := MaximalInvariantSet(ctx, &System{Matrices: []mat.Matrix{&loop}, X: x}, o)
	if r == nil {
		return nil, err
	}
	return r.Set, err
}

func everywhere(n int) (*polytope.H, error) {
	upper := make([]float64, n)
	for j := range upper {
		upper[j] = math.Inf(1)
	}
	return polytope.Box(nil, upper)
}

// iterate runs the outer sets up to the given level, and shows each to visit, if that is not nil.
// If it must converge, stopping short of that is an error.
func (m *model) iterate(ctx context.Context, last int, mustConverge bool, visit func(*invariant.Outer) error) (*SetResult, error) {
	r, rows := &SetResult{}, m.Rows
	outer, err := m.job.NewOuter(ctx, &m.System)
	for err == nil && !r.Invariant {
		rows, m.steps = outer.Rows(), outer.Level
		if visit != nil {
			if err = visit(outer); err != nil {
				break
			}
		} else if m.Progress != nil {
			m.Progress(Progress{Stats: m.stats()})
		}
		r.Invariant, err = outer.Advance(ctx)
		if m.steps == defaultSteps && m.patient && mustConverge && err == nil && !r.Invariant && outer.MayEnd(ctx, patientSteps) {
			last = patientSteps
		}
		if m.steps < last {
			continue
		}
		switch {
		case !mustConverge && ctx.Err() == nil: // the step beyond was only a test
			r.Invariant, err = r.Invariant && err == nil, nil
		case err == nil && !r.Invariant:
			err = outer.Stop(ctx, "the outer sets still shrink after Options.MaxSteps = %d steps", last)
		}
		break
	}
	minimal := false
	if err == nil && r.Invariant {
		minimal, err = outer.Minimal(ctx)
		rows = outer.Rows()
	}
	if err == nil {
		err = outer.CheckRounding(ctx, rows)
	}
	if err == nil && !minimal && outer.Thin && !outer.Empty {
		// The rows of each step were pruned as they came, but later ones may have made them redundant.
		var again *invariant.Outer
		if again, err = m.job.NewOuter(ctx, &invariant.System{Family: m.Family, Rows: rows}); err == nil {
			rows, minimal = again.Rows(), true
		}
	}
	set, failed := everywhere(m.N)
	if len(rows) > 0 {
		set, failed = polytope.NewH(invariant.Matrix(rows, m.N))
	}
	if failed != nil {
		return nil, failed
	}
	if r.Set, r.Stats = set, m.stats(); err == nil && !minimal {
		if set, err = set.Reduce(ctx, m.forSets()); err == nil {
			r.Set = set
		}
	}
	r.Invariant = r.Invariant && err == nil
	return r, err
}
