package resource_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/testkit/wu"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/resource"
)

func quadraticSlope(p *resource.ContinuousProblem) func(int, float64) float64 {
	return func(i int, x float64) float64 { return at(p.Linear, i, 0) + 2*at(p.Quadratic, i, 0)*x }
}

func TestLinearAgainstLP(t *testing.T) {
	seeds.Run(t, 400, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(20)
		p := smallProblem(rng, n, 8)
		p.Cost, p.Linear = nil, make([]float64, n)
		if p.PrefixUpper != nil && rng.IntN(4) == 0 {
			p.PrefixUpper[rng.IntN(n)] = rng.Int64N(20) - 10
		}
		q := scaled(p, 1)
		program := &lp.Problem{C: p.Linear, Lower: make([]float64, n), Upper: q.Upper}
		copy(program.Lower, q.Lower)
		a := mat.NewDense(n, n, nil)
		for i := range n {
			p.Linear[i] = float64(rng.IntN(7) - 3)
			for j := range i + 1 {
				a.Set(i, j, 1)
			}
			program.RowLower, program.RowUpper = append(program.RowLower, at(q.PrefixLower, i, -inf)), append(program.RowUpper, at(q.PrefixUpper, i, inf))
		}
		if program.A, q.Linear = a, p.Linear; q.Total != nil {
			program.RowLower[n-1], program.RowUpper[n-1] = max(program.RowLower[n-1], q.Total.From), min(program.RowUpper[n-1], q.Total.To)
		}
		want, wantErr := lp.Solve(t.Context(), program, nil)
		for name, m := range methods {
			whole, wholeErr := resource.Allocate(t.Context(), p, with(m))
			r, err := resource.AllocateContinuous(t.Context(), q, with(m))
			for _, kind := range []error{lp.ErrInfeasible, lp.ErrUnbounded, nil} {
				require.Equal(t, errors.Is(wantErr, kind), errors.Is(wholeErr, kind), "%s: %v", name, wholeErr)
				require.Equal(t, errors.Is(wantErr, kind), errors.Is(err, kind), "%s: %v", name, err)
			}
			if wantErr == nil {
				require.InDelta(t, want.Value, whole.Cost, 1e-9, name)
				require.InDelta(t, want.Value, r.Cost, 1e-9+3*float64(n)*r.Epsilon, name)
			}
		}
	})
}

func TestQuadraticIsOptimalAtAnyScale(t *testing.T) {
	seeds.Run(t, 1500, func(t *testing.T, rng *rand.Rand) {
		n, unit := 1+rng.IntN(60), math.Pow(10, float64(rng.IntN(41)-20))
		p := scaled(smallProblem(rng, n, 2+rng.Int64N(20)), unit)
		p.Linear, p.Quadratic = make([]float64, n), make([]float64, n)
		decades, flat := 20*float64(rng.IntN(2)), rng.IntN(3)
		for i := range n {
			p.Linear[i] = float64(rng.IntN(7) - 3)
			if rng.IntN(3) >= flat {
				p.Quadratic[i] = math.Pow(10, decades*(rng.Float64()-0.9)) / unit
			}
			if p.Upper != nil && p.Upper[i] == inf && p.Quadratic[i] > 0 && rng.IntN(2) == 0 {
				p.Upper[i] = 1e100
			}
		}
		r, err := resource.AllocateContinuous(t.Context(), p, nil)
		if errors.Is(err, resource.ErrUnbounded) {
			require.Positive(t, flat)
			return
		}
		require.NoError(t, err)
		require.Less(t, realGain(t, p, r.X, quadraticSlope(p), 1e-13*floats.Norm(r.X, 1)), 1e-12)
	})
}

func TestLargeQuadratic(t *testing.T) {
	for _, name := range []string{"linear", "quadratic"} {
		whole, _ := wu.Random(rand.New(rand.NewPCG(3, 4)), name, 100000, 100)
		p := wu.Continuous(whole)
		r, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err)
		require.Less(t, realGain(t, p, r.X, quadraticSlope(p), 1e-9), 1e-9)
	}
}

