// Package cone converts between the two descriptions of a polyhedral cone. Given rows g,
// it finds the lines and extreme rays of the x with g·x ≥ 0. Read the other way, the
// rows generate a cone and the rays are its facets, so this serves both directions of
// every conversion of polyhedra.
package cone

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/tol"
)

// Method is an algorithm for Enumerate. It has the values of polytope.Method.
type Method int

// The methods.
const (
	Auto Method = iota
	DoubleDescription
	Pivoting
	Incremental
	PrimalDual
)

// Problem is a cone given by rows.
type Problem struct {
	Dim  int
	Rows []Vector
	// Equal lists the rows that hold with equality.
	Equal []int32
	// Tolerance is the product of a row and a ray below which it is zero. If it is 0
	// the rows are from FromIntegers, and all decisions are exact.
	Tolerance float64
	// NoHidden promises that no row holds with equality but those in Equal.
	NoHidden bool
}

// Settings adjusts the algorithms. No field has a default.
type Settings struct {
	Context context.Context
	Method  Method
	Workers int
	// Limit caps the number of rays, bases or simplices held at a time.
	Limit int
	// Progress, if not nil, is told now and then how many rows or bases are done.
	Progress func(done, total int)
}

func (s Settings) report(done, total int) {
	if s.Progress != nil {
		s.Progress(done, total)
	}
}

// Ray is an extreme ray.
type Ray struct {
	Vector
	// Rows lists, ascending, rows that are zero on the ray: row 0 and all irredundant ones, but
	// perhaps not other redundant ones, nor those that are zero throughout.
	Rows []int32
}

// Generators is a minimal description of a cone by lines and rays.
type Generators struct {
	Lines []Vector
	// Rays are sorted by their rows.
	Rays []Ray
	// Equalities lists independent rows that span all that are zero throughout.
	Equalities []int32
	// Tight lists all of those.
	Tight []int32
}

// errUnsure says that a method in floats could not vouch for its answer.
var errUnsure = errs.Numerical("the conversion is too close to call")

// Enumerate returns the generators of p. Where floats are too close to call it repeats
// the work at a finer tolerance, and then exactly.
func Enumerate(p *Problem, s Settings) (*Generators, error) {
	g, err := enumerate(p, s)
	if finer := *p; errors.Is(err, errUnsure) && p.Tolerance > 0 {
		finer.Tolerance = max(p.Tolerance/1024, tol.FineRegion)
		g, err = enumerate(&finer, s)
	}
	if errors.Is(err, errUnsure) {
		g, err = enumerate(p.literally(), s)
	}
	return g, err
}

// literally returns p for exact arithmetic.
func (p *Problem) literally() *Problem {
	q := &Problem{Dim: p.Dim, Equal: p.Equal, Rows: slices.Clone(p.Rows)}
	for i := 0; i < len(q.Rows) && p.Tolerance > 0; i++ {
		q.Rows[i] = FromIntegers(exact.NewVector(exact.Rats(p.Rows[i].Float)).Num)
	}
	return q
}

func enumerate(p *Problem, s Settings) (*Generators, error) {
	r := newReduced(p, p.Equal)
	method := s.Method
	if method == Auto && r.dim <= 7 && len(r.rows) >= 12*r.dim {
		method = Incremental
	}
	var err error
	if !p.NoHidden && method != Auto && method != DoubleDescription {
		if r, err = r.withoutHidden(s); err != nil {
			return nil, err
		}
	}
	var rays []Ray
	switch {
	case slices.Contains(r.first, -1):
		err = errUnsure
	case r.dim < 3 || method == DoubleDescription:
		// With two rays at most, there is nothing for the methods to differ in.
		rays, err = r.newDescent(false).result(s)
	case method == Incremental:
		if rays, err = r.incremental(s); errors.Is(err, hull.ErrDegenerate) {
			return r.race(s)
		}
	case method == Pivoting:
		rays, err = r.pivoting(s, math.MaxInt)
	case method == PrimalDual:
		rays, err = r.primalDual(s)
	default:
		return r.race(s)
	}
	if err != nil {
		return nil, err
	}
	return r.lift(rays), nil
}

// race runs double description. As that gets expensive, it tries pivoting with a growing budget, and
// gives a share of the work to the primal-dual method for as long as the output may be the smaller side. Work
// is counted, not timed, so the winner is always the same.
func (r *reduced) race(s Settings) (*Generators, error) {
	const cheap = 1 << 20
	d, nextTry, abandoned := r.newDescent(false), cheap, false
	if r.problem.Tolerance == 0 {
		nextTry /= 8 // a tour in machine words pays sooner
	}
	var rival *ascent
	for !d.done() {
		var err error
		switch {
		case d.work > nextTry && len(d.rays) > len(r.rows) && (d.work > 64*cheap || d.nearlySimple()):
			var rays []Ray
			if rays, err = r.pivoting(s, d.work/2); err == nil {
				return r.lift(rays), nil
			}
			nextTry = 8 * d.work
		case d.work > 8*cheap && !abandoned && rival == nil:
			rival, err = r.newAscent(s)
			abandoned = rival == nil
		case rival != nil && 2*rival.work < d.work:
			if err = rival.step(s); err == nil && rival.done {
				return rival.lift(rival.found), nil
			}
			if err != nil || len(rival.found) > len(r.rows) {
				rival, abandoned = nil, true
			}
		default:
			if err = d.step(s); err != nil {
				return nil, err
			}
		}
		if err != nil && s.Context.Err() != nil {
			return nil, err
		}
	}
	rays, err := d.result(s)
	if err != nil {
		return nil, err
	}
	return r.lift(rays), nil
}
