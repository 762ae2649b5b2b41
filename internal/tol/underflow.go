package tol

// Underflow is the size under which a sum of products may have lost terms altogether, so that its being zero
// proves nothing. It is 2²² times the least normal float, which leaves room for the terms' own rounding.
const Underflow = 0x1p-1000
