package lp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

// solveEveryWay solves p by each method, in floats and exactly, checks each proof,
// and returns the results and their common error. The sparse engine must concur.
func solveEveryWay(t *testing.T, p *lp.Problem, lexicographic bool) (results []*lp.Result, verdict error) {
	t.Helper()
	for _, exact := range []bool{false, true} {
		for _, method := range methods {
			r, err := lp.Solve(t.Context(), p, &lp.Options{Method: method, Exact: exact, Lexicographic: lexicographic})
			requireProof(t, p, r, err)
			if results = append(results, r); len(results) == 1 {
				verdict = err
			}
			require.Equal(t, verdict, err)
		}
	}
	r, err := lp.Solve(t.Context(), p, &lp.Options{Engine: lp.SparseEngine, Lexicographic: lexicographic})
	requireProof(t, p, r, err)
	require.Equal(t, verdict, err)
	return results, verdict
}

func TestDegenerateProblemsHaveProofs(t *testing.T) {
	seeds.Run(t, 600, func(t *testing.T, rng *rand.Rand) {
		results, _ := solveEveryWay(t, degenerateProblem(rng, 20, 8), false)
		for _, r := range results {
			require.Zero(t, r.ExactFallbacks)
		}
	})
}

func TestLexicographicMatchesBruteForce(t *testing.T) {
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng, 6, 3)
		p.Lower, p.Upper = slices.Repeat([]float64{-4}, len(p.C)), slices.Repeat([]float64{5}, len(p.C))
		want := bruteForce(p)
		results, err := solveEveryWay(t, p, true)
		if want == nil {
			require.ErrorIs(t, err, lp.ErrInfeasible)
			return
		}
		require.InDeltaSlice(t, want, results[0].X, 1e-12)
		require.Equal(t, want, results[len(results)-1].X, "exact mode rounds correctly")
	})
}

func TestLexicographicBasisIsUnique(t *testing.T) {
	seeds.Run(t, 600, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng, 12, 6)
		results, err := solveEveryWay(t, p, true)
		if err != nil {
			return
		}
		s, err := lp.NewSolver(p, &lp.Options{Lexicographic: true})
		require.NoError(t, err)
		for range 3 {
			require.NoError(t, s.SetCost(smallVector(rng, len(p.C))))
			_, _ = s.Solve(t.Context()) // wander off to another basis
			require.NoError(t, s.SetCost(p.C))
			r, err := s.Solve(t.Context())
			require.NoError(t, err)
			results = append(results, r.Clone())
		}
		for _, r := range results {
			require.Equal(t, results[0].Basis, r.Basis)
			require.InDeltaSlice(t, results[0].X, r.X, 1e-10)
			require.Zero(t, r.ExactFallbacks)
		}
	})
}

func TestAnswerSurvivesTransformations(t *testing.T) {
	seeds.Run(t, 600, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng, 16, 6)
		want, verdict := lp.Solve(t.Context(), p, &lp.Options{Exact: true})
		n := len(p.C)
		// x = unit·(z - shift). The bounds become rows, and are rounded like the rest.
		unit, shift := seeds.Disguise(rng, n, 12)
		var rows []constraint
		for _, c := range constraints(p) {
			for range 1 + rng.IntN(2) {
				scale := math.Pow(10, 16*rng.Float64()-8)
				a := floats.MulTo(make([]float64, n), c.a, unit)
				moved := floats.Dot(a, shift)
				floats.Scale(scale, a)
				rows = append(rows, constraint{a, (c.lower + moved) * scale, (c.upper + moved) * scale})
			}
		}
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		q := withRows(&lp.Problem{C: floats.MulTo(make([]float64, n), p.C, unit), Maximize: p.Maximize}, rows)
		q.Offset = p.Offset - floats.Dot(q.C, shift)
		for k, method := range slices.Concat(methods, methods) {
			r, err := lp.Solve(t.Context(), q, &lp.Options{Method: method, Engine: engines[k/len(methods)]})
			require.Equal(t, verdict, err, "method %d, engine %d", method, r.Engine)
			if err == nil {
				require.InDelta(t, want.Value, r.Value, 1e-9+1e-12*floats.Norm(shift, 1))
			}
		}
	})
}

