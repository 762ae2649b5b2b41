package cone

import (
	"cmp"
	"context"
	"math/big"
	"slices"
	"sync"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/simplex"
)

// corner is the tableau of one basis of a basisTree, in one arithmetic. Rows are numbered as the tree's
// forms, and edge p is the one that leaves row p of the basis.
type corner interface {
	// load moves to a basis.
	load(basis []int32) error
	// zeros appends the rows outside the basis that are zero on the ray, and reports whether none is negative.
	zeros(dst []int32) (_ []int32, feasible bool)
	// sign returns that of the rate of a row, which is outside the basis, along an edge.
	sign(row int32, p int) int
	// end returns the row that ends an edge of the perturbed polytope, or -1 if none does.
	end(p int) int32
	// signAfter returns what sign(row, q) is at the far end of edge p, which the row end ends.
	signAfter(row int32, q int, end int32, p int) int
	// vector returns the ray.
	vector() Vector
	// doubt returns exact.ErrUncertain if the basis needs a longer arithmetic, and ctx's error if that has cut it short.
	doubt() error
}

// arithmetics is the forms of a basisTree as each kind of corner reads them.
type arithmetics struct {
	words        [][]int64               // nil if an entry is too long
	models       []func() *simplex.Model // filtered, then in integers
	perturbation []simplex.Objective
}

func (t *basisTree) newArithmetics() (a arithmetics) {
	const wordBits = 61
	for _, form := range t.forms {
		if form.size > wordBits {
			a.words = nil
			break
		}
		z, row := form.Integers(), make([]int64, t.dim)
		for j := range row {
			row[j] = z[j].Int64()
		}
		a.words = append(a.words, divideOut(row))
	}

	// The model's floats are never read, since every dictionary of it is exact.
	m := new(simplex.Model)
	m.Shape(len(t.forms), t.dim)
	for k := range m.Lower {
		m.Free(k)
	}
	for i := range t.rows {
		m.Lower[t.dim+i], a.perturbation = 0, append(a.perturbation, simplex.Objective{Var: t.dim + i})
	}
	slices.SortFunc(a.perturbation, func(x, y simplex.Objective) int { return t.rank[x.Var-t.dim] - t.rank[y.Var-t.dim] })
	m.Lower[t.dim+len(t.rows)], m.Upper[t.dim+len(t.rows)] = 1, 1
	p := &program{floats: m}
	p.setRationals(func() *exact.Model {
		e := exact.NewModel(make([]*big.Rat, t.dim), make([]*big.Rat, t.dim))
		for i, form := range t.forms {
			e.AddVector(exact.Vector{Num: form.Integers(), Den: power(form.size)}, exact.Rat(m.Lower[t.dim+i]), exact.Rat(m.Upper[t.dim+i]))
		}
		return e
	})
	// A dictionary loads a Selection into the storage that it has, where any other source makes a new tableau.
	filtered := sync.OnceValue(func() *simplex.Model {
		reusing, start := *m, p.filtered().Exact.NewTableau(make([]int, m.Cols), make([]float64, m.Cols))
		reusing.Exact = &exact.Selection{From: start, Rows: upTo[int](m.Rows), Cols: upTo[int](m.Cols)}
		return &reusing
	})
	a.models = []func() *simplex.Model{filtered, p.literal}
	return a
}

func (t *basisTree) newScout(ctx context.Context) *scout {
	s := &scout{basisTree: t}
	if t.words != nil {
		s.corners = append(s.corners, &wordCorner{tree: t})
	}
	for _, model := range t.models {
		s.corners = append(s.corners, &dictionaryCorner{tree: t, ctx: ctx, model: model})
	}
	return s
}

// wordCorner is a corner in machine words. It pivots from the last basis, which is seldom far away.
type wordCorner struct {
	tree    *basisTree
	tour    tour  // has no tableau at first, and after an overflow
	columns []int // by edge
	// After each overflow in a row, it declines twice as many bases.
	backoff, declining int
}

