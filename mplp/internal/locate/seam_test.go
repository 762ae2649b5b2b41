package locate

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// A wedge of angle 1e-15 lies between regions 0 and 1 on the left, with its tip at x = 0. On the right is
// region 3. Rounding can't tell a point on the axis there from one in the wedge.
func TestSliverDoesNotClaimPointsPastItsTip(t *testing.T) {
	p := &partition.Partition{Center: []float64{0, 1}, Unit: []float64{1, 1}, Reach: 1, Irregular: true, Regions: []partition.Region{
		{Facets: []float64{1, 0, 0, -1e-15, -1, 1}, Neighbors: []int32{3, 2}, Seed: []float64{-1, 2}},
		{Facets: []float64{1, 0, 0, 0, 1, -1}, Neighbors: []int32{3, 2}, Seed: []float64{-1, 0}},
		{Facets: []float64{1e-15, 1, -1, 0, -1, 1}, Neighbors: []int32{0, 1}, Seed: []float64{-1, 1}},
		{Facets: []float64{-1, 0, 0}, Neighbors: []int32{0}, Adjacent: []int32{0, 1}, Seed: []float64{1, 1}},
	}}
	index := New(p, tol.Default)
	for start := -1; start < len(p.Regions); start++ {
		require.Equal(t, 3, index.FindFrom(start, []float64{0.5, 1}))
		require.Contains(t, []int{0, 1}, index.FindFrom(start, []float64{-0.5, 1}))
	}
}

func TestSharedPlanesChangeNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	_, p := voronoi(t, rng, 200)
	own, shared := New(p, tol.Default), New(p, tol.Default)
	shared.facets = layOut(p, true)
	require.Less(t, len(shared.planes.Rows), 3*len(shared.sides)*55/100)
	for i, r := range p.Regions {
		require.Equal(t, r.Facets, own.Facets(i))
		require.Equal(t, r.Facets, shared.Facets(i))
		point := []float64{2.2*rng.Float64() - 1.1, 2.2*rng.Float64() - 1.1}
		require.Equal(t, own.Find(point), shared.Find(point))
	}
}
