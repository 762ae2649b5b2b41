//go:build peers

package peers

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/testkit/stated"
	"github.com/hedra-go/hedra/lp"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// bigM returns a plant with two modes, two states and one input as a mixed-integer program, with x_0 in its first
// columns. Each row of a mode is relaxed by the most that the other mode can break it, which an LP finds.
func bigM(b *testing.B, m *mplp.MPC) glpkMIP {
	_, states, err := polytope.BoundingBox(b.Context(), m.X, nil)
	require.NoError(b, err)
	_, inputs, err := polytope.BoundingBox(b.Context(), m.U, nil)
	require.NoError(b, err)
	// The rows of each mode are on (x, u, x⁺), with their bounds last.
	var rows [2][][]float64
	for i, mode := range m.Modes {
		where, level := mode.Where.Inequalities()
		rows[i] = append(rows[i], append(slices.Clone(where.RawRowView(0)), 0, 0, level[0]))
		for j := range 2 {
			row := append(mat.Row(nil, j, mode.A), mode.B.At(j, 0), 0, 0, -input.OrZero(mode.Offset, j))
			row[3+j] = -1
			rows[i] = append(rows[i], row, floats.ScaleTo(make([]float64, 6), -1, row))
		}
	}
	most := func(row []float64, other [][]float64) float64 {
		upper := slices.Concat(states, inputs, states)
		p := &lp.Problem{C: row[:5], Maximize: true, Lower: floats.ScaleTo(make([]float64, 5), -1, upper), Upper: upper}
		a := input.Matrix{Rows: len(other), Cols: 5}
		for _, r := range other {
			a.Data, p.RowUpper = append(a.Data, r[:5]...), append(p.RowUpper, r[5])
		}
		p.A = a
		r, err := lp.Solve(b.Context(), p, nil)
		require.NoError(b, err)
		return r.Value - row[5]
	}
	mip := newGLPKMIP()
	state := func() []int {
		return []int{mip.addColumn(0, -states[0], states[0], false), mip.addColumn(0, -states[1], states[1], false)}
	}
	x := state()
	for range m.Horizon {
		u, next, mode := mip.addColumn(0, -inputs[0], inputs[0], false), state(), mip.addColumn(0, 0, 1, true)
		for i := range rows {
			for _, row := range rows[i] {
				room := most(row, rows[1-i])
				mip.addRow(slices.Concat(x, []int{u}, next, []int{mode}), append(row[:5:5], room*float64(2*i-1)), row[5]+room*float64(i))
			}
		}
		var bound int
		for k, column := range []int{u, next[0], next[1]} {
			if k < 2 || m.Norm == mplp.OneNorm {
				bound = mip.addColumn(1, 0, 100, false)
			}
			mip.addRow([]int{column, bound}, []float64{1, -1}, 0)
			mip.addRow([]int{column, bound}, []float64{-1, -1}, 0)
		}
		x = next
	}
	return mip
}

// BenchmarkHybridStep times one step on closed-loop runs from random states, against GLPK's branch and bound, which keeps
// its model and its basis from step to step, with the faster of two branching rules.
func BenchmarkHybridStep(b *testing.B) {
	for name, m := range map[string]*mplp.MPC{"rotation": stated.Rotation(10, mplp.InfNorm), "wall": stated.Wall(10, mplp.OneNorm)} {
		b.Run(name, func(b *testing.B) {
			online, err := m.Online(b.Context(), nil)
			require.NoError(b, err)
			_, size, err := polytope.BoundingBox(b.Context(), m.X, nil)
			require.NoError(b, err)
			var states [][]float64
			for rng := rand.New(rand.NewPCG(1, 2)); len(states) < 100; {
				x := []float64{size[0] * (2*rng.Float64() - 1), size[1] * (2*rng.Float64() - 1)}
				if run, err := m.Simulate(b.Context(), x, 5, &mplp.SimulateOptions{ControlMode: online.ControlMode}); err == nil {
					states = append(states, run.States[:5]...)
				}
			}
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			mip, u, costs := bigM(b, m), []float64{0}, make([]float64, len(states))
			defer mip.free()
			var ours time.Duration
			var theirs [2]time.Duration
			for b.Loop() {
				begin := time.Now()
				for k, x := range states {
					_, err = online.Control(u, x)
					require.NoError(b, err)
					_, costs[k] = online.Bounds()
				}
				ours += time.Since(begin)
				for rule := range theirs {
					begin := time.Now()
					for k, x := range states {
						mip.fix(0, x[0])
						mip.fix(1, x[1])
						if want, ok := mip.solve(rule); !ok || math.Abs(want-costs[k]) > 1e-5*(1+want) {
							b.Fatal(x, want, costs[k])
						}
					}
					theirs[rule] += time.Since(begin)
				}
			}
			b.ReportMetric(float64(ours.Nanoseconds())/float64(b.N*len(states)), "ns/op")
			b.ReportMetric(float64(min(theirs[0], theirs[1]))/float64(ours), "x-GLPK")
		})
	}
}
