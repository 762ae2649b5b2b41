package riccati

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
)

// Problem is to choose one of some stages at each time. Some choices are events,
// which are limited in number and have a price.
type Problem struct {
	Horizon, States, Choices int
	Stage                    func(t, choice int) *Stage
	// Switching says that an event is a choice other than the last one, the mode.
	// Otherwise it is any choice but 0.
	Switching bool
	// Budget is the most events. From the horizon up it is no limit.
	Budget int
	Price  float64
	// Final returns the forms whose least is the cost at the horizon, given whether
	// another event is allowed. They may depend on the mode only if Switching.
	Final func(mode int, spare bool) []*Form
	// Endless says that events after the horizon count against the budget too.
	Endless bool
}

var errOverflow = errs.Numerical("a cost overflows")

// State is what a choice depends on, besides x.
type State struct{ Time, Budget, Mode int }

// Event reports whether a choice is an event in the given mode.
func (p *Problem) Event(mode, choice int) bool {
	if p.Switching {
		return choice != mode
	}
	return choice != 0
}

// After returns the state after a choice, in which the budget may be negative, and the price paid.
func (p *Problem) After(s State, choice int) (State, float64) {
	if p.Event(s.Mode, choice) {
		return State{s.Time + 1, s.Budget - 1, choice}, p.Price
	}
	return State{s.Time + 1, s.Budget, choice}, 0
}

// Table holds for each state a set of forms, whose least is the cost-to-go or a bound on it.
type Table struct {
	*Problem
	// every says that the table serves all budgets, and not just what the plans from
	// Problem.Budget at time 0 can have left.
	every bool
	sets  [][][]*Form // by time, then by level and mode
	Forms int
	Work
}

// Reduction says how a table is built.
type Reduction struct {
	// Every asks for all budgets up to Problem.Budget at all times.
	Every bool
	// Width, unless 0, is the size to which each set is thinned.
	Width int
	// Collapse, if not nil, says whether a set of that time and size is replaced by one form from an SDP.
	Collapse func(t, size int) bool
	// From is the first time that is needed.
	From     int
	MaxForms int
	Workers  int
	Progress func(forms int)
}

// Modes returns the number of modes that the cost-to-go depends on.
func (p *Problem) Modes() int {
	if p.Switching {
		return p.Choices
	}
	return 1
}

// levels returns the range of budgets that differ at time t. The highest stands for all above it.
func (b *Table) levels(t int) (lo, hi int) {
	if hi = b.Horizon - t; b.Endless {
		hi++
	}
	if hi = min(hi, b.Budget); b.every {
		return 0, hi
	}
	return min(max(b.Budget-t, 0), hi), hi
}

// Set returns the forms of a state.
func (b *Table) Set(s State) []*Form {
	lo, hi := b.levels(s.Time)
	return b.sets[s.Time][(min(s.Budget, hi)-lo)*b.Modes()+s.Mode%b.Modes()]
}

// Tabulate runs the dynamic program of Gao (2009, Theorems 2.3 and 3.3), or with a
// reduction that of Procedure 1.
func (p *Problem) Tabulate(ctx context.Context, r Reduction) (*Table, error) {
	b, modes := &Table{Problem: p, every: r.Every, sets: make([][][]*Form, p.Horizon+1)}, p.Modes()
	work := make([]Work, max(r.Workers, 1))
	for t, size := p.Horizon, 0; t >= r.From; t-- {
		lo, hi := b.levels(t)
		if b.Forms+(hi-lo+1)*modes+size*p.Choices > r.MaxForms {
			return nil, errs.Limit("the cost-to-go at time %d needs more than Options.MaxForms, %d", t, r.MaxForms)
		}
		workers := 1
		if size > 64 {
			workers = len(work)
		}
		stepped, err := b.stepAll(ctx, t, workers, work)
		if err != nil {
			return nil, err
		}
		sets := make([][]*Form, (hi-lo+1)*modes)
		err = parallel.For(ctx, workers, len(sets), func(worker, i int) (err error) {
			s := State{t, lo + i/modes, i % modes}
			if t == p.Horizon {
				sets[i] = p.Final(s.Mode, s.Budget > 0)
				return nil
			}
			sets[i], err = b.gather(ctx, &work[worker], s, stepped, r)
			return err
		})
		if err != nil {
			return nil, err
		}
		b.sets[t], size = sets, 0
		for _, set := range sets {
			size += len(set)
		}
		if b.Forms += size; r.Progress != nil {
			r.Progress(b.Forms)
		}
	}
	for _, k := range work {
		b.Steps, b.SDPs, b.Fallbacks = b.Steps+k.Steps, b.SDPs+k.SDPs, b.Fallbacks+k.Fallbacks
	}
	return b, nil
}

// stepAll takes each set of time t+1 back through each choice that leads to it.
// The result is indexed by level and choice.
func (b *Table) stepAll(ctx context.Context, t, workers int, work []Work) ([][]*Form, error) {
	if t == b.Horizon {
		return nil, nil
	}
	lo, hi := b.levels(t + 1)
	stepped := make([][]*Form, (hi-lo+1)*b.Choices)
	return stepped, parallel.For(ctx, workers, len(stepped), func(worker, i int) error {
		choice := i % b.Choices
		set := b.Set(State{t + 1, lo + i/b.Choices, choice})
		stepped[i] = make([]*Form, 0, len(set))
		for _, f := range set {
			l := work[worker].Back(b.Stage(t, choice), f.L)
			if !input.AllFinite(l.Data) {
				return errOverflow
			}
			g := NewForm(l, f.Constant)
			g.Choice, g.Next = choice, f
			stepped[i] = append(stepped[i], g)
		}
		return nil
	})
}

// gather returns the set of a state.
func (b *Table) gather(ctx context.Context, k *Work, s State, stepped [][]*Form, r Reduction) (set []*Form, err error) {
	lo, hi := b.levels(s.Time + 1)
	for choice := range b.Choices {
		next, price := b.After(s, choice)
		if next.Budget < 0 {
			continue
		}
		for _, f := range stepped[(min(next.Budget, hi)-lo)*b.Choices+choice] {
			if price > 0 {
				priced := *f
				priced.Constant += price
				f = &priced
			}
			if set = k.insert(set, f); len(set) > 64 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
		}
	}
	if b.States == 2 && len(set) > max(r.Width, 4) {
		if set, err = envelope(ctx, set); err != nil {
			return nil, err
		}
	}
	if r.Collapse != nil && len(set) > 1 && r.Collapse(s.Time, len(set)) {
		f, err := k.widest(ctx, set)
		return []*Form{f}, err
	}
	if r.Width > 0 {
		set = k.thin(set, r.Width)
	}
	return set, nil
}

// Least returns the first form of a set that is least at x, and its value.
func Least(set []*Form, x []float64) (best *Form, least float64, err error) {
	least = math.Inf(1)
	for _, f := range set {
		if v := f.At(x); v < least {
			best, least = f, v
		}
	}
	if best == nil || !trusted(Value(best.L, x), x) {
		err = errOverflow
	}
	return best, least, err
}

// Sequence returns the choices that achieve a form of an exact table.
func (f *Form) Sequence() (sequence []int) {
	for ; f.Next != nil; f = f.Next {
		sequence = append(sequence, f.Choice)
	}
	return sequence
}
