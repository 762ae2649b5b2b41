// Package stated draws MPC problems that use every field, and evaluates them straight from the
// formulas that define them, for tests.
package stated

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/testkit/jones"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Random returns a small problem with a random choice of fields. θ = 0 is feasible in it.
func Random(rng *rand.Rand) *mplp.MPC {
	entry := func() float64 { return 0.7 * rng.NormFloat64() }
	if rng.IntN(3) == 0 {
		entry = func() float64 { return float64(rng.IntN(5)-2) / 2 }
	}
	matrix := func(rows, cols int) *mat.Dense {
		a := mat.NewDense(rows, cols, nil)
		a.Apply(func(int, int, float64) float64 { return entry() }, a)
		return a
	}
	sometimes := func() bool { return rng.IntN(3) == 0 }
	weight := func(n int, squared bool) mat.Matrix {
		root := matrix(1+rng.IntN(n), n)
		if !squared {
			return root
		}
		var w mat.Dense
		w.Mul(root.T(), root)
		return &w
	}
	n, inputs := 1+rng.IntN(2), 1+rng.IntN(4)/3
	m := &mplp.MPC{A: matrix(n, n), B: matrix(n, inputs), Horizon: 1 + rng.IntN(3), Norm: mplp.Norm(min(rng.IntN(4), 2)), U: jones.Cube(inputs, 1)}
	m.Track, m.QuadraticInputs, m.SoftWeight = sometimes(), sometimes(), math.Pow(10, float64(rng.IntN(4)))
	outputs, loads, squared := n, 0, m.Norm == mplp.Quadratic
	if sometimes() {
		outputs, m.C = 1, matrix(1, n)
	}
	if sometimes() {
		loads, m.Bd = 1, matrix(n, 1)
	}
	if sometimes() {
		loads, m.Dd = 1, matrix(outputs, 1)
	}
	if m.Q = weight(outputs, squared); sometimes() {
		m.QF = weight(outputs, squared)
	}
	if !sometimes() {
		m.R = weight(inputs, squared || m.QuadraticInputs)
	}
	if sometimes() {
		m.RRate = weight(inputs, squared || m.QuadraticInputs)
	}
	for _, set := range []struct {
		field  **polytope.H
		dim    int
		radius float64
	}{{&m.URate, inputs, 0.8}, {&m.X, n, 2}, {&m.XF, n, 1}, {&m.X0, n, 1.5}, {&m.Y, outputs, 0.9}} {
		if sometimes() {
			*set.field = jones.Cube(set.dim, set.radius)
		}
	}
	m.SoftY, m.YHorizon = sometimes(), rng.IntN(m.Horizon+1)
	switch first := 1 + rng.IntN(m.Horizon); {
	case sometimes():
		m.ControlHorizon = first
	case sometimes() && first < m.Horizon:
		m.Blocks = []int{first, m.Horizon - first}
	}
	for range rng.IntN(3) {
		l := mplp.Limit{State: matrix(1, n), Bound: []float64{0.5}, Soft: sometimes()}
		if sometimes() {
			if l.Input = matrix(1, inputs); sometimes() {
				l.State = nil
			}
		}
		if loads > 0 && sometimes() {
			l.Disturbance = matrix(1, 1)
		}
		if sometimes() {
			l.Steps = []int{rng.IntN(m.Horizon)}
		}
		m.Limits = append(m.Limits, l)
	}
	if theta, _ := m.Theta(nil, nil, nil, nil, nil); sometimes() {
		m.Domain = jones.Cube(len(theta), 1.5)
	}
	return m
}

// runs returns the number of steps of each move.
func runs(m *mplp.MPC) []int {
	if m.Blocks != nil {
		return m.Blocks
	}
	moves := cmp.Or(m.ControlHorizon, m.Horizon)
	return append(slices.Repeat([]int{1}, moves-1), m.Horizon-moves+1)
}

// Moves returns the input of each move of a plan.
func Moves(m *mplp.MPC, plan *mplp.Plan) (moves []float64) {
	k := 0
	for _, length := range runs(m) {
		moves, k = append(moves, plan.Controls[k]...), k+length
	}
	return moves
}

// sum returns the sum of the products of some matrices, which may be nil, with vectors.
func sum(rows int, terms ...term) []float64 {
	total := make([]float64, rows)
	for _, t := range terms {
		for i := 0; i < rows && t.a != nil; i++ {
			total[i] += floats.Dot(mat.Row(nil, i, t.a), t.v)
		}
	}
	return total
}

