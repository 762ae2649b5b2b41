package switched

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Automaton says which sequences of modes can occur: those along its paths, from any state. It can state a
// least or a greatest dwell time, a forbidden order, or a limit on the packets lost in a row.
// It need not be deterministic or connected. Its states are any numbers from 0 up.
type Automaton []Transition

// Transition allows the matrix Mode in the state From, after which the state is To.
type Transition struct{ From, To, Mode int }

// ConstrainedRadius is [JointSpectralRadius] for the sequences that an automaton allows. Every such sequence
// takes every state to 0 if and only if the radius is below 1.
//
// The result's Sequence holds the modes of a cycle of the automaton, from the state Start. If the automaton has no
// cycle, the radius is 0 and Sequence is nil.
func ConstrainedRadius(ctx context.Context, matrices []mat.Matrix, a Automaton, gap float64, o *Options) (*RadiusResult, error) {
	modes, s, err := readRadius(ctx, matrices, gap, o)
	if err != nil {
		return nil, err
	}
	f, g, err := a.read(modes)
	if err != nil {
		return nil, err
	}
	r, err := s.radius(ctx, f, g, gap)
	if len(r.Sequence) > 0 {
		r.Start = a[r.Sequence[0]].From
	}
	for k, e := range r.Sequence {
		r.Sequence[k] = a[e].Mode
	}
	return r, err
}

// read returns the automaton as a graph, with the matrix of each transition.
func (a Automaton) read(modes matrixset.Family) (f matrixset.Family, g matrixset.Graph, err error) {
	if len(a) == 0 {
		return f, g, errs.Invalid("the automaton has no transition")
	}
	// The solver keeps several copies of each transition's matrix.
	if err := input.Size("the automaton's matrices", 8*float64(len(a))*float64(modes.N), float64(modes.N)); err != nil {
		return f, g, err
	}
	nodes := map[int]int{}
	node := func(state int) int {
		if _, ok := nodes[state]; !ok {
			nodes[state] = len(nodes)
		}
		return nodes[state]
	}
	f.N = modes.N
	for i, t := range a {
		if t.From < 0 || t.To < 0 {
			return f, g, errs.Invalid("automaton[%d] goes From %d To %d, want states from 0 up", i, t.From, t.To)
		}
		if t.Mode < 0 || t.Mode >= len(modes.Matrices) {
			return f, g, errs.Invalid("automaton[%d].Mode is %d, want 0 to %d", i, t.Mode, len(modes.Matrices)-1)
		}
		f.Matrices, g.From, g.To = append(f.Matrices, modes.Matrices[t.Mode]), append(g.From, node(t.From)), append(g.To, node(t.To))
	}
	g.Nodes = len(nodes)
	return f, g, nil
}
