package reach

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// bounds holds three upper bounds on what a state x can still reach in r steps.
//
// The first is 2^growth[r] times the norm of x. It suits matrices that mix all directions.
// The second is the greatest y·x over a box that holds the gradient y of the objective,
// carried back through any r matrices. It suits nonnegative and nearly diagonal matrices.
// The third needs a nonnegative gradient: it is the greatest entry of x times the sum of the gradient's.
// It suits matrices that average the entries of x.
type bounds struct {
	norm         *matrixset.Norm
	growth       []float64
	lower, upper [][]Wide
	// mass holds the least and the greatest sum of the gradient, or is nil.
	mass [][2]Wide
	// width is that of the beams behind growth.
	width int
}

func newBounds(ctx context.Context, p *Problem) (*bounds, error) {
	norm, err := matrixset.NewNorm(ctx, p.Family)
	if err != nil {
		return nil, err
	}
	n := p.N
	lower, upper := widen(p.Objective.C), widen(p.Objective.C)
	if p.Objective.C == nil {
		lower, upper = widen(slices.Repeat([]float64{-1}, n)), widen(slices.Repeat([]float64{1}, n))
	}
	// Row j of a split matrix takes the two corners to entry j of the new upper one,
	// and row n+j to that of the lower one.
	split := make([][]float64, len(p.Matrices))
	for mode, a := range p.Matrices {
		s := make([]float64, 4*n*n)
		for k, x := range a {
			i, j := k/n, k%n
			if x < 0 {
				i += n
			}
			s[j*2*n+i], s[(n+j)*2*n+(i+n)%(2*n)] = x, x
		}
		split[mode] = s
	}
	b := &bounds{norm: norm, lower: [][]Wide{lower}, upper: [][]Wide{upper}}
	for range p.Steps - 1 {
		corners := slices.Concat(upper, lower)
		for mode, s := range split {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			image := apply(s, corners)
			if mode == 0 {
				upper, lower = image[:n], image[n:]
			}
			for j := range n {
				upper[j], lower[j] = larger(upper[j], image[j]), smaller(lower[j], image[n+j])
			}
		}
		b.lower, b.upper = append(b.lower, lower), append(b.upper, upper)
	}
	if p.Objective.C != nil && slices.Min(p.Objective.C) >= 0 && p.All(nonnegative) {
		return b, b.weigh(ctx, p)
	}
	return b, nil
}

