package partition

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// dualHull is the convex hull of the pieces of the cost found so far, each piece g·θ + c
// being the point (g, c), as in Jones (2005), §9.4.3. The faces around a point are the
// vertices of the cell in which its piece is the greatest of them. A region lies within
// the cell of its piece, so a row that is positive at all those vertices is redundant
// (Theorem 9.18).
//
// The hull is of floats. For it to err only on the safe side, the cells are confined to a
// box, and each piece is raised above all earlier ones by more than their errors there.
type dualHull struct {
	box
	hull *hull.Hull
	// artificial lists the hull's vectors for the sides of the box that cut the feasible set.
	artificial []int32
	raise      float64
	// scale is the size of the first piece that is not zero.
	scale  float64
	random *rand.Rand
}

// box bounds the free parameters. An open side has infeasibility nowhere beyond it.
type box struct {
	middle, half, reach []float64
	open                [][2]bool
}

func (b *box) holds(point []float64) bool {
	for j, x := range point {
		if !(math.Abs(x-b.middle[j]) < b.half[j]) {
			return false
		}
	}
	return true
}

// rescale rewrites a function in the coordinates in which the box is [-1, 1].
func (b *box) rescale(function []float64) {
	function[len(b.half)] += floats.Dot(function[:len(b.half)], b.middle)
	floats.Mul(function[:len(b.half)], b.half)
}

// screen is the potential facets of a region (Jones 2005, Algorithm 9.4), and what has
// been settled of them without a redundancy LP.
type screen struct {
	box *box
	// rows are those that vary. Each has a function for its slack, followed by a bound
	// on that function's error. The cost's comes last.
	rows      []int32
	functions []float64
	tight     rowset.Key
	// known lists the rows that are facets of earlier regions, and loose the redundant ones.
	known, loose []int32
}

// newDualHull measures the feasible set, and returns a hull with no piece yet.
func (c *crew) newDualHull() (*dualHull, error) {
	const openReach = 1e3 // of an open side, in units
	h := &dualHull{random: rand.New(rand.NewPCG(1, 2))}
	return h, c.withoutResidues(func(o *oracle) error {
		d := &o.region
		d.Reset(o.model, o.precision)
		d.Begin(o.ctx)
		d.Load()
		h.box = box{open: make([][2]bool, len(o.free))}
		if err := Failure(d, d.Restore(simplex.NoCost), errBorderline); err != nil {
			return err
		}
		for j, k := range o.free {
			var ends [2]float64
			for side, sign := range [...]float64{1, -1} {
				d.Begin(o.ctx)
				h.open[j][side] = d.Minimize(simplex.Objective{Var: k, Sign: sign}) != simplex.Optimal
				if ends[side] = d.Value(k); h.open[j][side] {
					ends[side] = o.root[j] - sign*openReach
				}
			}
			middle, half := (ends[0]+ends[1])/2, 0.51*(ends[1]-ends[0])
			h.middle, h.half, h.reach = append(h.middle, middle), append(h.half, half), append(h.reach, math.Abs(middle)+half)
		}
		return d.Err()
	})
}

// screen lists the potential facets of some nodes, settles those that it can, and adds
// the nodes to the hull (Jones 2005, Algorithm 9.5, steps 5 and 10 to 14).
func (s *search) screen(batch []*node) error {
	if len(s.free) == 0 {
		return nil
	}
	err := s.each(batch, func(o *oracle, n *node) error {
		n.screen = o.potentialFacets(&s.dual.box)
		return nil
	})
	for _, n := range batch {
		if err == nil {
			err = s.ctx.Err()
		}
		if err != nil {
			return err
		}
		for _, i := range n.screen.rows {
			if _, seen := s.open[n.screen.tight.With(s.hashes[i])]; seen {
				n.screen.known = append(n.screen.known, i)
			}
		}
		err = s.dual.add(n.screen)
	}
	return err
}

