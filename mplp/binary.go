package mplp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// The explicit solution of a problem with binary variables comes from branch and bound, with functions of θ for
// bounds. A node fixes some of the variables and lets the rest lie between 0 and 1. Its regions in which all
// come out whole are solutions. It is split on a variable only where the other regions may still beat those.

// relaxation checks p, and returns it with its binary variables between 0 and 1, and the list of those.
func (p *Problem) relaxation() (*task, []int, error) {
	if p == nil {
		_, err := p.task()
		return nil, nil, err
	}
	convex := *p
	convex.Binary = nil
	t, err := convex.task()
	if err != nil {
		return nil, nil, err
	}
	binary, err := readIndices("Binary", p.Binary, len(t.C))
	for _, j := range binary {
		t.limit(j, 1, 1)
		t.limit(j, -1, 0)
	}
	// The rows of the domain count as the problem's own from here on, since those must come first.
	if binary != nil {
		t.layout.own = t.layout.total
	}
	return t, binary, err
}

// limit adds the row sign·y_j ≤ bound.
func (t *task) limit(j int, sign, bound float64) {
	row := make([]float64, t.Rows.Cols)
	row[j] = sign
	t.layout.add(t.Program.Program, row, bound, false)
}

// clone returns a task whose rows can be added to.
func (t *task) clone() *task {
	c, program := *t, *t.Program.Program
	program.Rows.Data, program.B = slices.Clip(program.Rows.Data), slices.Clip(program.B)
	c.Program.Program, c.layout.origins = &program, slices.Clip(c.layout.origins)
	return &c
}

// binaryTree is that search.
type binaryTree struct {
	*brancher
	binary   []int
	form     [][]twofold.Number
	frame    hybrid.Frame
	envelope *hybrid.Envelope
	// unbounded is the error of a node with all variables fixed whose cost has no lower bound.
	unbounded error
}

func (p *Problem) solveBinary(ctx context.Context, o *Options) (*Solution, error) {
	t, binary, err := p.relaxation()
	if err != nil {
		return nil, err
	}
	brancher, err := newBrancher(ctx, o, len(t.C), t.Rows.Cols-len(t.C))
	if err != nil {
		return nil, err
	}
	b := &binaryTree{brancher: brancher, binary: binary}
	for i := range t.Form.Rows {
		b.form = append(b.form, twofold.Of(append(t.Form.Row(i), 0)))
	}
	if b.form != nil {
		b.form = append(b.form, make([]twofold.Number, t.Form.Rows+1))
	}
	switch err := b.visit(ctx, t, nil, map[int]float64{}); {
	case err != nil:
		return nil, err
	case b.envelope != nil && b.envelope.Len() > 0:
		return b.finish(ctx, b.frame, b.envelope.Pieces(), [][]int{nil})
	case b.unbounded != nil:
		return nil, b.unbounded
	}
	return nil, errNoChoice
}

// visit searches the node with some variables fixed, within a bound on θ.
func (b *binaryTree) visit(ctx context.Context, root *task, within hybrid.Bound, fixed map[int]float64) error {
	t, n := root.clone(), len(root.C)
	for _, j := range b.binary {
		if value, ok := fixed[j]; ok {
			t.limit(j, 1-2*value, 0-value)
		}
	}
	t.layout.own = t.layout.total
	for function := range slices.Chunk(within, t.Rows.Cols-n+1) {
		t.layout.add(t.Program.Program, append(make([]float64, n), function[:len(function)-1]...), -function[len(function)-1], false)
	}
	node, err := b.solve(ctx, branchTask{task: t, quadratic: root.complementary(), linear: t.C, form: func() [][]twofold.Number { return b.form }, keep: n}, b.settings.Workers)
	var split int
	switch {
	case errors.Is(err, ErrInfeasible):
		return b.count(node.stats, b.stats.Regions)
	case errors.Is(err, ErrUnbounded) && len(fixed) == len(b.binary):
		b.unbounded = err
		return nil
	case errors.Is(err, ErrUnbounded):
		// So is every feasible node below, and it remains to find one.
		split = b.binary[slices.IndexFunc(b.binary, func(j int) bool { _, ok := fixed[j]; return !ok })]
	case err != nil:
		return err
	default:
		if split, within, err = b.settle(ctx, node, fixed); split < 0 || err != nil {
			return err
		}
	}
	defer delete(fixed, split)
	for _, value := range [...]float64{0, 1} {
		if fixed[split] = value; err == nil && (b.unbounded == nil || root.Form.Rows > 0) {
			err = b.visit(ctx, root, within, fixed)
		}
	}
	return err
}

// settle takes in the regions of a node that are whole. It returns a variable to split on and where to do so, or -1.
func (b *binaryTree) settle(ctx context.Context, node branch, fixed map[int]float64) (split int, within hybrid.Bound, err error) {
	if b.envelope == nil {
		b.frame = hybrid.NewFrame(node.Pieces, node.unit)
		b.envelope = hybrid.NewEnvelope(b.frame)
	}
	var whole, rest []*hybrid.Piece
	votes := make([]int, len(b.binary))
	for _, piece := range node.Pieces {
		fractional := false
		for k, j := range b.binary {
			value, ok := fixed[j]
			if !ok {
				value, ok = b.constant(piece, j)
			}
			if ok {
				setConstant(piece, j, value)
			} else {
				votes[k], fractional = votes[k]+1, true
			}
		}
		if fractional {
			rest = append(rest, piece)
		} else {
			whole = append(whole, piece)
		}
	}
	if err := b.envelope.Add(ctx, hybrid.Branch{Pieces: whole, Quadratic: node.Quadratic}); err != nil {
		return -1, nil, err
	}
	within, open, err := b.envelope.Contenders(ctx, hybrid.Branch{Pieces: rest, Quadratic: node.Quadratic})
	if err == nil {
		err = b.count(node.stats, b.envelope.Len())
	}
	if !open {
		return -1, nil, err
	}
	return b.binary[slices.Index(votes, slices.Max(votes))], within, err
}

// constant returns the value of a variable, and reports whether that is 0 or 1 all over a piece, to the engines' precision.
func (b *binaryTree) constant(p *hybrid.Piece, j int) (float64, bool) {
	function := p.Law[j*(len(p.Seed)+1):]
	value := locate.Evaluate(function, p.Seed)
	miss := math.Abs(value - math.Round(value))
	for k, scale := range b.frame.Scale {
		miss += math.Abs(function[k]) * scale
	}
	return math.Round(value) + 0, miss <= tol.Region
}
