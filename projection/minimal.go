package projection

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/enclosure"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// MinimalInvariantSet returns an outer approximation of the minimal robust invariant set of x⁺ = A·x + w, which is
// W + A·W + A²·W + ..., the set that the disturbance can drive the state over in the long run. The result is invariant itself,
// and each of its points is within epsilon of that set in every coordinate. W may be flat, and may miss the origin.
//
// A must be stable, W must be given, and B must be nil: close the loop first. X plays no part.
//
// It sums so many terms that the next fits in a small multiple of W, and then scales the sum to make up for
// the rest. If that takes more than Options.MaxSteps terms, it returns
// ErrLimit and the sum of those, which lies inside the answer and is not invariant.
//
// With three to six states, Auto replaces a sum of very many facets by the hull of as few of its points as invariance allows.
// Even so the facets grow as epsilon^((1 − states)/2). [MinimalInvariantZonotope] needs none.
func MinimalInvariantSet(ctx context.Context, s *System, epsilon float64, o *Options) (*polytope.H, error) {
	r, err := newSeries(ctx, s, epsilon, o)
	if err != nil {
		return nil, err
	}
	if r.isPoint {
		return r.sum(r.steady, term{input.NewMatrix(r.states, r.states), r.rows})
	}
	set, factor, err := r.inequalities()
	if err != nil {
		return nil, err
	}
	if set, err = set.Scale(factor); err == nil {
		set, err = set.Translate(r.steady)
	}
	if err != nil {
		return nil, errOverflow
	}
	return set, r.unfinished
}

// MinimalInvariantZonotope is [MinimalInvariantSet] as a zonotope, in time linear in its terms. That serves wherever only
// the set's support matters, as in [polytope.PontryaginDifference].
//
// W must be a [polytope.Zonotope], a box, or a parallelotope, which may be flat. Otherwise the error is ErrInvalid.
func MinimalInvariantZonotope(ctx context.Context, s *System, epsilon float64, o *Options) (*polytope.Zonotope, error) {
	r, err := newSeries(ctx, s, epsilon, o)
	if err != nil {
		return nil, err
	}
	if r.zonotope == nil {
		return nil, errs.Invalid("W is no zonotope, box or parallelotope")
	}
	z, err := r.sumOfZonotopes(r.terms)
	if err == nil {
		z, err = z.Scale(1 / (1 - r.share))
	}
	if err == nil {
		z, err = z.Translate(r.steady)
	}
	if err != nil {
		return nil, err
	}
	return z, r.unfinished
}

// summand is a disturbance with the origin in its relative interior.
type summand struct {
	rows     *polytope.H
	zonotope *polytope.Zonotope // the same set, or nil if it is none
	support  func(direction []float64) (float64, error)
}

// series is the sum W + A·W + ..., around a point inside W and its steady state.
type series struct {
	*plant
	// summand is W, made a little thicker if it is flat. epsilon is what that leaves of the caller's.
	summand
	epsilon float64
	steady  []float64
	isPoint bool
	// After so many terms, the next fits in share times the summand.
	terms int
	share float64
	// reach is the greatest magnitude of a coordinate in their sum.
	reach float64
	// unfinished is ErrLimit if MaxSteps terms are too few. The summand is then W as given.
	unfinished error
}

func newSeries(ctx context.Context, s *System, epsilon float64, o *Options) (r *series, err error) {
	r = &series{epsilon: epsilon}
	if r.plant, err = newPlant(ctx, s, o); err != nil {
		return nil, err
	}
	if err := r.checkAutonomous(s, epsilon); err != nil {
		return nil, err
	}
	given, center, err := r.centeredDisturbance()
	if err != nil {
		return nil, err
	}
	if r.steady, err = r.steadyState(center); err != nil {
		return nil, err
	}
	if r.summand, r.isPoint = given, given.rows.NumEqualities() == r.states; r.isPoint {
		return r, nil
	}
	if given.rows.NumEqualities() > 0 {
		r.epsilon /= 2
		if r.summand, err = r.thicken(given, r.epsilon); err != nil {
			return nil, err
		}
	}
	if r.terms, r.share, r.reach, err = r.countTerms(r.summand, r.epsilon); err == nil && r.terms == 0 {
		r.summand, r.terms, r.unfinished = given, r.MaxSteps, errs.Limit("the sum needs more than %d terms; raise Options.MaxSteps", r.MaxSteps)
	}
	return r, err
}

