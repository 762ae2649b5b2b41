// Package reach finds the states that x⁺ = Gᵢx can reach in a number of steps, and the best among them.
//
// Three exact methods take turns, each with growing effort, until one has proved a sequence the best:
//   - The hull (hull.go) keeps only the vertices of the reachable polytope at each step, since a convex
//     function is greatest at a vertex (Wu and He 2020, Algorithm 1). exact.go does the same in integers.
//   - The tree (tree.go) is a branch and bound over sequences, on the bounds of bounds.go.
//   - The meeting (meet.go) lists states from the first step on and gradients from the last step back,
//     and finds the best pair. It is for linear objectives and nonnegative data.
//
// Terms:
//   - The incumbent is the best sequence so far, and the cutoff is its value plus the tolerance.
//   - A sweep goes through the tree step by step, and keeps a limited number of states at each.
//   - A screen is the bounds for one step, and a score is the bound that they give a state.
//   - The mirror of a linear problem is its transpose, which runs from the last step back.
//   - A Wide is a float with an exponent of any size. States are blurred if an entry is near underflow even so.
//
// Read maximize.go first.
package reach
