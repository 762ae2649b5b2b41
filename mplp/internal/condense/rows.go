package condense

import (
	"slices"

	"github.com/hedra-go/hedra/internal/input"
)

// occurrence is a step at which a part applies. It stands for count steps that would all
// give the same rows, because the input is held.
type occurrence struct{ step, count int }

// occurrences returns the steps of p that give different rows.
func (m *Model) occurrences(p *Part) (all []occurrence) {
	var onStates, onPrevious bool
	onRates := m.Previous > 0
	for i := range p.Signal.Rows {
		x, r, d, previous, u := Split(m, p.Signal.Row(i))
		onStates, onPrevious = onStates || nonzero(x), onPrevious || nonzero(previous)
		onRates = onRates && !nonzero(x) && !nonzero(r) && !nonzero(d) && slices.EqualFunc(previous, u, func(a, b float64) bool { return a == -b })
	}
	for k := range p.steps() {
		if onRates && m.Move(k-1) == m.Move(k) && (!p.IsLimit() || p.admitsZero()) {
			continue
		}
		if last := len(all) - 1; last >= 0 && !onStates && m.Move(all[last].step) == m.Move(k) &&
			(!onPrevious || m.Move(all[last].step-1) == m.Move(k-1)) {
			all[last].count++
		} else {
			all = append(all, occurrence{k, 1})
		}
	}
	return all
}

// admitsZero reports whether a signal of zero meets the limit p.
func (p *Part) admitsZero() bool {
	split := len(p.Bound) - p.Equalities
	return !slices.ContainsFunc(p.Bound[:split], func(b float64) bool { return b < 0 }) && !nonzero(p.Bound[split:])
}

func nonzero(v []float64) bool { return slices.ContainsFunc(v, func(x float64) bool { return x != 0 }) }

// terms returns the number of variables that bound the norms in one occurrence of p.
func (p *Part) terms() int {
	switch p.Kind {
	case OneNorm:
		return p.Rows.Rows
	case InfNorm:
		return min(p.Rows.Rows, 1)
	default:
		return 0
	}
}

// stateVariables returns the number of variables that are states.
func (m *Model) stateVariables() int {
	if m.Lifted {
		return m.Horizon * m.States
	}
	return 0
}

// LinearCost returns the cost of each variable.
func (m *Model) LinearCost() []float64 {
	cost := make([]float64, m.Moves()*m.Inputs+m.Slacks())
	if m.Slacks() > 0 && !m.SoftSquared {
		cost[len(cost)-1] = m.SoftWeight
	}
	cost = append(cost, make([]float64, m.stateVariables())...)
	for i := range m.Parts {
		for _, o := range m.occurrences(&m.Parts[i]) {
			cost = append(cost, slices.Repeat([]float64{float64(o.count)}, m.Parts[i].terms())...)
		}
	}
	return cost
}

// Rows returns the constraints, each as its coefficients on (variables, θ) followed by its
// upper bound. An equality gives two rows. A problem with none gets 0 ≤ 1, so that its
// matrices exist.
//
// The order of the rows is a part of the stored form of a job, which names rows by number.
func Rows[T Number](in Arithmetic[T], m *Model) (rows [][]T) {
	c := newCondenser(in, m)
	slack, variables := m.Moves()*m.Inputs, len(m.LinearCost())
	width := variables + m.Parameters()
	p := predictor[T]{condenser: c, variables: variables, terms: make(sums[T], width+1)}
	for _, effects := range m.effects() {
		p.effects = append(p.effects, in.columns(effects))
	}
	minusOne, term := in.constant(-1), slack+m.Slacks()+m.stateVariables()
	for i := range m.Parts {
		part := &m.Parts[i]
		if part.Kind == Squared {
			continue
		}
		signal, bounds := in.columns(part.Signal), in.convert(part.Bound)
		functions := make([]function[T], part.Rows.Rows)
		for i, row := range in.rows(part.Rows) {
			functions[i].stage = in.apply(signal, row)
		}
		for _, o := range m.occurrences(part) {
			for i := range functions {
				// extra is the variable that the row may not exceed, beside its bound.
				bound, extra := c.zero, -1
				switch part.Kind {
				case Hard:
					bound = bounds[i]
				case Soft:
					bound, extra = bounds[i], slack
				default:
					extra = term + min(i, part.terms()-1)
				}
				sides := [][]T{p.predict(&functions[i], o.step, bound)}
				if !part.IsLimit() || i >= len(functions)-part.Equalities {
					sides = append(sides, make([]T, width+1))
					for j, a := range sides[0] {
						sides[1][j] = in.negate(a)
					}
				}
				for _, row := range sides {
					if rows = append(rows, row); extra >= 0 {
						row[extra] = minusOne
					}
				}
			}
			term += part.terms()
		}
	}
	// A squared slack is never negative at an optimum, and the row would only be degenerate.
	if m.Slacks() > 0 && !m.SoftSquared {
		rows = append(rows, c.zeros(width+1))
		rows[len(rows)-1][slack] = minusOne
	}
	if rows == nil {
		rows = append(rows, append(c.zeros(width), c.ones[0]))
	}
	return rows
}

// predictor writes functions of a stage vector in terms of the variables and θ.
type predictor[T Number] struct {
	*condenser[T]
	effects   [][][]T // the columns of each of Model.effects
	variables int
	terms     sums[T]
}

// function is a linear function of the stage vector. Its trail[j] has the coefficients that
// its state part gives to (x, u, d, 1) of j+1 steps before.
type function[T Number] struct {
	stage []T
	trail [][]T
}

// predict returns the row that says that f is at most bound at step k. It goes back from x_k
// to x_0, a product with [A B Bd Offset] a step. With one plant, all steps share that trail.
func (p *predictor[T]) predict(f *function[T], k int, bound T) []T {
	x, _, _, previous, u := Split(p.Model, f.stage)
	theta, last := p.variables, len(p.terms)-1
	p.terms.add(theta+p.States, f.stage[p.States:][:p.References+p.Disturbances])
	p.terms.add(last, []T{bound})
	if k < p.Horizon {
		p.terms.add(p.Move(k)*p.Inputs, u)
	}
	if k > 0 {
		p.terms.add(p.Move(k-1)*p.Inputs, previous)
	} else {
		p.terms.add(last-p.Previous, previous)
	}
	if p.Lifted && k > 0 {
		p.terms.add(p.StateColumn(k), x)
		return p.total(p.terms)
	}
	if len(p.Dynamics) > 1 {
		f.trail = f.trail[:0]
	}
	for j := range k {
		if j == len(f.trail) {
			f.trail = append(f.trail, p.apply(p.effects[p.plant(k-1-j)], x))
		}
		back := f.trail[j]
		x, back = back[:p.States], back[p.States:]
		p.terms.add(p.Move(k-1-j)*p.Inputs, back[:p.Inputs])
		p.terms.add(theta+p.States+p.References, back[p.Inputs:][:p.Disturbances])
		if p.Dynamics[p.plant(k-1-j)].Offset != nil {
			p.terms.add(last, []T{p.negate(back[len(back)-1])})
		}
	}
	p.terms.add(theta, x)
	return p.total(p.terms)
}

// flat returns the first columns of some rows as a matrix.
func flat(rows [][]float64, cols int) input.Matrix {
	m := input.NewMatrix(len(rows), cols)
	for i, row := range rows {
		copy(m.Row(i), row)
	}
	return m
}
