package mpqp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// oracle is one worker's workspace. It holds the tableau of one basis, a set of active
// rows. Its unknowns are y, θ and the multipliers of those rows. The other multipliers
// need no columns, since the tableau's symmetry gives their signs.
//
// Each inequality has one basic variable: its multiplier if it is active, and otherwise
// its slack.
type oracle struct {
	*stage
	level level
	// only, if not nil, picks the facets to cross, and says that the law is not needed.
	only func(*facet, *doorway) bool
	// point, if not nil, is the θ at which bases are loaded, in place of the center.
	point []float64

	// The tableau is in one of two places. A load leaves home alone, so that the
	// crossings of a region can all start from its tableau.
	*loaded
	home   *loaded
	places [2]loaded

	// slice and its model, section, are the region within the space of θ, and
	// plane and its model, sheet, a part of that.
	slice, plane   simplex.Dictionary
	section, sheet simplex.Model
	finder         simplex.FacetFinder
	twofold        kernel.Split // the model in twice the precision, if the tableau is polished
	zeros          zeros

	// The basic variables that vary with θ, and those that are zero throughout.
	varying, idle []int
	scratch       [2][]int
	multiples     []float64

	// Of the region last described: its facets, the storage of their rows, and
	// the size below which its values are rounding errors, for Model.Floor.
	doorways []doorway
	found    []doorway // before they are sorted
	doorRows []int32
	facetOf  []int32 // by row: the facet that it bounds, or none
	floor    float64
	crossing crossing

	// The storage of nodes, apart by how long it is needed.
	laws, planes                  partition.Arena[float64]
	newBases, neighbors, adjacent partition.Arena[int32]
	records                       partition.Arena[facet]
	exitLists                     partition.Arena[exit]

	exchanges, crossings int
}

// loaded is a basis with its tableau.
type loaded struct {
	basis     []int32 // ascending
	place     []int32 // by row: its position in basis plus 1, or 0
	extra     []int32 // inactive rows whose multipliers are the last unknowns
	tableau   simplex.Dictionary
	model     simplex.Model
	selection exact.Selection // the model's Exact
	// firstMultiplier is the unknown of the first active row, and 0 if the model is from the reduction.
	firstMultiplier int
	shrink          float64 // the factor that the model's cost has been multiplied by
}

// count moves the oracle's work so far to stats.
func (o *oracle) count(stats *partition.Stats) {
	stats.Pivots, stats.AdjacencyLPs = stats.Pivots+o.exchanges+o.slice.Pivots+o.plane.Pivots+o.finder.Pivots, stats.AdjacencyLPs+o.crossings
	o.exchanges, o.slice.Pivots, o.plane.Pivots, o.finder.Pivots, o.crossings = 0, 0, 0, 0, 0
}

func (o *oracle) reduced() bool       { return o.firstMultiplier == 0 }
func (o *oracle) active(i int32) bool { return o.place[i] != 0 }
func (o *oracle) slack(i int32) int   { return o.model.Cols + int(i) }

// gradient returns the variable that is the Lagrangian's derivative by entry j of y.
// The functions of the hull follow those.
func (o *oracle) gradient(j int) int { return o.model.Cols + o.m + j }

// variable returns the basic variable of row i, and row is its inverse.
func (o *oracle) variable(i int32) int {
	if o.active(i) {
		return o.firstMultiplier + int(o.place[i]) - 1
	}
	return o.slack(i)
}

func (o *oracle) row(k int) int32 {
	if k < o.model.Cols {
		return o.basis[k-o.firstMultiplier]
	}
	return int32(k - o.model.Cols)
}

// rows appends the rows of the given basic variables to dst.
func (o *oracle) rows(dst []int32, variables []int) []int32 {
	for _, k := range variables {
		dst = append(dst, o.row(k))
	}
	return dst
}

// load computes the tableau of a basis from the data. The multipliers of some inactive
// rows may get columns too, as the last unknowns.
func (o *oracle) load(basis []int32, extra ...int32) error {
	if o.loaded = &o.places[0]; o.loaded == o.home {
		o.loaded = &o.places[1]
	}
	o.basis, o.extra, o.place = basis, extra, kernel.Grow(o.place, o.m)
	clear(o.place)
	for p, i := range basis {
		o.place[i] = int32(p + 1)
	}
	o.shrink, o.firstMultiplier = 1, 0
	var weight float64
	var err error
	if o.reduction != nil && o.level == inFloats && o.point == nil && len(basis) <= o.n {
		if weight = o.factoriseReduced(); weight <= modestWeight {
			return nil
		}
	}
	// The weight of the reduced conditions is about that of the full ones.
	if o.firstMultiplier = o.n + o.d; !(weight > 0 && weight < math.MaxFloat64) {
		weight, err = o.factorise(extra)
	}
	if err == nil && weight > modestWeight && !o.Linear {
		// Rows at an angle α make multipliers of 1/α². Shrinking the cost by α leaves
		// the conditions no worse conditioned than the rows are (Björck 1967).
		o.shrink = scaling.Reciprocal(math.Sqrt(weight))
		weight, err = o.factorise(extra)
	}
	if err == nil && (!(weight <= maxWeight) || o.level == inFineFloats && o.precision.Strict) {
		return o.polish()
	}
	return err
}

