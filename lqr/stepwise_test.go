package lqr_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
)

// costOfChanges minimises over the value of each run of equal controls, given the times at which one starts.
func costOfChanges(t *testing.T, p *lqr.Stepwise, x0 []float64, starts uint) float64 {
	n, m := p.Problem.B[0].Dims()
	// The state and the control are linear in (the values, 1).
	size, used := m*bits.OnesCount(starts), 0
	x, u, cost := mat.NewDense(n, size+1, nil), mat.NewDense(m, size+1, nil), mat.NewDense(size+1, size+1, nil)
	if x.SetCol(size, x0); p.Previous != nil {
		u.SetCol(size, p.Previous)
	}
	for step := range p.Problem.Horizon {
		if starts>>step&1 == 1 {
			u.Zero()
			for k := range m {
				u.Set(k, used, 1)
				used++
			}
		}
		o := modeAt(&p.Problem, step)
		x = add(mul(o.A, x), mul(o.B, u))
		cost = add(cost, add(mul(x.T(), o.Q, x), mul(u.T(), o.R, u)))
	}
	if size == 0 {
		return cost.At(0, 0)
	}
	var values mat.Dense
	require.NoError(t, values.Solve(cost.Slice(0, size, 0, size), cost.Slice(0, size, size, size+1)))
	return cost.At(size, size) - mul(cost.Slice(size, size+1, 0, size), &values).At(0, 0)
}

func TestStepwiseAgainstEnumeration(t *testing.T) {
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		sparse, x0 := randomSparse(rng)
		p, free := &lqr.Stepwise{Problem: sparse.Problem, MaxChanges: sparse.MaxMoves, ChangeCost: sparse.MoveCost}, uint(1)
		if _, m := sparse.B[0].Dims(); rng.IntN(2) == 0 {
			p.Previous, free = gaussian(rng, 1, m, 1).RawRowView(0), 0
		}
		want := math.Inf(1)
		for changes := uint(0); changes < 1<<sparse.Horizon; changes += 1 + free {
			if count := bits.OnesCount(changes); count <= p.MaxChanges {
				want = min(want, p.ChangeCost*float64(count)+costOfChanges(t, p, x0, changes|free))
			}
		}
		for _, method := range sparseMethods {
			plan, err := p.Plan(t.Context(), x0, &lqr.Options{Method: method})
			if method >= lqr.Condensed && err != nil {
				require.ErrorContains(t, err, "grows too much")
				continue
			}
			require.NoError(t, err)
			require.LessOrEqual(t, len(plan.Events), p.MaxChanges)
			require.Equal(t, x0, plan.States[0])
			sum, size, last := p.ChangeCost*float64(len(plan.Events)), 0.0, p.Previous
			for step, u := range plan.Controls {
				o := modeAt(&p.Problem, step)
				size = max(size, floats.Norm(plan.States[step], 1))
				requireStep(t, o, plan.States[step], u, plan.States[step+1], size)
				require.True(t, last == nil || slices.Equal(u, last) || slices.Contains(plan.Events, step))
				sum, last = sum+form(o.R, u)+form(o.Q, plan.States[step+1]), u
			}
			require.InDelta(t, want, plan.Cost, 1e-7*want+1e-14)
			require.InDelta(t, want, sum, 1e-6*want+1e-14)
		}
	})
}
