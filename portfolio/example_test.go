package portfolio_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/portfolio"
)

// Best-subset regression: |Xβ − y|² is |y|² plus twice ½β'X'Xβ − y'Xβ.
func ExampleSolveSparsePath_bestSubset() {
	x := mat.NewDense(6, 4, []float64{
		1, 0, 1.1, 2,
		0, 1, 0.8, -1,
		2, 1, 3.2, 0,
		-1, 2, 1.3, 1,
		3, -1, 1.7, 1,
		1, 1, 2.4, -2,
	})
	y := mat.NewVecDense(6, []float64{1, 1.1, 3, 0.9, 2, 2}) // about the sum of the first two columns
	var d mat.Dense
	var linear mat.VecDense
	d.Mul(x.T(), x)
	linear.MulVec(x.T(), y)
	linear.ScaleVec(-1, &linear)

	path, err := portfolio.SolveSparsePath(context.Background(), &portfolio.SparseQP{D: &d, Linear: linear.RawVector().Data, MaxNonzero: 2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range path {
		fmt.Printf("columns %v leave %.3f\n", r.Support, mat.Dot(y, y)+2*r.Value)
	}
	// Output:
	// columns [] leave 20.020
	// columns [2] leave 0.452
	// columns [0 1] leave 0.018
}

func ExampleSolveSparseQP() {
	p := &portfolio.SparseQP{
		D:      mat.NewDense(3, 3, []float64{2, 1, 0, 1, 2, 1, 0, 1, 2}),
		Linear: []float64{-2, -3, -2.5}, MaxNonzero: 2,
	}
	r, err := portfolio.SolveSparseQP(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.2f, value %.4f\n", r.X, r.Value)
	// Output:
	// x = [0.00 1.17 0.67], value -2.5833
}

// fourAssets is the first period of Example 4.1 of Gao (2009).
var fourAssets = portfolio.Market{
	Mean: []float64{1.049, 1.038, 1.055, 1.032},
	Covariance: mat.NewDense(4, 4, []float64{
		0.029, 0.009, 0.014, 0.007,
		0.009, 0.014, 0.015, 0.008,
		0.014, 0.015, 0.029, 0.009,
		0.007, 0.008, 0.009, 0.009,
	}),
}

func ExampleLongOnly_Frontier() {
	p := &portfolio.LongOnly{Market: fourAssets, MaxAssets: 2, Lower: []float64{0.1, 0.1, 0.1, 0.1}}
	frontier, err := p.Frontier(context.Background(), []float64{1.03, 1.04, 1.05}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range frontier {
		fmt.Printf("weights %.2f, mean %.4f, variance %.4f\n", r.Weights, r.Mean, r.Variance)
	}
	// Output:
	// weights [0.10 0.00 0.00 0.90], mean 1.0337, variance 0.0088
	// weights [0.00 0.00 0.35 0.65], mean 1.0400, variance 0.0114
	// weights [0.00 0.00 0.78 0.22], mean 1.0500, variance 0.0212
}

func ExampleOnePeriod_MinVariance() {
	p := &portfolio.OnePeriod{Market: fourAssets, Riskless: 1.015, Wealth: 100, MaxAssets: portfolio.Unlimited, AssetCost: 0.05}
	r, err := p.MinVariance(context.Background(), 103, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("hold assets %v, and %.1f without risk\n", r.Assets, r.Riskless)
	// Output:
	// hold assets [0 2], and 57.6 without risk
}

// Each period plans three ahead, within two active periods in all.
func ExampleMultiPeriod_Advance() {
	period := func(riskless float64) portfolio.Period {
		return portfolio.Period{Market: fourAssets, Riskless: riskless}
	}
	p := &portfolio.MultiPeriod{Periods: []portfolio.Period{period(1.03), period(1.01), period(1.02)}, Wealth: 100, MaxActive: 2, Fee: 0.2}
	for t, outcome := range []float64{1.1, 0.95, 1.08} {
		frontier, err := p.Frontier(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		policy, _ := frontier.MaxMean(30)
		held, _ := policy.Holdings(nil, 0, p.Wealth)
		risky := held[0] + held[1] + held[2] + held[3]
		fmt.Printf("period %d: %.1f of %.1f at risk\n", t, risky, p.Wealth)
		p, _ = p.Advance(risky*outcome+(p.Wealth-risky)*p.Periods[0].Riskless, risky != 0, period(1.025))
	}
	// Output:
	// period 0: 0.0 of 100.0 at risk
	// period 1: 37.7 of 103.0 at risk
	// period 2: 33.8 of 101.8 at risk
}

func ExampleEstimate() {
	returns := mat.NewDense(4, 2, []float64{1.03, 1.02, 0.99, 1.02, 1.01, 1.03, 1.01, 1.01})
	m, err := portfolio.Estimate(returns, 0.25)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("means %.2f, first variance %.6f\n", m.Mean, m.Covariance.At(0, 0))
	// Output:
	// means [1.01 1.02], first variance 0.000242
}

func ExampleLongOnly_MinVariance() {
	p := &portfolio.LongOnly{Market: fourAssets, MaxAssets: 2}
	r, err := p.MinVariance(context.Background(), 1.04, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("weights %.2f, variance %.4f\n", r.Weights, r.Variance)
	// Output:
	// weights [0.00 0.00 0.35 0.65], variance 0.0114
}

// The one active period goes where the riskless asset pays least.
func ExampleMultiPeriod_Frontier() {
	p := &portfolio.MultiPeriod{Wealth: 100, MaxActive: 1}
	for _, riskless := range []float64{1.03, 1.01, 1.02} {
		p.Periods = append(p.Periods, portfolio.Period{Market: fourAssets, Riskless: riskless})
	}
	frontier, err := p.Frontier(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	policy, err := frontier.MinVariance(110)
	if err != nil {
		log.Fatal(err)
	}
	mean, variance := policy.Moments()
	fmt.Printf("active in %v, mean %.0f, variance %.0f\n", policy.Active(), mean, variance)
	// Output:
	// active in [1], mean 110, variance 169
}

// A fund of two assets may move to any three, within a limit on turnover and at a cost.
func ExampleLongOnly_MaxSharpe() {
	cost := []float64{0.002, 0.002, 0.002, 0.002}
	fund := &portfolio.LongOnly{
		Market: portfolio.Market{
			Mean:       []float64{0.04, 0.06, 0.09, 0.11},
			Covariance: mat.NewSymDense(4, []float64{0.02, 0.01, 0, 0, 0.01, 0.03, 0.01, 0, 0, 0.01, 0.05, 0.02, 0, 0, 0.02, 0.08}),
		},
		MaxAssets: 3,
		Trading:   &portfolio.Trading{Current: []float64{0.7, 0.3, 0, 0}, BuyCost: cost, SellCost: cost, MaxTurnover: 0.8},
	}
	best, err := fund.MaxSharpe(context.Background(), 0.02, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("weights %.2f, Sharpe ratio %.3f, turnover %.2f\n", best.Weights, best.Objective, best.Turnover)
	// Output: weights [0.30 0.32 0.00 0.38], Sharpe ratio 0.380, turnover 0.80
}

// The fee makes two revisions in six years the best number.
func ExampleBuyAndHold() {
	year := portfolio.Period{Market: portfolio.Market{Mean: []float64{1.1}, Covariance: mat.NewDense(1, 1, []float64{0.04})}, Riskless: 1.02}
	p := &portfolio.BuyAndHold{Periods: []portfolio.Period{year, year, year, year, year, year}, Wealth: 100, MaxRevisions: portfolio.Unlimited, Fee: 2}
	frontier, err := p.Frontier(context.Background())
	if err != nil {
		panic(err)
	}
	policy, err := frontier.MaxMean(400)
	if err != nil {
		panic(err)
	}
	mean, _ := policy.Moments()
	fmt.Printf("revisions at %v, mean %.1f\n", policy.Active(), mean)
	// Output: revisions at [0 3], mean 128.2
}
