package mplp

import (
	"cmp"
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
	shape          condense.Model
	a, b, c, gain  input.Matrix // of the estimate (x, d)
	estimate, next []float64
	surprise       []float64 // the outputs, less those of the prediction
	started        bool      // the estimate has been corrected, and is that of the last step
}

// ObserverModel returns the plant with d as a constant part of the state: for z = (x, d), it is
// z⁺ = a·z + (B·u, 0) and y = c·z. Pass a and c to lqr.Kalman for the gain of [MPC.Observer].
func (m *MPC) ObserverModel() (a, c *mat.Dense, err error) {
	o, err := m.newObserver()
	if err != nil {
		return nil, nil, err
	}
	return o.a.Dense(), o.c.Dense(), nil
}

// Observer returns an observer whose estimate of (x, d) starts at zero. At each step it adds to
// its prediction the gain times the error of the predicted outputs. A gain under which that
// error would not die out gives ErrInvalid.
func (m *MPC) Observer(gain mat.Matrix) (*Observer, error) {
	o, err := m.newObserver()
	if err != nil {
		return nil, err
	}
	if o.gain, err = input.Read("gain", gain, o.a.Rows, o.c.Rows); err != nil {
		return nil, err
	}
	var loop mat.Dense
	loop.Product(o.gain, o.c, o.a)
	loop.Sub(o.a, &loop)
	var eigen mat.Eigen
	if !input.AllFinite(loop.RawMatrix().Data) || !eigen.Factorize(&loop, mat.EigenNone) {
		return nil, errs.Numerical("the poles of the observer can't be found")
	}
	for _, pole := range eigen.Values(nil) {
		if !(cmplx.Abs(pole) < 1) {
			return nil, errs.Invalid("gain leaves the observer a pole at %.4g; take the gain from lqr.Kalman", pole)
		}
	}
	return o, nil
}

func (m *MPC) newObserver() (*Observer, error) {
	p, err := m.limits()
	if err != nil {
		return nil, err
	}
	if p.modes != nil {
		return nil, errs.Invalid("an Observer needs a linear plant, not Modes")
	}
	n := p.States + p.Disturbances
	o := &Observer{
		shape: p.Model, a: (&condense.Model{States: n}).Selection(0, n), b: input.NewMatrix(n, p.Inputs), c: input.NewMatrix(p.output.Rows, n),
		estimate: make([]float64, n), next: make([]float64, n), surprise: make([]float64, p.output.Rows),
	}
	plant := p.Dynamics[0]
	copy(o.b.Data, plant.B.Data)
	for i := range p.States {
		copy(o.a.Row(i), slices.Concat(plant.A.Row(i), p.Bd.Row(i)))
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
	shape := condense.Model{States: o.shape.States, Disturbances: o.shape.Disturbances}
	if _, err := pack(&shape, o.estimate, x, nil, d, nil); err != nil {
		return err
	}
	o.started = false
	return nil
}

// Observe takes the outputs y of a new step, its reference r, and the input u that was applied in
// the step before. A nil r or u is zero. It returns θ in dst, which is allocated if it is nil.
// Given a dst, it allocates nothing. After an error the estimate is unchanged.
func (o *Observer) Observe(dst, y, r, u []float64) ([]float64, error) {
	if o == nil || o.estimate == nil {
		return nil, errNoObserver
	}
	err := input.Vector("y", y, o.c.Rows)
	if u != nil {
		err = cmp.Or(err, input.Vector("u", u, o.b.Cols))
	}
	if err != nil {
		return nil, err
	}
	copy(o.next, o.estimate)
	for i := 0; i < len(o.next) && o.started; i++ {
		o.next[i] = floats.Dot(o.a.Row(i), o.estimate) + floats.Dot(o.b.Row(i)[:len(u)], u)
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
	if o.shape.Previous == 0 {
		u = nil
	}
	if dst, err = pack(&o.shape, dst, o.next[:o.shape.States], r, o.next[o.shape.States:], u); err != nil {
		return nil, err
	}
	o.estimate, o.next, o.started = o.next, o.estimate, true
	return dst, nil
}

// cloneFor returns a copy of o, if that fits the plant.
func (o *Observer) cloneFor(p *plant) (*Observer, error) {
	if o.shape.Parameters() != p.Parameters() || o.shape.References != p.References || o.b.Cols != p.Inputs || o.c.Rows != p.output.Rows {
		return nil, errs.Invalid("Observer is of a problem with other outputs, other inputs or another θ")
	}
	clone := *o
	clone.estimate, clone.next, clone.surprise = slices.Clone(o.estimate), slices.Clone(o.next), slices.Clone(o.surprise)
	return &clone, nil
}
