package longonly

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/qp"
	"github.com/hedra-go/hedra/internal/tol"
)

// A leg adds sign times a number from 0 to length to an asset's weight. Every kinked function is
// convex, so using an outer leg before the inner one is full never helps.
type leg struct {
	asset        int
	sign, length float64
	outer        bool // it starts at or beyond the current holding
}

// legs holds the problem as a QP in the legs.
type legs struct {
	all []leg // by asset
	// table has a column for each leg and a last one for the constant, and each row is at most zero.
	// They are the model's rows, its bends, and under Ratio the loss.
	table input.Matrix
	slope []float64 // of the cost
}

func (m *model) findLegs() {
	for i, h := range m.Current {
		for _, side := range [2]leg{{i, 1, m.upper[i], true}, {i, -1, m.short[i], true}} {
			if inner := min(side.sign*h, side.length); inner > 0 {
				m.all, side.length = append(m.all, leg{i, side.sign, inner, false}), side.length-inner
			}
			if side.length > 0 {
				m.all = append(m.all, side)
			}
		}
	}
	along := func(f *kinked) []float64 {
		row := make([]float64, 0, len(m.all)+1)
		for _, l := range m.all {
			slope, outer := f.slopes(l.asset, l.sign, m.Current[l.asset])
			if l.outer {
				slope = outer
			}
			row = append(row, slope)
		}
		return append(row, f.at(nil, m.Current))
	}
	m.table.Cols, m.slope = len(m.all)+1, along(&m.cost)
	for r, limit := range m.limits {
		for _, l := range m.all {
			m.table.Data = append(m.table.Data, l.sign*m.rows.At(r, l.asset))
		}
		m.table.Data = append(m.table.Data, -limit)
	}
	for i := range m.bends {
		m.table.Data = append(m.table.Data, along(&m.bends[i])...)
	}
	if m.Goal == Ratio {
		m.table.Data = append(m.table.Data, along(&m.loss)...)
	}
	m.table.Rows = len(m.table.Data) / m.table.Cols
}

// open reports whether an asset in the given state may use the leg.
func (l leg) open(s decision) bool {
	return s != excluded && (s != long || l.sign > 0) && (s != short || l.sign < 0)
}

// floor returns the least size of asset i in the plain QP of a node.
func (m *model) floor(i int, s decision) float64 {
	if s > held || s == held && !m.gapped(i) {
		return m.Lower[i]
	}
	return 0
}

// solvePlain solves the QP in which counts are ignored, and only the assets that are held on one
// side have their least sizes. The value is +Inf if that is infeasible. It starts with the legs
// of the held assets and of a guess, and adds those that the multipliers ask for.
func (m *model) solvePlain(ctx context.Context, state []decision, guess []float64) (Solution, error) {
	none, used := Solution{Value: math.Inf(1)}, make([]bool, len(m.all))
	var active []int
	for j, l := range m.all {
		s, along := state[l.asset], l.sign*guess[l.asset]
		if used[j] = l.open(s) && (along > 0 || m.floor(l.asset, s) > 0 || s == held && along == 0 && l.sign > 0); used[j] {
			active = append(active, j)
		}
	}
	for {
		// slope is each leg's reduced cost, or its coefficient in the proof of infeasibility.
		found, slope := none, slices.Repeat([]float64{-1}, len(m.all))
		if len(active) > 0 {
			r, err := qp.SolveSemidefinite(ctx, m.restrict(active, state))
			if err != nil && !errors.Is(err, errs.ErrInfeasible) {
				return none, err
			}
			clear(slope)
			kernel.AddRows(slope, m.table.Data, m.table.Cols, r.Multipliers[:m.table.Rows])
			if err == nil {
				found = m.read(r.X, active, state, slope)
			}
		}
		var wanted []int
		for j, l := range m.all {
			if slope[j] < 0 && !used[j] && l.open(state[l.asset]) {
				wanted = append(wanted, j)
			}
		}
		if len(wanted) == 0 {
			return found, nil
		}
		slices.SortStableFunc(wanted, func(i, j int) int { return cmp.Compare(slope[i], slope[j]) })
		for _, j := range wanted[:min(len(wanted), 4+len(active)/2)] {
			active, used[j] = append(active, j), true
		}
		slices.Sort(active)
	}
}

