package locate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// voronoi returns the partition of the square into the cells of random sites, as the
// regions of the maximum of one affine function per site.
func voronoi(t *testing.T, rng *rand.Rand, sites int) (*partition.Program, *partition.Partition) {
	t.Helper()
	p := &partition.Program{C: []float64{1}, Rows: input.Matrix{Rows: sites + 4, Cols: 3}}
	for range sites {
		x, y := 2*rng.Float64()-1, 2*rng.Float64()-1
		p.Rows.Data, p.B = append(p.Rows.Data, -1, 2*x, 2*y), append(p.B, x*x+y*y)
	}
	p.Rows.Data, p.B = append(p.Rows.Data, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1), append(p.B, 1, 1, 1, 1)
	out, err := partition.Solve(t.Context(), p, partition.Settings{Tolerance: tol.Default, Workers: 2, MaxRegions: sites})
	require.NoError(t, err)
	require.Len(t, out.Regions, sites)
	return p, out
}

func TestFindsTheGreatestPieceInFewSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, sites := range []int{1, 20, 200, 2000} {
		p, out := voronoi(t, rng, sites)
		index, total := New(out, tol.Default), 0
		const queries = 500
		for range queries {
			point := []float64{2*rng.Float64() - 1, 2*rng.Float64() - 1}
			want, most := 0, math.Inf(-1)
			for i := range sites {
				if v := p.Rows.At(i, 1)*point[0] + p.Rows.At(i, 2)*point[1] - p.B[i]; v > most {
					want, most = i, v
				}
			}
			region, steps := index.count(-1, point)
			require.Equal(t, []int32{int32(want)}, out.Regions[region].Basis)
			require.Equal(t, region, int((&query{Index: index, point: point}).scan()))
			total += steps
		}
		require.Less(t, total, 2*queries, "the walk does not grow with the partition")
		require.GreaterOrEqual(t, index.Find([]float64{1 + 1e-12, -1}), 0)
		require.Equal(t, Outside, index.Find([]float64{1 + 1e-6, 0}))
	}
}

// Three half-planes that each send the point on to the next make the walk circle.
func TestCirclingWalkEnds(t *testing.T) {
	p := &partition.Partition{Center: []float64{0}, Unit: []float64{1}, Reach: 1}
	for i, violation := range []float64{3e-12, 1e-12, 2e-12} {
		p.Regions = append(p.Regions, partition.Region{
			Facets: []float64{1, violation}, Neighbors: []int32{int32(i+1) % 3}, Seed: []float64{0}, Steepness: 1,
		})
	}
	require.Equal(t, 1, New(p, tol.Default).Find([]float64{0}))
}

// count is FindFrom, and also returns the number of regions that it examined.
func (x *Index) count(from int32, point []float64) (region, steps int) {
	q := query{Index: x, point: point}
	region = int(q.find(from))
	return region, q.steps
}
