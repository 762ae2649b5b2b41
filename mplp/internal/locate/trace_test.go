package locate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// box is its least and greatest x, and then y.
type box [4]float64

// pinwheels cuts the unit square, again and again, into four boxes that turn about a
// fifth. That has no lifting, and most facets have several neighbours.
func pinwheels(rng *rand.Rand, cuts int) ([]box, *partition.Partition) {
	boxes := []box{{0, 1, 0, 1}}
	for range cuts {
		i := rng.IntN(len(boxes))
		b := boxes[i]
		at := func(k int, from float64) float64 { return b[k] + (b[k+1]-b[k])*(from+0.35*rng.Float64()) }
		x0, x1, y0, y1 := at(0, 0.1), at(0, 0.55), at(2, 0.1), at(2, 0.55)
		boxes[i] = box{x0, x1, y0, y1}
		boxes = append(boxes, box{b[0], x1, b[2], y0}, box{x1, b[1], b[2], y1}, box{x0, b[1], y1, b[3]}, box{b[0], x0, y0, b[3]})
	}
	p := &partition.Partition{Center: []float64{0.5, 0.5}, Unit: []float64{1, 1}, Reach: 1, Irregular: true}
	for _, b := range boxes {
		r := partition.Region{
			Facets:    []float64{-1, 0, b[0], 1, 0, -b[1], 0, -1, b[2], 0, 1, -b[3]},
			Neighbors: slices.Repeat([]int32{partition.Boundary}, 4),
			Seed:      []float64{(b[0] + b[1]) / 2, (b[2] + b[3]) / 2}, Steepness: 1,
		}
		for j, c := range boxes {
			for f := range 4 {
				if k := 2 - f&2; b[f] == c[f^1] && max(b[k], c[k]) < min(b[k+1], c[k+1]) {
					r.Neighbors[f], r.Adjacent = int32(j), append(r.Adjacent, int32(j))
				}
			}
		}
		for f := range 4 {
			r.Facets[3*f+2] += 1e-13 * rng.Float64() // a seam
		}
		p.Regions = append(p.Regions, r)
	}
	return boxes, p
}

func TestIrregularPartitionNeedsNoScan(t *testing.T) {
	seeds.Run(t, 4, func(t *testing.T, rng *rand.Rand) {
		boxes, p := pinwheels(rng, 100)
		index, previous := New(p, tol.Default), 0
		distance := func(region int, x []float64) float64 {
			b := boxes[region]
			return max(b[0]-x[0], x[0]-b[1], b[2]-x[1], x[1]-b[3])
		}
		for k := range 1000 {
			point := []float64{1.2*rng.Float64() - 0.1, 1.2*rng.Float64() - 0.1}
			if b := boxes[rng.IntN(len(boxes))]; k%2 == 0 {
				point = []float64{b[rng.IntN(2)], b[2] + rng.Float64()*(b[3]-b[2])}
			}
			region, steps := index.count(-1, point)
			require.Less(t, steps, len(boxes))
			traced, _ := (&query{Index: index, point: point}).trace(int32(rng.IntN(len(boxes))))
			for _, found := range []int{region, int(traced), index.FindFrom(previous, point)} {
				if max(math.Abs(point[0]-0.5), math.Abs(point[1]-0.5)) > 0.5 {
					require.Equal(t, Outside, found)
					continue
				}
				require.GreaterOrEqual(t, found, 0)
				require.Less(t, distance(found, point), 1e-10)
				previous = found
			}
		}
	})
}

func TestWarmStartExaminesOneRegion(t *testing.T) {
	_, p := pinwheels(rand.New(rand.NewPCG(1, 1)), 20)
	index := New(p, tol.Default)
	for i, r := range p.Regions {
		region, steps := index.count(int32(i), r.Seed)
		require.Equal(t, [2]int{i, 1}, [2]int{region, steps})
	}
}
