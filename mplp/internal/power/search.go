package power

import (
	"math"
	"math/bits"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// Dim returns the number of variables.
func (p *Diagram) Dim() int { return p.pieces.Cols - 1 }

// Len returns the number of pieces.
func (p *Diagram) Len() int { return p.pieces.Rows }

// Site returns the site and weight of a piece by Jones 2005, (16.4), with the weights
// shifted so that the least is zero.
func (p *Diagram) Site(piece int) (site []float64, weight float64) {
	row := p.pieces.Row(piece)
	for _, v := range row[:p.Dim()] {
		site = append(site, v/2)
	}
	return site, p.shift - (row[p.Dim()] + squaredNorm(row[:p.Dim()])/4)
}

// query is the state of one search. A piece's value is base + scale·v, where v is what
// the kernels compute, to within slack.
type query struct {
	x                  []float64
	base, scale, slack float64
	// The squared distance to a site is scale·(top − v). A site has to be
	// nearer than the best by the share gain of that to be of interest.
	top, gain float64

	// piece is the best of those compared in float64. The first n places of pending
	// await that, which costs a fetch from far away, and is seldom needed in the end.
	piece   int
	value   float64
	pending [bucket]entry
	n       int
	// keep is the least v that may be the best so far, floor the least that is still of
	// interest, and aim what the bounds are tuned to.
	keep, floor, aim float32
	values           [bucket]float32
}

// entry is a node or leaf and its bound, or a place in the leaves and its v.
type entry struct {
	bound float32
	at    int32
}

// Find returns the first of the pieces that are greatest at x, and its value. If epsilon
// is positive, it returns one whose site is at most 1+epsilon times as far as the nearest
// (Jones 2005, §16.4). The piece is -1 if the values could overflow. Work counts the
// nodes and leaves examined. In up to 31 dimensions it allocates nothing, unless it
// turns to the BBD-tree.
func (p *Diagram) Find(x []float64, epsilon float64) (piece int, value float64, work int) {
	var store [32]kernel.Probe
	probes := kernel.Grow(store[:0], len(x)+1)
	q := query{x: x, piece: -1, value: math.Inf(-1), floor: float32(math.Inf(-1)), aim: 1, keep: float32(math.Inf(-1))}
	if !p.prepare(&q, probes) {
		return -1, 0, 0
	}
	if epsilon > 0 {
		square := squaredNorm(x)
		top := (square + p.shift - q.base - tol.Rounding*(square+math.Abs(p.shift))) / q.scale
		if math.Abs(top) < 1e30 {
			q.top, q.gain = top, 1-1/((1+epsilon)*(1+epsilon))
		}
	}
	var words [8]uint32
	coarse := coarsen(kernel.Grow(words[:0], (len(probes)+3)/4), probes)
	// A level leaves at most fan−1 entries, and 2³¹ pieces make ten levels.
	var stack [12 * fan]entry
	var bounds [fan]float32
	// In many dimensions no tree is fast, and the vector kernels of this one count for more.
	patience := 16 * len(probes) * bits.Len(uint(p.Len()))
	stack[0] = entry{float32(math.Inf(1)), p.root}
	for n := 1; n > 0; {
		n--
		next := stack[n]
		if next.bound < q.floor {
			continue
		}
		if work == patience && epsilon > 0 {
			p.compare(&q)
			piece, value, more := p.bbd().find(p, x, epsilon, q.piece)
			return piece, value, work + more
		}
		if work++; next.at < 0 {
			p.leaf(&q, next.at, probes)
			continue
		}
		node, first := &p.nodes[next.at], n
		var mask uint
		if node.sketched {
			mask = kernel.SketchBounds(&bounds, p.sketches[int(node.block)*kernel.SketchLength(len(probes)):], probes, &coarse, q.floor)
		} else {
			mask = kernel.BoxBounds(&bounds, p.boxes[int(node.block)*fan*(2*len(probes)+1):], probes, q.aim, q.floor)
		}
		for mask &= uint(node.used); mask != 0; mask &= mask - 1 {
			c := bits.TrailingZeros(mask) % fan
			i := n
			for n++; i > first && stack[i-1].bound >= bounds[c]; i-- {
				stack[i] = stack[i-1]
			}
			stack[i] = entry{bounds[c], node.children[c]}
		}
	}
	p.compare(&q)
	return q.piece, q.value, work
}

// prepare writes the query in the frame's coordinates, scaled to unit length. It
// reports false if values could overflow.
func (p *Diagram) prepare(q *query, probes []kernel.Probe) bool {
	d := len(q.x)
	size, largest := p.largest[d], p.spread[d]
	q.base = p.mean[d]
	for j, v := range q.x {
		q.base, size = q.base+p.mean[j]*v, size+math.Abs(v)*p.largest[j]+math.Abs(p.tilt[j])*p.reach[j]
		largest = max(largest, math.Abs(v*p.spread[j]+p.tilt[j]))
	}
	if !(size <= 1e300) {
		return false
	}
	squares := p.spread[d] / largest * (p.spread[d] / largest)
	for j, v := range q.x {
		slope := (v*p.spread[j] + p.tilt[j]) / largest
		squares += slope * slope
	}
	q.scale = largest * math.Sqrt(squares)
	var terms float64
	for j := range probes {
		slope, bend := p.spread[j]/q.scale, 0.0
		if j < d {
			slope, bend = (q.x[j]*p.spread[j]+p.tilt[j])/q.scale, p.bend[j]/q.scale
		}
		peak := math.Copysign(math.Inf(1), slope)
		if bend > 0 {
			peak = slope / (2 * bend)
		}
		probes[j] = kernel.Probe{Slope: float32(slope), Bend: float32(bend), Peak: float32(peak)}
		terms += (math.Abs(slope) + bend*p.reach[j]) * p.reach[j]
	}
	// Each term is rounded a few times, and each sum once. The scan has errors too.
	q.slack = float64(d+8) * (0x1p-23*terms + 0x1p-100 + 4*tol.Epsilon*size/q.scale)
	return true
}

// leaf takes note of the sites of a leaf that are of interest.
func (p *Diagram) leaf(q *query, at int32, probes []kernel.Probe) {
	for mask := kernel.BucketValues(&q.values, p.sitesOf(at), probes, q.floor); mask != 0; mask &= mask - 1 {
		i := bits.TrailingZeros(mask) % bucket
		if q.values[i] < q.floor {
			continue
		}
		if q.n == len(q.pending) {
			p.compare(q)
		}
		q.pending[q.n], q.n = entry{q.values[i], ^at*bucket + int32(i)}, q.n+1
		if least := float64(q.values[i]) - q.slack; least-q.slack > float64(q.keep) {
			q.keep, q.floor = float32(least-q.slack), float32(least-q.slack+q.gain*max(q.top-least, 0))
			q.aim = min(max(q.floor, 1), 1e9)
		}
	}
}

// compare evaluates the pending pieces that may be the best.
func (p *Diagram) compare(q *query) {
	for _, e := range q.pending[:q.n] {
		if e.bound < q.keep {
			continue
		}
		piece := int(p.members[e.at/bucket][e.at%bucket])
		if v := locate.Evaluate(p.pieces.Row(piece), q.x); v > q.value || v == q.value && piece < q.piece {
			q.piece, q.value = piece, v
		}
	}
	q.n = 0
}