// centeredDisturbance returns W less a point inside it, and that point.
func (p *plant) centeredDisturbance() (w summand, center []float64, err error) {
	z, err := p.asZonotope(p.w)
	if err != nil {
		return w, nil, err
	}
	if z != nil {
		w, err = p.zonotopeSummand(z.Generators())
		return w, z.Center(), err
	}
	rows, err := p.disturbanceRows()
	if err != nil {
		return w, nil, err
	}
	f, err := standard.NewFrame(hrep.Job{Context: p.ctx, Tolerance: p.Tolerance}, rowsOf(rows, nil), p.states)
	if f == nil {
		return w, nil, orNumerical(err)
	}
	if f.Dim == 0 {
		w, err = p.zonotopeSummand(nil)
		return w, f.Center(), err
	}
	if rows, err = rows.Translate(floats.ScaleTo(make([]float64, p.states), -1, f.Center())); err != nil {
		return w, nil, errOverflow
	}
	if rows, err = p.minimal(rows); err == nil {
		w, err = p.generalSummand(rows)
	}
	return w, f.Center(), err
}

func (p *plant) zonotopeSummand(generators *mat.Dense) (w summand, err error) {
	if w.zonotope, err = polytope.NewZonotope(make([]float64, p.states), generators); err == nil {
		w.rows, err = p.toH(w.zonotope)
	}
	w.support = func(direction []float64) (float64, error) {
		value, _, err := w.zonotope.Support(p.ctx, direction, nil)
		return value, err
	}
	return w, err
}

func (p *plant) generalSummand(rows *polytope.H) (summand, error) {
	body, err := hrep.Job{Context: p.ctx, Tolerance: p.Tolerance}.NewBody(rowsOf(rows, nil))
	if body == nil {
		return summand{}, orNumerical(err)
	}
	return summand{rows: rows, support: func(direction []float64) (float64, error) {
		value, _, err := body.Support(direction)
		return value, err
	}}, nil
}

// fewFacets is the most facets of a sum that is returned as it is, where there is a choice. Listing them takes some
// tens of milliseconds.
const fewFacets = 4096

// inequalities returns an H-form, and the factor that makes it invariant.
func (r *series) inequalities() (set *polytope.H, factor float64, err error) {
	factor = 1 / (1 - r.share)
	thinnable := r.Method == Auto && r.unfinished == nil && r.states >= 3 && r.states <= 6
	if r.zonotope == nil || r.Method != Auto {
		if thinnable && r.terms > r.states {
			if set, factor, err := r.thinned(r.job.Limit); set != nil || r.stopped(err) {
				return set, factor, err
			}
		}
		set, err = r.partialSum(r.rows, r.terms, map[int]*polytope.H{})
		return set, factor, err
	}
	z, err := r.sumOfZonotopes(r.terms)
	if err != nil {
		return nil, 0, err
	}
	if thinnable {
		o := r.forSets()
		o.MaxOutput = min(fewFacets, r.job.Limit)
		if set, err = z.ToH(r.ctx, o); !errors.Is(err, ErrLimit) {
			return set, factor, err
		}
		// The hull is no gain once it has more simplices than the sum can have facets.
		most := 2 * combin.GeneralizedBinomial(float64(z.NumGenerators()), float64(r.states-1))
		set, factor, err := r.thinned(int(min(most, float64(r.job.Limit))))
		if set != nil || r.stopped(err) && most > float64(r.job.Limit) {
			return set, factor, err
		}
	}
	set, err = r.toH(z)
	return set, factor, err
}

