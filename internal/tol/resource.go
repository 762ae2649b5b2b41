package tol

// Convexity is the error that a cost function's values are taken to have, relative
// to the size of the terms that they are probably made of. Slopes that fall by less
// are noise. It is finer than Default because integer costs are often exact, and a
// dent of 1 should be seen in a cost of 1e9.
const Convexity = 1e-13

// Resolution is the share of its range to which the minimum of a smooth function can be
// placed from rounded values: about the square root of Rounding.
const Resolution = 0x1p-23
