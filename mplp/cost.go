package mplp

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/locate"
	"github.com/hedra-go/hedra/mplp/internal/objective"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// objective returns the task's cost, with the data read as the engine reads it. It is nil if
// the optimal value is affine in each region, and then each Law ends with that function.
func (t *task) objective(literal bool) *objective.Quadratic {
	if !t.complementary() {
		return nil
	}
	read, form := exact.Intended, t.ExactForm
	if literal {
		read = exact.Rats
	}
	if form == nil {
		return objective.New(t.C, t.Form.Data, nil)
	}
	return objective.New(t.C, nil, func() [][]*big.Rat { return form(context.Background(), read) })
}

// Cost returns the optimal value for θ. Its errors are those of Locate. A quadratic law from
// a file of version 1 lacks the digits for that in very thin regions, and gives ErrNumerical.
func (s *Solution) Cost(theta []float64) (float64, error) { return s.cost("theta", theta) }

func (s *Solution) cost(name string, point []float64) (float64, error) {
	region, err := s.locate(name, point)
	if err != nil {
		return 0, err
	}
	r := &s.partition.Regions[region]
	switch {
	case s.pieces != nil:
		return s.pieces.Pieces[region].CostAt(point), nil
	case s.objective != nil:
		var store [64]twofold.Number
		x := store[:0]
		for k := range s.variables {
			x = append(x, twofold.Number{Hi: locate.Evaluate(r.Law[k*(s.dim+1):], point)})
		}
		for _, v := range point {
			x = append(x, twofold.Number{Hi: v})
		}
		return s.objective.At(x), nil
	case r.Curvature != nil:
		return s.expandedCost(region, point)
	}
	return locate.Evaluate(r.Law[s.variables*(s.dim+1):], point), nil
}

// expandedCost returns the cost of a law that has only an expansion about the center for each
// region. Where that cancels, one of a region within the tolerance may not.
func (s *Solution) expandedCost(region int, point []float64) (float64, error) {
	// accuracy is what Cost promises. Near a zero of the cost it is relative to the terms of
	// the first region, which the solve started in and is seldom thin.
	const accuracy = 1e-6
	first := &s.partition.Regions[0]
	_, usual := s.expansion(first, point)
	for other := range s.index.Near(region, point) {
		value, terms := s.expansion(&s.partition.Regions[other], point)
		if tol.Epsilon*terms <= accuracy*max(math.Abs(value), accuracy*usual) {
			return value, nil
		}
	}
	return 0, errs.Numerical("the stored law has too few digits for the cost in so thin a region; solve the problem again")
}

// expansion returns a region's own cost at a point, and the sum of its terms' magnitudes.
func (s *Solution) expansion(r *partition.Region, point []float64) (value, terms float64) {
	function := r.Law[s.variables*(s.dim+1):]
	value, terms = hrep.Dot(function[:s.dim], point)
	value, terms = value+function[s.dim], terms+math.Abs(function[s.dim])
	for p, a := range r.Curvature {
		i, j := p/s.dim, p%s.dim
		term := a * (point[i] - s.partition.Center[i]) * (point[j] - s.partition.Center[j]) / 2
		value, terms = value+term, terms+math.Abs(term)
	}
	return value, terms
}

// setCost gives r the optimal value of a region, expanded about the origin.
func (s *Solution) setCost(r *Region, from *partition.Region) {
	d := s.dim
	if s.objective != nil {
		var hessian []float64
		hessian, r.CostGradient, r.CostOffset = s.objective.Along(from.Law, d)
		r.CostHessian = mat.NewSymDense(d, hessian)
		return
	}
	cost := from.Law[s.variables*(d+1):]
	if r.CostGradient, r.CostOffset = slices.Clone(cost[:d]), cost[d]; from.Curvature == nil {
		return
	}
	r.CostHessian = mat.NewSymDense(d, slices.Clone(from.Curvature))
	for j, c := range s.partition.Center {
		slope := floats.Dot(from.Curvature[j*d:][:d], s.partition.Center)
		r.CostGradient[j], r.CostOffset = r.CostGradient[j]-slope, r.CostOffset+slope*c/2
	}
}
