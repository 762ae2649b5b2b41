package tol

// Seam is the widest gap that two regions may leave between them, as a share of the
// distance by which a point may lie outside the feasible set.
const Seam = 1.0 / 64