// The oracle methods must agree with the exact one, in any unit.
func TestOracleAgainstQuadratic(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		n, unit := 1+rng.IntN(12), math.Pow(10, float64(rng.IntN(25)-12))
		p := scaled(smallProblem(rng, n, 2+rng.Int64N(20)), unit)
		p.Linear, p.Quadratic = wu.Uniform(rng, n, -9, 9), wu.Uniform(rng, n, 0.5/unit, 1/unit)
		want, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err)
		size := max(floats.Norm(want.X, inf), unit)

		q, slope := *p, quadraticSlope(p)
		q.Linear, q.Quadratic = nil, nil
		q.Cost = func(i int, x float64) float64 {
			if x < at(p.Lower, i, 0) || x > at(p.Upper, i, inf) {
				t.Fatalf("cost %d called at %v", i, x)
			}
			return p.Linear[i]*x + p.Quadratic[i]*x*x
		}
		for name, m := range methods {
			q.Marginal = nil
			r, err := resource.AllocateContinuous(t.Context(), &q, with(m))
			require.NoError(t, err, name)
			require.InDeltaSlice(t, want.X, r.X, 1e-5*size, name)
			require.InDelta(t, want.Cost, r.Cost, 1e-8*size*size/unit, name)
			realGain(t, p, r.X, slope, 0)

			q.Marginal = slope
			r, err = resource.AllocateContinuous(t.Context(), &q, with(m))
			require.NoError(t, err, name)
			require.InDeltaSlice(t, want.X, r.X, r.Epsilon+1e-14*size, name)
			require.Less(t, r.Epsilon, 1.01e-9*size, name)

			epsilon := size * math.Pow(10, -1-11*rng.Float64())
			r, err = resource.AllocateContinuous(t.Context(), &q, &resource.Options{Method: m, Epsilon: epsilon})
			require.NoError(t, err, name)
			require.InDeltaSlice(t, want.X, r.X, epsilon, name)
			require.LessOrEqual(t, r.Epsilon, epsilon, name)
		}
	})
}

// These costs are convex, but their rounded values are not.
func TestRoundingIsNotMistakenForADent(t *testing.T) {
	for name, cost := range map[string]func(x, centre float64) float64{
		"expanded square": func(x, c float64) float64 { return x*x - 2*c*x + c*c },
		"hyperbola":       func(x, c float64) float64 { return math.Sqrt(1+(x-c)*(x-c)) - 1 },
		"cosh":            func(x, c float64) float64 { return math.Cosh(x-c) - 1 },
		"kink":            func(x, c float64) float64 { return max(0.3*x-0.3*c, 0.7*c-0.7*x) },
		"offset":          func(x, c float64) float64 { return 1e3 + (x-c)*(x-c) },
	} {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
				n, far := 2+rng.IntN(8), math.Pow(10, float64(rng.IntN(4)))
				centre := wu.Uniform(rng, n, far, 2*far)
				p := &resource.ContinuousProblem{N: n, Total: resource.Exactly(floats.Sum(centre)), Cost: func(i int, x float64) float64 { return cost(x, centre[i]) }}
				switch rng.IntN(3) {
				case 0:
					for _, c := range centre {
						p.Lower, p.Upper = append(p.Lower, c-rng.Float64()), append(p.Upper, c+rng.Float64())
					}
				case 1:
					p.Lower = slices.Repeat([]float64{-inf}, n)
				}
				for name, m := range methods {
					r, err := resource.AllocateContinuous(t.Context(), p, with(m))
					require.NoError(t, err, name)
					require.InDeltaSlice(t, centre, r.X, 1e-5*far, name)
				}
			})
		})
	}
}

