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
	work       int // about the number of nanoseconds spent
	rays       []Vector
	// Ray k has the bitset sets[k·words:], of which the first used words are filled so far.
	sets        []uint64
	words, used int
	signs       []int8
}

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
	c.signs = c.signs[:0]
	var sides [2][]int
	for k := range c.rays {
		sign := c.sign(row, &c.rays[k])
		if c.signs = append(c.signs, int8(sign)); sign != 0 {
			sides[(sign+1)/2] = append(sides[(sign+1)/2], k)
		}
	}
	// Each ray on the smaller side looks for its neighbours on the other.
	few := sides[0]
	if len(sides[1]) < len(few) {
		few = sides[1]
	}
	old, made, most := len(c.rays), 0, s.Limit/(1+c.words/32)
	possible := mostRays(c.cuts+1, c.rank)
	c.work += old * (20 + len(few)*(1+c.used))
	for chunk := range slices.Chunk(few, 1024) {
		workers, found := s.Workers, make([][]crossing, len(chunk))
		if len(chunk)*old < 1<<15 {
			workers = 1
		}
		if err := parallel.For(s.Context, workers, len(chunk), func(_, i int) error {
			found[i] = c.crossings(row, chunk[i], old)
			return nil
		}); err != nil {
			return err
		}
		for _, x := range slices.Concat(found...) {
			c.rays, c.sets = append(c.rays, x.ray), append(c.sets, make([]uint64, c.words)...)
			set, b := c.set(len(c.rays)-1), c.set(x.b)
			for w, word := range c.set(x.a) {
				set[w] = word & b[w]
			}
			if made++; float64(old-len(sides[0])+made) > possible {
				return errUnsure
			}
			if old-len(sides[0])+made > most {
				return errs.Limit("more than %d rays at once; raise Options.MaxOutput or try another Options.Method", most)
			}
		}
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
	c.rays, c.sets, c.cuts, c.work = c.rays[:kept], c.sets[:kept*c.words], c.cuts+1, c.work+500*made
	return s.Context.Err()
}

// crossing is the ray in which a row cuts the edge between rays a and b.
type crossing struct {
	a, b int
	ray  Vector
}

// crossings returns those of the edges at ray a, among the first old rays. Two rays span an edge if they share at
// least rank-2 rows, and no third ray has them all. A third would have to be among the
// candidates too, and can't exist if either ray has no row to spare.
func (c *cutter) crossings(row *Vector, a, old int) (found []crossing) {
	mine := c.set(a)
	var near []int
	if c.words == 1 {
		for k, word := range c.sets[:old] {
			if bits.OnesCount64(word&mine[0]) >= c.rank-2 && k != a {
				near = append(near, k)
			}
		}
	}
	for k := 0; k < old && c.words > 1; k++ {
		if common(mine, c.set(k)) >= c.rank-2 && k != a {
			near = append(near, k)
		}
	}
	simple, shared := common(mine, mine) == c.rank-1, make([]uint64, c.used)
	for _, b := range near {
		if c.signs[a]*c.signs[b] >= 0 {
			continue
		}
		for w, word := range c.set(b) {
			shared[w] = word & mine[w]
		}
		if !simple && common(c.set(b), c.set(b)) >= c.rank && slices.ContainsFunc(near, func(k int) bool { return k != b && contains(c.set(k), shared) }) {
			continue
		}
		inside, outside := a, b
		if c.signs[a] < 0 {
			inside, outside = b, a
		}
		found = append(found, crossing{a, b, c.combine(row, &c.rays[inside], &c.rays[outside])})
	}
	return found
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

func contains(set, subset []uint64) bool {
	for w, word := range subset {
		if word&^set[w] != 0 {
			return false
		}
	}
	return true
}
