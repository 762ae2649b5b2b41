package partition

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
)

const variables, parameters = 3, 2

// tied returns a program in a box whose small whole numbers give many ties.
func tied(rng *rand.Rand) *Program {
	const width = variables + parameters
	p := &Program{Rows: input.Matrix{Rows: 2*width + 8, Cols: width}}
	for range variables {
		p.C = append(p.C, float64(rng.IntN(3)-1))
	}
	for i := range p.Rows.Rows {
		row := make([]float64, width)
		if i < 2*width {
			row[i/2] = float64(1 - 2*(i%2))
		} else {
			for j := range row {
				row[j] = float64(rng.IntN(5) - 2)
			}
		}
		p.Rows.Data, p.B = append(p.Rows.Data, row...), append(p.B, 2)
	}
	return p
}

func settings(m Method) Settings {
	return Settings{Method: m, Tolerance: tol.Default, Workers: 2, MaxRegions: 10000}
}

func valuesAt(functions, theta []float64) (values []float64) {
	for f := range slices.Chunk(functions, parameters+1) {
		values = append(values, floats.Dot(f[:parameters], theta)+f[parameters])
	}
	return values
}

func basesOf(regions []Region) (bases []string) {
	for _, r := range regions {
		bases = append(bases, fmt.Sprint(r.Basis))
	}
	slices.Sort(bases)
	return bases
}

func TestEachRegionProvesItsOptimiser(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		p := tied(rng)
		out, err := Solve(t.Context(), p, settings(Auto))
		require.NoError(t, err)
		for i, r := range out.Regions {
			require.LessOrEqual(t, slices.Max(valuesAt(r.Facets, r.Seed)), 1e-9)
			point := slices.Concat(valuesAt(r.Law, r.Seed)[:variables], r.Seed)
			for k, b := range p.B {
				require.LessOrEqual(t, floats.Dot(p.Rows.Row(k), point), b+1e-9)
			}
			gradient := slices.Clone(p.C)
			for place, k := range r.Basis {
				require.InDelta(t, p.B[k], floats.Dot(p.Rows.Row(int(k)), point), 1e-9)
				require.GreaterOrEqual(t, r.Dual[place], -1e-9)
				floats.AddScaled(gradient, r.Dual[place], p.Rows.Row(int(k))[:variables])
			}
			require.InDelta(t, 0, floats.Norm(gradient, 1), 1e-9)
			for _, j := range r.Neighbors {
				if j != Boundary {
					require.Contains(t, out.Regions[j].Neighbors, int32(i))
				}
			}
		}
	})
}

func TestEveryMethodFindsTheSameBases(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		p := tied(rng)
		first, err := Solve(t.Context(), p, settings(Auto))
		require.NoError(t, err)
		want := basesOf(first.Regions)
		require.Equal(t, want, slices.Compact(slices.Clone(want)), "no basis comes twice")
		for m := Basic; m <= ReverseSearch; m++ {
			out, err := Solve(t.Context(), p, settings(m))
			require.NoError(t, err)
			require.Equal(t, want, basesOf(out.Regions), "method %d", m)
		}
	})
}

func TestSplitWalksShareTheRegions(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		p := tied(rng)
		visit := func(limit int) (bases []string) {
			for cursors := []*Cursor{nil}; len(cursors) > 0; cursors = cursors[1:] {
				w, err := NewWalk(t.Context(), p, settings(ReverseSearch), cursors[0])
				require.NoError(t, err)
				part, err := w.Next(limit)
				require.NoError(t, err)
				bases, cursors = append(bases, basesOf(part.Regions)...), append(cursors, w.Split(3)...)
			}
			return bases
		}
		whole, err := Solve(t.Context(), p, settings(Auto))
		require.NoError(t, err)
		singly := visit(1)
		require.Len(t, singly, len(whole.Regions))
		require.ElementsMatch(t, singly, visit(1000))
	})
}
