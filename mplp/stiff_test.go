package mplp_test

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lqr"
	"github.com/hedra-go/hedra/mplp"
)

// stiffServo returns the tracking problem of a load on a flexible shaft, with θ = (x, r, u₋₁) in
// a wide box. Its variables are two input moves, and the slack of a soft limit on the torque. The
// weights span twelve decades, which makes regions as thin as rounding error.
func stiffServo(t testing.TB, rng *rand.Rand) (p *mplp.Problem, reach float64) {
	t.Helper()
	decades := func(from, to float64) float64 { return math.Pow(10, from+(to-from)*rng.Float64()) }
	load, motor, gear := decades(1, 2), decades(0.3, 1), decades(0.7, 1.4)
	a, b, err := lqr.Discretize(
		matrix([][]float64{{0, 1, 0, 0}, {-load, -1, load / gear, 0}, {0, 0, 0, 1}, {motor * gear, 0, -motor, -decades(0.5, 1.2)}}),
		matrix([][]float64{{0}, {0}, {0}, {1}}), decades(-1.3, -0.8))
	require.NoError(t, err)
	const n, width = 3, 9 // the variables, and those with θ
	limit, tracking, moving := decades(1, 2.5), decades(-4, -2), decades(-8, -6)
	form, state := mat.NewSymDense(width, nil), mat.NewDense(4, width, nil)
	unit := func(j int, v float64) []float64 { return slices.Insert(make([]float64, width-1), j, v) }
	square := func(weight float64, terms ...[]float64) {
		form.SymRankOne(form, 2*weight, mat.NewVecDense(width, floats.AddTo(make([]float64, width), terms[0], terms[1])))
	}
	square(decades(4, 6), unit(2, 1), unit(2, 0))
	square(moving, unit(0, 1), unit(8, -1))
	square(moving, unit(1, 1), unit(0, -1))
	rows, bounds := [][]float64{unit(0, 1), unit(0, -1), unit(1, 1), unit(1, -1)}, slices.Repeat([]float64{limit}, 4)
	for i := range 4 {
		state.SetRow(i, unit(n+i, 1))
	}
	for k := range 6 {
		state.Mul(a, mat.DenseCopyOf(state))
		for i := range 4 {
			state.RawRowView(i)[min(k, 1)] += b.At(i, 0)
		}
		square(tracking, state.RawRowView(0), unit(7, -1))
		for _, sign := range []float64{1e3, -1e3} {
			if k < 3 {
				torque := floats.AddScaledTo(make([]float64, width), unit(2, -1), sign, state.RawRowView(0))
				floats.AddScaled(torque, -sign/gear, state.RawRowView(2))
				rows, bounds = append(rows, torque), append(bounds, 80)
			}
		}
	}
	whole, all := mat.DenseCopyOf(form), mat.DenseCopyOf(matrix(rows))
	var e mat.Dense
	e.Scale(-1, all.Slice(0, len(rows), n, width))
	reach = decades(1, 6)
	return &mplp.Problem{
		C: make([]float64, n), H: whole.Slice(0, n, 0, n), F: whole.Slice(0, n, n, width), Y: whole.Slice(n, width, n, width),
		A: all.Slice(0, len(rows), 0, n), B: bounds, E: &e, Domain: jones.Cube(width-n, reach),
	}, reach
}

func ratAffine(rows [][]float64, x []*big.Rat, constants []float64) []*big.Rat {
	sums := exact.Rats(constants)
	for i, row := range rows {
		for j, a := range row {
			sums[i].Add(sums[i], new(big.Rat).Mul(exact.Rat(a), x[j]))
		}
	}
	return sums
}

