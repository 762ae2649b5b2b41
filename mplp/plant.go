package mplp

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/mplp/internal/condense"
	"github.com/hedra-go/hedra/polytope"
)

// plant is a checked copy of an MPC problem.
type plant struct {
	condense.Model
	// output maps the stage vector to y.
	output input.Matrix

	// modes is nil for a linear plant.
	modes      []condense.Mode
	switchCost float64
	binary     []int
}

// shape returns the lengths of the parts of θ and of u, and checks nothing else.
func (m *MPC) shape() (s condense.Model, err error) {
	if m == nil {
		return s, errs.Invalid("MPC is nil")
	}
	a, b, name := m.A, m.B, "A"
	if len(m.Modes) > 0 {
		a, b, name = m.Modes[0].A, m.Modes[0].B, "Modes[0].A"
	}
	if s.States, _ = input.Dims(a); s.States == 0 {
		return s, errs.Invalid("%s is nil or empty", name)
	}
	_, s.Inputs = input.Dims(b)
	if outputs, _ := input.Dims(m.C); m.Track {
		s.References = cmp.Or(outputs, s.States)
	}
	for _, effect := range [...]mat.Matrix{m.Dd, m.Bd} {
		if given(effect) {
			_, s.Disturbances = input.Dims(effect)
		}
	}
	if given(m.RRate) || m.URate != nil {
		s.Previous = s.Inputs
	}
	return s, input.Size("θ", 1, float64(s.States)+float64(s.References)+float64(s.Disturbances)+float64(s.Inputs))
}

// pack checks the parts of θ and writes them to dst.
func pack(shape *condense.Model, dst, x, r, d, previous []float64) ([]float64, error) {
	if dst == nil {
		dst = make([]float64, shape.Parameters())
	}
	if err := input.Length("dst", dst, shape.Parameters()); err != nil {
		return nil, err
	}
	var places [4][]float64
	places[0], places[1], places[2], places[3], _ = condense.Split(shape, dst)
	names, needs := [...]string{"x", "r", "d", "previous"}, [...]string{"A", "Track", "Bd or Dd", "RRate or URate"}
	parts := [...][]float64{x, r, d, previous}
	for i, part := range parts {
		if part == nil {
			continue
		}
		if len(part) > 0 && len(places[i]) == 0 {
			return nil, errs.Invalid("%s is given, but θ has it only with %s", names[i], needs[i])
		}
		if err := input.Vector(names[i], part, len(places[i])); err != nil {
			return nil, err
		}
	}
	for i, part := range parts {
		clear(places[i][copy(places[i], part):])
	}
	return dst, nil
}

// plant checks and copies m.
func (m *MPC) plant() (*plant, error) { return m.read(true) }

// limits is plant without the cost.
func (m *MPC) limits() (*plant, error) { return m.read(false) }

// reader gathers the parts of a plant, and keeps the first error.
type reader struct {
	*plant
	costs bool // the weights are to be read
	err   error
}

