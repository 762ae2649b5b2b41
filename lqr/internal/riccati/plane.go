package riccati

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/tol"
)

// An interval is an open range of slopes x[1]/x[0].
type interval struct{ lo, hi float64 }

// envelope drops from a set of forms in the plane each one that is nowhere below all
// those with no greater constant. That prunes far more than comparing pairs does.
// It works on the squares, so it leaves alone the forms that those represent poorly.
func envelope(ctx context.Context, set []*Form) ([]*Form, error) {
	round := func(f *Form) bool {
		p := f.square
		return p[1]/p[0]*p[1]/p[3] < 1-10*leastShare && p[0]*p[3] < math.MaxFloat64*tol.Epsilon
	}
	rivals := slices.DeleteFunc(slices.Clone(set), func(f *Form) bool { return !round(f) })
	var alive, next []interval
	for i := len(set) - 1; i >= 0; i-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f := set[i]
		if !round(f) {
			continue
		}
		alive = append(alive[:0], interval{math.Inf(-1), math.Inf(1)})
		for _, g := range rivals {
			if g == f || g.Constant > f.Constant {
				continue
			}
			next = next[:0]
			for _, b := range negative(f.square[3]-g.square[3], f.square[1]-g.square[1], f.square[0]-g.square[0]) {
				for _, a := range alive {
					if both := (interval{max(a.lo, b.lo), min(a.hi, b.hi)}); both.lo < both.hi {
						next = append(next, both)
					}
				}
			}
			if alive, next = next, alive; len(alive) == 0 {
				set, rivals = slices.Delete(set, i, i+1), slices.DeleteFunc(rivals, func(g *Form) bool { return g == f })
				break
			}
		}
	}
	return set, nil
}

// negative returns where at² + 2bt + c < 0.
func negative(a, b, c float64) [2]interval {
	inf, discriminant := math.Inf(1), b*b-a*c
	if !(discriminant > 0) {
		if a < 0 || c < 0 {
			return [2]interval{{-inf, inf}}
		}
		return [2]interval{}
	}
	// If a is zero, one root is infinite, with the sign that a positive a would give.
	q := -(b + math.Copysign(math.Sqrt(discriminant), b))
	lo, hi := min(q/a, c/q), max(q/a, c/q)
	if a < 0 {
		return [2]interval{{-inf, lo}, {hi, inf}}
	}
	return [2]interval{{lo, hi}}
}
