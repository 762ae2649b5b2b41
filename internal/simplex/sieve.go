package simplex

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
)

// sieve is the method of FacetFinder in floats, on a tableau that is made for it. It needs no
// Dictionary, and has the same rule for zero. It gives up on the rare cases, such as a polyhedron
// that holds a line, or a long run of steps of length zero.
//
// With Precision.Strict it takes nothing for zero, and leaves in doubt each row whose verdict would
// rest on that. A facet must then be nonbasic at a vertex where all basic rows are clearly
// positive. A redundant row must be clearly positive at a vertex from which it falls along no edge.
// It may still fall where its rate is within the error of zero, but would take a long way to reach
// zero, and a last LP shows that the polyhedron is not so long.
type sieve struct {
	*Findings
	ctx       context.Context
	model     *Model
	precision Precision
	t         kernel.Slacks

	basic, nonbasic []int     // by row of the body, and by column
	where           []int     // by variable: its row, or the complement of its column
	verdicts        []verdict // by variable, with one more for the fence
	pending         []int

	loose  int     // the number of unknowns that are still nonbasic
	open   int     // the number of rows that are wanted
	best   int     // the variable of Slacks.Best, or 0
	reach  float64 // within this distance of the origin, the dropped rows are sure to be positive
	fenced bool    // the last LP has begun
	failed bool

	travel, peak float64 // as in a Dictionary
	age, budget  int
	work         int
}

// verdict is what a sieve knows of a row.
type verdict int8

const (
	unasked verdict = iota // undecided, and may stay so
	wanted
	doubtful
	isFacet
	redundant
)

// run decides the given rows of m, or all if that is nil, and adds to out. The search starts where
// the rows in corner are zero, as far as they are independent. It reports false if it gives up.
func (s *sieve) run(ctx context.Context, out *Findings, m *Model, p Precision, corner, rows []int) bool {
	first, n := m.Cols+m.Gauges, m.Cols+m.Rows
	if m.Cols == 0 || m.Rows >= kernel.MaxSlacks {
		return false
	}
	s.Findings, s.ctx, s.model, s.precision = out, ctx, m, p
	s.open, s.reach, s.fenced, s.failed, s.budget = 0, math.Inf(1), false, false, 30+10*m.Cols
	s.where, s.verdicts, s.basic = kernel.Grow(s.where, n+1), kernel.Grow(s.verdicts, n+1), kernel.Grow(s.basic, n-first)
	clear(s.verdicts)
	for i := range s.basic {
		s.basic[i], s.verdicts[first+i] = first+i, wanted
	}
	s.t.Goal = kernel.LeastValue
	s.load(corner, true)
	if s.begin(); s.failed {
		return false
	}
	s.t.Goal = kernel.LeastFall
	if s.open, s.budget = n-first, 200+20*n; rows != nil {
		clear(s.verdicts)
		s.open = 0
		s.closeOthers()
		for _, k := range rows {
			s.want(k)
		}
	}
	for s.survey(true); s.open > 0 && !s.failed; {
		s.decide(s.choose())
	}
	if s.reach < math.Inf(1) && !s.failed {
		s.fence()
	}
	return !s.failed
}

// load computes the tableau of the rows in basic from the model, and makes those in corner
// nonbasic. The rows are the model's own, in order, if all is set.
func (s *sieve) load(corner []int, all bool) {
	m, t := s.model, &s.t
	t.Shape(m.Cols+m.Gauges, len(s.basic), m.Cols)
	t.Entry, t.Value, t.Floor, t.Slack = s.precision.Entry, s.precision.Value, m.Floor, 0
	s.nonbasic, s.loose, s.travel, s.peak, s.age = kernel.Grow(s.nonbasic, m.Cols), m.Cols, 0, 0, 0
	for j := range m.Cols {
		from, head, body := m.Column(j), t.Data[j*t.Stride:], t.Body(j)
		s.nonbasic[j], s.where[j], head[j] = j, ^j, 1
		for g, a := range from[:m.Gauges] {
			head[m.Cols+g] = a
		}
		if all {
			copy(body, from[m.Gauges:])
			continue
		}
		for i, k := range s.basic {
			body[i] = from[k-m.Cols]
		}
	}
	values := t.Values()
	for i, k := range s.basic {
		values[i], s.where[k] = -m.Lower[k], i
	}
	t.Update()
	s.pending = append(s.pending[:0], corner...)
	for _, k := range s.pending {
		if r := s.where[k]; r >= 0 {
			if column := s.largest(r); column >= 0 {
				s.exchange(r, column)
			}
		}
	}
}

