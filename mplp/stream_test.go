package mplp_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/mplp"
)

func drain(regions iter.Seq2[*mplp.Region, error]) (all []*mplp.Region, err error) {
	for r, err := range regions {
		if err != nil {
			return all, err
		}
		all = append(all, r)
	}
	return all, nil
}

// census counts regions by their bases and their numbers of inner and boundary facets.
func census(regions []*mplp.Region) map[string]int {
	counts := map[string]int{}
	for _, r := range regions {
		inner := slices.DeleteFunc(slices.Clone(r.Neighbors), func(j int) bool { return j == mplp.Boundary })
		counts[fmt.Sprint(r.Basis, len(r.Neighbors), len(inner))]++
	}
	return counts
}

func requireCensus(t *testing.T, want, got []*mplp.Region) {
	t.Helper()
	require.Len(t, got, len(want))
	require.True(t, maps.Equal(census(want), census(got)))
}

type runner func(*mplp.Job) (*mplp.JobResult, error)

// runJobs runs a job and all that it leads to, in random order, each by way of its JSON.
func runJobs(t *testing.T, rng *rand.Rand, run runner, jobs ...*mplp.Job) (regions []*mplp.Region) {
	t.Helper()
	for len(jobs) > 0 {
		i := rng.IntN(len(jobs))
		text, err := json.Marshal(jobs[i])
		require.NoError(t, err)
		var job mplp.Job
		require.NoError(t, json.Unmarshal(text, &job))
		result, err := run(&job)
		require.NoError(t, err)
		require.LessOrEqual(t, len(result.Regions), job.Budget)
		require.Equal(t, len(result.Regions), result.Stats.Regions)
		regions, jobs = append(regions, result.Regions...), append(slices.Delete(jobs, i, i+1), result.Jobs...)
	}
	return regions
}

func jobsOf(t *testing.T, m *mplp.MPC) runner {
	return func(job *mplp.Job) (*mplp.JobResult, error) { return m.RunJob(t.Context(), job, nil) }
}

func TestStreamAndJobsOfDegenerateProblems(t *testing.T) {
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		p := degenerateProblem(rng)
		if _, d := p.E.Dims(); rng.IntN(4) == 0 {
			p.E, p.EEq, p.F = nil, nil, matrix(smallRows(rng, len(p.C), d))
		}
		s, verdict := mplp.Solve(t.Context(), p, nil)
		o := &mplp.Options{Exact: rng.IntN(8) == 0, Method: methods[rng.IntN(len(methods))*rng.IntN(2)]}
		regions, err := drain(mplp.Stream(t.Context(), p, o))
		require.Equal(t, verdict, err)
		// On a flat set, the arithmetic decides which parameters are free, and so which of equal bases is taken.
		solved := regionsOf(t, s)
		require.Len(t, regions, len(solved))
		for _, r := range regions {
			theta, _ := inner(t, r, -1)
			i, err := s.Locate(theta)
			require.NoError(t, err)
			want := solved[i]
			require.NotNil(t, want, "region %d came twice", i)
			require.Len(t, r.Neighbors, len(want.Neighbors))
			requireClose(t, []float64{floats.Dot(want.CostGradient, theta) + want.CostOffset}, []float64{floats.Dot(r.CostGradient, theta) + r.CostOffset}, 1e-9)
			if solved[i] = nil; p.F == nil {
				requireClose(t, affine(want.Gain, theta, want.Offset), affine(r.Gain, theta, r.Offset), 1e-9)
			}
		}
		if o.Method = mplp.Auto; verdict == nil {
			run := func(job *mplp.Job) (*mplp.JobResult, error) { return mplp.RunJob(t.Context(), p, job, o) }
			requireCensus(t, regions, runJobs(t, rng, run, &mplp.Job{Budget: 1 + rng.IntN(3)}))
		}
	})
}

// Floats confirmed modulo a prime must make the decisions that integers make, on slivers too.
func TestStreamMatchesIntegers(t *testing.T) {
	for _, name := range []string{"fast decay", "fast sampling", "repeated column", "integer"} {
		seeds.Run(t, 4, func(t *testing.T, rng *rand.Rand) {
			a, b := systems[name](rng, 2, 1)
			m := jones.Regulator(a, b, 3, mplp.InfNorm, 5, 1)
			if name == "fast decay" {
				a.Scale(0x1p-14, a)
			}
			law, err := m.Explicit(t.Context(), &mplp.Options{Exact: true})
			require.NoError(t, err)
			regions, err := drain(m.Stream(t.Context(), nil))
			require.NoError(t, err)
			if name != "repeated column" { // there 0.3 times a column is read as it was meant
				requireCensus(t, regionsOf(t, law.Solution()), regions)
			}
		})
	}
}

