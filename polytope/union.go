package polytope

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

// ErrNotConvex says that a [Union] was used where only a convex set will do. It wraps ErrInvalid.
var ErrNotConvex = errs.Invalid("the union is not convex")

// Union is a finite union of polyhedra, which may overlap, and may be empty, flat or unbounded. It keeps
// its pieces as they were given: see [Union.Merge]. It is immutable and safe for concurrent use. The zero
// Union is not a set.
//
// A method's argument of type [Set] may be another *Union. A *Union is itself a Set, but a function for
// convex sets, such as [Volume], returns ErrNotConvex unless it is convex.
//
// A gap between pieces does not count if it is within Options.Tolerance of their size. Decisions and
// results are exact if all the pieces are.
type Union struct {
	dim    int
	pieces []*H
}

// NewUnion returns the union of pieces that lie in a space of the given dimension. With none it is empty.
func NewUnion(dim int, pieces ...*H) (*Union, error) {
	if dim < 1 {
		return nil, errs.Invalid("dim is %d, want at least 1", dim)
	}
	if err := input.Size("the union", 1, float64(dim)); err != nil {
		return nil, err
	}
	u := &Union{dim: dim, pieces: make([]*H, len(pieces))}
	for i, p := range pieces {
		if err := checkSets(p); err != nil {
			return nil, fmt.Errorf("pieces[%d]: %w", i, err)
		}
		if p.Dim() != dim {
			return nil, errs.Invalid("pieces[%d] has dimension %d, want %d", i, p.Dim(), dim)
		}
		u.pieces[i] = p.detached()
	}
	return u, nil
}

// detached returns an H with the rows of p, which UnmarshalJSON on p does not change.
func (p *H) detached() *H { return &H{system: p.system, exact: p.exact} }

// Dim returns the dimension of the space that u lies in.
func (u *Union) Dim() int {
	if u == nil {
		return 0
	}
	return u.dim
}

// NumPieces returns the number of pieces, empty and covered ones included.
func (u *Union) NumPieces() int {
	if u == nil {
		return 0
	}
	return len(u.pieces)
}

// Pieces returns the pieces in order, in a new slice.
func (u *Union) Pieces() []*H {
	pieces := make([]*H, u.NumPieces())
	for i := range pieces {
		pieces[i] = u.pieces[i].detached()
	}
	return pieces
}

// IsExact reports whether every piece keeps rational data.
func (u *Union) IsExact() bool {
	return u.Dim() > 0 && !slices.ContainsFunc(u.pieces, func(p *H) bool { return !p.IsExact() })
}

// String returns a summary of u and of its first pieces.
func (u *Union) String() string {
	if u.Dim() == 0 {
		return "no set"
	}
	text := fmt.Sprintf("union in %d-D (pieces: %d)", u.dim, len(u.pieces))
	const shown = 4
	for _, p := range u.pieces[:min(len(u.pieces), shown)] {
		text += "\n" + p.String()
	}
	if len(u.pieces) > shown {
		text += "\n..."
	}
	return text
}

// Contains reports whether x is in some piece of u, as [H.Contains] judges that. It solves no LP.
func (u *Union) Contains(x []float64, o *Options) (bool, error) {
	if _, err := newPointTask(context.Background(), o, u, "x", x); err != nil {
		return false, err
	}
	for _, p := range u.pieces {
		if inside, err := p.Contains(x, o); inside || err != nil {
			return inside, err
		}
	}
	return false, nil
}

// IsEmpty reports whether u has no point.
func (u *Union) IsEmpty(ctx context.Context, o *Options) (bool, error) {
	if _, err := newTask(ctx, o, u); err != nil {
		return false, err
	}
	for _, p := range u.pieces {
		if empty, err := p.IsEmpty(ctx, o); !empty {
			return false, err
		}
	}
	return true, nil
}

// Intersect returns the points that u shares with s. It has a minimal piece for each pair of pieces that
// meet, even if they only touch. Options.MaxOutput caps its rows.
func (u *Union) Intersect(ctx context.Context, s Set, o *Options) (*Union, error) {
	t, own, others, err := overlayOf(ctx, o, u, s)
	if err != nil {
		return nil, err
	}
	return t.collect(own, func(c *cell, keep func(*cell) error) error {
		for _, other := range c.near(others) {
			both, err := t.meet(c, other.set)
			if both != nil {
				err = keep(both)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Difference returns the closure of the part of u that is not in s. As in the function [Difference], each piece of u
// is cut into minimal parts of its own dimension whose interiors don't overlap. Their number can be exponential
// in that of the pieces of s, and Options.MaxOutput caps their rows.
func (u *Union) Difference(ctx context.Context, s Set, o *Options) (*Union, error) {
	t, own, others, err := overlayOf(ctx, o, u, s)
	if err != nil {
		return nil, err
	}
	return t.collect(own, func(c *cell, keep func(*cell) error) error { return t.remainder(c, others, keep) })
}

// Subset reports whether u lies in s. To ask that of a convex set, make it a Union of one piece.
func (u *Union) Subset(ctx context.Context, s Set, o *Options) (bool, error) {
	t, own, others, err := overlayOf(ctx, o, u, s)
	if err != nil {
		return false, err
	}
	return t.coverAll(others, own)
}

// Equal reports whether u and s are the same set, however they are cut into pieces.
func (u *Union) Equal(ctx context.Context, s Set, o *Options) (bool, error) {
	t, own, others, err := overlayOf(ctx, o, u, s)
	if err != nil {
		return false, err
	}
	if inside, err := t.coverAll(others, own); !inside {
		return false, err
	}
	return t.coverAll(own, others)
}

// coverAll reports whether the union of cover holds all the cells.
func (t *overlay) coverAll(cover, cells []*cell) (bool, error) {
	err := t.each(len(cells), func(i int) error {
		covered, err := t.covers(cover, cells[i])
		if err == nil && !covered {
			return errUncovered
		}
		return err
	})
	if errors.Is(err, errUncovered) {
		return false, nil
	}
	return err == nil, err
}