// largest returns the column of the nonbasic unknown on which row i depends most, or -1.
func (s *sieve) largest(i int) (column int) {
	t := &s.t
	column, most := -1, 0.0
	for j, k := range s.nonbasic {
		if a := math.Abs(s.at(i, j)); k < t.Cols && a > most {
			column, most = j, a
		}
	}
	if column < 0 || most <= t.Entry*s.weight(i)*t.Norm[column] {
		return -1
	}
	return column
}

func (s *sieve) at(i, j int) float64  { return s.t.Data[j*s.t.Stride+s.t.Head+i] }
func (s *sieve) value(i int) float64  { return s.at(i, s.t.Cols) }
func (s *sieve) weight(i int) float64 { return s.at(i, s.t.Cols+1) }
func (s *sieve) tight(i int) bool     { return s.value(i) <= s.t.Zero*s.weight(i) }
func (s *sieve) violated(i int) bool  { return s.value(i) < -s.t.Zero*s.weight(i) }

// begin goes to a first vertex, by the dual simplex method and then along the unknowns that are left.
func (s *sieve) begin() {
	t := &s.t
	for !s.failed {
		r, column := t.Best, -1
		switch {
		case r >= 0 && s.violated(r):
			most := t.Entry * s.weight(r)
			for j, k := range s.nonbasic {
				slope := s.at(r, j) * t.PerNorm[j]
				if k < t.Cols && math.Abs(slope) > t.Entry*s.weight(r) {
					slope = 16 * math.Abs(slope) // an unknown that enters never leaves
				}
				if slope > most {
					column, most = j, slope
				}
			}
		case s.loose > 0:
			column = slices.IndexFunc(s.nonbasic, func(k int) bool { return k < t.Cols })
			if r = t.Blocking(column, -1); r < 0 {
				r = t.Blocking(column, 1)
			}
		default:
			return
		}
		if s.failed = r < 0 || column < 0; !s.failed {
			s.pivot(r, column)
		}
	}
}

// exchange pivots. An unknown that enters has its row in the head, and so needs none in the body.
func (s *sieve) exchange(r, column int) {
	t, leaving, entering := &s.t, s.basic[r], s.nonbasic[column]
	if length := math.Abs(s.value(r)/s.at(r, column)) * t.Norm[column]; length > s.travel {
		s.travel, t.Slack = length, t.Entry*length/8
	}
	t.Data[(t.Cols+2)*t.Stride+t.Head+r] = closures[s.verdicts[entering]]
	t.Pivot(r, column)
	s.basic[r], s.where[entering], s.nonbasic[column], s.where[leaving] = entering, r, leaving, ^column
	if entering < t.Cols {
		s.loose--
		s.remove(r)
		// The last row takes its marks along.
		for _, mask := range [...][]uint8{t.Safe, t.Tight} {
			mask[r>>3] = mask[r>>3]&^(1<<(r&7)) | mask[t.Rows>>3]>>(t.Rows&7)&1<<(r&7)
		}
		if t.Best == t.Rows {
			t.Best = r
		}
	}
}

// closures has the entry of Slacks.Closed for each verdict. Unknowns are unasked.
var closures = [...]float64{unasked: math.Inf(1), wanted: 0, doubtful: math.Inf(1), isFacet: math.Inf(1), redundant: math.Inf(1)}

// pivot is exchange, but sheds the errors of earlier bases as a Dictionary does.
func (s *sieve) pivot(r, column int) {
	t := &s.t
	s.exchange(r, column)
	if s.Pivots, s.budget, s.age = s.Pivots+1, s.budget-1, s.age+1; t.Growth > s.peak {
		s.peak = t.Growth
	}
	if s.work += t.Stride * (t.Cols + 4); s.work > pollWork {
		s.work, s.failed = 0, s.ctx.Err() != nil
	}
	drift := s.precision.Drift
	switch stale := s.loose == 0 && (s.peak > drift*t.Growth || s.travel > drift*t.Size || s.age > 200+4*t.Cols); {
	case s.budget < 0 || !(t.Growth+t.Size < math.MaxFloat64) || stale && s.fenced:
		s.failed = true
	case stale:
		s.basic = append(s.basic, s.nonbasic...)
		s.load(s.basic[t.Rows:], false)
		s.closeOthers()
		s.travel, t.Slack, s.peak, s.failed = t.Size, t.Entry*t.Size/8, t.Growth, s.failed || s.loose > 0
		t.Update()
	}
}

