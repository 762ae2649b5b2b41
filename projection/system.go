package projection

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// System is the constrained linear system
//
//	x⁺ = A·x + B·u + w,  x in X,  u in U,  w in W.
//
// The input u is chosen knowing x, and the disturbance w after that.
type System struct {
	// A is square, and may be singular. A nil B is no input.
	A, B mat.Matrix
	// X and U are the constraints. A nil set is none.
	X, U *polytope.H
	// W has the dimension of x, and must be bounded and not empty. Nil is no disturbance.
	// For a disturbance E·d with d in D, take the [Image] of D.
	W polytope.Set
}

// ControllableSet returns the states from which s can be steered into the target in exactly the given number of steps,
// whatever the disturbance, with every state before the last in X. Each input may depend on the state that it is applied to.
// With one step and no X, this is the set known as Pre.
//
// It ends early once a step changes nothing, and with ErrLimit after Options.MaxSteps.
// With ErrLimit or ctx's error it returns the set for the steps that are finished, whose number Options.Progress has been told.
func ControllableSet(ctx context.Context, s *System, target polytope.Set, steps int, o *Options) (*polytope.H, error) {
	p, err := newIteration(ctx, s, "target", target, steps, o)
	if err != nil {
		return nil, err
	}
	return p.iterate(target, steps, (*plant).before)
}

// ReachableSet returns the states that some inputs and disturbances lead to in exactly the given number of steps
// from a state in start, with every state before the last in X. Its errors are those of [ControllableSet].
//
// If the sets suit [ReachableZonotope], the steps that X does not cut take one projection together.
func ReachableSet(ctx context.Context, s *System, start polytope.Set, steps int, o *Options) (*polytope.H, error) {
	p, err := newIteration(ctx, s, "start", start, steps, o)
	if err != nil {
		return nil, err
	}
	if steps > 1 && steps <= p.MaxSteps {
		// The steps meet any error again, and have a set to return with it.
		if z, done, _ := p.advance(start, steps); done > 1 {
			p.dynamic = true
			if set, err := p.fromZonotope(z); err == nil {
				p.stats.Steps = done
				p.report()
				return p.repeat(set, steps-done, (*plant).after)
			}
			p.dynamic = false
		}
	}
	return p.iterate(start, steps, (*plant).after)
}

// newIteration is newPlant for some steps from a set.
func newIteration(ctx context.Context, s *System, name string, from polytope.Set, steps int, o *Options) (*plant, error) {
	p, err := newPlant(ctx, s, o)
	if err != nil {
		return nil, err
	}
	return p, errors.Join(checkSet(name, from, p.states), input.Count("steps", steps))
}

// iterate is repeat from a set in any form.
func (p *plant) iterate(from polytope.Set, steps int, step func(*plant, *polytope.H) (*polytope.H, error)) (*polytope.H, error) {
	set, err := p.minimal(from)
	if err != nil {
		return nil, err
	}
	return p.repeat(set, steps, step)
}

// repeat applies a step to a set a number of times, or until it changes nothing.
func (p *plant) repeat(set *polytope.H, steps int, step func(*plant, *polytope.H) (*polytope.H, error)) (*polytope.H, error) {
	for done := range steps {
		if done == p.MaxSteps {
			return set, errs.Limit("the set still changes after %d of %d steps; raise Options.MaxSteps", done, steps)
		}
		next, err := step(p, set)
		if err != nil {
			return p.interrupted(set, err)
		}
		if p.stepped(); identical(set, next) {
			break
		}
		set = next
	}
	return set, nil
}

// identical reports whether two sets have the same rows, bit for bit.
func identical(p, q *polytope.H) bool {
	a, b := rowsOf(p, nil), rowsOf(q, nil)
	return a.Equalities == b.Equalities && slices.Equal(a.B, b.B) && slices.Equal(a.A.Data, b.A.Data)
}

// plant is a task with a checked copy of a System. Where that has no input, this has one without effect.
type plant struct {
	*task
	states int
	a, b   input.Matrix
	x, u   *polytope.H
	// w is W in the form that it came in, or nil. wRows is its H-form, once that has been needed.
	w     polytope.Set
	wRows *polytope.H
}

func newPlant(ctx context.Context, s *System, o *Options) (p *plant, err error) {
	if s == nil {
		return nil, errs.Invalid("System is nil")
	}
	p = &plant{x: s.X, u: s.U}
	p.states, _ = input.Dims(s.A)
	if p.a, err = input.Read("A", s.A, input.Any, p.states); err != nil {
		return nil, err
	}
	if rows, _ := input.Dims(s.B); rows > 0 {
		p.b, err = input.Read("B", s.B, p.states, input.Any)
	} else if p.b = input.NewMatrix(p.states, 1); s.U != nil {
		err = errs.Invalid("U is given, and B is nil")
	}
	if err != nil {
		return nil, err
	}
	if p.x == nil {
		p.x = wholeSpace(p.states)
	}
	if p.u == nil {
		p.u = wholeSpace(p.b.Cols)
	}
	if err := errors.Join(checkDense("X", p.x, p.states), checkDense("U", p.u, p.b.Cols)); err != nil {
		return nil, err
	}
	if p.task, err = newTask(ctx, o, p.states); err != nil {
		return nil, err
	}
	p.Exact = false
	p.denoise()
	return p, p.readDisturbance(s.W)
}

