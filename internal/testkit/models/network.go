// Package models builds large linear programs for tests and benchmarks.
package models

import (
	"math/rand/v2"

	"github.com/hedra-go/hedra/lp"
)

// Network returns a feasible minimum-cost flow problem with a row for each node and
// four arcs out of it, to nodes up to reach places away round a ring.
func Network(rng *rand.Rand, nodes, reach int) (*lp.Problem, error) {
	p := &lp.Problem{RowLower: make([]float64, nodes), Lower: make([]float64, 4*nodes)}
	entries := make([]lp.Triplet, 0, 8*nodes)
	for arc := range 4 * nodes {
		from := arc / 4
		to := (from + nodes + (1+rng.IntN(reach))*(2*(arc%2)-1)) % nodes
		capacity, flow := 1+rng.IntN(20), 0.0
		if rng.IntN(4) == 0 {
			flow = float64(rng.IntN(capacity + 1))
		}
		p.C, p.Upper = append(p.C, float64(1+rng.IntN(100))), append(p.Upper, float64(capacity))
		p.RowLower[from] += flow
		p.RowLower[to] -= flow
		entries = append(entries, lp.Triplet{Row: from, Col: arc, Value: 1}, lp.Triplet{Row: to, Col: arc, Value: -1})
	}
	var err error
	p.A, err = lp.NewSparseMatrix(nodes, 4*nodes, entries)
	p.RowUpper = p.RowLower
	return p, err
}
