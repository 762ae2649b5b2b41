package hybrid

import (
	"math"
	"math/bits"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
)

// cutter makes cells, by the double description method. It is for one goroutine at a time. A nil cell is one
// without interior.
type cutter struct {
	// work is the cell under way. It may have rows that no corner is on any more.
	work cell
	// err says that a cut was given up, after which the cells mean nothing.
	err error
	// touching is the row that left the last new cell without interior, if the rows so far have a point on it.
	touching []float64
	// unsure says that a sign was close to call: above noise, and below ten times near. Only the recursion asks.
	unsure bool

	// The rest is storage that is used again.
	facet                    cell
	rivals                   []rival
	values, pending, scratch []float64
	used                     []uint64
	places                   []int
}

// maxCorners keeps a cut, whose time grows as the square of the corners, under a tenth of a second.
const maxCorners = 1 << 13

var errCorners = errs.Limit("a region has more than %d corners; use Online, or fewer parameters", maxCorners)

// piece returns the cell of a piece.
func (k *cutter) piece(f Frame, p *Piece) *cell {
	return k.cell(newSpace(len(f.Scale)+1, f.rows(p.Equalities)), f.rows(p.Facets))
}

// start empties the cell under way, and gives it room for some rows.
func (k *cutter) start(s *space, lines []float64, rows int) *cell {
	w := &k.work
	w.space, w.words, k.touching = s, rows/s.width/64+1, nil
	w.corners, w.rows, w.on, w.lines = w.corners[:0], w.rows[:0], w.on[:0], append(w.lines[:0], lines...)
	return w
}

// cell returns the part of s within some lists of rows.
func (k *cutter) cell(s *space, lists ...[]float64) *cell {
	width := s.width
	rows := append(append(k.pending[:0], make([]float64, width-1)...), -1)
	for _, list := range lists {
		rows = append(rows, list...)
	}
	k.pending = rows
	w := k.start(s, s.basis, len(rows))
	// Each of the first rows turns a line into a ray, which gives a cone with as many corners as rows. The first is the horizon.
	for choices := rows[:width]; len(w.lines) > 0; choices = rows {
		i, line := steepest(choices, w.lines, width)
		if i < 0 {
			break
		}
		r, others := rows[i:i+width], len(w.corners)
		w.corners = append(w.corners, r...)
		w.lines = consume(r, w.lines, line, w.corners[others:])
		level(r, w.corners[:others], w.corners[others:])
		if normalized(w.corners[others:]); others > 0 {
			w.rows = append(w.rows, r...)
		}
		copy(r, rows[:width])
		rows = rows[width:]
	}
	n := len(w.corners) / width
	w.on = append(w.on, make([]uint64, n*w.words)...)
	for corner := range n {
		for bit := range n {
			if bit != corner {
				w.on[corner*w.words+bit>>6] |= 1 << (bit & 63)
			}
		}
	}
	if n == 0 || !k.clip(rows) {
		return nil
	}
	return k.keep()
}

// within returns the part of c, which may be nil, within some rows: c itself if that is all of it.
func (k *cutter) within(c *cell, rows []float64) *cell {
	if c == nil {
		return nil
	}
	if _, line := steepest(rows, c.lines, c.width); line >= 0 {
		return k.cell(c.space, c.rows, rows)
	}
	for ; len(rows) > 0; rows = rows[c.width:] {
		if _, most := c.span(rows[:c.width]); k.exceeds(most) {
			break
		}
	}
	if len(rows) == 0 {
		return c
	}
	w := k.start(c.space, c.lines, len(c.rows)+len(rows))
	w.corners, w.rows = append(w.corners, c.corners...), append(w.rows, c.rows...)
	for set := range slices.Chunk(c.on, c.words) {
		w.on = append(append(w.on, set...), make([]uint64, w.words-c.words)...)
	}
	if !k.clip(rows) {
		return nil
	}
	return k.keep()
}

// exceeds reports whether the value of a row at a corner is above near, and notes if that is close to call.
func (k *cutter) exceeds(value float64) bool {
	if size := math.Abs(value); size > noise && size < 10*near {
		k.unsure = true
	}
	return value > near
}

// clip cuts the cell under way by rows that are level along its lines, and reports whether it keeps an interior.
func (k *cutter) clip(rows []float64) bool {
	w := &k.work
	for r := range slices.Chunk(rows, w.width) {
		values, least, most := products(slices.Grow(k.values[:0], 1), r, w.corners)
		switch k.values = values; {
		case !k.exceeds(most):
			continue
		case !k.exceeds(-least):
			for i, value := range values {
				if value <= near && w.corners[(i+1)*len(r)-1] > near {
					k.touching = r
				}
			}
			return false
		case len(values) > maxCorners:
			k.err = errCorners
			return false
		}
		w.rows = append(w.rows, r...)
		k.cross(values, len(w.rows)/len(r))
	}
	return true
}

