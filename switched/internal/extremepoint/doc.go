// Package extremepoint finds the vertices among many points in few dimensions, and measures points by
// the hull of others. A point is dropped only on a checked proof, so numerical trouble can leave too many
// points but never too few.
//
// In the plane, Vertices takes an exact hull. Above it, the points are first whitened: put into coordinates in which
// their hull is about round. Each is then tested by a small linear program against the vertices found so far
// (Clarkson 1994). The points that this leaves too near the boundary to call are tested again, in units of their own size.
//
// The same small simplex method serves three other tests: Ball is a polytopic norm, Rows tests whether an
// inequality is redundant, and BallHull, which needs no program, whether a point lies between some others and a ball.
//
// Terms:
//   - A mixture is a convex combination of points.
//   - The gain of a column is its reduced cost, with the sign that makes a positive one worth entering.
//   - A scout does the first test for a run of points, and a judge the second for one.
//
// Read filter.go first.
package extremepoint
