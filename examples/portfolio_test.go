package examples_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/portfolio"
)

// From five years of weekly returns of 30 stocks, find the least risky portfolios that hold
// at most five of them, each at 10% or more, with no more than 40% in one sector.
func Example_sparsePortfolio() {
	const weeks, stocks, sectors = 260, 30, 3

	// Stock i is in sector i%3. It follows the market and its sector, and has noise of its own.
	rng, returns := rand.New(rand.NewPCG(7, 7)), mat.NewDense(weeks, stocks, nil)
	for week := range weeks {
		market := 0.002 + 0.015*rng.NormFloat64()
		for sector := range sectors {
			shock := 0.01 * rng.NormFloat64()
			for i := sector; i < stocks; i += sectors {
				returns.Set(week, i, (0.6+float64(i)/stocks)*market+shock+0.02*rng.NormFloat64())
			}
		}
	}
	market, err := portfolio.Estimate(returns, portfolio.LedoitWolf)
	if err != nil {
		log.Fatal(err)
	}

	membership := mat.NewDense(sectors, stocks, nil)
	for i := range stocks {
		membership.Set(i%sectors, i, 1)
	}
	diversified, err := polytope.NewH(membership, slices.Repeat([]float64{0.4}, sectors))
	if err != nil {
		log.Fatal(err)
	}

	p := &portfolio.LongOnly{Market: market, MaxAssets: 5, Lower: slices.Repeat([]float64{0.1}, stocks), Constraints: diversified}
	frontier, err := p.Frontier(context.Background(), []float64{math.Inf(-1), 0.0025, 0.003}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range frontier {
		fmt.Printf("yearly return %.0f%%, volatility %.1f%%:", 100*52*r.Mean, 100*math.Sqrt(52*r.Variance))
		for _, i := range r.Assets {
			fmt.Printf(" %.0f%% in #%d", 100*r.Weights[i], i)
		}
		fmt.Println()
	}
	// Output:
	// yearly return 9%, volatility 10.8%: 22% in #0 14% in #1 26% in #2 16% in #3 21% in #7
	// yearly return 13%, volatility 11.6%: 15% in #1 28% in #2 21% in #3 25% in #7 11% in #18
	// yearly return 16%, volatility 12.2%: 10% in #1 20% in #2 16% in #3 30% in #7 24% in #18
}
