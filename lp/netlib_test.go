package lp_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
	"github.com/hedra-go/hedra/lp"
)

func triplets(a mat.Matrix) (entries []lp.Triplet) {
	a.(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) { entries = append(entries, lp.Triplet{Row: i, Col: j, Value: v}) })
	return entries
}

func sparseMatrix(t testing.TB, rows, cols int, entries []lp.Triplet) *lp.SparseMatrix {
	t.Helper()
	a, err := lp.NewSparseMatrix(rows, cols, entries)
	require.NoError(t, err)
	return a
}

// requireSparseProof is requireProof in time linear in the nonzeros, for a problem
// with all four lists of bounds.
func requireSparseProof(t testing.TB, p *lp.Problem, r *lp.Result, err error) {
	t.Helper()
	const tolerance = 1e-9
	n, entries := len(p.C), triplets(p.A)
	lower, upper := slices.Concat(p.Lower, p.RowLower), slices.Concat(p.Upper, p.RowUpper)
	check := func(ok bool, what string, k int) {
		if !ok {
			t.Fatalf("%s at %d, with error %v", what, k, err)
		}
	}
	// extend returns x followed by Ax, and the magnitudes of their terms.
	extend := func(x []float64) (sum, size []float64) {
		sum, size = append(slices.Clone(x), make([]float64, len(p.RowLower))...), make([]float64, len(lower))
		for _, e := range entries {
			sum[n+e.Row] += e.Value * x[e.Col]
			size[n+e.Row] += math.Abs(e.Value * x[e.Col])
		}
		return sum, size
	}
	combine := func(y []float64) (sum, size []float64) {
		sum, size = make([]float64, n), make([]float64, n)
		for _, e := range entries {
			sum[e.Col] += e.Value * y[e.Row]
			size[e.Col] += math.Abs(e.Value * y[e.Row])
		}
		return sum, size
	}
	least := func(y []float64) (sum, size float64) {
		for k, v := range y {
			if v != 0 {
				term := min(v*lower[k], v*upper[k])
				check(!math.IsInf(term, 0), "a multiplier has the wrong sign", k)
				sum, size = sum+term, size+math.Abs(term)
			}
		}
		return sum, size
	}

	if errors.Is(err, lp.ErrInfeasible) {
		y, size := combine(r.Farkas)
		for j := range y {
			if y[j] = -y[j]; math.Abs(y[j]) <= 1e-11*size[j] {
				y[j] = 0
			}
		}
		gap, terms := least(append(y, r.Farkas...))
		require.Greater(t, gap, 1e-14*terms)
		return
	}
	if !errors.Is(err, lp.ErrUnbounded) {
		require.NoError(t, err)
	}
	x, size := extend(r.X)
	primal, dual := 0.0, 0.0
	for k, v := range x {
		primal = max(primal, lower[k]-v, v-upper[k])
		check(max(lower[k]-v, v-upper[k]) <= tolerance*size[k], "X breaks a bound", k)
	}
	if err != nil {
		ray, size := extend(r.Ray)
		for k, v := range ray {
			check((upper[k] == inf || v <= 1e-11*size[k]) && (lower[k] == -inf || v >= -1e-11*size[k]), "Ray leaves a bound", k)
		}
		require.Negative(t, sense(p)*floats.Dot(p.C, r.Ray))
		return
	}
	sum, terms := combine(r.Dual)
	for j, c := range p.C {
		miss := math.Abs(c - sum[j] - r.ReducedCost[j])
		dual = max(dual, miss)
		check(miss <= tolerance*(terms[j]+math.Abs(c)), "the multipliers miss the cost", j)
	}
	require.InDelta(t, primal, r.PrimalResidual, 1e-15*slices.Max(size))
	require.InDelta(t, dual, r.DualResidual, 1e-15*slices.Max(terms))
	y, basic := slices.Concat(r.ReducedCost, r.Dual), 0
	floats.Scale(sense(p), y)
	bound, boundSize := least(y)
	value, valueSize := dot(p.C, r.X)
	require.InDelta(t, value, sense(p)*bound, tolerance*(valueSize+boundSize), "duality gap")
	for k, status := range slices.Concat(r.Basis.Variables, r.Basis.Rows) {
		switch status {
		case lp.Basic:
			basic++
			check(y[k] == 0, "a basic variable has a multiplier", k)
		case lp.AtLower:
			check(math.Abs(x[k]-lower[k]) <= tolerance*size[k], "not at the lower bound", k)
		case lp.AtUpper:
			check(math.Abs(x[k]-upper[k]) <= tolerance*size[k], "not at the upper bound", k)
		}
	}
	require.Equal(t, len(p.RowLower), basic)
}

