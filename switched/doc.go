// Package switched optimises over the switched linear system x⁺ = Gᵢx, in which each step applies one of a
// few matrices. Start with [Maximize] if you choose the matrices, and with [MaximalInvariantSet] if you must
// withstand any choice.
//
// When the sequence is yours to choose (Wu and He 2020):
//
//   - [Maximize] finds the sequence that gives the greatest norm, or any other convex function, of the final state.
//   - [Reachable] returns the polytope of the reachable states at each step, and [OligoVertex] tests
//     whether its vertices are sure to stay few.
//   - [Mortal] decides whether a product can be zero, and [JointSpectralRadius] how fast one can grow.
//     [ConstrainedRadius] does that for the sequences that an [Automaton] allows.
//
// When the state must stay in a polyhedron whatever the sequence (Ahmadi and Günlük 2018):
//
//   - [MaximalInvariantSet] returns the states that do, also under a disturbance. [TerminalSet] is that
//     call for the closed loop of a linear feedback.
//   - [SolveRobustLP] finds the best of those states for a linear cost, and [SolveRobustQP] for a convex quadratic one.
//   - [OuterSet], [InnerBound], [InvariantEllipsoids], [StepBound] and [Lyapunov] are the parts of these.
//
// Modes and steps start at 0, and a sequence lists its first step first.
package switched
