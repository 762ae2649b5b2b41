package mplp_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

func parameters(p *mplp.Problem) int {
	_, d := p.E.Dims()
	return d
}

// costs are the ways in which the property tests vary the cost of a degenerate problem.
var costs = map[string]func(rng *rand.Rand, p *mplp.Problem){
	"quadratic": func(rng *rand.Rand, p *mplp.Problem) {
		n := len(p.C)
		h := mat.NewDense(n, n, nil)
		if root := matrix(smallRows(rng, n, n)); rng.IntN(2) == 0 {
			h.Mul(root.T(), root)
		}
		for j := range n {
			h.Set(j, j, h.At(j, j)+1)
		}
		if p.H = h; rng.IntN(2) == 0 {
			p.F = matrix(smallRows(rng, n, parameters(p)))
		}
	},
	"cost only": func(rng *rand.Rand, p *mplp.Problem) {
		f := smallRows(rng, len(p.C), parameters(p))
		f[0][0] = 1
		p.F = matrix(f)
		for _, e := range []mat.Matrix{p.E, p.EEq} {
			if e != nil {
				e.(*mat.Dense).Zero()
			}
		}
	},
	"cost and bounds": func(rng *rand.Rand, p *mplp.Problem) {
		f := smallRows(rng, len(p.C), parameters(p))
		f[0][0] = 1
		p.F = matrix(f)
		p.E.(*mat.Dense).Set(0, 0, 1)
	},
}

func TestDegenerateCosts(t *testing.T) {
	for name, vary := range costs {
		t.Run(name, func(t *testing.T) {
			kinds := map[string]int{}
			seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				vary(rng, p)
				s, err := mplp.Solve(t.Context(), p, nil)
				switch {
				case errors.Is(err, mplp.ErrInfeasible):
					kinds["infeasible"]++
					requireFarkas(t, p, s)
					return
				case errors.Is(err, mplp.ErrUnbounded):
					require.Nil(t, p.H)
					requireUnbounded(t, rng, p, s, name == "cost only")
					return
				}
				require.NoError(t, err)
				require.Zero(t, s.Stats().Restarts+s.Stats().ExactFallbacks)
				if requireTiling(t, rng, p, s, 6); p.Domain != nil {
					requireVolume(t, s)
				}
				if regionsOf(t, s)[0].Polytope.NumEqualities() > 0 {
					kinds["flat"]++
				}
				exact, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: true})
				require.NoError(t, err)
				require.Equal(t, s.NumRegions(), exact.NumRegions())
				requireTiling(t, rng, p, exact, 1)
			})
			require.Len(t, kinds, 2)
		})
	}
}

func requireUnbounded(t *testing.T, rng *rand.Rand, p *mplp.Problem, s *mplp.Solution, oneRay bool) {
	t.Helper()
	require.Positive(t, floats.Norm(s.Ray(), inf))
	require.Less(t, slices.Max(affine(p.A, s.Ray(), make([]float64, len(p.B)))), 1e-9)
	require.Less(t, floats.Norm(affine(p.AEq, s.Ray(), make([]float64, len(p.BEq))), inf), 1e-9)
	for range 5 {
		theta := smallRows(rng, 1, s.Dim())[0]
		require.Nil(t, optimum(t, p, theta))
		if oneRay && excess(p.Domain, theta) == 0 {
			require.Negative(t, floats.Dot(affine(p.F, theta, p.C), s.Ray()))
		}
	}
}

func quadraticMPC(rng *rand.Rand, system func(*rand.Rand, int, int) (a, b *mat.Dense)) *mplp.MPC {
	m := randomMPC(rng, system)
	n, _ := m.B.Dims()
	m.Norm, m.R, m.QF = mplp.Quadratic, jones.Regulator(m.A, m.B, 1, 0, 1, 1).R, nil
	switch rng.IntN(6) {
	case 0:
		var qf mat.Dense
		root := randomMatrix(1+rng.IntN(3), n, rng.NormFloat64)
		qf.Mul(root.T(), root)
		m.QF = &qf
	case 1:
		m.Q = mat.NewDense(n, n, nil)
	case 2:
		m.X0 = jones.Cube(n, 5)
	case 3:
		m.XF = cmp.Or(m.XF, m.X)
	}
	return m
}

