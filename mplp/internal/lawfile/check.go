package lawfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// status returns the place of d's status in statuses, or -1.
func (d *document) status() int {
	for i, s := range statuses {
		if s.name == d.Status {
			return i
		}
	}
	return -1
}

// check makes sure that every length and index is as the rest of the library assumes,
// and then that the regions fit together.
func (d *document) check() error {
	if err := cmp.Or(d.checkSizes(), d.checkOutcome(), d.checkObjective()); err != nil || len(d.Regions) == 0 {
		return err
	}
	if err := cmp.Or(
		input.Length("center", d.Center, d.Parameters), input.Length("unit", d.Unit, d.Parameters),
		shape("equalities", d.Equalities, len(d.Equalities), d.Parameters+1),
		shape("inequalities", d.Inequalities, len(d.Inequalities), d.Parameters+1),
	); err != nil {
		return err
	}
	if least := slices.Min(d.Unit); !(least > 0 && input.Finite(1/least) && d.Reach >= 0) {
		return errs.Invalid("unit must be positive, and reach at least 0")
	}
	for i := range d.Regions {
		if err := d.checkRegion(i); err != nil {
			return fmt.Errorf("regions[%d]: %w", i, err)
		}
	}
	return d.checkGeometry()
}

func (d *document) checkSizes() error {
	switch {
	case d.Parameters < 1 || d.Variables < 1:
		return errs.Invalid("parameters is %d and variables %d, want at least 1", d.Parameters, d.Variables)
	case d.Format == Solution && (d.Inputs != 0 || d.Shrunk):
		return errs.Invalid("inputs and shrunk belong to a controller")
	case d.Format == Controller && (d.Inputs < 1 || d.Inputs > d.Variables || d.Shrunk && d.Inputs < d.Variables):
		return errs.Invalid("inputs is %d, which does not suit %d variables", d.Inputs, d.Variables)
	case !(d.Tolerance > 0 && d.Tolerance <= tol.Max):
		return errs.Invalid("tolerance is %v, want above 0 and at most %v", d.Tolerance, tol.Max)
	}
	return cmp.Or(
		input.Count("constraints", d.Constraints),
		input.Size("a matrix with a column for each of the parameters", float64(max(d.Constraints, d.Parameters)), float64(d.Parameters)),
	)
}

func (d *document) checkOutcome() error {
	infeasible, unbounded := d.Status == "infeasible", d.Status == "unbounded"
	switch {
	case d.status() < 0:
		return errs.Invalid("status is %.40q, which is unknown", d.Status)
	case d.Format == Controller && d.Status != "solved":
		return errs.Invalid("status is %q, but a controller is solved", d.Status)
	case d.Status == "solved" && len(d.Regions) == 0, (infeasible || unbounded) && len(d.Regions) > 0:
		return errs.Invalid("status is %q, but there are %d regions", d.Status, len(d.Regions))
	case len(d.Regions) == 0 && len(d.Equalities)+len(d.Inequalities) > 0:
		return errs.Invalid("there are equalities or inequalities, but no regions")
	case infeasible != (d.Farkas != nil) || unbounded != (d.Ray != nil):
		return errs.Invalid("status is %q, but farkas goes with infeasible, and ray with unbounded", d.Status)
	case infeasible && len(d.Farkas) < d.Constraints:
		return errs.Invalid("farkas has length %d, want at least %d", len(d.Farkas), d.Constraints)
	case unbounded:
		return input.Length("ray", d.Ray, d.Variables)
	}
	return nil
}

func (d *document) checkObjective() error {
	c, width := d.Cost, d.Variables+d.Parameters
	switch {
	case c == nil:
		return nil
	case d.Version < 2 || d.Shrunk || len(d.Regions) == 0:
		return errs.Invalid("cost needs version 2, and regions that are not shrunk")
	}
	err := cmp.Or(input.Length("cost.linear", c.Linear, d.Variables), shape("cost.quadratic", c.Quadratic, width, width))
	if c.Correction != nil {
		err = cmp.Or(err, shape("cost.correction", c.Correction, width, width))
	}
	return err
}

func shape(name string, matrix [][]float64, rows, cols int) error {
	if len(matrix) != rows {
		return errs.Invalid("%s has %d rows, want %d", name, len(matrix), rows)
	}
	for i, row := range matrix {
		if len(row) != cols {
			return input.Length(fmt.Sprintf("%s[%d]", name, i), row, cols)
		}
	}
	return nil
}

// ascending checks that v rises strictly, from at least 0 to below end.
func ascending(name string, v []int32, end int) error {
	if k := partition.OutOfOrder(v, 0, end); k >= 0 {
		return errs.Invalid("%s[%d] is %d, want ascending numbers from 0 to %d", name, k, v[k], end-1)
	}
	return nil
}

