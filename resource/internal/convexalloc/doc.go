// Package convexalloc minimises a separable convex cost, known only through calls, under bounds on each
// variable and on each prefix sum. The prefix sums may have convex costs too.
//
// The methods work on integers. Real variables are put on a fine grid (grid.go). The bounds are tightened and
// shifted so that each variable starts at 0 and the total is fixed (box.go). The default method then bisects on the
// variables' prices (bisect.go), or with a cost on the prefixes descends on piecewise-linear models (descent.go).
// dca.go and sfa.go are the methods of Wu (2019).
//
// Terms:
//   - A prefix is the sum of the variables up to one. A form is a problem after the shift.
//   - A variable's price is the slope that its cost has at the optimum.
//   - A stencil is the length of the secant that stands in for a slope.
//   - A phase solves the problem in steps of one length. Its lag is how far that can overshoot the optimum.
//   - A wall is a bound that a method adds for a while. An answer counts only if it is off the walls.
//   - A bulge is how far a cost lies above a chord. It is noise if rounding explains it, and otherwise a dent.
//
// Read solve.go first.
package convexalloc