// eachNetlib runs a subtest on each problem whose file has at most so many bytes, or
// with HEDRA_SEEDS on all.
func eachNetlib(t *testing.T, maxBytes int, test func(t *testing.T, p *lp.Problem, value float64)) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		maxBytes = min(maxBytes, 12000) // the engine has one goroutine, and the detector only slows it
	}
	for _, c := range corpus.Netlib(t) {
		if len(c.Gzip) > maxBytes && os.Getenv("HEDRA_SEEDS") == "" {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			p, err := lp.ReadMPS(bytes.NewReader(c.Gzip))
			require.NoError(t, err)
			require.Len(t, p.RowLower, c.Rows)
			require.Len(t, p.C, c.Cols)
			test(t, p, c.Value)
		})
	}
}

// solveSparse solves p with the sparse engine, unaided, and checks the proof.
func solveSparse(t *testing.T, p *lp.Problem, o lp.Options) (*lp.Result, error) {
	t.Helper()
	o.Engine = lp.SparseEngine
	r, err := lp.Solve(t.Context(), p, &o)
	requireSparseProof(t, p, r, err)
	require.Equal(t, lp.SparseEngine, r.Engine)
	return r, err
}

func TestNetlib(t *testing.T) {
	eachNetlib(t, math.MaxInt, func(t *testing.T, p *lp.Problem, value float64) {
		r, err := lp.Solve(t.Context(), p, nil)
		require.NoError(t, err)
		requireSparseProof(t, p, r, err)
		require.InEpsilon(t, value, r.Value, 2e-6)
	})
}

// disguise permutes the rows and columns of p, and changes their units and signs.
func disguise(t *testing.T, rng *rand.Rand, p *lp.Problem, decades float64) *lp.Problem {
	shuffle := func(lower, upper []float64) (place []int, unit, l, u []float64) {
		place, l, u = rng.Perm(len(lower)), slices.Clone(lower), slices.Clone(upper)
		for k, to := range place {
			f := math.Pow(10, decades*(rng.Float64()-0.5)) * float64(2*rng.IntN(2)-1)
			unit, l[to], u[to] = append(unit, f), min(f*lower[k], f*upper[k]), max(f*lower[k], f*upper[k])
		}
		return place, unit, l, u
	}
	q := *p
	var row, col []int
	var rowUnit, colUnit []float64
	row, rowUnit, q.RowLower, q.RowUpper = shuffle(p.RowLower, p.RowUpper)
	col, colUnit, q.Lower, q.Upper = shuffle(p.Lower, p.Upper)
	entries := triplets(p.A)
	for k, e := range entries {
		entries[k] = lp.Triplet{Row: row[e.Row], Col: col[e.Col], Value: e.Value * rowUnit[e.Row] / colUnit[e.Col]}
	}
	q.A, q.C = sparseMatrix(t, len(row), len(col), entries), slices.Clone(p.C)
	for j, c := range p.C {
		q.C[col[j]] = c / colUnit[j]
	}
	return &q
}

func TestNetlibInDisguise(t *testing.T) {
	eachNetlib(t, 60000, func(t *testing.T, p *lp.Problem, value float64) {
		seeds.Run(t, 2, func(t *testing.T, rng *rand.Rand) {
			rng = rand.New(rand.NewPCG(rng.Uint64(), math.Float64bits(value)))
			r, err := solveSparse(t, disguise(t, rng, p, float64(3*rng.IntN(3))), lp.Options{Method: methods[rng.IntN(3)], SkipPresolve: rng.IntN(4) == 0})
			require.NoError(t, err)
			require.InEpsilon(t, value, r.Value, 2e-6)
		})
	})
}

