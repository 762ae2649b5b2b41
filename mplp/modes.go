package mplp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

var (
	errConvexOnly = errs.Invalid("a problem with Modes, BinaryInputs or Binary variables takes Explicit, Solve and Online")
	errNotConvex  = errs.Invalid("with Modes, BinaryInputs or Binary variables the feasible set need not be convex; ask for its FeasibleUnion")
)

// hybrid reports whether p has discrete choices.
func (p *plant) hybrid() bool { return p.modes != nil || p.binary != nil }

// allModes returns the modes, or the plant as the only one.
func (p *plant) allModes() []condense.Mode {
	if p.modes == nil {
		return []condense.Mode{{Dynamics: p.Dynamics[0], Where: input.Matrix{Cols: p.States + p.Inputs}}}
	}
	return p.modes
}

// arguments returns the length of θ, with the entry for the last mode.
func (p *plant) arguments() int {
	if p.switchCost > 0 {
		return p.Parameters() + 1
	}
	return p.Parameters()
}

// lastMode returns the mode that θ says was used last, to the nearest whole number.
func (p *plant) lastMode(theta []float64) (int, error) {
	if p.switchCost == 0 {
		return 0, nil
	}
	if mode := math.Round(theta[p.Parameters()]); mode >= 0 && mode < float64(len(p.modes)) {
		return int(mode), nil
	}
	return 0, ErrOutside
}

// readModes checks and copies the plant, or its modes, and the binary inputs.
func (p *plant) readModes(m *MPC) (err error) {
	switch {
	case len(m.Modes) > 0 && (given(m.A) || given(m.B)):
		return errs.Invalid("Modes is given, so A and B must be nil")
	case len(m.Modes) == 0 && m.SwitchCost != 0:
		return errs.Invalid("SwitchCost is %v, but there are no Modes", m.SwitchCost)
	case len(m.Modes) == 0:
		plant, err := p.readMode("", Mode{A: m.A, B: m.B})
		if p.Dynamics = []condense.Dynamics{plant.Dynamics}; err != nil {
			return err
		}
	}
	for i, given := range m.Modes {
		mode, err := p.readMode(fmt.Sprintf("Modes[%d].", i), given)
		if err != nil {
			return err
		}
		p.modes = append(p.modes, mode)
	}
	p.switchCost = m.SwitchCost
	p.binary, err = readIndices("BinaryInputs", m.BinaryInputs, p.Inputs)
	return cmp.Or(err, input.NonnegativeScalar("SwitchCost", m.SwitchCost))
}

func (p *plant) readMode(prefix string, m Mode) (mode condense.Mode, err error) {
	if mode.A, err = input.Read(prefix+"A", m.A, p.States, p.States); err != nil {
		return mode, err
	}
	if mode.B, err = input.Read(prefix+"B", m.B, p.States, p.Inputs); err != nil {
		return mode, err
	}
	if err := input.Vector(prefix+"Offset", m.Offset, p.States); err != nil && m.Offset != nil {
		return mode, err
	}
	if nonzero(m.Offset) {
		mode.Offset = slices.Clone(m.Offset)
	}
	where, err := readSet(prefix+"Where", m.Where, p.States+p.Inputs)
	mode.Where, mode.Bound, mode.Equalities = where.a, where.b, len(where.b)-where.inequalities
	return mode, err
}

// readIndices returns a list of numbers below end, ascending and without repeats, or nil if it is empty.
func readIndices(name string, list []int, end int) ([]int, error) {
	for i, j := range list {
		if j < 0 || j >= end {
			return nil, errs.Invalid("%s[%d] is %d, want 0 to %d", name, i, j, end-1)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(list))), nil
}

// relaxBinaries keeps the binary inputs between 0 and 1.
func (p *plant) relaxBinaries() {
	for _, j := range p.binary {
		p.Parts = append(p.Parts, condense.Part{
			Signal: p.Selection(p.Parameters()+j, 1), Rows: input.Matrix{Rows: 2, Cols: 1, Data: []float64{1, -1}}, Bound: []float64{1, 0}, Last: p.Horizon - 1,
		})
	}
}

// binaryVariables returns the variables of the condensed problem that are binary.
func (p *plant) binaryVariables() (variables []int) {
	for move := 0; move < p.Moves() && p.binary != nil; move++ {
		for _, j := range p.binary {
			variables = append(variables, move*p.Inputs+j)
		}
	}
	return variables
}

// miss returns the most by which (x, u) is outside where a mode may be used, relative to the terms of a row.
func (p *plant) miss(number int, pair []float64) (miss float64) {
	mode := &p.modes[number]
	for k, bound := range mode.Bound {
		value, _ := hrep.Dot(mode.Where.Row(k), pair)
		if value -= bound; k >= len(mode.Bound)-mode.Equalities {
			value = math.Abs(value)
		}
		if value > 0 {
			miss = max(miss, value/(math.Abs(bound)+floats.Norm(mode.Where.Row(k), 1)*floats.Norm(pair, inf)))
		}
	}
	return miss
}

// firstMode returns the first mode that may be used at (x, u), or if there is none, the nearest within the tolerance.
func (p *plant) firstMode(pair []float64) (int, error) {
	best, least := -1, tol.Default
	for i := range p.modes {
		if miss := p.miss(i, pair); miss < least {
			best, least = i, miss
		}
	}
	if best < 0 {
		return 0, fmt.Errorf("%w: no mode may be used at the state and input %v", ErrOutside, pair)
	}
	return best, nil
}