// thinned is inequalities by package enclosure, with at most so many simplices. The tail of the series gets a sixteenth of
// epsilon, or if that takes too many terms, half, and the missing facets get the rest. The set is nil if neither will do.
func (r *series) thinned(limit int) (*polytope.H, float64, error) {
	var terms int
	var share, reach float64
	var err error
	for part := 16.0; terms == 0; part /= 8 {
		if part < 2 || err != nil {
			return nil, 0, err
		}
		r.stats.Steps = 0
		terms, share, reach, err = r.countTerms(r.summand, min(r.epsilon, r.reach)/part)
	}
	defer func(before int) { r.job.Limit = before }(r.job.Limit)
	r.job.Limit = limit
	first := r.zonotope.Generators()
	if first == nil {
		v, err := r.rows.ToV(r.ctx, r.forSets())
		if err != nil {
			return nil, 0, err
		}
		first = v.Points()
	}
	sum := enclosure.Sum{Vectors: input.Matrix{Cols: r.states}, PerTerm: first.RawMatrix().Rows, Zonotope: r.zonotope != nil}
	if err := input.Size("the sum", float64(terms*sum.PerTerm), float64(r.states)); err != nil {
		return nil, 0, err
	}
	for range terms {
		sum.Vectors.Rows, sum.Vectors.Data = sum.Vectors.Rows+sum.PerTerm, append(sum.Vectors.Data, first.RawMatrix().Data...)
		first.Mul(mat.DenseCopyOf(first), r.a.T())
	}
	factor := 1 + min(r.epsilon/reach, 1)
	a, err := enclosure.Rows(&r.job, sum, 1-share-1/factor)
	if err != nil {
		return nil, 0, err
	}
	b := make([]float64, a.Rows)
	for i := range b {
		largest := standard.Magnitude(a.Row(i))
		for j := range a.Cols {
			a.Row(i)[j] /= largest
		}
		b[i] = 1 / largest
	}
	set, err := polytope.NewH(a, b)
	return set, factor, err
}

// sumOfZonotopes returns the sum of so many terms, of a summand that is a zonotope.
func (r *series) sumOfZonotopes(count int) (z *polytope.Zonotope, err error) {
	if err := input.Size("the sum", float64(count*r.zonotope.NumGenerators()), float64(r.states)); err != nil {
		return nil, err
	}
	terms := []*polytope.Zonotope{r.zonotope}
	for len(terms) < count {
		if z, err = terms[len(terms)-1].Image(r.a, nil); err != nil {
			return nil, err
		}
		terms = append(terms, z)
	}
	return terms[0].MinkowskiSum(terms[1:]...)
}

func orNumerical(err error) error {
	if err == nil {
		return errs.Numerical("W is within the tolerance of being empty")
	}
	return err
}

func (p *plant) checkAutonomous(s *System, epsilon float64) error {
	switch rows, _ := input.Dims(s.B); {
	case rows > 0:
		return errs.Invalid("B is given; put the feedback into A")
	case p.w == nil:
		return errs.Invalid("W is nil")
	case !(epsilon > 0) || !input.Finite(epsilon):
		return errs.Invalid("epsilon is %v, want a positive number", epsilon)
	}
	_, radius, err := p.spectrum()
	if err == nil && !(radius < 1-tol.Rounding) {
		return errs.Invalid("A has the spectral radius %.6g, and so is not stable", radius)
	}
	return err
}

// steadyState returns the x with x = A·x + w.
func (p *plant) steadyState(w []float64) ([]float64, error) {
	var rest mat.Dense
	rest.Sub(identity(p.states), p.a)
	x := mat.NewVecDense(p.states, nil)
	_ = x.SolveVec(&rest, mat.NewVecDense(p.states, w)) // units alone can make its condition look bad
	if !input.AllFinite(x.RawVector().Data) {
		return nil, errOverflow
	}
	return x.RawVector().Data, nil
}

// addReach adds the support of m·W along each axis, and against it, to reach.
func (w summand) addReach(reach []float64, m *mat.Dense) error {
	for k := range reach {
		row := m.RawRowView(k / 2)
		value, err := w.support(floats.ScaleTo(make([]float64, len(row)), float64(1-k%2*2), row))
		if err != nil {
			return err
		}
		reach[k] += value
	}
	return nil
}

