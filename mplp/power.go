package mplp

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/power"
)

// PowerDiagram finds which of many affine functions G_i·x + g_i, its pieces, is greatest
// at a point. That is the piece with the nearest site, where piece i has the site
// s_i = G_i/2 and the squared distance
//
//	‖x − s_i‖² + w_i,  with the weight w_i = c − g_i − ‖s_i‖²,
//
// and c makes the least weight zero (Jones 2005, Theorem 16.2). It needs no regions, and
// a piece need not be greatest anywhere. It is immutable and safe for concurrent use.
type PowerDiagram struct {
	diagram *power.Diagram
}

// NewPowerDiagram returns the diagram of the pieces whose G_i are the rows of gradients,
// and whose g_i are the offsets. No magnitude may exceed 1e150. For n pieces in d
// dimensions it takes time O(d·n·log n), and keeps about 14·(d+1) bytes for each.
func NewPowerDiagram(ctx context.Context, gradients mat.Matrix, offsets []float64) (*PowerDiagram, error) {
	g, err := input.Read("gradients", gradients, input.Any, input.Any)
	if err != nil {
		return nil, err
	}
	if err := input.Vector("offsets", offsets, g.Rows); err != nil {
		return nil, err
	}
	pieces := input.NewMatrix(g.Rows, g.Cols+1)
	for i, offset := range offsets {
		pieces.Row(i)[copy(pieces.Row(i), g.Row(i))] = offset
	}
	return newPowerDiagram(ctx, pieces)
}

func newPowerDiagram(ctx context.Context, pieces input.Matrix) (*PowerDiagram, error) {
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	diagram, err := power.New(ctx, pieces)
	if err != nil {
		return nil, err
	}
	return &PowerDiagram{diagram}, nil
}

// PowerDiagram returns the diagram whose piece i is the cost in region i. With the
// parameter in the cost alone, the optimal value is concave and the pieces are negated.
// A cost that is not piecewise affine gives ErrInvalid, for which there is
// [Solution.Lifting], and a solve that ended in an error gives that.
//
// The diagram knows nothing of the feasible set, and regions of a degenerate problem
// can share a piece (Jones 2005, §16.3). [Solution.LocateFrom] with the piece settles both.
func (s *Solution) PowerDiagram(ctx context.Context) (*PowerDiagram, error) {
	if s.Dim() == 0 {
		return nil, errNoSolution
	}
	if s.err != nil {
		return nil, s.err
	}
	regions := s.partition.Regions
	pieces := input.NewMatrix(len(regions), s.dim+1)
	for i, r := range regions {
		if s.partition.Irregular || r.Curvature != nil {
			return nil, errs.Invalid("the optimal value is not piecewise affine, so it has no power diagram")
		}
		copy(pieces.Row(i), r.Law[s.variables*(s.dim+1):])
	}
	// The multipliers vary with θ only if the cost does.
	if regions[0].DualGain != nil {
		floats.Scale(-1, pieces.Data)
	}
	return newPowerDiagram(ctx, pieces)
}

// Lifting is PowerDiagram for regions of any cost. Its pieces make a convex function that is
// affine on each region and bends at every facet, which a linear program with a variable for
// each facet looks for (Jones 2005, Remark 17.1). Piece i is greatest in region i, and its
// value means nothing. The regions of a quadratic cost need not have such a function, and
// then the error is ErrInvalid.
func (s *Solution) Lifting(ctx context.Context) (*PowerDiagram, error) {
	switch {
	case s.Dim() == 0:
		return nil, errNoSolution
	case s.err != nil:
		return nil, s.err
	case s.pieces != nil:
		return nil, errs.Invalid("a law with modes or binary variables has no lifting")
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	pieces, err := power.Lift(ctx, s.withFacets())
	if err != nil {
		return nil, err
	}
	return newPowerDiagram(ctx, pieces)
}

// Dim returns the length of x.
func (p *PowerDiagram) Dim() int {
	if p == nil || p.diagram == nil {
		return 0
	}
	return p.diagram.Dim()
}

// NumPieces returns the number of affine functions.
func (p *PowerDiagram) NumPieces() int {
	if p.Dim() == 0 {
		return 0
	}
	return p.diagram.Len()
}

// Site returns the site and the weight of piece i, for i from 0 to NumPieces-1.
func (p *PowerDiagram) Site(i int) (site []float64, weight float64, err error) {
	if i < 0 || i >= p.NumPieces() {
		return nil, 0, errs.Invalid("piece %d does not exist, there are %d", i, p.NumPieces())
	}
	site, weight = p.diagram.Site(i)
	return site, weight, nil
}

// Locate returns the greatest piece at x, the first of equals, and its value. They are
// those that evaluating every piece in float64 would give. The error is ErrNumerical if
// a value could overflow. In up to 31 dimensions it allocates nothing.
func (p *PowerDiagram) Locate(x []float64) (piece int, value float64, err error) {
	return p.LocateApprox(x, 0)
}

// LocateApprox is Locate, but settles for a piece whose site is at most 1+epsilon times
// as far from x as the nearest (Jones 2005, §16.4). If the nearest has the squared
// distance D, the value is thus within (2·epsilon + epsilon²)·D of the greatest.
//
// For a given dimension and a positive epsilon it takes time O(log n). A search that runs
// long goes on in a balanced box-decomposition tree, which the first such search builds.
func (p *PowerDiagram) LocateApprox(x []float64, epsilon float64) (piece int, value float64, err error) {
	if p.Dim() == 0 {
		return 0, 0, errs.Invalid("the PowerDiagram is nil or zero")
	}
	if err := input.Vector("x", x, p.Dim()); err != nil {
		return 0, 0, err
	}
	if !(epsilon >= 0 && input.Finite(epsilon)) {
		return 0, 0, errs.Invalid("epsilon is %v, want a finite number of at least 0", epsilon)
	}
	if piece, value, _ = p.diagram.Find(x, epsilon); piece < 0 {
		return 0, 0, errs.Numerical("the pieces overflow float64 at x")
	}
	return piece, value, nil
}
