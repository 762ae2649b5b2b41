package reach

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// A sieve drops states that others make needless.
//
// What a state can still reach is a convex function of it, and for a norm an even one. It is below
// the cutoff on a ball that the screen gives. So a mixture of other states and a point of
// that ball does no better than one of those states, or than the cutoff.
type sieve struct {
	even    bool
	workers int
	covered extremepoint.BallHull
	// far is the length, in radii of the ball, beyond which the rounding of a point could be worth more than the tolerance.
	far float64
}

func newSieve(p *Problem, j *Job) sieve {
	return sieve{even: p.Objective.C == nil, workers: j.Workers, far: max(j.Tolerance/tol.Rounding, 16)}
}

func (v *sieve) covers(y, work []float64) bool {
	const tries = 3
	return spd.Dot(y, y) < v.far*v.far && v.covered.Covers(y, work, tries)
}

// thin drops such states from the children, with their scores, and returns the scores that are left.
// It uses up the screen. points is a workspace of the children's size.
func (v *sieve) thin(ctx context.Context, children *States, scores []float64, s *screen, points []float64) ([]float64, error) {
	n, count := children.X.Cols, children.X.Rows
	scale := s.factor / s.cutoff
	if s.root == nil || count < 2 || !(scale > 0 && scale < 0x1p100) {
		return scores, nil
	}
	floats.Scale(scale, s.root)
	kernel.Product(points, children.X.Data, s.root, count, n, n, n, 1)
	place := func(i int) []float64 { return points[i*n : (i+1)*n] }
	const most = 128
	// The states with the greatest bounds are taken in order, and span the hull.
	leaders := matrixset.Largest(scores, 4*most)
	slices.SortFunc(leaders, func(i, j int) int { return cmp.Or(cmp.Compare(scores[j], scores[i]), i-j) })
	const kept, dropped = 1, 2
	verdicts, work := make([]uint8, count), make([]float64, 2*n+2)
	v.covered.Reset(n)
	for _, i := range leaders {
		if v.covered.Len() >= most {
			break
		}
		y := place(i)
		if verdicts[i] = dropped; !v.covers(y, work) {
			verdicts[i] = kept
			if v.covered.Add(y, 1); v.even {
				v.covered.Add(y, -1)
			}
		}
	}
	err := parallel.For(ctx, v.workers, (count+piece-1)/piece, func(_, k int) error {
		work := make([]float64, 2*n+2)
		for i := k * piece; i < min((k+1)*piece, count); i++ {
			if verdicts[i] == 0 && v.covers(place(i), work) {
				verdicts[i] = dropped
			}
		}
		return nil
	})
	places := leaders[:0]
	for i, verdict := range verdicts {
		if verdict != dropped {
			scores[len(places)], places = scores[i], append(places, i)
		}
	}
	children.keep(places)
	return scores[:len(places)], err
}
