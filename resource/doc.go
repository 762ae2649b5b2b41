// Package resource shares out a resource at least cost, under bounds on each share and
// on each running total. Start with [Allocate].
//
// The problem is to minimise a sum of convex costs, one for each variable, subject to
//
//	Lower[i]       ≤ x[i]              ≤ Upper[i]
//	PrefixLower[i] ≤ x[0] + ... + x[i] ≤ PrefixUpper[i]
//
// The running total is a battery's charge, a factory's stock or a ship's clock.
// [Allocate] finds integers, and [AllocateContinuous] real numbers. Costs are given
// either as a function, or as linear and quadratic coefficients, which are solved
// without approximation. A [Projector] finds the nearest feasible point, again and
// again, without allocating. [PlanProduction] and [PlanSpeeds] state two applications
// in their own terms, and also allow a cost on the running total. Production may have
// set-up costs and a backlog. [IsotonicRegression] fits a nondecreasing sequence.
//
// Cost functions are called on the caller's goroutine only, and never outside a
// variable's bounds. They may be +Inf towards either end of their range. A NaN, or a
// slope that is seen to fall, gives [ErrInvalid].
//
// The published methods are those of Z. Wu's thesis (2019), chapters 2 and 3.
package resource
