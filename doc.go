// Package hedra is the map of a library for polyhedral computation and exact optimal
// control. It has no code of its own.
//
//   - [github.com/hedra-go/hedra/mplp] turns a model predictive controller into a
//     lookup law or an online solver, exports either as C, and solves parametric linear and
//     quadratic programs.
//   - [github.com/hedra-go/hedra/projection] projects polyhedra, and builds feasible,
//     controllable, reachable and invariant sets.
//   - [github.com/hedra-go/hedra/switched] finds the best switching sequence, or the states
//     that are safe under every one, and joint spectral radii.
//   - [github.com/hedra-go/hedra/polytope] holds the sets that the packages share, and
//     converts, combines, measures and stores them. Its package polyplot draws them.
//   - [github.com/hedra-go/hedra/lp] solves linear programs, dense or sparse, and reads
//     and writes MPS and CPLEX LP files.
//   - [github.com/hedra-go/hedra/lqr] samples plants, solves Riccati equations, and
//     regulates with few moves or few switches.
//   - [github.com/hedra-go/hedra/portfolio] invests in few assets or few periods, and
//     solves sparse quadratic programs.
//   - [github.com/hedra-go/hedra/resource] allocates under nested bounds, and plans
//     production and speeds along a route.
//
// # Conventions
//
// A nil error means that the answer is right and complete.
//
// A program written against one release works with every later one, and so do its stored files.
//
// A problem is a plain struct, and a solver is Verb(ctx, problem, options). Nil options
// mean the defaults. Matrices come in as gonum's mat.Matrix and vectors as []float64,
// indexed from 0. Inputs are never modified, and what outlives a call keeps its own copy.
//
// No input panics. A wrong shape, a NaN or a nil gives ErrInvalid, with the field and
// index in the message. Infeasible and unbounded are errors too, and the result beside
// them holds the proof. An error value is the same in every package that exports it;
// test for it with errors.Is.
//
// Long work stops when ctx ends. Output that can grow exponentially has a cap, which
// gives ErrLimit. The same input gives the same output for any number of workers.
package hedra