func TestDenseProblems(t *testing.T) {
	seeds.Run(t, 30, func(t *testing.T, rng *rand.Rand) {
		p := denseProblem(rng, 1+rng.IntN(300), 1+rng.IntN(80))
		if rng.IntN(2) == 0 { // move the ball off the origin, and perhaps lose it
			for i := range p.RowUpper {
				p.RowUpper[i] += 5*p.A.At(i, 0) - 2*rng.Float64()
			}
		}
		for _, method := range methods {
			r, err := lp.Solve(t.Context(), p, &lp.Options{Method: method})
			requireProof(t, p, r, err)
			require.Zero(t, r.ExactFallbacks)
		}
	})
}

func TestCyclingExamples(t *testing.T) {
	for name, c := range map[string]struct {
		cost, a, b []float64
		want       float64
	}{
		"Beale":   {[]float64{-0.75, 20, -0.5, 6}, []float64{0.25, -8, -1, 9, 0.5, -12, -0.5, 3, 0, 0, 1, 0}, []float64{0, 0, 1}, -1.25},
		"Kuhn":    {[]float64{-2, -3, 1, 12}, []float64{-2, -9, 1, 9, 1, 3, -1, -6, 2, 3, -1, -12}, []float64{0, 0, 2}, -2},
		"Chvátal": {[]float64{-10, 57, 9, 24}, []float64{0.5, -5.5, -2.5, 9, 0.5, -1.5, -0.5, 1, 1, 0, 0, 0}, []float64{0, 0, 1}, -1},
	} {
		t.Run(name, func(t *testing.T) {
			results, err := solveEveryWay(t, &lp.Problem{C: c.cost, A: mat.NewDense(3, 4, c.a), RowUpper: c.b, Lower: make([]float64, 4)}, false)
			require.NoError(t, err)
			require.InDelta(t, c.want, results[0].Value, 1e-12)
		})
	}
}

func kleeMinty(n int, base float64) *lp.Problem {
	a := mat.NewDense(n, n, nil)
	p := &lp.Problem{A: a, Lower: make([]float64, n), Maximize: true}
	for i := range n {
		for j := range i {
			a.Set(i, j, 2*math.Pow(base, float64(i-j)))
		}
		a.Set(i, i, 1)
		p.C, p.RowUpper = append(p.C, math.Pow(base, float64(n-1-i))), append(p.RowUpper, math.Pow(base, float64(2*i)))
	}
	return p
}

func TestKleeMinty(t *testing.T) {
	for _, n := range []int{3, 10, 20, 30} {
		for _, base := range []float64{2, 10} {
			p := kleeMinty(n, base)
			results, err := solveEveryWay(t, p, false)
			require.NoError(t, err)
			for _, r := range results {
				require.InEpsilon(t, p.RowUpper[n-1], r.Value, 1e-9)
				require.Less(t, r.Pivots, 20*n*n)
			}
		}
	}
}

func TestTraps(t *testing.T) {
	corpus.Traps(t, "lp", func(t *testing.T, trap corpus.Trap) {
		in := trap.Input
		results, err := solveEveryWay(t, &lp.Problem{
			C:        in.C,
			A:        slices.Concat(in.A, in.Aeq).Matrix(),
			RowLower: append(slices.Repeat([]float64{-inf}, len(in.B)), in.Beq...),
			RowUpper: slices.Concat(in.B, in.Beq),
		}, false)
		require.Equal(t, map[string]error{"unbounded": lp.ErrUnbounded, "infeasible": lp.ErrInfeasible}[trap.Want.Status], err)
		if err == nil {
			require.InDelta(t, trap.Want.Value, results[0].Value, 1e-9*max(1, math.Abs(trap.Want.Value)))
		}
	})
}

