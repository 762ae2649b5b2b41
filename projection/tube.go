package projection

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Tube is an MPC design that keeps its limits under any disturbance w in a bounded set, for the
// plant x⁺ = A·x + B·u + Bd·d + w.
//
// It plans for a nominal state z that no disturbance reaches, under tighter limits, and applies
// u = v − K·(x − z), where v is the nominal input. That keeps x − z in a fixed set, the tube's section.
type Tube struct {
	// Nominal is the problem for z. Its XF, X0 and Domain are those of the given problem. With an XF
	// that is control invariant under its tighter limits, a loop that starts feasible stays so.
	Nominal *mplp.MPC
	// Section holds x − z at every step.
	Section polytope.Set

	a, b, bd, gain input.Matrix
	dim, loads     int // the length of θ, and where d starts in it
}

// NewTube returns the tube for m, the gain K of a feedback u = −K·x that stabilises its plant, such
// as that of lqr.DARE, and a bounded set w that holds the origin. The section is within epsilon of
// the least possible, as for [MinimalInvariantSet].
//
// The error is polytope.ErrInfeasible if the disturbance leaves no room within X, U, URate or Y. It is ErrInvalid
// if m has Modes or BinaryInputs, since the feedback could leave the nominal mode or the values 0 and 1.
func NewTube(ctx context.Context, m *mplp.MPC, gain mat.Matrix, w polytope.Set, epsilon float64, o *Options) (*Tube, error) {
	t, err := readTube(m, gain)
	if err != nil {
		return nil, err
	}
	if err := checkSet("w", w, t.a.Rows); err != nil {
		return nil, err
	}
	s := &tightener{ctx: ctx, gain: t.gain}
	s.loop.Mul(t.b, t.gain)
	s.loop.Sub(t.a, &s.loop)
	if s.w, err = w.ToH(ctx, nil); err != nil {
		return nil, err
	}
	if inside, _ := s.w.Contains(make([]float64, t.a.Rows), nil); !inside {
		return nil, errs.Invalid("w does not hold the origin; put its mean in d")
	}
	if t.Section, err = section(ctx, &System{A: &s.loop, W: w}, epsilon, o); err != nil {
		return nil, fmt.Errorf("under A − B·gain: %w", err)
	}
	s.section = t.Section.(supporter)
	if t.Nominal, err = s.tighten(m); err != nil {
		return nil, err
	}
	return t, nil
}

func section(ctx context.Context, s *System, epsilon float64, o *Options) (polytope.Set, error) {
	return MinimalInvariantSet(ctx, s, epsilon, o)
}

func readTube(m *mplp.MPC, gain mat.Matrix) (*Tube, error) {
	if discrete(m) {
		return nil, errs.Invalid("a tube needs a linear plant, without Modes or BinaryInputs; ControlInvariantUnion finds the states that such a plant can keep within its limits under a disturbance")
	}
	if _, err := m.Constraints(); err != nil {
		return nil, err
	}
	theta, err := m.Theta(nil, nil, nil, nil, nil)
	if err != nil {
		return nil, err
	}
	t := &Tube{dim: len(theta)}
	// Constraints has checked these.
	t.a, _ = input.Read("A", m.A, input.Any, input.Any)
	t.b, _ = input.Read("B", m.B, input.Any, input.Any)
	if t.bd = input.NewMatrix(t.a.Rows, columns(m.Dd)); given(m.Bd) {
		t.bd, _ = input.Read("Bd", m.Bd, input.Any, input.Any)
	}
	t.loads = t.a.Rows + references(m)
	t.gain, err = input.Read("gain", gain, t.b.Cols, t.a.Rows)
	return t, err
}

