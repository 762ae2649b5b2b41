package polytope_test

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/polytope"
)

func drain[T any](results iter.Seq2[T, error]) (all []T, err error) {
	for r, err := range results {
		if err != nil {
			return all, err
		}
		all = append(all, r)
	}
	return all, nil
}

// streamOf returns the stream of either form, as if it were the result of one job.
func streamOf(ctx context.Context, s polytope.Set, o *polytope.Options) (r *polytope.JobResult, err error) {
	r = new(polytope.JobResult)
	if p, ok := s.(*polytope.H); ok {
		r.Generators, err = drain(p.Stream(ctx, o))
	} else {
		r.Facets, err = drain(s.(*polytope.V).Stream(ctx, o))
	}
	return r, err
}

func rowTexts(r *polytope.JobResult) (all []string) {
	for _, g := range r.Generators {
		all = append(all, fmt.Sprint(g.Kind, g.X))
	}
	for _, f := range r.Facets {
		all = append(all, fmt.Sprint(f.A, f.B, f.Equality))
	}
	return all
}

func sortedTexts(r *polytope.JobResult) []string { return slices.Sorted(slices.Values(rowTexts(r))) }

// convertedRows returns the rows of the exact conversion of s.
func convertedRows(t *testing.T, s polytope.Set) *polytope.JobResult {
	t.Helper()
	r := new(polytope.JobResult)
	if _, ok := s.(*polytope.H); ok {
		points, rays, lines := must(s.ToV(t.Context(), exactly))(t).ExactGenerators()
		for kind, block := range [][][]*big.Rat{points, rays, lines} {
			for _, x := range block {
				r.Generators = append(r.Generators, &polytope.Generator{Kind: polytope.GeneratorKind(kind), X: x})
			}
		}
		return r
	}
	p := must(s.ToH(t.Context(), exactly))(t)
	for k, rows := range []func() ([][]*big.Rat, []*big.Rat){p.ExactInequalities, p.ExactEqualities} {
		a, b := rows()
		for i := range b {
			r.Facets = append(r.Facets, &polytope.Facet{A: a[i], B: b[i], Equality: k == 1})
		}
	}
	return r
}

// setOfRows returns the set that some rows describe, and how many there are of each kind.
func setOfRows(t *testing.T, r *polytope.JobResult, dim int) (_ polytope.Set, kinds [3]int) {
	t.Helper()
	var blocks [3][][]*big.Rat
	for _, g := range r.Generators {
		blocks[g.Kind] = append(blocks[g.Kind], g.X)
		kinds[g.Kind]++
	}
	if len(r.Generators) > 0 {
		return must(polytope.NewExactV(blocks[0], blocks[1], blocks[2]))(t), kinds
	}
	p := must(polytope.NewExactH([][]*big.Rat{slices.Repeat([]*big.Rat{new(big.Rat)}, dim)}, []*big.Rat{new(big.Rat)}))(t)
	for _, f := range r.Facets {
		if a, b := [][]*big.Rat{f.A}, []*big.Rat{f.B}; f.Equality {
			p, kinds[1] = must(p.WithExactEqualities(a, b))(t), kinds[1]+1
		} else {
			p, kinds[0] = must(p.Intersect(must(polytope.NewExactH(a, b))(t)))(t), kinds[0]+1
		}
	}
	return p, kinds
}

// requireConversion compares streamed rows with the conversion. With lines or equalities, rows are not unique.
func requireConversion(t *testing.T, s polytope.Set, got *polytope.JobResult) {
	t.Helper()
	want := convertedRows(t, s)
	if slices.Equal(sortedTexts(want), sortedTexts(got)) {
		return
	}
	_, wantKinds := setOfRows(t, want, s.Dim())
	set, kinds := setOfRows(t, got, s.Dim())
	require.Equal(t, wantKinds, kinds)
	require.True(t, kinds[polytope.Line] > 0 || len(got.Facets) > 0 && kinds[1] > 0)
	require.True(t, must(polytope.Equal(t.Context(), s, set, exactly))(t))
}

type searchable interface {
	RunJob(context.Context, *polytope.Job, *polytope.Options) (*polytope.JobResult, error)
}

// runJobs runs some jobs and all that they lead to, in random order, each by way of its JSON.
func runJobs(t *testing.T, rng *rand.Rand, s polytope.Set, jobs ...*polytope.Job) *polytope.JobResult {
	t.Helper()
	all := new(polytope.JobResult)
	for len(jobs) > 0 {
		i, job := rng.IntN(len(jobs)), new(polytope.Job)
		require.NoError(t, json.Unmarshal(must(json.Marshal(jobs[i]))(t), job))
		r := must(s.(searchable).RunJob(t.Context(), job, nil))(t)
		require.LessOrEqual(t, r.Bases, job.Budget)
		require.True(t, r.Bases == job.Budget || len(r.Jobs) == 0)
		all.Generators, all.Facets = append(all.Generators, r.Generators...), append(all.Facets, r.Facets...)
		jobs = append(slices.Delete(jobs, i, i+1), r.Jobs...)
	}
	return all
}

func requireStreamAndJobs(t *testing.T, rng *rand.Rand, s polytope.Set, budget int) {
	t.Helper()
	got := must(streamOf(t.Context(), s, nil))(t)
	requireConversion(t, s, got)
	require.Equal(t, sortedTexts(got), sortedTexts(runJobs(t, rng, s, &polytope.Job{Budget: budget})))
}

func TestStreamAndJobsOfDegenerateSets(t *testing.T) {
	seeds.Run(t, 100, func(t *testing.T, rng *rand.Rand) {
		requireStreamAndJobs(t, rng, degenerateSet(t, rng), 1+rng.IntN(12))
	})
}

