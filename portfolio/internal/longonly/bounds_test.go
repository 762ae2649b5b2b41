package longonly

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func randomProblem(rng *rand.Rand) *Problem {
	const n = 7
	draw := func(lo, hi float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = lo + (hi-lo)*rng.Float64()
		}
		return v
	}
	maybe := func(x float64) float64 { return x * float64(rng.IntN(2)) }
	p := &Problem{
		Goal: Goal(rng.IntN(3)), Aversion: 3 * rng.Float64(), Covariance: make([]float64, n*n), Mean: draw(-0.2, 1), Benchmark: draw(0, maybe(0.3)),
		Target: []float64{math.Inf(-1), 0.4}[rng.IntN(2)], Lower: draw(0, maybe(0.3)), Upper: draw(0.3, 1), Short: draw(0, 0.5), MaxShort: maybe(0.4),
		Current: draw(-maybe(0.1), 0.3), BuyCost: draw(0, maybe(0.2)), SellCost: draw(0, maybe(0.2)), MaxTurnover: 1.3 + maybe(10),
		Rows: input.Matrix{Cols: n}, Budget: 2 + rng.IntN(3),
	}
	for range 2 * n {
		row := draw(-0.5, 0.7)
		for i := range p.Covariance {
			p.Covariance[i] += row[i/n] * row[i%n]
		}
	}
	for range rng.IntN(4) { // A floor or a cap on a sector, with a constant added to both sides.
		row, sign := slices.Repeat([]float64{2}, n), 1-maybe(2)
		for _, i := range rng.Perm(n)[:1+rng.IntN(4)] {
			row[i] += sign * (1 + maybe(maybe(1)))
		}
		p.Rows.Data, p.Rows.Rows, p.Limits = append(p.Rows.Data, row...), p.Rows.Rows+1, append(p.Limits, 2+sign*0.5*rng.Float64())
	}
	for range rng.IntN(3) {
		s := Sector{Assets: slices.Sorted(slices.Values(rng.Perm(n)[:3])), Most: 1 + rng.IntN(2)}
		if p.Lower[0] > 0 {
			s.Least = rng.IntN(s.Most + 1)
		}
		p.Sectors = append(p.Sectors, s)
	}
	return p
}

// completions visits the best portfolio of each way to decide the assets from i on.
func (m *model) completions(t *testing.T, state []decision, i, places int, visit func(Solution)) {
	if places < 0 {
		return
	}
	if i == m.n {
		found, err := m.solvePlain(t.Context(), state, make([]float64, m.n))
		require.NoError(t, err)
		if m.allows(found.Weights) && !slices.ContainsFunc(m.Sectors, func(s Sector) bool {
			return len(slices.DeleteFunc(slices.Clone(s.Assets), func(i int) bool { return state[i] == excluded })) > s.Most
		}) {
			visit(found)
		}
		return
	}
	given := state[i]
	if given <= undecided {
		state[i] = excluded
		m.completions(t, state, i+1, places, visit)
	}
	if given != excluded {
		for _, s := range slices.Compact([]decision{m.holding(i, 1), m.holding(i, -1)}) {
			state[i] = s
			m.completions(t, state, i+1, places-1, visit)
		}
	}
	state[i] = given
}

// A good first portfolio would hide a bound that is too high, so the bounds are tested by themselves.
func TestNoBoundCutsOffAPortfolio(t *testing.T) { seeds.Run(t, 150, checkBounds) }

func checkBounds(t *testing.T, rng *rand.Rand) {
	m, err := newModel(randomProblem(rng))
	if err != nil {
		require.ErrorIs(t, err, errInfeasible)
		return
	}
	state := m.rootState()
	for _, i := range rng.Perm(m.n)[:rng.IntN(3)] {
		state[i] *= decision(2 * rng.IntN(2)) // excluded or held
	}
	var all []Solution
	m.completions(t, state, 0, m.Budget, func(s Solution) { all = append(all, s) })
	if !m.canFill(state, make([]float64, m.n)) {
		require.Empty(t, all)
		return
	}
	plain, err := m.solvePlain(t.Context(), state, make([]float64, m.n))
	require.NoError(t, err)
	w := &worker{model: m, cutoffOf: func(float64) float64 { return 0 }}
	nd := w.load(bnb.Task[subtree]{Node: subtree{state: state, root: true, means: span{0.3 * rng.Float64(), 1 - 0.5*rng.Float64()}}})
	taken, open := nd.census()
	if taken == m.Budget || open == 0 {
		return
	}
	w.fit(t.Context(), nd)
	ratio, r := 3*rng.Float64(), &w.r
	w.aim(nd, ratio)
	for range 20 {
		for range 5 {
			r.step(&nd.iterate, nd.state, m.Budget-taken)
		}
		bound, _ := r.bound(&nd.iterate, nd.state, m.Budget-taken)
		for _, s := range all {
			require.LessOrEqual(t, plain.Value, s.Value+1e-9*math.Abs(s.Value))
			value := s.Value
			if mean := -m.loss.at(s.Weights, m.Current); m.Goal == Ratio {
				value = s.Value*mean*mean - ratio*((nd.means.lo+nd.means.hi)*mean-nd.means.lo*nd.means.hi)
			}
			// The scores tell how much more each decision costs.
			rise := 0.0
			for k, i := range r.assets {
				if nd.state[k] == undecided && s.Weights[i] != 0 {
					rise = max(rise, r.last-r.score[k])
				} else if nd.state[k] == undecided {
					rise = max(rise, r.score[k]-r.next)
				}
			}
			require.False(t, bound+rise > value+1e-9, "%v + %v > %v", bound, rise, value)
		}
	}
}

// In these the rows of a singular QP depend on each other through a combination that cancels.
func TestDependentRowsAreInfeasible(t *testing.T) {
	for _, seed := range []int{339, 362, 399} {
		seeds.One(t, seed, checkBounds)
	}
}
