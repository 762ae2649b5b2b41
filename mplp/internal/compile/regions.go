package compile

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/support"
)

var inf = math.Inf(1)

// roundoff32 is the relative error of rounding to float32.
const roundoff32 = 0x1p-24

// surplus is the share of the blur in float32 that no rounding can use up. So the doubt of a
// region thinner than that is always large, and a thick one beside it wins.
const surplus = 0.2

// law is a control law in the coordinates of its tables, z = (x − shift)·scale. Its linear
// programs measure from the center, so that their errors don't grow with the center's distance.
type law struct {
	Settings
	ctx         context.Context
	dim, inputs int
	workers     []worker

	shift, scale, center []float64
	// radius bounds the feasible set about the center, or is Inf. typical is the size of the
	// regions there, and offset the center's own.
	radius, typical, offset float64
	rule                    Rule

	// planes and laws have functions of z, and local ones the same from the center.
	planes, laws           locate.Pool
	localPlanes, localLaws []float64
	equalities             []int32
	regions                []region
	// lower and upper are the range of each input, and magnitudes its size where its law is gentle.
	lower, upper, magnitudes []float64
	// same is the difference below which two laws count as giving the same input.
	same float64
	// coverage is described at chooseCoverage.
	coverage float64
}

type region struct {
	// sides has its facets, as numbers in the pool of planes: the inner ones, and then the limits.
	sides  []int32
	inner  int
	around []int32
	law    int32
	shape  locate.Shape

	// It lies in the box from low to high, and unless it is unbounded, within radius.
	low, high []float64
	radius    float64
	bounded   bool
	// grain is the depth below which a part of it is too thin to be listed for its own sake, and
	// blur the most by which rounding can misjudge a plane at one of its points.
	grain, blur float64
	// witnesses are some of its points, one after another.
	witnesses []float64

	// fragile says that its weight, as package locate has it, is above the constant of that name.
	fragile bool
	// hidden says that all of it is thinner than grain. It is then never more than a visitor.
	hidden bool
	// void says that it has no points of its own: all are within the tolerance of other regions.
	void bool
	// server is the region that is listed for it: itself, or if it was dropped, a neighbour.
	server int32
	// slack is how far outside of it the regions that it serves reach.
	slack float64
	// kept says that its error has proved too great. From then on it neither serves nor is served.
	kept bool
	// safe says that its law is right wherever it holds a point to within blur.
	safe bool
}

// worker is the workspace of one goroutine.
type worker struct {
	*law
	lp       support.Polyhedron
	function []float64
	// worst is the point that difference has left.
	worst []float64
}

func (l *law) each(n int, body func(w *worker, i int)) error {
	return parallel.For(l.ctx, len(l.workers), n, func(w, i int) error {
		body(&l.workers[w], i)
		return nil
	})
}

// plane returns a side as a local function and the sign that it has to be given.
func (l *law) plane(side int32) (function []float64, sign float64) {
	return l.localPlanes[int(side/2)*(l.dim+1):][:l.dim+1], float64(1 - side%2*2)
}

func (l *law) value(side int32, point []float64) float64 {
	function, sign := l.plane(side)
	return sign * locate.Evaluate(function, point)
}

// input returns the local function that a law has for input k.
func (l *law) input(law int32, k int) []float64 {
	return l.localLaws[(int(law)*l.inputs+k)*(l.dim+1):][:l.dim+1]
}

// load sets the polyhedron to a region, with its facets moved out by slack.
func (w *worker) load(r *region, slack float64) {
	w.lp.Reset(w.dim, r.radius, r.bounded)
	w.cut(r.sides, slack)
}

// cut cuts the polyhedron down to where the sides are at most slack.
func (w *worker) cut(sides []int32, slack float64) {
	for _, side := range sides {
		function, sign := w.plane(side)
		w.lp.Add(function, sign, slack)
	}
}

// most returns a bound on a side over the polyhedron, or any of at most enough.
func (w *worker) most(side int32, enough float64) float64 {
	function, sign := w.plane(side)
	return w.lp.Max(function, sign, enough)
}

// along is most for sign times coordinate j.
func (w *worker) along(j int, sign float64) float64 {
	clear(w.function)
	w.function[j] = 1
	return w.lp.Max(w.function, sign, -inf)
}

// empty reports whether the polyhedron is proven empty.
func (w *worker) empty() bool { return w.along(0, 1) == -inf }

