package simplex

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
)

// copyRows makes d a copy of source with only the basic unknowns and the given
// basic row variables, so that pivots cost less.
func (d *Dictionary) copyRows(source *Dictionary, rows []int) {
	m := source.model
	d.inherit(source)
	d.nonbasic, d.basic = append(d.nonbasic[:0], source.nonbasic...), d.basic[:0]
	fill(d.state, dropped)
	for j, k := range d.nonbasic {
		d.where[k], d.state[k], d.at[k], d.locked[k] = j, source.state[k], source.at[k], source.locked[k]
	}
	for k, s := range source.state[:m.Cols] {
		if s == Basic {
			d.basic = append(d.basic, k)
		}
	}
	d.basic = append(d.basic, rows...)

	t, from := &d.t, &source.t
	t.Shape(len(d.basic), m.Cols, len(d.basic))
	copy(t.Norm, from.Norm)
	d.pending = kernel.Grow(d.pending, len(d.basic))
	places := d.pending
	for i, k := range d.basic {
		p := source.where[k]
		d.where[k], d.state[k], places[i] = i, Basic, p
		t.Value[i], t.Lower[i], t.Upper[i], t.Weight[i] = from.Value[p], from.Lower[p], from.Upper[p], from.Weight[p]
	}
	t.Gather(from, places)
	if source.exact != nil {
		d.exact = source.exact.Select(places, firstIntegers(m.Cols))
	} else if d.modular() {
		d.twin.Select(&source.twin, places, nil)
	}
}

// Beside makes d the dictionary of a basis near that of source, by pivots on a copy. The
// given variables are to be nonbasic, and those that source has basic must be rows. It
// reports false if they are no basis.
func (d *Dictionary) Beside(source *Dictionary, nonbasic []int) bool {
	d.clone(source)
	for _, k := range nonbasic {
		if d.state[k] != Basic || d.err != nil {
			continue
		}
		r, s := d.where[k], -1
		for _, j := range d.support(r) {
			if (s < 0 || math.Abs(d.t.At(r, j)) > math.Abs(d.t.At(r, s))) && !slices.Contains(nonbasic, d.nonbasic[j]) {
				s = j
			}
		}
		if s < 0 {
			return false
		}
		d.pivot(r, s, AtLower)
	}
	return true
}

// clone makes d a copy of source.
func (d *Dictionary) clone(source *Dictionary) {
	d.inherit(source)
	d.basic, d.nonbasic = append(d.basic[:0], source.basic...), append(d.nonbasic[:0], source.nonbasic...)
	copy(d.where, source.where)
	copy(d.state, source.state)
	copy(d.at, source.at)
	copy(d.locked, source.locked)
	t, from := &d.t, &source.t
	t.Shape(from.Rows, from.Cols, from.Stride)
	copy(t.Data, from.Data)
	copy(t.Value, from.Value)
	copy(t.Lower, from.Lower)
	copy(t.Upper, from.Upper)
	copy(t.Weight, from.Weight)
	copy(t.Norm, from.Norm)
	if source.exact != nil {
		d.exact = source.exact.Select(firstIntegers(from.Rows), firstIntegers(from.Cols))
	} else if d.modular() {
		d.twin.Copy(&source.twin)
	}
}

// inherit gives d the model, the context and the errors so far of source.
func (d *Dictionary) inherit(source *Dictionary) {
	d.attach(source.model, source.precision)
	d.Begin(source.ctx)
	d.size, d.valueZero, d.travel, d.peak, d.age = source.size, source.valueZero, source.travel, source.peak, source.age
}

