package condense

import "slices"

// Form returns the symmetric matrix under which the squares in the cost add up to
// ½z'·Form·z, where z is (variables, θ, 1). Its last row is zero unless a plant has an Offset.
func Form[T Number](in Arithmetic[T], m *Model) [][]T {
	s := sweep[T]{condenser: newCondenser(in, m), variables: len(m.LinearCost())}
	for _, effects := range m.effects() {
		s.forwards, s.backwards = append(s.forwards, in.rows(effects)), append(s.backwards, in.columns(effects))
	}
	s.weigh()
	var form [][]T
	if m.Lifted {
		form = s.liftedForm()
	} else {
		form = s.condensedForm()
	}
	if slack := m.Moves() * m.Inputs; m.SoftSquared && m.Slacks() > 0 {
		form[slack][slack] = in.dot(in.convert([]float64{m.SoftWeight}), in.convert([]float64{2}))
	}
	return form
}

// condensedForm finds column j as the cost's gradient at the j-th unit vector: one simulation forwards, and
// one of the adjoint system backwards. The time is therefore linear in the horizon for each move.
func (s *sweep[T]) condensedForm() [][]T {
	side, slack := s.variables+s.Parameters()+1, s.Moves()*s.Inputs
	form := make([][]T, side)
	for i := range form {
		form[i] = s.zeros(side)
	}
	offsets := slices.ContainsFunc(s.Dynamics, func(d Dynamics) bool { return d.Offset != nil })
	// A move's gradient is found for itself and later moves only. The mirror image of a later
	// column fills the rest, and replaces what an earlier column left there.
	for j := range side {
		if slack <= j && j < s.variables || j == side-1 && !offsets {
			continue
		}
		from, z := 0, s.zeros(side)
		if z[j] = s.ones[0]; j < slack {
			from = s.start(j / s.Inputs)
		}
		for i, a := range s.gradient(z, from) {
			if i < slack && i >= s.Move(from)*s.Inputs || j >= slack && i <= j {
				form[i][j], form[j][i] = a, a
			}
		}
	}
	return form
}

// sweep finds gradients of the squares in the cost.
type sweep[T Number] struct {
	*condenser[T]
	variables           int
	forwards, backwards [][][]T // the rows and the columns of each of Model.effects
	squares             []square[T]
}

// square is a Squared part, with the rows of its Hessian by the stage vector.
type square[T Number] struct {
	*Part
	hessian [][]T
	support []int // the entries of the stage vector that it depends on
}

func (s *sweep[T]) weigh() {
	two := s.convert([]float64{2})
	for i := range s.Parts {
		q := square[T]{Part: &s.Parts[i]}
		if q.Kind != Squared {
			continue
		}
		var signal [][]T
		for j, column := range Floats.columns(q.Signal) {
			if nonzero(column) {
				q.support, signal = append(q.support, j), append(signal, s.convert(column))
			}
		}
		weight := s.rows(q.Rows)
		if s.weight != nil && !q.Definite {
			weight = s.weight(q.Rows)
		}
		for _, column := range signal {
			row := s.apply(signal, s.apply(weight, column))
			for j := range row {
				row[j] = s.dot(row[j:j+1], two)
			}
			q.hessian = append(q.hessian, row)
		}
		s.squares = append(s.squares, q)
	}
}

// gradient returns the gradient at z, which is zero before the step from. Only the entries
// for the moves from that step on are complete, and if it is 0, those for θ and the constant.
func (s *sweep[T]) gradient(z []T, from int) []T {
	stages := s.simulate(z, from)
	theta, last := s.variables, len(z)-1
	whole, state := make(sums[T], len(z)), make(sums[T], s.States)
	stage := make(sums[T], s.Stage())
	var adjoint []T // the gradient by x_{k+1}
	for k := s.Horizon; k >= from; k-- {
		if k < s.Horizon {
			back := s.apply(s.backwards[s.plant(k)], adjoint)
			state.add(0, back[:s.States])
			whole.add(s.Move(k)*s.Inputs, back[s.States:][:s.Inputs])
			whole.add(theta+s.States+s.References, back[s.States+s.Inputs:][:s.Disturbances])
			whole.add(last, back[len(back)-1:])
		}
		for _, q := range s.squares {
			if !q.AppliesAt(k) {
				continue
			}
			v := make([]T, len(q.support))
			for p, j := range q.support {
				v[p] = stages[k-from][j]
			}
			for p, a := range s.apply(q.hessian, v) {
				stage[q.support[p]] = append(stage[q.support[p]], a)
			}
		}
		g := s.total(stage)
		x, _, _, previous, u := Split(s.Model, g)
		state.add(0, x)
		whole.add(theta+s.States, g[s.States:][:s.References+s.Disturbances])
		if k < s.Horizon {
			whole.add(s.Move(k)*s.Inputs, u)
		}
		if k > 0 {
			whole.add(s.Move(k-1)*s.Inputs, previous)
		} else {
			whole.add(last-s.Previous, previous)
		}
		adjoint = s.total(state)
	}
	whole.add(theta, adjoint)
	return s.total(whole)
}

// simulate returns the stage vectors for z, from the given step to the horizon.
func (s *sweep[T]) simulate(z []T, from int) (stages [][]T) {
	x, r, d, previous, one := Split(s.Model, z[s.variables:])
	for k := from; ; k++ {
		if k == s.Horizon {
			return append(stages, slices.Concat(x, r, d, previous, s.zeros(s.Inputs)))
		}
		u := z[s.Move(k)*s.Inputs:][:s.Inputs]
		stages = append(stages, slices.Concat(x, r, d, previous, u))
		x, previous = s.apply(s.forwards[s.plant(k)], slices.Concat(x, u, d, one)), u[:s.Previous]
	}
}
