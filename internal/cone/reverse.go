package cone

import (
	"cmp"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/simplex"
)

// Reverse search (Avis and Fukuda 1992) finds the rays of an exact cone and keeps none.
//
// The section, the sum of all rows, is positive on the cone, and setting it to 1 cuts out a polytope
// with a vertex for each ray. Loosening row i by ε^(1+rank[i]) makes that simple. A basis is the rows that
// meet in one of its vertices. The root is one basis, whose rows are loosened least, and the cost is
// the sum of those rows, which is least at the root alone. The parent of any other basis lies along the
// edge that leaves the first of its rows on which the cost falls. So the bases form a tree, in which
// each can work out its children from its own tableau.
//
// A degenerate ray has several bases. It is reported at the one that takes its tight rows greedily,
// from the highest rank down. That is the first simplex of a placing triangulation, so it is in the tree.
//
// The tree depends on the root and on the order and the directions of the rows, but neither on the
// arithmetic nor on the reduced coordinates. Stored cursors rely on that, so these rules must never change.

// Search is a reverse search, or some of its subtrees.
type Search struct {
	// Lines and Tight are as in Generators.
	Lines []Vector
	Tight []int32
	// Bases counts those visited.
	Bases int

	settings Settings
	tree     *basisTree
	stack    [][]int32 // the tops of the subtrees that are left
	scouts   []*scout  // by worker
}

// Cursor is some subtrees of a Search. Its bases are ascending, and number only the rows that are not Tight.
type Cursor struct {
	Root  []int32
	Bases [][]int32
}

// Found is a ray of a Search.
type Found struct {
	Vector
	// First is the first row of its basis, as the problem numbers them, or math.MaxInt32 if that has none.
	First int32
}

// basisTree is the choices that shape the tree. It is read-only.
type basisTree struct {
	*reduced
	root []int32
	rank []int
	// forms has the rows of the cone, then the section, then the cost.
	forms []Vector
	arithmetics
}

func (t *basisTree) section() int32 { return int32(len(t.rows)) }
func (t *basisTree) cost() int32    { return int32(len(t.rows) + 1) }

// errMisfit is the error of a cursor that no search of the problem has made.
var errMisfit = errs.Invalid("the Job does not fit the set")

// NewSearch returns the search of the subtrees in from, or of all rays if that is nil. The problem must be exact.
func NewSearch(p *Problem, s Settings, from *Cursor) (*Search, error) {
	r := newReduced(p, p.Equal)
	var err error
	if !p.NoHidden {
		if r, err = r.withoutHidden(s); err != nil {
			return nil, err
		}
	}
	if from == nil {
		if from, err = r.wholeTree(s); err != nil {
			return nil, err
		}
	} else if !r.isBasis(from.Root) || slices.ContainsFunc(from.Bases, func(b []int32) bool { return !r.isBasis(b) }) {
		return nil, errMisfit
	}
	return &Search{
		Lines: r.lines, Tight: r.equal,
		settings: s, tree: r.newBasisTree(from.Root), stack: slices.Clone(from.Bases), scouts: make([]*scout, s.Workers),
	}, nil
}

// wholeTree chooses a root, for a cone without hidden equalities.
func (r *reduced) wholeTree(s Settings) (_ *Cursor, err error) {
	root := []int32{}
	switch {
	case r.dim == 0:
		return new(Cursor), nil
	case r.dim > 1:
		w := &walker{reduced: r, Settings: s, program: r.newProgram(nil)}
		if root, err = w.firstBasis(new(simplex.Dictionary)); root == nil {
			return nil, cmp.Or(err, ErrUnsure)
		}
		slices.Sort(root)
	}
	return &Cursor{Root: root, Bases: [][]int32{root}}, nil
}

// isBasis reports whether a list has the length, the order and the range of a basis.
func (r *reduced) isBasis(rows []int32) bool {
	for p, i := range rows {
		if i < 0 || int(i) >= len(r.rows) || p > 0 && i <= rows[p-1] {
			return false
		}
	}
	return len(rows) == r.dim-1
}

func (r *reduced) newBasisTree(root []int32) *basisTree {
	t := &basisTree{reduced: r, root: root, rank: upTo[int](len(r.rows))}
	for _, i := range root {
		t.rank[i] += len(r.rows)
	}
	t.forms = append(slices.Clip(r.rows), r.sum(upTo[int32](len(r.rows))), r.sum(root))
	t.arithmetics = t.newArithmetics()
	return t
}

// upTo returns 0, 1, ..., n-1.
func upTo[T int | int32](n int) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = T(i)
	}
	return all
}

