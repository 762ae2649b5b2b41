// Package lp solves linear programs. Start with [Solve].
//
// Solve chooses between two engines. The dense lexicographic simplex method is
// made for the programs of computational geometry: many rows, few columns, and
// ties everywhere. A pivot costs one pass over a rows×columns tableau. The sparse
// revised simplex method is made for large models, built as a [SparseMatrix] or
// read by [ReadMPS]. Its memory follows their nonzeros.
//
// Every answer comes with its proof: dual values, a Farkas certificate or a ray.
// The proof is checked against the problem as given before Solve returns. If the
// check fails, the solve goes on at finer tolerances, and then in exact arithmetic
// or, for a large sparse problem, ends in [ErrNumerical]. So a nil error never
// hides a wrong answer. [Options] can ask for exact arithmetic outright, and for
// the one optimiser that is lexicographically smallest.
//
// For a series of related problems, a [Solver] starts each from the last basis
// and allocates nothing. [Solver.Sensitivity] says how far each cost and bound can
// move, and [SolveParametric] follows the optimiser as the cost moves along a line.
package lp