func TestContinuousBarriers(t *testing.T) {
	p := &resource.ContinuousProblem{N: 3, Total: resource.Exactly(0.6), Cost: func(i int, x float64) float64 { return float64((i+1)*(i+1)) / x }}
	for _, m := range []resource.Method{resource.Auto, resource.DCA, resource.SFA, resource.Hochbaum} {
		r, err := resource.AllocateContinuous(t.Context(), p, with(m))
		require.NoError(t, err)
		require.InDeltaSlice(t, []float64{0.1, 0.2, 0.3}, r.X, 1e-7)
	}
	p.PrefixUpper = []float64{0, 1, 1}
	_, err := resource.AllocateContinuous(t.Context(), p, nil)
	require.ErrorIs(t, err, resource.ErrInfeasible)

	// The best point is at the edge of where the first cost is finite.
	p.PrefixUpper, p.Cost = nil, func(i int, x float64) float64 {
		if i == 0 && x > 0.123 {
			return inf
		}
		return x * x
	}
	r, err := resource.AllocateContinuous(t.Context(), p, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0.123, 0.2385, 0.2385}, r.X, 1e-7)

	p.Cost = func(_ int, x float64) float64 { return -x * x }
	_, err = resource.AllocateContinuous(t.Context(), p, nil)
	require.ErrorIs(t, err, resource.ErrInvalid)
}

func TestBoundsThatMeetOnlyToRounding(t *testing.T) {
	tenths := slices.Repeat([]float64{0.1}, 30)
	for _, p := range []resource.ContinuousProblem{{Lower: tenths}, {Upper: tenths}, {Lower: tenths, Upper: tenths}} {
		p.Total, p.Cost = resource.Exactly(3.0), func(i int, x float64) float64 { return math.Exp(float64(i) * x) }
		for _, m := range methods {
			r, err := resource.AllocateContinuous(t.Context(), &p, with(m))
			require.NoError(t, err)
			require.InDeltaSlice(t, tenths, r.X, 1e-14)
		}
	}
}

func TestProject(t *testing.T) {
	var w resource.Projector
	seeds.Run(t, 500, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(40)
		p := scaled(smallProblem(rng, n, 10), 0.1)
		b := &resource.Bounds{Lower: p.Lower, Upper: p.Upper, PrefixLower: p.PrefixLower, PrefixUpper: p.PrefixUpper, Total: p.Total}
		far := math.Pow(1e5, float64(rng.IntN(4)))
		point := wu.Uniform(rng, n, far-2, far+2)
		x, err := w.Project(nil, point, b)
		require.NoError(t, err)
		require.Less(t, realGain(t, p, x, func(i int, v float64) float64 { return v - point[i] }, 1e-14*floats.Norm(x, 1)), 1e-13*far)

		again := slices.Clone(x)
		_, err = w.Project(again, again, b)
		require.NoError(t, err)
		require.InDeltaSlice(t, x, again, 1e-13*(1+floats.Norm(x, 1)))
	})
}

func TestProjectAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	p := wu.Continuous(wu.Bounds(rng, 10, 100))
	var w resource.Projector
	x := make([]float64, 10)
	require.Zero(t, testing.AllocsPerRun(100, func() {
		for i := range x {
			x[i] = 100 * rng.NormFloat64()
		}
		b := resource.Bounds{Upper: p.Upper, PrefixLower: p.PrefixLower, PrefixUpper: p.PrefixUpper}
		if _, err := w.Project(x, x, &b); err != nil {
			t.Fatal(err)
		}
	}))
}

