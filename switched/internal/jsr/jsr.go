package jsr

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// exactness is the relative distance at which the bounds count as equal. It is the sum of three errors with room to
// spare: that of an eigenvalue, the closure of a polytope, and the rounding of the fitted matrices.
const exactness = 1e-10

// Job holds the settings of a computation, and counts its work.
type Job struct {
	Workers int
	// Gap is the relative distance between the bounds at which to stop.
	Gap float64
	// MaxWork caps Products plus LPs, and MaxHeld the products or vertices held at a time.
	MaxWork, MaxHeld int
	// Progress, if not nil, is told of the bounds after each round.
	Progress func(Bounds)

	Products, Vertices int
	extremepoint.Work
}

func (j *Job) spent() bool { return j.Products+j.LPs >= j.MaxWork }

// Bounds encloses the radius.
type Bounds struct {
	Lower, Upper float64
	// Word is the cycle that attains Lower. It is nil if the graph has no cycle.
	Word []int
}

// Closed reports whether the bounds agree but for rounding.
func (b Bounds) Closed() bool { return b.Upper <= b.Lower*(1+exactness) }

// A solve is the state of one call of Radius.
type solve struct {
	*Job
	blocks []*block
}

func (s *solve) best() *block {
	return slices.MaxFunc(s.blocks, func(a, b *block) int { return cmp.Compare(a.lower, b.lower) })
}

func (s *solve) bounds() Bounds {
	best := s.best()
	b := Bounds{Lower: math.Exp2(best.lower)}
	for _, e := range best.word {
		b.Word = append(b.Word, best.edges[e])
	}
	for _, other := range s.blocks {
		b.Upper = max(b.Upper, math.Exp2(other.upper), b.Lower)
	}
	return b
}

// met reports whether the bounds are as near as the caller has asked. Nothing else reads Gap.
func (s *solve) met() bool {
	b := s.bounds()
	return b.Upper <= b.Lower*(1+s.Gap) || b.Closed()
}

// lastRound ends a search whose rounds can no longer grow.
const lastRound = 12

// Radius narrows the bounds in rounds of growing effort. Beside an error it returns those it has.
func (j *Job) Radius(ctx context.Context, f matrixset.Family, g matrixset.Graph) (Bounds, error) {
	s := &solve{Job: j}
	if s.split(f, g); len(s.blocks) == 0 {
		return Bounds{}, nil
	}
	for _, b := range s.blocks {
		if err := b.start(ctx); err != nil {
			return s.bounds(), err
		}
	}
	for round := 0; ; round++ {
		searching := false
		for _, b := range s.blocks {
			if err := b.improve(ctx, round); err != nil {
				return s.bounds(), err
			}
			searching = searching || !b.single() && !b.settled()
		}
		now := s.bounds()
		if j.Progress != nil {
			j.Progress(now)
		}
		switch {
		case math.IsInf(now.Lower, 1):
			return now, errs.Numerical("the radius is beyond the range of float64")
		case s.met():
			return now, nil
		case j.spent():
			return now, errs.Limit("the gap is still open after Options.MaxNodes = %d products and LPs", j.MaxWork)
		case !searching && round > 0:
			return now, errs.Numerical("the spectral radius is between %g and %g", now.Lower, now.Upper)
		case round == lastRound:
			return now, errs.Limit("the gap is still open with as many products and vertices as Options.MaxOutput allows")
		}
	}
}

// floor returns the best lower bound of all blocks. A block matters only while its upper bound is above that.
func (b *block) floor() float64 { return b.solve.best().lower }

// gap returns the binary logarithm of the ratio of the block's upper bound to the floor, or 1 if that is less.
func (b *block) gap() float64 {
	if gap := b.upper - b.floor(); gap < 1 {
		return gap
	}
	return 1
}

func (b *block) settled() bool { return b.upper <= b.floor()+math.Log2(1+exactness/2) }

// improve gives the block a round. The first round runs to its end even if the gap is met,
// since the exact value is worth one small attempt.
func (b *block) improve(ctx context.Context, round int) error {
	over := func() bool { return b.settled() || round > 0 && (b.met() || b.spent()) }
	if over() {
		return nil
	}
	if b.single() {
		if round != 1 {
			return nil
		}
		return b.encloseSingle(ctx, 0)
	}
	vertices := min(128<<round*b.Nodes, b.MaxHeld)
	stages := []func() error{
		func() error { return b.fit(ctx, round) },
		func() error { return b.search(ctx, min(16<<(2*round), b.MaxHeld/len(b.Matrices)+1), 24<<round) },
		func() error { return b.scout(ctx, round) },
		func() error {
			if round == 0 && math.IsInf(b.lower, -1) && nilpotent(ctx, b.Family, b.Graph) {
				b.upper = b.lower
			}
			return nil
		},
		func() error { return b.closePolytope(ctx, b.floor(), vertices) },
		func() error { return b.sharpen(ctx) },
	}
	for _, stage := range stages {
		if err := stage(); err != nil || over() {
			return err
		}
	}
	// A polytope with slack closes sooner. The share of the gap that it leaves is bolder after a success, and
	// more modest after a failure.
	for closed := true; closed && !over() && !b.met() && !b.spent(); {
		before := b.upper
		if err := b.closePolytope(ctx, b.floor()+b.share*b.gap(), vertices); err != nil {
			return err
		}
		if closed = b.upper < before-(1-b.share)*b.gap()/2; closed {
			b.share = max(b.share*b.share, 1.0/16)
		} else {
			b.share = min(math.Sqrt(b.share), 0.75)
		}
	}
	return nil
}
