package portfolio

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope"
	"github.com/hedra-go/hedra/portfolio/internal/longonly"
)

// LongOnly is a portfolio of at most MaxAssets assets, whose weights add up to 1. They are not
// negative, unless MaxShort allows that. A field left at zero after MaxAssets adds nothing.
type LongOnly struct {
	Market
	MaxAssets int
	// Lower and Upper bound the weight of each asset that is held, so a weight is zero
	// or between them. Nil means no bound. To force an asset in, use Constraints.
	Lower, Upper []float64
	// Constraints, if not nil, is a set that the weights must lie in.
	Constraints *polytope.H

	// Sectors limit the number of assets held from each. They may overlap.
	Sectors []Sector

	// MaxShort is the most that the short positions may add up to: 0.3 for a 130/30 fund. A short
	// position counts as an asset, and its size is from Lower to Short. A nil Short is no bound.
	MaxShort float64
	Short    []float64

	// Benchmark has the weights of an index to track. Every objective then has the variance of the
	// return's difference from the index in place of the variance. An index that is known only by
	// its returns is one more asset, with an Upper and a Short of 0 and a Benchmark weight of 1.
	Benchmark []float64

	// Trading starts from a current holding. Every mean is then that after its costs.
	Trading *Trading
}

// Sector is a set of assets, of which a portfolio holds from MinAssets to MaxAssets.
type Sector struct {
	Assets []int
	// A positive MinAssets needs a positive Lower for each of Assets, or a token amount would do.
	// A MaxAssets of zero allows none: for a minimum alone, use Unlimited.
	MinAssets, MaxAssets int
}

// Trading is the move from a current holding to a new portfolio.
type Trading struct {
	// Current has the weights held now. They need not meet any limit, nor add up to 1.
	Current []float64
	// BuyCost and SellCost are what each unit of weight that is bought or sold takes from the
	// return. Nil means nothing.
	BuyCost, SellCost []float64
	// MaxTurnover limits Σ|w − Current|, which counts both purchases and sales. Zero allows no
	// trade: for costs alone, use Unlimited.
	MaxTurnover float64
}

// filled returns a copy of v, or n times otherwise if v is nil.
func filled(v []float64, n int, otherwise float64) []float64 {
	if v == nil {
		return slices.Repeat([]float64{otherwise}, n)
	}
	return slices.Clone(v)
}

// checkSizes accepts nil, or n numbers from 0 up that are finite or equal to none.
func checkSizes(name string, v []float64, n int, none float64) error {
	if err := input.Bounds(name, v, n, none); err != nil {
		return err
	}
	if i := slices.IndexFunc(v, func(x float64) bool { return x < 0 }); i >= 0 {
		return errs.Invalid("%s[%d] is %v, want at least 0", name, i, v[i])
	}
	return nil
}

// compile checks and copies p. The result has no target, and the goal of least variance.
func (p *LongOnly) compile() (*longonly.Problem, error) {
	if p == nil {
		return nil, errNil
	}
	covariance, err := p.read("")
	n, inf := covariance.Rows, math.Inf(1)
	err = cmp.Or(err, input.Count("MaxAssets", p.MaxAssets), checkSizes("Lower", p.Lower, n, 0), checkSizes("Upper", p.Upper, n, inf),
		checkSizes("Short", p.Short, n, inf), input.NonnegativeScalar("MaxShort", p.MaxShort), input.Bounds("Benchmark", p.Benchmark, n, 0))
	if err != nil {
		return nil, err
	}
	q := &longonly.Problem{
		Covariance: covariance.Data, Mean: slices.Clone(p.Mean), Benchmark: filled(p.Benchmark, n, 0), Target: -inf,
		Lower: filled(p.Lower, n, 0), Upper: filled(p.Upper, n, inf), Short: filled(p.Short, n, inf),
		Budget: min(p.MaxAssets, n), Rows: input.Matrix{Cols: n},
	}
	for i, lower := range q.Lower {
		q.Short[i] = min(q.Short[i], p.MaxShort)
		// An Upper of 0 rules out a long position, whatever Lower is.
		if lower > q.Upper[i] && (q.Upper[i] > 0 || p.MaxShort == 0 && p.Benchmark == nil) {
			return nil, errs.Invalid("Lower[%d] is %v and Upper[%d] is %v, want 0 ≤ Lower ≤ Upper", i, lower, i, q.Upper[i])
		}
	}
	if q.MaxShort = min(p.MaxShort, floats.Sum(q.Short)); q.MaxShort > mostLeverage {
		return nil, errs.Invalid("MaxShort and Short allow a short total of %v, want at most %v; OnePeriod has no bound", q.MaxShort, mostLeverage)
	}
	return q, cmp.Or(p.addConstraints(q), p.addSectors(q), p.Trading.addTo(q))
}

// mostLeverage keeps the rounding of a sum of weights below the accuracy to which they add up to 1.
const mostLeverage = 1e4

func (p *LongOnly) addConstraints(q *longonly.Problem) error {
	h := p.Constraints
	if h == nil {
		return nil
	}
	if h.Dim() != len(q.Mean) {
		return errs.Invalid("Constraints has dimension %d, want %d", h.Dim(), len(q.Mean))
	}
	add := func(a *mat.Dense, b []float64) {
		for i := range b {
			q.Rows.Data = append(q.Rows.Data, a.RawRowView(i)...)
		}
		q.Rows.Rows, q.Limits = q.Rows.Rows+len(b), append(q.Limits, b...)
	}
	add(h.Equalities())
	add(h.Inequalities())
	q.Equalities = h.NumEqualities()
	return nil
}

func (p *LongOnly) addSectors(q *longonly.Problem) error {
	for k, s := range p.Sectors {
		name, assets := fmt.Sprintf("Sectors[%d]", k), slices.Sorted(slices.Values(s.Assets))
		if s.MinAssets < 0 || s.MinAssets > s.MaxAssets {
			return errs.Invalid("%s has MinAssets %d and MaxAssets %d, want 0 ≤ MinAssets ≤ MaxAssets", name, s.MinAssets, s.MaxAssets)
		}
		if len(assets) == 0 {
			return errs.Invalid("%s.Assets is empty", name)
		}
		for j, i := range assets {
			switch {
			case i < 0 || i >= len(q.Mean):
				return errs.Invalid("%s.Assets has %d, want 0 to %d", name, i, len(q.Mean)-1)
			case j > 0 && assets[j-1] == i:
				return errs.Invalid("%s.Assets has %d twice", name, i)
			case s.MinAssets > 0 && q.Lower[i] == 0:
				return errs.Invalid("%s.MinAssets is %d, which needs Lower[%d] above 0", name, s.MinAssets, i)
			}
		}
		q.Sectors = append(q.Sectors, longonly.Sector{Assets: assets, Least: s.MinAssets, Most: min(s.MaxAssets, len(assets))})
	}
	return nil
}

func (t *Trading) addTo(q *longonly.Problem) error {
	n := len(q.Mean)
	if t == nil {
		t = &Trading{Current: make([]float64, n), MaxTurnover: Unlimited}
	}
	q.Current, q.BuyCost, q.SellCost, q.MaxTurnover = slices.Clone(t.Current), filled(t.BuyCost, n, 0), filled(t.SellCost, n, 0), t.MaxTurnover
	return cmp.Or(input.Vector("Trading.Current", t.Current, n), checkSizes("Trading.BuyCost", t.BuyCost, n, 0),
		checkSizes("Trading.SellCost", t.SellCost, n, 0), input.NonnegativeScalar("Trading.MaxTurnover", t.MaxTurnover))
}
