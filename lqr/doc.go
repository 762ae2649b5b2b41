// Package lqr solves linear-quadratic control problems, also when
// acting or switching is rationed or has a price. Start with [DARE] for a plain regulator,
// and with [Sparse.Plan] or [Switched.Plan] for the others.
//
//   - [DARE] is the regulator for an infinite horizon, [CARE] that in continuous time, and
//     [Kalman] the steady filter. [Discretize] samples a continuous-time plant.
//   - [Problem.Regulator] is that for a finite horizon, with matrices that may vary in time.
//   - [Stepwise] allows few changes of the control, or charges for each.
//   - [Sparse] allows few nonzero controls, or charges for each.
//   - [Switched] chooses among several systems, with few switches or a charge for each.
//
// The last two each have two solvers. Plan finds the optimum from one initial state by
// branch and bound. Policy finds the optimal feedback for all states by dynamic
// programming, which can take exponential time and memory unless the state is scalar.
//
// Feedback is u = −Kx. Times and modes start at 0. Weights must be symmetric but for
// rounding, R positive definite and the others semidefinite; the algebraic equations
// allow more. The methods for moves and switches are those of Gao (2009), chapters 2 and 3.
package lqr