// ratSolve solves the equations whose right-hand sides are last in the rows, or returns nil.
func ratSolve(rows [][]*big.Rat) (x []*big.Rat) {
	for j := range rows {
		p := slices.IndexFunc(rows[j:], func(row []*big.Rat) bool { return row[j].Sign() != 0 })
		if p < 0 {
			return nil
		}
		rows[j], rows[j+p] = rows[j+p], rows[j]
		for i, row := range rows {
			if i != j && row[j].Sign() != 0 {
				factor := new(big.Rat).Quo(row[j], rows[j][j])
				for k := j; k < len(row); k++ {
					row[k] = new(big.Rat).Sub(row[k], new(big.Rat).Mul(factor, rows[j][k]))
				}
			}
		}
	}
	for j, row := range rows {
		x = append(x, new(big.Rat).Quo(row[len(rows)], row[j]))
	}
	return x
}

// exactOptimum returns the optimiser and then the cost of a strictly convex problem with a C of
// zero and few rows. It tries active sets, first those hinted, until one meets the optimality
// conditions in rational arithmetic.
func exactOptimum(t *testing.T, p *mplp.Problem, theta []float64, hints [][]int) (answer []float64) {
	t.Helper()
	n, a, h, x := len(p.C), rowsOf(p.A), rowsOf(p.H), exact.Rats(theta)
	slopes, bounds := ratAffine(rowsOf(p.F), x, p.C), ratAffine(rowsOf(p.E), x, p.B)
	for set := range uint(1) << len(a) {
		if bits.OnesCount(set) <= n {
			hints = append(hints, nil)
			for ; set != 0; set &= set - 1 {
				hints[len(hints)-1] = append(hints[len(hints)-1], bits.TrailingZeros(set))
			}
		}
	}
	for _, active := range hints {
		var system [][]*big.Rat
		for j := range n {
			row := slices.Clone(h[j])
			for _, i := range active {
				row = append(row, a[i][j])
			}
			system = append(system, append(exact.Rats(row), new(big.Rat).Neg(slopes[j])))
		}
		for _, i := range active {
			system = append(system, append(exact.Rats(slices.Concat(a[i], make([]float64, len(active)))), bounds[i]))
		}
		y := ratSolve(system)
		optimal := y != nil && !slices.ContainsFunc(y[n:], func(v *big.Rat) bool { return v.Sign() < 0 })
		for i := 0; i < len(a) && optimal; i++ {
			optimal = ratAffine(a[i:i+1], y, []float64{0})[0].Cmp(bounds[i]) <= 0
		}
		if !optimal {
			continue
		}
		cost, half := new(big.Rat), big.NewRat(1, 2)
		for j, v := range ratAffine(h, y, p.C) {
			cost.Add(cost, v.Mul(v.Add(v.Mul(v, half), slopes[j]), y[j]))
		}
		for j, v := range ratAffine(rowsOf(p.Y), x, make([]float64, len(x))) {
			cost.Add(cost, v.Mul(v.Mul(v, half), x[j]))
		}
		for _, v := range append(y[:n], cost) {
			value, _ := v.Float64()
			answer = append(answer, value)
		}
		return answer
	}
	require.Fail(t, "no active set is optimal", theta)
	return nil
}

// thinProbes returns the centres of the count thinnest regions, points just beside them, and
// points in the plane of each one's side but far past its tip, all within reach of the origin.
func thinProbes(t *testing.T, rng *rand.Rand, regions []*mplp.Region, count int, reach float64) (points [][]float64) {
	t.Helper()
	type probe struct {
		*mplp.Region
		center []float64
		radius float64
	}
	var all []probe
	for _, r := range regions {
		center, radius := inner(t, r, -1)
		all = append(all, probe{r, center, radius})
	}
	slices.SortStableFunc(all, func(a, b probe) int { return cmp.Compare(a.radius, b.radius) })
	for _, r := range all[:min(len(all), count)] {
		a, b := r.Polytope.Inequalities()
		side := a.RawRowView(floats.MaxIdx(affine(a, r.center, floats.ScaleTo(b, -1, b))))
		size := floats.Norm(r.center, inf)
		along := randomMatrix(1, len(side), func() float64 { return size * rng.NormFloat64() / 4 }).RawRowView(0)
		floats.AddScaled(along, -floats.Dot(along, side), side)
		moved := func(step float64, direction []float64) []float64 {
			return floats.AddScaledTo(make([]float64, len(side)), r.center, step, direction)
		}
		step := size * math.Pow(10, -16+8*rng.Float64())
		for _, x := range [][]float64{r.center, moved(step, side), moved(-step, side), moved(1, along), moved(-1e-3, along)} {
			if floats.Norm(x, inf) <= reach {
				points = append(points, x)
			}
		}
	}
	return points
}

