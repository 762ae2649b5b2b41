package stated

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// RandomHybrid returns Random with modes, binary inputs or both. The modes jump at their boundaries, and may
// overlap or leave gaps.
func RandomHybrid(rng *rand.Rand) *mplp.MPC {
	m := Random(rng)
	n, inputs := m.B.Dims()
	if rng.IntN(4) == 0 {
		if m.BinaryInputs = []int{rng.IntN(inputs)}; rng.IntN(2) == 0 {
			return m
		}
	}
	entry := func() float64 { return 0.6 * rng.NormFloat64() }
	if rng.IntN(3) == 0 {
		entry = func() float64 { return float64(rng.IntN(5)-2) / 2 }
	}
	vector := func(n int) (v []float64) {
		for range n {
			v = append(v, entry())
		}
		return v
	}
	wall, level := mat.NewDense(1, n+inputs, vector(n+inputs)), entry()/2
	for j := 0; j < inputs && rng.IntN(3) > 0; j++ {
		wall.Set(0, n+j, 0)
	}
	for i := range 2 + rng.IntN(4)/3 {
		mode := mplp.Mode{A: mat.NewDense(n, n, vector(n*n)), B: m.B}
		if rng.IntN(2) == 0 {
			mode.B, mode.Offset = mat.NewDense(n, inputs, vector(n*inputs)), vector(n)
		}
		if wall.Scale(-1, wall); i < 2 && rng.IntN(6) > 0 {
			mode.Where, _ = polytope.NewH(wall, []float64{level*float64(1-2*i) + []float64{0, 0, 0, 0.3, -0.1}[rng.IntN(5)]})
		}
		m.Modes = append(m.Modes, mode)
	}
	if m.A, m.B = nil, nil; rng.IntN(4) == 0 {
		m.SwitchCost = 0.25
	}
	return m
}

func twoModes(horizon int, norm mplp.Norm, level float64, below, above mplp.Mode) *mplp.MPC {
	below.Where, _ = polytope.NewH(mat.NewDense(1, 3, []float64{1, 0, 0}), []float64{level})
	above.Where, _ = polytope.NewH(mat.NewDense(1, 3, []float64{-1, 0, 0}), []float64{-level})
	return &mplp.MPC{
		Modes: []mplp.Mode{below, above}, Horizon: horizon, Norm: norm,
		Q: mat.NewDiagDense(2, []float64{1, 1}), R: mat.NewDiagDense(1, []float64{1}),
	}
}

// Rotation returns the plant of Bemporad and Morari, which turns by 60° one way or the other.
func Rotation(horizon int, norm mplp.Norm) *mplp.MPC {
	turn := func(angle float64) mplp.Mode {
		sin, cos := math.Sincos(angle)
		return mplp.Mode{A: mat.NewDense(2, 2, []float64{0.8 * cos, -0.8 * sin, 0.8 * sin, 0.8 * cos}), B: mat.NewDense(2, 1, []float64{0, 1})}
	}
	m := twoModes(horizon, norm, 0, turn(-math.Pi/3), turn(math.Pi/3))
	m.X, m.U = jones.Cube(2, 10), jones.Cube(1, 1)
	return m
}

// Wall returns the inverted pendulum beside an elastic wall of Marcucci et al.
func Wall(horizon int, norm mplp.Norm) *mplp.MPC {
	b := mat.NewDense(2, 1, []float64{0, 0.05})
	m := twoModes(horizon, norm, 0.1, mplp.Mode{A: mat.NewDense(2, 2, []float64{1, 0.05, 0.5, 1}), B: b},
		mplp.Mode{A: mat.NewDense(2, 2, []float64{1, 0.05, -4.5, 1}), B: b, Offset: []float64{0, 0.5}})
	m.X, _ = polytope.Box([]float64{-0.2, -1.5}, []float64{0.2, 1.5})
	m.U = jones.Cube(1, 4)
	return m
}
