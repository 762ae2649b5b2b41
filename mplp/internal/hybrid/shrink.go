package hybrid

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/tol"
)

// Shrink returns a law of the first variables and the first choice alone. A piece keeps its cost only if it
// overlaps one that would act differently. The others are merged where they act alike and their union is convex.
func (l *Law) Shrink(ctx context.Context, variables int) (*Law, error) {
	width, sizes := len(l.Scale)+1, l.sizes()
	// An action is a first choice and a law. Its first piece stands for it.
	var actions []*Piece
	var choices [][]int
	k := new(cutter)
	action, cells := make([]int, len(l.Pieces)), make([]*cell, len(l.Pieces))
	for i, p := range l.Pieces {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		first := l.Choices[p.Branch][:min(len(l.Choices[p.Branch]), 1)]
		cells[i] = k.piece(l.Frame, p) // NewLaw has made it before
		action[i] = slices.IndexFunc(actions, func(a *Piece) bool {
			return slices.Equal(choices[a.Branch], first) && slices.Equal(a.Equalities, p.Equalities) && l.sameLaw(a.Law, p.Law, sizes)
		})
		if action[i] < 0 {
			branch := slices.IndexFunc(choices, func(c []int) bool { return slices.Equal(c, first) })
			if branch < 0 {
				branch, choices = len(choices), append(choices, first)
			}
			action[i], actions = len(actions), append(actions, &Piece{Equalities: p.Equalities, Law: slices.Clone(p.Law[:variables*width]), Branch: branch})
		}
	}
	contested, err := l.contested(ctx, k, cells, action)
	if err != nil {
		return nil, err
	}
	var pieces []*Piece
	sole := make([][]*cell, len(actions))
	for i, p := range l.Pieces {
		if !contested[i] {
			sole[action[i]] = append(sole[action[i]], cells[i])
			continue
		}
		kept := *actions[action[i]]
		kept.Facets, kept.Seed, kept.Cost = p.Facets, p.Seed, p.Cost
		pieces = append(pieces, &kept)
	}
	if k.err != nil {
		return nil, k.err
	}
	for a, cells := range sole {
		for _, c := range k.joined(nil, cells) {
			merged := *actions[a]
			merged.Facets, merged.Seed = l.absolute(c.rows), c.inner(l.Frame)
			pieces = append(pieces, &merged)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return NewLaw(ctx, l.Frame, pieces, choices, l.Tolerance)
}

// sameLaw reports whether the functions in a differ from the first ones in b by less than a tenth of the
// default tolerance, over the size of the frame.
func (l *Law) sameLaw(a, b, sizes []float64) bool {
	d := len(l.Scale)
	for k := range len(a) / (d + 1) {
		var slopes float64
		offset := a[k*(d+1)+d] - b[k*(d+1)+d]
		for j, scale := range l.Scale {
			change := a[k*(d+1)+j] - b[k*(d+1)+j]
			slopes, offset = slopes+math.Abs(change)*scale, offset+change*l.Center[j]
		}
		if slopes+math.Abs(offset) > tol.Default/10*sizes[k] {
			return false
		}
	}
	return true
}

// contested marks the pieces that overlap one with another action. Two that overlap share a leaf of the tree.
func (l *Law) contested(ctx context.Context, k *cutter, cells []*cell, action []int) ([]bool, error) {
	contested := make([]bool, len(cells))
	for _, n := range l.Nodes {
		if n.Plane >= 0 {
			continue
		}
		for _, i := range l.Lists[n.First:n.Last] {
			for _, j := range l.Lists[n.First:n.Last] {
				if action[i] != action[j] && (!contested[i] || !contested[j]) && k.meet(cells[i], cells[j]) != nil {
					contested[i], contested[j] = true, true
				}
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	return contested, nil
}

// Outline returns pieces with no law and no cost that cover the same parameters.
func (l *Law) Outline(ctx context.Context) ([]*Piece, error) {
	blank := *l
	blank.Choices = make([][]int, len(l.Choices))
	shrunk, err := blank.Shrink(ctx, 0)
	if err != nil {
		return nil, err
	}
	return shrunk.Pieces, nil
}
