package riccati

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Arrival is the least cost of reaching each state through some first stages: the
// state center + spread'·z costs cost + |z|². It is a square-root Kalman filter.
type Arrival struct {
	center []float64
	spread Matrix
	cost   float64
}

// NewArrival returns the arrival at x0 before any stage.
func NewArrival(x0 []float64) *Arrival {
	return &Arrival{center: slices.Clone(x0), spread: Matrix{Cols: len(x0)}}
}

// fit writes |z|² + |l·x|² as rows over (z, 1), followed by extra columns, and eliminates z.
// It returns the rows and the least value.
func (k *Work) fit(a *Arrival, l Matrix, extra int) (w Matrix, least float64) {
	r := a.spread.Rows
	w = k.matrix(r+l.Rows, r+1+extra)
	for i := range r {
		w.Row(i)[i] = 1
		copy(w.Row(i)[r+1:], a.spread.Row(i))
	}
	for i := range l.Rows {
		row, from := w.Row(r+i), l.Row(i)
		for j := range r {
			row[j] = spd.Dot(from, a.spread.Row(j))
		}
		row[r] = spd.Dot(from, a.center)
	}
	k.triangulate(w, 0, 0, r)
	for i := r; i < w.Rows; i++ {
		least += w.At(i, r) * w.At(i, r)
	}
	return w, least
}

// charge adds |l·x|² to the cost. Rotating the spread along with the rows of I yields the new spread.
func (k *Work) charge(a *Arrival, l Matrix) {
	if l.Rows == 0 {
		return
	}
	r := a.spread.Rows
	w, least := k.fit(a, l, len(a.center))
	a.cost += least
	for i := range r {
		copy(a.spread.Row(i), w.Row(i)[r+1:])
		kernel.AddRows(a.center, a.spread.Row(i), 0, []float64{-w.At(i, r)})
	}
}

// Forward sets to to the arrival after one more stage and its price.
func (k *Work) Forward(to, from *Arrival, s *Stage, price float64) {
	k.Steps++
	n, r := len(from.center), from.spread.Rows
	to.center, to.cost = append(to.center[:0], from.center...), from.cost+price
	to.spread = Matrix{Rows: r, Cols: n, Data: append(to.spread.Data[:0], from.spread.Data...)}
	k.charge(to, s.Q)

	all := k.matrix(r+s.spread.Rows+1, n)
	w, center := Matrix{Rows: all.Rows - 1, Cols: n, Data: all.Data}, all.Row(all.Rows-1)
	for j := range n {
		for i := range r {
			w.Row(i)[j] = spd.Dot(s.A.Row(j), to.spread.Row(i))
		}
		center[j] = spd.Dot(s.A.Row(j), to.center)
	}
	copy(w.Data[r*n:], s.spread.Data)
	copy(to.center, center)
	to.spread.Rows = k.triangulate(w, 0, 0, n)
	to.spread.Data = append(to.spread.Data[:0], w.Data[:to.spread.Rows*n]...)
	k.charge(to, s.Next)
}

// Total returns the least cost of arriving anywhere and going on at the cost of a
// form of the set. It is +Inf if that overflows.
func (k *Work) Total(a *Arrival, set []*Form) float64 {
	total := math.Inf(1)
	for _, f := range set {
		if a.cost+f.Constant >= total {
			continue
		}
		if _, least := k.fit(a, f.L, 0); a.cost+least+f.Constant < total {
			total = a.cost + least + f.Constant
		}
	}
	return total
}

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
// without limit. Each state is then taken from the arrival and the cost-to-go together,
// and meets the dynamics to rounding.
func (p *Problem) Follow(ctx context.Context, sequence []int, final Matrix, x0 []float64) (*Trajectory, error) {
	var k Work
	r, err := p.Sweep(ctx, sequence, final)
	if err != nil {
		return nil, err
	}
	if r.Cost = Value(r.ToGo[0], x0); !trusted(r.Cost, x0) {
		return nil, errOverflow
	}
	var sum float64
	for _, smooth := range []bool{false, true} {
		r.States, r.Controls, sum = [][]float64{slices.Clone(x0)}, nil, 0
		arrival := NewArrival(x0)
		for t, choice := range sequence {
			s, x := p.Stage(t, choice), r.States[t]
			u := Apply(r.Gains[t], x, -1)
			next, cost := s.Step(x, u)
			if smooth {
				after := &Arrival{}
				k.Forward(after, arrival, s, 0)
				both := &Arrival{center: slices.Clone(after.center), spread: after.spread}
				both.spread.Data = slices.Clone(both.spread.Data)
				k.charge(both, r.ToGo[t+1])
				arrival, next = after, both.center
			}
			r.States, r.Controls, sum = append(r.States, next), append(r.Controls, u), sum+cost
		}
		sum += Value(final, r.States[len(sequence)])
		if math.Abs(sum-r.Cost) <= tol.QPCheck*r.Cost+p.Noise(x0) {
			return r, nil
		}
	}
	return nil, errs.Numerical("the trajectory costs %v, but the Riccati recursion gives %v", sum, r.Cost)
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
