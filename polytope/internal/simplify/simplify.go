// Package simplify converts a cone whose rows are measured data, and returns one cone that is within a
// tolerance of it.
//
// No threshold separates noise from detail, so signs can't be decided one by one. Instead:
//
//  1. Directions in which the data is flat are taken out, by leaving out coordinates (flat.go).
//  2. The rays are found exactly, for the rows as they were given (package cone).
//  3. Rays that are nearly tight on the same rows are merged, and rows that then add nothing are dropped
//     (merge.go). A set of merges stands only if its faces fit together (incidence.go), each is flat and convex
//     (shape.go), and all that it drops is within the tolerance of what it keeps. Merges that fail are
//     made smaller, and in the end undone, which leaves the exact cone.
//
// Noise can make the exact cone exponentially larger than the simplified one: a rotated cube has a facet for
// each simplex of a triangulation. So step 2 is skipped if floats give a cone whose ties are far below its
// smallest detail, and whose faces pass the same check (guess.go).
//
// It helps to think of the rows as points, and of the rays as the planes of their hull; for an H-form the
// parts are swapped. The height of a row over a ray is their product, in the units of gauge.go. A cell is a
// ray with the rows that count as tight on it: a facet of that hull.
//
// Read simplify.go first, then merge.go.
package simplify

import (
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/polytope/internal/nnls"
)

// Problem is the cone over a set in floats, in a frame in which the set has about unit size. Coordinate 0
// is 1 for a point and 0 for a direction. Row 0 is the plane at infinity if the rows are Planes, and otherwise a point.
type Problem struct {
	cone.Problem
	// Literal returns, without rounding, a multiple of what row i is the rounding of.
	Literal func(i int32) []big.Int
	// Widths has the width of the set along each coordinate, and 1 for coordinate 0.
	Widths []float64
	// Blur is the height that rounding the data to float64 can account for. It is at most the tolerance.
	Blur float64
}

// Enumerate returns the generators of a cone within the tolerance of p. Its rows are some of p's.
func Enumerate(p *Problem, s cone.Settings) (*cone.Generators, error) {
	f, err := flatten(p, s)
	if err != nil {
		return nil, err
	}
	g, err := f.enumerate(s)
	if err != nil {
		return nil, err
	}
	return f.lift(g), nil
}

// manyRows is the number of rows from which a guess by double description is slower than an exact hull.
const manyRows = 2048

// enumerate is Enumerate for a problem without lines, whose equalities are independent.
func (f *flat) enumerate(s cone.Settings) (g *cone.Generators, err error) {
	suits := s.SuitsHull(f.rank(), len(f.Rows))
	direct := f.NoHidden && len(f.Equal) == 0 && f.Dim >= 3
	if suits && direct {
		// A guess takes about the product of the rows and the rays, which in four dimensions is soon more than noise costs the hull.
		patience := hull.UntilDoubts
		if f.Dim == 5 && len(f.Rows) > manyRows {
			patience = hull.Unlimited
		}
		if g, err = f.hull(s, patience); !errors.Is(err, hull.ErrDegenerate) {
			return f.merged(s, g, err)
		}
	}
	if f.worthGuessing(s, suits && !direct) {
		if g, err = f.guess(s); !errors.Is(err, errs.ErrNumerical) {
			return g, err
		}
	}
	// On the long integers of floats, the hull is the quickest exact method even where it must triangulate.
	if direct && s.Method == cone.Auto && f.Dim <= 7 {
		g, err = f.hull(s, hull.Unlimited)
		return f.merged(s, g, err)
	}
	literal := &cone.Problem{Dim: f.Dim, Equal: f.Equal, Rows: make([]cone.Vector, len(f.Rows)), NoHidden: direct}
	for i := range literal.Rows {
		literal.Rows[i] = cone.FromIntegers(f.Literal(int32(i)))
	}
	g, err = cone.Enumerate(literal, s)
	return f.merged(s, g, err)
}

// worthGuessing reports whether to try floats first. It is told if the exact stage would use the hull.
func (f *flat) worthGuessing(s cone.Settings, hull bool) bool {
	if hull && (s.Method == cone.Incremental || len(f.Rows) > manyRows) {
		return false
	}
	// Rows of a few bits have no noise, and in many dimensions their faces are too many to check.
	return f.rank() <= alwaysChecked || slices.ContainsFunc(f.Rows, func(row cone.Vector) bool {
		return slices.ContainsFunc(row.Float, func(x float64) bool { return 1024*x != math.Trunc(1024*x) })
	})
}

func (f *flat) hull(s cone.Settings, patience hull.Patience) (*cone.Generators, error) {
	// The hull's norms can make a height up to 2·Dim times what the gauge makes it.
	p := f.Problem.Problem
	p.Tolerance *= float64(2 * f.Dim)
	return cone.Hull(&p, s, f.Literal, f.basis, patience)
}

// Rank returns the dimension of the space that the rows of p span, to the tolerance.
func Rank(p *Problem) int { return eliminate(p, p.Equal).Dim }

// Minimize returns the rows that a cone within the tolerance of p needs, without finding its rays. Linear
// programs in floats propose them, and each row left out is then checked to be near the cone of the others.
func Minimize(p *Problem, s cone.Settings) (*cone.Minimal, error) {
	f, err := flatten(p, s)
	if err != nil {
		return nil, err
	}
	m, err := cone.Minimize(&f.Problem.Problem, s, true)
	if err != nil {
		return nil, err
	}
	rows := f.gaugedRows(m.Equalities)
	var kept [][]float64
	for _, i := range m.Facets {
		kept = append(kept, rows.at(i))
	}
	var missed []int32
	for i := range int32(len(f.Rows)) {
		if _, found := slices.BinarySearch(m.Facets, i); found {
			continue
		}
		near, err := nnls.Within(s.Context, kept, rows.at(i), f.reach())
		if err != nil {
			return nil, err
		}
		if !near {
			missed, kept = append(missed, i), append(kept, rows.at(i))
		}
	}
	facets := slices.Sorted(slices.Values(slices.Concat(m.Facets, missed)))
	return &cone.Minimal{Equalities: f.origins(m.Equalities), Facets: f.origins(facets)}, nil
}