// thicken adds to a flat w a box that moves its minimal invariant set by at most epsilon. The box has the proportions
// of the states that w excites.
func (p *plant) thicken(w summand, epsilon float64) (summand, error) {
	n, reach, power := p.states, make([]float64, 2*p.states), identity(p.states).Dense()
	for range n {
		if err := w.addReach(reach, power); err != nil {
			return w, err
		}
		power.Mul(p.a, mat.DenseCopyOf(power))
	}
	radius, widest := make([]float64, n), floats.Max(reach)
	for j := range radius {
		if radius[j] = max(reach[2*j], reach[2*j+1]); radius[j] <= tol.Noise*widest {
			radius[j] = widest
		}
	}
	// Once a power of A takes the box into a share of itself, the series of the box is at most its terms so far over the rest.
	total, power := make([]float64, n), identity(n).Dense()
	for steps := 0; ; steps++ {
		sizes, share := make([]float64, n), 0.0
		for j := range sizes {
			_, sizes[j] = hrep.Dot(power.RawRowView(j), radius)
			share = max(share, sizes[j]/radius[j])
		}
		if share <= 0.5 || steps > p.MaxSteps {
			// Beyond MaxSteps the count of terms fails too, whatever the box.
			floats.Scale(min(epsilon*(1-min(share, 0.5))/floats.Max(total), 0.125), radius)
			break
		}
		if err := p.ctx.Err(); err != nil {
			return w, err
		}
		floats.Add(total, sizes)
		power.Mul(p.a, mat.DenseCopyOf(power))
	}
	w, err := p.plusBox(w, radius)
	if err == nil && w.rows.NumEqualities() > 0 {
		err = errs.Numerical("epsilon is below the tolerance, at the size of W")
	}
	return w, err
}

func (p *plant) plusBox(w summand, radius []float64) (summand, error) {
	n := p.states
	box, err := polytope.Box(floats.ScaleTo(make([]float64, n), -1, radius), radius)
	if err != nil {
		return w, errOverflow
	}
	if w.zonotope != nil {
		var generators mat.Dense
		generators.Stack(w.zonotope.Generators(), mat.NewDiagDense(n, radius))
		return p.zonotopeSummand(&generators)
	}
	rows, err := p.sum(make([]float64, n), term{identity(n), w.rows}, term{identity(n), box})
	if err != nil {
		return w, err
	}
	return p.generalSummand(rows)
}

// countTerms returns the least s, and the share α with Aˢ·w inside α·w, for which the sum of s terms grows by at most epsilon when
// it is divided by 1 − α. It also returns the greatest magnitude of a coordinate in that sum.
// It returns zeros if there is none up to MaxSteps. The origin must be in the interior of w.
func (p *plant) countTerms(w summand, epsilon float64) (terms int, share, furthest float64, err error) {
	rows, b := w.rows.Inequalities()
	reach, power := make([]float64, 2*p.states), identity(p.states).Dense()
	var turned mat.Dense
	for terms = 1; terms <= p.MaxSteps; terms++ {
		if err := w.addReach(reach, power); err != nil {
			return 0, 0, 0, err
		}
		if power.Mul(p.a, mat.DenseCopyOf(power)); !input.AllFinite(power.RawMatrix().Data) {
			return 0, 0, 0, errOverflow
		}
		turned.Mul(rows, power)
		share = 0
		for i := range b {
			value, err := w.support(turned.RawRowView(i))
			if err != nil {
				return 0, 0, 0, err
			}
			share = max(share, value/b[i])
		}
		// A large share would make the scaling magnify the tolerance.
		if p.stepped(); share <= min(epsilon/(epsilon+slices.Max(reach)), 0.5) {
			return terms, share, slices.Max(reach), nil
		}
	}
	return 0, 0, 0, nil
}

// lifted is the most coordinates that partialSum gives one projection.
const lifted = 96

// partialSum returns w + A·w + ... with the given number of terms. A long one is the sum of its first half and
// an image of another half, which known remembers.
func (p *plant) partialSum(w *polytope.H, count int, known map[int]*polytope.H) (_ *polytope.H, err error) {
	if set := known[count]; set != nil {
		return set, nil
	}
	lengths := slices.Repeat([]int{1}, count)
	if count > 2 && count*p.states > lifted {
		lengths = []int{count - count/2, count / 2}
	}
	terms, before := make([]term, len(lengths)), 0
	for k, length := range lengths {
		var power mat.Dense
		power.Pow(p.a, before)
		terms[k] = term{input.Matrix{Rows: p.states, Cols: p.states, Data: power.RawMatrix().Data}, w}
		if before += length; length > 1 {
			if terms[k].set, err = p.partialSum(w, length, known); err != nil {
				return nil, err
			}
		}
	}
	known[count], err = p.sum(make([]float64, p.states), terms...)
	return known[count], err
}