func TestRandomQuadraticSystems(t *testing.T) {
	for name, system := range systems {
		t.Run(name, func(t *testing.T) {
			check := func(t *testing.T, rng *rand.Rand) {
				m := quadraticMPC(rng, system)
				c, err := m.Explicit(t.Context(), nil)
				require.NoError(t, err)
				p, err := m.Problem()
				require.NoError(t, err)
				requireTiling(t, rng, p, c.Solution(), 6)
				if m.X0 != nil {
					requireVolume(t, c.Solution())
				}
			}
			if seeds.Run(t, 10, check); name == "fast sampling" {
				seeds.One(t, 462, check) // slivers hold a millionth of the volume
			}
		})
	}
}

func quadratic(m *mplp.MPC) *mplp.MPC {
	m.Norm = mplp.Quadratic
	return m
}

// requireVolume checks that the regions of a bounded solution fill its feasible set.
func requireVolume(t *testing.T, s *mplp.Solution) (total float64) {
	t.Helper()
	feasible, err := s.FeasibleSet(t.Context())
	require.NoError(t, err)
	want, err := polytope.Volume(t.Context(), feasible, nil)
	require.NoError(t, err)
	for _, r := range regionsOf(t, s) {
		// The default tolerance would move the facets of a thin region by much of its width.
		_, radius := inner(t, r, -1)
		if radius < 1e-14 || radius < 1e-8 && feasible.NumEqualities() > 0 {
			continue
		}
		volume, err := polytope.Volume(t.Context(), r.Polytope, &polytope.Options{Exact: radius < 1e-4 && feasible.NumEqualities() == 0})
		require.NoError(t, err)
		total += volume
	}
	require.InDelta(t, want, total, 1e-6*want)
	return total
}

func lawOf(t *testing.T, m *mplp.MPC, o *mplp.Options) (*mplp.Problem, *mplp.Controller) {
	t.Helper()
	p, err := m.Problem()
	require.NoError(t, err)
	c, err := m.Explicit(t.Context(), o)
	require.NoError(t, err)
	return p, c
}

// Example 17.1 has the feasible set of the same problem with a linear cost.
func TestQuadraticIntegrator(t *testing.T) {
	p, c := lawOf(t, jones.QuadraticIntegrator(10), nil)
	requireTiling(t, rand.New(rand.NewPCG(1, 1)), p, c.Solution(), 100)
	_, linear := lawOf(t, jones.DoubleIntegrator(10), nil)
	require.InEpsilon(t, requireVolume(t, linear.Solution()), requireVolume(t, c.Solution()), 1e-9)
	_, exact := lawOf(t, jones.QuadraticIntegrator(10), &mplp.Options{Exact: true})
	require.Equal(t, exact.NumRegions(), c.NumRegions())
}

func TestQuadraticLawIsLQRNearTheOrigin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, m := range []*mplp.MPC{jones.QuadraticIntegrator(6), quadratic(jones.FourStates(4)), jones.Masses(2, 1, 3)} {
		riccati, gain, err := lqr.DARE(m.A, m.B, m.Q, m.R)
		require.NoError(t, err)
		m.QF = riccati
		_, c := lawOf(t, m, nil)
		inputs, states := gain.Dims()
		for _, size := range []float64{0, 1e-100, 1e-9, 0.05} {
			x := randomMatrix(1, states, func() float64 { return size * rng.NormFloat64() }).RawRowView(0)
			u, err := c.Control(nil, x)
			require.NoError(t, err)
			require.InDeltaSlice(t, make([]float64, inputs), affine(gain, x, u), 1e-12*size)
			cost, err := c.Cost(x)
			require.NoError(t, err)
			require.InDelta(t, form(riccati, x)-form(m.Q, x), cost, 1e-10*size*size)
		}
	}
}

