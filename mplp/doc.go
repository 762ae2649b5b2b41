// Package mplp solves linear and quadratic programs for all values of a parameter at
// once, and so turns model predictive control into a lookup. Start with [MPC.Explicit]
// for a control law, or with [Solve] for any other parametric program.
//
// The optimiser of such a program is a piecewise-affine function of the parameter.
// Its pieces, the critical regions, are enumerated by pivoting from one to the next
// (Jones 2005, chapter 9). Where the optimiser is not unique, one lexicographic rule
// picks it for the whole problem. However degenerate the problem, the regions therefore
// leave no holes, and an MPC law is continuous. Solve checks that the regions fit
// together before it returns.
//
//   - To use a law: [Controller.Control], or [Controller.ControlFrom] in a closed loop.
//   - To check it: [MPC.Solve] and [MPC.Simulate].
//   - To solve at each step instead: [MPC.Online]. To estimate the state: [MPC.Observer].
//   - For contacts, gears and on/off inputs: [Mode], and [Controller.ControlMode].
//   - To ship it: [Controller.Shrink], then JSON, [Controller.WriteC] or [Controller.WriteGo].
//   - For more regions than memory holds: [Stream], and [RunJob] to stop and resume.
//   - For the greatest of many affine functions: [NewPowerDiagram].
//
// Solutions and controllers are immutable and safe for concurrent use.
package mplp
