package invariant

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sdp"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Ellipsoids are the sets z'Q⁻¹z ≤ 1, one for each word of Level−1 modes. Their intersection is
// invariant and meets the constraints. The state z is x in units that suit the constraints.
type Ellipsoids struct {
	Level int
	// Contraction bounds the factor by which a step multiplies the greatest z'Q⁻¹z.
	Contraction float64

	matrixset.Family
	job          *Job
	unit         []int
	lower, upper []float64   // the bounding box of the constraints
	rows         [][]float64 // the constraints, as a·z ≤ 1
	shapes       [][]float64 // the matrices Q
}

// Ellipsoids finds them for the constraints of o, which must be at level 0. For one matrix they come from
// the Lyapunov equation (2.14), and for several from (3.7) at the least level that holds strictly.
func (o *Outer) Ellipsoids(ctx context.Context, needBounded bool) (*Ellipsoids, error) {
	j, s := o.job, o.system
	e := &Ellipsoids{job: j, Level: 1}
	var causes error
	if !s.HoldsOrigin(true) {
		causes = ErrOriginNotInterior
	}
	var err error
	if e.lower, e.upper, err = o.box(ctx); err != nil && !errors.Is(err, ErrUnboundedSet) {
		return nil, err
	}
	if needBounded {
		causes = and(causes, err)
	}
	if err := j.stability(ctx, s.Family); !errors.Is(err, errUndecided) {
		causes = and(causes, err)
	}
	if causes != nil {
		return nil, refuse(ctx, causes)
	}
	e.chooseUnits(s.Family)
	e.rows = e.inUnits(o.rows)
	if len(s.Matrices) == 1 {
		err = e.solveLyapunov(ctx)
	} else {
		err = e.findLevel(ctx)
	}
	if err != nil {
		return nil, err
	}
	e.fit(e.shapes)
	return e, nil
}

// chooseUnits counts each coordinate in its extent, or as the matrices suggest where that is infinite.
// Extents that are within a factor of a thousand share one unit, so that the Lyapunov equation is the caller's.
func (e *Ellipsoids) chooseUnits(f matrixset.Family) {
	e.unit, _ = f.Balance()
	balanced, offset := slices.Clone(e.unit), 0
	for j := range e.unit {
		if extent := e.upper[j] - e.lower[j]; input.Finite(extent) {
			e.unit[j] = matrixset.Exponent(extent) - 1
			offset = e.unit[j] - balanced[j]
		}
	}
	for j := range e.unit {
		if !input.Finite(e.upper[j] - e.lower[j]) {
			e.unit[j] += offset
		}
	}
	if least, most := slices.Min(e.unit), slices.Max(e.unit); most-least <= 10 && len(f.Matrices) == 1 {
		e.unit = slices.Repeat([]int{(least + most) / 2}, f.N)
	}
	e.Family = f.InUnits(e.unit, 0)
}

func (e *Ellipsoids) inUnits(rows []Row) (scaled [][]float64) {
	for _, r := range rows {
		a := make([]float64, e.N)
		for j, x := range r.A {
			a[j] = math.Ldexp(x, e.unit[j]) / r.B
		}
		scaled = append(scaled, a)
	}
	return scaled
}

// inverse returns that of a positive definite matrix, or nil.
func inverse(a []float64, n int) []float64 {
	u, work := slices.Clone(a), make([]float64, 2*n*n)
	if !spd.Cholesky(u, n, 0, work) {
		return nil
	}
	spd.Invert(u, n, work)
	return u
}

// solveLyapunov is steps 1 and 3 of Theorem 2.7.
func (e *Ellipsoids) solveLyapunov(ctx context.Context) error {
	n := e.N
	m, err := lyapunov(ctx, e.Matrices[0], matrixset.Identity(n), n)
	if err != nil {
		return err
	}
	gershgorin := 0.0
	for row := range slices.Chunk(m, n) {
		gershgorin = max(gershgorin, floats.Norm(row, 1))
	}
	if e.shapes = [][]float64{inverse(m, n)}; e.shapes[0] != nil {
		if e.Contraction = max(1-1/gershgorin, e.contraction(e.shapes)); e.Contraction < 1 {
			return nil
		}
	}
	return errs.Numerical("the ellipsoid of the Lyapunov equation is not invariant")
}