// weigh bounds c·W·1 from both sides, for the products W of each length.
func (b *bounds) weigh(ctx context.Context, p *Problem) error {
	ones := widen(slices.Repeat([]float64{1}, p.N))
	sides := [2][]Wide{ones, ones}
	for range p.Steps {
		b.mass = append(b.mass, [2]Wide{apply(p.Objective.C, sides[0])[0], apply(p.Objective.C, sides[1])[0]})
		for side, pick := range [2]func(Wide, Wide) Wide{smaller, larger} {
			next := apply(p.Matrices[0], sides[side])
			for _, a := range p.Matrices[1:] {
				for j, w := range apply(a, sides[side]) {
					next[j] = pick(next[j], w)
				}
			}
			sides[side] = next
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// longestProduct is the length beyond which products are bounded by those of their pieces.
const longestProduct = 1024

// tighten computes growth from beams of the given width, and returns the number of products formed.
func (b *bounds) tighten(ctx context.Context, p *Problem, width, workers int) (products int, err error) {
	n := p.N
	weights, rows := widen(p.Objective.C), 1
	if p.Objective.C == nil {
		weights, rows = widen(slices.Repeat([]float64{1}, n)), n
	}
	weight, c := make([]float64, n), make([]float64, rows*n)
	exp := inUnits(weight, weights, b.norm.Unit)
	for i, w := range weight {
		kernel.AddRows(c[i%rows*n:][:n], b.norm.Inverse[i*n:], n, []float64{w})
	}
	// table bounds the norm of a start times any r matrices, given such a table for the identity.
	table := func(start []float64, power float64, width int, plain []float64) ([]float64, error) {
		beam := matrixset.NewBeam(b.norm.Family, start, power, workers)
		t, dropped := make([]float64, p.Steps), make([]float64, min(p.Steps, longestProduct+1))
		if plain == nil {
			plain = t
		} else {
			t[0] = beam.Start(ctx)
		}
		for r := 1; r < p.Steps; r++ {
			if t[r] = math.Inf(1); r < len(dropped) {
				// What is let go early weakens the bounds again and again, so the beam narrows as it goes.
				w := max(int(float64(width)*min(1, 144/float64(r*r))), min(width, 2))
				products += len(beam.Products) / len(start) * len(p.Matrices)
				if t[r], dropped[r], err = beam.Step(ctx, w, math.Inf(-1)); err != nil {
					return nil, err
				}
				// The rounding of step j grows with the later factors, even if the product itself does not.
				noise := math.Inf(-1)
				for j := 1; j <= r; j++ {
					t[r] = max(t[r], dropped[j]+plain[r-j])
					noise = max(noise, t[j-1]+plain[r-j])
				}
				t[r] = logSum(t[r], noise+plain[1]+math.Log2(b.norm.Error))
			} else if err := ctx.Err(); err != nil {
				return nil, err
			}
			for j := 1; j < min(r, len(dropped)); j++ {
				t[r] = min(t[r], t[j]+plain[r-j])
			}
		}
		return t, nil
	}
	plain, err := table(matrixset.Identity(n), 2, width, nil)
	if err != nil {
		return products, err
	}
	power := p.Objective.P
	if rows == 1 {
		power = 2
	}
	growth, err := table(c, power, (width+1)/2, plain)
	if err != nil {
		return products, err
	}
	for r := range growth {
		growth[r] += float64(exp + r*b.norm.Scale)
	}
	b.growth, b.width = growth, width
	return products, nil
}

// logSum returns the binary logarithm of 2^x + 2^y.
func logSum(x, y float64) float64 {
	top := max(x, y)
	if math.IsInf(top, 0) {
		return top
	}
	return top + math.Log1p(math.Exp2(min(x, y)-top))/math.Ln2
}

// A screen holds the bounds for one step, in the units of its states. Scores are in units of 2^exp.
// A bound that is too weak to be written in them is left out.
type screen struct {
	exp    int
	cutoff float64
	// root takes a state, as a row, to a vector whose length times factor is a bound.
	root         []float64
	factor       float64
	lower, upper []float64
	// mass is the greatest sum of the gradient, in the unit of each coordinate. The least is light times that.
	mass  []float64
	light float64
}

// screen prepares the bounds for the children that t is about to make, with left steps to go from them.
func (b *bounds) screen(t *stepper, left int, cutoff Wide) (s screen) {
	const apart = 400 // binary orders of magnitude
	n, unit := t.N, t.children.Exp
	boxExp := max(topExponent(b.lower[left], unit), topExponent(b.upper[left], unit))
	top, normExp := none, none
	for j, e := range unit {
		if e != none {
			top = max(top, e-b.norm.Unit[j])
		}
	}
	if top != none && !math.IsInf(b.growth[left], -1) {
		normExp = top + int(b.growth[left])
	}
	var mass []Wide
	massExp := math.MaxInt32
	if b.mass != nil {
		mass = slices.Repeat(b.mass[left][1:], n)
		massExp = topExponent(mass, unit)
	}
	s.exp = min(boxExp, normExp, massExp)
	if s.cutoff = cutoff.Over(s.exp); cutoff.Frac < 0 {
		s.cutoff = min(s.cutoff, -math.SmallestNonzeroFloat64)
	}
	if boxExp < s.exp+apart || s.exp == none {
		s.lower, s.upper = make([]float64, n), make([]float64, n)
		if s.exp == none { // every sequence from here ends at zero
			return s
		}
		scaleTo(s.lower, b.lower[left], unit, s.exp)
		scaleTo(s.upper, b.upper[left], unit, s.exp)
	}
	if mass != nil && massExp < s.exp+apart {
		s.mass = make([]float64, n)
		scaleTo(s.mass, mass, unit, s.exp)
		s.light = b.mass[left][0].Over(mass[0].Exp) / mass[0].Frac
	}
	if normExp < s.exp+apart {
		s.factor = math.Exp2(b.growth[left] + float64(top-s.exp))
		root := make([]float64, n*n) // transposed
		for j, e := range unit {
			if e != none {
				scale := math.Ldexp(1, e-b.norm.Unit[j]-top)
				for i := range j + 1 {
					root[j*n+i] = b.norm.Root[i*n+j] * scale
				}
			}
		}
		s.root = root
	}
	return s
}

// score returns the bound for state x, whose image under root is y.
func (s *screen) score(x, y []float64) float64 {
	score := math.Inf(1)
	if s.root != nil {
		// The constant stands in for squares that underflow.
		score = s.factor * math.Sqrt(spd.Dot(y, y)+0x1p-1000)
	}
	if s.lower != nil && score > s.cutoff {
		sum := 0.0
		for j, v := range x {
			sum += max(s.lower[j]*v, s.upper[j]*v)
		}
		score = min(score, sum)
	}
	if s.mass != nil {
		top := math.Inf(-1)
		for j, v := range x {
			top = max(top, s.mass[j]*v)
		}
		score = min(score, max(top, top*s.light))
	}
	return score
}