func TestStreamIsTheSameForAnyWorkers(t *testing.T) {
	m := jones.FourStates(3)
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	want, err := drain(m.Stream(t.Context(), &mplp.Options{Workers: 1}))
	require.NoError(t, err)
	requireCensus(t, regionsOf(t, law.Solution()), want)
	for _, workers := range []int{2, 8} {
		got, err := drain(m.Stream(t.Context(), &mplp.Options{Workers: workers}))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	requireCensus(t, want, runJobs(t, rand.New(rand.NewPCG(1, 1)), jobsOf(t, m), &mplp.Job{Budget: 100}))
}

func TestStreamStops(t *testing.T) {
	m := jones.FourStates(2)
	for _, method := range []mplp.Method{mplp.Auto, mplp.Basic} {
		regions, err := drain(m.Stream(t.Context(), &mplp.Options{MaxRegions: 20, Method: method}))
		require.ErrorIs(t, err, mplp.ErrLimit)
		require.Len(t, regions, 20)
		for r, err := range m.Stream(t.Context(), &mplp.Options{Method: method}) {
			require.NoError(t, err)
			require.NotNil(t, r)
			break
		}
	}
	require.ErrorIs(t, errorOf(drain(mplp.Stream(t.Context(), nil, nil))), mplp.ErrInvalid)
}

func TestStreamAndJobsOfDegenerateCosts(t *testing.T) {
	kinds := maps.Clone(costs)
	kinds["semidefinite"] = func(rng *rand.Rand, p *mplp.Problem) { giveSingularCost(rng, p) }
	kinds["crowded"] = func(rng *rand.Rand, p *mplp.Problem) { *p = *crowdedProblem(rng) }
	delete(kinds, "cost only")
	for name, vary := range kinds {
		t.Run(name, func(t *testing.T) {
			seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
				p := degenerateProblem(rng)
				vary(rng, p)
				s, verdict := mplp.Solve(t.Context(), p, nil)
				o := &mplp.Options{Exact: rng.IntN(8) == 0, Method: mplp.ReverseSearch}
				regions, err := drain(mplp.Stream(t.Context(), p, o))
				if require.Equal(t, verdict, err); err != nil {
					return
				}
				requireCensus(t, regionsOf(t, s), regions)
				for _, r := range regions {
					theta, _ := inner(t, r, -1)
					requireKKT(t, p, r, theta)
				}
				run := func(job *mplp.Job) (*mplp.JobResult, error) { return mplp.RunJob(t.Context(), p, job, o) }
				requireCensus(t, regions, runJobs(t, rng, run, &mplp.Job{Budget: 1 + len(regions)/4}))
			})
		})
	}
}

func basesOf(regions []*mplp.Region) (bases []string) {
	for _, r := range regions {
		bases = append(bases, fmt.Sprint(r.Basis))
	}
	return bases
}

func TestStreamOfQuadraticLaw(t *testing.T) {
	m := jones.QuadraticIntegrator(3)
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	regions, err := drain(m.Stream(t.Context(), nil))
	require.NoError(t, err)
	requireCensus(t, regionsOf(t, law.Solution()), regions)

	m = jones.Masses(2, 1, 4)
	law, err = m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	want, err := drain(m.Stream(t.Context(), &mplp.Options{Workers: 1}))
	require.NoError(t, err)
	// Exact signs keep a few facets that are no larger than the rounding of A and B.
	require.ElementsMatch(t, basesOf(regionsOf(t, law.Solution())), basesOf(want))
	got, err := drain(m.Stream(t.Context(), &mplp.Options{Workers: 8}))
	require.NoError(t, err)
	require.Equal(t, want, got)
	requireCensus(t, want, runJobs(t, rand.New(rand.NewPCG(1, 1)), jobsOf(t, m), &mplp.Job{Budget: 100}))

	first, err := m.RunJob(t.Context(), &mplp.Job{Budget: 3}, nil)
	require.NoError(t, err)
	m.R = matrix([][]float64{{2}})
	require.ErrorContains(t, errorOf(m.RunJob(t.Context(), first.Jobs[0], nil)), "another problem")
}