// dualOf returns the dual of a minimisation: a variable for each finite bound, and
// an equation for each column.
func dualOf(t *testing.T, p *lp.Problem) *lp.Problem {
	q := &lp.Problem{RowLower: p.C, RowUpper: p.C, Offset: p.Offset, Maximize: true}
	n := len(p.C)
	lines := make([][]lp.Triplet, n+len(p.RowLower))
	for j := range n {
		lines[j] = []lp.Triplet{{Col: j, Value: 1}}
	}
	for _, e := range triplets(p.A) {
		lines[n+e.Row] = append(lines[n+e.Row], e)
	}
	var entries []lp.Triplet
	add := func(k int, cost, lower, upper float64) {
		if !math.IsInf(cost, 0) {
			for _, e := range lines[k] {
				entries = append(entries, lp.Triplet{Row: e.Col, Col: len(q.C), Value: e.Value})
			}
			q.C, q.Lower, q.Upper = append(q.C, cost), append(q.Lower, lower), append(q.Upper, upper)
		}
	}
	upper := slices.Concat(p.Upper, p.RowUpper)
	for k, lower := range slices.Concat(p.Lower, p.RowLower) {
		if lower == upper[k] {
			add(k, lower, -inf, inf)
		} else {
			add(k, lower, 0, inf)
			add(k, upper[k], -inf, 0)
		}
	}
	q.A = sparseMatrix(t, n, len(q.C), entries)
	return q
}

// cutOff returns p with a row that asks for a cost of at most limit.
func cutOff(t *testing.T, p *lp.Problem, limit float64) *lp.Problem {
	q, rows, entries := *p, len(p.RowLower), triplets(p.A)
	for j, c := range p.C {
		entries = append(entries, lp.Triplet{Row: rows, Col: j, Value: c})
	}
	q.A = sparseMatrix(t, rows+1, len(p.C), entries)
	q.RowLower, q.RowUpper = append(slices.Clone(p.RowLower), -inf), append(slices.Clone(p.RowUpper), limit-p.Offset)
	return &q
}

func TestNetlibVariants(t *testing.T) {
	eachNetlib(t, 50000, func(t *testing.T, p *lp.Problem, value float64) {
		t.Run("dual", func(t *testing.T) {
			r, err := solveSparse(t, dualOf(t, p), lp.Options{})
			require.NoError(t, err)
			require.InEpsilon(t, value, r.Value, 2e-6)
		})
		for name, margin := range map[string]float64{"far": 0.1, "near": 1e-4} {
			infeasible := cutOff(t, p, value-margin*(1+math.Abs(value)))
			t.Run("infeasible/"+name, func(t *testing.T) {
				_, err := solveSparse(t, infeasible, lp.Options{})
				require.ErrorIs(t, err, lp.ErrInfeasible)
			})
			t.Run("unbounded/"+name, func(t *testing.T) {
				_, err := solveSparse(t, dualOf(t, infeasible), lp.Options{})
				require.ErrorIs(t, err, lp.ErrUnbounded)
			})
		}
		t.Run("maximized", func(t *testing.T) {
			q := *p
			q.Maximize = true
			_, err := solveSparse(t, &q, lp.Options{})
			require.NotErrorIs(t, err, lp.ErrInfeasible)
		})
	})
}

// Rounding the data breaks its ties by a little, which leaves problems on the edge
// of every verdict.
func TestNetlibWithFewerDigits(t *testing.T) {
	eachNetlib(t, 40000, func(t *testing.T, p *lp.Problem, value float64) {
		seeds.Run(t, 2, func(t *testing.T, rng *rand.Rand) {
			rng = rand.New(rand.NewPCG(rng.Uint64(), math.Float64bits(value)))
			q, bits := disguise(t, rng, p, float64(rng.IntN(2))), 8+rng.IntN(24)
			round := func(v float64) float64 {
				fraction, exponent := math.Frexp(v)
				return math.Ldexp(math.Round(math.Ldexp(fraction, bits)), exponent-bits)
			}
			entries := triplets(q.A)
			for k, e := range entries {
				entries[k].Value = round(e.Value)
			}
			for j, c := range q.C {
				q.C[j] = round(c)
			}
			q.A = sparseMatrix(t, len(q.RowLower), len(q.C), entries)
			r, err := solveSparse(t, q, lp.Options{}) // any verdict will do, with its proof
			t.Log(bits, "bits:", r.Value, err, r.Pivots)
		})
	})
}

