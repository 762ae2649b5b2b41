package riccati

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/bnb"
	"github.com/hedra-go/hedra/internal/errs"
)

// Search is a branch and bound over the choices in time order (Gao 2009, §3.4). The
// bound of a node is its arrival cost joined with a reduced table.
type Search struct {
	*Problem
	bnb.Settings
	X0   []float64
	Mode int
	// Semidefinite reduces the table by SDPs, as Procedure 1 does, and not by pairs.
	Semidefinite bool
	Tolerance    float64
	MaxForms     int
	Progress     func(*Found)
}

// Found is the state of a search. Sequence is nil until there is one.
type Found struct {
	Sequence            []int
	Cost, Bound         float64
	Nodes, Forms, Steps int
	SDPs, Fallbacks     int
}

// A path is the first choices of a sequence, from last to first, so that paths share their start.
type path struct {
	choice int
	before *path
}

func (p *path) sequence() (sequence []int) {
	for ; p != nil; p = p.before {
		sequence = append(sequence, p.choice)
	}
	slices.Reverse(sequence)
	return sequence
}

type leaf struct {
	path *path
	cost float64
}

// maxWidth keeps the time to thin one set short.
const maxWidth = 256

// Run searches under ever wider tables. It gives each about the time that the next
// would take to build, so the work is within a factor of that under the best width.
func (s *Search) Run(ctx context.Context) (*Found, error) {
	found := &Found{Cost: math.Inf(1)}
	var table *Table
	for width := 1; ; width *= 4 {
		r := Reduction{Width: width, MaxForms: s.MaxForms, Workers: s.Workers}
		if s.Semidefinite {
			r.Width, r.Collapse = 0, func(_, size int) bool { return size > width }
		}
		p := *s.Problem
		if r.Width == 1 && p.Budget >= p.Horizon && !p.Endless {
			// Thinning to one form keeps only the least price, zero. The table then does not depend on the mode.
			p.Switching, p.Price = false, 0
		}
		wider, err := p.Tabulate(ctx, r)
		last := width >= maxWidth || table != nil && (errors.Is(err, errs.ErrLimit) || err == nil && wider.Forms <= table.Forms && width > 16)
		if err == nil {
			table = wider
			found.Forms, found.Steps, found.SDPs = table.Forms, found.Steps+table.Steps, found.SDPs+table.SDPs
			found.Fallbacks += table.Fallbacks
		} else if !last || !errors.Is(err, errs.ErrLimit) {
			return found, err
		}
		limit := (8+width/2)*table.Steps + 500*table.SDPs
		if last {
			limit = math.MaxInt
		}
		if s.MaxNodes > 0 && limit >= s.MaxNodes-found.Nodes {
			limit, last = max(s.MaxNodes-found.Nodes, 1), true
		}
		err = s.under(ctx, table, limit, found)
		if err == nil && found.Sequence == nil {
			err = errOverflow
		}
		if !errors.Is(err, errs.ErrLimit) {
			return found, err
		}
		if last || s.MaxNodes > 0 && found.Nodes >= s.MaxNodes {
			return found, errs.Limit("the search reached Options.MaxNodes, %d", s.MaxNodes)
		}
	}
}

// under searches with one table for about limit nodes.
func (s *Search) under(ctx context.Context, table *Table, limit int, found *Found) error {
	workers, before := make([]explorer, s.Workers), found.Nodes
	update := func(nodes int, bound float64) {
		found.Nodes, found.Bound = before+nodes, min(max(found.Bound, bound), found.Cost)
	}
	search := bnb.Search[*path, leaf]{
		Settings: bnb.Settings{Workers: s.Workers, MaxNodes: limit}, TaskBytes: 200,
		Explore: func(i int, t bnb.Task[*path]) (bnb.Outcome[*path, leaf], error) {
			e := &workers[i]
			e.Search, e.table, e.best = s, table, found.Cost
			if e.limit = min(limit, 4000) + s.Horizon; t.Node != nil {
				e.limit = min(limit/bnb.Round, 4000) + s.Horizon
			}
			return e.run(ctx, t)
		},
		Accept: func(l leaf) {
			if l.cost < found.Cost {
				found.Sequence, found.Cost = l.path.sequence(), l.cost
			}
		},
		Promising: func(t bnb.Task[*path]) bool { return t.Bound < found.Cost*(1-s.Tolerance) },
	}
	if s.Progress != nil {
		search.Progress = func(nodes int, bound float64) {
			update(nodes, bound)
			s.Progress(found)
		}
	}
	nodes, open, err := search.Run(ctx, bnb.Task[*path]{Bound: found.Bound})
	update(nodes, bnb.Least(open))
	for _, e := range workers {
		found.Steps += e.Steps
	}
	return err
}

// An explorer runs one task at a time.
type explorer struct {
	*Search
	Work
	table  *Table
	best   float64
	limit  int
	out    bnb.Outcome[*path, leaf]
	levels [][]child // by time
}

type child struct {
	Arrival
	state State
	bound float64
}

func (e *explorer) run(ctx context.Context, t bnb.Task[*path]) (bnb.Outcome[*path, leaf], error) {
	if e.out = (bnb.Outcome[*path, leaf]{}); e.levels == nil {
		e.levels = make([][]child, e.Horizon)
	}
	arrival, state := e.Arrive(&e.Work, e.X0, e.Mode, t.Node.sequence())
	err := e.explore(ctx, arrival, state, t.Node)
	return e.out, err
}

// Arrive returns the arrival and the state after some first choices.
func (p *Problem) Arrive(k *Work, x0 []float64, mode int, choices []int) (*Arrival, State) {
	arrival, spare, state := NewArrival(x0), &Arrival{}, State{0, p.Budget, mode}
	for t, choice := range choices {
		var price float64
		state, price = p.After(state, choice)
		k.Forward(spare, arrival, p.Stage(t, choice), price)
		arrival, spare = spare, arrival
	}
	return arrival, state
}

func (e *explorer) explore(ctx context.Context, arrival *Arrival, state State, at *path) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	e.out.Nodes++
	if e.levels[state.Time] == nil {
		e.levels[state.Time] = make([]child, e.Choices)
	}
	children := e.levels[state.Time][:0]
	for choice := range e.Choices {
		next, price := e.After(state, choice)
		if next.Budget < 0 {
			continue
		}
		children = children[:len(children)+1]
		c := &children[len(children)-1]
		e.Forward(&c.Arrival, arrival, e.Stage(state.Time, choice), price)
		c.state, c.bound = next, e.Total(&c.Arrival, e.table.Set(next))
	}
	slices.SortStableFunc(children, func(a, b child) int { return cmp.Or(cmp.Compare(a.bound, b.bound), b.state.Budget-a.state.Budget) })
	for i := range children {
		c := &children[i]
		if c.bound >= e.best*(1-e.Tolerance) {
			break
		}
		switch next := (&path{c.state.Mode, at}); {
		case c.state.Time == e.Horizon:
			e.best, e.out.Found = c.bound, append(e.out.Found[:0], leaf{next, c.bound})
		case e.out.Nodes >= e.limit:
			e.out.Open = append(e.out.Open, bnb.Task[*path]{Bound: c.bound, Node: next})
		default:
			if err := e.explore(ctx, &c.Arrival, c.state, next); err != nil {
				return err
			}
		}
	}
	return nil
}
