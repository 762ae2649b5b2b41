package projection

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func given(m mat.Matrix) bool {
	rows, _ := input.Dims(m)
	return rows > 0
}

// discrete reports whether m has modes or binary inputs.
func discrete(m *mplp.MPC) bool { return m != nil && len(m.Modes)+len(m.BinaryInputs) > 0 }

// regulator reports whether m has θ = x_0, and the same limits at each step before the last.
func regulator(m *mplp.MPC) bool {
	return !m.Track && !given(m.Bd) && !given(m.Dd) && !given(m.RRate) && m.URate == nil && m.Y == nil && m.Domain == nil &&
		len(m.Blocks)+len(m.Limits) == 0 && m.ControlHorizon == 0 && m.YHorizon == 0
}

// feasibleArguments is FeasibleSet for any problem.
func feasibleArguments(ctx context.Context, m *mplp.MPC, o *Options) (*polytope.H, error) {
	// Constraints checks all fields before it finds a horizon too long to condense.
	all, tooLong := m.Constraints()
	if errors.Is(tooLong, ErrInvalid) {
		return nil, tooLong
	}
	theta, err := m.Theta(nil, nil, nil, nil, nil)
	if err != nil {
		return nil, err
	}
	p, err := newPlant(ctx, &System{A: m.A, B: m.B, X: m.X, U: m.U}, o)
	if err != nil {
		return nil, err
	}
	clean := *m
	clean.A, clean.B, p.dynamic = p.a, p.b, true
	condense, err := p.condensable(cmp.Or(m.XF, p.x), m.Horizon)
	if err != nil {
		return nil, err
	}
	if condense && tooLong == nil {
		if all, err = clean.Constraints(); err == nil {
			all, err = p.leading(all, len(theta))
		}
		if !errors.Is(err, ErrNumerical) {
			return all, err
		}
	}
	return p.stepBack(&clean, len(theta))
}

// stepBack finds the feasible (x_k, d, u_{k-1}) for each step k from the last to the first. A step
// leaves out u_{k-1} if nothing ties its input to that.
func (p *plant) stepBack(m *mplp.MPC, dim int) (*polytope.H, error) {
	if m.Horizon > p.MaxSteps {
		return nil, errs.Limit("the Horizon has %d steps; raise Options.MaxSteps", m.Horizon)
	}
	set := wholeSpace(p.states + loads(m))
	for k := m.Horizon - 1; k >= 0; k-- {
		stage, err := oneStep(m, k).Constraints()
		if err != nil {
			return nil, err
		}
		if set, err = set.Preimage(p.transition(m, set.Dim(), stage.Dim()), nil); err != nil {
			return nil, errOverflow
		}
		if set, err = set.Intersect(stage); err == nil {
			set, err = p.leading(set, stage.Dim()-p.b.Cols)
		}
		if err != nil {
			return nil, err
		}
		p.stepped()
	}
	set, err := p.asArguments(m, set, dim)
	if err != nil {
		return nil, err
	}
	return p.minimal(set)
}

// transition returns the map from (x, d, u₋₁, u) to (x⁺, d, u). The dimensions say whether the first has u₋₁, and the second u.
func (p *plant) transition(m *mplp.MPC, to, from int) mat.Matrix {
	next, d, u := mat.NewDense(p.states+loads(m)+p.b.Cols, from, nil), p.states, from-p.b.Cols
	put(next, 0, 0, p.a)
	put(next, 0, d, m.Bd)
	put(next, 0, u, p.b)
	put(next, d, d, identity(loads(m)))
	put(next, d+loads(m), u, identity(p.b.Cols))
	return next.Slice(0, to, 0, from)
}

// asArguments returns the θ in m's Domain whose (x, d, u₋₁) is in a set. θ also has r, and may have u₋₁ for the cost alone.
func (p *plant) asArguments(m *mplp.MPC, set *polytope.H, dim int) (*polytope.H, error) {
	pick := mat.NewDense(set.Dim(), dim, nil)
	put(pick, 0, 0, identity(p.states))
	put(pick, p.states, p.states+references(m), identity(set.Dim()-p.states))
	set, err := set.Preimage(pick, nil)
	if err == nil && m.Domain != nil {
		return set.Intersect(m.Domain)
	}
	return set, err
}

// loads returns the length of d in θ.
func loads(m *mplp.MPC) int { return max(columns(m.Bd), columns(m.Dd)) }

// references returns the length of r in θ.
func references(m *mplp.MPC) int {
	if !m.Track {
		return 0
	}
	outputs, _ := input.Dims(m.C)
	return cmp.Or(outputs, columns(m.A))
}

func columns(m mat.Matrix) int {
	if !given(m) {
		return 0
	}
	_, cols := m.Dims()
	return cols
}

// put copies a matrix, which may be nil, into dst from the given row and column on.
func put(dst *mat.Dense, row, col int, m mat.Matrix) {
	if rows, cols := input.Dims(m); rows > 0 {
		dst.Slice(row, row+rows, col, col+cols).(*mat.Dense).Copy(m)
	}
}

// oneStep returns the limits of m on u_k and x_{k+1}, and for step 0 on x_0, as a problem of one step.
func oneStep(m *mplp.MPC, k int) *mplp.MPC {
	one := &mplp.MPC{A: m.A, B: m.B, C: m.C, Bd: m.Bd, Dd: m.Dd, X: m.X, U: m.U, URate: m.URate, Horizon: 1}
	if k == 0 {
		one.X0 = m.X0
	}
	if k == m.Horizon-1 {
		one.XF = m.XF
	}
	if k < cmp.Or(m.YHorizon, m.Horizon) {
		one.Y, one.SoftY = m.Y, m.SoftY
	}
	if held(m, k) {
		// This can't fail on a set that Constraints has accepted.
		zero := make([]float64, columns(m.B))
		one.URate, _ = cmp.Or(m.URate, wholeSpace(len(zero))).WithEqualities(identity(len(zero)), zero)
	}
	for _, l := range m.Limits {
		var steps []int
		if (given(l.Input) || k == 0) && slices.Contains(l.Steps, k) || given(l.Input) && len(l.Steps) == 0 {
			steps = append(steps, 0)
		}
		if !given(l.Input) && (len(l.Steps) == 0 || slices.Contains(l.Steps, k+1)) {
			steps = append(steps, 1)
		}
		if l.Steps = steps; steps != nil {
			one.Limits = append(one.Limits, l)
		}
	}
	return one
}

// held reports whether u_k is u_{k-1} in m.
func held(m *mplp.MPC, k int) bool {
	start := 0
	for _, length := range m.Blocks {
		if start < k {
			start += length
		}
	}
	return start > k || m.ControlHorizon > 0 && k >= m.ControlHorizon
}
