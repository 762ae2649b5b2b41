package cluster

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/prism"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/pop"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// collected has what a pipeline has given to collect. Prism's workers are in this process.
var collected struct {
	sync.Mutex
	elements []beam.T
}

func collect(element beam.T) {
	collected.Lock()
	defer collected.Unlock()
	collected.elements = append(collected.elements, element)
}

func init() { register.Function1x0(collect) }

type transform func(context.Context, beam.Scope) (beam.PCollection, error)

// onPrism runs a transform, and returns its elements after they have been through their coder.
func onPrism[T any](t testing.TB, add transform) (elements []T, err error) {
	t.Helper()
	pipeline, s := beam.NewPipelineWithRoot()
	results, err := add(t.Context(), s)
	require.NoError(t, err)
	beam.ParDo0(s, collect, beam.Reshuffle(s, results))
	_, err = prism.Execute(t.Context(), pipeline)
	collected.Lock()
	defer collected.Unlock()
	for _, element := range collected.elements {
		elements = append(elements, element.(T))
	}
	collected.elements = nil
	return elements, err
}

func writeLaw[P Problem](t testing.TB, dir string, p P, o *Options) ([]string, error) {
	t.Helper()
	return onPrism[string](t, func(ctx context.Context, s beam.Scope) (beam.PCollection, error) { return WriteLaw(ctx, s, dir, p, o) })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// requireSolution matches the regions by their bases with those of Solve, and compares their laws and their neighbours.
func requireSolution(t *testing.T, p *mplp.Problem, got *mplp.Solution) {
	t.Helper()
	want := must(mplp.Solve(t.Context(), p, nil))
	require.Equal(t, want.NumRegions(), got.NumRegions())
	number, twin := map[string]int{}, make([]int, got.NumRegions())
	for i := range want.NumRegions() {
		number[fmt.Sprint(must(want.Region(i)).Basis)] = i
	}
	for i := range twin {
		j, known := number[fmt.Sprint(must(got.Region(i)).Basis)]
		require.True(t, known)
		twin[i] = j
	}
	for i, j := range twin {
		a, b := must(want.Region(j)), must(got.Region(i))
		scale := 1e-6 * (1 + mat.Norm(a.Gain, 1) + floats.Norm(a.Offset, 1))
		require.True(t, mat.EqualApprox(a.Gain, b.Gain, scale) && floats.EqualApprox(a.Offset, b.Offset, scale), "region %d", i)
		for k, neighbor := range b.Adjacent {
			b.Adjacent[k] = twin[neighbor]
		}
		slices.Sort(b.Adjacent)
		if !slices.Equal(a.Adjacent, b.Adjacent) {
			require.Subset(t, b.Adjacent, a.Adjacent)
			requireTrueCuts(t, p, a, b.Polytope)
		}
	}
}

// requireTrueCuts checks the facets that exact signs find and Solve's floats miss, at the tips of thin regions. In what
// each cuts off Solve's region, that region's own law must break a constraint or have a multiplier of the wrong sign.
func requireTrueCuts(t *testing.T, p *mplp.Problem, r *mplp.Region, exact *polytope.H) {
	t.Helper()
	rows, bounds := exact.Inequalities()
	rows.Scale(-1, rows)
	for f, bound := range bounds {
		beyond := must(polytope.NewH(rows.RowView(f).T(), []float64{-bound}))
		ball, err := must(r.Polytope.Intersect(beyond)).Chebyshev(t.Context(), nil)
		if errors.Is(err, polytope.ErrInfeasible) || must(ball, err).Radius < 1e-8 { // the tolerance, in a domain of radius 10
			continue
		}
		theta := mat.NewVecDense(len(ball.Center), ball.Center)
		var y, left, right mat.VecDense
		y.MulVec(r.Gain, theta)
		floats.Add(y.RawVector().Data, r.Offset)
		left.MulVec(p.A, &y)
		right.MulVec(p.E, theta)
		broken := floats.Norm(ball.Center, math.Inf(1)) > 10
		for i, b := range p.B {
			if slices.Contains(r.Basis, i) {
				broken = broken || mat.Dot(r.DualGain.RowView(i), theta)+r.Dual[i] > 0
			} else {
				broken = broken || left.AtVec(i) > b+right.AtVec(i)
			}
		}
		require.True(t, broken, "basis %v", r.Basis)
	}
}

func TestLawOfExample103(t *testing.T) {
	m, dir := jones.FourStates(5), t.TempDir()
	names, err := writeLaw(t, dir, m, &Options{Budget: 200})
	require.NoError(t, err)
	require.ElementsMatch(t, must(filepath.Glob(dir+"/*")), names)
	law, err := m.Assemble(t.Context(), ReadShards(t.Context(), dir), nil)
	require.NoError(t, err)
	require.Equal(t, 3715, law.NumRegions())
	requireSolution(t, must(m.Problem()), law.Solution())

	refuses := func(message string) {
		_, err := m.Assemble(t.Context(), ReadShards(t.Context(), dir), nil)
		require.ErrorIs(t, err, mplp.ErrInvalid)
		require.ErrorContains(t, err, message)
	}
	data := must(os.ReadFile(names[3]))
	require.NoError(t, os.WriteFile(dir+"/copy.shard", data, 0o600))
	refuses("a shard is repeated")
	require.NoError(t, os.Remove(dir+"/copy.shard"))
	require.NoError(t, os.WriteFile(names[3], data[:len(data)/2], 0o600))
	refuses(names[3])
	require.NoError(t, os.Remove(names[3]))
	refuses("a shard is missing")
}

func TestLawsOfPOP(t *testing.T) {
	for name, slow := range map[string]bool{"pop_001": false, "pop_091": true} {
		t.Run(name, func(t *testing.T) {
			if slow && os.Getenv("HEDRA_SLOW") == "" {
				t.Skip("HEDRA_SLOW is not set")
			}
			c, dir := pop.Read(t, "pop/"+name), t.TempDir()
			names, err := writeLaw(t, dir, c.Problem, nil)
			require.NoError(t, err)
			got, err := mplp.Assemble(t.Context(), c.Problem, ReadShards(t.Context(), dir), nil)
			require.NoError(t, err)
			t.Log(got.NumRegions(), "regions in", len(names), "shards")
			for _, sample := range c.Samples {
				y, err := got.Optimizer(nil, sample.Theta)
				require.Equal(t, sample.Feasible, err == nil)
				require.True(t, !sample.Feasible || c.Matches(sample, y, must(got.Cost(sample.Theta))))
			}
			requireSolution(t, c.Problem, got)
		})
	}
}

// fieldsOf prints every exported field of a region, so that one which its coder lacks is noticed.
func fieldsOf(r *mplp.Region) string {
	all := []any{r, nil, nil, nil}
	for k, m := range []*mat.Dense{r.Gain, r.DualGain} {
		all[k+1] = entries(m)
	}
	if r.CostHessian != nil {
		all[3] = entries(mat.DenseCopyOf(r.CostHessian))
	}
	return string(must(json.Marshal(all)))
}

func TestRegionsAreThoseOfStream(t *testing.T) {
	line := must(jones.Cube(2, 5).WithEqualities(mat.NewDense(1, 2, []float64{1, 2}), []float64{0}))
	flat := jones.DoubleIntegrator(3)
	flat.X0 = line
	everywhere := &mplp.Problem{C: []float64{1}, A: mat.NewDense(1, 1, []float64{-1}), B: []float64{0}, E: mat.NewDense(1, 1, []float64{1})}
	for _, p := range []*mplp.Problem{must(jones.QuadraticIntegrator(4).Problem()), must(flat.Problem()), everywhere} {
		regions, err := onPrism[*mplp.Region](t, func(ctx context.Context, s beam.Scope) (beam.PCollection, error) {
			return Regions(ctx, s, p, &Options{Budget: 2, Rounds: 3})
		})
		require.NoError(t, err)
		var want, got []string
		for r, err := range mplp.Stream(t.Context(), p, nil) {
			want = append(want, fieldsOf(must(r, err)))
		}
		for _, r := range regions {
			got = append(got, fieldsOf(r))
		}
		require.ElementsMatch(t, want, got)
	}
}

func sortedTexts[T any](rows []*T) (texts []string) {
	for _, row := range rows {
		texts = append(texts, fmt.Sprint(*row))
	}
	slices.Sort(texts)
	return texts
}

func generatorsOf(t *testing.T, p *polytope.H) (all []*polytope.Generator) {
	points, rays, lines := must(p.ToV(t.Context(), &polytope.Options{Exact: true})).ExactGenerators()
	for kind, block := range [][][]*big.Rat{points, rays, lines} {
		for _, x := range block {
			all = append(all, &polytope.Generator{Kind: polytope.GeneratorKind(kind), X: x})
		}
	}
	return all
}

func standard(t testing.TB, name string) polytope.Set {
	t.Helper()
	files := corpus.StandardConversions(t)
	return must(polytope.ReadCDD(bytes.NewReader(files[slices.IndexFunc(files, func(f corpus.Standard) bool { return f.Name == name })].Text)))
}

func requireGenerators(t *testing.T, p *polytope.H, o *Options) {
	t.Helper()
	got, err := onPrism[*polytope.Generator](t, func(ctx context.Context, s beam.Scope) (beam.PCollection, error) { return Generators(ctx, s, p, o) })
	require.NoError(t, err)
	require.True(t, slices.Equal(sortedTexts(generatorsOf(t, p)), sortedTexts(got)))
}

func TestVerticesOfPerm8(t *testing.T) {
	requireGenerators(t, standard(t, "perm8.ine").(*polytope.H), &Options{Budget: 1000})
}

func TestUnboundedAndEmptySets(t *testing.T) {
	requireGenerators(t, must(polytope.NewH(mat.NewDense(3, 3, []float64{-1, 0, 0, 0, -1, 0, -3, -7, 0}), []float64{0, 0, -1})), &Options{Budget: 1, Rounds: 2})
	requireGenerators(t, must(polytope.Empty(2)), &Options{Rounds: 1})
}

func TestFacets(t *testing.T) {
	p := jones.Cube(4, 0.1)
	v := must(p.ToV(t.Context(), nil))
	got, err := onPrism[*polytope.Facet](t, func(ctx context.Context, s beam.Scope) (beam.PCollection, error) {
		return Facets(ctx, s, v, &Options{Budget: 3, Rounds: 3})
	})
	require.NoError(t, err)
	var want []*polytope.Facet
	a, b := must(v.ToH(t.Context(), &polytope.Options{Exact: true})).ExactInequalities()
	for i := range b {
		want = append(want, &polytope.Facet{A: a[i], B: b[i]})
	}
	require.Equal(t, sortedTexts(want), sortedTexts(got))
}

func TestBadInputLeavesThePipelineAlone(t *testing.T) {
	ctx, m := t.Context(), jones.DoubleIntegrator(2)
	pipeline, s := beam.NewPipelineWithRoot()
	refused := func(_ beam.PCollection, err error) {
		t.Helper()
		require.ErrorIs(t, err, mplp.ErrInvalid)
	}
	refused(Regions[*mplp.MPC](ctx, s, nil, nil))
	refused(Regions(ctx, s, new(mplp.Problem), nil))
	refused(Regions(ctx, beam.Scope{}, m, nil))
	refused(Generators(ctx, s, nil, nil))
	refused(Facets(ctx, s, new(polytope.V), nil))
	for _, o := range []Options{{Budget: -1}, {Rounds: -1}, {Rounds: 1001}, {Workers: -1}, {Tolerance: 1}} {
		refused(Regions(ctx, s, m, &o))
	}
	for _, dir := range []string{"", "laws[1]", "unregistered://laws"} {
		refused(WriteLaw(ctx, s, dir, m, nil))
		_, err := m.Assemble(ctx, ReadShards(ctx, dir), nil)
		require.ErrorIs(t, err, mplp.ErrInvalid)
	}
	m.X0 = must(polytope.Empty(2))
	_, err := Regions(ctx, s, m, nil)
	require.ErrorIs(t, err, mplp.ErrInfeasible)
	edges, _, err := pipeline.Build()
	require.NoError(t, err)
	require.Empty(t, edges)
}