func TestProjectRejects(t *testing.T) {
	var w resource.Projector
	one := []float64{1}
	for _, call := range []func() ([]float64, error){
		func() ([]float64, error) { return (*resource.Projector)(nil).Project(nil, one, &resource.Bounds{}) },
		func() ([]float64, error) { return w.Project(nil, one, nil) },
		func() ([]float64, error) { return w.Project(nil, nil, &resource.Bounds{}) },
		func() ([]float64, error) { return w.Project(make([]float64, 2), one, &resource.Bounds{}) },
		func() ([]float64, error) { return w.Project(nil, []float64{inf}, &resource.Bounds{}) },
		func() ([]float64, error) { return w.Project(nil, one, &resource.Bounds{Lower: []float64{inf}}) },
		func() ([]float64, error) {
			return w.Project(nil, one, &resource.Bounds{Total: resource.Exactly(math.NaN())})
		},
	} {
		_, err := call()
		require.ErrorIs(t, err, resource.ErrInvalid)
	}
	_, err := w.Project(nil, one, &resource.Bounds{Total: resource.Exactly(-2.0)})
	require.Equal(t, &resource.InfeasibleError{Excess: 2}, err)
}

func TestPolytope(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(3)
		p := smallProblem(rng, n, 3)
		set, err := p.Polytope()
		require.NoError(t, err)
		for range 100 {
			x, sum, want := make([]float64, n), int64(0), true
			for i := range x {
				v := rng.Int64N(5) - 2
				x[i], sum = float64(v), sum+v
				lo, hi := variableBounds(p, i)
				from, to := prefixBounds(p, i, n)
				want = want && lo <= v && v <= hi && from <= sum && sum <= to
			}
			inside, err := set.Contains(x, nil)
			require.NoError(t, err)
			require.Equal(t, want, inside)
		}
	})
	_, err := (&resource.ContinuousProblem{N: 3000}).Polytope()
	require.ErrorIs(t, err, resource.ErrLimit)
}

// A bound written as a huge number must act as no bound.
func TestHugeBounds(t *testing.T) {
	seeds.Run(t, 400, func(t *testing.T, rng *rand.Rand) {
		n := 1 + rng.IntN(12)
		p := scaled(smallProblem(rng, n, 10), 0.1)
		p.Linear, p.Quadratic = make([]float64, n), make([]float64, n)
		for i := range n {
			p.Linear[i], p.Quadratic[i] = float64(rng.IntN(3)-1), float64(rng.IntN(2))
		}
		want, err := resource.AllocateContinuous(t.Context(), p, nil)
		if err != nil {
			require.ErrorIs(t, err, resource.ErrUnbounded)
			return
		}
		huge := []float64{1e12, 1e20, 1e300, math.MaxFloat64}[rng.IntN(4)]
		for _, v := range [][]float64{p.Lower, p.Upper, p.PrefixLower, p.PrefixUpper} {
			for i := range v {
				v[i] = min(max(v[i], -huge), huge)
			}
		}
		r, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err)
		require.InDelta(t, want.Cost, r.Cost, 1e-12)

		q := *p
		q.Linear, q.Quadratic, q.Cost = nil, nil, func(i int, x float64) float64 { return (p.Linear[i] + p.Quadratic[i]*x) * x }
		r, err = resource.AllocateContinuous(t.Context(), &q, nil)
		require.NoError(t, err)
		require.InDelta(t, want.Cost, r.Cost, 1e-7)
	})
}

func TestLargeContinuousOracles(t *testing.T) {
	const n = 20000
	rng := rand.New(rand.NewPCG(7, 8))
	a := wu.Uniform(rng, n, 0.01, 1)
	for name, f := range map[string]struct{ cost, slope func(int, float64) float64 }{
		"F":     {func(i int, x float64) float64 { return x*x*x*x/4 - a[i]*x }, func(i int, x float64) float64 { return x*x*x - a[i] }},
		"CRASH": {func(i int, x float64) float64 { return a[n-1-i] + a[i]/x }, func(i int, x float64) float64 { return -a[i] / (x * x) }},
		"FUEL":  {func(i int, x float64) float64 { return a[i] / (x * x * x) }, func(i int, x float64) float64 { return -3 * a[i] / (x * x * x * x) }},
	} {
		p := wu.Continuous(wu.Bounds(rng, n, 100))
		p.Cost = f.cost
		plain, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err, name)
		require.Zero(t, realGain(t, p, plain.X, f.slope, 1e-6), name)

		p.Marginal = f.slope
		r, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err, name)
		require.Zero(t, realGain(t, p, r.X, f.slope, 1e-7), name)
		require.InEpsilon(t, r.Cost, plain.Cost, 1e-11, name)
		require.Less(t, floats.Distance(r.X, plain.X, inf), 1e-6, name)
	}
}

