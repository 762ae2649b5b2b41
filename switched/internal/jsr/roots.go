package jsr

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// A root is a leader's leading eigenvector, from which a polytope grows.
type root struct {
	word []int
	leading
	// rate is that of the word for the polytope's matrices.
	rate float64
	// shape is the eigenvector, or the ellipse of a complex one.
	shape shape
}

func newRoot(f matrixset.Family, word []int, solid bool) (r root, ok bool) {
	w, exp := product(f, word)
	if r = (root{word: word, leading: leadingOf(w, f.N)}); r.value == 0 {
		return r, false
	}
	r.rate, r.shape = (math.Log2(cmplx.Abs(r.value))+float64(exp))/float64(len(word)), make(shape, f.N, 2*f.N)
	for i, v := range r.vector {
		switch r.shape[i] = real(v); {
		case solid:
			r.shape[i] = cmplx.Abs(v)
		case imag(r.value) != 0:
			r.shape = append(r.shape, imag(v))
		}
	}
	return r, true
}

// along returns the multiple of the root that a state tends to as the root's word is repeated.
func (r root) along(x []float64) float64 {
	var product, overlap complex128
	for i, u := range r.left {
		product, overlap = product+cmplx.Conj(u)*complex(x[i], 0), overlap+cmplx.Conj(u)*r.vector[i]
	}
	return float64(len(r.shape)/len(x)) * cmplx.Abs(product/overlap)
}

// balance scales the roots so that no path takes one to a multiple of another that is greater than that other.
// Otherwise the polytope would only approach that multiple, vertex by vertex (Guglielmi and Protasov 2016).
// Any scales give a valid proof, so the greatest multiples are only estimated. f is divided by the leaders' rate.
func (b *block) balance(f matrixset.Family, roots []root) {
	count, longest := len(roots), 0
	if count < 2 {
		return
	}
	for _, r := range roots {
		longest = max(longest, len(r.word))
	}
	// gain[i][k] is the binary logarithm of the greatest multiple of root k that root i is seen to reach.
	gain := make([][]float64, count)
	for i, r := range roots {
		gain[i] = slices.Repeat([]float64{-30}, count)
		var runners []runner
		for _, x := range r.shape.points(b.N, false) {
			runners = append(runners, runner{x: x, node: b.From[r.word[0]]})
		}
		for range 12 + 2*longest {
			for _, at := range runners {
				for k, other := range roots {
					if g := math.Log2(other.along(at.x)); k != i && at.node == b.From[other.word[0]] && g > gain[i][k] {
						gain[i][k] = min(g, 30)
					}
				}
			}
			runners = b.run(f, runners, 32, 64)
		}
	}
	// The scales are the longest paths under gain plus a margin. The widest margin is tried first, and
	// it is too wide if the paths still grow after as many passes as there are roots.
	for margin := 1.0; margin > 0x1p-20; margin /= 2 {
		scale, grew := make([]float64, count), true
		for pass := 0; pass <= count && grew; pass++ {
			grew = false
			for i := range roots {
				for k := range roots {
					if need := scale[i] + gain[i][k] + margin; need > scale[k] {
						scale[k], grew = need, true
					}
				}
			}
		}
		if !grew {
			for i, r := range roots {
				floats.Scale(math.Exp2(min(scale[i], 10)), r.shape)
			}
			return
		}
	}
}