// The example of Spjøtvold, Kerrigan, Jones, Tøndel and Johansen (2006), whose regions
// don't meet facet to facet.
func TestSeveralRegionsAcrossAFacet(t *testing.T) {
	p := &mplp.Problem{
		C: make([]float64, 3), H: mat.NewDiagDense(3, []float64{1, 1, 1}),
		A:      matrix([][]float64{{1, 0, -1}, {-1, 0, -1}, {0, 1, -1}, {0, -1, -1}, {0.75, 0.64, -1}, {-0.75, -0.64, -1}}),
		E:      matrix([][]float64{{1, 0}, {-1, 0}, {0, -1}, {0, 1}, {1, 0}, {-1, 0}}),
		B:      slices.Repeat([]float64{-1}, 6),
		Domain: jones.Cube(2, 1.5),
	}
	for _, exact := range []bool{false, true} {
		s, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: exact})
		require.NoError(t, err)
		requireTiling(t, rand.New(rand.NewPCG(1, 1)), p, s, 100)
		require.InDelta(t, 9, requireVolume(t, s), 1e-9)
		requireAdjacency(t, s)
		require.True(t, slices.ContainsFunc(regionsOf(t, s), func(r *mplp.Region) bool {
			return slices.ContainsFunc(r.Adjacent, func(j int) bool { return !slices.Contains(r.Neighbors, j) })
		}))
	}
}

// requireAdjacency checks, on every pair of regions, that they list each other just if
// they share a part of a facet.
func requireAdjacency(t *testing.T, s *mplp.Solution) {
	t.Helper()
	regions := regionsOf(t, s)
	for i, r := range regions {
		a, b := r.Polytope.Inequalities()
		for j, other := range regions {
			c, d := other.Polytope.Inequalities()
			margin := -inf
			for f, normal := range rowsOf(a) {
				for g, opposite := range rowsOf(c) {
					if floats.Norm(floats.AddTo(make([]float64, len(normal)), normal, opposite), inf)+math.Abs(b[f]+d[g]) > 1e-9 {
						continue
					}
					both, err := polytope.NewH(matrix(slices.Concat(rowsOf(a), slices.Delete(rowsOf(c), g, g+1))), slices.Concat(b, d[:g], d[g+1:]))
					require.NoError(t, err)
					_, margin = inner(t, &mplp.Region{Polytope: both}, f)
				}
			}
			if margin < 1e-13 || margin > 1e-9 {
				require.Equal(t, margin > 1e-9, slices.Contains(r.Adjacent, j), "regions %d and %d share %g", i, j, margin)
			}
		}
	}
}

// crowdedProblem has many rows for its variables, all of which meet for θ = 0, so that
// the solution jumps at many facets.
func crowdedProblem(rng *rand.Rand) *mplp.Problem {
	n, d, m := 2+rng.IntN(2), 2+rng.IntN(2), 4+rng.IntN(3)
	entry := rng.NormFloat64
	if rng.IntN(2) == 0 {
		entry = func() float64 { return float64(rng.IntN(3) - 1) }
	}
	a := randomMatrix(m, n, entry)
	a.SetCol(0, slices.Repeat([]float64{-1}, m))
	p := &mplp.Problem{C: make([]float64, n), A: a, E: randomMatrix(m, d, entry), B: slices.Repeat([]float64{-1}, m), Domain: jones.Cube(d, 2)}
	if p.F = randomMatrix(n, d, entry); rng.IntN(3) > 0 {
		p.H = mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
		return p
	}
	p.C[0] = 1
	p.F.(*mat.Dense).Set(1, 0, 1)
	p.E.(*mat.Dense).Set(0, 0, 1)
	return p
}

func TestDependentActiveRows(t *testing.T) {
	seeds.Run(t, 25, func(t *testing.T, rng *rand.Rand) {
		p := crowdedProblem(rng)
		s, err := mplp.Solve(t.Context(), p, &mplp.Options{Exact: rng.IntN(4) == 0})
		if errors.Is(err, mplp.ErrUnbounded) {
			requireUnbounded(t, rng, p, s, false)
			return
		}
		require.NoError(t, err)
		if requireTiling(t, rng, p, s, 4); requireVolume(t, s) > 0 {
			requireAdjacency(t, s)
		}
	})
}