func newLaw(ctx context.Context, p *partition.Partition, inputs int, tolerance float64, s Settings) (*law, error) {
	l := &law{Settings: s, ctx: ctx, dim: len(p.Unit), inputs: inputs, workers: make([]worker, s.Workers)}
	for i := range l.workers {
		l.workers[i] = worker{law: l, function: make([]float64, l.dim+1)}
	}
	if err := l.chooseCoordinates(p, tolerance); err != nil {
		return nil, err
	}
	l.read(p)
	if all := slices.Concat(l.laws.Rows, l.shift, l.scale); s.Float32 && !(input.AllFinite(all) && floats.Norm(all, inf)*float64(l.dim+1) <= math.MaxFloat32) {
		return nil, errs.Numerical("the law's coefficients overflow float32")
	}
	if err := l.each(len(l.regions), func(w *worker, i int) { w.measure(&l.regions[i]) }); err != nil {
		return nil, err
	}
	if err := l.findRanges(); err != nil {
		return nil, err
	}
	if l.Accuracy == 0 {
		l.Accuracy = defaultAccuracy * slices.Max(l.magnitudes)
	}
	if l.Float32 {
		l.chooseCoverage()
		if err := l.bluntTips(2); err != nil {
			return nil, err
		}
	}
	return l, l.markSafe()
}

// chooseCoordinates sets the coordinates and the rule. In float64 they are those of package
// locate. In float32 the feasible set fills the unit cube, so that all errors have one bound.
func (l *law) chooseCoordinates(p *partition.Partition, tolerance float64) error {
	d, w := l.dim, &l.workers[0]
	l.shift, l.scale, l.center = make([]float64, d), make([]float64, d), make([]float64, d)
	for j, unit := range p.Unit {
		l.scale[j], l.center[j] = 1/unit, p.Center[j]/unit
	}
	extents := make([]float64, len(p.Regions))
	for i, r := range p.Regions {
		extents[i] = floats.Distance(l.point(r.Seed), l.center, inf)
	}
	slices.Sort(extents)
	if l.typical = max(p.Reach, min(extents[len(extents)/2], 1)); p.Reach == 0 {
		l.typical = 1
	}
	l.offset = floats.Norm(l.center, inf)
	l.rule = Rule{Reach: p.Reach, Noise: tol.Noise, Blur: locate.Blur(tolerance), Tolerance: tolerance, Trust: locate.Trust}

	w.lp.Reset(d, max(extents[len(extents)-1], 1), false)
	for function := range slices.Chunk(slices.Concat(p.Limits, p.Equalities), d+1) {
		w.lp.Add(l.localize(l.rescale(function)), 1, tol.Rounding*l.offset)
	}
	for function := range slices.Chunk(p.Equalities, d+1) {
		w.lp.Add(l.localize(l.rescale(function)), -1, tol.Rounding*l.offset)
	}
	low, high := make([]float64, d), make([]float64, d)
	for j := range d {
		low[j], high[j] = -w.along(j, -1), w.along(j, 1)
		if l.radius = max(l.radius, math.Abs(low[j]), math.Abs(high[j])); !input.Finite(l.radius) && (l.Float32 || l.DropThin) {
			return errs.Invalid("entry %d of the state is unbounded, so the input's error is too: Float32 and DropThin need a Domain or X0 that bounds it", j)
		}
	}
	if !l.Float32 {
		return nil
	}
	for j, unit := range p.Unit {
		from, to := p.Center[j]+low[j]*unit, p.Center[j]+high[j]*unit
		// Only a narrow range is shifted, in which the subtraction is exact.
		if l.center[j] = 0; to <= 2*from || from >= 2*to {
			l.shift[j] = float64(float32(from/2 + to/2))
		}
		half := max(to-l.shift[j], l.shift[j]-from)
		if high[j]-low[j] <= tolerance*max(l.radius, l.offset) { // the coordinate is fixed
			half = max(half, math.Abs(l.shift[j]), unit*l.typical)
		}
		for l.scale[j] = scaling.Reciprocal(half); l.scale[j]*half > 1; {
			l.scale[j] /= 2
		}
	}
	// The tolerance also allows for a state that was rounded to float32.
	blur := fixedError(d) / (1 - surplus)
	stated := roundoff32 * (1 + floats.Norm(floats.MulTo(low, l.shift, l.scale), inf))
	l.rule = Rule{Reach: 1, Blur: blur, Tolerance: 2*blur + stated}
	l.radius, l.typical, l.offset = 1, 1, 0
	return nil
}

// point returns the z of a state.
func (l *law) point(x []float64) []float64 {
	z := floats.SubTo(make([]float64, l.dim), x, l.shift)
	floats.Mul(z, l.scale)
	return z
}

// rescale returns functions of the state as functions of z.
func (l *law) rescale(functions []float64) []float64 {
	functions = slices.Clone(functions)
	for function := range slices.Chunk(functions, l.dim+1) {
		function[l.dim] = locate.Evaluate(function, l.shift)
		floats.Div(function[:l.dim], l.scale)
	}
	return functions
}

