// Package lp solves linear programs. Start with [Solve].
//
// The engine is a dense lexicographic simplex method, made for the programs of
// computational geometry: many rows, few columns, and ties everywhere. A pivot
// costs one pass over a rows×columns tableau.
//
// Every answer comes with its proof: dual values, a Farkas certificate or a ray.
// The proof is checked against the problem as given before Solve returns. If the
// check fails, the problem is solved again in exact arithmetic, so a nil error
// never hides a wrong answer. [Options] can ask for exact arithmetic outright,
// and for the one optimiser that is lexicographically smallest.
//
// For a series of related problems, a [Solver] starts each from the last basis
// and allocates nothing. [SolveParametric] follows the optimiser as the cost
// moves along a line.
package lp
