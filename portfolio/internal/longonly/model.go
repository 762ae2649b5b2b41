package longonly

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// faintExcess is the share of the greatest excess mean below which a portfolio does not count as
// beating the riskless return. It is well above the accuracy of the QPs that decide this.
const faintExcess = 1e-9

// A model is a Problem in the form that the search needs. It is immutable.
//
// The goal is unit·(offset + value). The value is (w − Benchmark)'·covariance·(w − Benchmark) + cost(w),
// or under Ratio that variance over loss(w)², where −loss is the excess mean as a share of its bound.
type model struct {
	*Problem
	n            int
	covariance   []float64 // with a diagonal of about 1
	cost, loss   kinked
	unit, offset float64
	ceiling      float64 // above every value, so that a bound that reaches it proves infeasibility

	// pull is covariance·Benchmark, and benchmarkRisk the benchmark's variance.
	pull          []float64
	benchmarkRisk float64

	// The first row says that the weights add up to 1. The others add up to 0 and have length 1.
	rows       input.Matrix
	limits     []float64
	equalities int
	bends      []kinked // each is at most zero

	// upper and short are 0 for a side on which an asset cannot be held. reach is the upper
	// bound that the rows imply.
	upper, short, reach []float64
	signed              bool // some asset can be short

	counter
	legs
	twins []int // the first asset whose covariances are the same
}

type decision uint8

// The states of an asset in a node. The last three take a place. An asset is long or short only
// if it has both sides and a least size, which leaves a gap between them.
const (
	excluded decision = iota
	undecided
	held
	long
	short
)

// topMean bounds the mean from above.
func (p *Problem) topMean() float64 {
	lo, hi := slices.Min(p.Mean), slices.Max(p.Mean)
	return hi + p.MaxShort*(hi-lo)
}

func newModel(p *Problem) (*model, error) {
	n := len(p.Mean)
	m := &model{Problem: p, n: n, upper: make([]float64, n), short: make([]float64, n), equalities: 1}
	for i, lower := range p.Lower {
		if upper := min(p.Upper[i], 1+p.MaxShort); upper >= lower {
			m.upper[i] = upper
		}
		if short := min(p.Short[i], p.MaxShort); short >= lower {
			m.short[i], m.signed = short, m.signed || short > 0
		}
	}
	m.reach = slices.Clone(m.upper)
	m.rows, m.limits = input.Matrix{Rows: 1, Cols: n, Data: slices.Repeat([]float64{1}, n)}, []float64{1}
	for r, limit := range p.Limits {
		if !m.addRow(p.Rows.Row(r), limit, r < p.Equalities) {
			return nil, errInfeasible
		}
	}
	if math.IsInf(p.Target, 1) || p.Goal == Ratio && !(p.topMean() > p.Riskless) {
		return nil, errInfeasible
	}
	loss, centre := p.centredLoss()
	switch {
	case math.IsInf(p.Target, -1):
	case floats.Max(p.BuyCost) > 0 || floats.Max(p.SellCost) > 0:
		m.bends = append(m.bends, loss)
		m.bends[0].constant = p.Target - centre
	case !m.addRow(floats.ScaleTo(make([]float64, n), -1, p.Mean), -p.Target, false):
		return nil, errInfeasible
	}
	m.addTradingLimits()
	m.setGoal(loss, centre)
	if !input.AllFinite([]float64{m.unit, m.offset, m.benchmarkRisk, m.loss.constant}) || m.unit == 0 || p.Goal != Ratio && !input.Finite(m.ceiling) {
		return nil, errs.Numerical("the objective overflows")
	}
	m.findFamilies()
	m.findLegs()
	m.findTwins()
	return m, nil
}

// centredLoss returns the loss plus the average of the assets' means, and that average. As the
// weights add up to 1, gross and net returns then give the same numbers.
func (p *Problem) centredLoss() (loss kinked, centre float64) {
	centre = floats.Sum(p.Mean) / float64(len(p.Mean))
	loss = kinked{linear: make([]float64, len(p.Mean)), buy: p.BuyCost, sell: p.SellCost}
	for i, mean := range p.Mean {
		loss.linear[i] = centre - mean
	}
	return loss, centre
}

// addRow adds a constraint unless it always holds. It reports false if it never does.
func (m *model) addRow(given []float64, limit float64, equality bool) bool {
	lo, hi := slices.Min(given), slices.Max(given)
	noise := tol.Rounding * max(math.Abs(lo), math.Abs(hi), math.Abs(limit))
	least, most := lo-m.MaxShort*(hi-lo), hi+m.MaxShort*(hi-lo)
	switch {
	case limit < least-noise || equality && limit > most+noise:
		return false
	case hi-lo <= noise || !equality && limit >= most:
		return true
	}
	limit = min(max(limit, least), most)
	m.noteRow(given, limit)
	if equality {
		m.noteRow(floats.ScaleTo(make([]float64, m.n), -1, given), -limit)
		m.equalities++
	}
	row, mean := slices.Clone(given), floats.Sum(given)/float64(m.n)
	floats.AddConst(-mean, row)
	length := floats.Norm(row, 2)
	m.rows.Data, m.limits = append(m.rows.Data, floats.ScaleTo(row, 1/length, row)...), append(m.limits, (limit-mean)/length)
	m.rows.Rows++
	return true
}