// localize returns functions of z as functions of z less the center.
func (l *law) localize(functions []float64) []float64 {
	functions = slices.Clone(functions)
	for function := range slices.Chunk(functions, l.dim+1) {
		function[l.dim] = locate.Evaluate(function, l.center)
	}
	return functions
}

// read fills the pools, and gives the regions all that takes no measuring.
func (l *law) read(p *partition.Partition) {
	d := l.dim
	planes := func(functions []float64) []float64 {
		functions = l.rescale(functions)
		for function := range slices.Chunk(functions, d+1) {
			if norm := floats.Norm(function[:d], 1); l.Float32 && norm > 0 {
				floats.Scale(1/norm, function)
			}
		}
		return functions
	}
	for function := range slices.Chunk(planes(p.Equalities), d+1) {
		l.equalities = append(l.equalities, l.planes.Side(function))
	}
	scaled := &partition.Partition{Center: l.center, Unit: slices.Repeat([]float64{1}, d), Reach: l.rule.Reach}
	l.regions = make([]region, len(p.Regions))
	for i := range p.Regions {
		from, r := &p.Regions[i], &l.regions[i]
		facets, seed := planes(from.Facets), l.point(from.Seed)
		scaled.Regions = append(scaled.Regions, partition.Region{Facets: facets, Seed: seed})
		var limits []int32
		for f, neighbor := range from.Neighbors {
			if side := l.planes.Side(facets[f*(d+1):][:d+1]); neighbor == partition.Boundary {
				limits = append(limits, side)
			} else {
				r.sides = append(r.sides, side)
			}
		}
		r.inner, r.sides, r.around = len(r.sides), append(r.sides, limits...), locate.Around(from)
		r.law, r.server = l.laws.Add(l.rescale(from.Law[:l.inputs*(d+1)])), int32(i)
		r.witnesses = floats.SubTo(make([]float64, d), seed, l.center)
	}
	for i, shape := range locate.Shapes(scaled) {
		l.regions[i].shape = shape
	}
	l.localPlanes, l.localLaws = l.localize(l.planes.Rows), l.localize(l.laws.Rows)
}

// witnessCount is the most witnesses that a piece keeps.
func (l *law) witnessCount() int { return min(2*l.dim+1, 13) }

// measure finds a region's box, its first witnesses, and whether it is hidden.
func (w *worker) measure(r *region) {
	seed := r.witnesses
	if r.radius, r.bounded = w.radius, input.Finite(w.radius); !r.bounded {
		r.radius = max(floats.Norm(seed, inf), w.typical)
	}
	w.load(r, 0)
	r.low, r.high = make([]float64, w.dim), make([]float64, w.dim)
	radius, nearest := w.typical, w.typical
	for i := range 2 * w.dim {
		j, sign := i%w.dim, float64(1-i/w.dim*2)
		bound := w.along(j, sign)
		if bound == -inf { // rounding has closed a sliver
			bound = sign * seed[j]
		}
		if radius, nearest = max(radius, bound), max(nearest, -bound); sign > 0 {
			r.high[j] = bound
		} else {
			r.low[j] = -bound
		}
		if point := w.lp.Point(); point != nil && len(r.witnesses) < w.witnessCount()*w.dim {
			// Along a ray, a point at a few times the region's size will do.
			share := min(1, 4*r.radius/floats.Distance(point, seed, inf))
			for k, v := range point {
				r.witnesses = append(r.witnesses, seed[k]+share*(v-seed[k]))
			}
		}
	}
	if input.Finite(radius) {
		r.radius, r.bounded = radius*(1+w.rule.Tolerance), true
	}
	r.grain = w.rule.Blur*nearest + w.rule.Noise*w.offset
	r.blur = w.rule.Blur*max(r.radius, w.rule.Reach) + w.rule.Noise*(r.radius+w.offset)
	w.load(r, -r.grain/2)
	r.hidden = len(w.regions) > 1 && w.empty()
	r.void = r.hidden && (!w.Float32 || r.shape.PerDepth*4*w.truthGrain(r) > 1)
	// In float32 weights only have to put slivers last. Equal ones keep the error's bound low.
	if r.fragile = w.weight(r) > fragile; w.Float32 && w.weight(r) < 1/(4*w.rule.Blur) {
		r.shape.Aspect = 1 / (4 * w.rule.Blur)
	}
}

// weight returns a region's greatest weight over the feasible set, or if that is unbounded,
// over the region's own size.
func (l *law) weight(r *region) float64 {
	if l.Float32 {
		return r.shape.Weight(1)
	}
	return r.shape.Weight(r.radius)
}