// polish refines the loaded tableau against the data in twice the precision.
func (o *oracle) polish() error {
	data, stride := o.twofolds(), o.model.Stride
	if err := o.ctx.Err(); err != nil {
		return err // the data is incomplete
	}
	o.twofold.Grow((o.model.Cols + 1) * stride)
	for j, k := range append(o.scratch[0], o.whole.Cols) {
		hi, lo := o.twofold.Hi[j*stride:][:stride], o.twofold.Lo[j*stride:][:stride]
		copy(hi, data.Hi[k*stride:])
		if copy(lo, data.Lo[k*stride:]); k < o.n+o.d || k == o.whole.Cols {
			floats.Scale(o.shrink, hi[o.m:][:o.n])
			floats.Scale(o.shrink, lo[o.m:][:o.n])
		}
	}
	if !o.tableau.Polish(&o.twofold) {
		return errSensitive
	}
	return nil
}

// factorise loads the tableau, and in floats returns the greatest weight of an unknown.
func (o *oracle) factorise(extra []int32) (weight float64, err error) {
	if o.level.exact() {
		// A tableau that the context has cut short is of no use.
		if o.tableaux[o.level](); o.ctx.Err() != nil {
			return 0, o.ctx.Err()
		}
	}
	o.gather(extra)
	d, precision := &o.tableau, o.precise()
	o.model.Floor = o.whole.Floor * o.precision.Value / precision.Value
	d.Reset(&o.model, precision)
	for k := range o.model.Cols - len(extra) {
		d.Place(k, simplex.Basic)
	}
	for _, k := range o.free {
		if d.Place(k, simplex.Between); o.point != nil {
			d.PlaceAt(k, o.point[k-o.n])
		}
	}
	for j, held := range o.held {
		if held {
			d.Place(j, simplex.Between)
		} else {
			d.Place(o.gradient(j), simplex.AtLower)
		}
	}
	for _, i := range o.basis {
		d.Place(o.slack(i), simplex.AtLower)
	}
	for h := range o.dependent {
		d.Place(o.gradient(o.n+h), simplex.AtLower)
	}
	d.Begin(o.ctx)
	if regular := d.Load(); !regular || d.Err() != nil {
		return 0, cmp.Or[error](d.Err(), errNoRegion)
	}
	for k := 0; k < o.model.Cols && !o.level.exact(); k++ {
		if d.State(k) == simplex.Basic {
			weight = max(weight, d.Weight(k))
		}
	}
	return weight, nil
}

// precise returns the precision of the oracle's level, if that is one of floats.
func (o *oracle) precise() simplex.Precision {
	p := o.precision
	if o.level == inFineFloats && !p.Strict {
		p.Entry *= tol.FineRegion / tol.Region
		p.Value *= tol.FineRegion / tol.Region
	}
	return p
}

// gather builds the model of the basis.
func (o *oracle) gather(extra []int32) {
	columns := o.scratch[0][:0]
	for k := range o.n + o.d {
		columns = append(columns, k)
	}
	for _, i := range o.basis {
		columns = append(columns, o.n+o.d+int(i))
	}
	for _, i := range extra {
		columns = append(columns, o.n+o.d+int(i))
	}
	m, whole := &o.model, o.whole
	m.Rows, m.Cols, m.Stride, m.A = whole.Rows, len(columns), whole.Stride, m.A[:0]
	m.Lower, m.Upper, m.Exact = kernel.Grow(m.Lower, m.Cols+m.Rows), kernel.Grow(m.Upper, m.Cols+m.Rows), nil
	for j, k := range columns {
		if m.A = append(m.A, whole.A[k*m.Stride:][:m.Stride]...); j < o.n+o.d && o.shrink != 1 {
			floats.Scale(o.shrink, m.Column(j)[o.m:][:o.n])
		}
		m.Lower[j], m.Upper[j] = whole.Lower[k], whole.Upper[k]
	}
	copy(m.Lower[m.Cols:], whole.Lower[whole.Cols:])
	copy(m.Upper[m.Cols:], whole.Upper[whole.Cols:])
	floats.Scale(o.shrink, m.Lower[o.gradient(0):][:o.n])
	if o.scratch[0] = columns; !o.level.exact() {
		return
	}
	source := o.tableaux[o.level]()
	if o.point != nil {
		at := make([]float64, whole.Cols)
		for _, k := range o.free {
			at[k] = o.point[k-o.n]
		}
		source = o.exact[o.level]().NewTableau(make([]int, whole.Cols), at)
	}
	if len(o.selection.Rows) != whole.Rows {
		o.selection.Rows = span(0, whole.Rows)
	}
	o.selection.From, o.selection.Cols = source, append(o.selection.Cols[:0], columns...)
	m.Exact = &o.selection
}