// potentialFacets is Algorithm 9.4 of Jones (2005), for the loaded region.
func (o *oracle) potentialFacets(b *box) *screen {
	width := len(o.free) + 2
	s := &screen{box: b, tight: o.tight(), functions: make([]float64, (len(o.varying)+1)*width)}
	for q := range len(o.varying) + 1 {
		k, function := o.cost().Var, s.functions[q*width:][:width]
		if q < len(o.varying) {
			k = o.varying[q]
			s.rows = append(s.rows, o.row(k))
		}
		function[width-1] = o.region.Function(function, k, o.free, b.reach)
		b.rescale(function)
	}
	return s
}

// add inserts the piece of a region, and finds which of its rows are redundant.
func (h *dualHull) add(s *screen) error {
	d := len(h.half)
	piece, bound := s.functions[len(s.rows)*(d+2):][:d+1], s.functions[len(s.functions)-1]
	size := floats.Norm(piece, 1)
	if h.scale == 0 {
		h.scale = max(size, floats.Max(h.half))
	}
	// A vague piece would loosen all later cells. Its region is left to the LPs.
	if !(bound < 1e-6*h.scale && size < 1e100*h.scale) {
		return nil
	}
	// Pieces lie in common planes by the dozen, which floats can't tell from nearly so.
	// A little noise, counted as error, spares the hull its exact tests.
	vector, noise := append(make([]float64, 0, d+2), h.scale), 1e-6*h.scale
	for _, a := range piece {
		vector = append(vector, a+noise*(2*h.random.Float64()-1))
	}
	bound += noise * float64(d+1)
	vector[d+1] += h.raise + bound
	h.raise += 2 * bound
	floats.Scale(1/floats.Norm(vector, math.Inf(1)), vector)
	if h.hull == nil {
		return h.begin(vector)
	}
	if err := h.room(); err != nil {
		return err
	}
	if !h.hull.Add(vector) || h.hull.Around(h.artificial) {
		return nil
	}
	for q, i := range s.rows {
		function := s.functions[q*(d+2):][:d+2]
		floats.ScaleTo(vector[1:], -1, function[:d+1])
		vector[0], vector[d+1] = 0, vector[d+1]+function[d+1]
		if size := floats.Norm(vector, 1); size > 0 {
			if floats.Scale(1/size, vector); h.hull.Inward(vector) {
				s.loose = append(s.loose, i)
			}
		}
	}
	return nil
}

// begin makes the hull of a first piece and of the box, whose sides are rays.
func (h *dualHull) begin(piece []float64) error {
	d := len(h.half)
	side := func(k int) []float64 {
		ray, j := make([]float64, d+2), k%d
		ray[1+j], ray[d+1] = float64(2*(k/d)-1), -1
		if h.open[j][k/d] {
			h.artificial = append(h.artificial, int32(1+k))
		}
		return ray
	}
	vectors, first := slices.Clone(piece), []int32{0}
	for k := range d + 1 {
		vectors, first = append(vectors, side(k)...), append(first, int32(1+k))
	}
	h.hull = hull.New(d+2, vectors, nil, first)
	for k := d + 1; k < 2*d; k++ {
		if err := h.room(); err != nil {
			return err
		}
		h.hull.Add(side(k))
	}
	return nil
}

// room returns an error if the hull may grow no more. The cap bounds its memory, and the
// time of one insertion, in which each new face takes an elimination.
func (h *dualHull) room() error {
	dim := len(h.half) + 2
	if limit := min(1<<28/(dim*dim*dim), 1<<20); h.hull.Size() > limit {
		return errs.Limit("the hull of PrimalDual has more than %d faces; use another Options.Method", limit)
	}
	return nil
}

// sort fills the oracle's lists of the known and the loose rows of its section.
func (s *screen) sort(o *oracle) {
	o.known, o.loose = o.known[:0], o.loose[:0]
	for q := 0; s != nil && q < len(o.varying); q++ {
		if i := o.row(o.varying[q]); slices.Contains(s.known, i) {
			o.known = append(o.known, o.firstRow()+q)
		} else if slices.Contains(s.loose, i) {
			o.loose = append(o.loose, o.firstRow()+q)
		}
	}
}
