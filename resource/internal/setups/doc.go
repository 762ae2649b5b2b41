// Package setups chooses the periods in which to produce, when each such period has a fixed cost and all other
// costs are convex. The problem is NP-hard (Florian, Lenstra and Rinnooy Kan 1980).
//
// The method is outer approximation (Duran and Grossmann 1986). Each convex cost is replaced by a model that lies
// below it. The models' problem is solved exactly, by dynamic programming over the amount made so far, which gives
// a pattern and a lower bound. The caller solves the convex problem of that pattern, which gives a plan. Lines through
// that plan's points are added to the models, which makes them exact for the pattern, and the round is repeated until
// the bound reaches the best plan. Linear costs take one round. The time depends on the number of pieces in the
// curves, and not on the size of the amounts, so integers and reals are solved alike.
//
// Terms:
//   - A pattern says which periods are open, that is, may produce.
//   - Node k is the moment after k periods. Its state is the amount made by then.
//   - A curve gives the least cost of reaching each state of a node. It is piecewise linear, with jumps and gaps.
//   - A pass builds the curves of all nodes. Passes go forwards and backwards in turn, and each drops the states
//     that the curves of the last one show to be too dear.
//
// Read solve.go first.
package setups