func (m *MPC) read(costs bool) (*plant, error) {
	shape, err := m.shape()
	if err != nil {
		return nil, err
	}
	r := &reader{plant: &plant{Model: shape}, costs: costs}
	if err := cmp.Or(r.readDynamics(m), r.readMoves(m)); err != nil {
		return nil, err
	}
	if costs && (m.Norm < OneNorm || m.Norm > Quadratic) {
		return nil, errs.Invalid("Norm is %d", m.Norm)
	}
	n, inputNorm := m.Horizon, m.Norm
	if m.QuadraticInputs {
		inputNorm = Quadratic
	}
	states, inputs, miss := r.Selection(0, r.States), r.Selection(r.Parameters(), r.Inputs), r.output
	if m.Track {
		miss = difference(r.output, r.Selection(r.States, r.References))
	}
	terminal, terminalName := m.QF, "QF"
	if !given(terminal) {
		terminal, terminalName = m.Q, "Q"
	}

	// Stored jobs name rows by number, so these come first and in this order.
	r.limit("U", m.U, inputs, 0, n-1, false)
	if given(m.R) {
		r.cost("R", m.R, inputNorm, inputs, 0, n-1)
	}
	r.limit("X", m.X, states, 1, n, false)
	r.limit("XF", m.XF, states, n, n, false)
	r.cost("Q", m.Q, m.Norm, miss, 1, n-1)
	r.cost(terminalName, terminal, m.Norm, miss, n, n)
	r.limit("X0", m.X0, states, 0, 0, false)

	if r.Previous > 0 {
		rates := r.Rates()
		if r.limit("URate", m.URate, rates, 0, n-1, false); given(m.RRate) {
			r.cost("RRate", m.RRate, inputNorm, rates, 0, n-1)
		}
	}
	if m.YHorizon < 0 || m.YHorizon > n {
		return nil, errs.Invalid("YHorizon is %d, want 0 to the Horizon, %d", m.YHorizon, n)
	}
	r.limit("Y", m.Y, r.output, 1, cmp.Or(m.YHorizon, n), m.SoftY)
	for i := 0; i < len(m.Limits) && r.err == nil; i++ {
		r.err = r.readLimit(fmt.Sprintf("Limits[%d]", i), &m.Limits[i])
	}
	r.relaxBinaries()
	r.limit("Domain", m.Domain, r.Selection(0, r.Parameters()), 0, 0, false)
	if r.err == nil && costs {
		r.err = r.readSoftWeight(m)
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.plant, nil
}

func (p *plant) readDynamics(m *MPC) (err error) {
	if err := p.readModes(m); err != nil {
		return err
	}
	if p.Bd, err = readOrZero("Bd", m.Bd, p.States, p.Disturbances); err != nil {
		return err
	}
	if err := input.Size("the plant", float64(p.Stage()), float64(p.Stage())); err != nil {
		return err
	}
	outputs, _ := input.Dims(m.C)
	if outputs == 0 {
		p.output = p.Selection(0, p.States)
	} else if p.output, err = p.onStage(outputs, block{"C", m.C, 0, p.States}); err != nil {
		return err
	}
	return place(p.output, block{"Dd", m.Dd, p.States + p.References, p.Disturbances})
}

func (p *plant) readMoves(m *MPC) error {
	p.Horizon = m.Horizon
	switch {
	case m.Horizon < 1:
		return errs.Invalid("Horizon is %d, want at least 1", m.Horizon)
	case m.ControlHorizon < 0 || m.ControlHorizon > m.Horizon:
		return errs.Invalid("ControlHorizon is %d, want 0 to the Horizon, %d", m.ControlHorizon, m.Horizon)
	case m.ControlHorizon > 0 && len(m.Blocks) > 0:
		return errs.Invalid("ControlHorizon and Blocks are both given")
	}
	if err := input.Size("the inputs over the ControlHorizon", float64(m.ControlHorizon), float64(p.Inputs)); err != nil {
		return err
	}
	for k := range m.ControlHorizon {
		p.Starts = append(p.Starts, k)
	}
	step := 0
	for i, length := range m.Blocks {
		if length < 1 || length > m.Horizon-step {
			return errs.Invalid("Blocks[%d] is %d, want at least 1 and a sum of Horizon, %d", i, length, m.Horizon)
		}
		p.Starts, step = append(p.Starts, step), step+length
	}
	if step > 0 && step < m.Horizon {
		return errs.Invalid("Blocks add up to %d, want the Horizon, %d", step, m.Horizon)
	}
	return nil
}

func (p *plant) readSoftWeight(m *MPC) error {
	if p.SoftWeight, p.SoftSquared = m.SoftWeight, m.Norm == Quadratic; p.SoftWeight == 0 && p.Slacks() > 0 {
		return errs.Invalid("SoftWeight is 0, but a limit is soft")
	}
	return input.NonnegativeScalar("SoftWeight", m.SoftWeight)
}

// limit keeps a signal in a set, which may be nil, from one step to another.
func (r *reader) limit(name string, within *polytope.H, signal input.Matrix, first, last int, soft bool) {
	s, err := readSet(name, within, signal.Rows)
	if r.err = cmp.Or(r.err, err); r.err == nil && len(s.b) > 0 {
		r.Parts = append(r.Parts, condense.Part{
			Kind: limitKind(soft), Signal: signal, Rows: s.a, Bound: s.b, Equalities: len(s.b) - s.inequalities, First: first, Last: last,
		})
	}
}

func limitKind(soft bool) condense.Kind {
	if soft {
		return condense.Soft
	}
	return condense.Hard
}

// cost weighs a signal from one step to another.
func (r *reader) cost(name string, weight mat.Matrix, norm Norm, signal input.Matrix, first, last int) {
	if r.err != nil || !r.costs {
		return
	}
	kinds := [...]condense.Kind{OneNorm: condense.OneNorm, InfNorm: condense.InfNorm, Quadratic: condense.Squared}
	part := condense.Part{Kind: kinds[norm], Signal: signal, First: first, Last: last}
	if norm == Quadratic {
		var w spd.Weight
		w, r.err = spd.Read(name, weight, signal.Rows)
		part.Rows, part.Definite = w.Matrix, w.Definite()
	} else {
		part.Rows, r.err = readNormWeight(name, weight, signal.Rows)
	}
	if nonzero(part.Rows.Data) && first <= last {
		r.Parts = append(r.Parts, part)
	}
}

// readNormWeight returns the rows of w that are not zero.
func readNormWeight(name string, w mat.Matrix, cols int) (input.Matrix, error) {
	all, err := input.Read(name, w, input.Any, cols)
	kept := input.Matrix{Cols: cols}
	for i := range all.Rows {
		if nonzero(all.Row(i)) {
			kept.Rows, kept.Data = kept.Rows+1, append(kept.Data, all.Row(i)...)
		}
	}
	return kept, err
}

func (p *plant) readLimit(name string, l *Limit) error {
	rows := len(l.Bound)
	switch {
	case rows == 0:
		return errs.Invalid("%s.Bound is empty", name)
	case given(l.Disturbance) && p.Disturbances == 0:
		return errs.Invalid("%s.Disturbance is given, but θ has d only with Bd or Dd", name)
	case !given(l.State) && !given(l.Input) && !given(l.Disturbance):
		return errs.Invalid("%s has none of State, Input and Disturbance", name)
	}
	blocks := []block{
		{name + ".State", l.State, 0, p.States},
		{name + ".Input", l.Input, p.Parameters(), p.Inputs},
		{name + ".Disturbance", l.Disturbance, p.States + p.References, p.Disturbances},
	}
	matrix, err := p.onStage(rows, blocks...)
	if err = cmp.Or(err, input.Vector(name+".Bound", l.Bound, rows)); err != nil {
		return err
	}
	// The signal is the stage vector, with zeros for the parts that the limit leaves out.
	part := condense.Part{Kind: limitKind(l.Soft), Signal: input.NewMatrix(p.Stage(), p.Stage()), Rows: matrix, Bound: slices.Clone(l.Bound), First: 1, Last: p.Horizon}
	for _, b := range blocks {
		for j := b.first; j < b.first+b.cols && given(b.matrix); j++ {
			part.Signal.Row(j)[j] = 1
		}
	}
	if given(l.Input) {
		part.First, part.Last = 0, p.Horizon-1
	}
	for i, k := range l.Steps {
		if k < 0 || k > part.Last {
			return errs.Invalid("%s.Steps[%d] is %d, want 0 to %d", name, i, k, part.Last)
		}
	}
	part.Steps = slices.Compact(slices.Sorted(slices.Values(l.Steps)))
	p.Parts = append(p.Parts, part)
	return nil
}

// block is a matrix of the caller's, which may be nil, on some entries of the stage vector.
type block struct {
	name        string
	matrix      mat.Matrix
	first, cols int
}

// onStage joins blocks in one matrix on the stage vector.
func (p *plant) onStage(rows int, blocks ...block) (input.Matrix, error) {
	if err := input.Size(blocks[0].name, float64(rows), float64(p.Stage())); err != nil {
		return input.Matrix{}, err
	}
	whole := input.NewMatrix(rows, p.Stage())
	for _, b := range blocks {
		if err := place(whole, b); err != nil {
			return whole, err
		}
	}
	return whole, nil
}

func place(whole input.Matrix, b block) error {
	part, err := readOrZero(b.name, b.matrix, whole.Rows, b.cols)
	for i := range part.Rows {
		copy(whole.Row(i)[b.first:], part.Row(i))
	}
	return err
}

func readOrZero(name string, a mat.Matrix, rows, cols int) (input.Matrix, error) {
	if !given(a) {
		return input.NewMatrix(rows, cols), nil
	}
	return input.Read(name, a, rows, cols)
}

func difference(a, b input.Matrix) input.Matrix {
	d := input.NewMatrix(a.Rows, a.Cols)
	for i := range d.Data {
		d.Data[i] = a.Data[i] - b.Data[i]
	}
	return d
}
