package projection

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// ControlInvariantSet returns the maximal control invariant set of s: the states from which some inputs keep it in X for
// ever, whatever the disturbance. It may be empty.
//
// It computes the states that can be kept in X for one step more each time, until a step removes less than the tolerance.
// That need never happen. After Options.MaxSteps it returns ErrLimit, and with that or ctx's error, the last set, which
// contains the answer and is not invariant.
func ControlInvariantSet(ctx context.Context, s *System, o *Options) (*polytope.H, error) {
	p, err := newPlant(ctx, s, o)
	if err != nil {
		return nil, err
	}
	set, err := p.minimal(p.x)
	if err != nil {
		return nil, err
	}
	for range p.MaxSteps {
		next, err := p.before(set)
		if err != nil {
			return p.interrupted(set, err)
		}
		p.stepped()
		same, err := polytope.Subset(ctx, set, next, p.forSets())
		if err != nil {
			return p.interrupted(next, err)
		}
		if set = next; same {
			return set, nil
		}
	}
	return set, errs.Limit("the set still shrinks after %d steps; raise Options.MaxSteps", p.MaxSteps)
}

// MinimalInvariantSet returns an outer approximation of the minimal robust invariant set of x⁺ = A·x + w, which is
// W + A·W + A²·W + ..., the set that the disturbance can drive the state over in the long run. The result is invariant itself,
// and each of its points is within epsilon of that set in every coordinate. W may be flat, and may miss the origin.
//
// A must be stable, W must be given, and B must be nil: close the loop first. X plays no part.
//
// It sums so many terms that the next fits in a small multiple of W, and then scales the sum to make up for
// the rest. If that takes more than Options.MaxSteps terms, it returns
// ErrLimit and the sum of those, which lies inside the answer and is not invariant.
func MinimalInvariantSet(ctx context.Context, s *System, epsilon float64, o *Options) (*polytope.H, error) {
	p, err := newPlant(ctx, s, o)
	if err != nil {
		return nil, err
	}
	if err := p.checkAutonomous(s, epsilon); err != nil {
		return nil, err
	}
	// The sets are summed around a point inside W and its steady state.
	f, err := standard.NewFrame(hrep.Job{Context: ctx, Tolerance: p.Tolerance}, rowsOf(p.w, nil), p.states)
	if f == nil {
		return nil, orNumerical(err)
	}
	steady, err := p.steadyState(f.Center())
	if err != nil {
		return nil, err
	}
	if f.Dim == 0 {
		return p.sum(steady, term{input.NewMatrix(p.states, p.states), p.w})
	}
	w, err := p.w.Translate(floats.ScaleTo(make([]float64, p.states), -1, f.Center()))
	if err != nil {
		return nil, errOverflow
	}
	if w, err = p.minimal(w); err != nil {
		return nil, err
	}
	thick := w
	if w.NumEqualities() > 0 {
		epsilon /= 2
		if thick, err = p.thicken(w, epsilon); err != nil {
			return nil, err
		}
	}
	terms, share, err := p.countTerms(thick, epsilon)
	if err != nil {
		return nil, err
	}
	var limit error
	if terms == 0 {
		thick, terms, limit = w, p.MaxSteps, errs.Limit("the sum needs more than %d terms; raise Options.MaxSteps", p.MaxSteps)
	}
	set, err := p.series(thick, terms, map[int]*polytope.H{})
	if err != nil {
		return nil, err
	}
	if set, err = set.Scale(1 / (1 - share)); err == nil {
		set, err = set.Translate(steady)
	}
	if err != nil {
		return nil, errOverflow
	}
	return set, limit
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

// supports solves the LPs of one set.
type supports struct{ *hrep.Body }

func (p *plant) newSupports(w *polytope.H) (supports, error) {
	body, err := hrep.Job{Context: p.ctx, Tolerance: p.Tolerance}.NewBody(rowsOf(w, nil))
	if body == nil {
		return supports{}, orNumerical(err)
	}
	return supports{body}, nil
}

// addReach adds the support of m·W along each axis, and against it, to reach.
func (s supports) addReach(reach []float64, m *mat.Dense) error {
	for k := range reach {
		row := m.RawRowView(k / 2)
		value, _, err := s.Support(floats.ScaleTo(make([]float64, len(row)), float64(1-k%2*2), row))
		if err != nil {
			return err
		}
		reach[k] += value
	}
	return nil
}

// thicken adds to a flat w a box that moves its minimal invariant set by at most epsilon. The box has the proportions
// of the states that w excites.
func (p *plant) thicken(w *polytope.H, epsilon float64) (*polytope.H, error) {
	s, err := p.newSupports(w)
	if err != nil {
		return nil, err
	}
	n, reach, power := p.states, make([]float64, 2*p.states), identity(p.states).Dense()
	for range n {
		if err := s.addReach(reach, power); err != nil {
			return nil, err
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
			return nil, err
		}
		floats.Add(total, sizes)
		power.Mul(p.a, mat.DenseCopyOf(power))
	}
	box, err := polytope.Box(floats.ScaleTo(make([]float64, n), -1, radius), radius)
	if err != nil {
		return nil, errOverflow
	}
	if w, err = p.sum(make([]float64, n), term{identity(n), w}, term{identity(n), box}); err == nil && w.NumEqualities() > 0 {
		err = errs.Numerical("epsilon is below the tolerance, at the size of W")
	}
	return w, err
}

// countTerms returns the least s, and the share α with Aˢ·w inside α·w, for which the sum of s terms grows by at most epsilon when
// it is divided by 1 − α. It returns zeros if there is none up to MaxSteps. The origin must be in the interior of w.
func (p *plant) countTerms(w *polytope.H, epsilon float64) (terms int, share float64, err error) {
	s, err := p.newSupports(w)
	if err != nil {
		return 0, 0, err
	}
	rows, b := w.Inequalities()
	reach, power := make([]float64, 2*p.states), identity(p.states).Dense()
	var turned mat.Dense
	for terms = 1; terms <= p.MaxSteps; terms++ {
		if err := s.addReach(reach, power); err != nil {
			return 0, 0, err
		}
		if power.Mul(p.a, mat.DenseCopyOf(power)); !input.AllFinite(power.RawMatrix().Data) {
			return 0, 0, errOverflow
		}
		turned.Mul(rows, power)
		share = 0
		for i := range b {
			value, _, err := s.Support(turned.RawRowView(i))
			if err != nil {
				return 0, 0, err
			}
			share = max(share, value/b[i])
		}
		// A large share would make the scaling magnify the tolerance.
		if p.stepped(); share <= min(epsilon/(epsilon+slices.Max(reach)), 0.5) {
			return terms, share, nil
		}
	}
	return 0, 0, nil
}

// lifted is the most coordinates that series gives one projection.
const lifted = 96

// series returns w + A·w + ... with the given number of terms. A long one is the sum of its first half and
// an image of another half, which known remembers.
func (p *plant) series(w *polytope.H, count int, known map[int]*polytope.H) (_ *polytope.H, err error) {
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
			if terms[k].set, err = p.series(w, length, known); err != nil {
				return nil, err
			}
		}
	}
	known[count], err = p.sum(make([]float64, p.states), terms...)
	return known[count], err
}
