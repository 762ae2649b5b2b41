package jsr

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// tie is the distance within which two computed rates are taken as equal. It is the error that enclose allows an eigenvalue.
const tie = eigenvalueError

// maxLeaders caps the tied cycles that are remembered. A polytope can close without the others, only later.
const maxLeaders = 16

// start gives the block its first bounds: from below by each matrix alone, or under a graph by the shortest
// cycle through each edge, and from above by weighted sums.
func (b *block) start(ctx context.Context) error {
	if b.single() {
		return b.encloseSingle(ctx, 1e-3)
	}
	b.fitted, b.upper = unfitted(b.Family), weightedSums(b.Family)+b.scale
	type cycle struct {
		word []int
		rate float64
	}
	var cycles []cycle
	for e := range b.edges {
		if err := ctx.Err(); err != nil {
			return err
		}
		word := b.Cycle(e, b.leaving)
		w, exp := product(b.Family, word)
		b.Products += len(word)
		cycles = append(cycles, cycle{word, b.rateOf(w, float64(exp), len(word))})
	}
	slices.SortStableFunc(cycles, func(p, q cycle) int { return cmp.Compare(q.rate, p.rate) })
	for _, c := range cycles {
		if err := b.nominate(ctx, c.word, c.rate); err != nil {
			return err
		}
	}
	return nil
}

// rateOf returns the rate of a cycle whose product is w·2^exp, as floats give it.
func (b *block) rateOf(w []float64, exp float64, length int) float64 {
	return (math.Log2(estimate(w, b.N))+exp)/float64(length) + b.scale
}

// encloseSingle bounds the radius of a block that is one cycle.
func (b *block) encloseSingle(ctx context.Context, accuracy float64) error {
	lower, upper, err := enclose(ctx, b.Family, b.word, accuracy)
	b.lower, b.upper = max(b.lower, lower+b.scale), min(b.upper, upper+b.scale)
	return err
}

// nominate considers a cycle with its computed rate for the leaders.
func (b *block) nominate(ctx context.Context, word []int, rate float64) error {
	if !(rate >= b.claimed-tie) || math.IsInf(rate, -1) {
		return nil
	}
	word = shortest(word)
	if slices.ContainsFunc(b.leaders, func(w []int) bool { return slices.Equal(w, word) }) {
		return nil
	}
	if rate <= b.claimed+tie {
		if len(b.leaders) < maxLeaders {
			b.leaders = append(b.leaders, word)
		}
		return nil
	}
	b.claimed, b.leaders = rate, [][]int{word}
	return b.certify(ctx, word)
}

// certify raises the lower bound to that of a cycle's rate. It asks for no more digits than the gap calls for.
func (b *block) certify(ctx context.Context, word []int) error {
	lower, upper, err := enclose(ctx, b.Family, word, b.gap()/100)
	if lower+b.scale > b.lower {
		b.lower, b.word, b.doubt = lower+b.scale, word, upper-lower
	}
	return err
}

// sharpen encloses the best rate again, if the gap has shrunk to where its doubt counts.
func (b *block) sharpen(ctx context.Context) error {
	if b.doubt <= max(b.gap()/4, 4*eigenvalueError) {
		return nil
	}
	b.doubt = 0
	return b.certify(ctx, b.word)
}

// mine nominates each cycle within a path that may be a leader.
func (b *block) mine(ctx context.Context, path []int) error {
	n := b.N
	w, next, work := make([]float64, n*n), make([]float64, n*n), make([]float64, 2*n*n)
	for first := 0; first < len(path) && !b.spent(); first++ {
		copy(w, matrixset.Identity(n))
		exp := 0.0
		b.Products += len(path) - first
		for last := first; last < len(path); last++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			kernel.Product(next, b.fitted.Matrices[path[last]], w, n, n, n, n, 1)
			norm := floats.Norm(next, 2)
			if !(norm > 0x1p-500) {
				break
			}
			floats.ScaleTo(w, 1/norm, next)
			exp += math.Log2(norm)
			word := path[first : last+1]
			if b.From[word[0]] != b.To[path[last]] || period(word) < len(word) ||
				!mayReach(w, n, float64(len(word))*(b.claimed-tie-b.scale)-exp, work) {
				continue
			}
			if err := b.nominate(ctx, word, b.rateOf(w, exp, len(word))); err != nil {
				return err
			}
		}
	}
	return nil
}

// mayReach reports whether the spectral radius of w, whose Frobenius norm is 1, may be 2^least. The norms of
// w's repeated squares rule out most products for far less than their eigenvalues would cost.
func mayReach(w []float64, n int, least float64, work []float64) bool {
	power, next, bound := work[:n*n], work[n*n:], 0.0
	copy(power, w)
	for share := 0.5; share > 0x1p-8 && bound >= least-tie; share /= 2 {
		kernel.Product(next, power, power, n, n, n, n, 1)
		norm := floats.Norm(next, 2)
		if !(norm > 0x1p-500) {
			return false
		}
		floats.ScaleTo(power, 1/norm, next)
		bound += share * math.Log2(norm)
	}
	return bound >= least-tie
}

// period returns the length of the word of which the given one is a power.
func period(word []int) int {
	for p := 1; 2*p <= len(word); p++ {
		if word[p] == word[0] && len(word)%p == 0 && slices.Equal(word[p:], word[:len(word)-p]) {
			return p
		}
	}
	return len(word)
}

// shortest returns the word of which the given one is a power, in its least rotation.
func shortest(word []int) []int {
	word = word[:period(word)]
	twice, least := slices.Concat(word, word), word
	for shift := 1; shift < len(word); shift++ {
		if rotated := twice[shift : shift+len(word)]; slices.Compare(rotated, least) < 0 {
			least = rotated
		}
	}
	return slices.Clone(least)
}
