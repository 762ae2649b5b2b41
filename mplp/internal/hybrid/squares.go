package hybrid

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/twofold"
)

// noise is the share of its terms up to which a sum is zero. It is above the error that some tens of steps leave in
// a function, so that an input that can't move a row doesn't seem to.
const noise = 1e-13

// sum returns a + b, or zero if that is noise.
func sum(a, b float64) float64 {
	if s := a + b; math.Abs(s) > noise*math.Abs(a) {
		return s
	}
	return 0
}

// compose appends to dst the function f of some entries, given a function for each of those. It also returns the
// greatest sum of the magnitudes of a coefficient's terms.
func compose(dst, f, entries []float64) (_ []float64, largest float64) {
	width := len(entries) / len(f)
	for j := range width {
		var value, size float64
		for i, a := range f {
			term := a * entries[i*width+j]
			value, size = value+term, size+math.Abs(term)
		}
		if math.Abs(value) <= noise*size {
			value = 0
		}
		if dst = append(dst, value); size > largest {
			largest = size
		}
	}
	return dst, largest
}

// substitute is compose for the function that f becomes when its last coordinate follows a law of the others.
func substitute(dst, f, law []float64) (_ []float64, largest float64) {
	last := len(law) - 1
	for j, a := range law {
		own := f[j]
		if j == last {
			own = f[j+1]
		}
		if dst = append(dst, sum(own, f[last]*a)); math.Abs(own) > largest {
			largest = math.Abs(own)
		}
	}
	return dst, largest
}

// squares is a cost: an affine function, plus the squares of those in root, which is nil or has as many as each has
// entries. Of the coordinates, function j of root has only those up to j, and the last has none. In a thin cell a matrix
// of the cost would have terms that cancel twice as many digits.
type squares struct{ linear, root []float64 }

func newSquares(width int, curved bool) squares {
	if !curved {
		return squares{linear: make([]float64, width)}
	}
	store := make([]float64, width*(width+1))
	return squares{store[:width:width], store[width:]}
}

func (s squares) clone() squares {
	c := newSquares(len(s.linear), s.root != nil)
	copy(c.linear, s.linear)
	copy(c.root, s.root)
	return c
}

// add adds an affine function.
func (s squares) add(f []float64) {
	for j, a := range f {
		s.linear[j] = sum(s.linear[j], a)
	}
}

// addSquare adds the square of f, which it overwrites, by Givens rotations.
func (s squares) addSquare(f []float64) {
	width, floor := len(f), noise*greatest(f)
	for j := width - 2; j >= 0; j-- {
		if math.Abs(f[j]) <= floor {
			continue
		}
		r := s.root[j*width:][:width]
		length := math.Sqrt(r[j]*r[j] + f[j]*f[j])
		cos, sin := r[j]/length, f[j]/length
		for i := range j {
			r[i], f[i] = sum(cos*r[i], sin*f[i]), sum(cos*f[i], -sin*r[i])
		}
		r[j], r[width-1], f[width-1] = length, sum(cos*r[width-1], sin*f[width-1]), sum(cos*f[width-1], -sin*r[width-1])
	}
	constant := &s.root[len(s.root)-1]
	*constant = math.Sqrt(*constant**constant + f[width-1]*f[width-1])
}

// following returns the cost of the other coordinates when the last follows a law of them.
func (s squares) following(law []float64) squares {
	width := len(law)
	c := newSquares(width, s.root != nil)
	if s.root != nil {
		for j := range width - 1 {
			substitute(c.root[j*width:][:0], s.root[j*(width+1):], law)
		}
		c.root[len(c.root)-1] = s.root[len(s.root)-1]
		substitute(c.linear[:0], s.root[(width-1)*(width+1):], law)
		c.addSquare(c.linear)
	}
	substitute(c.linear[:0], s.linear, law)
	return c
}

// at returns the cost at a point (z, 1).
func (s squares) at(point []float64) float64 {
	cost := dot(s.linear, point)
	for r := s.root; len(r) > 0; r = r[len(point):] {
		value := dot(point, r)
		cost += value * value
	}
	return cost
}

// exceeds reports whether s is proven to be no less than another cost on a cell, but for the share slack.
func (s squares) exceeds(other squares, c *cell, slack float64) bool {
	// Each generator has its images under both roots, its t, and half of what each linear part makes of it.
	var store [128]float64
	images, rows := store[:0], len(s.root)/c.width
	for v := range slices.Chunk(c.generators(), c.width) {
		for _, root := range [...][]float64{s.root, other.root} {
			for ; len(root) > 0; root = root[len(v):] {
				images = append(images, dot(v, root))
			}
		}
		images = append(images, v[len(v)-1], dot(s.linear, v)/2, dot(other.linear, v)/2)
	}
	stride := 2*rows + 3
	form := func(side, i, j int) float64 {
		a, b := images[i*stride:], images[j*stride:]
		return dot(a[side*rows:][:rows], b[side*rows:]) + a[2*rows+1+side]*b[2*rows] + b[2*rows+1+side]*a[2*rows]
	}
	return nonnegative(len(images)/stride, slack, func(i int) float64 { return form(0, i, i) }, func(i, j int) float64 { return form(0, i, j) - form(1, i, j) })
}

// matrix returns the cost as a Piece has it, for the θ that is z in the given units, which are powers of two.
func (s squares) matrix(unit []float64) []twofold.Number {
	width := len(s.linear)
	w, scale := make([]twofold.Number, width*width), append(slices.Clip(unit), 1)
	for i := range width {
		for j := range i + 1 {
			var entry twofold.Number
			if i == width-1 {
				entry.Hi = s.linear[j] * float64(1+j/i)
			}
			for r := range slices.Chunk(s.root, width) {
				entry = entry.Add(twofold.Product(2*r[i], r[j]))
			}
			w[i*width+j] = entry.Scale(1 / (scale[i] * scale[j]))
			w[j*width+i] = w[i*width+j]
		}
	}
	return w
}

// same reports whether two costs are the same function, as far as their coefficients show.
func (s squares) same(other squares) bool {
	width, size := len(s.linear), greatest(s.root)
	size = sameCost * (size*size + greatest(s.linear))
	for i := range width {
		if math.Abs(s.linear[i]-other.linear[i]) > size {
			return false
		}
		for j := range i + 1 {
			var gap float64
			for at := 0; at < len(s.root); at += width {
				gap += s.root[at+i]*s.root[at+j] - other.root[at+i]*other.root[at+j]
			}
			if math.Abs(gap) > size {
				return false
			}
		}
	}
	return true
}