func TestCloseCalls(t *testing.T) {
	row := func(a ...float64) mat.Matrix { return mat.NewDense(1, len(a), a) }
	for name, c := range map[string]struct {
		p              lp.Problem
		float, literal error
	}{
		"0.1 + 0.2 ≤ 0.3": {lp.Problem{C: []float64{1, 1}, A: row(1, 1), RowUpper: []float64{0.3}, Lower: []float64{0.1, 0.2}}, nil, lp.ErrInfeasible},
		"thirds to ten digits": {lp.Problem{
			C: []float64{1, 1, 1}, A: row(1, 1, 1), RowLower: []float64{1},
			Lower: make([]float64, 3), Upper: slices.Repeat([]float64{0.3333333333}, 3),
		}, nil, lp.ErrInfeasible},
		"a gap of 1 at 1e10":       {lp.Problem{C: []float64{1}, A: row(1), RowUpper: []float64{1e10}, Lower: []float64{1e10 + 1}}, lp.ErrInfeasible, lp.ErrInfeasible},
		"a gap of 1e-30 at 0":      {lp.Problem{C: []float64{1}, A: row(1), RowUpper: []float64{0}, Lower: []float64{1e-30}}, lp.ErrInfeasible, lp.ErrInfeasible},
		"a gap beside a huge term": {lp.Problem{C: []float64{-1, 0}, A: row(0, 1), RowUpper: []float64{0}, Lower: []float64{1e20, 1}, Upper: []float64{1e30, 2}}, lp.ErrInfeasible, lp.ErrInfeasible},
		"a faint ray":              {lp.Problem{C: []float64{1, -1e-13}, Lower: []float64{0, 0}}, lp.ErrUnbounded, lp.ErrUnbounded},
		"a ray made by rounding":   {lp.Problem{C: []float64{0.1, 0.3}, A: row(1, 3), RowLower: []float64{0}}, nil, lp.ErrUnbounded},
		"crossed bounds":           {lp.Problem{C: []float64{1}, Lower: []float64{1}, Upper: []float64{0}}, lp.ErrInfeasible, lp.ErrInfeasible},
		"overflow":                 {lp.Problem{C: []float64{1}, A: row(1e-300), RowLower: []float64{1e300}}, lp.ErrNumerical, lp.ErrNumerical},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := lp.Solve(t.Context(), &c.p, nil)
			require.ErrorIs(t, err, c.float)
			_, err = lp.Solve(t.Context(), &c.p, &lp.Options{Engine: lp.SparseEngine})
			require.ErrorIs(t, err, c.float)
			_, err = lp.Solve(t.Context(), &c.p, &lp.Options{Exact: true})
			require.ErrorIs(t, err, c.literal)
		})
	}
}

// Entries spread over the float range defeat any scaling, so these lean on the
// check and the exact fallback.
func TestWildMagnitudes(t *testing.T) {
	fallbacks := 0
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		p := denseProblem(rng, 2+rng.IntN(10), 1+rng.IntN(4))
		spread := []float64{6, 20, 300}[rng.IntN(3)]
		for _, v := range [][]float64{p.C, p.RowUpper, p.A.(*mat.Dense).RawMatrix().Data} {
			for i := range v {
				v[i] *= math.Pow(10, spread*(2*rng.Float64()-1))
			}
		}
		want, verdict := lp.Solve(t.Context(), p, &lp.Options{Exact: true})
		for _, engine := range engines {
			r, err := lp.Solve(t.Context(), p, &lp.Options{Engine: engine})
			fallbacks += r.ExactFallbacks
			if errors.Is(verdict, lp.ErrNumerical) || errors.Is(err, lp.ErrNumerical) {
				require.Greater(t, spread, 100.0)
				continue
			}
			require.Equal(t, verdict, err)
			if err == nil {
				_, size := dot(p.C, want.X)
				require.InDelta(t, want.Value, r.Value, 1e-7*size)
			}
		}
	})
	require.Positive(t, fallbacks)
}

// A row that blocks a ray must not vanish because its product with the ray underflows.
func TestUnderflowProvesNothing(t *testing.T) {
	p := &lp.Problem{C: []float64{1.8e-15}, A: mat.NewDense(2, 1, []float64{-2.8e-294, 9.5e-116}), RowUpper: []float64{9e-201, 5.9e-180}}
	q := &lp.Problem{C: []float64{-2e-23}, A: mat.NewDense(2, 1, []float64{-3e76, 1.5e-278}), RowUpper: []float64{6e-159, 4.5e-119}}
	for _, engine := range engines {
		for problem, want := range map[*lp.Problem]float64{p: -9e-201 / 2.8e-294, q: 3e159} {
			r, err := lp.Solve(t.Context(), problem, &lp.Options{Engine: engine})
			require.NoError(t, err)
			require.InEpsilon(t, want, r.X[0], 1e-12)
		}
	}
}