// In other units, or far away, the floats are long integers whose ties are broken by rounding.
func TestStreamAndJobsOfDisguisedSets(t *testing.T) {
	seeds.Run(t, 25, func(t *testing.T, rng *rand.Rand) {
		rows := degenerateRows(rng)
		unit, shift := seeds.Disguise(rng, len(rows[0])-1, 200)
		requireStreamAndJobs(t, rng, fromRows(t, disguiseRows(rng, rows[:min(len(rows), 12)], unit, shift)...), 20)
		requireStreamAndJobs(t, rng, hullOf(t, sphere(rng, 1+rng.IntN(10), 1+rng.IntN(4))...), 20)
	})
}

func TestStreamOfTrivialSets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, p := range []*polytope.H{
		must(polytope.Empty(2))(t), fromRows(t, []float64{0, 0, 1}), cube(t, 1),
		box(t, []float64{1, 2}, []float64{1, 2}), box(t, []float64{0, 0}, nil),
	} {
		requireStreamAndJobs(t, rng, p, 1)
		requireStreamAndJobs(t, rng, must(p.ToV(t.Context(), exactly))(t), 1)
	}
}

func TestStreamOfStandardPolytopes(t *testing.T) {
	if os.Getenv("HEDRA_SLOW") == "" {
		t.Skip("HEDRA_SLOW is not set")
	}
	for _, file := range corpus.StandardConversions(t) {
		if !slices.Contains([]string{"metric6.ine", "cut7.ext", "bell34.ext", "lop6.ext"}, file.Name) { // these have too many bases
			s := must(readCDD(string(file.Text)))(t)
			requireStreamAndJobs(t, rand.New(rand.NewPCG(1, 1)), s, 10_000)
		}
	}
}

func TestStreamIsTheSameForAnyWorkers(t *testing.T) {
	p := cube(t, 10)
	want := rowTexts(must(streamOf(t.Context(), p, &polytope.Options{Workers: 1}))(t))
	require.Equal(t, want, rowTexts(must(streamOf(t.Context(), p, &polytope.Options{Workers: 8}))(t)))
}

func TestStreamStops(t *testing.T) {
	p := cube(t, 40)
	r, err := streamOf(t.Context(), p, &polytope.Options{MaxOutput: 20})
	require.ErrorIs(t, err, polytope.ErrLimit)
	require.Len(t, r.Generators, 20)
	require.NoError(t, errorOf(streamOf(t.Context(), cube(t, 2), &polytope.Options{MaxOutput: 4})))
	for g, err := range p.Stream(t.Context(), nil) {
		require.NoError(t, err)
		require.Len(t, g.X, 40)
		break
	}
	require.ErrorIs(t, errorOf(streamOf(t.Context(), p, &polytope.Options{Method: polytope.Incremental})), polytope.ErrInvalid)
}

func TestCancelledJobLosesNothing(t *testing.T) {
	p := cube(t, 10)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first, err := p.RunJob(ctx, &polytope.Job{Budget: 5000}, &polytope.Options{Progress: func(polytope.Progress) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
	require.NotEmpty(t, first.Generators)
	require.NotEmpty(t, first.Jobs)
	first.Generators = append(first.Generators, runJobs(t, rand.New(rand.NewPCG(1, 1)), p, first.Jobs...).Generators...)
	requireConversion(t, p, first)
}

// The file has two degenerate flat sets, each with the rows of its first bases and the jobs that were then left.
func TestJobsOfVersion1(t *testing.T) {
	var stored []struct {
		H    *polytope.H
		V    *polytope.V
		Done []string
		Jobs []json.RawMessage
	}
	require.NoError(t, json.Unmarshal(must(os.ReadFile("testdata/jobs-v1.json"))(t), &stored))
	require.Len(t, stored, 2)
	for k, s := range []polytope.Set{stored[0].H, stored[1].V} {
		var jobs []*polytope.Job
		for _, text := range stored[k].Jobs {
			job := new(polytope.Job)
			require.NoError(t, json.Unmarshal(text, job))
			require.JSONEq(t, string(text), string(must(json.Marshal(job))(t)))
			jobs = append(jobs, job)
		}
		rest := rowTexts(runJobs(t, rand.New(rand.NewPCG(1, 1)), s, jobs...))
		require.ElementsMatch(t, rowTexts(must(streamOf(t.Context(), s, nil))(t)), append(rest, stored[k].Done...))
	}
}

func TestBadJobs(t *testing.T) {
	p := cube(t, 3)
	job := must(p.RunJob(t.Context(), &polytope.Job{Budget: 1}, nil))(t).Jobs[0]
	require.ErrorContains(t, errorOf(box(t, []float64{-1, -1, -1}, []float64{1, 1, 2}).RunJob(t.Context(), job, nil)), "another set")
	require.ErrorContains(t, errorOf(must(p.ToV(t.Context(), nil))(t).RunJob(t.Context(), job, nil)), "another set")
	require.ErrorIs(t, errorOf(p.RunJob(t.Context(), &polytope.Job{Budget: -1}, nil)), polytope.ErrInvalid)

	text := string(must(json.Marshal(job))(t))
	for message, damaged := range map[string]string{
		"version is 2": strings.Replace(text, `"version":1`, `"version":2`, 1),
		"format":       strings.Replace(text, "polytope.Job", "mplp.Job", 1),
		"damaged":      strings.Replace(text, `"bases":[[`, `"bases":[[0,`, 1),
		"cut short":    text[:len(text)/2],
	} {
		err := new(polytope.Job).UnmarshalJSON([]byte(damaged))
		require.ErrorIs(t, err, polytope.ErrInvalid)
		require.ErrorContains(t, err, message)
	}
}