// addTradingLimits adds the limits on turnover and on the short total, where they can bind.
func (m *model) addTradingLimits() {
	if m.MaxTurnover < 1+2*m.MaxShort+floats.Norm(m.Current, 1) {
		turnover := newKinked(m.n)
		floats.AddConst(1, turnover.buy)
		floats.AddConst(1, turnover.sell)
		turnover.constant = -m.MaxTurnover
		m.bends = append(m.bends, turnover)
	}
	if m.MaxShort < floats.Sum(m.short) {
		total := newKinked(m.n)
		total.short, total.constant = 1, -m.MaxShort
		m.bends = append(m.bends, total)
	}
}

// setGoal scales the goal.
func (m *model) setGoal(loss kinked, centre float64) {
	n, variance, steepest := m.n, 0.0, 0.0
	for i := range n {
		variance += m.Covariance[i*n+i] / float64(n)
		steepest = max(steepest, loss.steepest(i))
	}
	m.cost, m.loss, m.unit = newKinked(n), newKinked(n), cmp.Or(variance, 1)
	divisor := m.unit
	switch m.Goal {
	case Utility:
		// Where risk hardly counts, the scale is that of the means.
		m.unit = cmp.Or(max(m.Aversion/2*variance, steepest/100), 1)
		divisor, m.offset = m.unit/(m.Aversion/2), -centre/m.unit
		m.cost.addScaled(1/m.unit, &loss)
	case Ratio:
		top := m.topMean() - m.Riskless
		loss.constant, m.unit = m.Riskless-centre, m.unit/top/top
		m.loss.addScaled(1/top, &loss)
	}
	m.covariance, m.pull = make([]float64, n*n), make([]float64, n)
	for i, x := range m.Covariance {
		m.covariance[i] = x / divisor
	}
	spd.Mul(m.pull, m.Benchmark, m.covariance, 1, n, n)
	m.benchmarkRisk = spd.Dot(m.pull, m.Benchmark)

	if m.ceiling = math.Inf(1); m.Goal != Ratio {
		gross := 1 + 2*m.MaxShort
		apart, traded := gross+floats.Norm(m.Benchmark, 1), gross+floats.Norm(m.Current, 1)
		m.ceiling = 1
		for i := range n {
			m.ceiling = max(m.ceiling, 2*(apart*apart*m.covariance[i*n+i]+2*traded*m.cost.steepest(i)))
		}
	}
}

// value returns the value of a portfolio.
func (m *model) value(w []float64) float64 {
	risk := max(spd.Form(m.covariance, floats.SubTo(make([]float64, m.n), w, m.Benchmark)), 0)
	if m.Goal != Ratio {
		return risk + m.cost.at(w, m.Current)
	}
	if excess := -m.loss.at(w, m.Current); excess > faintExcess/2 {
		return risk / excess / excess
	}
	return math.Inf(1)
}

func (m *model) rootState() []decision {
	state := make([]decision, m.n)
	for i := range state {
		if m.reach[i] > 0 || m.short[i] > 0 {
			state[i] = undecided
		}
	}
	return state
}

// gapped reports whether asset i can be held on both sides of zero, but not near it.
func (m *model) gapped(i int) bool { return m.Lower[i] > 0 && m.upper[i] > 0 && m.short[i] > 0 }

// holding returns the state in which asset i is held on the side of the given weight.
func (m *model) holding(i int, weight float64) decision {
	switch {
	case !m.gapped(i):
		return held
	case weight < 0:
		return short
	}
	return long
}

// supportOf returns the node that holds just the assets of w.
func (m *model) supportOf(w []float64) []decision {
	state := make([]decision, m.n)
	for i, x := range w {
		if x != 0 {
			state[i] = m.holding(i, x)
		}
	}
	return state
}

// allows reports whether w meets the limits that the plain QP ignores.
func (m *model) allows(w []float64) bool {
	count := 0
	for i, x := range w {
		if x != 0 {
			if count++; math.Abs(x) < m.Lower[i] {
				return false
			}
		}
	}
	return w != nil && count <= m.Budget && !slices.ContainsFunc(m.Sectors, func(s Sector) bool {
		count := nonzeros(w, s.Assets)
		return count < s.Least || count > s.Most
	})
}

func nonzeros(w []float64, assets []int) (count int) {
	for _, i := range assets {
		if w[i] != 0 {
			count++
		}
	}
	return count
}

func (m *model) findTwins() {
	alike := func(i, j int) bool {
		a, b := m.covariance[i*m.n:][:m.n], m.covariance[j*m.n:][:m.n]
		same := a[i] == b[j] && m.Benchmark[i] == m.Benchmark[j]
		for k := 0; same && k < m.n; k++ {
			same = a[k] == b[k] || k == i || k == j
		}
		return same
	}
	m.twins = make([]int, m.n)
	for i := range m.twins {
		for !alike(i, m.twins[i]) {
			m.twins[i]++
		}
	}
}

// replaces reports whether any portfolio that holds asset j and not asset i stays feasible, and gets
// no worse, when j's weight moves to i.
func (m *model) replaces(i, j int) bool {
	if m.twins[i] != m.twins[j] || m.Current[i] != m.Current[j] || m.Lower[i] > m.Lower[j] || m.upper[i] < m.reach[j] || m.short[i] < m.short[j] {
		return false
	}
	signed := m.short[j] > 0
	for r := range m.rows.Rows {
		if a, b := m.rows.At(r, i), m.rows.At(r, j); a > b || a < b && (signed || r < m.equalities) {
			return false
		}
	}
	return m.cost.noWorse(i, j, signed) && m.loss.noWorse(i, j, signed) &&
		!slices.ContainsFunc(m.bends, func(f kinked) bool { return !f.noWorse(i, j, signed) }) &&
		!slices.ContainsFunc(m.Sectors, func(s Sector) bool { return slices.Contains(s.Assets, i) != slices.Contains(s.Assets, j) })
}