// denoise clears the entries of A and B that are rounding errors, or modes that die within a step. A state has the same units
// at every step, which shows that such an entry is tiny in truth. A single projection would have to take it for a matter of units.
func (p *plant) denoise() {
	n := p.states
	pairs, err := p.x.Product(p.u)
	if err != nil {
		return // the first step reports it
	}
	s := rowsOf(pairs, nil)
	first := s.A.Rows
	for i := range n {
		s.A.Rows, s.A.Data, s.B = s.A.Rows+1, append(append(s.A.Data, p.a.Row(i)...), p.b.Row(i)...), append(s.B, 0)
		s.A.Row(first + i)[i] = max(math.Abs(p.a.At(i, i)), 1)
	}
	s = standard.Denoised(s)
	for i := range n {
		row := s.A.Row(first + i)
		if row[i] = p.a.At(i, i); math.Abs(row[i]) <= tol.Noise {
			row[i] = 0
		}
		copy(p.b.Row(i), row[copy(p.a.Row(i), row):])
	}
}

func (p *plant) readDisturbance(w polytope.Set) error {
	if w == nil || w == (*polytope.H)(nil) || w == (*polytope.V)(nil) || w == (*polytope.Zonotope)(nil) {
		return nil
	}
	if err := checkSet("W", w, p.states); err != nil {
		return err
	}
	lower, upper, err := polytope.BoundingBox(p.ctx, w, p.forSets())
	if err != nil {
		return err
	}
	if !input.AllFinite(lower) || !input.AllFinite(upper) {
		return errs.Invalid("W is empty or unbounded")
	}
	p.w = w
	return nil
}

// disturbanceRows returns the H-form of W.
func (p *plant) disturbanceRows() (_ *polytope.H, err error) {
	if p.wRows == nil {
		p.wRows, err = p.toH(p.w)
	}
	return p.wRows, err
}

func wholeSpace(dim int) *polytope.H {
	p, _ := polytope.Box(nil, slices.Repeat([]float64{math.Inf(1)}, dim)) // it fails for no positive dimension
	return p
}

// spectrum returns the least and the greatest magnitude of an eigenvalue of A.
func (p *plant) spectrum() (least, radius float64, err error) {
	var eigen mat.Eigen
	if !eigen.Factorize(p.a, mat.EigenNone) {
		return 0, 0, errs.Numerical("the eigenvalues of A did not converge")
	}
	least = math.Inf(1)
	for _, value := range eigen.Values(nil) {
		least, radius = min(least, cmplx.Abs(value)), max(radius, cmplx.Abs(value))
	}
	return least, radius, nil
}

func (p *plant) stepped() {
	p.stats.Steps++
	p.report()
}

// interrupted returns the last iterate with an error that has stopped the work, and nil with any other.
func (p *plant) interrupted(last *polytope.H, err error) (*polytope.H, error) {
	if !p.stopped(err) {
		last = nil
	}
	return last, err
}

// before returns the states in X from which some input leads into the target, whatever the disturbance.
func (p *plant) before(target *polytope.H) (_ *polytope.H, err error) {
	p.dynamic = true
	if p.w != nil {
		if target, err = polytope.PontryaginDifference(p.ctx, target, p.w, p.forSets()); err != nil {
			return nil, err
		}
	}
	p.steered = p.crosses(target)
	var both mat.Dense
	both.Augment(p.a, p.b)
	if target, err = target.Preimage(&both, nil); err != nil {
		return nil, errOverflow
	}
	pairs, err := p.x.Product(p.u)
	if err == nil {
		pairs, err = pairs.Intersect(target)
	}
	if err != nil {
		return nil, err
	}
	return p.leading(pairs, p.states)
}

// crosses reports whether the input clearly moves the state across an equality of a set.
func (p *plant) crosses(set *polytope.H) bool {
	normals, offsets := set.Equalities()
	for i := range offsets {
		for k := range p.b.Cols {
			if rate, size := hrep.Dot(normals.RawRowView(i), mat.Col(nil, k, p.b)); math.Abs(rate) > standard.Thin*size {
				return true
			}
		}
	}
	return false
}

// after returns the successors of the states of a set that are in X.
func (p *plant) after(set *polytope.H) (*polytope.H, error) {
	p.dynamic = true
	set, err := set.Intersect(p.x)
	if err != nil {
		return nil, err
	}
	terms := []term{{p.a, set}, {p.b, p.u}}
	if p.w != nil {
		w, err := p.disturbanceRows()
		if err != nil {
			return nil, err
		}
		terms = append(terms, term{identity(p.states), w})
	}
	return p.sum(make([]float64, p.states), terms...)
}
