package partition

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// stage is a frame at one precision, with its perturbation. It is read-only once
// start has returned.
type stage struct {
	*frame
	ctx        context.Context
	arithmetic arithmetic
	model      *simplex.Model
	precision  simplex.Precision
	tolerance  float64
	// hashes has the key of each row.
	hashes []rowset.Key
	*perturbation
}

// perturbation is the choices that start makes, which all regions must share.
type perturbation struct {
	// free lists the entries of θ that vary independently over the feasible set.
	// The others follow from them, and are solved for like entries of y.
	free []int
	// held lists the unknowns that are never basic: free, and the entries of y
	// that only span lines.
	held []int
	// order is the cost and its perturbation.
	order []simplex.Objective
	// root has a value for each of free. Moved by ε, ε², ... along those axes, it
	// lies inside the first region.
	root []float64
}

// in returns a copy of s in another arithmetic.
func (s *stage) in(a arithmetic) *stage {
	other := *s
	other.arithmetic, other.model = a, s.frame.model(a, nil)
	other.precision = simplex.Precision{Entry: a.zero, Value: a.zero, Drift: 64}
	return &other
}

func (s *stage) cost() simplex.Objective { return simplex.Objective{Var: s.model.Cols, Sign: 1} }

// variable returns the variable of the program's row i, and row is its inverse.
func (s *stage) variable(i int32) int { return s.model.Cols + 1 + int(i) }
func (s *stage) row(k int) int32      { return int32(k - s.model.Cols - 1) }

// start finds the affine hull of the feasible set, which it stores in out, and
// returns the basis of a first region.
func (s *stage) start(d *simplex.Dictionary, out *Partition) ([]int32, error) {
	*s.perturbation = perturbation{}
	point, equalities, err := s.interior(d)
	if err != nil {
		return nil, err
	}
	if out.Equalities, err = s.findFree(d, equalities); err != nil {
		return nil, err
	}

	// The point may lie on the borders of many regions. Moving it by ε, ε², ...
	// along the axes puts it inside one.
	var shifts []simplex.Objective
	d.Reset(s.model, s.precision)
	for _, k := range s.free {
		d.PlaceAt(k, point[k])
		d.Lock(k, true)
		shifts, s.root = append(shifts, simplex.Objective{Var: k, Sign: 1}), append(s.root, point[k])
	}
	d.Begin(s.ctx)
	d.Load()
	status := d.Restore(simplex.NoCost)
	if status == simplex.Optimal {
		status = d.Minimize(s.cost())
	}
	if status == simplex.Optimal {
		s.order, status = d.Unique(s.cost())
	}
	if status == simplex.Optimal {
		s.order = slices.DeleteFunc(slices.Clone(s.order), func(o simplex.Objective) bool { return d.State(o.Var) == simplex.Between })
		status = d.Settle(s.order, shifts, false)
	}
	if err := Failure(d, status, errBorderline); err != nil {
		return nil, err
	}
	for k := range s.model.Cols {
		if d.State(k) == simplex.Between {
			s.held = append(s.held, k)
		}
	}
	return s.basis(nil, d.Nonbasic()), nil
}

// basis appends the rows among the given variables to dst, ascending.
func (s *stage) basis(dst []int32, nonbasic []int) []int32 {
	first := len(dst)
	for _, k := range nonbasic {
		if k > s.model.Cols {
			dst = append(dst, s.row(k))
		}
	}
	slices.Sort(dst[first:])
	return dst
}

// interior returns a point in the relative interior of the constraints on (y, θ),
// and the rows that hold with equality throughout.
func (s *stage) interior(d *simplex.Dictionary) (point []float64, equalities []int, err error) {
	margin, t := slices.Repeat([]float64{1}, len(s.B)), s.model.Cols
	equalities, err = FindInterior(d, margin, t, t+2, func() error {
		d.Reset(s.frame.model(s.arithmetic, margin), s.precision)
		d.Begin(s.ctx)
		d.Load()
		return nil
	})
	for k := 0; k < t && err == nil; k++ {
		point = append(point, d.Value(k))
	}
	return point, equalities, err
}

// findFree eliminates y from the equalities, solves those that remain for as many
// entries of θ, and returns them in that form.
func (s *stage) findFree(d *simplex.Dictionary, equalities []int) (functions []float64, err error) {
	d.Reset(s.model, s.precision)
	d.Begin(s.ctx)
	d.Load()
	for _, limit := range [...]int{s.n, s.n + s.d} {
		for _, i := range equalities {
			d.Eliminate(s.variable(int32(i)), limit)
		}
	}
	if d.Err() != nil {
		return nil, d.Err()
	}
	for k := s.n; k < s.n+s.d; k++ {
		if d.State(k) != simplex.Basic {
			s.free = append(s.free, k)
		}
	}
	for k := s.n; k < s.n+s.d; k++ {
		if d.State(k) == simplex.Basic {
			function := make([]float64, s.d+1)
			s.read(function, d, k)
			function[k-s.n], function[s.d] = -1, d.Value(k)
			s.normalize(function, 1)
			functions = append(functions, function...)
		}
	}
	return functions, nil
}

// read sets the coefficients of function to the derivatives of variable k.
func (s *stage) read(function []float64, d *simplex.Dictionary, k int) {
	for _, v := range s.free {
		function[v-s.n] = d.Rate(k, v)
	}
}

// normalize makes a function of z one of θ that measures distance, with the given
// sign. It returns the norm that it divided by.
func (s *stage) normalize(function []float64, sign float64) float64 {
	norm := floats.Norm(function[:s.d], 1)
	scaling.DropNoise(function[:s.d], tol.Noise*norm)
	s.absolute(function, sign/norm)
	return norm
}
