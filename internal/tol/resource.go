package tol

// Convexity is the error that a cost function's values are taken to have, relative
// to the size of the terms that they are probably made of. Slopes that fall by less
// are noise. It is finer than Default because integer costs are often exact, and a
// dent of 1 should be seen in a cost of 1e9.
const Convexity = 1e-13

// Level is the share of its range over which a cost such as 1 + x⁴ can look level only
// because its values are rounded: about the fourth root of Rounding.
const Level = 0x1p-11
