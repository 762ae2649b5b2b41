package mpqp

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Join is partition.Join for the regions of this package's walks.
func Join(ctx context.Context, p *Program, settings partition.Settings, all *partition.Walked) (*partition.Partition, error) {
	w, err := NewWalk(ctx, p, settings, &all.Tree)
	if err != nil {
		return nil, err
	}
	out := &partition.Partition{Irregular: true, Center: w.center[w.n:], Unit: w.unit[w.n:][:w.d:w.d], Reach: w.reach}
	// No sign of a walk rests on a tolerance, so its regions count as exact, whichever arithmetic found them.
	s := &search{stage: w.stage, least: filtered, out: out, oracles: make([]*oracle, settings.Workers), fresh: slices.Repeat([]bool{true}, len(all.Regions))}
	for i, r := range all.Regions {
		n := &node{Region: r, facets: make([]facet, len(r.Neighbors)), level: filtered, state: finished}
		// A walk gives its facets as functions of θ, and a search holds them as functions of z.
		for function := range slices.Chunk(n.Facets, w.d+1) {
			function[w.d] += floats.Dot(function[:w.d], out.Center)
			floats.Mul(function[:w.d], out.Unit)
		}
		for _, l := range all.Links[i] {
			f := facet{accuracy: l.Accuracy, boundary: r.Neighbors[l.Facet] == partition.Boundary, jumps: l.Jumps, loose: l.Loose}
			if n.facets[l.Facet] = f; f.boundary {
				n.proofs = append(n.proofs, proof{rows: l.Beyond, facet: l.Facet})
			} else {
				beyond, _ := all.Numbers.Find(l.Beyond)
				n.exits = append(n.exits, exit{facet: l.Facet, node: beyond, back: none})
			}
		}
		s.nodes, all.Links[i] = append(s.nodes, n), nil
	}
	if err = s.review(); err == nil && len(s.queue) > 0 {
		err = errMismatch
	}
	if err == nil {
		err = s.publish(true)
	}
	if err != nil {
		return nil, numerical(err)
	}
	out.Multipliers = nil // the regions have their own
	return out, nil
}
