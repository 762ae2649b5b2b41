package partition

import (
	"context"
	"slices"

	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// Walked is all the regions of a reverse search, from however many walks.
type Walked struct {
	// Tree is the cursor that those share, without Bases.
	Tree    Cursor
	Regions []Region
	Links   [][]Link // by region
	// Numbers has the place of each basis in Regions. Every link of an inner facet leads to one.
	Numbers rowset.Numbers
}

// SameTree reports whether two cursors have made the same choices, so that their regions fit together.
func (c *Cursor) SameTree(other *Cursor) bool {
	return slices.Equal(c.Center, other.Center) && slices.Equal(c.Unit, other.Unit) && slices.Equal(c.Root, other.Root) &&
		slices.Equal(c.Free, other.Free) && slices.Equal(c.Held, other.Held) && slices.Equal(c.Order, other.Order)
}

// Join makes a partition of the regions of p, which it takes over. It checks and finishes them as Solve does its own.
func Join(ctx context.Context, p *Program, settings Settings, all *Walked) (*Partition, error) {
	w, err := resume(ctx, p, settings, &all.Tree)
	if err != nil {
		return nil, err
	}
	s := &search{crew: w.crew, out: &Partition{Equalities: w.equalities}, finished: len(all.Regions)}
	if err := s.measure(s.out); err != nil {
		return nil, err
	}
	for i, r := range all.Regions {
		r.DualGain = nil
		n := &node{Region: r, facets: make([]facet, len(r.Neighbors))}
		for _, l := range all.Links[i] {
			if n.facets[l.Facet] = (facet{accuracy: float64(l.Accuracy), beyond: l.Beyond}); n.Neighbors[l.Facet] != Boundary {
				n.Neighbors[l.Facet], _ = all.Numbers.Find(l.Beyond)
			}
		}
		s.nodes, all.Links[i] = append(s.nodes, n), nil
	}
	if err := s.stitch(); err != nil {
		return nil, numerical(err)
	}
	if s.publish(); len(s.out.Regions) < len(all.Regions) {
		return nil, numerical(errMismatch)
	}
	return s.out, nil
}
