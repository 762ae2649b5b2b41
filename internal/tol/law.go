package tol

// Seam is the widest gap that two regions may leave between them, as a share of the
// distance by which a point may lie outside the feasible set.
const Seam = 1.0 / 64

// SameLaw is the difference, relative to an input's size, below which two regions count
// as having the same law for it. It is above the error of a law that is not steep.
const SameLaw = Default / 10

// Misplaced is the distance, relative to the size of the feasible set, by which a stored
// point or facet must be off for its file to count as inconsistent. It is far above the
// error of even a badly conditioned region.
const Misplaced = 1e-4
