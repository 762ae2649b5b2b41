// Package projection projects polyhedra, and builds the sets of constrained control from
// projections. Start with [Project], or with [FeasibleSet] or [ControlInvariantSet] for a control problem.
//
// The projection of a set on some of its coordinates is the set of their values that the other coordinates can complete to a point
// of it. [Image] and [MinkowskiSum] are projections, and so are the sets of a [System]. All take and return inequalities,
// and the default method lists no vertex of its input, so a hundred coordinates are no obstacle if the result is small.
//
// Every [Method] takes every polyhedron: empty, flat, unbounded, badly scaled or far from the origin. All return the same
// minimal form. [ProjectDetailed] also says which rows meet above each facet, and which facets are neighbours.
//
// A large sparse set, such as one from [polytope.FromProblem], stays sparse if it is projected on a few coordinates.
package projection
