package standard

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/lp"
)

// Growth finds a projection by growing the hull of the optimisers of support LPs.
//
// The boundary of the hull is a closed surface of simplices, kept by exact orientation tests. A simplex is settled
// once its corners lie on a plane that an LP has shown to be valid. When all are, the hull and the planes bound the same set.
type Growth struct {
	// Points are in the projection, and Bounds hold on it. They are what is known if Run stops early.
	Points [][]float64
	Bounds []Plane

	job     *Job
	p       Polytope
	program Program
	hull    hull.Stepwise
	unit    float64 // takes the points into the unit cube
	margin  float64 // the distance up to which a corner is on a plane

	planes        []Plane
	touching      [][]int32 // by point: the planes that have settled a simplex with this corner
	settled       []int32   // by simplex: 1 plus the plane that has settled it, or 0
	loose         bool      // some plane may hold no more than a sliver
	open, slivers []int32
	block         []float64
	lists         []int32
	taken, listed int // of block and lists
}

var growths = sync.Pool{New: func() any { return new(Growth) }}

// NewGrowth returns a Growth, which may have the storage of an earlier one.
func NewGrowth() *Growth { return growths.Get().(*Growth) }

// Release gives up g, and with it the points, bounds and planes that it has found.
func (g *Growth) Release() {
	if g != nil && cap(g.settled) <= 1<<12 && g.p.A.Rows*g.p.A.Cols <= 1<<16 {
		g.job, g.p, g.program.ctx = nil, Polytope{}, nil
		growths.Put(g)
	}
}

// Run returns the planes of the projection of p, which must have two dimensions or more. They share storage with g.
func (g *Growth) Run(job *Job, p Polytope) ([]Plane, error) {
	g.job, g.p, g.margin, g.loose, g.taken, g.listed = job, p, 4*p.Zero+4*min(p.Zero, OnPlane), false, 0, 0
	g.Points, g.Bounds, g.planes, g.touching = g.Points[:0], g.Bounds[:0], g.planes[:0], g.touching[:0]
	g.settled, g.open, g.slivers = g.settled[:0], g.open[:0], g.slivers[:0]
	defer job.Collect(&g.program)
	if err := g.start(); err != nil {
		return nil, err
	}
	for round := 1; len(g.open)+len(g.slivers) > 0; round++ {
		if round%64 == 0 {
			job.Facets = len(g.planes)
			job.Collect(&g.program)
			job.Report()
		}
		if err := job.Check(g.hull.Size(), "simplices"); err != nil {
			return nil, err
		}
		// Slivers wait, because the planes of their neighbours settle nearly all of them.
		from, last := &g.open, len(g.open) == 0
		if last {
			from = &g.slivers
		}
		s := (*from)[len(*from)-1]
		*from = (*from)[:len(*from)-1]
		if corners := g.hull.Corners(s); corners != nil && g.settled[s] == 0 && !g.settle(s) {
			if err := g.probe(s, last); err != nil {
				return nil, err
			}
		}
	}
	g.link()
	return g.planes, nil
}

// link lists the planes near each: those of adjacent simplices, or if some planes may be no facets, all with a common corner.
func (g *Growth) link() {
	for k := range g.planes {
		g.planes[k].Near = g.list(4 * g.p.Dim)
	}
	for s, settled := range g.settled {
		corners := g.hull.Corners(int32(s))
		if corners == nil {
			continue
		}
		near := &g.planes[settled-1].Near
		add := func(other int32) {
			if !slices.Contains(*near, other) {
				*near = append(*near, other)
			}
		}
		for k, other := range g.hull.Neighbors(int32(s)) {
			for i := 0; g.loose && i < len(g.touching[corners[k]]); i++ {
				add(g.touching[corners[k]][i])
			}
			add(g.settled[other] - 1)
		}
	}
	// A plane whose simplices have all gone has no neighbours. Others hold what it held.
	number, all := make([]int32, len(g.planes)), g.planes
	g.planes = all[:0]
	for k, plane := range all {
		if number[k] = -1; len(plane.Near) > 0 {
			number[k], g.planes = int32(len(g.planes)), append(g.planes, plane)
		}
	}
	Renumber(g.planes, number)
}

// start measures the projection and makes the first simplex.
func (g *Growth) start() (err error) {
	if err := g.program.Load(g.job.Context, g.p.A, nil, g.p.Zero); err != nil {
		return err
	}
	dim, reach := g.p.Dim, 0.0
	for k, axis := 0, g.room(dim); k < 2*dim; k++ {
		clear(axis)
		axis[k%dim] = float64(1 - k/dim*2) // opposite directions are the most pivots apart
		value, err := g.support(nil, axis)
		if err != nil {
			return err
		}
		reach = max(reach, value)
	}
	g.unit = scaling.Reciprocal(reach)
	points, err := g.program.Span(dim)
	if err != nil {
		return err
	}
	vectors := g.room((dim + 1) * (dim + 1))[:0]
	for v, x := range points {
		g.Points, g.touching, g.settled = append(g.Points, x), append(g.touching, g.list(2*dim)), append(g.settled, 0)
		vectors, g.open = append(vectors, g.vector(v)...), append(g.open, int32(v))
	}
	g.hull.Start(dim+1, vectors)
	return nil
}

// vector returns a point as the hull takes it. It is moved by less than the margin, so that
// floats can decide about points that share a facet.
func (g *Growth) vector(v int) []float64 {
	vector, joggle := g.room(g.p.Dim+1), min(g.p.Zero, OnPlane)*2/math.Sqrt(float64(g.p.Dim))
	vector[0] = 1
	for j, x := range g.Points[v] {
		vector[1+j] = (x + joggle*Generic(v*g.p.Dim+j)) * g.unit
	}
	return vector
}

