package setups

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
)

// maxPieces caps the pieces of the curves of one pass, at 40 bytes each, and maxLinks its patterns, at 8.
const maxPieces, maxLinks = 1 << 22, 1 << 24

// A link is a pattern: that of its parent, and one more open period. Link 0 has none.
type link struct{ parent, period int32 }

// pass solves the models' problem, and returns its best pattern and its least cost.
// A backward pass is a forward one in which the state is minus the amount made.
func (s *search) pass(ctx context.Context, backward bool) (open []bool, bound float64, err error) {
	n := len(s.Setup)
	// keeping returns the model of a node's state.
	keeping := func(node int) []piece {
		if node == 0 {
			return []piece{{}}
		}
		if backward {
			return mirrored(s.keeping[node-1].pieces())
		}
		return s.keeping[node-1].pieces()
	}
	node, step := 0, 1
	if backward {
		node, step = n, -1
	}
	last, links, held := s.curves, []link{{}}, 0
	s.curves = make([]curve, n+1)
	c := curve{points: keeping(node)}
	for range n {
		s.curves[node] = c
		period := min(node, node+step)
		node += step
		model := keeping(node)
		if c, err = s.produce(ctx, c, period, model[len(model)-1].to, &links); err != nil {
			return nil, 0, err
		}
		if last != nil { // those curves include this node's cost, and c does not yet
			c.prune(curve{mirrored(last[node].lines), mirrored(last[node].points)}, s.cost+resolved*s.size, 2*s.slack)
			last[node] = curve{}
		}
		c = c.plus(model, s.slack)
		if held += len(c.lines) + len(c.points); held > s.room || len(links) > maxLinks {
			return nil, 0, errs.Limit("the search for set-ups needs more than %d pieces of cost curves: plan fewer periods at a time, or limit Storage", s.room)
		}
	}
	s.curves[node] = c
	if len(c.points) == 0 {
		// The best plan so far is within the limit of the pruning, so it can't have been dropped on its merits.
		return nil, 0, errs.Numerical("the search for set-ups has lost its best plan to rounding")
	}
	open = make([]bool, n)
	for i, setup := range s.Setup {
		open[i] = setup == 0
	}
	for at := c.points[0].pattern; at != 0; at = links[at].parent {
		open[links[at].period] = true
	}
	return open, c.points[0].value, s.err
}

// produce returns the curve after a period, as far as limit: the lesser of staying closed and of opening.
// The pieces of one pattern form a convex function, so each run of them is convolved with the model of production.
func (s *search) produce(ctx context.Context, c curve, period int, limit float64, links *[]link) (next curve, err error) {
	m, setup := &s.making[period], s.Setup[period]
	model := m.pieces()
	// Envelopes are merged as in a merge sort: stack[k] is that of 2^k lists, or nil.
	var stack [][]piece
	push := func(lines []piece) {
		k := 0
		for ; k < len(stack) && stack[k] != nil; k++ {
			lines, stack[k] = lower(stack[k], lines), nil
		}
		if k == len(stack) {
			stack = append(stack, nil)
		}
		stack[k] = lines
	}
	opened := func(run []piece) {
		pattern := run[0].pattern
		if setup > 0 {
			pattern, *links = int32(len(*links)), append(*links, link{pattern, int32(period)})
		}
		if sum := convolve(run, model, setup, limit, pattern); sum[0].from == sum[0].to {
			next.points = append(next.points, sum[0])
		} else {
			push(sum)
		}
	}
	for k := range c.points {
		opened(c.points[k : k+1])
	}
	for lines := c.lines; len(lines) > 0; {
		if err := ctx.Err(); err != nil {
			return next, err
		}
		end := 1
		for end < len(lines) && lines[end].pattern == lines[0].pattern && lines[end].from == lines[end-1].to {
			end++
		}
		opened(lines[:end])
		lines = lines[end:]
	}
	for _, lines := range stack {
		next.lines = lower(lines, next.lines)
	}
	if idle := m.cost(0); setup > 0 && !math.IsInf(idle, 1) {
		closed := curve{slices.Clone(c.lines), slices.Clone(c.points)}
		for _, pieces := range [2][]piece{closed.lines, closed.points} {
			for k := range pieces {
				pieces[k].value += idle
			}
		}
		next.lines, next.points = lower(closed.lines, next.lines), append(closed.points, next.points...)
	}
	next.tidy()
	return next, ctx.Err()
}