// sum adds some rows as the problem has them, each in lowest terms, and returns that in the reduced coordinates.
func (r *reduced) sum(rows []int32) Vector {
	total, row := make([]big.Int, r.problem.Dim), make([]big.Int, r.problem.Dim)
	for _, i := range rows {
		z := r.problem.Rows[r.origin[i]].Integers()
		for j := range z {
			row[j].Set(&z[j])
		}
		for j := range exact.Primitive(row) {
			total[j].Add(&total[j], &row[j])
		}
	}
	v := FromIntegers(total)
	if r.axes != nil {
		return r.restrict(&v)
	}
	return v
}

// Done reports whether no basis is left.
func (w *Search) Done() bool { return len(w.stack) == 0 }

// A batch follows up to batchPaths subtrees, each for up to pathLength bases. That gives workers
// enough to share between two waits, and bounds the rays that are held.
const batchPaths, pathLength = 64, 64

// path is the depth-first search of one subtree in a batch.
type path struct {
	stack [][]int32
	found []Found
	bases int
}

// Next visits at least one and at most limit further bases, and returns the rays that are reported at
// them. The batches don't depend on the number of workers. After an error the search is as it was.
func (w *Search) Next(limit int) (found []Found, err error) {
	paths := make([]path, min(len(w.stack), batchPaths, limit))
	top, length := len(w.stack)-len(paths), min(pathLength, limit/len(paths))
	err = parallel.For(w.settings.Context, len(w.scouts), len(paths), func(worker, i int) (err error) {
		if w.scouts[worker] == nil {
			w.scouts[worker] = w.tree.newScout(w.settings.Context)
		}
		p := path{stack: [][]int32{w.stack[top+i]}}
		for ; p.bases < length && len(p.stack) > 0 && err == nil; p.bases++ {
			err = cmp.Or(w.scouts[worker].visit(&p), w.settings.Context.Err())
		}
		paths[i] = p
		return err
	})
	if err != nil {
		return nil, err
	}
	w.stack = w.stack[:top]
	for _, p := range paths {
		found, w.stack, w.Bases = append(found, p.found...), append(w.stack, p.stack...), w.Bases+p.bases
	}
	w.settings.report(w.Bases, w.Bases+len(w.stack))
	return found, nil
}

// Split deals the subtrees that are left among at most n cursors.
func (w *Search) Split(n int) (cursors []*Cursor) {
	for i, basis := range w.stack {
		if i < n {
			cursors = append(cursors, &Cursor{Root: w.tree.root})
		}
		cursors[i%n].Bases = append(cursors[i%n].Bases, basis)
	}
	return cursors
}

// scout is one worker of a Search.
type scout struct {
	*basisTree
	// corners are the arithmetics to try, the fastest first.
	corners []corner
	tight   []int32
}

// visit replaces the top of a path's stack by its children, and reports its ray if that is its turn.
func (s *scout) visit(p *path) (err error) {
	last, found := len(p.stack)-1, p.found
	basis := p.stack[last]
	for _, c := range s.corners {
		p.stack, p.found = p.stack[:last], found
		if err = c.load(basis); err == nil {
			err = s.examine(c, basis, p)
		}
		if err = cmp.Or(c.doubt(), err); !errors.Is(err, exact.ErrUncertain) {
			break
		}
	}
	return err
}

// examine is visit in one arithmetic, whose tableau is loaded.
func (s *scout) examine(c corner, basis []int32, out *path) error {
	var feasible bool
	if s.tight, feasible = c.zeros(s.tight[:0]); !feasible {
		return errMisfit
	}
	if s.isGreedy(c, basis) {
		f := Found{Vector: c.vector(), First: math.MaxInt32}
		if s.axes != nil {
			f.Vector = s.extend(f.Vector)
		}
		if len(basis) > 0 {
			f.First = s.origin[basis[0]]
		}
		out.found = append(out.found, f)
	}
	for p := range basis {
		if c.sign(s.cost(), p) <= 0 {
			continue
		}
		// At the far end the cost falls on the way back. That leads to the parent unless it falls on an earlier edge.
		end, q := c.end(p), 0
		if end < 0 {
			return errMisfit
		}
		for q < len(basis) && basis[q] < end && (q == p || c.signAfter(s.cost(), q, end, p) >= 0) {
			q++
		}
		if q == len(basis) || basis[q] > end {
			child := slices.Clone(basis)
			child[p] = end
			slices.Sort(child)
			out.stack = append(out.stack, child)
		}
	}
	return nil
}

// isGreedy reports whether no tight row could replace one of lower rank in the basis.
func (s *scout) isGreedy(c corner, basis []int32) bool {
	for _, i := range s.tight {
		for p, row := range basis {
			if s.rank[i] > s.rank[row] && c.sign(i, p) != 0 {
				return false
			}
		}
	}
	return true
}
