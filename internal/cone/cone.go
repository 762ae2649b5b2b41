// Package cone converts between the two descriptions of a polyhedral cone. Given rows g,
// it finds the lines and extreme rays of the x with g·x ≥ 0. Read the other way, the
// rows generate a cone and the rays are its facets, so this serves both directions of
// every conversion of polyhedra.
//
// A problem is first reduced: its equalities and lines are taken out, which leaves a cone with an apex.
// One of four methods then finds the rays: double description (dd.go, cutter.go, edges.go), pivoting
// (pivoting.go, words.go), an incremental hull (incremental.go) or the primal-dual method (primaldual.go).
// Auto races them by counted work (race.go). Each runs on exact integers behind a float filter, or on floats with
// a tolerance; a result in floats is only a guess until its caller has checked it.
//
// A row is tight on a ray if their product is zero. A ray is simple if it has no more tight rows than
// it needs, and degenerate otherwise. A hidden equality is a row that is tight on every ray without
// being declared so.
//
// Read cone.go first, then reduced.go.
package cone

import (
	"context"
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hull"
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
	// Planes says that the rows are the inequalities of a set, and the rays its generators.
	Planes bool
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

	// decisive makes double description in floats fail unless its judge is decisive.
	decisive bool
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
	// Clear is set by [Hull] if every neighbouring ray has a row that is clearly positive on this one.
	Clear bool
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

// ErrUnsure says that a method in floats could not vouch for its answer.
var ErrUnsure = errs.Numerical("the conversion is too close to call")

// Enumerate returns the generators of p. Floats serve only if every product that they call zero is
// far below every other. Otherwise the rows are taken literally, and the result is exact.
func Enumerate(p *Problem, s Settings) (*Generators, error) {
	s.decisive = true
	g, err := enumerate(p, s)
	if errors.Is(err, ErrUnsure) && p.Tolerance > 0 {
		return enumerate(p.literally(), s)
	}
	return g, err
}

// Guess returns what floats make of the generators of p, or ErrUnsure. Signs that are decided one by
// one can contradict each other, so the caller must check that the result is a cone.
func Guess(p *Problem, s Settings) (*Generators, error) { return enumerate(p, s) }

// literally returns p for exact arithmetic.
func (p *Problem) literally() *Problem {
	q := &Problem{Dim: p.Dim, Equal: p.Equal, Rows: slices.Clone(p.Rows)}
	for i := 0; i < len(q.Rows) && p.Tolerance > 0; i++ {
		q.Rows[i] = FromIntegers(exact.Integers(p.Rows[i].Float))
	}
	return q
}

// SuitsHull reports whether the settings call for the incremental hull on a cone of the given
// dimension and number of rows.
func (s Settings) SuitsHull(dim, rows int) bool {
	return dim >= 3 && (s.Method == Incremental || s.Method == Auto && dim <= 7 && rows >= 12*dim)
}

// HiddenEqualities returns all the rows of p that are zero throughout, by linear programs.
func HiddenEqualities(p *Problem, s Settings) ([]int32, error) {
	r, err := newReduced(p, p.Equal).withoutHidden(s)
	if err != nil {
		return nil, err
	}
	return r.equal, nil
}

func enumerate(p *Problem, s Settings) (*Generators, error) {
	r := newReduced(p, p.Equal)
	method := s.Method
	if p.Tolerance == 0 && s.SuitsHull(r.dim, len(r.rows)) {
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
		err = ErrUnsure
	case r.dim < 3 || method == DoubleDescription:
		// With two rays at most, there is nothing for the methods to differ in.
		rays, err = r.newDescent().result(s)
	case method == Incremental && p.Tolerance == 0:
		if rays, err = r.incremental(s); errors.Is(err, hull.ErrDegenerate) {
			return r.race(s)
		}
	case method == Pivoting:
		rays, err = r.pivoting(s, unlimited)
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
