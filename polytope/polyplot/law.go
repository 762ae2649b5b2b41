package polyplot

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp"
	"github.com/hedra-go/hedra/polytope"
)

// Law is a piecewise-affine function, as *mplp.Controller and *mplp.Solution are.
type Law interface {
	Dim() int
	NumRegions() int
	Region(i int) (*mplp.Region, error)
}

// LawOptions selects the plane in which a law is drawn. Nil and the zero value mean
// that of the first two coordinates, through the origin, or through the first region if
// that plane misses them all.
type LawOptions struct {
	// Axes has the two coordinates that run across and up.
	Axes []int
	// Through is a point of the plane. Its entries for Axes are ignored.
	Through []float64
}

// SaveLaw draws the regions of a law, or of a slice of it, into a file as Save does.
func SaveLaw(ctx context.Context, name string, law Law, o *LawOptions) error {
	p, err := NewLaw(ctx, law, o)
	if err != nil {
		return err
	}
	return Save(name, p)
}

// NewLaw returns a plotter for the regions of a law, in order, or for their slices if it
// has more than two dimensions. A region that misses the plane has an empty Set, and so
// has one that only touches it, unless all do. It is ErrInvalid if all miss a plane that
// LawOptions.Through has fixed.
//
// A law of one dimension is drawn as the graph of its first variable, and takes no options.
func NewLaw(ctx context.Context, law Law, o *LawOptions) (*Partition, error) {
	if law == nil || law.Dim() < 1 {
		return nil, errs.Invalid("law is nil or has no dimensions")
	}
	picture := graph
	if law.Dim() > 1 || o != nil && (o.Axes != nil || o.Through != nil) {
		embedding, through, err := o.plane(law.Dim())
		if err != nil {
			return nil, err
		}
		picture = func(r *mplp.Region) (*polytope.H, error) { return r.Polytope.Preimage(embedding, through) }
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	pieces := make([]polytope.Set, law.NumRegions())
	for i := range pieces {
		r, err := law.Region(i)
		if err == nil {
			err = ctx.Err()
		}
		if err == nil && r == nil {
			err = errs.Invalid("it is nil")
		}
		if err == nil {
			pieces[i], err = picture(r)
		}
		if err != nil {
			return nil, fmt.Errorf("region %d: %w", i, err)
		}
	}
	p, err := NewPartition(ctx, pieces, nil)
	if err != nil {
		return nil, err
	}
	most := -1
	for _, s := range p.Sets {
		most = max(most, s.dim)
	}
	if most < 0 && len(pieces) > 0 && (o == nil || o.Through == nil) {
		return throughFirstRegion(ctx, law, o)
	}
	if most < 0 {
		return nil, errs.Invalid("no region meets the plane")
	}
	for _, s := range p.Sets {
		if s.dim < most {
			s.corners, s.rays, s.rows = nil, nil, nil
		}
	}
	return p, nil
}

// graph returns the points (θ, y₀) of a region of one dimension.
func graph(r *mplp.Region) (*polytope.H, error) {
	if r.Gain == nil || len(r.Offset) == 0 {
		return nil, errs.Invalid("it has no Gain or no Offset")
	}
	strip, err := r.Polytope.Preimage(mat.NewDense(1, 2, []float64{1, 0}), nil)
	if err != nil {
		return nil, err
	}
	return strip.WithEqualities(mat.NewDense(1, 2, []float64{-r.Gain.At(0, 0), 1}), r.Offset[:1])
}

// throughFirstRegion is NewLaw with the plane moved to the middle of the first region.
func throughFirstRegion(ctx context.Context, law Law, o *LawOptions) (*Partition, error) {
	r, err := law.Region(0)
	if err != nil {
		return nil, err
	}
	ball, err := r.Polytope.Chebyshev(ctx, nil)
	if err != nil && !errors.Is(err, polytope.ErrUnbounded) {
		return nil, err
	}
	moved := LawOptions{Through: ball.Center}
	if o != nil {
		moved.Axes = o.Axes
	}
	return NewLaw(ctx, law, &moved)
}

// plane returns the map from the plane into a space of the given dimension.
func (o *LawOptions) plane(dim int) (embedding *mat.Dense, through []float64, err error) {
	axes, through := []int{0, 1}, make([]float64, dim)
	if o != nil && o.Axes != nil {
		axes = o.Axes
	}
	if len(axes) != 2 || axes[0] == axes[1] || slices.Min(axes) < 0 || slices.Max(axes) >= dim {
		return nil, nil, errs.Invalid("LawOptions.Axes is %v, want two different coordinates from 0 to %d", axes, dim-1)
	}
	if o != nil && o.Through != nil {
		if err := input.Vector("LawOptions.Through", o.Through, dim); err != nil {
			return nil, nil, err
		}
		copy(through, o.Through)
	}
	embedding = mat.NewDense(dim, 2, nil)
	for k, j := range axes {
		embedding.Set(j, k, 1)
		through[j] = 0
	}
	return embedding, through, nil
}
