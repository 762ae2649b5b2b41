package mplp

import (
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
)

// arithmetic lets the states be eliminated in floats or in rationals. The powers of
// A are rounded in floats, which breaks ties that exact arithmetic needs to see.
type arithmetic[T float64 | *big.Rat] struct {
	convert func([]float64) []T
	dot     func(a, b []T) T
	negate  func(T) T
}

func (in arithmetic[T]) columns(m input.Matrix) [][]T {
	all := make([][]T, m.Cols)
	for j := range all {
		all[j] = in.convert(mat.Col(nil, j, m))
	}
	return all
}

var inFloats = arithmetic[float64]{
	convert: slices.Clone[[]float64],
	negate:  func(x float64) float64 { return 0 - x },
	dot: func(a, b []float64) float64 {
		sum, size := hrep.Dot(a, b)
		if input.Finite(size) && max(sum, -sum) <= tol.Noise*size {
			return 0
		}
		return sum
	},
}

// inRationals lacks convert, which depends on how the data is to be read.
var inRationals = arithmetic[*big.Rat]{
	negate: func(x *big.Rat) *big.Rat { return new(big.Rat).Neg(x) },
	dot: func(a, b []*big.Rat) *big.Rat {
		sum, term := new(big.Rat), new(big.Rat)
		for i := range a {
			sum.Add(sum, term.Mul(a[i], b[i]))
		}
		return sum
	},
}

// condensed is a linear function of x_0 and the inputs: either a constraint, with
// its bound, or an entry of a vector whose norm is part of the cost.
type condensed[T float64 | *big.Rat] struct {
	state, inputs []T
	bound         float64
	equality      bool
	term          int // the variable that bounds its magnitude, or -1 for a constraint
}

// condense writes the constraints and weighted vectors of each stage in terms of x_0
// and the inputs. The rows on inputs come first.
func condense[T float64 | *big.Rat](in arithmetic[T], p *plant) (rows []condensed[T]) {
	zeros := func(n int) []T { return in.convert(make([]float64, n)) }
	a, b := in.columns(p.a), in.columns(p.b)
	// response returns row·x_k for k from 1 to the horizon. Each is the last one
	// moved a stage on, which takes one product with B and one with A.
	response := func(row []float64) (all []condensed[T]) {
		state, inputs := in.convert(row), zeros(p.horizon*p.inputs)
		for range p.horizon {
			next := condensed[T]{state: make([]T, 0, p.states), inputs: make([]T, 0, len(inputs))}
			for _, column := range b {
				next.inputs = append(next.inputs, in.dot(state, column))
			}
			for _, column := range a {
				next.state = append(next.state, in.dot(state, column))
			}
			next.inputs = append(next.inputs, inputs[:len(inputs)-p.inputs]...)
			state, inputs, all = next.state, next.inputs, append(all, next)
		}
		return all
	}
	// direct returns row·u_k for k from 0 to the horizon less 1.
	direct := func(row []float64) (all []condensed[T]) {
		for k := range p.horizon {
			all = append(all, condensed[T]{state: zeros(p.states), inputs: zeros(p.horizon * p.inputs)})
			copy(all[k].inputs[k*p.inputs:], in.convert(row))
		}
		return all
	}

	// initial returns row·x_0.
	initial := func(row []float64) []condensed[T] {
		return []condensed[T]{{state: in.convert(row), inputs: zeros(p.horizon * p.inputs)}}
	}

	terms := 0
	// add appends the rows of s, or of a weight if s has no bounds, for some stages.
	add := func(s set, over func([]float64) []condensed[T], from, to int) {
		stages := make([][]condensed[T], s.a.Rows)
		for i := range stages {
			stages[i] = over(s.a.Row(i))
		}
		for k := from; k < to; k++ {
			for i := range stages {
				row := stages[i][k]
				if s.b != nil {
					row.bound, row.equality, row.term = s.b[i], i >= s.inequalities, -1
				} else if row.term = terms; p.norm == OneNorm || i == len(stages)-1 {
					terms++
				}
				rows = append(rows, row)
			}
		}
	}
	last := p.horizon - 1
	add(p.u, direct, 0, last+1)
	add(set{a: p.r}, direct, 0, last+1)
	add(p.x, response, 0, last+1)
	add(p.xf, response, last, last+1)
	add(set{a: p.q}, response, 0, last)
	add(set{a: p.qf}, response, last, last+1)
	add(p.x0, initial, 0, 1)
	return rows
}

// rounded is condense in floats, with checks on the size and on overflow.
func (p *plant) rounded() ([]condensed[float64], error) {
	weights := p.r.Rows + p.q.Rows + p.qf.Rows
	rows := float64(p.horizon)*float64(1+p.u.a.Rows+p.x.a.Rows+p.xf.a.Rows+2*weights) + float64(p.x0.a.Rows)
	if err := input.Size("the problem over the Horizon", rows, float64(p.horizon)*float64(p.inputs+weights)+float64(p.states)); err != nil {
		return nil, err
	}
	all := condense(inFloats, p)
	for _, row := range all {
		if !input.AllFinite(row.state) || !input.AllFinite(row.inputs) {
			return nil, errs.Numerical("the powers of A overflow float64 within the Horizon")
		}
	}
	return all, nil
}

// terms returns the number of variables that bound the cost's terms.
func (p *plant) terms(rows []condensed[float64]) (n int) {
	for _, row := range rows {
		n = max(n, row.term+1)
	}
	return n
}

// lift returns the inequalities on (inputs, terms, x_0) that the rows stand for. A
// problem with none gets 0 ≤ 1, so that its matrices exist.
func lift[T float64 | *big.Rat](in arithmetic[T], p *plant, rows []condensed[T], terms int) (lifted [][]T, bounds []float64) {
	for _, row := range rows {
		bounding := make([]float64, terms)
		if row.term >= 0 {
			bounding[row.term] = -1
		}
		plus := slices.Concat(row.inputs, in.convert(bounding), row.state)
		lifted, bounds = append(lifted, plus), append(bounds, row.bound)
		if row.equality || row.term >= 0 {
			minus := slices.Clone(plus)
			for j, v := range plus {
				if j < len(row.inputs) || j >= len(row.inputs)+terms {
					minus[j] = in.negate(v)
				}
			}
			lifted, bounds = append(lifted, minus), append(bounds, 0-row.bound)
		}
	}
	if lifted == nil {
		return [][]T{in.convert(make([]float64, p.horizon*p.inputs+p.states))}, []float64{1}
	}
	return lifted, bounds
}
