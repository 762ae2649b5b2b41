package projection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// HybridSystem is the constrained piecewise-affine system
//
//	x⁺ = A·x + B·u + Offset + w,  (x, u) in Where,  x in X,  u in U,  w in W,
//
// with the A, B, Offset and Where of one of its modes. The input, and the mode if several may be used, are chosen
// knowing x, and the disturbance w after that. A state in no mode has no successor.
type HybridSystem struct {
	// Modes has at least one mode. If every B is nil there is no input, and Where is a set of states.
	Modes []mplp.Mode
	// X and U are the constraints. A nil set is none.
	X, U *polytope.H
	// BinaryInputs lists the entries of u that are 0 or 1.
	BinaryInputs []int
	// W is as in [System].
	W polytope.Set
}

// ControllableUnion is [ControllableSet] for a hybrid system, and for a target that may be a *polytope.Union.
// The result is merged, as by [polytope.Union.Merge].
//
// A step takes one projection for each piece, mode and value of the binary inputs. The number of pieces can grow
// exponentially with the steps, and Options.MaxOutput caps their rows.
func ControllableUnion(ctx context.Context, s *HybridSystem, target polytope.Set, steps int, o *Options) (*polytope.Union, error) {
	h, err := newHybrid(ctx, s, o)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(checkSet("target", target, h.states), input.Count("steps", steps)); err != nil {
		return nil, err
	}
	set, choices, err := h.start(target)
	if err != nil {
		return nil, err
	}
	for done := range steps {
		if done == h.MaxSteps {
			return set, errs.Limit("the set still changes after %d of %d steps; raise Options.MaxSteps", done, steps)
		}
		next, err := h.stepInto(set, choices, h.states)
		if err != nil {
			return h.lastUnion(set, err)
		}
		if h.stepped(); slices.EqualFunc(set.Pieces(), next.Pieces(), identical) {
			break
		}
		set = next
	}
	return set, nil
}

// ControlInvariantUnion is [ControlInvariantSet] for a hybrid system: it returns, merged, the states from which some
// inputs and modes keep s in X for ever, whatever the disturbance. Its steps are those of [ControllableUnion].
// With ErrLimit or ctx's error it returns the last set, which contains the answer and is not invariant.
func ControlInvariantUnion(ctx context.Context, s *HybridSystem, o *Options) (*polytope.Union, error) {
	h, err := newHybrid(ctx, s, o)
	if err != nil {
		return nil, err
	}
	set, choices, err := h.start(h.x)
	if err != nil {
		return nil, err
	}
	for range h.MaxSteps {
		next, err := h.stepInto(set, choices, h.states)
		if err != nil {
			return h.lastUnion(set, err)
		}
		h.stepped()
		same, err := set.Subset(ctx, next, h.forUnions())
		if err != nil {
			return h.lastUnion(next, err)
		}
		if set = next; same {
			return set, nil
		}
	}
	return set, errs.Limit("the set still shrinks after %d steps; raise Options.MaxSteps", h.MaxSteps)
}

// hybrid is a task with a checked copy of a HybridSystem. Its plant has the constraints and the disturbance.
type hybrid struct {
	*plant
	modes  []mode
	binary []int
}

// mode is a checked copy of an mplp.Mode. Its plant has A and B.
type mode struct {
	*plant
	offset []float64
	where  *polytope.H
}

// choice is a mode with values for the binary inputs, as a map from some coordinates that end in u.
type choice struct {
	mode    *mode
	allowed *polytope.H
	next    mat.Matrix
	offset  []float64
}

func newHybrid(ctx context.Context, s *HybridSystem, o *Options) (h *hybrid, err error) {
	if s == nil {
		return nil, errs.Invalid("HybridSystem is nil")
	}
	if len(s.Modes) == 0 {
		return nil, errs.Invalid("Modes is empty")
	}
	h = &hybrid{binary: slices.Compact(slices.Sorted(slices.Values(s.BinaryInputs)))}
	states, _ := input.Dims(s.Modes[0].A)
	inputs := columns(s.Modes[0].B)
	for i, given := range s.Modes {
		if err := checkMode(fmt.Sprintf("Modes[%d].", i), given, states, inputs); err != nil {
			return nil, err
		}
	}
	for i, j := range s.BinaryInputs {
		if j < 0 || j >= inputs {
			return nil, errs.Invalid("BinaryInputs[%d] is %d, and there are %d inputs", i, j, inputs)
		}
	}
	if h.plant, err = newPlant(ctx, &System{A: s.Modes[0].A, B: s.Modes[0].B, X: s.X, U: s.U, W: s.W}, o); err != nil {
		return nil, err
	}
	for _, given := range s.Modes {
		m := mode{offset: make([]float64, states), where: cmp.Or(given.Where, wholeSpace(states+inputs))}
		copy(m.offset, given.Offset)
		if m.plant, err = newPlant(ctx, &System{A: given.A, B: given.B, X: s.X, U: s.U}, o); err == nil && inputs == 0 {
			m.where, err = m.where.Product(m.u)
		}
		if err != nil {
			return nil, err
		}
		h.modes = append(h.modes, m)
	}
	return h, nil
}

func checkMode(prefix string, m mplp.Mode, states, inputs int) error {
	if _, err := input.Read(prefix+"A", m.A, cmp.Or(states, input.Any), states); err != nil {
		return err
	}
	if inputs == 0 && given(m.B) {
		return errs.Invalid("%sB is given, and Modes[0].B is nil", prefix)
	}
	if _, err := input.Read(prefix+"B", m.B, states, inputs); err != nil && inputs > 0 {
		return err
	}
	if err := input.Vector(prefix+"Offset", m.Offset, states); err != nil && m.Offset != nil {
		return err
	}
	if m.Where != nil {
		return checkSet(prefix+"Where", m.Where, states+inputs)
	}
	return nil
}

