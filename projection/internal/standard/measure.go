package standard

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/lp"
)

// centered returns the frame of s around its centre, over all its coordinates, or nil if s is empty.
//
// Coefficients that are tiny but not zero send the LPs that measure a set into exact arithmetic. So it first tries
// without them. Only the measured set can tell whether they mattered, and if they did, it starts again with them.
func centered(job hrep.Job, s hrep.System, dim int) (*Frame, error) {
	center := func(s hrep.System) (*Frame, error) {
		if f, err := plain(job, s, dim); f != nil || err != nil {
			return f, err
		}
		return measured(job, s, dim)
	}
	if bare, differs := withoutTiny(s); differs {
		if f, _ := center(bare); f != nil && f.overlooks(s, bare) { // any error is met again below
			return f, nil
		}
	}
	return center(s)
}

// plain centres, with at most one LP, a set that is clearly neither unbounded nor flat. For any other it returns nil.
// The analytic centre exists only if the set is bounded, and the Hessian there gives its size.
func plain(job hrep.Job, s hrep.System, dim int) (f *Frame, err error) {
	m, n := s.A.Dims()
	if s.Equalities > 0 || m <= n {
		return nil, nil
	}
	if floats.Min(s.B) > 0 {
		return around(job, s, dim, make([]float64, n))
	}
	if start := reflected(s); start != nil {
		if f, err = around(job, s, dim, start); f != nil || err != nil {
			return f, err
		}
	}
	return around(job, s, dim, inside(job, s))
}

// around is plain from a point that may be in the interior.
func around(job hrep.Job, s hrep.System, dim int, start []float64) (*Frame, error) {
	m, n := s.A.Dims()
	a := input.NewMatrix(m, n)
	for i, b := range s.B {
		noise := tol.Noise * floats.Norm(s.A.Row(i), 1)
		_, size := hrep.Dot(s.A.Row(i), start)
		b = twofold.Slack(b, s.A.Row(i), start)
		if !(b > size*0x1p-32) || slices.ContainsFunc(s.A.Row(i), func(v float64) bool { return v != 0 && math.Abs(v) <= noise }) {
			return nil, nil
		}
		floats.ScaleTo(a.Row(i), 1/b, s.A.Row(i))
	}
	search := newton{goal: 0.05, steps: 10}
	center, err := search.center(job.Context, a)
	if !search.reached {
		return nil, err
	}
	floats.Add(center, start)
	var inverse mat.SymDense
	_ = search.factors.InverseTo(&inverse) // its condition is judged below, in balanced units
	f := &Frame{Bounded: true, center: center, width: make([]float64, n), reach: 4 * math.Sqrt(float64(m))}
	for j, entry := range search.diagonal {
		if inverse.IsEmpty() || !(inverse.At(j, j) > 0 && inverse.At(j, j)*entry <= 1e6) {
			return nil, nil
		}
		f.width[j] = 1 / scaling.Reciprocal(math.Sqrt(inverse.At(j, j)*float64(m)))
	}
	for i := range m {
		if _, size := hrep.Dot(a.Row(i), f.width); !(f.reach*size*job.Tolerance < 1) {
			return nil, nil
		}
	}
	f.Origin, f.ties.Cols = Range(0, m), dim
	none := input.Matrix{Cols: n + 1}
	if err := f.substitute(job.Context, f.place(s, f.Origin), none, dim); err != nil {
		return nil, err
	}
	f.shift(s, none, make([]float64, n), dim)
	return f, nil
}

// reflected looks for an interior point without an LP, and returns nil if that takes long. It mirrors the origin in the rows that it
// breaks (Motzkin and Schoenberg 1954), and then moves to the middle of a chord along each axis.
func reflected(s hrep.System) []float64 {
	x, slacks := make([]float64, s.A.Cols), make([]float64, len(s.B))
	for range 16 {
		broken := false
		for i, b := range s.B {
			row := s.A.Row(i)
			if slacks[i] = b - dot(row, x); !(slacks[i] > 0) {
				floats.AddScaled(x, 1.9*slacks[i]/dot(row, row), row)
				broken = true
			}
		}
		if broken {
			continue
		}
		for j := range x {
			var rising, falling float64
			for i, slack := range slacks {
				rate := s.A.At(i, j) / slack
				rising, falling = max(rising, rate), min(falling, rate)
			}
			step := (1/rising + 1/falling) / 2
			for i := range slacks {
				slacks[i] -= step * s.A.At(i, j)
			}
			x[j] += step
		}
		if input.AllFinite(x) {
			return x
		}
		break
	}
	return nil
}

// inside returns a guess at a point in the interior of s.
func inside(job hrep.Job, s hrep.System) []float64 {
	m, n := s.A.Dims()
	cost := make([]float64, n+1)
	// This is LP (5.4) of Jones (2005).
	a := input.NewMatrix(m, n+1)
	for i := range m {
		a.Row(i)[copy(a.Row(i), s.A.Row(i))] = Magnitude(s.A.Row(i))
	}
	cost[n] = -1
	if r, err := lp.Solve(job.Context, &lp.Problem{C: cost, A: mat.NewDense(m, n+1, a.Data), RowUpper: s.B}, nil); err == nil {
		return r.X[:n]
	}
	return cost[:n]
}