// With kinks, and curvatures so unequal that one variable takes what all the others leave, values
// must lead where derivatives do.
func TestValuesAgainstDerivatives(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n := 2 + rng.IntN(300)
		p := scaled(wu.Bounds(rng, n, 100), 0.5+rng.Float64())
		if rng.IntN(2) == 0 {
			p.PrefixLower, p.PrefixUpper, p.Total = nil, nil, resource.Exactly(p.PrefixUpper[n-1])
		}
		curve, kink, jump := wu.Uniform(rng, n, 0.5, 1), wu.Uniform(rng, n, 0, 50), wu.Uniform(rng, n, -20, 20)
		offset := make([]float64, n)
		if i := rng.IntN(2 * n); i < n {
			curve[i], offset[i], p.Upper[i] = 1e-3, 30, 1e3
		}
		p.Cost = func(i int, x float64) float64 { return (curve[i]*x+offset[i])*x + max(jump[i], 0)*math.Abs(x-kink[i]) }
		plain, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err)
		slope := func(i int, x float64) float64 {
			return 2*curve[i]*x + offset[i] + math.Copysign(max(jump[i], 0), x-kink[i])
		}
		p.Marginal = slope
		want, err := resource.AllocateContinuous(t.Context(), p, with(resource.SFA))
		require.NoError(t, err)
		require.InEpsilon(t, want.Cost, plain.Cost, 1e-11)
		require.InDeltaSlice(t, want.X, plain.X, 1e-5)
		r, err := resource.AllocateContinuous(t.Context(), p, nil)
		require.NoError(t, err)
		require.InDeltaSlice(t, want.X, r.X, want.Epsilon+r.Epsilon)
	})
}

func TestContinuousCallsAndMemory(t *testing.T) {
	const n = 50000
	p := wu.Continuous(wu.Bounds(rand.New(rand.NewPCG(1, 2)), n, 100))
	p.Cost = func(i int, x float64) float64 { return x*x*x*x/4 + float64(i%7)*x }
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := resource.AllocateContinuous(t.Context(), p, nil)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	require.Less(t, r.Calls, 150*n)
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(200*n))
}

func TestEpsilonOutOfReach(t *testing.T) {
	p := &resource.ContinuousProblem{
		N: 3, Total: resource.Exactly(3e6),
		Cost: func(_ int, x float64) float64 { return x * x }, Marginal: func(_ int, x float64) float64 { return 2 * x },
	}
	r, err := resource.AllocateContinuous(t.Context(), p, &resource.Options{Epsilon: 1e-12})
	require.ErrorIs(t, err, resource.ErrNumerical)
	require.InDeltaSlice(t, []float64{1e6, 1e6, 1e6}, r.X, r.Epsilon)
	require.Less(t, r.Epsilon, 2e-16*3*3e6)

	again, err := resource.AllocateContinuous(t.Context(), p, &resource.Options{Epsilon: r.Epsilon})
	require.NoError(t, err)
	require.LessOrEqual(t, again.Epsilon, r.Epsilon)

	lots := &resource.LotSizing[float64]{Demand: []float64{1e6, 2e6}, Production: p.Cost}
	plan, err := resource.PlanProduction(t.Context(), lots, &resource.Options{Epsilon: 1e-12})
	require.ErrorIs(t, err, resource.ErrNumerical)
	require.Nil(t, plan.Production)
}
