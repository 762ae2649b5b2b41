package switched

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func euclidean(x []float64) float64 { return floats.Norm(x, 2) }

// logNormAfter replays a sequence, rescaling as it goes.
func logNormAfter(p *Problem, sequence []int) (logNorm float64) {
	x := p.X0
	for _, mode := range sequence {
		x = step(p.Matrices[mode], x)
		logNorm += math.Log(euclidean(x))
		floats.Scale(1/euclidean(x), x)
	}
	return logNorm
}

func TestInstancesOfWuAndHe(t *testing.T) {
	for i, c := range corpus.SwitchingInstances(t) {
		t.Run(c.Name, func(t *testing.T) {
			objectives := []Objective{Norm(2)}
			if len(c.A) == 2 || i%5 == 2 {
				objectives = append(objectives, Convex(euclidean))
			}
			for _, objective := range objectives {
				p := &Problem{c.Matrices.Matrices(), c.A, c.K, objective}
				r, err := Maximize(t.Context(), p, nil)
				require.NoError(t, err)
				require.Len(t, r.Sequence, c.K)
				require.InDelta(t, c.Log10Norm, logNormAfter(p, r.Sequence)/math.Ln10, 1e-7)
				require.InDelta(t, c.Log10Norm, r.LogValue/math.Ln10, 1e-7)
			}
		})
	}
}

func TestExampleOne(t *testing.T) {
	p := &Problem{list(square(1, 1, 1, 0), square(1, 1, 0, 1)), []float64{2, 1}, 8, Convex(func(x []float64) float64 { return floats.Dot(x, x) })}
	for _, o := range []*Options{nil, {Exact: true}} {
		r, err := Maximize(t.Context(), p, o)
		require.NoError(t, err)
		require.Equal(t, 10946.0, r.Value)
		require.Equal(t, []float64{89, 55}, r.X)
		require.Equal(t, r.X, follow(p.Matrices, p.X0, r.Sequence))
	}
}

func TestSequenceExamplesOfTheCorpus(t *testing.T) {
	corpus.SequenceExamples(t, func(t *testing.T, c corpus.SequenceExample) {
		require.Equal(t, "squared 2-norm", c.Objective)
		p := &Problem{Matrices: c.Matrices.Matrices(), X0: c.A, Steps: c.K}
		for _, p.Objective = range []Objective{Norm(2), Convex(func(x []float64) float64 { return floats.Dot(x, x) })} {
			r, err := Maximize(t.Context(), p, nil)
			require.NoError(t, err)
			require.Equal(t, c.Want.Value, floats.Dot(r.X, r.X))
			require.Equal(t, c.Want.FinalState, follow(p.Matrices, p.X0, r.Sequence))
			require.Zero(t, r.Gap)
		}
	})
}

// A trial is an objective, a way to evaluate it, and the size of its terms.
type trial struct {
	objective   Objective
	value, size func([]float64) float64
}

func randomTrials(rng *rand.Rand, unit []float64) []trial {
	n := len(unit)
	c, negative := floats.DivTo(make([]float64, n), uniform(rng, 1, n).RawRowView(0), unit), make([]float64, n)
	for j := range negative {
		negative[j] = -1 / unit[j]
	}
	linear := func(c []float64) trial {
		return trial{Linear(c), func(x []float64) float64 { return floats.Dot(c, x) },
			func(x []float64) float64 { return floats.Norm(floats.MulTo(make([]float64, n), c, x), 1) }}
	}
	p := []float64{1, 1.5, 2, 2, 7, math.Inf(1)}[rng.IntN(6)]
	norm := func(x []float64) float64 { return floats.Norm(x, p) }
	distance := func(x []float64) float64 { return floats.Distance(x, unit, 2) }
	reach := func(x []float64) float64 { return euclidean(x) + euclidean(unit) }
	return []trial{linear(c), linear(negative), {Norm(p), norm, norm}, {Convex(distance), distance, reach}}
}