func TestStiffLawsMatchAnExactSolve(t *testing.T) {
	seeds.Run(t, 2, func(t *testing.T, rng *rand.Rand) {
		p, reach := stiffServo(t, rng)
		s, err := mplp.Solve(t.Context(), p, nil)
		require.NoError(t, err)
		c, err := s.Controller(len(p.C))
		require.NoError(t, err)
		small := shrink(t, c)
		laws, regions := []*mplp.Controller{c, reloaded(t, c), small, reloaded(t, small)}, regionsOf(t, s)
		solve := func(x []float64) []float64 {
			depths, order := make([]float64, len(regions)), make([]int, len(regions))
			for i, r := range regions {
				depths[i] = -depth(r, x)
			}
			floats.Argsort(depths, order)
			var hints [][]int
			for _, i := range order {
				hints = append(hints, regions[i].Basis)
			}
			return exactOptimum(t, p, x, hints)
		}
		for _, x := range thinProbes(t, rng, regions, 10, reach) {
			want, slack := solve(x), make([]float64, len(p.C)+1)
			check := func(got []float64, first int) {
				for k, v := range got {
					k += first
					allowed := 1e-6 * math.Abs(want[k])
					if k < len(p.C) {
						allowed = max(allowed, 1e-6)
					}
					// The answer may be that of a state within the tolerance.
					for j := 0; j < 2*len(x) && math.Abs(v-want[k]) > allowed+slack[k]; j++ {
						moved := slices.Clone(x)
						moved[j/2] += float64(j%2*2-1) * 1e-9 * floats.Norm(x, inf)
						slack[k] = max(slack[k], math.Abs(solve(moved)[k]-want[k]))
					}
					require.InDelta(t, want[k], v, allowed+slack[k], "entry %d at %v", k, x)
				}
			}
			for _, law := range laws {
				for _, start := range []int{-1, rng.IntN(law.NumRegions()), rng.IntN(law.NumRegions())} {
					y, _, err := law.ControlFrom(nil, x, start)
					require.NoError(t, err)
					check(y, 0)
				}
				if law.Solution() != nil {
					cost, err := law.Cost(x)
					require.NoError(t, err)
					check([]float64{cost}, len(p.C))
				}
			}
		}
	})
}

func TestControllerOfASolution(t *testing.T) {
	s, err := mplp.Solve(t.Context(), rotating(), nil)
	require.NoError(t, err)
	c, err := s.Controller(1)
	require.NoError(t, err)
	small := shrink(t, c)
	require.Equal(t, [2]int{4, 2}, [2]int{c.NumRegions(), small.NumRegions()})
	u, err := reloaded(t, small).Control(nil, []float64{2, -3})
	require.NoError(t, err)
	require.Equal(t, []float64{-1}, u)

	require.ErrorIs(t, errorOf(s.Controller(0)), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(s.Controller(3)), mplp.ErrInvalid)
	require.ErrorIs(t, errorOf(new(mplp.Solution).Controller(1)), mplp.ErrInvalid)
	s, _ = mplp.Solve(t.Context(), rotating(), &mplp.Options{MaxRegions: 2})
	require.ErrorIs(t, errorOf(s.Controller(1)), mplp.ErrLimit)
}