func (c *wordCorner) load(basis []int32) error {
	const maxBackoff = 256
	t, section := &c.tour, c.tree.section()
	if c.declining > 0 {
		c.declining--
		return exact.ErrUncertain
	}
	if t.WordTableau == nil {
		*t = tour{WordTableau: exact.NewWordTableau(c.tree.dim, c.tree.words), basis: slices.Repeat([]int32{-1}, c.tree.dim), rank: c.tree.rank}
	}
	c.columns = append(c.columns[:0], make([]int, len(basis)+1)...)
	for p := range c.columns {
		row := section
		if p < len(basis) {
			row = basis[p]
		}
		column := slices.Index(t.basis, row)
		for j := 0; j < len(t.basis) && column < 0; j++ {
			if t.basis[j] == section || t.Products(j)[row] == 0 || slices.Contains(basis, t.basis[j]) {
				continue
			}
			if column, t.basis[j] = j, row; !t.Pivot(int(row), j) {
				t.WordTableau, c.declining, c.backoff = nil, c.backoff, min(2*c.backoff+1, maxBackoff)
				return exact.ErrUncertain
			}
		}
		if c.columns[p] = column; column < 0 {
			return errMisfit
		}
	}
	t.ray, c.backoff = c.columns[len(basis)], 0
	return nil
}

func (c *wordCorner) zeros(dst []int32) (_ []int32, feasible bool) {
	for i, slack := range c.tour.Products(c.tour.ray)[:len(c.tour.rank)] {
		if slack < 0 {
			return dst, false
		} else if slack == 0 && !slices.Contains(c.tour.basis, int32(i)) {
			dst = append(dst, int32(i))
		}
	}
	return dst, true
}

func (c *wordCorner) edge(p int) []int64        { return c.tour.Products(c.columns[p]) }
func (c *wordCorner) sign(row int32, p int) int { return cmp.Compare(c.edge(p)[row], 0) }
func (c *wordCorner) end(p int) int32           { return c.tour.end(c.columns[p]) }
func (c *wordCorner) vector() Vector            { return fromWords(slices.Clone(c.tour.Vector(c.tour.ray))) }
func (c *wordCorner) doubt() error              { return nil }

func (c *wordCorner) signAfter(row int32, q int, end int32, p int) int {
	along, other := c.edge(p), c.edge(q)
	return exact.CompareProducts(along[row], other[end], other[row], along[end]) // along[end] is negative
}

// dictionaryCorner is a corner for numbers of any length. It computes each tableau from the model.
type dictionaryCorner struct {
	tree       *basisTree
	ctx        context.Context
	model      func() *simplex.Model
	d          simplex.Dictionary
	basis      []int32
	tight      []int
	eliminator exact.Eliminator
}

func (c *dictionaryCorner) variable(row int32) int { return c.tree.dim + int(row) }

func (c *dictionaryCorner) load(basis []int32) error {
	d := &c.d
	d.Reset(c.model(), simplex.Precision{})
	for k := range c.tree.dim {
		d.Place(k, simplex.Basic)
	}
	d.Place(c.variable(c.tree.section()), simplex.AtLower)
	for _, i := range basis {
		d.Place(c.variable(i), simplex.AtLower)
	}
	d.Begin(c.ctx)
	if c.basis = basis; !d.Load() {
		return errMisfit
	}
	return d.Err()
}

func (c *dictionaryCorner) zeros(dst []int32) (_ []int32, feasible bool) {
	c.tight, feasible = c.d.Tight(c.tight[:0])
	for _, k := range c.tight {
		dst = append(dst, int32(k-c.tree.dim))
	}
	return dst, feasible
}

func (c *dictionaryCorner) sign(row int32, p int) int {
	return c.d.Sign(c.variable(row), c.variable(c.basis[p]))
}

func (c *dictionaryCorner) end(p int) int32 {
	k, _ := c.d.Edge(c.variable(c.basis[p]), c.tree.perturbation)
	return int32(max(k-c.tree.dim, -1))
}

func (c *dictionaryCorner) signAfter(row int32, q int, end int32, p int) int {
	return c.d.SignAfter(c.variable(row), c.variable(c.basis[q]), c.variable(end), c.variable(c.basis[p]))
}

func (c *dictionaryCorner) vector() Vector {
	return c.tree.solve(&c.eliminator, make([][]big.Int, len(c.basis)), c.basis)
}

func (c *dictionaryCorner) doubt() error { return c.d.Err() }
