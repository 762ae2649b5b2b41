package lp

import (
	"errors"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

// proof is the storage of a result, in the caller's units.
type proof struct {
	x, ray []float64
	// multiplier has an entry for each of the engine's variables. It says that
	// the rows and unknowns in support, so weighted, add up to a target: the
	// cost at an optimum, and zero in a Farkas certificate.
	multiplier []float64
	support    []int
	target     []float64
	targetSize []float64 // the magnitudes of the terms that make up target
	miss       float64   // the most by which the multipliers miss the target
	status     []Status
	raw        bool // keep numbers that are within their error of zero
}

// report fills in the result for the way that the engine ended, and checks it if
// it comes from floats. Numbers that are within their error of zero are mostly
// zero, so it reads them as such, and if the check then fails, as they are.
func (s *Solver) report(status simplex.Status) error {
	err := s.reportOnce(status)
	if errors.Is(err, errUnproven) {
		s.proof.raw = true
		err = s.reportOnce(status)
		s.proof.raw = false
	}
	return err
}

func (s *Solver) reportOnce(status simplex.Status) error {
	d, p, r := &s.data, &s.proof, &s.result
	s.beginReport()
	// An exact answer is proven, but for its point if that was found for widened rows.
	if s.exact && len(s.widened) > 0 && status != simplex.Infeasible && !s.provesFeasible() {
		return errUnproven
	}
	proven, err := s.exact, error(nil)
	switch status {
	case simplex.Infeasible:
		s.readFarkas()
		r.Farkas, err = p.multiplier[d.rowVariable(0):], ErrInfeasible
		proven = proven || s.provesInfeasible()
	case simplex.Unbounded:
		s.readRay()
		r.X, r.Ray, r.Value, err = p.x, p.ray, -d.worst(), ErrUnbounded
		proven = proven || s.provesFeasible() && s.provesUnbounded()
	default:
		s.readDuals(term{0, 1})
		r.X, r.ReducedCost, r.Dual = p.x, p.multiplier[:d.cols()], p.multiplier[d.rowVariable(0):]
		r.Value = s.objective()
		proven = proven || s.provesFeasible() && s.provesOptimal()
		if !input.Finite(r.Value) {
			proven = false
		}
		r.PrimalResidual, r.DualResidual = s.residuals()
	}
	proven = proven && input.AllFinite(r.X) && input.AllFinite(r.Ray) && (!s.exact || input.AllFinite(p.multiplier))
	switch {
	case !proven && s.exact:
		return errs.Numerical("the answer overflows float64")
	case !proven:
		return errUnproven
	}
	return err
}

// reportCrossed fills in the result of a problem whose bounds cross.
func (s *Solver) reportCrossed() {
	s.clearReport()
	s.result.Farkas = s.proof.multiplier[s.data.rowVariable(0):]
}

// reportStopped fills in the result of an unfinished solve.
func (s *Solver) reportStopped() {
	if s.exact {
		s.clearReport() // an exact pivot may have been cut short
		return
	}
	if s.beginReport(); s.provesFeasible() {
		s.result.X, s.result.Value = s.proof.x, s.objective()
	}
}

func (s *Solver) clearReport() {
	p := &s.proof
	s.result = Result{Value: s.data.worst(), Stats: s.result.Stats}
	p.multiplier, p.support = kernel.Grow(p.multiplier, len(s.data.factor)), p.support[:0]
	clear(p.multiplier)
}

// beginReport reads the engine's basis and point.
func (s *Solver) beginReport() {
	d, p, e := &s.data, &s.proof, &s.engine
	s.clearReport()
	n := d.cols()
	p.x, p.target, p.targetSize = kernel.Grow(p.x, n), kernel.Grow(p.target, n), kernel.Grow(p.targetSize, n)
	p.status = kernel.Grow(p.status, len(d.factor))
	clear(p.status)
	for _, k := range e.Nonbasic() {
		p.status[k] = [...]Status{AtUpper, Free, AtLower}[e.State(k)-simplex.AtUpper]
	}
	s.result.Basis = Basis{Variables: p.status[:n], Rows: p.status[n+1:]}
	for k := range p.x {
		x := e.Value(k) / s.factor(k)
		if p.status[k] == Basic && !p.raw && e.Near(k, 0) {
			x = 0
		}
		p.x[k] = min(max(x, d.given.Lower[k]), d.given.Upper[k])
	}
}

// factor returns the ratio of the engine's variable k to the caller's.
func (s *Solver) factor(k int) float64 {
	if s.exact {
		return 1
	}
	return s.data.factor[k]
}

// rate returns the derivative of variable k by a nonbasic one, in the caller's units.
func (s *Solver) rate(k, by int) float64 {
	if !s.proof.raw && s.engine.Sign(k, by) == 0 {
		return 0
	}
	return s.engine.Rate(k, by) / s.factor(k) * s.factor(by)
}

func (s *Solver) objective() float64 {
	if s.exact {
		return s.engine.Value(s.data.cols()) + s.data.offset
	}
	value := 0.0
	for j, x := range s.proof.x {
		value += s.data.given.At(0, j) * x
	}
	return value + s.data.offset
}

// term is a weight on a row of the model that has no bounds.
type term struct {
	row    int
	weight float64
}

// readDuals reads the multipliers of the cost that is the sum of the terms.
func (s *Solver) readDuals(terms ...term) {
	d, p := &s.data, &s.proof
	clear(p.target)
	clear(p.targetSize)
	p.support = append(p.support[:0], s.engine.Nonbasic()...)
	for j, k := range p.support {
		var sum, size float64
		for _, t := range terms {
			a, y := t.weight*d.given.At(t.row, j), t.weight*s.rate(d.cols()+t.row, k)
			p.target[j], p.targetSize[j] = p.target[j]+a, p.targetSize[j]+math.Abs(a)
			sum, size = sum+y, size+math.Abs(y)
		}
		if p.multiplier[k] = sum; math.Abs(sum) < tol.Pivot*size {
			p.multiplier[k] = 0
		}
		press := p.multiplier[k] * d.sense
		switch {
		case d.given.Lower[k] == d.given.Upper[k]:
			if press != 0 && !s.options.Lexicographic {
				p.status[k] = AtLower
				if press < 0 {
					p.status[k] = AtUpper
				}
			}
		case press > 0 && p.status[k] != AtLower, press < 0 && p.status[k] != AtUpper:
			p.multiplier[k] = 0 // rounding error, or else the check fails
		}
	}
}

// readFarkas reads the row of the tableau that can't reach its bound.
func (s *Solver) readFarkas() {
	p, w := &s.proof, s.engine.Witness
	clear(p.target)
	clear(p.targetSize)
	p.support = append(append(p.support, s.engine.Nonbasic()...), w.Var)
	for _, k := range s.engine.Nonbasic() {
		p.multiplier[k] = 0 - w.Sign*s.rate(w.Var, k)
	}
	p.multiplier[w.Var] = w.Sign
}

// readRay reads the column of the tableau that nothing blocks.
func (s *Solver) readRay() {
	p, w := &s.proof, s.engine.Witness
	p.ray = kernel.Grow(p.ray, s.data.cols())
	for k := range p.ray {
		p.ray[k] = w.Sign*s.rate(k, w.Var) + 0
	}
}
