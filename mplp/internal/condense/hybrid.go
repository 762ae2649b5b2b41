package condense

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
)

// Mode is a plant with the set of (x, u) on which it may be used: Where·(x, u) ≤ Bound, of which the last
// Equalities rows hold with equality.
type Mode struct {
	Dynamics
	Where      input.Matrix
	Bound      []float64
	Equalities int
}

// Selection returns the matrix that picks some consecutive entries of the stage vector.
func (m *Model) Selection(first, count int) input.Matrix {
	s := input.NewMatrix(count, m.Stage())
	for i := range count {
		s.Row(i)[first+i] = 1
	}
	return s
}

// Rates returns the matrix that gives u_k − u_{k−1}. The stage vector must have both.
func (m *Model) Rates() input.Matrix {
	rates := m.Selection(m.Parameters(), m.Inputs)
	floats.Sub(rates.Data, m.Selection(m.Parameters()-m.Previous, m.Previous).Data)
	return rates
}

func stack(a, b input.Matrix) input.Matrix {
	return input.Matrix{Rows: a.Rows + b.Rows, Cols: a.Cols, Data: slices.Concat(a.Data, b.Data)}
}

// pair returns the matrix that gives (x_k, u_k).
func (m *Model) pair() input.Matrix {
	return stack(m.Selection(0, m.States), m.Selection(m.Parameters(), m.Inputs))
}

// Following returns m with the given mode at each step.
func (m *Model) Following(modes []Mode, sequence []int) *Model {
	fixed := *m
	fixed.Dynamics, fixed.Parts = nil, slices.Clone(m.Parts)
	steps := map[int][]int{}
	for k, i := range sequence {
		fixed.Dynamics, steps[i] = append(fixed.Dynamics, modes[i].Dynamics), append(steps[i], k)
	}
	for k, i := range sequence {
		if mode := &modes[i]; steps[i][0] == k && mode.Where.Rows > 0 {
			fixed.Parts = append(fixed.Parts, Part{Signal: m.pair(), Rows: mode.Where, Bound: mode.Bound, Equalities: mode.Equalities, Steps: steps[i]})
		}
	}
	return &fixed
}

// Tail returns what is left of m from step k on, less the cost of x_k. Its parameter has all that ties it to
// the steps before: u_{k−1} if the input is held or its rate matters, and the slack as one more entry of d. It has
// no Dynamics. Tail(0) is m.
func (m *Model) Tail(k int) *Model {
	if k == 0 {
		return m
	}
	t := &Model{States: m.States, References: m.References, Disturbances: m.Disturbances + m.Slacks(), Previous: m.Previous, Inputs: m.Inputs, Horizon: m.Horizon - k}
	t.Bd = input.NewMatrix(m.States, t.Disturbances)
	for i := range m.States {
		copy(t.Bd.Row(i), m.Bd.Row(i))
	}
	for move := m.Move(k); move < len(m.Starts); move++ {
		t.Starts = append(t.Starts, max(m.Starts[move]-k, 0))
	}
	if m.Move(k-1) == m.Move(k) {
		t.Previous = m.Inputs
		t.Parts = append(t.Parts, Part{Signal: t.Rates(), Rows: identity(m.Inputs), Bound: make([]float64, m.Inputs), Equalities: m.Inputs})
	}
	slack := t.Selection(m.States+m.References+m.Disturbances, m.Slacks())
	if slack.Rows > 0 {
		t.Parts = append(t.Parts, Part{Signal: slack, Rows: input.Matrix{Rows: 1, Cols: 1, Data: []float64{-1}}, Bound: []float64{0}})
	}
	for _, p := range m.Parts {
		first := k
		if !p.IsLimit() && !m.OnInput(&p) {
			first++
		}
		p.Signal = t.relaid(m, p.Signal)
		switch p.Kind {
		case Hard:
			t.inherit(p, k)
		case Soft:
			p = hardened(p, slack)
		}
		var steps []int
		for step := range p.steps() {
			if step >= first {
				steps = append(steps, step-k)
			}
		}
		if p.Steps = steps; steps != nil {
			t.Parts = append(t.Parts, p)
		}
	}
	return t
}