// room returns storage for n numbers, from larger blocks.
func (g *Growth) room(n int) []float64 { return carve(&g.block, &g.taken, n) }

// list returns an empty list with room for n numbers.
func (g *Growth) list(n int) []int32 { return carve(&g.lists, &g.listed, n)[:0] }

// carve returns the next n entries of a block, which it replaces once it is used up.
func carve[T float64 | int32](block *[]T, used *int, n int) []T {
	if *used+n > len(*block) {
		*block, *used = make([]T, min(2*len(*block), 1<<16)+64*n), 0
	}
	*used += n
	return (*block)[*used-n : *used : *used]
}

// support solves an LP and keeps its bound.
func (g *Growth) support(x, direction []float64) (float64, error) {
	value, err := g.program.Support(x, direction)
	if err == nil {
		g.Bounds = append(g.Bounds, Plane{Normal: floats.ScaleTo(g.room(len(direction)), 1/value, direction)})
	}
	return value, err
}

// below returns how far the lowest corner of a simplex is below a plane.
func (g *Growth) below(s int32, normal []float64, value float64) (gap float64) {
	for _, v := range g.hull.Corners(s) {
		gap = max(gap, value-dot(normal, g.Points[v]))
	}
	return gap
}

// settle looks for a plane that holds a simplex among those that touch its corners.
func (g *Growth) settle(s int32) bool {
	for _, v := range g.hull.Corners(s) {
	next:
		for _, k := range g.touching[v] {
			for _, corner := range g.hull.Corners(s) {
				if dot(g.planes[k].Normal, g.Points[corner]) < 1-g.margin {
					continue next
				}
			}
			g.assign(s, k)
			return true
		}
	}
	return false
}

func (g *Growth) assign(s, plane int32) {
	g.settled[s] = plane + 1
	for _, v := range g.hull.Corners(s) {
		if !slices.Contains(g.touching[v], plane) {
			g.touching[v] = append(g.touching[v], plane)
		}
	}
}

// probe solves the LP along the normal of a simplex, which gives a point beyond it or a plane that holds it.
// Unless this is the last resort, it may put the simplex off.
func (g *Growth) probe(s int32, last bool) error {
	inward, doubt := g.hull.Normal(s)
	if last {
		inward = g.hull.TrueNormal(s)
	} else if !(doubt < tol.Default) {
		g.slivers = append(g.slivers, s)
		return nil
	}
	normal, x := g.room(g.p.Dim), g.room(g.p.Dim)
	floats.ScaleTo(normal, -1/floats.Norm(inward[1:], 2), inward[1:])
	value, err := g.support(x, normal)
	if err != nil {
		return err
	}
	gap := g.below(s, normal, value)
	angle := edgeAngle
	if last {
		angle *= 1024 // the normal of a tiny simplex is rough
	}
	if gap < max(angle, g.margin) {
		if level := g.program.Level(normal, angle); level != nil {
			height, err := g.program.Support(nil, level)
			if err != nil {
				return err
			}
			if g.below(s, level, height) <= g.margin*height {
				g.loose = g.loose || last
				return g.accept(s, append(normal[:0], level...), height)
			}
		}
	}
	if gap > g.margin*min(value, 1) {
		v := len(g.Points)
		g.Points, g.touching = append(g.Points, x), append(g.touching, g.list(4*g.p.Dim))
		if fresh := g.hull.Extend(s, g.hull.Append(g.vector(v))); fresh != nil {
			for _, made := range fresh {
				for int(made) >= len(g.settled) {
					g.settled = append(g.settled, 0)
				}
				g.settled[made], g.open = 0, append(g.open, made)
			}
			return nil
		}
	}
	switch {
	case !last:
		g.slivers = append(g.slivers, s)
		return nil
	case gap > g.margin:
		return errs.Numerical("a point is beyond a simplex of the hull, and yet not outside it")
	}
	if value, err = g.program.Support(nil, normal); err != nil {
		return err
	}
	g.loose = true
	return g.accept(s, normal, value)
}

// accept adds the plane of the last LP.
func (g *Growth) accept(s int32, normal []float64, value float64) error {
	floats.Scale(1/value, normal)
	g.planes = append(g.planes, Plane{Normal: normal})
	g.assign(s, int32(len(g.planes)-1))
	limit := max(tol.Default/4, g.margin)
	if err := g.program.Certify(limit); !errors.Is(err, errMultipliers) {
		return err
	}
	return g.confirm(normal, limit)
}

// confirm asks package lp whether a plane touches the set. Among nearly parallel rows a basis can be too ill-conditioned
// to prove a value that is right all the same, and one careful LP costs far less than starting over.
func (g *Growth) confirm(normal []float64, limit float64) error {
	a := g.p.A
	cost := append(slices.Clone(normal), make([]float64, a.Cols-len(normal))...)
	p := &lp.Problem{C: cost, A: mat.NewDense(a.Rows, a.Cols, a.Data), RowUpper: slices.Repeat([]float64{1}, a.Rows), Maximize: true}
	r, err := lp.Solve(g.job.Context, p, &lp.Options{Tolerance: OnPlane})
	if g.job.LPs++; err != nil || !(math.Abs(r.Value-1) <= limit) {
		return cmp.Or(g.job.Context.Err(), errUncertified)
	}
	return nil
}