// disguise returns p with its rows shuffled, scaled and one repeated, its cost scaled by
// weight, and in coordinates z with (y, θ) = unit·z - shift.
func disguise(rng *rand.Rand, p *mplp.Problem, unit, shift []float64, weight float64) *mplp.Problem {
	n, d := len(p.C), parameters(p)
	q := &mplp.Problem{C: make([]float64, n)}
	var a, e [][]float64
	for _, i := range append(rng.Perm(len(p.B)), rng.IntN(len(p.B))) {
		row := slices.Concat(mat.Row(nil, i, p.A), mat.Row(nil, i, p.E))
		bound := p.B[i] + floats.Dot(row[:n], shift[:n]) - floats.Dot(row[n:], shift[n:])
		floats.Mul(row, unit)
		row = append(row, bound)
		floats.Scale(math.Pow(10, 16*rng.Float64()-8), row)
		a, e, q.B = append(a, row[:n]), append(e, row[n:n+d]), append(q.B, row[n+d])
	}
	q.A, q.E = matrix(a), matrix(e)
	change := func(m mat.Matrix, unitOfColumn []float64) mat.Matrix {
		if m == nil {
			return nil
		}
		var changed mat.Dense
		changed.Apply(func(i, j int, v float64) float64 { return weight * v * unit[i] * unitOfColumn[j] }, m)
		return &changed
	}
	q.H, q.F = change(p.H, unit), change(p.F, unit[n:])
	moved := affine(p.H, shift[:n], affine(p.F, shift[n:], q.C))
	for j := range q.C {
		q.C[j] = weight * (p.C[j] - moved[j]) * unit[j]
	}
	return q
}

func TestCostsSurviveTransformations(t *testing.T) {
	for name, vary := range costs {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				p.Domain, p.AEq, p.EEq, p.BEq = nil, nil, nil, nil
				vary(rng, p)
				want, verdict := mplp.Solve(t.Context(), p, nil)
				n := len(p.C)
				unit, shift := seeds.Disguise(rng, n+want.Dim(), 8)
				got, err := mplp.Solve(t.Context(), disguise(rng, p, unit, shift, math.Pow(10, 16*rng.Float64()-8)), nil)
				// Rounding the shifted data can move a flat feasible set, or the dual's, or empty it.
				fragile := shift[0] != 0 && verdict == nil && regionsOf(t, want)[0].Polytope.NumEqualities() > 0
				if (fragile || shift[0] != 0 && name == "cost only") && errors.Is(err, mplp.ErrNumerical) {
					return
				}
				require.Equal(t, verdict, err)
				for _, r := range regionsOf(t, want) {
					theta, _ := inner(t, r, -1)
					z := floats.AddTo(make([]float64, len(theta)), theta, shift[n:])
					floats.Div(z, unit[n:])
					y, err := got.Optimizer(nil, z)
					if fragile && errors.Is(err, mplp.ErrOutside) && r.Polytope.NumEqualities() == len(z) {
						return
					}
					require.NoError(t, err)
					floats.Mul(y, unit[:n])
					floats.Sub(y, shift[:n])
					wanted, tolerance := affine(r.Gain, theta, r.Offset), 1e-9+1e-12*floats.Norm(shift, 1)
					if p.H != nil {
						requireClose(t, wanted, y, tolerance)
						continue
					}
					size := 1 + floats.Norm(y, 1)
					require.InDelta(t, objective(p, theta, wanted), objective(p, theta, y), tolerance*size*(1+floats.Norm(theta, 1)))
					require.Less(t, slices.Max(floats.SubTo(make([]float64, len(p.B)), affine(p.A, y, make([]float64, len(p.B))), affine(p.E, theta, p.B))), tolerance*size)
				}
			})
		})
	}
}

func TestQuadraticCostFarFromTheOrigin(t *testing.T) {
	const shift = 1e6 + 0.3
	// Minimise 0.35y² over θ - shift ≤ y ≤ 2, for θ within 5 of shift.
	domain, err := polytope.Box([]float64{shift - 5}, []float64{shift + 5})
	require.NoError(t, err)
	s, err := mplp.Solve(t.Context(), &mplp.Problem{
		C: []float64{0}, H: matrix([][]float64{{0.7}}), Domain: domain,
		A: matrix([][]float64{{-1}, {1}}), E: matrix([][]float64{{-1}, {0}}), B: []float64{shift, 2},
	}, nil)
	require.NoError(t, err)
	cost, err := s.Cost([]float64{shift + 1.1})
	require.NoError(t, err)
	require.InDelta(t, 0.35*1.1*1.1, cost, 1e-8)
}

// requireSameLaw compares a law, in other units, with another in each of that one's regions.
func requireSameLaw(t *testing.T, want, got *mplp.Controller, state, input []float64) {
	t.Helper()
	for _, r := range regionsOf(t, want.Solution()) {
		x, radius := inner(t, r, -1)
		if radius < 1e-9*(1+floats.Norm(x, inf)) {
			continue
		}
		z := floats.DivTo(make([]float64, len(x)), x, state)
		u, err := got.Control(nil, z)
		require.NoError(t, err)
		floats.Mul(u, input)
		requireClose(t, affine(r.Gain, x, r.Offset)[:len(u)], u, 1e-8*(1+mat.Norm(r.Gain, inf))*(1+floats.Norm(x, inf)))
	}
}