// The tree of a quadratic law rests on rounded heights, which must not depend on the arithmetic.
func TestQuadraticStreamMatchesIntegers(t *testing.T) {
	for _, name := range []string{"fast decay", "fast sampling", "integer"} {
		seeds.Run(t, 2, func(t *testing.T, rng *rand.Rand) {
			a, b := systems[name](rng, 2, 1)
			// On a grid, the data is the same whether it is read literally or not.
			onGrid(a.RawMatrix().Data)
			onGrid(b.RawMatrix().Data)
			m := jones.Regulator(a, b, 3, mplp.Quadratic, 5, 1)
			var orders [2][][]int
			for k := range orders {
				for r, err := range m.Stream(t.Context(), &mplp.Options{Exact: k == 1, MaxRegions: 30}) {
					if !errors.Is(err, mplp.ErrLimit) {
						require.NoError(t, err)
						orders[k] = append(orders[k], r.Basis)
					}
				}
			}
			require.Equal(t, orders[0], orders[1])
		})
	}
}

// In floats 0.1 + 0.2 exceeds 0.3, and so do these three numbers, which are no short decimals.
func TestStreamOfBorderlineProblem(t *testing.T) {
	a, b := 0.1234567890123456, 0.2345678901234567
	p := &mplp.Problem{
		C: []float64{1, 1}, B: []float64{-a, -b, (a + b) * (1 - 1e-15)},
		A: matrix([][]float64{{-1, 0}, {0, -1}, {1, 1}}), Domain: jones.Cube(1, 1),
	}
	regions, err := drain(mplp.Stream(t.Context(), p, nil))
	require.NoError(t, err)
	require.Len(t, regions, 1)
	require.ErrorIs(t, errorOf(mplp.RunJob(t.Context(), p, nil, nil)), mplp.ErrNumerical)
}

func TestCancelledJobLosesNothing(t *testing.T) {
	m := jones.FourStates(3)
	want, err := drain(m.Stream(t.Context(), nil))
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first, err := m.RunJob(ctx, &mplp.Job{Budget: 5000}, &mplp.Options{Progress: func(s mplp.Stats) {
		if s.Regions > 100 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
	require.NotEmpty(t, first.Jobs)
	requireCensus(t, want, append(first.Regions, runJobs(t, rand.New(rand.NewPCG(1, 1)), jobsOf(t, m), first.Jobs...)...))
}

// The file holds the jobs that were left after the first ten regions.
func TestJobsOfVersion1(t *testing.T) {
	m := jones.DoubleIntegrator(4)
	text, err := os.ReadFile("testdata/jobs-v1.json")
	require.NoError(t, err)
	var stored struct {
		Done [][]int
		Jobs []*mplp.Job
	}
	require.NoError(t, json.Unmarshal(text, &stored))
	bases := stored.Done
	for _, r := range runJobs(t, rand.New(rand.NewPCG(1, 1)), jobsOf(t, m), stored.Jobs...) {
		bases = append(bases, r.Basis)
	}
	law, err := m.Explicit(t.Context(), nil)
	require.NoError(t, err)
	var want [][]int
	for _, r := range regionsOf(t, law.Solution()) {
		want = append(want, r.Basis)
	}
	require.ElementsMatch(t, want, bases)
}

func TestBadJobs(t *testing.T) {
	m := jones.DoubleIntegrator(4)
	result, err := m.RunJob(t.Context(), &mplp.Job{Budget: 3}, nil)
	require.NoError(t, err)
	job := result.Jobs[0]
	require.ErrorContains(t, errorOf(jones.DoubleIntegrator(3).RunJob(t.Context(), job, nil)), "another problem")
	require.ErrorIs(t, errorOf(m.RunJob(t.Context(), job, &mplp.Options{Method: mplp.Basic})), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(m.RunJob(t.Context(), &mplp.Job{Budget: -1}, nil)), mplp.ErrInvalid)

	data, err := json.Marshal(job)
	require.NoError(t, err)
	text := string(data)
	for message, damaged := range map[string]string{
		"version is 2": strings.Replace(text, `"version":1`, `"version":2`, 1),
		"format":       strings.Replace(text, "mplp.Job", "mplp.Solution", 1),
		"damaged":      strings.Replace(text, `"bases":[[`, `"bases":[[0,`, 1),
		"unexpected":   text[:len(text)/2],
	} {
		err := new(mplp.Job).UnmarshalJSON([]byte(damaged))
		require.True(t, errors.Is(err, mplp.ErrInvalid))
		require.ErrorContains(t, err, message)
	}
}
