package switched

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched/internal/invariant"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// System is the constrained uncertain system
//
//	x⁺ = G·x + w,  x in X,  w in W,
//
// where each step may take any G in the convex hull of Matrices, and any w.
type System struct {
	Matrices []mat.Matrix
	// X is the constraints. A nil set is none.
	X *polytope.H
	// W has the dimension of x, and must not be empty. Nil is no disturbance.
	W polytope.Set
}

// A model is a checked System, with the settings of one call.
type model struct {
	invariant.System
	Options
	job *invariant.Job
	// steps is the level of the last outer set.
	steps int
	// patient says that MaxSteps is the default, which rises to patientSteps if the outer sets promise to converge.
	patient bool
}

const defaultSteps, patientSteps = 1000, 10_000

func (s *System) read(ctx context.Context, o *Options) (*model, error) {
	settings, err := o.floatSettings(ctx)
	if err != nil {
		return nil, err
	}
	if s == nil {
		return nil, errs.Invalid("the system is nil")
	}
	m := &model{Options: settings, job: settings.invariantJob()}
	m.patient = m.MaxSteps == 0
	m.MaxSteps, m.MaxInnerSteps = cmp.Or(m.MaxSteps, defaultSteps), cmp.Or(m.MaxInnerSteps, 10)
	if m.Family, err = matrixset.Read("Matrices", s.Matrices); err != nil {
		return nil, err
	}
	return m, cmp.Or(m.readConstraints(s.X), m.readDisturbance(ctx, s.W))
}

func (m *model) readConstraints(x *polytope.H) error {
	if x == nil {
		return nil
	}
	if err := checkDim("X", x.Dim(), m.N); err != nil {
		return err
	}
	a, b := x.Inequalities()
	for i := range b {
		m.Rows = append(m.Rows, invariant.Row{A: a.RawRowView(i), B: b[i]})
	}
	a, b = x.Equalities()
	for i := range b {
		row := a.RawRowView(i)
		m.Rows = append(m.Rows, invariant.Row{A: row, B: b[i]}, invariant.Row{A: floats.ScaleTo(make([]float64, m.N), -1, row), B: -b[i]})
	}
	return nil
}

func (o Options) invariantJob() *invariant.Job {
	return &invariant.Job{Workers: o.Workers, Tolerance: o.Tolerance, MaxRows: cmp.Or(o.MaxOutput, 10_000), MaxEllipsoids: cmp.Or(o.MaxEllipsoids, 32)}
}

func checkDim(name string, dim, want int) error {
	if dim == 0 {
		return errs.Invalid("%s is not a set", name)
	}
	if dim != want {
		return errs.Invalid("%s has dimension %d, want %d", name, dim, want)
	}
	return nil
}

// supporter is what both forms of a set can do.
type supporter interface {
	Support(context.Context, []float64, *polytope.Options) (float64, []float64, error)
}

func (m *model) readDisturbance(ctx context.Context, w polytope.Set) error {
	if h, isH := w.(*polytope.H); w == nil || isH && h == nil || w == (*polytope.V)(nil) {
		return nil
	}
	if err := checkDim("W", w.Dim(), m.N); err != nil {
		return err
	}
	set, ok := w.(supporter)
	if !ok {
		v, err := w.ToV(ctx, m.forSets())
		if err != nil {
			return err
		}
		set = v
	}
	m.Support = func(ctx context.Context, a []float64) (float64, error) {
		value, _, err := set.Support(ctx, a, m.forSets())
		return value, err
	}
	value, err := m.Support(ctx, make([]float64, m.N))
	if err == nil && math.IsInf(value, -1) {
		return errs.Invalid("W is empty")
	}
	return err
}

func (m *model) forSets() *polytope.Options {
	return &polytope.Options{Tolerance: m.Tolerance, Workers: m.Workers}
}

func (m *model) stats() Stats {
	return Stats{Steps: m.steps, Products: m.job.Products, LPs: m.job.LPs, Pivots: m.job.Pivots, SDPs: m.job.SDPs}
}
