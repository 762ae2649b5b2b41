package simplex

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
)

var regionPrecision = Precision{Entry: tol.Region, Value: tol.Region, Drift: 64}

// polyhedron returns rows of small integers over 16, each changed by noise, about a point that is
// inside them all. Many meet at a vertex, or repeat. Most such polyhedra are bounded.
func polyhedron(rng *rand.Rand, noise float64) *Model {
	m := new(Model)
	m.Shape(4+rng.IntN(20), 1+rng.IntN(4))
	inside := make([]float64, m.Cols)
	for j := range inside {
		m.Free(j)
		inside[j] = float64(rng.IntN(5) - 2)
	}
	for i := range m.Rows {
		m.Free(m.Cols + i)
		lower := -float64(1+rng.IntN(2)) / 16
		for j, x := range inside {
			m.Column(j)[i] = float64(rng.IntN(5)-2) / 16
			lower += m.At(i, j) * x
			m.Column(j)[i] += noise * rng.NormFloat64() * float64(rng.IntN(2))
		}
		m.Lower[m.Cols+i] = lower
	}
	return m
}

// groups returns, in order, the least row of each facet that has been found.
func groups(f *FacetFinder) (least []int) {
	for _, k := range f.Facets {
		least = append(least, slices.Min(f.Group(nil, k)))
	}
	slices.Sort(least)
	return least
}

// facetsIn runs a finder on m, taken literally, in an exact arithmetic.
func facetsIn(t *testing.T, f *FacetFinder, m Model, arithmetic func(*exact.Model) exact.Source) (*Dictionary, Status) {
	t.Helper()
	e, err := m.Rationals(t.Context())
	require.NoError(t, err)
	m.Exact = arithmetic(e)
	d := new(Dictionary)
	d.Reset(&m, Precision{})
	d.Begin(t.Context())
	d.Load()
	return d, f.Find(d)
}

func trueFacets(t *testing.T, m *Model) []int {
	t.Helper()
	var f FacetFinder
	_, status := facetsIn(t, &f, *m, func(e *exact.Model) exact.Source { return e })
	require.Equal(t, Optimal, status)
	return groups(&f)
}

func TestSiftMatchesIntegers(t *testing.T) {
	var runs, sifted, sure int
	seeds.Run(t, 150, func(t *testing.T, rng *rand.Rand) {
		noise := []float64{0, 1e-17, 1e-14, 1e-11, 1e-3}[rng.IntN(5)]
		m := polyhedron(rng, noise)
		want, strict := trueFacets(t, m), regionPrecision
		var f FacetFinder
		if strict.Strict = true; f.Sift(t.Context(), m, strict, nil, nil) {
			require.Equal(t, want, groups(&f))
			sure++
		}
		if noise != 0 {
			return
		}
		if runs++; !f.Sift(t.Context(), m, regionPrecision, nil, nil) {
			return
		}
		require.Equal(t, want, groups(&f))
		sifted++
		// From the corner of a facet, one row alone gets the same verdict.
		k, corner := want[0], slices.Clone(f.Corners[:m.Cols])
		require.True(t, f.Sift(t.Context(), m, regionPrecision, corner, []int{k}))
		require.Contains(t, groups(&f), k)
	})
	require.GreaterOrEqual(t, 10*sifted, 8*runs)
	require.GreaterOrEqual(t, sure, runs)
}

// The last row cuts the strip only at 1e15, and floats take it for parallel.
func TestStrictSieveDoubtsAFarFacet(t *testing.T) {
	m := new(Model)
	m.Shape(5, 2)
	m.Floor = 1
	copy(m.Column(0), []float64{1, -1, 0, 0, -0.5})
	copy(m.Column(1), []float64{0, 0, 1, -1, -1e-15})
	for _, end := range []float64{1, 1e17} {
		for k := range m.Lower {
			m.Free(k)
		}
		copy(m.Lower[2:], []float64{0, -1, 0, -end, -1})
		var f FacetFinder
		sure := f.Sift(t.Context(), m, Precision{Entry: tol.Region, Value: tol.Region, Drift: 64, Strict: true}, nil, nil)
		require.Equal(t, end == 1, sure)
		require.Equal(t, end != 1, slices.Contains(trueFacets(t, m), 6))
	}
}

// A sliver is a polyhedron squeezed along an oblique direction, by more than floats can resolve.
func TestScreenSavesExactPivotsOnSlivers(t *testing.T) {
	var pivots [2]int
	seeds.Run(t, 60, func(t *testing.T, rng *rand.Rand) {
		m := polyhedron(rng, []float64{0, 1e-3, 1e-3}[rng.IntN(3)])
		for i := range m.Rows {
			for j := 1; j < m.Cols; j++ {
				m.Column(j)[i] += math.Ldexp(m.At(i, 0), 36+j)
			}
		}
		want := trueFacets(t, m)
		for k, f := range []FacetFinder{{}, {Screen: true}} {
			d, status := facetsIn(t, &f, *m, func(e *exact.Model) exact.Source { return e.Long() })
			require.Equal(t, Optimal, status)
			require.Equal(t, want, groups(&f))
			require.Len(t, f.Corners, len(want)*m.Cols)
			pivots[k] += d.Pivots
		}
	})
	require.LessOrEqual(t, pivots[1], pivots[0])
}

// Two rows block an edge at lengths that differ beyond the digits of a double-double.
func TestNoPivotFollowsAGuessedRatioTest(t *testing.T) {
	for _, first := range []int{0, 1} {
		e := exact.NewModel(exact.Rats([]float64{0}), exact.Rats([]float64{math.Inf(1)}))
		m := new(Model)
		m.Shape(2, 1)
		for i := range 2 {
			lower := exact.Rat(-1)
			if i == first {
				lower.Add(lower, exact.Rat(0x1p-140))
			}
			m.Free(1 + i)
			m.Column(0)[i], m.Lower[1+i] = -3, -1
			e.AddRow(exact.Rats([]float64{-3}), lower, nil)
		}
		m.Lower[0], m.Upper[0], m.Exact = 0, math.Inf(1), e.Filtered()
		var d Dictionary
		d.Reset(m, Precision{})
		d.Begin(t.Context())
		d.Load()
		require.Equal(t, Stopped, d.Minimize(Objective{0, -1}))
		require.ErrorIs(t, d.Err(), exact.ErrUncertain)
		require.Zero(t, d.Pivots)
	}
}

// The last row cuts 1e-7 off the tip of a wedge whose angle is 1e-6, where that counts as zero.
func TestOverreachShowsAHiddenFacet(t *testing.T) {
	for _, cut := range []float64{0, 1e-7} {
		m := new(Model)
		m.Shape(4, 2)
		copy(m.Column(0), []float64{-1e-6, -1e-6, 1, -1})
		copy(m.Column(1), []float64{1, -1, 0, 0})
		for k := range m.Lower {
			m.Free(k)
		}
		copy(m.Lower[2:], []float64{-1e-6, -1e-6, 0, cut - 1})
		var f FacetFinder
		require.True(t, f.Sift(t.Context(), m, regionPrecision, []int{2, 3}, nil))
		require.Len(t, f.Facets, 3)
		require.InDelta(t, cut, f.Overreach, 1e-9)
	}
}
