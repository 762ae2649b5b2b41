package resource_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/hedra-go/hedra/resource"
)

// Thirty workers are shared among four tasks, whose durations fall with their crews.
// The first two tasks may have twelve between them.
func ExampleAllocate() {
	work := []float64{90, 40, 10, 60}
	const none = math.MaxInt64
	r, err := resource.Allocate(context.Background(), &resource.Problem{
		Cost:        func(i int, crew int64) float64 { return work[i] / float64(crew) }, // +Inf at 0
		PrefixUpper: []int64{none, 12, none, 30},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("crews %v, %.2f days\n", r.X, r.Cost)
	// Output: crews [7 5 5 13], 27.47 days
}

// A home battery flattens the load on the grid over a day of three-hour periods.
func ExampleAllocateContinuous_battery() {
	load := []float64{2, 1.1, 4, -3, -5, 3, 9, 5} // kWh; the roof makes a surplus at noon
	const capacity, initial, power = 10.0, 4.0, 4.5
	n := len(load)
	p := &resource.ContinuousProblem{
		Lower: slices.Repeat([]float64{-power}, n), Upper: slices.Repeat([]float64{power}, n),
		PrefixLower: slices.Repeat([]float64{-initial}, n), PrefixUpper: slices.Repeat([]float64{capacity - initial}, n),
		Total: resource.Exactly(0.0), // end the day as it began
	}
	for _, l := range load { // (l + x)², less a constant
		p.Quadratic, p.Linear = append(p.Quadratic, 1), append(p.Linear, 2*l)
	}
	r, err := resource.AllocateContinuous(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	charge := initial
	for i, x := range r.X {
		charge += x
		fmt.Printf("%02d:00 grid %4.1f, battery %4.1f\n", 3*i, load[i]+x, charge)
	}
	// Output:
	// 00:00 grid  1.4, battery  3.4
	// 03:00 grid  1.4, battery  3.7
	// 06:00 grid  1.4, battery  1.1
	// 09:00 grid  1.4, battery  5.5
	// 12:00 grid -0.5, battery 10.0
	// 15:00 grid  3.0, battery 10.0
	// 18:00 grid  4.5, battery  5.5
	// 21:00 grid  3.5, battery  4.0
}

// A ship calls at three ports. It hurries to the first, and has time to spare before the second.
func ExamplePlanSpeeds() {
	s, err := resource.PlanSpeeds(context.Background(), &resource.Route{
		Distance: []float64{510, 300, 1400}, // nautical miles
		MinSpeed: []float64{10, 10, 10},     // knots
		MaxSpeed: []float64{22, 22, 22},
		Fuel:     func(_ int, v float64) float64 { return 0.0036*v*v - 0.1*v + 0.88 }, // tonnes a mile
		Earliest: []float64{0, 24, 72, 160},                                           // hours
		Latest:   []float64{0, 30, 80, 164},
		Service:  []float64{0, 12, 8, 0},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for leg, v := range s.Speed {
		fmt.Printf("%.1f knots, arrive at %.1f, wait %.1f\n", v, s.Arrival[leg+1], s.Wait[leg+1])
	}
	fmt.Printf("%.0f tonnes\n", s.Fuel)
	// Output:
	// 17.0 knots, arrive at 30.0, wait 0.0
	// 13.9 knots, arrive at 63.6, wait 8.4
	// 16.7 knots, arrive at 164.0, wait 0.0
	// 467 tonnes
}

// A factory with rising costs builds stock ahead of a peak.
func ExamplePlanProduction() {
	plan, err := resource.PlanProduction(context.Background(), &resource.LotSizing[int64]{
		Demand:     []int64{10, 20, 70, 20},
		Capacity:   []int64{40, 40, 40, 40},
		Production: func(_ int, x int64) float64 { return float64(x * x) },
		Holding:    func(_ int, stock int64) float64 { return float64(stock*stock) / 2 },
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Production, plan.Stock, plan.Cost)
	// Output: [26 34 40 20] [16 30 0 0] 4410
}

func ExampleInfeasibleError() {
	_, err := resource.Allocate(context.Background(), &resource.Problem{
		Linear:      []float64{1, 2, 3},
		Upper:       []int64{5, 5, 5},
		PrefixLower: []int64{2, 13, 14},
	}, nil)
	var conflict *resource.InfeasibleError
	if errors.As(err, &conflict) {
		fmt.Println(conflict.Prefix, conflict.Short)
	}
	fmt.Println(err)
	// Output:
	// 1 3
	// infeasible: prefix 1 falls short of its lower bound by 3
}

func ExampleProjector() {
	simplex := &resource.Bounds{Total: resource.Exactly(1.0)}
	var w resource.Projector
	x, err := w.Project(nil, []float64{0.9, 0.5, -0.2}, simplex)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [0.70 0.30 0.00]
}

// Support vector ordinal regression (Wu 2019, §2.5.3) learns a score, and thresholds on it
// that separate ranks. The thresholds must be in order, which in the dual problem is a
// bound on prefix sums. Projected gradient descent solves that dual.
func ExampleProjector_ordinalRegression() {
	const ranks, penalty = 4, 10.0
	type sample struct {
		u, v float64
		rank int
	}
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func(n int) (samples []sample) { // the ranks are rings
		for range n {
			radius, angle := ranks*rng.Float64(), 2*math.Pi*rng.Float64()
			samples = append(samples, sample{radius * math.Cos(angle), radius * math.Sin(angle), int(radius)})
		}
		return samples
	}
	kernel := func(a, b sample) float64 { return math.Exp(-((a.u-b.u)*(a.u-b.u) + (a.v-b.v)*(a.v-b.v)) / 8) }

	// Each threshold has a variable for every sample in the ranks on its two sides.
	type variable struct {
		sample
		threshold int
		side      float64 // +1 below the threshold, -1 above
	}
	var vars []variable
	set := &resource.Bounds{Total: resource.Exactly(0.0)}
	training := draw(120)
	for j := range ranks - 1 {
		for _, s := range training {
			if s.rank == j || s.rank == j+1 {
				side := float64(1 - 2*(s.rank-j))
				vars = append(vars, variable{s, j, side})
				set.Lower, set.Upper = append(set.Lower, min(0, side*penalty)), append(set.Upper, max(0, side*penalty))
				set.PrefixLower = append(set.PrefixLower, math.Inf(-1))
			}
		}
		set.PrefixLower[len(vars)-1] = 0
	}
	n := len(vars)
	gram, steepest := make([]float64, n*n), 0.0
	for i, a := range vars {
		sum := 0.0
		for j, b := range vars {
			gram[i*n+j] = kernel(a.sample, b.sample)
			sum += gram[i*n+j]
		}
		steepest = max(steepest, sum)
	}

	// Minimise ½z'Kz - side·z.
	var w resource.Projector
	z, trial := make([]float64, n), make([]float64, n)
	for range 2000 {
		for i, a := range vars {
			gradient := -a.side
			for j, k := range gram[i*n:][:n] {
				gradient += k * z[j]
			}
			trial[i] = z[i] - 1.9*gradient/steepest
		}
		if _, err := w.Project(z, trial, set); err != nil {
			log.Fatal(err)
		}
	}

	// A sample whose variable is off its bounds scores 1 away from its threshold.
	score := func(s sample) (f float64) {
		for i, a := range vars {
			f -= z[i] * kernel(a.sample, s)
		}
		return f
	}
	thresholds, counts := make([]float64, ranks-1), make([]float64, ranks-1)
	for i, a := range vars {
		if set.Lower[i] < z[i] && z[i] < set.Upper[i] {
			counts[a.threshold]++
			thresholds[a.threshold] += (score(a.sample) + a.side - thresholds[a.threshold]) / counts[a.threshold]
		}
	}
	right := 0
	for _, s := range draw(200) {
		if rank, _ := slices.BinarySearch(thresholds, score(s)); rank == s.rank {
			right++
		}
	}
	fmt.Printf("thresholds %.1f, %d of 200 new samples ranked right\n", thresholds, right)
	// Output: thresholds [-10.1 -6.1 -1.5], 195 of 200 new samples ranked right
}

// Share ten units between two uses whose returns diminish, the second twice as good.
func ExampleAllocateContinuous() {
	p := &resource.ContinuousProblem{
		N: 2, Total: resource.Exactly(10.0),
		Cost: func(i int, x float64) float64 { return -float64(i+1) * math.Sqrt(x) },
	}
	r, err := resource.AllocateContinuous(context.Background(), p, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", r.X)
	// Output: [2.000 8.000]
}

// A set-up cost makes it cheaper to produce in a few large lots, and to let some demand wait.
func ExamplePlanProduction_setups() {
	plan, err := resource.PlanProduction(context.Background(), &resource.LotSizing[int64]{
		Demand:      []int64{10, 60, 20, 10, 50, 30},
		Production:  func(_ int, x int64) float64 { return float64(2*x + 3*max(0, x-90)) }, // overtime beyond 90
		Setup:       []float64{100, 100, 100, 100, 100, 100},
		HoldingRate: []float64{1, 1, 1, 1, 1, 1},
		BacklogRate: []float64{2, 2, 2, 2, 2, 2},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plan.Production, plan.Stock, plan.Backlog, plan.Cost)
	// Output: [0 90 0 0 90 0] [0 20 0 0 30 0] [10 0 0 10 0 0] 650
}

func ExampleIsotonicRegression() {
	fit, err := resource.IsotonicRegression([]float64{1, 4, 2, 5, 3}, []float64{1, 1, 3, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit)
	// Output: [1 2.5 2.5 4 4]
}
