package switched

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/switched/internal/invariant"
)

// RobustQP asks for the least ½x'Qx + C·x over the states that stay in X for ever.
// The other fields are those of [System].
type RobustQP struct {
	// Q is symmetric and positive semidefinite. A nil Q or C is zero.
	Q        mat.Matrix
	C        []float64
	Matrices []mat.Matrix
	X        *polytope.H
	W        polytope.Set
}

// SolveRobustQP is [SolveRobustLP] for a convex quadratic cost, with the same bounds at each level and the
// same errors. Ahmadi and Günlük (2018) note this extension after Theorem 2.7 and in §4.
//
// With Q the identity and C = −p, it finds the safe state nearest to p.
func SolveRobustQP(ctx context.Context, p *RobustQP, o *Options) (*RobustResult, error) {
	if p == nil {
		return nil, errs.Invalid("the problem is nil")
	}
	m, err := (&System{p.Matrices, p.X, p.W}).read(ctx, o)
	if err != nil {
		return nil, err
	}
	cost := invariant.Cost{C: p.C}
	if p.C == nil {
		cost.C = make([]float64, m.N)
	}
	if err := input.Vector("C", cost.C, m.N); err != nil {
		return nil, err
	}
	if p.Q != nil {
		q, err := spd.Read("Q", p.Q, m.N)
		if err != nil {
			return nil, err
		}
		cost.Root = q.Root
	}
	return m.solveRobust(ctx, cost)
}
