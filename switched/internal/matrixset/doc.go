// Package matrixset holds a finite set of square matrices, and bounds the norms of their products.
//
// Such bounds are only as good as the norm. So the coordinates are first balanced by powers of two, and then
// changed so that the matrices stretch all directions about equally. A beam then forms the products of each
// length in turn, keeps the largest, and reports the greatest norm among those that it lets go.
//
// Terms:
//   - A Family is the set, and a Graph says which of its matrices may follow which.
//   - A coordinate's unit is the power of two in which it is counted. The scale is one that divides all matrices.
//   - A form is the matrix P of the norm √(x'Px).
//
// Read matrixset.go first, then norm.go and beam.go.
package matrixset
