package contract_test

import (
	"math"
	"slices"
	"testing"

	"github.com/hedra-go/hedra/portfolio"
)

// hardMarket has so few periods for its assets that a search must branch.
func hardMarket(assets int) portfolio.Market {
	return must(portfolio.Estimate(gaussian(1, assets+10, assets), 0))
}

func hardQP(n, nonzeros int) *portfolio.SparseQP {
	m := hardMarket(n)
	return &portfolio.SparseQP{D: m.Covariance, Linear: m.Mean, MaxNonzero: nonzeros}
}

func init() {
	tables["portfolio"] = func(*testing.T) []*row {
		o := &portfolio.Options{}
		market := portfolio.Market{Mean: floats{1.1, 1.05, 1.2}, Covariance: matrix(3, 2, 1, 0, 1, 2, 1, 0, 1, 3)}
		qp := &portfolio.SparseQP{D: market.Covariance, Linear: floats{-2, -3, 1}, MaxNonzero: 2}
		long := &portfolio.LongOnly{Market: market, MaxAssets: 2, Lower: repeat(0.1, 3), Upper: repeat(0.9, 3), Constraints: cube(3, 0.8)}
		fund := *long
		fund.Sectors, fund.Benchmark = []portfolio.Sector{{Assets: []int{0, 1}, MinAssets: 1, MaxAssets: 1}}, floats{0.3, 0.3, 0.4}
		fund.MaxShort, fund.Short = 0.2, repeat(0.15, 3)
		fund.Trading = &portfolio.Trading{Current: floats{0.5, 0.2, 0.3}, BuyCost: repeat(0.01, 3), SellCost: repeat(0.02, 3), MaxTurnover: 1}
		one := &portfolio.OnePeriod{Market: market, Prices: repeat(1, 3), Riskless: 1.01, Wealth: 100, MaxAssets: 2, AssetCost: 0.1}
		period := portfolio.Period{Market: market, Riskless: 1.01}
		multi := &portfolio.MultiPeriod{Periods: []portfolio.Period{period, period}, Wealth: 100, MaxActive: 1, Fee: 0.1, Owed: 1}
		frontier := must(multi.Frontier(ctx))
		policy := must(frontier.MaxMean(10))
		return []*row{
			call(portfolio.Estimate, gaussian(1, 4, 2), portfolio.LedoitWolf),
			call(portfolio.EstimateWithGaps, ctx, matrix(4, 1, 2, math.NaN(), 1, 3, 5, 2, 2), portfolio.LedoitWolf).ignoring("argument 1"),

			call(portfolio.NewRegression, gaussian(1, 3, 2), floats{1, 2, 3}, 1),
			call(portfolio.SolveSparseQP, ctx, qp, o),
			call(portfolio.SolveSparsePath, ctx, qp, o),
			call((*portfolio.SparseQP).BallBound, qp, ctx),
			call((*portfolio.SparseQP).BoxBound, qp, ctx),
			call((*portfolio.SparseQP).ContinuousBound, qp, ctx),
			call((*portfolio.SparseQP).DiagonalBound, qp, ctx),
			call((*portfolio.SparseQP).EllipsoidBound, qp, ctx, 1),
			call((*portfolio.SparseQP).PerspectiveBound, qp, ctx),
			call((*portfolio.SparseQP).SurrogateBound, qp, ctx),

			call((*portfolio.LongOnly).Frontier, long, ctx, floats{1.1, 1.15}, o),
			call((*portfolio.LongOnly).MinVariance, long, ctx, 1.1, o),
			call((*portfolio.LongOnly).MinVariance, &fund, ctx, 1.1, o),
			call((*portfolio.LongOnly).MaxSharpe, &fund, ctx, 1.01, o),
			call((*portfolio.LongOnly).MaxUtility, &fund, ctx, 2, o),
			call((*portfolio.OnePeriod).MinVariance, one, ctx, 105, o),

			call((*portfolio.MultiPeriod).Advance, multi, 101, true, []portfolio.Period{period}).ignoring(".Market", ".Riskless", ".Wealth"),
			call((*portfolio.MultiPeriod).Frontier, multi, ctx),
			call((*portfolio.BuyAndHold).Frontier, &portfolio.BuyAndHold{Periods: multi.Periods, Wealth: 100, MaxRevisions: 2, Fee: 0.1}, ctx),
			call((*portfolio.Frontier).Branches, frontier),
			call((*portfolio.Frontier).MaxMean, frontier, 10),
			call((*portfolio.Frontier).MinVariance, frontier, 105),
			call((*portfolio.Policy).Active, policy),
			call((*portfolio.Policy).Holdings, policy, dst(3), 0, 100),
			call((*portfolio.Policy).Moments, policy),
			call((*portfolio.Policy).Simulate, policy, 100, [][]float64{market.Mean, market.Mean}),

			call(portfolio.SolveSparseQP, ctx, hardQP(32, 8), o).large(),
			call(portfolio.SolveSparseQP, ctx, hardQP(28, 8), &portfolio.Options{Method: portfolio.BoxSearch}).large(),
			call(portfolio.SolveSparsePath, ctx, hardQP(28, 8), o).large(),
			call((*portfolio.LongOnly).MinVariance, &portfolio.LongOnly{Market: hardMarket(20), MaxAssets: 4}, ctx, 0, o).large(),
			call((*portfolio.LongOnly).MaxSharpe, &portfolio.LongOnly{Market: hardMarket(20), MaxAssets: 4, MaxShort: 0.3}, ctx, -0.5, o).large(),
		}
	}

	o := &portfolio.Options{MaxNodes: 1}
	caps["portfolio"] = []limit{
		{"MaxNodes, SparseQP", "MaxNodes", func() error { return errorOf(portfolio.SolveSparseQP(ctx, hardQP(60, 20), o)) }},
		{"MaxNodes, OnePeriod", "MaxNodes", func() error {
			return errorOf((&portfolio.OnePeriod{Market: hardMarket(60), MaxAssets: 20}).MinVariance(ctx, 1, o))
		}},
		{"MaxNodes, LongOnly", "MaxNodes", func() error {
			return errorOf((&portfolio.LongOnly{Market: hardMarket(60), MaxAssets: 8}).MinVariance(ctx, 0, o))
		}},
		{slow + "a long search", "MaxNodes", func() error {
			return errorOf(portfolio.SolveSparseQP(ctx, hardQP(120, 40), &portfolio.Options{Method: portfolio.BoxSearch, MaxNodes: 1e7}))
		}},
		{"MaxNodes, MaxSharpe", "MaxNodes", func() error {
			return errorOf((&portfolio.LongOnly{Market: hardMarket(60), MaxAssets: 8}).MaxSharpe(ctx, -0.5, o))
		}},
		{"spans of BuyAndHold", "table of holdings", func() error {
			period := portfolio.Period{Market: hardMarket(2), Riskless: 1}
			return errorOf((&portfolio.BuyAndHold{Periods: slices.Repeat([]portfolio.Period{period}, 2000)}).Frontier(ctx))
		}},
		{"covariance", "covariance", func() error { return errorOf(portfolio.Estimate(ones{2, 6000}, 0)) }},
		{"matrix", "entries", func() error {
			return errorOf(portfolio.SolveSparseQP(ctx, &portfolio.SparseQP{D: ones{6000, 6000}}, nil))
		}},
		{"cells", "distance function", func() error { return errorOf(hardQP(60, 20).EllipsoidBound(ctx, 8)) }},
	}
}
