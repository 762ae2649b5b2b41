// Package mplp solves linear programs for all values of a parameter at once, and so
// turns model predictive control into a lookup. Start with [MPC.Explicit] for a
// control law, or with [Solve] for any other parametric program.
//
// The optimiser of such a program is a piecewise-affine function of the parameter.
// Its pieces, the critical regions, are enumerated by pivoting from one to the next
// (Jones 2005, chapter 9). Where the optimiser is not unique, one lexicographic rule
// picks it for the whole problem. The regions therefore meet facet to facet and
// leave no holes, and the optimiser is continuous, however degenerate the problem.
// Solve checks that the regions fit together before it returns.
//
// Solutions and controllers are immutable and safe for concurrent use.
package mplp