// source returns the word whose ellipsoid the given mode must map into that of the target word.
func (e *Ellipsoids) source(target, mode, words int) int {
	return (target*len(e.Matrices) + mode) % words
}

// contraction returns the least γ with G·Q·G' ⪯ γQ for all the pairs of (3.17). It is not below 1
// unless the shapes are positive definite.
func (e *Ellipsoids) contraction(shapes [][]float64) (gamma float64) {
	n := e.N
	transposed, image, work := make([]float64, n*n), make([]float64, n*n), make([]float64, 2*n*n)
	for mode, g := range e.Matrices {
		spd.Transpose(transposed, g, n, n)
		for target, q := range shapes {
			clear(image)
			matrixset.Congruence(image, transposed, shapes[e.source(target, mode, len(shapes))], 1, n, work)
			gamma = max(gamma, spd.Ratio(image, slices.Clone(q), n)*(1+tol.Rounding))
		}
	}
	return gamma
}

// fit scales the shapes so that the first touches the constraints, as (2.15) does.
func (e *Ellipsoids) fit(shapes [][]float64) {
	top := 0.0
	for _, a := range e.rows {
		top = max(top, spd.Form(shapes[0], a))
	}
	for _, q := range shapes {
		if top > 0 {
			floats.Scale(1/top, q)
		}
	}
}

// findLevel tries the levels of Theorem 3.4 in turn. Each program maximises the margin of (3.7), in the
// inverse matrices, over a bounded trace.
func (e *Ellipsoids) findLevel(ctx context.Context) error {
	for words := 1; words <= e.job.MaxEllipsoids; words, e.Level = words*len(e.Matrices), e.Level+1 {
		p := program{Ellipsoids: e, words: words, first: 1}
		if err := p.checkSize(true, 0); err != nil {
			return err
		}
		p.C = make([]float64, p.variables())
		p.C[0] = -1
		p.addInvariance()
		for word := range words {
			p.addShape(p.AddBlock(e.N), word)
		}
		for block := range p.Blocks {
			for i := range e.N {
				p.Add(0, block, i, i, -1)
			}
		}
		trace := p.AddBlock(-1)
		p.Add(sdp.Constant, trace, 0, 0, float64(words*e.N))
		p.eachEntry(func(_, variable, i, j int) {
			if i == j {
				p.Add(variable, trace, 0, 0, -1)
			}
		})
		x, err := p.solve(ctx)
		if x == nil {
			return err
		}
		e.shapes = p.shapesOf(x)
		if e.Contraction = e.contraction(e.shapes); e.Contraction < 1 {
			return nil
		}
	}
	return errs.Limit("no intersection of up to Options.MaxEllipsoids = %d ellipsoids is invariant", e.job.MaxEllipsoids)
}

// Forms returns the inverses of the shapes, in the caller's units.
func (e *Ellipsoids) Forms() ([][]float64, error) {
	var forms [][]float64
	for _, q := range e.shapes {
		h := inverse(q, e.N)
		for k, x := range h {
			h[k] = math.Ldexp(x, -e.unit[k/e.N]-e.unit[k%e.N])
		}
		if h == nil || !input.AllFinite(h) || inverse(h, e.N) == nil {
			return nil, errs.Numerical("an ellipsoid is beyond the range of float64")
		}
		forms = append(forms, h)
	}
	return forms, nil
}

// StepBound is step 4 of Theorem 2.7, which it extends to the ellipsoids of Theorem 3.4: after so many steps,
// every state that meets the constraints is in the ellipsoids.
// The constraints must be bounded.
func (e *Ellipsoids) StepBound() (int, error) {
	n, outer := e.N, 1.0
	reach := make([]float64, n)
	for j := range reach {
		reach[j] = math.Ldexp(max(-e.lower[j], e.upper[j]), -e.unit[j])
	}
	for _, q := range e.shapes { // (2.16)
		sum := 0.0
		for k, x := range inverse(q, n) {
			sum += math.Abs(x) * reach[k/n] * reach[k%n]
		}
		outer = max(outer, sum)
	}
	steps := math.Ceil(math.Log(outer) / -math.Log(max(e.Contraction, tol.Epsilon)))
	if !(steps < math.MaxInt/2) {
		return 0, errs.Numerical("the step bound is %g", steps)
	}
	return int(steps), nil
}