func TestQuadraticLawDoesNotDependOnUnits(t *testing.T) {
	for _, name := range []string{"gaussian", "integer", "repeated column"} {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 15, func(t *testing.T, rng *rand.Rand) {
				m := quadraticMPC(rng, systems[name])
				m.X0 = nil
				_, want := lawOf(t, m, nil)
				n, inputs := m.B.Dims()
				unit := randomMatrix(1, n+inputs, func() float64 { return math.Pow(10, 12*rng.Float64()-6) }).RawRowView(0)
				other := inUnits(t, m, unit[:n], unit[n:])
				// inUnits has scaled the weights' columns, as a norm needs.
				for weight, scale := range map[*mat.Matrix][]float64{&other.Q: unit, &other.QF: unit, &other.R: unit[n:]} {
					if w, ok := (*weight).(*mat.Dense); ok {
						w.Apply(func(i, _ int, v float64) float64 { return v * scale[i] }, w)
					}
				}
				_, got := lawOf(t, other, nil)
				if name != "repeated column" { // which has slivers at the edge of the tolerance
					require.Equal(t, want.NumRegions(), got.NumRegions())
				}
				requireSameLaw(t, want, got, unit[:n], unit[n:])
			})
		})
	}
}

// Floats can't do these, so the regions must find their way to exact signs.
func TestIllConditionedQuadraticLaws(t *testing.T) {
	cases := []*mplp.MPC{jones.Regulator(matrix([][]float64{{8, 1}, {0, 0.5}}), matrix([][]float64{{0}, {1}}), 9, mplp.Quadratic, 5, 1)}
	for _, weight := range []float64{1e-15, 1e-8, 1e8, 1e15} {
		m := jones.QuadraticIntegrator(3)
		m.B, m.U, m.Q = matrix([][]float64{{1, 1}, {0.5, 0}}), jones.Cube(2, 1), mat.NewDiagDense(2, []float64{1, 0})
		m.R = mat.NewDiagDense(2, []float64{weight, weight})
		cases = append(cases, m)
	}
	fallbacks := 0
	for _, m := range cases {
		_, want := lawOf(t, m, &mplp.Options{Exact: true})
		_, got := lawOf(t, m, nil)
		fallbacks += got.Solution().Stats().ExactFallbacks
		_, inputs := m.B.Dims()
		requireSameLaw(t, want, got, []float64{1, 1}, []float64{1, 1}[:inputs])
		requireOnline(t, m, got, nil, 3)
	}
	require.Positive(t, fallbacks)
}

func TestExtremeQuadraticWeights(t *testing.T) {
	m := jones.QuadraticIntegrator(3)
	_, want := lawOf(t, m, nil)
	for _, weight := range []float64{1e-300, 1e-100, 1e100, 1e300} {
		m.Q, m.R = mat.NewDiagDense(2, []float64{weight, weight}), mat.NewDiagDense(1, []float64{weight})
		_, got := lawOf(t, m, nil)
		requireSameLaw(t, want, got, []float64{1, 1}, []float64{1})
	}
	for _, unit := range []float64{1e-120, 1e120} {
		m := inUnits(t, jones.QuadraticIntegrator(3), []float64{1, 1}, []float64{unit})
		m.R = mat.NewDiagDense(1, []float64{unit * unit})
		_, got := lawOf(t, m, nil)
		requireSameLaw(t, want, got, []float64{1, 1}, []float64{unit})
	}
}

// The context may end at any point of the work, the making of exact models included.
func TestQuadraticSurvivesCancellation(t *testing.T) {
	m := jones.QuadraticIntegrator(2)
	m.X0, _ = jones.Cube(2, 3).WithEqualities(matrix([][]float64{{1, 1}}), []float64{0.5})
	for polls := 0; ; polls += 1 + polls/16 {
		ctx := &countdown{t.Context(), polls}
		if _, err := m.Explicit(ctx, &mplp.Options{Exact: true, Workers: 1}); ctx.polls >= 0 {
			require.NoError(t, err)
			return
		} else if err != nil {
			require.ErrorIs(t, err, context.Canceled)
		}
	}
}

