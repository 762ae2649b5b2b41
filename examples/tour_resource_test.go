package examples_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/testkit/wu"
	"github.com/hedra-go/hedra/resource"
)

func nestedAllocation(t *testing.T) {
	const n = 819200
	p, marginal := wu.Random(rand.New(rand.NewPCG(1, 2)), "F", n, 100)
	begin := time.Now()
	r, err := resource.Allocate(t.Context(), p, nil)
	require.NoError(t, err)
	say(t, "Problem [F] of Wu (2019): %d integers with quartic costs, and two bounds on every running total.", n)
	say(t, "It took %v, and %.1f calls of the cost for each variable.", time.Since(begin).Round(time.Millisecond), float64(r.Calls)/n)

	// cheapest and dearest are the marginal costs of the earlier variables that could
	// still take a unit from this one, and give it one.
	const none = 1e300
	cheapest, dearest, sum, tight := none, -none, int64(0), 0
	for i, x := range r.X {
		take, give := none, -none
		if x < p.Upper[i] {
			take = marginal(i, x)
		}
		if x > 0 {
			give = marginal(i, x-1)
		}
		if sum += x; x < 0 || x > p.Upper[i] || sum < p.PrefixLower[i] || sum > p.PrefixUpper[i] || give > cheapest+1e-7 || take < dearest-1e-7 {
			t.Fatalf("variable %d breaks a bound, or gains by an exchange", i)
		}
		cheapest, dearest = min(cheapest, take), max(dearest, give)
		if sum == p.PrefixUpper[i] {
			cheapest = none
		}
		if sum == p.PrefixLower[i] {
			dearest = -none
		}
		if sum == p.PrefixLower[i] || sum == p.PrefixUpper[i] {
			tight++
		}
	}
	say(t, "Every bound holds, %d running totals are tight, and no exchange of a unit lowers the cost.", tight)

	p.PrefixLower[1000] = p.PrefixUpper[1000] + 7
	_, err = resource.Allocate(t.Context(), p, nil)
	require.ErrorIs(t, err, resource.ErrInfeasible)
	say(t, "With one bound raised too far, the answer is %q.", err)
}