// cross replaces the corners at which a row's values are above near by those where their edges meet it.
func (k *cutter) cross(values []float64, bit int) {
	width, words := k.work.width, k.work.words
	corners, on := k.work.corners, k.work.on
	for out, above := range values {
		for in := 0; in < len(values) && above > near; in++ {
			differ := bits.OnesCount64(on[in*words] ^ on[out*words])
			for word := 1; word < words; word++ {
				differ += bits.OnesCount64(on[in*words+word] ^ on[out*words+word])
			}
			if differ != 2 || values[in] > near {
				continue
			}
			for word := range words {
				on = append(on, on[in*words+word]&on[out*words+word])
			}
			on[len(on)-words+bit>>6] |= 1 << (bit & 63)
			below := max(-values[in], 0)
			for j := range width {
				corners = append(corners, above*corners[in*width+j]+below*corners[out*width+j])
			}
			normalized(corners[len(corners)-width:])
		}
	}
	for i := len(values) - 1; i >= 0; i-- {
		if values[i] > near {
			copy(corners[i*width:], corners[len(corners)-width:])
			copy(on[i*words:], on[len(on)-words:])
			corners, on = corners[:len(corners)-width], on[:len(on)-words]
		}
	}
	k.work.corners, k.work.on = corners, on
}

// keep returns a copy of the cell under way with only the rows that it needs, or nil if it lies on the horizon.
func (k *cutter) keep() *cell {
	w, finite := &k.work, false
	width := w.width
	k.used = append(k.used[:0], make([]uint64, w.words)...)
	for i := range len(w.corners) / width {
		for word := range k.used {
			k.used[word] |= w.on[i*w.words+word]
		}
		finite = finite || w.corners[(i+1)*width-1] > near
	}
	if !finite {
		return nil
	}
	k.places = append(k.places[:0], 0)
	kept := 0
	for i := range len(w.rows) / width {
		if has(k.used, i+1) {
			copy(w.rows[kept*width:], w.rows[i*width:][:width])
			kept++
		}
		k.places = append(k.places, kept)
	}
	store := make([]float64, len(w.corners)+len(w.lines)+kept*width+2*(width-1))
	take := func(from []float64, n int) (part []float64) {
		part, store = store[:n:n], store[n:]
		copy(part, from)
		return part
	}
	c := &cell{
		space: w.space, corners: take(w.corners, len(w.corners)), lines: take(w.lines, len(w.lines)), rows: take(w.rows, kept*width),
		lower: take(nil, width-1), upper: take(nil, width-1), words: kept/64 + 1,
	}
	c.on = make([]uint64, len(w.corners)/width*c.words)
	for i := range len(w.corners) / width {
		for word, set := range w.on[i*w.words:][:w.words] {
			for ; set != 0; set &= set - 1 {
				bit := k.places[word<<6+bits.TrailingZeros64(set)]
				c.on[i*c.words+bit>>6] |= 1 << (bit & 63)
			}
		}
	}
	c.measure()
	return c
}

// meet returns the part of c within another cell, if that has an interior in c.
func (k *cutter) meet(c, other *cell) *cell {
	// Most pairs are kept apart by one row, which is cheaper to find than to cut with the others.
	if apart(c.lower, c.upper, other.lower, other.upper) || c.beyond(other.rows) || other.beyond(c.rows) {
		return nil
	}
	return k.within(k.within(c, other.equalities), other.rows)
}

// without appends to parts the cells that make up c less a part of it.
func (k *cutter) without(parts []*cell, c, part *cell) []*cell {
	for r := part.rows; len(r) > 0 && part != c; r = r[c.width:] {
		if inside := k.within(c, r[:c.width]); inside != c && inside != nil {
			k.scratch = scaled(k.scratch[:0], -1, r[:c.width])
			if outside := k.within(c, k.scratch); outside != nil {
				parts = append(parts, outside)
			}
			c = inside
		}
	}
	return parts
}

// remove takes from each of some cells the part that lost gives for it, which may be nil, and merges what is left.
func (k *cutter) remove(cells []*cell, lost func(*cell) *cell) []*cell {
	return k.joined(k.subtract(cells, lost))
}

// subtract is remove without the merging. It returns the cells that lose nothing, and the parts of the others.
func (k *cutter) subtract(cells []*cell, lost func(*cell) *cell) (whole, parts []*cell) {
	whole = slices.DeleteFunc(cells, func(c *cell) bool {
		part := lost(c)
		if part != nil {
			parts = k.without(parts, c, part)
		}
		return part != nil
	})
	return whole, parts
}

// join returns the union of two cells of one space if that is convex, and otherwise nil. It is if they lie on
// the two sides of one plane, and each meets the other's remaining rows.
func (k *cutter) join(c, other *cell) *cell {
	if apart(c.lower, c.upper, other.lower, other.upper) {
		return nil
	}
	k.scratch = k.scratch[:0]
	var walls [2][]float64
	for side, pair := range [...][2]*cell{{c, other}, {other, c}} {
		for r := range slices.Chunk(pair[0].rows, c.width) {
			switch {
			case pair[1].meets(r):
				k.scratch = append(k.scratch, r...)
			case walls[side] != nil:
				return nil
			default:
				walls[side] = r
			}
		}
	}
	if walls[0] == nil || walls[1] == nil || !k.opposite(walls[0], walls[1]) {
		return nil
	}
	return k.cell(c.space, k.scratch)
}

// opposite reports whether two rows are the sides of one plane.
func (k *cutter) opposite(a, b []float64) bool {
	var gap float64
	for j := range a {
		gap = max(gap, math.Abs(a[j]+b[j]))
	}
	return !k.exceeds(gap)
}

// joined adds cells to all, and merges them pair by pair for as long as their unions are convex.
func (k *cutter) joined(all, cells []*cell) []*cell {
	for _, c := range cells {
		for i := 0; i < len(all); i++ {
			if union := k.join(c, all[i]); union != nil {
				c, all, i = union, slices.Delete(all, i, i+1), -1
			}
		}
		all = append(all, c)
	}
	return all
}
