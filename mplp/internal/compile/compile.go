// Package compile turns a control law into tables that evaluate it in a proven number of steps.
//
// A binary tree of planes divides the space into cells (Tøndel, Johansen and Bemporad 2003).
// The full tree, with one law to a cell, can be far larger than the law itself. So it is grown
// only as far as memory allows, always at the leaf that costs most, and each leaf lists the
// regions that meet its cell. An evaluation descends the tree, tests the leaf's limits, which
// bound the feasible set there, and takes the listed region of least doubt, by the rule of
// package locate. If none holds the point, the leaf may have a default law. There is no loop
// but over those lists, so the costliest leaf bounds the work for every state.
//
// A piece is the part of a region in a cell. Rounding can send a point into a cell that it is
// just outside of, so the regions that touch a cell from outside, its visitors, count too.
//
// Read tables.go, evaluate.go and fixed.go first, for the result. Then, in the order of the work:
// regions.go scales and measures the regions, tips.go blunts sharp ones, thin.go drops thin ones,
// tree.go grows the tree, leaf.go and visitors.go fill its leaves, and verify.go bounds the input's
// error. Every fact that the result rests on is a bound from package support. Sample points only steer.
package compile

import (
	"context"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Settings adjusts Compile. The fields are those of mplp.ExportOptions, but Workers has no default.
type Settings struct {
	Float32, Nearest, Clip, DropThin bool
	Accuracy                         float64
	MaxBytes, Workers                int
}

// defaultAccuracy is the error allowed in float32, as a share of the largest input. It is one
// step of a ten-bit converter.
const defaultAccuracy = 1e-3

// Compile returns the tables for the first inputs functions of the law of a finished partition,
// which was solved with the given tolerance.
func Compile(ctx context.Context, p *partition.Partition, inputs int, tolerance float64, s Settings) (*Tables, error) {
	law, err := newLaw(ctx, p, inputs, tolerance, s)
	if err != nil {
		return nil, err
	}
	// What is left of the accuracy after dropping regions may be too little for rounding.
	shares := []float64{0}
	if s.DropThin {
		shares = []float64{0.75, 0.25, 0}
	}
	var tables *Tables
	for _, share := range shares {
		if err := law.dropThin(share * law.Accuracy); err != nil {
			return nil, err
		}
		if tables, err = law.fit(); err != nil {
			return nil, err
		}
		if tables.InputError <= law.Accuracy {
			return tables, nil
		}
	}
	// The first cuts are sparing, and may leave twice the error that they aim at.
	if s.Float32 && slices.ContainsFunc(law.regions, func(r region) bool { return r.kept }) {
		if err := law.bluntTips(1); err != nil {
			return nil, err
		}
		if tables, err = law.fit(); err != nil {
			return nil, err
		}
		if tables.InputError <= law.Accuracy {
			return tables, nil
		}
	}
	return nil, errs.Numerical("rounding may move the input by %.3g, but the accuracy wanted is %.3g; "+
		"raise ExportOptions.Accuracy, narrow the set of states, or leave out Float32", tables.InputError, law.Accuracy)
}

// fit returns the tables with the largest tree that it finds room for.
func (l *law) fit() (*Tables, error) {
	// By default a region may be cut into about this many pieces. More gain little, and the time
	// to build the tree grows with their number.
	const piecesPerRegion, leastPieces = 12, 2000
	flat := l.flatBytes()
	room, pieces := max(flat/2, 2000), piecesPerRegion*len(l.regions)+leastPieces
	if l.MaxBytes > flat {
		room, pieces = l.MaxBytes-flat, maxWitnessBytes/(8*l.dim*l.witnessCount()+64)
	}
	for {
		root, used, err := l.grow(room, pieces)
		if err != nil {
			return nil, err
		}
		leaves := slices.Collect(root.leaves)
		if err := l.each(len(leaves), func(w *worker, i int) { w.furnish(leaves[i]) }); err != nil {
			return nil, err
		}
		seams, err := l.admitVisitors(root)
		if err != nil {
			return nil, err
		}
		if err := l.each(len(leaves), func(w *worker, i int) { w.pruneLimits(leaves[i]) }); err != nil {
			return nil, err
		}
		tables := l.tabulate(root)
		if l.MaxBytes == 0 || tables.Bytes() <= l.MaxBytes {
			tables.InputError, err = l.inputError(root, tables, seams)
			return tables, err
		}
		if len(leaves) == 1 {
			return nil, errs.Limit("the law needs %d bytes, but ExportOptions.MaxBytes is %d; Shrink, Clip, DropThin and Float32 make it smaller", tables.Bytes(), l.MaxBytes)
		}
		room = min(used*3/4, used*(l.MaxBytes-flat)/max(tables.Bytes()-flat, 1)*9/10)
	}
}
