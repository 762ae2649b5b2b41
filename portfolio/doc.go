// Package portfolio solves mean-variance problems with few assets or few active
// periods, exactly. Start with [Estimate], which makes a [Market] from a history of
// returns, and [LongOnly.MinVariance].
//
//   - [LongOnly] is fully invested and holds few assets. It may also track an index, trade
//     from a current holding, count assets by sector, and sell a bounded amount short.
//   - [OnePeriod] has a riskless asset and short sales, and holds few assets or pays for each.
//   - [MultiPeriod] invests in few periods or pays a fee for each, by a feedback policy.
//     [BuyAndHold] pays only when it revises its holding.
//   - [SparseQP] is the quadratic program with few nonzeros that lies under OnePeriod.
//     It is also best-subset regression: see [NewRegression].
//
// Those of one period are NP-hard, and are solved by branch and bound. A nil error means
// proven optimal. A search that is stopped, by its context or by Options.MaxNodes, returns
// its best answer and a bound beside the error. The methods are from Gao (2009), chapters
// 4 and 5, with perspective relaxations added.
package portfolio
