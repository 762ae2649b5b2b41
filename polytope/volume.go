package polytope

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope/internal/lattice"
)

// Volume returns the volume of s: 0 if it is empty or flat, and otherwise +Inf if it is unbounded.
//
// It sums pyramids over the faces, each face once, so it does not pay for the simplices of a
// triangulation: the 12-cube has 479 million of those, and takes 4,096 faces.
func Volume(ctx context.Context, s Set, o *Options) (float64, error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return 0, err
	}
	structure, err := t.structure(s)
	switch {
	case err != nil || structure.incidence == nil || structure.h.NumEqualities() > 0:
		return 0, err
	case structure.v.points < structure.v.rows.Rows:
		return math.Inf(1), nil
	}
	b, err := t.decompose(structure)
	if err != nil {
		return 0, err
	}
	exponent := 0
	for _, scale := range b.scale {
		exponent += math.Ilogb(scale)
	}
	if volume := math.Ldexp(b.Volume, exponent); input.Finite(volume) {
		return volume, nil
	}
	return 0, errOverflow
}

// Centroid returns the centre of mass of s, within its affine hull if it is flat. The error is
// ErrInfeasible if s is empty, and ErrUnbounded if it is unbounded.
func Centroid(ctx context.Context, s Set, o *Options) ([]float64, error) {
	b, err := decompose(ctx, s, o)
	if err != nil {
		return nil, err
	}
	x := floats.MulTo(make([]float64, s.Dim()), b.Centroid, b.scale)
	floats.Add(x, b.v.rows.Row(0))
	return x, nil
}

// Triangulation is a set cut into simplices that meet face to face.
type Triangulation struct {
	// Vertices has a row for each vertex of the set.
	Vertices *mat.Dense
	// Simplices lists the vertices of each simplex, ascending: one more than the set's dimension.
	Simplices [][]int
}

// Triangulate returns a triangulation of s without new vertices. Its errors are those of [Centroid],
// and ErrLimit for more simplices than Options.MaxOutput.
func Triangulate(ctx context.Context, s Set, o *Options) (*Triangulation, error) {
	b, err := decompose(ctx, s, o)
	if err != nil {
		return nil, err
	}
	if b.Simplices > float64(b.limit) {
		return nil, errs.Limit("%.0f simplices, more than %d; raise Options.MaxOutput", b.Simplices, b.limit)
	}
	return &Triangulation{Vertices: b.v.Points(), Simplices: b.Triangulate(nil, nil)}, nil
}

// Sampler draws points of a set, exactly uniformly and independently: there is no rejection and no
// random walk. It is immutable and safe for concurrent use.
type Sampler struct{ body *solid }

// NewSampler prepares to sample s, within its affine hull if it is flat. That takes the time of
// [Volume]. Its errors are those of [Centroid].
func NewSampler(ctx context.Context, s Set, o *Options) (*Sampler, error) {
	b, err := decompose(ctx, s, o)
	if err != nil {
		return nil, err
	}
	return &Sampler{b}, nil
}

// Sample draws a point with the given source, into dst, which is allocated if it is nil.
func (s *Sampler) Sample(dst []float64, source rand.Source) ([]float64, error) {
	if s == nil || s.body == nil || source == nil {
		return nil, errs.Invalid("the Sampler or the source is nil")
	}
	v := s.body.v
	if dst == nil {
		dst = make([]float64, v.Dim())
	}
	if err := input.Length("dst", dst, v.Dim()); err != nil {
		return nil, err
	}
	clear(dst)
	s.body.Sample(rand.New(source), func(k int, weight float64) { floats.AddScaled(dst, weight, s.body.vertices[k]) })
	floats.Mul(dst, s.body.scale)
	floats.Add(dst, v.rows.Row(0))
	return dst, nil
}

// solid is a polytope cut into pyramids, with its vertices measured from the first, in units of scale.
type solid struct {
	*Structure
	*lattice.Pyramid
	vertices [][]float64
	scale    []float64
}

func decompose(ctx context.Context, s Set, o *Options) (*solid, error) {
	t, structure, err := boundedStructure(ctx, s, o)
	if err != nil {
		return nil, err
	}
	if structure.incidence == nil {
		return nil, ErrInfeasible
	}
	return t.decompose(structure)
}

// boundedStructure is NewStructure, with ErrUnbounded for a set that is.
func boundedStructure(ctx context.Context, s Set, o *Options) (task, *Structure, error) {
	t, err := newTask(ctx, o, s)
	if err != nil {
		return t, nil, err
	}
	structure, err := t.structure(s)
	if err == nil && structure.v.points < structure.v.rows.Rows {
		err = ErrUnbounded
	}
	return t, structure, err
}

func (t task) decompose(s *Structure) (b *solid, err error) {
	b = &solid{Structure: s}
	if b.vertices, b.scale, err = s.v.offsets(); err != nil {
		return nil, err
	}
	b.Pyramid, err = s.incidence.Decompose(t.ctx, b.vertices, t.MaxOutput)
	return b, err
}

// offsets returns the points less the first, in units that are powers of two of about the set's widths.
func (v *V) offsets() (points [][]float64, scale []float64, err error) {
	points, scale = make([][]float64, v.points), make([]float64, v.Dim())
	first := v.entries(0)
	for k := range points {
		x := floats.SubTo(make([]float64, v.Dim()), v.rows.Row(k), v.rows.Row(0))
		if v.IsExact() { // subtract before rounding
			for j, a := range v.entries(k) {
				x[j], _ = a.minus(first[j]).rational.Float64()
			}
		}
		if points[k] = x; !input.AllFinite(x) {
			return nil, nil, errOverflow
		}
		for j, a := range x {
			scale[j] = max(scale[j], math.Abs(a))
		}
	}
	for j, width := range scale {
		_, exponent := math.Frexp(width)
		scale[j] = math.Ldexp(1, exponent-1)
	}
	for _, x := range points {
		floats.Div(x, scale)
	}
	return points, scale, nil
}