// measured centres any set, after LPs have found its size and its affine hull. It returns nil if the set is empty.
func measured(job hrep.Job, s hrep.System, dim int) (*Frame, error) {
	given, lines := s, dependent(s)
	body, err := job.NewBody(withoutColumns(s, lines))
	if body == nil {
		return nil, err
	}
	hull, err := body.Hull()
	if err != nil {
		return nil, err
	}
	s = body.System()
	f := &Frame{Bounded: input.AllFinite(body.Lower) && input.AllFinite(body.Upper), center: hull.Point, width: body.Widths(hull), reach: 1}
	f.Tipped = body.HasFarTip()
	anchor := slices.Clone(hull.Point)
	if !f.Bounded {
		if anchor, err = f.measureUnbounded(body, hull); err != nil {
			return nil, err
		}
	}
	for j, w := range f.width {
		f.width[j] = 1 / scaling.Reciprocal(min(w, math.MaxFloat64/4))
	}
	for _, j := range lines {
		f.center[j], anchor[j] = 0, 0
	}
	s = restore(s, given, lines, f.width)
	for i, tight := range hull.Tight {
		if tight {
			f.Tight = append(f.Tight, i)
		}
	}
	// A centre that is far out along a ray comes in by stages, so that it stays clear of the rows beside it.
	for stage := 0; ; stage++ {
		var distance float64
		for j, w := range f.width {
			distance = max(distance, math.Abs(f.center[j]-anchor[j])/w)
		}
		for j := 0; j < len(anchor) && distance > 1; j++ {
			f.center[j] = anchor[j] + (f.center[j]-anchor[j])/min(distance, 64)
		}
		if err := f.settle(job.Context, s, hull, dim); err != nil {
			return nil, err
		}
		if distance <= 64 || stage == 8 {
			break
		}
	}
	return f, nil
}

// measureUnbounded chooses a width for each coordinate along which the set has no end, and returns a vertex. The widths come
// from the slacks of the rows at that vertex, so they don't grow with the set's distance from the origin. A cone has no
// slack at its apex, and keeps the widths that it has.
func (f *Frame) measureUnbounded(body *hrep.Body, hull *hrep.Hull) (vertex []float64, err error) {
	s := body.System()
	inward := make([]float64, s.A.Cols)
	for i, tight := range hull.Tight {
		if _, size := hrep.Dot(s.A.Row(i), f.width); size > 0 && !tight {
			floats.AddScaled(inward, (1.5+Generic(i)/2)/size, s.A.Row(i))
		}
	}
	if _, vertex, err = body.Support(inward); vertex == nil {
		return slices.Clone(hull.Point), err
	}
	reach := make([]float64, len(vertex))
	for j, x := range vertex {
		reach[j] = math.Abs(x) + f.width[j]
	}
	moved := hrep.System{A: s.A, B: make([]float64, len(s.B))}
	for i, b := range s.B {
		_, size := hrep.Dot(s.A.Row(i), reach)
		if b = twofold.Slack(b, s.A.Row(i), vertex); b > 64*tol.Rounding*size && !hull.Tight[i] {
			moved.B[i] = b
		}
	}
	_, unit := moved.WithoutNoise()
	group := related(moved)
	for j := range unit {
		// Only a chain of rows to a right-hand side gives an unknown a scale.
		if extent := body.Upper[j] - body.Lower[j]; group[j] == group[len(unit)] && (math.IsInf(extent, 1) || extent < f.width[j]/2) {
			f.width[j] = max(unit[j], reach[j]*0x1p-26)
		}
	}
	return slices.Clone(vertex), nil
}

// Flattens reports whether the frame of s takes inequalities for equalities that all have room at some point, and
// far more than the rounding of their right-hand sides. The set is then flat only beside its length.
func (f *Frame) Flattens(ctx context.Context, s hrep.System) bool {
	if !slices.ContainsFunc(f.Tight, func(i int) bool { return i >= s.Equalities && s.B[i] != 0 }) {
		return false
	}
	m, n := s.A.Dims()
	a, lower, cost := input.NewMatrix(m, n+1), slices.Repeat([]float64{math.Inf(-1)}, m), make([]float64, n+1)
	copy(lower, s.B[:s.Equalities])
	for i := range m {
		copy(a.Row(i), s.A.Row(i))
	}
	for _, i := range f.Tight {
		if i >= s.Equalities {
			a.Row(i)[n] = math.Abs(s.B[i])
		}
	}
	cost[n] = -1
	r, err := lp.Solve(ctx, &lp.Problem{C: cost, A: a.Dense(), RowLower: lower, RowUpper: s.B}, nil)
	return err == nil && r.X[n] > Thin
}
