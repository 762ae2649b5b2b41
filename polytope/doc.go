// Package polytope represents convex polyhedra and computes with them. Start with
// [NewH] or [Box].
//
// An [H] is a set given by linear inequalities and equalities. It is immutable and
// safe for concurrent use. Empty, flat, unbounded and whole-space sets are
// ordinary values, in any dimension from 1 up.
//
// Float data is read to [Options.Tolerance], relative to the size of the set along
// each coordinate. An answer therefore depends neither on the units of rows or
// coordinates, nor on the distance from the origin, until rounding the data itself
// blurs the set.
package polytope
