package reach

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
)

// stateShare is the share of the caller's tolerance to which a state counts as a mixture of others, or as
// dominated by one. The errors of all steps add up, and this leaves room for a thousand of them.
const stateShare = 1e-3

// maxHistory caps the number of vertices, of all steps together, whose origins are remembered.
const maxHistory = 1 << 25

// Hull is Algorithm 1 of Wu and He (2020): it holds the vertices of the reachable polytope,
// and takes them on step by step.
type Hull struct {
	Vertices States
	// history holds the origins of the vertices of each step from 1 on.
	history    [][]int32
	remembered int
	job        *Job
	stepper    stepper
}

// NewHull returns the polytope of step 0.
func (j *Job) NewHull(p *Problem) *Hull {
	return &Hull{Vertices: single(widen(p.X0)), job: j, stepper: j.newStepper(p)}
}

// Advance takes a step.
func (h *Hull) Advance(ctx context.Context) error {
	if _, err := h.expand(ctx, nil, 0, Wide{}); err != nil {
		return err
	}
	return h.filter(ctx)
}

func (h *Hull) expand(ctx context.Context, b *bounds, left int, cutoff Wide) (*States, error) {
	if err := h.job.admit(h.Vertices.X.Rows * len(h.stepper.Matrices)); err != nil {
		return nil, err
	}
	children, _, _, err := h.stepper.expand(ctx, &h.Vertices, b, left, cutoff)
	return children, err
}

// filter replaces the vertices by those of the last children, of which there must be one.
func (h *Hull) filter(ctx context.Context) error {
	j, children := h.job, &h.stepper.children
	points := extremepoint.Points{X: children.X, Size: h.stepper.sizes(&h.Vertices), Tolerance: max(j.Tolerance*stateShare, tol.Noise)}
	for k, x := range points.X.Data {
		// What cancellation leaves of a zero would pass for a true coordinate at the next step.
		if math.Abs(x) <= tol.Noise*points.Size.Data[k] {
			points.X.Data[k] = 0
		}
	}
	kept, err := extremepoint.Vertices(ctx, points, j.Workers, &j.Work)
	if err != nil {
		return err
	}
	if h.remembered += len(kept); h.remembered > maxHistory {
		return errs.Limit("the polytopes have more than %d vertices in all", maxHistory)
	}
	children.keep(kept)
	children.Origins = slices.Clone(children.Origins)
	h.Vertices = h.stepper.take(h.Vertices)
	h.history = append(h.history, h.Vertices.Origins)
	j.Points = max(j.Points, len(kept))
	return nil
}
