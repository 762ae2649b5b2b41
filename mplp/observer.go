package mplp

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/condense"
)

// Observer estimates the state x and the disturbance d of an MPC problem from its outputs, and
// packs them in θ. It is for one goroutine at a time.
//
// With an entry of d for each output, d absorbs a constant load or an error in the model. A
// tracking controller that weighs the inputs' rates, and not the inputs, then settles on any
// reference that its limits allow, with no offset.
type Observer struct {
	plant          *plant
	modes          []condense.Mode // the plant's, or the plant itself
	c, gain        input.Matrix    // of the estimate (x, d)
	estimate, next []float64
	pair           []float64 // (x, u)
	surprise       []float64 // the outputs, less those of the prediction
	started        bool      // the estimate has been corrected, and is that of the last step
}

// ObserverModel returns the plant with d as a constant part of the state: for z = (x, d), it is
// z⁺ = a·z + (B·u, 0) and y = c·z. Pass a and c to lqr.Kalman for the gain of [MPC.Observer].
// With Modes the error is ErrInvalid: take the model of a problem that has one of them as A and B.
func (m *MPC) ObserverModel() (a, c *mat.Dense, err error) {
	o, err := m.newObserver()
	if err != nil {
		return nil, nil, err
	}
	if o.plant.modes != nil {
		return nil, nil, errs.Invalid("each of the Modes has its own model; take that of a problem with one of them as A and B")
	}
	return o.model(0).Dense(), o.c.Dense(), nil
}

// model returns the matrix a of ObserverModel for a mode.
func (o *Observer) model(mode int) input.Matrix {
	a := (&condense.Model{States: o.c.Cols}).Selection(0, o.c.Cols)
	for i := range o.plant.States {
		copy(a.Row(i), slices.Concat(o.modes[mode].A.Row(i), o.plant.Bd.Row(i)))
	}
	return a
}