func TestNetlibWarmStarts(t *testing.T) {
	eachNetlib(t, 50000, func(t *testing.T, p *lp.Problem, _ float64) {
		seeds.Run(t, 1, func(t *testing.T, rng *rand.Rand) {
			s, err := lp.NewSolver(p, &lp.Options{Engine: lp.SparseEngine})
			require.NoError(t, err)
			first, err := s.Solve(t.Context())
			require.NoError(t, err)
			first = first.Clone()
			for range 12 {
				q, j := *p, rng.IntN(len(p.C))
				q.C, q.Lower, q.Upper = slices.Clone(p.C), slices.Clone(p.Lower), slices.Clone(p.Upper)
				switch x := first.X[j]; {
				case rng.IntN(4) == 0:
					q.C[j] -= 1 + math.Abs(q.C[j])
				case x > q.Lower[j]:
					q.Upper[j] = max(x-math.Abs(x)/2, q.Lower[j])
				default:
					q.Lower[j] = min(x+1, q.Upper[j])
				}
				require.NoError(t, errors.Join(s.SetCost(q.C), s.SetBounds(j, q.Lower[j], q.Upper[j])))
				r, err := s.Solve(t.Context())
				requireSparseProof(t, &q, r, err)
				require.Equal(t, lp.SparseEngine, r.Engine)
				require.NoError(t, s.SetBounds(j, p.Lower[j], p.Upper[j]))
			}
		})
	})
}

func TestNetlibLexicographic(t *testing.T) {
	eachNetlib(t, 30000, func(t *testing.T, p *lp.Problem, _ float64) {
		first, err := solveSparse(t, p, lp.Options{Lexicographic: true})
		require.NoError(t, err)
		for _, skip := range []bool{false, true} {
			o := &lp.Options{Lexicographic: true, Method: lp.Primal, SkipPresolve: skip}
			if skip && len(p.C)*len(p.RowLower) < 50000 {
				o.Engine = lp.DenseEngine
			}
			second, err := lp.Solve(t.Context(), p, o)
			require.NoError(t, err)
			for j, x := range first.X {
				if math.Abs(x-second.X[j]) > 1e-6*(1+math.Abs(x)) {
					t.Fatalf("x[%d] is %v, and %v with %+v", j, x, second.X[j], o)
				}
			}
		}
	})
}

// Neither the order nor the units of the rows have a say in the lexicographic optimiser.
func TestNetlibLexicographicFromAnyStart(t *testing.T) {
	eachNetlib(t, 30000, func(t *testing.T, p *lp.Problem, _ float64) {
		first, err := solveSparse(t, p, lp.Options{Lexicographic: true})
		require.NoError(t, err)
		seeds.Run(t, 1, func(t *testing.T, rng *rand.Rand) {
			q, place, entries := *p, rng.Perm(len(p.RowLower)), triplets(p.A)
			q.RowLower, q.RowUpper, q.C = slices.Clone(p.RowLower), slices.Clone(p.RowUpper), slices.Clone(p.C)
			unit := make([]float64, len(place))
			for i, to := range place {
				unit[i] = math.Ldexp(1, rng.IntN(7)-3)
				q.RowLower[to], q.RowUpper[to] = unit[i]*p.RowLower[i], unit[i]*p.RowUpper[i]
			}
			for k, e := range entries {
				entries[k] = lp.Triplet{Row: place[e.Row], Col: e.Col, Value: unit[e.Row] * e.Value}
			}
			q.A = sparseMatrix(t, len(place), len(p.C), entries)
			second, err := solveSparse(t, &q, lp.Options{Lexicographic: true, Method: methods[rng.IntN(3)], SkipPresolve: rng.IntN(2) == 0})
			require.NoError(t, err)
			for j, x := range first.X {
				if math.Abs(x-second.X[j]) > 1e-6*(1+math.Abs(x)) {
					t.Fatalf("x[%d] is %v, and %v", j, x, second.X[j])
				}
			}
		})
	})
}
