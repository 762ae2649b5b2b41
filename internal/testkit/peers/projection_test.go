//go:build peers

package peers

import (
	"bytes"
	"math/big"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection"
)

// BenchmarkFeasibleSet times the feasible set of Example 6.2.3 of Jones (2005) against GLPK solving one cold support LP for each
// of its facets, which only confirms an answer that it is given.
func BenchmarkFeasibleSet(b *testing.B) {
	m := jones.TenInputs()
	constraints, err := m.Constraints()
	require.NoError(b, err)
	want, err := projection.FeasibleSet(b.Context(), m, nil)
	require.NoError(b, err)
	require.Equal(b, 542, want.NumInequalities())
	a, bounds := constraints.Inequalities()
	normals, offsets := want.Inequalities()
	var problems []glpkProblem
	for i := range offsets {
		cost := make([]float64, constraints.Dim())
		floats.ScaleTo(cost[:want.Dim()], -1, normals.RawRowView(i))
		problems = append(problems, newGLPKProblem(cost, a, bounds))
	}
	setting := fastestSetting(problems[:60])
	for name, o := range map[string]projection.Options{
		"Auto": {}, "Auto-one-worker": {Workers: 1}, "ESP": {Method: projection.ESP}, "Hull": {Method: projection.Hull},
		"Parametric": {Method: projection.Parametric}, "ESPRecursive": {Method: projection.ESPRecursive},
	} {
		b.Run(name, func(b *testing.B) {
			var ours, theirs time.Duration
			for b.Loop() {
				begin := time.Now()
				got, err := projection.FeasibleSet(b.Context(), m, &o)
				ours += time.Since(begin)
				require.NoError(b, err)
				_, gotOffsets := got.Inequalities()
				require.Len(b, gotOffsets, len(problems))
				for i, p := range problems {
					value, optimal, elapsed := p.solve(setting)
					require.True(b, optimal)
					require.InEpsilon(b, -value, gotOffsets[i], 1e-7)
					theirs += elapsed
				}
			}
			reportRatio(b, ours, theirs)
		})
	}
}

// fastestConversion converts a set with each of lrs and cddlib's two builds, and returns lrs's result and the least time.
func fastestConversion(b *testing.B, s polytope.Set, tools map[string]*timedProgram) (result polytope.Set, least time.Duration) {
	b.Helper()
	name, content := written(b, s)
	least = time.Hour
	for tool, program := range tools {
		r := program.run(b, time.Minute, name, content)
		require.NoError(b, r.err)
		if least = min(least, r.elapsed); tool == "lrs" {
			result = lastSet(b, r.output)
		}
	}
	return result, least
}

// BenchmarkProject2 times the projection of cddlib's project2.ine against the best route through cddlib and lrs: to the vertices and
// back, each way by the fastest program. Dropping the coordinates and the repeated points in between is not charged to them.
func BenchmarkProject2(b *testing.B) {
	text, want := corpus.Projection(b, "project2.ine")
	set, err := polytope.ReadCDD(bytes.NewReader(text))
	require.NoError(b, err)
	rounded, err := polytope.NewH(set.(*polytope.H).Inequalities())
	require.NoError(b, err)
	tools := map[string]*timedProgram{}
	for _, tool := range []string{"lrs", "scdd", "scdd_gmp"} {
		name, segment := written(b, jones.Cube(1, 1))
		tools[tool] = newTimedProgram(b, name, segment, tool, "{}")
	}
	for name, p := range map[string]*polytope.H{"exact": set.(*polytope.H), "floats": rounded} {
		b.Run(name, func(b *testing.B) {
			var ours, theirs time.Duration
			for b.Loop() {
				vertices, there := fastestConversion(b, set, tools)
				points, _, _ := vertices.(*polytope.V).ExactGenerators()
				var projected [][]*big.Rat
				for _, x := range points {
					same := func(y []*big.Rat) bool { return slices.CompareFunc(x[:3], y, (*big.Rat).Cmp) == 0 }
					if !slices.ContainsFunc(projected, same) {
						projected = append(projected, x[:3])
					}
				}
				v, err := polytope.NewExactV(projected, nil, nil)
				require.NoError(b, err)
				answer, back := fastestConversion(b, v, tools)

				// One run is too short to time, so this is the mean of twenty.
				runtime.GC()
				var got *polytope.H
				begin := time.Now()
				for range 20 {
					got, err = projection.Project(b.Context(), p, []int{0, 1, 2}, nil)
				}
				ours, theirs = ours+time.Since(begin)/20, theirs+there+back
				require.NoError(b, err)
				require.Equal(b, want.Facets, got.NumInequalities())
				same, err := polytope.Equal(b.Context(), got, answer, nil)
				require.NoError(b, err)
				require.True(b, same)
			}
			reportRatio(b, ours, theirs)
		})
	}
}
