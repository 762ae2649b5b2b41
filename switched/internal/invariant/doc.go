// Package invariant finds the states that stay in a polyhedron for ever under x⁺ = Gᵢx + w. It closes in on
// them from outside by polyhedra, and from inside by ellipsoids. Numbers in brackets are the equations of
// Ahmadi and Günlük (2018).
//
// The outer set S_r holds the states that meet the constraints for r steps. To get S_r+1, each row that the
// last step added is carried back through each matrix, and a linear program tells whether the new row cuts
// the set. When none does, the set is invariant. An inner set holds the states that reach an invariant
// intersection of ellipsoids before they can leave the constraints. Its best point comes from a semidefinite program.
//
// Terms:
//   - The preimage of a row is the row that a state must meet for its successor to meet the first.
//   - The depth of a cut is the most by which the set breaks a row, as a share of the row's unit (cut.go).
//   - A set is thin if a row's terms aⱼxⱼ are far greater on it than the row's bound, so that they cancel.
//   - A cut is faint if its depth is within a thousand tolerances, and shallow if it is within one (fading.go).
//   - A barrier is one of three conditions under which the outer sets need not end (barrier.go).
//
// Read outer.go first, and ellipsoids.go for the inner sets.
package invariant
