// Package portfolio solves mean-variance problems with few assets or few active
// periods, exactly. Start with [Estimate], which makes a [Market] from a history of
// returns, and [LongOnly.MinVariance].
//
//   - [LongOnly] is fully invested, sells nothing short and holds few assets.
//   - [OnePeriod] has a riskless asset and short sales, and holds few assets or pays for each.
//   - [MultiPeriod] invests in few periods or pays a fee for each, by a feedback policy.
//   - [SparseQP] is the quadratic program with few nonzeros that lies under OnePeriod.
//     It is also best-subset regression.
//
// All but MultiPeriod are NP-hard, and are solved by branch and bound. A nil error means
// proven optimal. A search that is stopped, by its context or by Options.MaxNodes, returns
// its best answer and a bound beside the error. The methods are from Gao (2009), chapters
// 4 and 5, with perspective relaxations added.
package portfolio
