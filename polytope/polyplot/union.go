package polyplot

import (
	"context"
	"fmt"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
)

// NewUnion returns a plotter for the pieces of u, in order and in one colour. It draws their slices by a plane, which is chosen as
// for a law. An empty union, or one that misses the plane, is not drawn at all.
func NewUnion(ctx context.Context, u *polytope.Union, o *LawOptions) (*Partition, error) {
	if u.Dim() < 2 {
		return nil, errs.Invalid("the union is nil or has fewer than 2 dimensions")
	}
	embedding, through, err := o.plane(u.Dim())
	if err != nil {
		return nil, err
	}
	if err := input.Context(ctx); err != nil {
		return nil, err
	}
	p := new(Partition)
	for i, piece := range u.Pieces() {
		var s *Set
		if piece, err = piece.Preimage(embedding, through); err == nil {
			s, err = NewSet(ctx, piece, nil)
		}
		if err != nil {
			return nil, fmt.Errorf("piece %d: %w", i, err)
		}
		p.Sets = append(p.Sets, s)
	}
	return p, nil
}