func (d *document) checkRegion(i int) error {
	r, dim := &d.Regions[i], d.Parameters
	if r.Inequalities == nil || len(r.Neighbors) != len(r.Inequalities) {
		return errs.Invalid("there are %d inequalities and %d neighbors, want both lists, of one length", len(r.Inequalities), len(r.Neighbors))
	}
	err := cmp.Or(
		shape("inequalities", r.Inequalities, len(r.Neighbors), dim+1), input.Length("point", r.Point, dim),
		shape("gain", r.Gain, d.Variables, dim), input.Length("offset", r.Offset, d.Variables),
		ascending("adjacent", r.Adjacent, len(d.Regions)), ascending("basis", r.Basis, d.Constraints),
		input.Length("dual", r.Dual, len(r.Basis)), d.checkCost(r),
	)
	switch {
	case err != nil:
		return err
	case !(r.Steepness >= 1):
		return errs.Invalid("steepness is %v, want at least 1", r.Steepness)
	case len(r.Adjacent) > 0 && !d.Irregular:
		return errs.Invalid("adjacent needs irregular")
	case slices.Contains(r.Adjacent, int32(i)):
		return errs.Invalid("adjacent has the region itself")
	}
	for f, j := range r.Neighbors {
		if j == partition.Boundary || j == partition.Unexplored && d.Status != "solved" {
			continue
		}
		if j < 0 || int(j) >= len(d.Regions) || int(j) == i {
			return errs.Invalid("neighbors[%d] is %d, want -1 or another of the %d regions", f, j, len(d.Regions))
		}
		if _, listed := slices.BinarySearch(r.Adjacent, j); !listed && len(r.Adjacent) > 0 {
			return errs.Invalid("adjacent lacks the neighbor %d", j)
		}
	}
	return nil
}

func (d *document) checkCost(r *region) error {
	dim := d.Parameters
	var err error
	switch own := r.CostHessian != nil || r.CostGradient != nil || r.CostOffset != nil; {
	case d.Shrunk && (own || r.Basis != nil || r.DualGain != nil):
		return errs.Invalid("a shrunk law has no cost and no basis")
	case d.Cost != nil && own:
		return errs.Invalid("a region has no cost of its own where the law has one")
	case d.Shrunk || d.Cost != nil:
	case r.CostOffset == nil:
		return errs.Invalid("costOffset is missing")
	default:
		err = input.Length("costGradient", r.CostGradient, dim)
	}
	if r.CostHessian != nil {
		err = cmp.Or(err, shape("costHessian", r.CostHessian, dim, dim))
	}
	if r.DualGain != nil {
		err = cmp.Or(err, shape("dualGain", r.DualGain, len(r.Basis), dim))
	}
	return err
}

// misplaced is the distance, relative to the size of the feasible set, by which a stored point
// or facet must be off for its file to count as inconsistent. It is far above the error of even
// a badly conditioned region, and far below that of a wrong index or sign.
const misplaced = 1e-4

// side returns 1 if a point clearly breaks a row, -1 if it clearly has room, and else 0.
func (d *document) side(row, point []float64) int {
	size, norm, terms := max(d.Reach, 1), 0.0, 0.0
	for j, v := range point {
		size, norm, terms = max(size, math.Abs(v-d.Center[j])/d.Unit[j]), norm+math.Abs(row[j])*d.Unit[j], terms+math.Abs(row[j]*v)
	}
	slack := max(misplaced, d.Tolerance)*size*norm + tol.Rounding*terms
	switch excess := floats.Dot(row[:len(point)], point) - row[len(point)]; {
	case excess < -slack:
		return -1
	case excess <= slack:
		return 0
	}
	return 1
}

func (d *document) checkGeometry() error {
	first := d.Regions[0].Point
	if slices.ContainsFunc(d.Inequalities, func(row []float64) bool { return d.side(row, first) > 0 }) {
		return errs.Invalid("regions[0].point is outside the feasible set")
	}
	var forth, back []int64
	for i, r := range d.Regions {
		for f, j := range r.Neighbors {
			switch {
			case d.side(r.Inequalities[f], r.Point) > 0:
				return errs.Invalid("regions[%d].point breaks its inequalities[%d]", i, f)
			case j < 0:
			case d.side(r.Inequalities[f], d.Regions[j].Point) < 0:
				return errs.Invalid("regions[%d].neighbors[%d] is %d, which is not across that facet", i, f, j)
			case !d.Irregular && d.Status == "solved":
				forth, back = append(forth, int64(i)<<32|int64(j)), append(back, int64(j)<<32|int64(i))
			}
		}
	}
	slices.Sort(back)
	for _, link := range forth {
		if _, found := slices.BinarySearch(back, link); !found {
			return errs.Invalid("regions[%d] has the neighbor %d, but not the reverse", link>>32, int32(link))
		}
	}
	return nil
}
