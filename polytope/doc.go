// Package polytope represents convex polyhedra and computes with them. Start with [NewH],
// [Box], [NewV] or [ReadCDD].
//
// An [H] is a set given by linear inequalities and equalities, and a [V] one given by points,
// rays and lines. Both are a [Set], and convert to each other. They are immutable and safe for
// concurrent use. Empty, flat, unbounded and whole-space sets are ordinary values, in any
// dimension from 1 up.
//
// What is cheap in one form is a method of that form, such as [H.Intersect] and [V.Image].
// What works on either is a function, such as [Subset] and [Volume], and converts if it must.
//
// Float data is read to [Options.Tolerance], relative to the size of the set along each
// coordinate. An answer therefore depends neither on the units of rows or coordinates, nor on
// the distance from the origin, until rounding the data itself blurs the set. [H.Contains] and [H.Reduce]
// are stricter near the origin of a set that is wider than 1. Whatever the noise in
// the data, a conversion describes one polyhedron within the tolerance of it. Noise above the tolerance
// is detail, and shows as small faces.
//
// A set from [NewExactH], [NewExactV] or a file of integers or rationals is exact. It keeps its
// rationals, its combinatorics are decided without tolerance, and it converts to an exact set.
package polytope