func TestAgainstBruteForce(t *testing.T) {
	for _, kind := range kinds {
		t.Run(kind, func(t *testing.T) {
			seeds.Run(t, 8, func(t *testing.T, rng *rand.Rand) {
				n, m := 1+rng.IntN(5), 1+rng.IntN(3)
				unit := randomUnits(rng, n, float64(12*rng.IntN(2)))
				p := &Problem{Matrices: inUnits(randomFamily(rng, kind, n, m), unit), Steps: rng.IntN(18 - 4*m)}
				if rng.IntN(4) == 0 {
					p.Matrices, p.Steps = append(p.Matrices, p.Matrices[0]), min(p.Steps, 5)
				}
				for _, u := range unit {
					p.X0 = append(p.X0, u*float64(rng.IntN(4)))
				}
				states := everyState(p.Matrices, p.X0, p.Steps)
				terms := p.X0 // bounds the terms that any state is a sum of
				for range p.Steps {
					next := make([]float64, n)
					for _, a := range p.Matrices {
						for j, x := range step(fill(n, n, func(i, j int) float64 { return math.Abs(a.At(i, j)) }), terms) {
							next[j] = max(next[j], x)
						}
					}
					terms = next
				}
				for k, trial := range randomTrials(rng, unit) {
					best, noise := states[0], 1e-14*trial.size(terms)
					if kind == "sparse" { // which has no cancellation, so even the least state is accurate
						noise = 0
					}
					for _, x := range states {
						if trial.value(x) > trial.value(best) {
							best = x
						}
					}
					p.Objective = trial.objective
					options := []Options{{}, {Method: Hull}, {Method: BranchAndBound}}[:3-k/3]
					if len(states) <= 32 {
						options = append(options, Options{Exact: true})
					}
					for _, o := range options {
						r, err := Maximize(t.Context(), p, &o)
						require.NoError(t, err)
						require.Len(t, r.Sequence, p.Steps)
						x := follow(p.Matrices, p.X0, r.Sequence)
						require.InDelta(t, trial.value(best), trial.value(x), 2e-9*trial.size(best)+noise, "objective %d, %+v", k, o)
						require.InDelta(t, trial.value(x), r.Value, 1e-9*trial.size(x)+noise)
					}
				}
			})
		})
	}
}

// These are beyond brute force. One method drops states by their hull, and the other mostly by bounds.
func TestMethodsAgreeOnLongSequences(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		p := paperInstance(rng.Uint64(), 3+rng.IntN(2), 2+rng.IntN(2), 15+rng.IntN(25))
		p.Objective = randomTrials(rng, randomUnits(rng, len(p.X0), 1))[rng.IntN(3)].objective
		want, err := Maximize(t.Context(), p, &Options{Method: Hull, MaxOutput: 1000})
		if errors.Is(err, ErrLimit) {
			t.Skip("the polytopes are large")
		}
		require.NoError(t, err)
		got, err := Maximize(t.Context(), p, nil)
		require.NoError(t, err)
		require.InEpsilon(t, want.Value, got.Value, 1e-8)
	})
}

func TestTiesDoNotBlowUp(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, kind := range []string{"commuting", "diagonal", "rotation", "stochastic", "nilpotent"} {
		p := &Problem{Matrices: randomFamily(rng, kind, 4, 2), X0: []float64{1, 2, 3, 4}, Steps: 60}
		objectives := []Objective{Norm(2), Linear([]float64{1, -1, 0, 2})}
		if kind == "rotation" { // a linear objective has no ties here, and is truly hard
			objectives = objectives[:1]
		}
		for _, p.Objective = range objectives {
			_, err := Maximize(t.Context(), p, &Options{MaxNodes: 2_000_000})
			require.NoError(t, err, kind)
		}
	}
}

func TestBeyondTheFloatRange(t *testing.T) {
	for _, n := range []int{2, 4} {
		p := paperInstance(3, n, 2, 40)
		want, err := Maximize(t.Context(), p, nil)
		require.NoError(t, err)
		for _, factor := range []float64{1e300, 1e-300} {
			q := &Problem{list(scaled(factor, p.Matrices[0]), scaled(factor, p.Matrices[1])), p.X0, p.Steps, Norm(2)}
			for _, method := range []Method{Hull, BranchAndBound} {
				r, err := Maximize(t.Context(), q, &Options{Method: method})
				require.NoError(t, err)
				require.InDelta(t, want.LogValue+40*math.Log(factor), r.LogValue, 1e-8)
				require.Equal(t, math.Exp(r.LogValue), r.Value)
			}
		}
	}
}

// The coordinate that counts ends 2⁻⁴⁰⁰⁰ times the size of the other.
func TestAThinCoordinateStillCounts(t *testing.T) {
	p := &Problem{list(square(4, 0, 0, 0, 0.25, 0, 0, 0, 1), square(4, 0, 0, 0, 0.26, 0, 0, 0, 1)), []float64{1, 1, 0}, 1000, Linear([]float64{0, 1, 0})}
	for _, method := range []Method{Auto, Hull, BranchAndBound} {
		r, err := Maximize(t.Context(), p, &Options{Method: method})
		require.NoError(t, err)
		require.InDelta(t, 1000*math.Log(0.26), r.LogValue, 1e-9)
	}
}

// The best state is the least, 1e-60 times the size of the polytope.
func TestTheLeastOfNonnegativeStates(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for n := 2; n <= 4; n++ {
		positive := func() *mat.Dense { return fill(n, n, func(int, int) float64 { return rng.Float64() }) }
		small := list(positive(), positive())
		p := &Problem{small, slices.Repeat([]float64{1}, n), 10, Linear(slices.Repeat([]float64{-1}, n))}
		want := math.Inf(-1)
		for _, x := range everyState(small, p.X0, p.Steps) {
			want = max(want, -floats.Sum(x))
		}
		p.Matrices = append(p.Matrices, scaled(1e6, positive()))
		for _, method := range []Method{Auto, Hull} {
			r, err := Maximize(t.Context(), p, &Options{Method: method})
			require.NoError(t, err)
			require.InEpsilon(t, want, r.Value, 1e-9)
		}
	}
}