// forUnions returns the options for an operation on unions, during which Progress is still called.
func (h *hybrid) forUnions() *polytope.Options {
	o := h.forSets()
	o.Progress = func(polytope.Progress) { h.report() }
	return o
}

// lastUnion returns the last iterate with an error that has stopped the work, and nil with any other.
func (h *hybrid) lastUnion(last *polytope.Union, err error) (*polytope.Union, error) {
	if !h.stopped(err) {
		last = nil
	}
	return last, err
}

func (h *hybrid) merged(dim int, pieces ...*polytope.H) (*polytope.Union, error) {
	u, err := polytope.NewUnion(dim, pieces...)
	if err != nil {
		return nil, err
	}
	return u.Merge(h.ctx, h.forUnions())
}

// start returns a set as a merged union, and the choices on (x, u).
func (h *hybrid) start(s polytope.Set) (set *polytope.Union, choices []choice, err error) {
	limits, err := h.x.Product(h.u)
	if err != nil {
		return nil, nil, err
	}
	for i := range h.modes {
		m, both := &h.modes[i], new(mat.Dense)
		both.Augment(m.a, m.b)
		if choices, err = h.addChoices(choices, choice{m, limits, both, m.offset}); err != nil {
			return nil, nil, err
		}
	}
	if u, ok := s.(*polytope.Union); ok {
		set, err = u.Merge(h.ctx, h.forUnions())
		return set, choices, err
	}
	p, err := h.minimal(s)
	if err == nil {
		set, err = h.merged(h.states, p)
	}
	return set, choices, err
}

// addChoices appends c within its mode's Where, once for each value of the binary inputs that it allows.
func (h *hybrid) addChoices(choices []choice, c choice) ([]choice, error) {
	dim, inputs := c.allowed.Dim(), h.b.Cols
	pair := mat.NewDense(h.states+inputs, dim, nil)
	put(pair, 0, 0, identity(h.states))
	put(pair, h.states, dim-inputs, identity(inputs))
	where, err := c.mode.where.Preimage(pair, nil)
	if err == nil {
		where, err = c.allowed.Intersect(where)
	}
	if err != nil {
		return nil, err
	}
	var fix func(allowed *polytope.H, binary []int) error
	fix = func(allowed *polytope.H, binary []int) error {
		if empty, err := allowed.IsEmpty(h.ctx, h.forSets()); empty || err != nil {
			return err
		}
		if len(binary) == 0 {
			c.allowed = allowed
			if choices = append(choices, c); len(choices) > h.job.Limit/rowCount(allowed) {
				return errs.Limit("the modes and the values of the binary inputs take more than %d rows; raise Options.MaxOutput", h.job.Limit)
			}
			return nil
		}
		entry := mat.NewDense(1, dim, nil)
		entry.Set(0, dim-inputs+binary[0], 1)
		for _, value := range [...]float64{0, 1} {
			fixed, err := allowed.WithEqualities(entry, []float64{value})
			if err == nil {
				err = fix(fixed, binary[1:])
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	err = fix(where, h.binary)
	return choices, err
}

// rowCount returns what a set counts for against MaxOutput.
func rowCount(p *polytope.H) int { return max(p.NumEqualities()+p.NumInequalities(), 1) }

// stepInto returns the values of the first dim coordinates from which some choice and input lead into the target, whatever the disturbance.
func (h *hybrid) stepInto(target *polytope.Union, choices []choice, dim int) (_ *polytope.Union, err error) {
	if h.w != nil {
		if target, err = target.PontryaginDifference(h.ctx, h.w, h.forUnions()); err != nil {
			return nil, err
		}
	}
	targets := target.Pieces()
	var pieces []*polytope.H
	var rows int
	var counting sync.Mutex // guards rows and the counters of h
	for _, c := range choices {
		found := make([]*polytope.H, len(targets))
		err := parallel.For(h.ctx, h.Workers, len(targets), func(worker, i int) error {
			o := h.Options
			if o.Progress = nil; len(targets) > 1 {
				o.Workers = 1
			}
			t, err := newTask(h.ctx, &o, dim)
			if err == nil {
				found[i], err = c.sources(t, targets[i], dim)
			}
			if err != nil {
				return err
			}
			counting.Lock()
			defer counting.Unlock()
			if h.count(t.work()); worker == 0 {
				h.report()
			}
			if rows += rowCount(found[i]); rows > h.job.Limit {
				return errs.Limit("the pieces have more than %d rows; raise Options.MaxOutput", h.job.Limit)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, found...)
	}
	return h.merged(dim, pieces...)
}

// count adds the work of one projection to that of h.
func (h *hybrid) count(work Stats) {
	h.job.LPs, h.job.Pivots = h.job.LPs+work.LPs, h.job.Pivots+work.Pivots
	h.stats.Restarts, h.stats.ExactFallbacks = h.stats.Restarts+work.Restarts, h.stats.ExactFallbacks+work.ExactFallbacks
}

// sources returns the values of the first dim coordinates from which c can lead into a convex target.
func (c choice) sources(t *task, target *polytope.H, dim int) (*polytope.H, error) {
	t.dynamic, t.steered = true, target.Dim() == c.mode.states && c.mode.crosses(target)
	set, err := target.Preimage(c.next, c.offset)
	if err != nil {
		return nil, errOverflow
	}
	if set, err = c.allowed.Intersect(set); err != nil {
		return nil, err
	}
	return t.leading(set, dim)
}
