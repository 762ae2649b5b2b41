package setups

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/hedra-go/hedra/internal/tol"
)

// A piece is a linear function on a closed interval, with its value at from. In a curve it has the
// pattern that attains it, as an index into the pass's links.
type piece struct {
	from, to, value, slope float64
	pattern                int32
}

func (p piece) at(x float64) float64 { return p.value + p.slope*(x-p.from) }

func (p piece) between(from, to float64) piece {
	return piece{from, to, p.at(from), p.slope, p.pattern}
}

// A curve is the least of its pieces. The lines ascend, and overlap only at their ends.
// The points ascend too, and lie below the lines or in their gaps.
type curve struct{ lines, points []piece }

// mirrored returns ascending pieces as functions of −x.
func mirrored(pieces []piece) []piece {
	image := make([]piece, len(pieces))
	for k, p := range pieces {
		image[len(image)-1-k] = piece{-p.to, -p.from, p.at(p.to), -p.slope, p.pattern}
	}
	return image
}

// extend appends part of a piece, and joins it to the last if that is of the same line.
func extend(lines []piece, p piece, from, to float64) []piece {
	if !(from < to) {
		return lines
	}
	if last := len(lines) - 1; last >= 0 && lines[last].to == from && lines[last].pattern == p.pattern && lines[last].slope == p.slope {
		lines[last].to = to
		return lines
	}
	return append(lines, p.between(from, to))
}

// lower returns the lower envelope of two lists of lines. Where they agree to rounding it takes the first,
// so that ties don't break it into fragments.
func lower(a, b []piece) []piece {
	envelope := make([]piece, 0, len(a)+len(b))
	for x := math.Inf(-1); len(a) > 0 || len(b) > 0; {
		switch {
		case len(a) > 0 && a[0].to <= x:
			a = a[1:]
		case len(b) > 0 && b[0].to <= x:
			b = b[1:]
		case len(a) == 0:
			envelope, b = extend(envelope, b[0], max(x, b[0].from), b[0].to), b[1:]
		case len(b) == 0:
			envelope, a = extend(envelope, a[0], max(x, a[0].from), a[0].to), a[1:]
		default:
			p, q := a[0], b[0]
			from := max(x, min(p.from, q.from))
			if p.from > from {
				x = min(q.to, p.from)
				envelope = extend(envelope, q, from, x)
				continue
			}
			if q.from > from {
				x = min(p.to, q.from)
				envelope = extend(envelope, p, from, x)
				continue
			}
			x = min(p.to, q.to)
			first, last := p.at(from), p.at(x)
			before, after, tie := q.at(from)-first, q.at(x)-last, tol.Noise*min(math.Abs(first), math.Abs(last))
			cross := x
			if before < -tie || after < -tie {
				if before <= tie && after <= tie {
					p = q
				} else if cross = min(from+(x-from)*(before/(before-after)), x); before < 0 {
					p, q = q, p
				}
			}
			envelope = extend(extend(envelope, p, from, cross), q, cross, x)
		}
	}
	return envelope
}

// convolve returns the infimal convolution of two convex lists of pieces, plus a constant, as far as limit.
// If that is one point, it is a single piece of no length.
func convolve(a, b []piece, constant, limit float64, pattern int32) []piece {
	sum := make([]piece, 0, len(a)+len(b))
	x, y, u, v := a[0].from, b[0].from, a[0].value, b[0].value
	first := piece{x + y, x + y, u + v + constant, 0, pattern}
	for (len(a) > 0 || len(b) > 0) && x+y < limit {
		p := piece{from: x + y, value: u + v + constant, pattern: pattern}
		if len(b) == 0 || len(a) > 0 && a[0].slope <= b[0].slope {
			p.slope, x, u, a = a[0].slope, a[0].to, a[0].at(a[0].to), a[1:]
		} else {
			p.slope, y, v, b = b[0].slope, b[0].to, b[0].at(b[0].to), b[1:]
		}
		sum = extend(sum, p, p.from, min(x+y, limit))
	}
	if len(sum) == 0 {
		return append(sum, first)
	}
	return sum
}

// overlapping returns the ascending pieces that come within slack of p.
func overlapping(pieces []piece, p piece, slack float64) []piece {
	first := sort.Search(len(pieces), func(k int) bool { return pieces[k].to >= p.from-slack })
	last := first
	for last < len(pieces) && pieces[last].from <= p.to+slack {
		last++
	}
	return pieces[first:last]
}

// plus returns the sum of a curve and a model's pieces, where both are defined. A piece that misses the model's
// range by no more than slack counts as touching it.
func (c curve) plus(model []piece, slack float64) (sum curve) {
	lo, hi := model[0].from, model[len(model)-1].to
	for _, pieces := range [2][]piece{c.lines, c.points} {
		for _, p := range overlapping(pieces, piece{from: lo, to: hi}, slack) {
			from, to := min(max(p.from, lo), hi), min(max(p.to, lo), hi)
			for _, q := range overlapping(model, piece{from: from, to: to}, 0) {
				start := max(from, q.from)
				both := piece{start, start, p.at(start) + q.at(start), p.slope + q.slope, p.pattern}
				if from == to {
					sum.points = append(sum.points, both)
					break
				}
				sum.lines = extend(sum.lines, both, start, min(to, q.to))
			}
		}
	}
	sum.tidy()
	return sum
}

// tidy sorts the points, and drops those that are not the least at their place.
func (c *curve) tidy() {
	slices.SortStableFunc(c.points, func(p, q piece) int { return cmp.Or(cmp.Compare(p.from, q.from), cmp.Compare(p.value, q.value)) })
	c.points = slices.DeleteFunc(slices.CompactFunc(c.points, func(p, q piece) bool { return p.from == q.from }), func(p piece) bool {
		return slices.ContainsFunc(overlapping(c.lines, p, 0), func(q piece) bool { return q.at(p.from) <= p.value })
	})
}

// prune drops the pieces whose sum with another curve is nowhere within limit.
func (c *curve) prune(other curve, limit, slack float64) {
	dear := func(p piece) bool {
		for _, pieces := range [2][]piece{other.lines, other.points} {
			for _, q := range overlapping(pieces, p, slack) {
				from, to := max(p.from, q.from), min(p.to, q.to)
				if min(p.at(from)+q.at(from), p.at(to)+q.at(to)) <= limit {
					return false
				}
			}
		}
		return true
	}
	c.lines, c.points = slices.DeleteFunc(c.lines, dear), slices.DeleteFunc(c.points, dear)
}
