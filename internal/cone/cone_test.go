package cone

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func integers(entries ...int64) Vector {
	z := make([]big.Int, len(entries))
	for j, a := range entries {
		z[j].SetInt64(a)
	}
	return FromIntegers(z)
}

// degenerateCone returns the cone over some points of a small grid and a simplex, with each coordinate in units of up to the
// given number of bits.
func degenerateCone(rng *rand.Rand, dim, rows, bits int) *Problem {
	p, units := &Problem{Dim: dim}, make([]int64, dim)
	for j := range units {
		units[j] = 1 + rng.Int64N(1<<rng.IntN(bits))
	}
	for i := range rows {
		row := slices.Clone(units)
		for j := 1; j < dim; j++ {
			if i >= dim {
				row[j] *= rng.Int64N(3) - 1
			} else if i != j {
				row[j] = 0
			}
		}
		p.Rows = append(p.Rows, integers(row...))
	}
	return p
}

func settings(t *testing.T, method Method) Settings {
	t.Helper()
	return Settings{Context: t.Context(), Method: method, Workers: 2, Limit: 1 << 20}
}

func tightRows(p *Problem, ray Vector) (tight []int32, signs [3]int) {
	for i, row := range p.Rows {
		sign := exact.Dot(row.Integers(), ray.Integers()).Sign()
		if signs[sign+1]++; sign == 0 {
			tight = append(tight, int32(i))
		}
	}
	return tight, signs
}

// The rays are the solutions of square subsystems that have all rows on one side.
func TestMethodsMatchBruteForce(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		dim := 3 + rng.IntN(3)
		p, want := degenerateCone(rng, dim, dim+rng.IntN(8), 60), []string{}
		for _, basis := range combin.Combinations(len(p.Rows), dim-1) {
			var rows [][]big.Int
			for _, i := range basis {
				rows = append(rows, p.Rows[i].Integers())
			}
			tight, signs := tightRows(p, FromIntegers(new(exact.Eliminator).Cofactors(rows)))
			if (signs[0] == 0) != (signs[2] == 0) && !slices.Contains(want, fmt.Sprint(tight)) {
				want = append(want, fmt.Sprint(tight))
			}
		}
		for method := Auto; method <= PrimalDual; method++ {
			g, err := Enumerate(p, settings(t, method))
			require.NoError(t, err)
			var got []string
			for _, ray := range g.Rays {
				tight, signs := tightRows(p, ray.Vector)
				require.Zero(t, signs[0])
				require.Subset(t, tight, ray.Rows)
				got = append(got, fmt.Sprint(tight))
			}
			require.ElementsMatch(t, want, got, "method %d", method)
		}
	})
}

// Both kinds of search must find the pairs that no third ray rules out, on sets of several words.
func TestSearchesFindTheEdges(t *testing.T) {
	seeds.Run(t, 3, func(t *testing.T, rng *rand.Rand) {
		p := degenerateCone(rng, 7, 40+rng.IntN(60), 1)
		d := newReduced(p, nil).newDescent()
		for !d.done() {
			require.NoError(t, d.step(settings(t, Auto)))
		}
		d.signs, d.sides = nil, [3][]int32{}
		for k := range d.rays {
			side := rng.IntN(3)
			d.signs, d.sides[side] = append(d.signs, int8(side-1)), append(d.sides[side], int32(k))
		}
		want, shared := map[edge]int{}, make([]uint64, d.used)
		for _, a := range d.sides[inside] {
			for _, b := range d.sides[outside] {
				intersect(shared, d.set(int(a)), d.set(int(b)))
				on := 0
				for k := 0; k < len(d.rays) && on <= 2; k++ {
					if contains(d.set(k), shared) {
						on++
					}
				}
				if on == 2 {
					want[edge{a, b}] = 1
				}
			}
		}
		for sorted, from := range map[bool][]int32{false: d.sides[inside], true: slices.Concat(d.sides[inside], d.sides[outside])} {
			for side := range d.trees {
				d.trees[side].build(d.cutter, d.sides[side], sorted)
			}
			k, got := &seeker{shared: shared}, map[edge]int{}
			for _, a := range from {
				d.search(k, a, sorted)
			}
			for _, e := range k.edges {
				got[e]++
			}
			require.Equal(t, want, got)
		}
	})
}

// The sizes straddle those at which products leave floats and machine words.
func TestJudgeMatchesIntegers(t *testing.T) {
	seeds.Run(t, 300, func(t *testing.T, rng *rand.Rand) {
		draw := func() Vector {
			size := int64(1) << rng.IntN(62)
			return integers(1+rng.Int64N(size), rng.Int64N(size)-size/2, rng.Int64N(size)-size/2)
		}
		u, row, a, b := newJudge(0), draw(), draw(), draw()
		require.Equal(t, exact.Dot(row.Integers(), a.Integers()).Sign(), u.sign(&row, &a))
		between := u.combine(&row, &a, &b)
		require.Zero(t, exact.Dot(row.Integers(), between.Integers()).Sign())
		require.Zero(t, u.sign(&row, &between))
		normal := new(exact.Eliminator).Cofactors([][]big.Int{a.Integers(), b.Integers()})
		require.Zero(t, exact.Dot(normal, between.Integers()).Sign())
	})
}

// noisyCone returns the cone over points of a sheared grid, each off by some 2^-bits of its size.
func noisyCone(rng *rand.Rand, dim, rows int, bits uint) *Problem {
	p, shear := degenerateCone(rng, dim, rows, 1), degenerateCone(rng, dim, 2*dim, 40).Rows
	for i, row := range p.Rows {
		z := make([]big.Int, dim)
		for j := range z {
			z[j].Add(exact.Dot(row.Integers(), shear[j].Integers()), exact.Dot(row.Integers(), shear[dim+j].Integers()))
			z[j].Lsh(&z[j], bits).Add(&z[j], big.NewInt(rng.Int64N(1<<20)))
		}
		p.Rows[i] = FromIntegers(z)
	}
	return p
}

// Ratio tests on these rows are often too close for double-doubles, whose pivots may then leave the cone.
func TestMinimizeOnCloseRatios(t *testing.T) {
	seeds.Run(t, 5, closeRatios)
	for _, seed := range []int{87, 116, 192} {
		seeds.One(t, seed, closeRatios)
	}
}

func closeRatios(t *testing.T, rng *rand.Rand) {
	p := noisyCone(rng, 4+rng.IntN(2), 20+rng.IntN(20), uint(20+rng.IntN(60)))
	g, err := Enumerate(p, settings(t, DoubleDescription))
	require.NoError(t, err)
	m, err := Minimize(p, settings(t, Auto), true)
	require.NoError(t, err)
	require.ElementsMatch(t, g.Tight, m.Tight)
	require.Equal(t, g.Irredundant(len(p.Rows)), m.Facets)
}