// restrict returns the QP of half the value on some legs, which are in order.
//
// It is first written in the legs and a scale κ that multiplies every constant. Under Ratio κ is a
// variable, and the excess mean is at least 1, so that the variance is the ratio. Otherwise κ is 1.
// A multiple of (Σw − κ)² is added. It changes nothing but the rank, which a riskless asset would lower.
func (m *model) restrict(active []int, state []decision) *qp.Problem {
	size, n, lift := len(active), len(active), 0.0
	if m.Goal == Ratio {
		n++
	}
	q := &qp.Problem{H: make([]float64, n*n), C: make([]float64, n), Equalities: m.equalities}
	for _, j := range active {
		lift += m.covariance[m.all[j].asset*(m.n+1)] / float64(size)
	}
	for k, j := range active {
		a := m.all[j]
		for l, other := range active {
			b := m.all[other]
			q.H[k*n+l] = a.sign * b.sign * (m.covariance[a.asset*m.n+b.asset] + lift)
		}
		if cross := -a.sign * (m.pull[a.asset] + lift); n > size {
			q.H[k*n+size], q.H[size*n+k], q.H[n*n-1] = cross, cross, m.benchmarkRisk+lift
		} else {
			q.C[k] = cross + m.slope[j]/2
		}
	}
	// add returns a row for the caller to fill, which plus constant·κ is at most zero.
	add := func(constant float64) []float64 {
		if n == size {
			return q.AddRow(-constant)
		}
		row := q.AddRow(0)
		row[size] = constant
		return row
	}
	for r := range m.table.Rows {
		from := m.table.Row(r)
		row := add(from[len(m.all)])
		for k, j := range active {
			row[k] = from[j]
		}
	}
	if n > size {
		q.B[m.table.Rows-1] = -1
	}
	for k, j := range active {
		l := m.all[j]
		floor := m.floor(l.asset, state[l.asset])
		if !l.outer || k > 0 && m.all[active[k-1]].asset == l.asset {
			add(0)[k] = -1
		}
		if l.outer && (k == 0 || m.all[active[k-1]].asset != l.asset) {
			add(floor)[k] = -1
		} else if floor > 0 && !l.outer {
			row := add(floor)
			if row[k] = -1; k+1 < size && m.all[active[k+1]].asset == l.asset {
				row[k+1] = -1
			}
		}
		if m.signed || l.length < 1 {
			add(-l.length)[k] = 1
		}
	}
	return q
}

// read turns a solution of the restricted QP into a portfolio, and adds the QP's gradient to slope.
// A weight that is within the QP's accuracy of a bound or a kink is put on it.
func (m *model) read(x []float64, active []int, state []decision, slope []float64) Solution {
	w, gradient, scale := make([]float64, m.n), make([]float64, m.n), 1.0
	if m.Goal == Ratio {
		scale = x[len(active)]
	}
	for k, j := range active {
		w[m.all[j].asset] += m.all[j].sign * x[k]
	}
	for i, y := range w {
		if y == 0 && state[i] < held {
			continue
		}
		kernel.AddRows(gradient, m.covariance[i*m.n:], 0, w[i:i+1])
		w[i] = kernel.Clamp(y/scale, -m.short[i], m.upper[i])
		for _, mark := range [...]float64{m.Current[i], m.Lower[i], -m.Lower[i], 0} {
			if math.Abs(w[i]-mark) < tol.QPFeasible && mark <= m.upper[i] && mark >= -m.short[i] {
				w[i] = mark
			}
		}
		if floor := m.floor(i, state[i]); floor > 0 && (state[i] == short || m.upper[i] == 0) {
			w[i] = min(w[i], -floor)
		} else if floor > 0 {
			w[i] = max(w[i], floor)
		}
	}
	for j, l := range m.all {
		slope[j] += l.sign*(gradient[l.asset]-scale*m.pull[l.asset]) + m.slope[j]/2
	}
	return Solution{w, m.value(w)}
}