// countdown is a context that ends after it has been asked a number of times.
type countdown struct {
	context.Context
	polls int
}

func (c *countdown) Err() error {
	if c.polls--; c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestQuadraticSlivers(t *testing.T) {
	seeds.Run(t, 4, func(t *testing.T, rng *rand.Rand) {
		a, b := systems[[]string{"fast decay", "fast sampling"}[rng.IntN(2)]](rng, 3, 1)
		m := jones.Regulator(a, b, 6, mplp.Quadratic, 2, 1)
		m.X0 = jones.Cube(3, 50)
		p, c := lawOf(t, m, nil)
		requireTiling(t, rng, p, c.Solution(), 6)
		requireVolume(t, c.Solution())
	})
}

func TestQuadraticWorkersAgree(t *testing.T) {
	m := jones.Masses(2, 1, 5)
	p, first := lawOf(t, m, &mplp.Options{Workers: 1})
	require.Greater(t, first.NumRegions(), 512)
	for _, o := range []*mplp.Options{{Workers: 2, Method: mplp.Basic}, {Workers: 8, MaxRegions: first.NumRegions()}} {
		_, c := lawOf(t, m, o)
		requireSameRegions(t, first.Solution(), c.Solution())
		require.Equal(t, first.Solution().Stats(), c.Solution().Stats())
	}
	requireTiling(t, rand.New(rand.NewPCG(1, 1)), p, first.Solution(), 10)
	require.ErrorIs(t, errorOf(m.Explicit(t.Context(), &mplp.Options{Method: mplp.FacetBased})), mplp.ErrInvalid)
}

func TestStoppedQuadraticKeepsItsRegions(t *testing.T) {
	p, whole := lawOf(t, jones.Masses(2, 1, 3), nil)
	part, err := mplp.Solve(t.Context(), p, &mplp.Options{MaxRegions: 40})
	require.ErrorIs(t, err, mplp.ErrLimit)
	require.Equal(t, 40, part.NumRegions())
	found := 0
	for _, r := range regionsOf(t, whole.Solution()) {
		theta, _ := inner(t, r, -1)
		if y, err := part.Optimizer(nil, theta); err == nil {
			requireClose(t, affine(r.Gain, theta, r.Offset), y, 1e-8)
			found++
		} else {
			require.ErrorIs(t, err, mplp.ErrLimit)
		}
	}
	require.Equal(t, 40, found)

	for _, stop := range []int{10, whole.NumRegions()} {
		ctx, cancel := context.WithCancel(t.Context())
		part, err = mplp.Solve(ctx, p, &mplp.Options{Progress: func(s mplp.Stats) {
			if s.Regions >= stop {
				cancel()
			}
		}})
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		require.GreaterOrEqual(t, len(regionsOf(t, part)), stop)
	}

	const rows = 6000
	many := &mplp.Problem{C: []float64{0}, H: matrix([][]float64{{1}}), A: mat.NewDense(rows, 1, nil), E: mat.NewDense(rows, 1, nil), B: make([]float64, rows)}
	require.ErrorIs(t, errorOf(mplp.Solve(t.Context(), many, nil)), mplp.ErrLimit)
	many.H, many.F = nil, many.H
	require.ErrorIs(t, errorOf(mplp.Solve(t.Context(), many, nil)), mplp.ErrLimit)
}

// With the parameter in the cost alone, the regions are the normal cones of the vertices.
func TestParameterInTheCost(t *testing.T) {
	a, b := jones.Cube(3, 1).Inequalities()
	p := &mplp.Problem{C: make([]float64, 3), A: a, B: b, F: mat.NewDiagDense(3, []float64{1, 1, 1})}
	for _, method := range []mplp.Method{mplp.Auto, mplp.Basic, mplp.FacetBased} {
		s, err := mplp.Solve(t.Context(), p, &mplp.Options{Method: method})
		require.NoError(t, err)
		require.Equal(t, 8, s.NumRegions())
		y, err := s.Optimizer(nil, []float64{2, -3, 0.5})
		require.NoError(t, err)
		require.Equal(t, []float64{-1, 1, -1}, y)
		requireTiling(t, rand.New(rand.NewPCG(1, 1)), p, s, 8)
	}
}

func TestCostsWithoutRows(t *testing.T) {
	p := &mplp.Problem{C: []float64{1}, F: matrix([][]float64{{2}})}
	s, err := mplp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	require.NoError(t, errorOf(s.Locate([]float64{-0.5})))
	require.ErrorIs(t, errorOf(s.Locate([]float64{0})), mplp.ErrOutside)

	p.H, p.Y = matrix([][]float64{{4}}), matrix([][]float64{{-2}})
	s, err = mplp.Solve(t.Context(), p, nil)
	require.NoError(t, err)
	cost, err := s.Cost([]float64{1.5})
	require.NoError(t, err)
	require.InDelta(t, -2-1.5*1.5, cost, 1e-12)
}

func TestInvalidCosts(t *testing.T) {
	skew, singular := matrix([][]float64{{1, 1}, {0, 1}}), matrix([][]float64{{1, 1}, {1, 1}})
	for field, spoil := range map[string]func(*mplp.Problem){
		"F has 1 rows":               func(p *mplp.Problem) { p.F = mat.NewDense(1, 2, nil) },
		"F has 3 columns":            func(p *mplp.Problem) { p.F = mat.NewDense(2, 3, nil) },
		"F[0,0]":                     func(p *mplp.Problem) { p.F = mat.NewDiagDense(2, []float64{inf, 1}) },
		"H has 1 rows":               func(p *mplp.Problem) { p.H = mat.NewDense(1, 2, nil) },
		"H[1,1]":                     func(p *mplp.Problem) { p.H = mat.NewDiagDense(2, []float64{1, math.NaN()}) },
		"H is not symmetric":         func(p *mplp.Problem) { p.H = skew },
		"H is not positive semidefi": func(p *mplp.Problem) { p.H = matrix([][]float64{{1, 2}, {2, 1}}) },
		"Y is not symmetric":         func(p *mplp.Problem) { p.Y = skew },
		"Y has 1 rows":               func(p *mplp.Problem) { p.Y = mat.NewDense(1, 2, nil) },
		"Y is given":                 func(p *mplp.Problem) { p.H, p.Y = nil, singular },
	} {
		p := &mplp.Problem{C: []float64{0, 0}, A: skew, E: skew, B: []float64{1, 1}, H: mat.NewDiagDense(2, []float64{1, 1})}
		spoil(p)
		s, err := mplp.Solve(t.Context(), p, nil)
		require.ErrorIs(t, err, mplp.ErrInvalid, field)
		require.ErrorContains(t, err, field)
		require.Nil(t, s)
	}
	for field, spoil := range map[string]func(*mplp.MPC){
		"Q is nil":                        func(m *mplp.MPC) { m.Q = nil },
		"Q is not symmetric":              func(m *mplp.MPC) { m.Q = skew },
		"R is not positive semidefinite":  func(m *mplp.MPC) { m.R = mat.NewDense(1, 1, []float64{-1}) },
		"QF is not positive semidefinite": func(m *mplp.MPC) { m.QF = mat.NewDiagDense(2, []float64{1, -1}) },
		"X0 has dimension":                func(m *mplp.MPC) { m.X0 = jones.Cube(3, 1) },
	} {
		m := jones.QuadraticIntegrator(2)
		spoil(m)
		for _, err := range []error{
			errorOf(m.Explicit(t.Context(), nil)), errorOf(m.Problem()),
			errorOf(m.Solve(t.Context(), []float64{0, 0}, nil)), errorOf(m.Simulate(t.Context(), []float64{0, 0}, 1, nil)),
		} {
			require.ErrorIs(t, err, mplp.ErrInvalid, field)
			require.ErrorContains(t, err, field)
		}
	}
}

// BenchmarkQuadratic builds a law of 16,121 regions, and checks it against online solves.
func BenchmarkQuadratic(b *testing.B) {
	m := jones.Masses(2, 2, 6)
	var c *mplp.Controller
	for b.Loop() {
		var err error
		c, err = m.Explicit(b.Context(), nil)
		require.NoError(b, err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		x := randomMatrix(1, 4, func() float64 { return 10*rng.Float64() - 5 }).RawRowView(0)
		plan, verdict := m.Solve(b.Context(), x, nil)
		y, err := c.Solution().Optimizer(nil, x)
		if require.Equal(b, verdict, err); err == nil {
			require.InDeltaSlice(b, slices.Concat(plan.Controls...), y, 1e-8)
		}
	}
}