func firstIntegers(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// Section makes d the dictionary of a section through source: the given unknowns,
// which must be nonbasic at zero, may move, and the other nonbasic variables stay
// where they are. Section builds its model in m. Its rows are gauges, without
// bounds, then the given basic variables, with their lower bounds only.
//
// Each row is divided by its weight in source, which gives all the same error.
// That error grows with the basic unknowns of source, which the section leaves
// out; the gauges, the steepest of them along each axis, stand in for them.
func (d *Dictionary) Section(m *Model, source *Dictionary, unknowns, rows []int) {
	d.Cut(m, source, unknowns, rows)
	d.Load()
}

// Cut is Section without the Load, which may follow calls of Place and Detach.
func (d *Dictionary) Cut(m *Model, source *Dictionary, unknowns, rows []int) {
	d.Describe(m, source, unknowns, rows)
	d.Reset(m, source.precision)
	d.Begin(source.ctx)
}

// Describe builds only the model of a Section. It may share storage with d.
func (d *Dictionary) Describe(m *Model, source *Dictionary, unknowns, rows []int) {
	from, n := &source.t, len(unknowns)
	places := d.pending[:0]
	if source.exact == nil && !source.polished {
		places = source.steepest(places, unknowns)
	}
	gauges := len(places)
	for _, k := range rows {
		places = append(places, source.where[k])
	}
	m.Shape(len(places), n)
	m.Gauges, m.Floor = gauges, source.model.Floor
	for _, k := range source.nonbasic {
		m.Floor = max(m.Floor, math.Abs(source.at[k]))
	}
	if source.precision.Strict {
		m.Floor = max(m.Floor, source.size)
	}
	for k := range n + gauges {
		m.Free(k)
	}
	d.scratch = kernel.Grow(d.scratch, len(places))
	scale := d.scratch
	for i, p := range places {
		if scale[i] = 1; i >= gauges {
			scale[i] = 1 / from.Weight[p]
			m.Lower[n+i], m.Upper[n+i] = (from.Lower[p]-from.Value[p])*scale[i], math.Inf(1)
		}
	}
	for j, k := range unknowns {
		column, original := m.Column(j)[:len(places)], from.Column(source.where[k])
		for i, p := range places {
			column[i] = original[p] * scale[i]
		}
	}
	d.pending = places
	d.columns = kernel.Grow(d.columns, n+1)[:n] // not nil
	for j, k := range unknowns {
		d.columns[j] = source.where[k]
	}
	if source.exact != nil {
		s := &d.selection
		*s = exact.Selection{From: source.exact, Rows: append(s.Rows[:0], places...), Cols: append(s.Cols[:0], d.columns...), Cleared: s.Cleared[:0]}
		m.Exact = s
	} else if source.modular() {
		d.section.Select(&source.twin, places, d.columns)
		m.Residues = &d.section
	}
}

// Detach makes row variable k of an exact Cut independent of the last unknown.
func (d *Dictionary) Detach(k int) { d.selection.Cleared = append(d.selection.Cleared, k-d.model.Cols) }

// steepest appends, once each, the row of the basic unknown that changes fastest
// along each of the given nonbasic variables, if it changes much at all.
func (d *Dictionary) steepest(places, along []int) []int {
next:
	for _, k := range along {
		column, best, most := d.t.Column(d.where[k]), -1, 4.0
		if d.Norm(k) <= most {
			continue
		}
		for v, s := range d.state[:d.model.Cols] {
			if s == Basic && math.Abs(column[d.where[v]]) > most {
				best, most = d.where[v], math.Abs(column[d.where[v]])
			}
		}
		for _, p := range places {
			if p == best {
				continue next
			}
		}
		if best >= 0 {
			places = append(places, best)
		}
	}
	return places
}

// Split sorts the basic variables with lower bounds by how they respond to the
// given nonbasic unknowns. It appends those that change to varying, and those that
// stay at their bound to active. It reports false if one stays below its bound.
func (d *Dictionary) Split(unknowns, varying, active []int) (_, _ []int, ok bool) {
	// Most rows respond to the first unknown.
	lower, weight := d.t.Lower[:len(d.basic)], d.t.Weight[:len(d.basic)]
	first, zero := weight, math.Inf(1)
	if len(unknowns) > 0 {
		first, zero = d.t.Column(d.where[unknowns[0]])[:len(d.basic)], d.t.Norm[d.where[unknowns[0]]]
	}
	for i, k := range d.basic {
		if lower[i] < -math.MaxFloat64 {
			continue
		}
		if math.Abs(first[i]) > d.precision.Entry*weight[i]*zero {
			varying = append(varying, k)
			continue
		}
		j := 0
		for j < len(unknowns) && d.sign(i, d.where[unknowns[j]]) == 0 {
			j++
		}
		if j < len(unknowns) {
			varying = append(varying, k)
		} else if gap := d.Gap(k, AtLower); gap == 0 {
			active = append(active, k)
		} else if gap < 0 {
			return varying, active, false
		}
	}
	return varying, active, true
}

// fill sets every entry of s to v, by copies of doubling length.
func fill(s []State, v State) {
	if len(s) > 0 {
		s[0] = v
	}
	for n := 1; n < len(s); n *= 2 {
		copy(s[n:], s[:n])
	}
}