// closeOthers keeps the rows that are not wanted from being Best.
func (s *sieve) closeOthers() {
	closed := s.t.Closed()
	for i, k := range s.basic {
		closed[i] = closures[s.verdicts[k]]
	}
}

func (s *sieve) remove(i int) {
	last := len(s.basic) - 1
	s.basic[i] = s.basic[last]
	s.where[s.basic[i]], s.basic = i, s.basic[:last]
	s.t.RemoveRow(i)
}

func (s *sieve) want(k int) {
	if s.verdicts[k] != unasked {
		return
	}
	if s.verdicts[k], s.open = wanted, s.open+1; s.where[k] >= 0 {
		s.t.Closed()[s.where[k]] = 0
	}
}

// settle gives row k a verdict.
func (s *sieve) settle(k int, v verdict) {
	if s.verdicts[k] == wanted {
		s.open--
	}
	if s.verdicts[k] = v; v == isFacet {
		s.Facets, s.Corners = append(s.Facets, k), append(s.Corners, s.nonbasic...)
	}
}

// accept settles a row that is a facet unless the tight rows deceive.
func (s *sieve) accept(k int) {
	if s.precision.Strict {
		s.settle(k, doubtful)
	} else {
		s.settle(k, isFacet)
	}
	if i := s.where[k]; i >= 0 {
		s.t.Closed()[i] = math.Inf(1)
	}
}

// choose returns the wanted row that is likely to take the fewest pivots: the basic one that falls
// least. The nonbasic ones come last, as the rows that stop their edges may be dropped by then.
func (s *sieve) choose() int {
	if s.verdicts[s.best] == wanted {
		return s.best
	}
	isWanted := func(k int) bool { return s.verdicts[k] == wanted }
	if i := slices.IndexFunc(s.basic, isWanted); i >= 0 {
		return s.basic[i]
	}
	return s.nonbasic[slices.IndexFunc(s.nonbasic, isWanted)]
}

// steepest returns the column along which row i falls most steeply, or -1.
func (s *sieve) steepest(i int) int {
	// A key is a slope with the column in its last bits. On integers a maximum takes no branch.
	const columnBits = 1<<16 - 1
	t := &s.t
	data, p, best := t.Data, t.Head+i, int64(math.Float64bits(t.Entry*s.weight(i)))&^columnBits|columnBits
	for j, inverse := range t.PerNorm {
		best = max(best, int64(math.Float64bits(-data[p]*inverse))&^columnBits|int64(j))
		p += t.Stride
	}
	return int(int16(best))
}

// decide minimises row k until it has a verdict.
func (s *sieve) decide(k int) {
	t := &s.t
	for stall := 0; !s.failed && s.verdicts[k] == wanted; stall++ {
		var r int
		i, column, degenerate := s.where[k], ^s.where[k], true
		if i < 0 {
			r = t.Blocking(column, -1)
		} else if column = s.steepest(i); column < 0 {
			if s.drop(i); s.verdicts[k] == wanted {
				s.accept(k) // it is in doubt
			}
			return
		} else if value := s.value(i); !s.tight(i) {
			r = t.Blocking(column, 1)
			s.failed, degenerate = r < 0, r < 0 || s.tight(r)
		} else {
			// At its own bound, the row is a facet if it can fall further.
			t.Values()[i] = math.Inf(1)
			r = t.Blocking(column, 1)
			if t.Values()[i] = value; r >= 0 && !s.tight(r) {
				r = -1
			}
		}
		if r < 0 {
			s.accept(k)
			return
		}
		if s.pivot(r, column); !degenerate {
			stall = 0
		}
		if s.failed = s.failed || stall > 16+3*t.Cols; !s.failed {
			s.survey(!degenerate)
		}
	}
}

