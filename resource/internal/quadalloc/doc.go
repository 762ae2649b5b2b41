// Package quadalloc minimises a separable linear or quadratic cost over real variables, under bounds on each
// variable and on each prefix sum. Its answers are exact but for rounding.
//
// It tries a price, gives each variable what it would take at that price, and adds these up, holding the sum
// within the prefix bounds. Read backwards, the places where the sum was held tell which variables have a higher
// price and which a lower. The prefixes between the two kinds are tight, so the problem falls apart there, and each
// part is solved in the same way.
//
// Terms:
//   - A prefix is the sum of the variables up to one.
//   - A variable's price is the slope that its cost has at the optimum.
//   - A breakpoint is a price at which a variable leaves a bound.
//   - A sweep is the trial of one price, and a segment is a run of variables between two prefixes of known value.
//
// Read solver.go first. bounds.go tests the bounds for a conflict and the cost for a ray.
package quadalloc
