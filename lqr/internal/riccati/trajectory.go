package riccati

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

const (
	// CostCheck is the relative difference between two computations of a plan's cost that fails it.
	// They agree to rounding unless the plan cancels a growing mode, which can cost up to ten digits.
	CostCheck = 1e-6

	// steadyReach is about the root of the relative amount by which a simulated state may be moved, to
	// keep rounding from exciting an unstable mode. Its square is the rounding error of a step.
	steadyReach = 1e-7
)

// Trajectory is the best use of the controls under a sequence of choices.
type Trajectory struct {
	States, Controls [][]float64
	// Gains has the K of u = −Kx, and ToGo the root of the cost-to-go, at each time.
	Gains, ToGo []Matrix
	// Cost leaves out the prices.
	Cost float64
}

// Sweep runs the Riccati recursion through a sequence.
func (p *Problem) Sweep(ctx context.Context, sequence []int, final Matrix) (*Trajectory, error) {
	var k Work
	steps := len(sequence)
	r := &Trajectory{Gains: make([]Matrix, steps), ToGo: make([]Matrix, steps+1)}
	r.ToGo[steps] = final
	for t := steps - 1; t >= 0; t-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := p.Stage(t, sequence[t])
		r.Gains[t], r.ToGo[t] = k.Gain(s, r.ToGo[t+1]), k.Back(s, r.ToGo[t+1])
		if !input.AllFinite(r.Gains[t].Data) || !input.AllFinite(r.ToGo[t].Data) {
			return nil, errOverflow
		}
	}
	return r, nil
}

// Follow returns the trajectory from x0, and checks that its stages add up to its cost.
//
// Where unstable modes run free for long, simulation would magnify rounding errors
// without limit. Each state is then moved, by about its rounding error, to undo that.
func (p *Problem) Follow(ctx context.Context, sequence []int, final Matrix, x0 []float64) (*Trajectory, error) {
	var k Work
	r, err := p.Sweep(ctx, sequence, final)
	if err != nil {
		return nil, err
	}
	if r.Cost = Value(r.ToGo[0], x0); !trusted(r.Cost, x0) {
		return nil, errOverflow
	}
	best, miss := *r, math.Inf(1)
	for _, reach := range []float64{0, steadyReach, steadyReach / 100, steadyReach / 1e4} {
		r.States, r.Controls = [][]float64{slices.Clone(x0)}, nil
		sum, terms := 0.0, make([]float64, len(x0))
		for t, choice := range sequence {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			s, x := p.Stage(t, choice), r.States[t]
			u := Apply(r.Gains[t], x, -1)
			next, cost := s.Step(x, u)
			if reach > 0 && r.Cost > 0 {
				s.measure(terms, x, u)
				k.steady(next, terms, reach/math.Sqrt(r.Cost), r.ToGo[t+1])
			}
			r.States, r.Controls, sum = append(r.States, next), append(r.Controls, u), sum+cost
		}
		if d := math.Abs(sum + Value(final, r.States[len(sequence)]) - r.Cost); d < miss {
			best, miss = *r, d
		}
		if miss <= tol.Default*r.Cost+p.Noise(x0) {
			return &best, nil
		}
	}
	if miss > CostCheck*r.Cost {
		return nil, errs.Numerical("the trajectory misses the cost of the Riccati recursion, %v, by %v", r.Cost, miss)
	}
	return &best, nil
}

// measure raises terms to the size of the terms of each entry of the next state.
func (s *Stage) measure(terms, x, u []float64) {
	for i := range terms {
		sum := 0.0
		for j, a := range s.A.Row(i) {
			sum += math.Abs(a * x[j])
		}
		for j, v := range u {
			sum += math.Abs(s.B.At(i, j) * v)
		}
		terms[i] = max(terms[i], sum)
	}
}

// steady moves x to the minimum of |l·x|² plus a penalty, which is 1 for moving an entry by reach times
// its terms. So x hardly moves, except to satisfy the rows of l that are so large as to be constraints.
func (k *Work) steady(x, terms []float64, reach float64, l Matrix) {
	n := len(x)
	near := &Arrival{base: x, mean: make([]float64, n), spread: input.NewMatrix(n, n)}
	for i, size := range terms {
		near.spread.Row(i)[i] = reach * size
	}
	k.charge(near, l)
	kernel.AddRows(x, near.spread.Data, n, near.mean)
}

// trusted reports whether a cost at x is too small to come from a row at the Ceiling,
// of which rounding alone would leave more.
func trusted(cost float64, x []float64) bool {
	return input.Finite(cost) && math.Sqrt(cost) <= Ceiling*tol.Epsilon*tol.Epsilon*floats.Norm(x, math.Inf(1))
}

// Noise returns a cost from x0 that is zero but for rounding: a tiny share of what the
// first stage would cost if nothing cancelled.
func (p *Problem) Noise(x0 []float64) (sum float64) {
	s := p.Stage(0, 0)
	for j, x := range x0 {
		for i := range s.Q.Rows {
			sum += math.Abs(s.Q.At(i, j) * x)
		}
		for i := range s.Next.Rows {
			for l, a := range s.Next.Row(i) {
				sum += math.Abs(a * s.A.At(l, j) * x)
			}
		}
	}
	return tol.Epsilon * tol.Default * sum * sum
}