func TestInvalidInput(t *testing.T) {
	nan := math.NaN()
	for field, spoil := range map[string]func(*lp.Problem, *lp.Options){
		"C is empty":        func(p *lp.Problem, _ *lp.Options) { p.C = nil },
		"C[1]":              func(p *lp.Problem, _ *lp.Options) { p.C[1] = inf },
		"A has 3 columns":   func(p *lp.Problem, _ *lp.Options) { p.A = mat.NewDense(1, 3, nil) },
		"A[0,1]":            func(p *lp.Problem, _ *lp.Options) { p.A = mat.NewDense(1, 2, []float64{0, nan}) },
		"A[0,0]":            func(p *lp.Problem, _ *lp.Options) { p.A = mat.NewVecDense(2, []float64{inf, 0}).T() },
		"RowUpper has":      func(p *lp.Problem, _ *lp.Options) { p.A = (*mat.Dense)(nil) },
		"RowLower[0]":       func(p *lp.Problem, _ *lp.Options) { p.RowLower = []float64{inf} },
		"RowUpper[0]":       func(p *lp.Problem, _ *lp.Options) { p.RowUpper[0] = nan },
		"Lower has length":  func(p *lp.Problem, _ *lp.Options) { p.Lower = []float64{} },
		"Upper[1]":          func(p *lp.Problem, _ *lp.Options) { p.Upper = []float64{0, -inf} },
		"Offset":            func(p *lp.Problem, _ *lp.Options) { p.Offset = nan },
		"Options.Method":    func(_ *lp.Problem, o *lp.Options) { o.Method = 9 },
		"Options.Tolerance": func(_ *lp.Problem, o *lp.Options) { o.Tolerance = nan },
		"Options.MaxPivots": func(_ *lp.Problem, o *lp.Options) { o.MaxPivots = -1 },
	} {
		p, o := &lp.Problem{C: []float64{1, 1}, A: mat.NewDense(1, 2, nil), RowUpper: []float64{1}}, new(lp.Options)
		spoil(p, o)
		r, err := lp.Solve(t.Context(), p, o)
		require.ErrorIs(t, err, lp.ErrInvalid, field)
		require.ErrorContains(t, err, field)
		require.Nil(t, r)
	}
	_, err := lp.Solve(t.Context(), nil, nil)
	require.ErrorIs(t, err, lp.ErrInvalid)
	var noContext context.Context
	_, err = lp.Solve(noContext, &lp.Problem{C: []float64{0}}, nil)
	require.ErrorIs(t, err, lp.ErrInvalid)
	_, err = lp.Solve(t.Context(), &lp.Problem{C: make([]float64, 10000), A: mat.NewDiagDense(10000, nil)}, nil)
	require.ErrorIs(t, err, lp.ErrLimit)
}

func TestStopping(t *testing.T) {
	p := denseProblem(rand.New(rand.NewPCG(1, 1)), 600, 100)
	r, err := lp.Solve(t.Context(), p, &lp.Options{MaxPivots: 5})
	require.ErrorIs(t, err, lp.ErrLimit)
	require.Equal(t, 5, r.Pivots)
	require.Negative(t, r.Value, "the point reached is better than the origin")

	ctx, cancel := context.WithCancel(t.Context())
	var seen lp.Stats
	r, err = lp.Solve(ctx, p, &lp.Options{Progress: func(s lp.Stats) { seen = s; cancel() }})
	require.ErrorIs(t, err, context.Canceled)
	require.Greater(t, r.Pivots, seen.Pivots)

	// Verifying this problem exactly would take minutes.
	ctx, cancel = context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	_, err = lp.Solve(ctx, p, &lp.Options{Exact: true})
	require.ErrorIs(t, err, context.DeadlineExceeded)
}

func BenchmarkSolve(b *testing.B) {
	for name, shape := range map[string][2]int{"100x4": {100, 4}, "100x10": {100, 10}, "200x30": {200, 30}} {
		b.Run(name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			problems := make([]*lp.Problem, 64)
			for i := range problems {
				problems[i] = denseProblem(rng, shape[0], shape[1])
			}
			pivots := 0
			for i := 0; b.Loop(); i++ {
				r, err := lp.Solve(b.Context(), problems[i%len(problems)], nil)
				if err != nil {
					b.Fatal(err)
				}
				pivots += r.Pivots
			}
			b.ReportMetric(float64(pivots)/float64(b.N), "pivots/op")
		})
	}
}