// Observer returns an observer whose estimate of (x, d) starts at zero. At each step it adds to
// its prediction the gain times the error of the predicted outputs. A gain under which that
// error would not die out gives ErrInvalid.
//
// With Modes one gain serves all, and is checked for each by itself. That does not prove that the error
// dies out under switching: switched.JointSpectralRadius does, on the matrices a − gain·c·a.
func (m *MPC) Observer(gain mat.Matrix) (*Observer, error) {
	o, err := m.newObserver()
	if err != nil {
		return nil, err
	}
	if o.gain, err = input.Read("gain", gain, o.c.Cols, o.c.Rows); err != nil {
		return nil, err
	}
	for mode := range o.modes {
		if err := o.checkPoles(mode); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (o *Observer) checkPoles(mode int) error {
	var loop mat.Dense
	a, where := o.model(mode), ""
	loop.Product(o.gain, o.c, a)
	loop.Sub(a, &loop)
	var eigen mat.Eigen
	if !input.AllFinite(loop.RawMatrix().Data) || !eigen.Factorize(&loop, mat.EigenNone) {
		return errs.Numerical("the poles of the observer can't be found")
	}
	if o.plant.modes != nil {
		where = fmt.Sprintf(" in Modes[%d]", mode)
	}
	for _, pole := range eigen.Values(nil) {
		if !(cmplx.Abs(pole) < 1) {
			return errs.Invalid("gain leaves the observer a pole at %.4g%s; take the gain from lqr.Kalman", pole, where)
		}
	}
	return nil
}

func (m *MPC) newObserver() (*Observer, error) {
	p, err := m.limits()
	if err != nil {
		return nil, err
	}
	n := p.States + p.Disturbances
	o := &Observer{
		plant: p, modes: p.allModes(), c: input.NewMatrix(p.output.Rows, n),
		estimate: make([]float64, n), next: make([]float64, n), pair: make([]float64, p.States+p.Inputs), surprise: make([]float64, p.output.Rows),
	}
	for i := range o.c.Rows {
		x, _, d, _, _ := condense.Split(&p.Model, p.output.Row(i))
		copy(o.c.Row(i), slices.Concat(x, d))
	}
	return o, nil
}

var errNoObserver = errs.Invalid("the Observer is nil or zero")

// Reset makes x and d the prediction for the next call of Observe. Nil is zero.
func (o *Observer) Reset(x, d []float64) error {
	if o == nil || o.estimate == nil {
		return errNoObserver
	}
	shape := condense.Model{States: o.plant.States, Disturbances: o.plant.Disturbances}
	if _, err := pack(&shape, o.estimate, x, nil, d, nil); err != nil {
		return err
	}
	o.started = false
	return nil
}

// Observe takes the outputs y of a new step, its reference r, and the input u that was applied in
// the step before. A nil r or u is zero. It returns θ in dst, which is allocated if it is nil.
// Given a dst, it allocates nothing. After an error the estimate is unchanged.
//
// With Modes it takes the step before to have been in the first mode that its estimate allowed. If there is none,
// the error is ErrOutside.
func (o *Observer) Observe(dst, y, r, u []float64) ([]float64, error) {
	if o == nil || o.estimate == nil {
		return nil, errNoObserver
	}
	return o.observe(dst, y, r, u, -1)
}

// ObserveMode is Observe for a plant with Modes, given the mode that was used with u, as ControlMode returns it.
// With a SwitchCost, θ ends with that.
func (o *Observer) ObserveMode(dst, y, r, u []float64, mode int) ([]float64, error) {
	if o == nil || o.estimate == nil {
		return nil, errNoObserver
	}
	if mode < 0 || mode >= len(o.modes) {
		return nil, errs.Invalid("mode is %d, want 0 to %d", mode, len(o.modes)-1)
	}
	return o.observe(dst, y, r, u, mode)
}

// predict sets o.next, and returns the mode that it has taken. That is the given one, unless that is negative.
func (o *Observer) predict(u []float64, mode int) (_ int, err error) {
	if copy(o.next, o.estimate); !o.started {
		return mode, nil
	}
	x, d := o.estimate[:o.plant.States], o.estimate[o.plant.States:]
	clear(o.pair[copy(o.pair, x)+copy(o.pair[len(x):], u):])
	if mode < 0 && o.plant.modes != nil {
		if mode, err = o.plant.firstMode(o.pair); err != nil {
			return 0, err
		}
	}
	plant := &o.modes[max(mode, 0)]
	for i := range x {
		o.next[i] = floats.Dot(plant.A.Row(i), x) + floats.Dot(o.plant.Bd.Row(i), d) + floats.Dot(plant.B.Row(i), o.pair[len(x):]) + input.OrZero(plant.Offset, i)
	}
	return mode, nil
}

func (o *Observer) observe(dst, y, r, u []float64, mode int) ([]float64, error) {
	p := o.plant
	if dst == nil {
		dst = make([]float64, p.arguments())
	}
	err := input.Vector("y", y, o.c.Rows)
	if u != nil {
		err = cmp.Or(err, input.Vector("u", u, p.Inputs))
	}
	if err = cmp.Or(err, input.Length("dst", dst, p.arguments())); err == nil {
		mode, err = o.predict(u, mode)
	}
	if err != nil {
		return nil, err
	}
	for i := range y {
		o.surprise[i] = y[i] - floats.Dot(o.c.Row(i), o.next)
	}
	for i := range o.next {
		o.next[i] += floats.Dot(o.gain.Row(i), o.surprise)
	}
	if !input.AllFinite(o.next) {
		return nil, errs.Numerical("the estimate overflows float64")
	}
	if p.Previous == 0 {
		u = nil
	}
	if _, err = pack(&p.Model, dst[:p.Parameters()], o.next[:p.States], r, o.next[p.States:], u); err != nil {
		return nil, err
	}
	if p.switchCost > 0 && mode >= 0 {
		dst[p.Parameters()] = float64(mode)
	}
	o.estimate, o.next, o.started = o.next, o.estimate, true
	return dst, nil
}

// cloneFor returns a copy of o, if that fits the plant.
func (o *Observer) cloneFor(p *plant) (*Observer, error) {
	if o.plant == nil || o.plant.arguments() != p.arguments() || o.plant.Parameters() != p.Parameters() || o.plant.References != p.References ||
		o.plant.Inputs != p.Inputs || o.c.Rows != p.output.Rows {
		return nil, errs.Invalid("Observer is of a problem with other outputs, other inputs or another θ")
	}
	clone := *o
	clone.estimate, clone.next, clone.surprise = slices.Clone(o.estimate), slices.Clone(o.next), slices.Clone(o.surprise)
	clone.pair = slices.Clone(o.pair)
	return &clone, nil
}
