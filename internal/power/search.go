package power

import (
	"math"
	"math/bits"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/locate"
	"github.com/hedra-go/hedra/internal/tol"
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
	// The squared distance to a site is top less its piece's value. A site has to be
	// nearer than the best by the share gain of that to be of interest.
	top, gain float64

	piece int
	value float64
	// floor is the least v of interest, and aim what the bounds are tuned to.
	floor, aim float32
}

// Find returns the first of the pieces that are greatest at x, and its value. If epsilon
// is positive, it returns one whose site is at most 1+epsilon times as far as the nearest
// (Jones 2005, §16.4). The piece is -1 if the values could overflow. Work counts the
// nodes and leaves examined. In up to 31 dimensions it allocates nothing.
func (p *Diagram) Find(x []float64, epsilon float64) (piece int, value float64, work int) {
	var store [32]kernel.Probe
	probes := kernel.Grow(store[:0], len(x)+1)
	q := query{x: x, piece: -1, value: math.Inf(-1), floor: float32(math.Inf(-1)), aim: 1}
	if !p.prepare(&q, probes) {
		return -1, 0, 0
	}
	if top := squaredNorm(x) + p.shift; epsilon > 0 && top <= math.MaxFloat64 {
		q.top, q.gain = top-tol.Rounding*(top-p.shift+math.Abs(p.shift)), 1-1/((1+epsilon)*(1+epsilon))
	}
	type entry struct {
		bound float32
		at    int32
	}
	// A level leaves at most fan−1 entries, and 2³¹ pieces make ten levels.
	var stack [12 * fan]entry
	var bounds [fan]float32
	var values [bucket]float32
	stack[0] = entry{0, p.root}
	for n := 1; n > 0; {
		n--
		next := stack[n]
		if next.bound < q.floor {
			continue
		}
		if work++; next.at < 0 {
			if mask := kernel.BucketValues(&values, p.block(next.at), probes, q.floor); mask != 0 {
				p.compare(&q, &p.members[^next.at], &values, mask)
			}
			continue
		}
		node, first := &p.nodes[next.at], n
		mask := kernel.BoxBounds(&bounds, p.block(next.at), probes, q.aim, q.floor)
		for mask &= uint(node.used); mask != 0; mask &= mask - 1 {
			c := bits.TrailingZeros(mask) % fan
			kernel.Prefetch(p.block(node.children[c]))
			i := n
			for n++; i > first && stack[i-1].bound >= bounds[c]; i-- {
				stack[i] = stack[i-1]
			}
			stack[i] = entry{bounds[c], node.children[c]}
		}
	}
	return q.piece, q.value, work
}

// block returns the boxes of a node, or the sites of a leaf.
func (p *Diagram) block(at int32) []float32 {
	if at < 0 {
		length := bucket * p.pieces.Cols
		return p.leaves[int(^at)*length:][:length]
	}
	length := fan * (2*p.pieces.Cols + 1)
	return p.boxes[int(at)*length:][:length]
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

// compare evaluates the members of a leaf that mask names.
func (p *Diagram) compare(q *query, members *[bucket]int32, values *[bucket]float32, mask uint) {
	for ; mask != 0; mask &= mask - 1 {
		i := bits.TrailingZeros(mask) % bucket
		if values[i] < q.floor {
			continue
		}
		piece := int(members[i])
		if v := locate.Evaluate(p.pieces.Row(piece), q.x); v > q.value || v == q.value && piece < q.piece {
			q.piece, q.value = piece, v
			q.floor = float32((v+q.gain*max(q.top-v, 0)-q.base)/q.scale - q.slack)
			q.aim = min(max(q.floor, 1), 1e9)
		}
	}
}