// word returns the bits of a mask for 64 rows from the given one on.
func (s *sieve) word(mask []uint8, from int) uint64 {
	return binary.LittleEndian.Uint64(mask[from/8:]) & (1<<uint(s.t.Rows-from) - 1)
}

// survey settles the rows that the signs at the current vertex decide.
func (s *sieve) survey(moved bool) {
	t := &s.t
	if moved {
		s.Vertices = append(s.Vertices, t.Data[t.Cols*t.Stride:][:t.Cols]...)
	}
	if t.Best >= 0 {
		s.best = s.basic[t.Best]
	} else {
		s.best = 0
	}
	// The rows that are tight and not about to be dropped may stop an edge at once.
	var tight uint64
	s.pending = s.pending[:0]
	for from := 0; from < t.Rows; from += 64 {
		mask := s.word(t.Tight, from)
		tight |= mask
		for mask &^= s.word(t.Safe, from); mask != 0; mask &= mask - 1 {
			s.pending = append(s.pending, from+bits.TrailingZeros64(mask))
		}
	}
	s.Wide = s.Wide || len(s.pending) == 0
	for j, k := range s.nonbasic {
		switch v := s.verdicts[k]; {
		case v == isFacet:
		case tight == 0:
			s.settle(k, isFacet)
		case v != doubtful && !s.stopped(j):
			s.accept(k)
		}
	}
	for from := (t.Rows - 1) &^ 63; from >= 0; from -= 64 {
		for mask := s.word(t.Safe, from); mask != 0; {
			bit := bits.Len64(mask) - 1
			mask &^= 1 << bit
			s.drop(from + bit)
		}
	}
}

// stopped reports whether a pending row keeps the variable of column j from falling.
func (s *sieve) stopped(j int) bool {
	column, weights, zero := s.t.Body(j), s.t.Weights(), s.t.Entry*s.t.Norm[j]
	for _, i := range s.pending {
		if column[i] > zero*weights[i] {
			return true
		}
	}
	return false
}

// drop removes a row that falls along no edge, unless that leaves a doubt.
func (s *sieve) drop(i int) {
	t, k, tight := &s.t, s.basic[i], s.tight(i)
	if s.verdicts[k] == isFacet {
		return
	}
	if tight || s.precision.Strict {
		rising, last, fall := 0, 0, 0.0
		zero, p := t.Entry*s.weight(i), t.Head+i
		for j, norm := range t.Norm {
			a := t.Data[p]
			if a > zero*norm {
				rising, last = rising+1, j
			}
			fall, p = fall+(math.Abs(a)-a)/2*t.PerNorm[j], p+t.Stride
		}
		switch {
		case s.violated(i):
			s.failed = true
		case !s.precision.Strict:
			if s.neglect(s.model, k, s.value(i), fall); rising == 1 {
				twin := Twin{k, s.nonbasic[last]}
				if s.Twins = append(s.Twins, twin); s.verdicts[k] == wanted {
					s.want(twin.Of)
				}
			}
		case tight || rising < t.Cols && s.fenced:
			s.accept(k) // it is in doubt
			return
		case rising < t.Cols:
			// A nonbasic row changes by at most a few times the distance from the vertex.
			s.reach = min(s.reach, (s.value(i)/s.weight(i)-t.Zero)/(16*t.Entry*t.Growth)-t.Size)
		}
	}
	s.settle(k, redundant)
	s.remove(i)
}

// fence checks that the polyhedron lies within reach. It adds a row that bounds a weighted sum of
// the nonbasic rows, and so the distance from the vertex, and that row must be redundant.
func (s *sieve) fence() {
	t, k, i := &s.t, len(s.verdicts)-1, s.t.Rows
	t.Rows++
	for j, norm := range t.Norm {
		// Uneven weights keep the sum from being level along an edge.
		t.Body(j)[i] = -(1 + 1/(float64(j)+math.Pi)) * norm / t.Growth
	}
	t.Values()[i] = (s.reach - t.Size) / t.Growth
	s.basic, s.where[k], s.fenced = append(s.basic, k), i, true
	t.Update()
	s.want(k)
	if s.failed = s.tight(i); !s.failed {
		s.decide(k)
	}
	s.failed = s.failed || s.verdicts[k] != redundant
}
