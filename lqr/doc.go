// Package lqr solves discrete-time linear-quadratic control problems, also when
// acting or switching is rationed or has a price. Start with [DARE] for a plain regulator,
// and with [Sparse.Plan] or [Switched.Plan] for the others.
//
//   - [DARE] is the regulator for an infinite horizon, and [Problem.Regulator] that
//     for a finite one, with matrices that may vary in time.
//   - [Sparse] allows few nonzero controls, or charges for each.
//   - [Switched] chooses among several systems, with few switches or a charge for each.
//
// The last two each have two solvers. Plan finds the optimum from one initial state by
// branch and bound. Policy finds the optimal feedback for all states by dynamic
// programming, which can take exponential time and memory unless the state is scalar.
//
// Feedback is u = −Kx. Times and modes start at 0. Weights must be symmetric but for
// rounding, R positive definite and the others semidefinite. The methods are those of
// Gao (2009), chapters 2 and 3.
package lqr
