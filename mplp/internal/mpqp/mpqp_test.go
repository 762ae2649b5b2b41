package mpqp

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

var settings = partition.Settings{Tolerance: tol.Default, Workers: 1, MaxRegions: 1 << 20}

// crowded returns a definite program with many rows for its variables, so that it has many jumps.
func crowded(rng *rand.Rand) *Program {
	n, d, m := 2+rng.IntN(2), 2+rng.IntN(2), 7
	entry := rng.NormFloat64
	if rng.IntN(2) == 0 {
		entry = func() float64 { return float64(rng.IntN(5) - 2) }
	}
	p := &Program{Program: &partition.Program{C: make([]float64, n), Rows: input.NewMatrix(m, n+d)}, Form: input.NewMatrix(n+d, n+d)}
	for k := range p.Rows.Data {
		p.Rows.Data[k] = entry()
	}
	for i := range n {
		p.C[i], p.Form.Row(i)[i] = 3*entry(), 1
		for j := n; j < n+d; j++ {
			p.Form.Row(i)[j] = entry()
			p.Form.Row(j)[i] = p.Form.At(i, j)
		}
	}
	p.B = slices.Repeat([]float64{1}, m)
	return p
}

// Every arithmetic, and the reduced conditions, must give a basis the same facets, law and exits.
func TestArithmeticsAgreeOnEachRegion(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		p := crowded(rng)
		out, err := Solve(t.Context(), p, settings)
		require.NoError(t, err)
		f, err := blankFrame(p, settings)
		require.NoError(t, err)
		require.NoError(t, f.settle(t.Context(), new(partition.Partition)))
		s, err := newStage(t.Context(), f, inFloats, tol.Region, new(partition.Partition))
		require.NoError(t, err)
		require.NotNil(t, s.reduction)
		o := &oracle{stage: s}
		for _, r := range out.Regions[:min(len(out.Regions), 20)] {
			var want *node
			for l := inIntegers; l >= inFloats; l-- {
				n := &node{Region: partition.Region{Basis: r.Basis}, level: l}
				require.NoError(t, o.finish(n, new(rowset.Numbers)))
				if want == nil {
					want = n
				}
				require.Equal(t, finished, n.state)
				require.Equal(t, want.exits, n.exits)
				require.Equal(t, want.bases, n.bases)
				require.Equal(t, want.proofs, n.proofs)
				require.InDeltaSlice(t, want.Facets, n.Facets, 1e-7)
				require.InDeltaSlice(t, want.Law, n.Law, 1e-9*want.Steepness)
			}
		}
	})
}

// stiff returns a crowded program with a tiny curvature and two rows that are nearly parallel in
// y, so that floats alone give its laws few digits. Two more rows are exactly parallel in y.
func stiff(rng *rand.Rand) *Program {
	p := crowded(rng)
	n := len(p.C)
	for j := range n {
		p.Rows.Row(1)[j] = p.Rows.At(0, j) + 0x1p-16*rng.NormFloat64()
		p.Rows.Row(2)[j] = 2 * p.Rows.At(3, j)
	}
	p.Form.Row(0)[0] = 0x1p-20
	return p
}

// A strict oracle must decide as integers do, wherever in its ladder it ends, and a refined
// tableau must give the law to nearly all its digits.
func TestStrictFloatsAgreeWithIntegers(t *testing.T) {
	var regions, inexact int
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		w, err := NewWalk(t.Context(), stiff(rng), settings, nil)
		require.NoError(t, err)
		out, err := w.Next(1)
		for ; err == nil && !w.Done() && len(out.Regions) < 20; regions++ {
			var next *partition.Partition
			if next, err = w.Next(1); err == nil {
				out.Regions = append(out.Regions, next.Regions...)
			}
		}
		require.NoError(t, err)
		o := &oracle{stage: w.stage}
		for _, r := range out.Regions {
			var nodes [3]node
			for k, l := range [...]level{inIntegers, inFloats, inFineFloats} {
				n, want := &nodes[k], &nodes[0]
				n.Basis, n.level = r.Basis, l
				require.NoError(t, o.finish(n, new(rowset.Numbers)))
				require.Equal(t, want.exits, n.exits)
				require.Equal(t, want.bases, n.bases)
				require.Equal(t, want.proofs, n.proofs)
				require.InDeltaSlice(t, want.Law, n.Law, [...]float64{0, 1e-8, 1e-14}[k]*floats.Norm(want.Law, math.Inf(1)))
			}
			if !nodes[1].level.exact() {
				inexact++
			}
		}
	})
	require.Greater(t, 2*inexact, regions)
}

