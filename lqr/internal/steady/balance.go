package steady

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
)

// reach returns, for each state, about the root of its diagonal entry in BR⁻¹B'. An input that R
// leaves free is weighed by the cost of the state that it causes.
func (e *Equation) reach() []float64 {
	n, m := e.B.Dims()
	reach := make([]float64, n)
	for k := range m {
		weight := e.R.At(k, k)
		for i := 0; e.R.At(k, k) == 0 && i < n; i++ {
			weight += e.B.At(i, k) * e.B.At(i, k) * math.Abs(e.Q.At(i, i))
		}
		f := 1 / math.Sqrt(cmp.Or(weight, 1))
		for i := range n {
			reach[i] += f * math.Abs(e.B.At(i, k))
		}
	}
	return reach
}

// balance changes e to units of the states that even out what flows into each, from the inputs and
// the other states, and what flows out, to the cost and the other states. It returns the units.
// They are powers of two, so the change is exact.
func (e *Equation) balance() []float64 {
	n, reach := e.A.Rows, e.reach()
	unit, inverse := make([]float64, n), make([]float64, n)
	for i := range unit {
		unit[i], inverse[i] = 1, 1
	}
	// In continuous time the flows are rates, to be compared with those of A.
	rate := 1.0
	if e.Continuous {
		rate = 0
		for i := range n {
			rate = max(rate, math.Abs(e.A.At(i, i)))
		}
		rate = cmp.Or(rate, 1)
	}
	for sweep, changed := 0, true; changed && sweep < 100; sweep++ {
		changed = false
		for i := range n {
			in, out := reach[i], math.Sqrt(math.Abs(e.Q.At(i, i)))
			in, out = in*math.Sqrt(rate), out*math.Sqrt(rate)
			for j, a := range e.A.Row(i) {
				if j != i {
					in, out = in+math.Abs(a)*unit[j], out+math.Abs(e.A.Data[j*n+i])*inverse[j]
				}
			}
			in, out = in*inverse[i], out*unit[i]
			factor := math.Sqrt(in / out)
			if in == 0 || out == 0 { // The one flow that there is becomes the rate.
				factor = cmp.Or(in, rate) / cmp.Or(out, rate)
			}
			if factor > 0.5 && factor < 2 || !input.Finite(factor) || factor == 0 {
				continue
			}
			_, exponent := math.Frexp(factor)
			if factor > 1 {
				exponent--
			}
			if next := math.Ldexp(unit[i], exponent); exponent != 0 && next > 0x1p-500 && next < 0x1p500 {
				unit[i], inverse[i], changed = next, 1/next, true
			}
		}
	}
	for i := range n {
		for j := range n {
			e.A.Data[i*n+j] *= unit[j] * inverse[i]
			e.Q.Data[i*n+j] *= unit[j] * unit[i]
		}
		floats.Scale(inverse[i], e.B.Row(i))
		if e.S.Rows > 0 {
			floats.Scale(unit[i], e.S.Row(i))
		}
	}
	return unit
}

// typicalCost returns a positive guess at the size of P in balanced units. Its odd factor keeps
// round data from making a matrix of the recursion exactly singular.
func (e *Equation) typicalCost() float64 {
	reach := floats.Max(e.reach())
	return math.Sqrt2 * cmp.Or(max(floats.Norm(e.Q.Data, math.Inf(1)), min(1/(reach*reach), 1)), 1)
}
