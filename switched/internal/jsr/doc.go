// Package jsr bounds the joint spectral radius of a set of matrices: the fastest growth per step of their long
// products. A graph may restrict which products are allowed.
//
// Any product that can be repeated gives a lower bound, its rate. Any norm gives an upper bound. The problem is
// split into blocks, and each block is improved in rounds of growing effort: two searches look for a better
// product, and a polytope is grown whose norm would prove that product the best. No step depends on the gap that
// the caller asks for, which only says when to stop. So a smaller gap continues the same computation.
//
// Terms:
//   - A word is a list of edges of the graph, first step first. It is a cycle if it ends where it began.
//   - The rate of a cycle of length k is the k-th root of its product's spectral radius.
//   - The leaders are the cycles with the greatest rate so far.
//   - A polytope closes if each matrix, divided by a guess at the radius, maps it into itself.
//     Its slack is the share by which that guess exceeds the leaders' rate.
//
// Rates and bounds are held as binary logarithms. Read jsr.go first.
package jsr