// Feedback returns the controller for the real plant, given one for Nominal, such as the method value
// Control of its explicit law or of its Online. The first call takes z from x. Later ones move z
// on by the model, so call it once at each step, from one goroutine, and get a new one for a new run.
func (t *Tube) Feedback(nominal func(dst, theta []float64) ([]float64, error)) func(dst, theta []float64) ([]float64, error) {
	if t == nil || t.dim == 0 || nominal == nil {
		return func(_, _ []float64) ([]float64, error) {
			return nil, errs.Invalid("the Tube or nominal is nil or zero")
		}
	}
	n, inputs, started := t.b.Rows, t.b.Cols, false
	planned, miss, v := make([]float64, t.dim), make([]float64, n), make([]float64, inputs)
	z, d, previous := planned[:n], planned[t.loads:][:t.bd.Cols], planned[t.loads+t.bd.Cols:]
	return func(dst, theta []float64) ([]float64, error) {
		if dst == nil {
			dst = make([]float64, inputs)
		}
		if err := cmp.Or(input.Vector("theta", theta, t.dim), input.Length("dst", dst, inputs)); err != nil {
			return nil, err
		}
		if copy(planned[n:t.loads+len(d)], theta[n:]); !started {
			copy(planned, theta)
		}
		v, err := nominal(v, planned)
		if err == nil {
			err = input.Vector("the nominal input", v, inputs)
		}
		if err != nil {
			return nil, err
		}
		floats.SubTo(miss, theta[:n], z)
		for i := range dst {
			dst[i] = v[i] - floats.Dot(t.gain.Row(i), miss)
		}
		next := miss
		for i := range next {
			next[i] = floats.Dot(t.a.Row(i), z) + floats.Dot(t.b.Row(i), v) + floats.Dot(t.bd.Row(i), d)
		}
		copy(z, next)
		copy(previous, v)
		started = true
		return dst, nil
	}
}

type supporter interface {
	Support(ctx context.Context, direction []float64, o *polytope.Options) (value float64, x []float64, err error)
}

// tightener moves each limit in by the most that x − z can add to it. It keeps the first error.
type tightener struct {
	ctx     context.Context
	gain    input.Matrix
	loop    mat.Dense // A − B·K
	section supporter
	w       *polytope.H
	err     error
}

func (s *tightener) tighten(m *mplp.MPC) (*mplp.MPC, error) {
	n := s.gain.Cols
	var correction, rate mat.Dense // u − v and its change, by x − z
	correction.Scale(-1, s.gain)
	rate.Mul(&correction, &s.loop)
	rate.Sub(&rate, &correction)
	output := mat.Matrix(identity(n))
	if given(m.C) {
		output = m.C
	}
	nominal := *m
	nominal.X, nominal.U = s.set("X", m.X, identity(n), nil), s.set("U", m.U, &correction, nil)
	nominal.URate, nominal.Y = s.set("URate", m.URate, &rate, &correction), s.set("Y", m.Y, output, nil)
	nominal.Blocks, nominal.Limits = slices.Clone(m.Blocks), slices.Clone(m.Limits)
	for i, l := range m.Limits {
		effect := mat.NewDense(len(l.Bound), n, nil)
		if given(l.Input) {
			effect.Mul(l.Input, &correction)
		}
		if given(l.State) {
			effect.Add(effect, l.State)
		}
		nominal.Limits[i].Bound = s.less(l.Bound, effect, s.section)
	}
	return &nominal, s.err
}

// set tightens the limits on a signal that differs from its nominal by byMiss·(x − z) + byPush·w.
func (s *tightener) set(name string, p *polytope.H, byMiss, byPush mat.Matrix) *polytope.H {
	rows := rowsOf(cmp.Or(p, wholeSpace(1)), nil)
	if len(rows.B) == 0 || s.err != nil {
		return p
	}
	a, b := rows.A, rows.B
	if e, f := p.Equalities(); e != nil {
		for i := range f {
			a.Rows, a.Data, b = a.Rows+1, append(a.Data, floats.ScaleTo(make([]float64, a.Cols), -1, e.RawRowView(i))...), append(b, -f[i])
		}
	}
	var effect mat.Dense
	effect.Mul(a, byMiss)
	if b = s.less(b, &effect, s.section); byPush != nil {
		effect.Mul(a, byPush)
		b = s.less(b, &effect, s.w)
	}
	tight, err := polytope.NewH(a, b)
	if s.err = cmp.Or(s.err, err); s.err != nil {
		return nil
	}
	var empty bool
	if empty, s.err = tight.IsEmpty(s.ctx, nil); empty {
		s.err = fmt.Errorf("%w: the disturbance takes up all of %s; widen that, or choose another gain", polytope.ErrInfeasible, name)
	}
	return tight
}

// less returns the bounds, each less the greatest value of its row over a set.
func (s *tightener) less(bounds []float64, rows *mat.Dense, over supporter) []float64 {
	tight := slices.Clone(bounds)
	for i := 0; i < len(tight) && s.err == nil; i++ {
		var most float64
		most, _, s.err = over.Support(s.ctx, rows.RawRowView(i), nil)
		tight[i] -= most
	}
	return tight
}
