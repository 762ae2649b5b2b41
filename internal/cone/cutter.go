package cone

import (
	"math/bits"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/parallel"
)

// cutter is a pointed cone as its extreme rays, each with the set of the cuts so far that it lies on.
type cutter struct {
	*judge
	rank, cuts int
	work       int64 // about the number of nanoseconds spent
	rays       []Vector
	// Ray k has the bitset sets[k·words:], of which the first used words are filled so far.
	sets        []uint64
	words, used int
	// signs has the sign of the row being added on each ray, and sides the rays of each sign.
	signs []int8
	sides [3][]int32
	trees [3]tree // of the sides
	// seekers has a workspace for each worker.
	seekers []seeker
}

// The sides of a row.
const (
	outside = iota
	on
	inside
)

// newCutter returns a simplicial cone, in which ray k lies on every cut but the kth.
func newCutter(tolerance float64, rays []Vector) *cutter {
	n := len(rays)
	c := &cutter{judge: newJudge(tolerance), rank: n, cuts: n, rays: slices.Clone(rays), words: n/64 + 1, used: n/64 + 1}
	c.sets = make([]uint64, n*c.words)
	for k := range n {
		for place := range n {
			if place != k {
				c.set(k)[place/64] |= 1 << (place % 64)
			}
		}
	}
	return c
}

func (c *cutter) set(k int) []uint64 { return c.sets[k*c.words:][:c.used] }

// members returns the cuts that ray k lies on.
func (c *cutter) members(k int) []int32 {
	places := make([]int32, 0, common(c.set(k), c.set(k)))
	for w, word := range c.set(k) {
		for ; word != 0; word &= word - 1 {
			places = append(places, int32(64*w+bits.TrailingZeros64(word)))
		}
	}
	return places
}

// widen makes room in the bitsets for one more cut.
func (c *cutter) widen() {
	if c.cuts/64 == c.words {
		wider := make([]uint64, 2*len(c.sets))
		for k := range c.rays {
			copy(wider[2*k*c.words:], c.set(k))
		}
		c.sets, c.words = wider, 2*c.words
	}
	c.used = c.cuts/64 + 1
}

// mostRays bounds the extreme rays of a pointed cone, by the upper bound theorem. A cutter
// that has more has been misled by rounding.
func mostRays(cuts, rank int) float64 {
	bound := 2.0
	for k := range (rank - 1) / 2 {
		bound *= float64(cuts-k) / float64(k+1)
	}
	return bound + 1
}

// cut replaces the rays on the wrong side of a row by those where it crosses edges.
func (c *cutter) cut(s Settings, row *Vector) error {
	c.widen()
	c.signs, c.sides = c.signs[:0], [3][]int32{c.sides[0][:0], c.sides[1][:0], c.sides[2][:0]}
	for k := range c.rays {
		sign := c.sign(row, &c.rays[k])
		c.signs, c.sides[sign+1] = append(c.signs, int8(sign)), append(c.sides[sign+1], int32(k))
	}
	if c.torn() {
		return ErrUnsure
	}
	old, staying, most := len(c.rays), len(c.rays)-len(c.sides[outside]), s.Limit/(1+c.words/32)
	possible := mostRays(c.cuts+1, c.rank)
	c.work += int64(old * (10 + c.rank))
	edges, err := c.crossedEdges(s, func(edges int) error {
		switch {
		case float64(staying+edges) > possible:
			return ErrUnsure
		case staying+edges > most:
			return errs.Limit("more than %d rays at once; raise Options.MaxOutput or try another Options.Method", most)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := c.split(s, row, edges); err != nil {
		return err
	}
	kept := 0
	for k := range c.rays {
		if k < old && c.signs[k] < 0 {
			continue
		}
		if kept != k {
			c.rays[kept] = c.rays[k]
			copy(c.set(kept), c.set(k))
		}
		if k >= old || c.signs[k] == 0 {
			c.set(kept)[c.cuts/64] |= 1 << (c.cuts % 64)
		}
		kept++
	}
	clear(c.rays[kept:])
	c.rays, c.sets, c.cuts = c.rays[:kept], c.sets[:kept*c.words], c.cuts+1
	return s.Context.Err()
}

// split appends the rays in which a row crosses the given edges.
func (c *cutter) split(s Settings, row *Vector, edges []edge) error {
	const chunk = 256
	old := len(c.rays)
	c.rays, c.sets = append(c.rays, make([]Vector, len(edges))...), append(c.sets, make([]uint64, len(edges)*c.words)...)
	err := parallel.For(s.Context, s.Workers, (len(edges)+chunk-1)/chunk, func(_, n int) error {
		u := newJudge(c.tolerance)
		for i := n * chunk; i < min((n+1)*chunk, len(edges)); i++ {
			a, b := int(edges[i].inside), int(edges[i].outside)
			c.rays[old+i] = u.combine(row, &c.rays[a], &c.rays[b])
			intersect(c.set(old+i), c.set(a), c.set(b))
		}
		return nil
	})
	for k := old; k < len(c.rays); k++ {
		if c.work += int64(100 + 15*c.rank); c.rays[k].integers != nil {
			c.work += int64(c.rank * (500 + 2*c.rays[k].size))
		}
	}
	return err
}

// nearlySimple reports whether the rays have, together, few rows to spare.
func (c *cutter) nearlySimple() bool {
	spare := 0
	for k := range c.rays {
		extra := common(c.set(k), c.set(k)) - (c.rank - 1)
		spare += extra * extra
	}
	return 2*spare < len(c.rays)
}

func common(a, b []uint64) (n int) {
	for w, word := range a {
		n += bits.OnesCount64(word & b[w])
	}
	return n
}

func intersect(dst, a, b []uint64) {
	for w := range dst {
		dst[w] = a[w] & b[w]
	}
}

func contains(set, subset []uint64) bool {
	for w, word := range subset {
		if word&^set[w] != 0 {
			return false
		}
	}
	return true
}
