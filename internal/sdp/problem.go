// Package sdp solves block-diagonal semidefinite programs by a primal-dual
// interior-point method: the HKM direction with Mehrotra's predictor and
// corrector, from an infeasible start. The pair of problems is that of SDPA:
//
//	primal: minimise c·x        subject to X = Σ x_i F_i − F_0 ⪰ 0
//	dual:   maximise F_0•Y      subject to F_i•Y = c_i, Y ⪰ 0
//
// A solution is feasible only to a tolerance. Whoever takes a bound from one must
// check it, with Problem.Margin or by repairing the point.
//
// X is called the slack. Each iteration solves one linear system in x, whose matrix is
// the Schur complement (schur.go). Read problem.go first, then solve.go.
package sdp

import (
	"cmp"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
)

// Constant is the Variable of an entry of F_0.
const Constant = -1

// Entry is an entry of a block of F_i, and stands for its mirror image too.
// Entries at one place add up. Indices start at 0.
type Entry struct {
	Variable, Block, Row, Col int
	Value                     float64
}

// Problem is a semidefinite program.
type Problem struct {
	C []float64
	// Blocks holds the order of each block. An order of -n is a linear block:
	// a diagonal one with n entries.
	Blocks  []int
	Entries []Entry
}

// AddBlock appends a block of the given order and returns its index.
func (p *Problem) AddBlock(order int) int {
	p.Blocks = append(p.Blocks, order)
	return len(p.Blocks) - 1
}

// Add adds value·x[variable], or just value for Constant, to an entry of X and
// to its mirror image.
func (p *Problem) Add(variable, block, row, col int, value float64) {
	if variable == Constant {
		value = -value
	}
	if value != 0 {
		p.Entries = append(p.Entries, Entry{variable, block, row, col, value})
	}
}

// Margin returns the least eigenvalue of X at x, computed from the data. The point
// is feasible if that is positive by more than rounding.
func (p *Problem) Margin(x []float64) (float64, error) {
	blocks, size, err := p.compile()
	if err != nil {
		return 0, err
	}
	if err := input.Vector("x", x, len(p.C)); err != nil {
		return 0, err
	}
	slack, margin := make([]float64, size), math.Inf(1)
	for _, b := range blocks {
		b.constant.addTo(b.of(slack), b.n, -1)
		for _, t := range b.terms {
			t.addTo(b.of(slack), b.n, x[t.variable])
		}
		least, _ := spd.Extremes(b.of(slack), b.n)
		margin = min(margin, least)
	}
	return margin, nil
}

// A term is one block of one F_i, with both triangles, sorted by row.
type term struct {
	variable int
	cells    []cell
}

type cell struct {
	row, col int
	value    float64
}

func (t term) addTo(a []float64, n int, f float64) {
	for _, c := range t.cells {
		a[c.row*n+c.col] += f * c.value
	}
}

func (t term) dot(a []float64, n int) (sum float64) {
	for _, c := range t.cells {
		sum += c.value * a[c.row*n+c.col]
	}
	return sum
}

// A block is dense. A linear block becomes as many blocks of order 1.
type block struct {
	n, offset int
	constant  term
	terms     []term // the densest first
}

// of returns the block's part of a block-diagonal matrix.
func (b *block) of(a []float64) []float64 { return a[b.offset : b.offset+b.n*b.n] }

// compile checks p, and returns its blocks and their number of entries.
func (p *Problem) compile() (blocks []*block, size int, err error) {
	if p == nil || len(p.C) == 0 || len(p.Blocks) == 0 {
		return nil, 0, errs.Invalid("the SDP has no variable or no block")
	}
	m := float64(len(p.C))
	if err := cmp.Or(input.Vector("C", p.C, len(p.C)), input.Size("the Schur complement", m, m)); err != nil {
		return nil, 0, err
	}
	first := make([]int, len(p.Blocks))
	for k, order := range p.Blocks {
		if order == 0 {
			return nil, 0, errs.Invalid("Blocks[%d] is 0", k)
		}
		n := max(order, 1)
		if err := input.Size("the SDP", float64(size)+math.Abs(float64(order))*float64(n), 1); err != nil {
			return nil, 0, err
		}
		first[k] = len(blocks)
		for range max(-order, 1) {
			blocks = append(blocks, &block{n: n, offset: size})
			size += n * n
		}
	}
	entries := make([]Entry, 0, 2*len(p.Entries))
	for i, e := range p.Entries {
		if e.Block < 0 || e.Block >= len(p.Blocks) || e.Variable < Constant || e.Variable >= len(p.C) || !input.Finite(e.Value) {
			return nil, 0, errs.Invalid("Entries[%d] is %v", i, e)
		}
		order := p.Blocks[e.Block]
		if min(e.Row, e.Col) < 0 || max(e.Row, e.Col) >= max(order, -order) || order < 0 && e.Row != e.Col {
			return nil, 0, errs.Invalid("Entries[%d] is outside its block", i)
		}
		if e.Block = first[e.Block]; order < 0 {
			e.Block, e.Row, e.Col = e.Block+e.Row, 0, 0
		}
		if entries = append(entries, e); e.Row != e.Col {
			e.Row, e.Col = e.Col, e.Row
			entries = append(entries, e)
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int {
		return cmp.Or(a.Block-b.Block, a.Variable-b.Variable, a.Row-b.Row, a.Col-b.Col)
	})
	for _, e := range entries {
		b := blocks[e.Block]
		t := &b.constant
		if e.Variable != Constant {
			if len(b.terms) == 0 || b.terms[len(b.terms)-1].variable != e.Variable {
				b.terms = append(b.terms, term{variable: e.Variable})
			}
			t = &b.terms[len(b.terms)-1]
		}
		t.cells = append(t.cells, cell{e.Row, e.Col, e.Value})
	}
	for _, b := range blocks {
		slices.SortStableFunc(b.terms, func(s, t term) int { return len(t.cells) - len(s.cells) })
	}
	return blocks, size, nil
}
