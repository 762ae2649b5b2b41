package condense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/spd"
)

// Staged is a model with modes that is left uncondensed, for the methods that take one step at a time. Its
// functions are of (v_k, ε, 1), with the constant last, and each entry is measured in its Unit.
type Staged struct {
	*Model
	// Unit has a power of two for each entry of (v_k, ε).
	Unit  []float64
	Terms []Term
	Modes []StagedMode
	// Binary lists the inputs that are 0 or 1, and SwitchCost is charged for a change of mode.
	Binary     []int
	SwitchCost float64
	// Least and Most are the distances of the nearest and the farthest bound from the origin, or 1 if that is
	// nearer or farther. Bounds through the origin don't count.
	Least, Most float64
}

// Term is a Part as functions. Those of a limit are at most zero, and those of a Squared part are to be squared.
type Term struct {
	*Part
	Functions [][]float64
	// Input says that it depends on the input of its step.
	Input bool
}

// Cost returns what a term that is no limit costs at (v_k, ε, 1).
func (t *Term) Cost(stage []float64) (cost float64) {
	for _, f := range t.Functions {
		switch value := math.Abs(floats.Dot(f, stage)); t.Kind {
		case Squared:
			cost += value * value
		case InfNorm:
			cost = max(cost, value)
		default:
			cost += value
		}
	}
	return cost
}

// StagedMode has the functions that are at most zero where a mode may be used, and those that give the next state.
type StagedMode struct{ Where, Next [][]float64 }

// Staged returns m with the given modes in place of its Dynamics.
func (m *Model) Staged(modes []Mode, binary []int, switchCost float64) *Staged {
	s := &Staged{Model: m, Binary: binary, SwitchCost: switchCost, Least: 1, Most: 1}
	var limits, all [][]float64
	for i := range m.Parts {
		t := Term{Part: &m.Parts[i], Functions: functionsOf(&m.Parts[i]), Input: m.OnInput(&m.Parts[i])}
		if s.Terms, all = append(s.Terms, t), append(all, t.Functions...); t.IsLimit() {
			limits = append(limits, t.Functions...)
		}
	}
	links := slices.Clone(all)
	for _, mode := range modes {
		staged := StagedMode{Where: functionsOf(&Part{Signal: m.pair(), Rows: mode.Where, Bound: mode.Bound, Equalities: mode.Equalities})}
		for i := range m.States {
			next := slices.Concat(mode.A.Row(i), make([]float64, m.References), m.Bd.Row(i), make([]float64, m.Previous), mode.B.Row(i), []float64{0, 0})
			if mode.Offset != nil {
				next[len(next)-1] = mode.Offset[i]
			}
			// A state has the same unit at each step, so its own coefficient says nothing about that.
			link := slices.Clone(next)
			link[i] = 1
			staged.Next, links = append(staged.Next, next), append(links, link)
		}
		s.Modes, limits, links = append(s.Modes, staged), append(limits, staged.Where...), append(links, staged.Where...)
		all = append(append(all, staged.Where...), staged.Next...)
	}
	s.Unit = m.units(links)
	for _, f := range all {
		floats.Mul(f[:len(s.Unit)], s.Unit)
	}
	for _, mode := range s.Modes {
		for i, next := range mode.Next {
			floats.Scale(1/s.Unit[i], next)
		}
		limits = append(limits, mode.Next...)
	}
	for _, f := range limits {
		if distance := math.Abs(f[len(s.Unit)]) / floats.Norm(f[:len(s.Unit)], math.Inf(1)); distance > 0 && distance < math.Inf(1) {
			s.Least, s.Most = min(s.Least, distance), max(s.Most, distance)
		}
	}
	return s
}

// functionsOf returns the Functions of a part, in the caller's units.
func functionsOf(p *Part) (functions [][]float64) {
	rows, signal := p.Rows, Floats.columns(p.Signal)
	if p.Kind == Squared {
		weight, _ := spd.Factor("", rows) // it has been checked
		rows = weight.Root
	}
	for i := range rows.Rows {
		f := append(Floats.apply(signal, rows.Row(i)), 0, 0)
		sides := [][]float64{f}
		if p.IsLimit() {
			if f[len(f)-1] = 0 - p.Bound[i]; i >= rows.Rows-p.Equalities {
				sides = append(sides, floats.ScaleTo(make([]float64, len(f)), -1, f))
			}
		}
		for _, side := range sides {
			if functions = append(functions, side); p.Kind == Soft {
				side[len(f)-2] = -1
			}
		}
	}
	return functions
}

// units returns the units in which the coefficients of some functions are most alike.
func (m *Model) units(functions [][]float64) []float64 {
	columns := make([][]float64, m.Stage()+2)
	for j := range columns {
		for _, f := range functions {
			columns[j] = append(columns[j], math.Abs(f[j]))
		}
	}
	// An input has the same unit at each step.
	previous, u := m.Parameters()-m.Previous, m.Parameters()
	for j := range m.Previous {
		floats.Add(columns[u+j], columns[previous+j])
		clear(columns[previous+j])
	}
	unit := new(scaling.Balancer).Balance(columns)[:m.Stage()+1]
	copy(unit[previous:u], unit[u:])
	return unit
}