// flipped returns the basis with the given rows made active if they were not, and
// inactive if they were.
func (o *oracle) flipped(rows ...int32) []int32 {
	return appendFlipped(make([]int32, 0, len(o.basis)+1), o.basis, rows)
}

func appendFlipped(dst, basis, rows []int32) []int32 {
	from := len(dst)
	dst = append(dst, basis...)
	for _, i := range rows {
		if p, found := slices.BinarySearch(dst[from:], i); found {
			dst = slices.Delete(dst, from+p, from+p+1)
		} else {
			dst = slices.Insert(dst, from+p, i)
		}
	}
	return dst
}

// flips reports whether row r can be flipped alone, which takes a nonzero on the
// diagonal of the complementarity problem. That entry is a square, so its root is tested.
// For an inactive row that is its distance from depending on the active ones: the slack's
// response to the cost. For an active row it is the curvature that y meets as it leaves
// the row: the multipliers' response to the slack.
func (o *oracle) flips(r int32) (flips bool) {
	switch {
	case o.Linear || !o.active(r) && (len(o.basis) == o.n || o.parametric[r]):
		return false
	case o.active(r):
		flips = !o.Semidefinite || slices.ContainsFunc(o.basis, func(j int32) bool { return o.tableau.Sign(o.variable(j), o.slack(r)) != 0 })
	case o.reduced():
		flips = o.independent(r)
	default:
		for j := 0; j < o.n && !flips; j++ {
			flips = !o.held[j] && o.tableau.Sign(o.slack(r), o.gradient(j)) != 0
		}
	}
	if !flips && o.strict() {
		o.confirmRigid(r)
	}
	return flips
}

// strict reports whether the oracle works in floats, but may take nothing for zero.
func (o *oracle) strict() bool { return o.precision.Strict && !o.level.exact() }

// coupling returns the sign of the derivative of row r's basic variable by the nonbasic
// one of row j, given that r does not flip alone.
func (o *oracle) coupling(r, j int32) int {
	if o.roles[j] != inequality || o.active(r) == o.active(j) || o.parametric[r] || o.parametric[j] {
		return 0
	}
	way := 1
	if o.active(r) {
		r, j, way = j, r, -1
	}
	sign := o.tableau.Sign(o.slack(r), o.slack(j))
	if sign == 0 && o.strict() {
		o.confirmZero(r, int(j))
	}
	return way * sign
}

// fall returns the rate at which the basic variable of row j changes in a jump at row r, up to a
// positive factor that depends on r alone, and how far that may be from the truth.
func (o *oracle) fall(r, j int32) (rate, doubt float64) {
	d := &o.tableau
	if o.active(r) {
		return d.Rate(o.slack(j), o.slack(r)), d.RateDoubt(o.slack(j), o.slack(r))
	}
	// By symmetry, this is the multiplier's derivative by r's.
	scale := o.factor[j] / o.unit[o.n+o.d+int(j)]
	return -d.Rate(o.slack(r), o.slack(j)) * scale, d.RateDoubt(o.slack(r), o.slack(j)) * scale
}

// perturbed returns the sign that row r's basic variable gets, if it is zero, when the
// slacks may fall to -ε, -ε², ... in the order of the rows, and after them the ties are broken.
func (o *oracle) perturbed(r int32) int {
	d, k := &o.tableau, o.variable(r)
	if o.active(r) && !o.flips(r) {
		return o.tieBreak(r)
	}
	for _, j := range o.basis {
		if j < r && o.roles[j] == inequality {
			if sign := d.Sign(k, o.slack(j)); sign != 0 {
				return -sign
			}
		}
	}
	if o.active(r) {
		return -1 // relaxing a row lowers its own multiplier
	}
	return 1
}

// settle solves the complementarity problem on some rows, ascending, whose basic
// variables have the given signs, by the least-index criss-cross method (Klafszky and
// Terlaky). It leaves the last basis loaded, and returns -1, or a negative row that
// none of the others can raise.
func (o *oracle) settle(rows []int32, sign func(int32) int) (stuck int32, err error) {
	for steps := 0; o.level.exact() || steps < 100+20*len(rows); steps++ {
		p := slices.IndexFunc(rows, func(i int32) bool { return sign(i) < 0 })
		if p < 0 {
			return -1, o.tableau.Err()
		}
		pivots := []int32{rows[p], 0}[:1]
		if r := rows[p]; !o.flips(r) {
			q := slices.IndexFunc(rows, func(j int32) bool { return o.coupling(r, j) > 0 })
			if q < 0 {
				return r, o.tableau.Err()
			}
			if pivots = append(pivots, rows[q]); q > p && o.flips(rows[q]) {
				pivots = pivots[1:]
			}
		}
		if err = o.tableau.Err(); err == nil {
			err = o.ctx.Err()
		}
		if err == nil {
			o.exchanges++
			err = o.load(o.flipped(pivots...))
		}
		if err != nil {
			return -1, err
		}
	}
	return -1, simplex.ErrStalled
}