func identity(n int) input.Matrix { return (&Model{States: n}).Selection(0, n) }

// relaid returns a matrix on the stage vector of another model as one on that of m. It drops the columns that m lacks.
func (m *Model) relaid(from *Model, a input.Matrix) input.Matrix {
	b := input.NewMatrix(a.Rows, m.Stage())
	for i := range a.Rows {
		var source, target [5][]float64
		source[0], source[1], source[2], source[3], source[4] = Split(from, a.Row(i))
		target[0], target[1], target[2], target[3], target[4] = Split(m, b.Row(i))
		for part := range source {
			copy(target[part], source[part])
		}
	}
	return b
}

// hardened returns a soft limit as a hard one on its signal and the slack.
func hardened(p Part, slack input.Matrix) Part {
	hard := p
	hard.Kind, hard.Signal, hard.Rows, hard.Bound, hard.Equalities = Hard, stack(p.Signal, slack), input.Matrix{Cols: p.Rows.Cols + 1}, nil, 0
	for i, bound := range p.Bound {
		for _, sign := range [...]float64{1, -1} {
			if sign > 0 || i >= len(p.Bound)-p.Equalities {
				row := floats.ScaleTo(make([]float64, p.Rows.Cols), sign, p.Rows.Row(i))
				hard.Rows.Rows, hard.Rows.Data, hard.Bound = hard.Rows.Rows+1, append(append(hard.Rows.Data, row...), -1), append(hard.Bound, sign*bound)
			}
		}
	}
	return hard
}

// inherit gives a tail that starts at step k the rows of a hard limit that bound its parameter alone: those on r
// and d from any step, and those on u_{k−1}. They change no optimum, but keep the tail from being solved for parameters that can't occur.
func (m *Model) inherit(p Part, k int) {
	kept := Part{Signal: identity(m.Stage()), Rows: input.Matrix{Cols: m.Stage()}}
	for i, bound := range p.Bound {
		row := Floats.apply(Floats.columns(p.Signal), p.Rows.Row(i))
		x, _, _, previous, u := Split(m, row)
		if nonzero(x) || nonzero(previous) || nonzero(u) && (m.Previous == 0 || !p.AppliesAt(k-1)) || !nonzero(row) {
			continue
		}
		copy(previous, u)
		clear(u)
		kept.Rows.Rows, kept.Rows.Data, kept.Bound = kept.Rows.Rows+1, append(kept.Rows.Data, row...), append(kept.Bound, bound)
		if i >= len(p.Bound)-p.Equalities {
			kept.Equalities++
		}
	}
	if kept.Rows.Rows > 0 {
		m.Parts = append(m.Parts, kept)
	}
}

// Confined returns m with rows that keep the parameter of its next tail within some functions that are at most
// zero, and the number of those rows, which come first. It leaves out the functions that m has no entries for.
func (m *Model) Confined(next *Model, functions []float64) (*Model, int) {
	p := Part{Signal: m.Selection(0, m.Parameters()), Rows: input.Matrix{Cols: m.Parameters()}, First: 1, Last: 1}
	for function := range slices.Chunk(functions, next.Parameters()+1) {
		stage := input.NewMatrix(1, next.Stage())
		copy(stage.Data, function[:next.Parameters()])
		if row := m.relaid(next, stage); slices.Equal(next.relaid(m, row).Data, stage.Data) {
			p.Rows.Rows, p.Rows.Data, p.Bound = p.Rows.Rows+1, append(p.Rows.Data, row.Data[:m.Parameters()]...), append(p.Bound, -function[next.Parameters()])
		}
	}
	confined := *m
	confined.Parts = append([]Part{p}, m.Parts...)
	return &confined, p.Rows.Rows
}