type term struct {
	a mat.Matrix
	v []float64
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func weigh(w mat.Matrix, v []float64, norm mplp.Norm) float64 {
	if w == nil {
		return 0
	}
	rows, _ := w.Dims()
	product := sum(rows, term{w, v})
	if norm == mplp.Quadratic {
		return floats.Dot(v, product)
	}
	return floats.Norm(product, [...]float64{mplp.OneNorm: 1, mplp.InfNorm: math.Inf(1)}[norm])
}

// outside returns the most by which v breaks an inequality of a set, which may be nil.
func outside(p *polytope.H, v []float64) float64 {
	a, b := p.Inequalities()
	if a == nil {
		return math.Inf(-1)
	}
	return floats.Max(minus(sum(len(b), term{a, v}), b))
}

// Evaluate returns the cost of some moves from θ, and the most by which they break a hard limit.
// modes has that of each step, if m has Modes.
func Evaluate(m *mplp.MPC, theta, moves []float64, modes []int) (cost, broken float64) {
	plant, last := mplp.Mode{A: m.A, B: m.B}, 0
	if m.Modes != nil {
		plant = m.Modes[0]
	}
	if m.SwitchCost > 0 {
		theta, last = theta[:len(theta)-1], int(theta[len(theta)-1])
	}
	n, inputs := plant.B.Dims()
	outputs := n
	if m.C != nil {
		outputs, _ = m.C.Dims()
	}
	x, rest, r, previous := theta[:n], theta[n:], make([]float64, outputs), make([]float64, inputs)
	if m.Track {
		r, rest = rest[:outputs], rest[outputs:]
	}
	if m.RRate != nil || m.URate != nil {
		rest, previous = rest[:len(rest)-inputs], rest[len(rest)-inputs:]
	}
	var controls [][]float64
	for move, length := range runs(m) {
		controls = append(controls, slices.Repeat([][]float64{moves[move*inputs:][:inputs]}, length)...)
	}
	d, inputNorm, slack := rest, m.Norm, 0.0
	if m.QuadraticInputs {
		inputNorm = mplp.Quadratic
	}
	broken = max(outside(m.X0, x), outside(m.Domain, theta))
	charge := func(excess float64, soft bool) {
		if soft {
			slack = max(slack, excess)
		} else {
			broken = max(broken, excess)
		}
	}
	for k, u := range append(controls, nil) {
		y := sum(outputs, term{m.C, x}, term{m.Dd, d})
		if m.C == nil {
			floats.Add(y, x)
		}
		for _, l := range m.Limits {
			if slices.Contains(l.Steps, k) || l.Steps == nil && (l.Input == nil && k > 0 || l.Input != nil && u != nil) {
				charge(floats.Max(minus(sum(len(l.Bound), term{l.State, x}, term{l.Input, u}, term{l.Disturbance, d}), l.Bound)), l.Soft)
			}
		}
		if k > 0 {
			if charge(outside(m.X, x), false); k <= cmp.Or(m.YHorizon, m.Horizon) {
				charge(outside(m.Y, y), m.SoftY)
			}
		}
		if u == nil {
			charge(outside(m.XF, x), false)
			cost += weigh(cmp.Or(m.QF, m.Q), minus(y, r), m.Norm)
			break
		}
		if k > 0 {
			cost += weigh(m.Q, minus(y, r), m.Norm)
		}
		charge(max(outside(m.U, u), outside(m.URate, minus(u, previous))), false)
		cost += weigh(m.R, u, inputNorm) + weigh(m.RRate, minus(u, previous), inputNorm)
		for _, j := range m.BinaryInputs {
			charge(math.Abs(u[j]*(1-u[j])), false)
		}
		if m.Modes != nil {
			if plant = m.Modes[modes[k]]; modes[k] != last {
				cost, last = cost+m.SwitchCost, modes[k]
			}
			charge(outside(plant.Where, slices.Concat(x, u)), false)
		}
		if x, previous = sum(n, term{plant.A, x}, term{plant.B, u}, term{m.Bd, d}), u; plant.Offset != nil {
			floats.Add(x, plant.Offset)
		}
	}
	if m.Norm == mplp.Quadratic {
		slack *= slack
	}
	return cost + m.SoftWeight*slack, broken
}