// From every region, parents must lead to the root, whatever the memo has forgotten and whatever
// the arithmetic.
func TestParentsLeadToTheRoot(t *testing.T) {
	seeds.Run(t, 12, func(t *testing.T, rng *rand.Rand) {
		p := crowded(rng)
		out, err := Solve(t.Context(), p, settings)
		require.NoError(t, err)
		w, err := NewWalk(t.Context(), p, settings, nil)
		require.NoError(t, err)
		c, standings := &climber{oracle{stage: w.stage}, w.least, new(memo)}, map[uint64]standing{}
		place := func(basis []int32) standing {
			c.memo.fit(0)
			s, err := c.standing(basis)
			require.NoError(t, err)
			s, err = c.place(basis, s)
			require.NoError(t, err)
			s.check = 0
			return s
		}
		for _, r := range out.Regions {
			standings[rowset.Of(r.Basis...)[1]] = place(r.Basis)
		}
		for _, r := range out.Regions {
			c.memo, c.least = new(memo), level(rng.IntN(int(inIntegers)))
			s := place(r.Basis)
			require.Equal(t, standings[rowset.Of(r.Basis...)[1]], s)
			if slices.Equal(r.Basis, w.stack[0]) {
				require.Zero(t, s.height)
				continue
			}
			parent, known := standings[s.parent]
			require.True(t, known)
			// A regular region may be level with its parent, but not for long.
			for steps := 1; s.depth == 0 && parent.height == s.height; steps++ {
				require.Less(t, steps, maxShortcuts)
				require.Zero(t, parent.depth)
				parent = standings[parent.parent]
			}
			require.True(t, parent.height < s.height || parent.height == s.height && parent.depth == s.depth-1)
		}
	})
}

func TestMemoGivesOnlyWhatItWasGiven(t *testing.T) {
	var m memo
	want := func(i int32) standing {
		return standing{uint64(i) << 40, uint32(i), uint32(i) << 9, [2]int16{int16(i), none}, int16(i%5 - 1), check(rowset.Of(i))}
	}
	for _, room := range []int{0, 4000} {
		m.fit(room)
		kept := 0
		for i := range int32(1000) {
			m.put(rowset.Of(i), want(i))
		}
		for i := range int32(2000) {
			if got, known := m.get(rowset.Of(i)); known {
				require.Equal(t, want(i), got)
				require.Less(t, i, int32(1000))
				kept++
			}
		}
		require.Greater(t, kept, 100+room/5)
	}
}

func TestExactWeightHasTheRankOfItsRoot(t *testing.T) {
	seeds.Run(t, 20, func(t *testing.T, rng *rand.Rand) {
		const n = 5
		rank, w := 1+rng.IntN(n-1), input.NewMatrix(n, n)
		root, transposed := make([]float64, rank*n), make([]float64, rank*n)
		for k := range root {
			root[k] = rng.NormFloat64() * math.Pow(1000, float64(k%n))
		}
		spd.Transpose(transposed, root, rank, n)
		spd.Mul(w.Data, transposed, root, n, rank, n)
		spd.Symmetrize(w.Data, n)
		rows := ExactWeight(w, exact.Rats)
		for i, row := range rows {
			for j, a := range row {
				x, _ := a.Float64()
				require.InDelta(t, w.At(i, j), x, 1e-13*math.Sqrt(w.At(i, i)*w.At(j, j)))
			}
		}
		for p, pivot := range rows {
			if require.Equal(t, min(max(rank-p, 0), 1), pivot[p].Sign()); p >= rank {
				continue
			}
			for _, row := range rows[p+1:] {
				multiple := new(big.Rat).Quo(row[p], pivot[p])
				for j, a := range pivot {
					row[j] = new(big.Rat).Sub(row[j], new(big.Rat).Mul(multiple, a))
				}
			}
		}
	})
}

// The domain is an oblique wedge with an angle of 1e-6, and one row cuts 1e-7 off its tip.
func TestAFacetAtTheTipOfASliverIsKept(t *testing.T) {
	seeds.Run(t, 10, func(t *testing.T, rng *rand.Rand) {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		p := &Program{Program: &partition.Program{C: []float64{0}, Rows: input.NewMatrix(4, 3)}, Form: input.NewMatrix(3, 3)}
		p.Form.Data[0] = 1
		for i, row := range [...][3]float64{{1e-6, -1, 1e-6}, {1e-6, 1, 1e-6}, {-1, 0, 1}, {1, 0, 1 - 1e-7}} {
			copy(p.Rows.Row(i), []float64{0, cos*row[0] - sin*row[1], sin*row[0] + cos*row[1]})
			p.B = append(p.B, row[2])
		}
		out, err := Solve(t.Context(), p, settings)
		require.NoError(t, err)
		require.Len(t, out.Regions, 1)
		require.Len(t, out.Regions[0].Neighbors, 4)
	})
}