func TestAnOptimumThatUnderflowsIsFoundExactly(t *testing.T) {
	for _, large := range []float64{1e10, 1e200} {
		r, err := Maximize(t.Context(), &Problem{list(square(large), square(0.9), square(0.8)), []float64{1}, 60, Linear([]float64{-1})}, nil)
		require.NoError(t, err)
		require.Equal(t, 1, r.ExactFallbacks)
		require.InEpsilon(t, -math.Pow(0.8, 60), r.Value, 1e-12)
	}
}

// A Markov chain forgets all but its last steps, so the search from the end is short.
func TestTreatmentWithManyDrugs(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	p := &Problem{Matrices: randomFamily(rng, "stochastic", 16, 15), X0: make([]float64, 16), Steps: 7}
	wild := make([]float64, 16)
	p.X0[15], wild[0] = 1, 1
	p.Objective = Linear(wild)
	r, err := Maximize(t.Context(), p, &Options{MaxNodes: 1_000_000})
	require.NoError(t, err)
	for _, x := range everyState(p.Matrices, follow(p.Matrices, p.X0, r.Sequence[:4]), 3) {
		require.LessOrEqual(t, x[0], r.Value*(1+1e-9))
	}
}

func TestWorkersDoNotChangeTheSequence(t *testing.T) {
	thin := paperInstance(1, 5, 2, 10)
	thin.Matrices = randomFamily(rand.New(rand.NewPCG(1, 2)), "near identity", 5, 2)
	for p, method := range map[*Problem]Method{paperInstance(1, 8, 3, 24): Auto, paperInstance(1, 8, 3, 9): Hull, thin: Hull} {
		want, err := Maximize(t.Context(), p, &Options{Method: method, Workers: 1})
		require.NoError(t, err)
		for _, workers := range []int{2, 8} {
			got, err := Maximize(t.Context(), p, &Options{Method: method, Workers: workers})
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	}
}

func TestAStoppedSearchKeepsItsBest(t *testing.T) {
	p := paperInstance(3, 10, 2, 24)
	want, err := Maximize(t.Context(), p, nil)
	require.NoError(t, err)
	require.Equal(t, want.Value, want.Bound)
	check := func(r *Result) {
		require.InDelta(t, logNormAfter(p, r.Sequence), r.LogValue, 1e-9)
		require.LessOrEqual(t, r.LogValue, want.LogValue+1e-9)
		require.GreaterOrEqual(t, r.LogBound, want.LogValue-1e-9)
	}
	for _, o := range []Options{{MaxNodes: 1}, {MaxNodes: want.Nodes * 3 / 4}, {Method: Hull, MaxNodes: 100}, {Method: Hull, MaxOutput: 20}, {Exact: true, MaxOutput: 8}} {
		r, err := Maximize(t.Context(), p, &o)
		require.ErrorIs(t, err, ErrLimit)
		check(r)
	}
	ctx, cancel := context.WithCancel(t.Context())
	r, err := Maximize(ctx, p, &Options{Progress: func(Progress) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
	check(r)
	require.Less(t, r.LogBound, want.LogValue+10)
}

func TestObjectivesThatMisbehave(t *testing.T) {
	p := paperInstance(1, 3, 2, 5)
	for value, want := range map[float64]error{math.NaN(): ErrInvalid, math.Inf(1): ErrNumerical, math.Inf(-1): ErrNumerical} {
		p.Objective = Convex(func([]float64) float64 { return value })
		r, err := Maximize(t.Context(), p, nil)
		require.ErrorIs(t, err, want)
		require.Nil(t, r)
	}
	p.Objective = Convex(func([]float64) float64 { panic("mine") })
	require.PanicsWithValue(t, "mine", func() { _, _ = Maximize(t.Context(), p, nil) })
	p.Matrices[0], p.Objective = scaled(1e100, p.Matrices[0]), Convex(euclidean)
	_, err := Maximize(t.Context(), p, nil)
	require.ErrorIs(t, err, ErrNumerical)
}

// BenchmarkBeyondThePaper solves ten random instances of each size, and reports the median and the longest time.
func BenchmarkBeyondThePaper(b *testing.B) {
	for _, size := range [][3]int{{8, 2, 100}, {10, 2, 100}, {20, 2, 50}} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				var seconds []float64
				for seed := range uint64(10) {
					p, begin := paperInstance(seed, size[0], size[1], size[2]), b.Elapsed()
					r, err := Maximize(b.Context(), p, nil)
					seconds = append(seconds, (b.Elapsed() - begin).Seconds())
					require.NoError(b, err)
					require.InDelta(b, logNormAfter(p, r.Sequence), r.LogValue, 1e-9)
				}
				slices.Sort(seconds)
				b.ReportMetric((seconds[4]+seconds[5])/2, "median-s")
				b.ReportMetric(seconds[9], "longest-s")
			}
		})
	}
}
