// Package jsr bounds the joint spectral radius of a set of matrices. Radii are held as binary logarithms.
package jsr

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/extremepoint"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Job holds the settings of a computation, and counts its work.
type Job struct {
	Workers int
	// Gap is the relative distance between the bounds at which to stop.
	Gap float64
	// MaxWork caps Products plus LPs, and MaxHeld the products or vertices held at a time.
	MaxWork, MaxHeld int
	// Progress, if not nil, is told of the bounds after each round.
	Progress func(Bounds)

	Products, Vertices int
	extremepoint.Work
}

// Bounds encloses the radius.
type Bounds struct {
	Lower, Upper float64
	// Word is the product that attains Lower, first factor first.
	Word []int
}

// Closed reports whether the bounds agree but for rounding.
func (b Bounds) Closed() bool { return b.Upper <= b.Lower*(1+100*tol.Closure) }

// A block is a diagonal block that the matrices have in common, after a permutation.
type block struct {
	matrixset.Family
	job          *Job
	norm         *matrixset.Norm
	word         []int
	lower, upper float64
	// claimed is the greatest rate that a product's computed eigenvalues have shown.
	claimed float64
}

// split returns the blocks, in order of their first coordinate. The radius is the greatest of theirs.
func (j *Job) split(f matrixset.Family) []*block {
	n := f.N
	// Bit k of feeds[i] says that coordinate k feeds i, in any number of steps (Warshall 1962).
	feeds := make([]big.Int, n)
	for at := range n * n {
		if at/n == at%n || slices.ContainsFunc(f.Matrices, func(a []float64) bool { return a[at] != 0 }) {
			feeds[at/n].SetBit(&feeds[at/n], at%n, 1)
		}
	}
	for k := range n {
		for i := range feeds {
			if feeds[i].Bit(k) == 1 {
				feeds[i].Or(&feeds[i], &feeds[k])
			}
		}
	}
	var groups [][]int
	for i := range n {
		if at := slices.IndexFunc(groups, func(g []int) bool { return feeds[g[0]].Cmp(&feeds[i]) == 0 }); at >= 0 {
			groups[at] = append(groups[at], i)
		} else {
			groups = append(groups, []int{i})
		}
	}
	var blocks []*block
	for _, group := range groups {
		b := &block{Family: matrixset.Family{N: len(group)}, job: j, word: []int{0}, lower: math.Inf(-1), upper: math.Inf(1), claimed: math.Inf(-1)}
		for _, a := range f.Matrices {
			var part []float64
			for _, row := range group {
				for _, col := range group {
					part = append(part, a[row*n+col])
				}
			}
			b.Matrices = append(b.Matrices, part)
		}
		if !slices.ContainsFunc(b.Matrices, func(a []float64) bool { return !slices.Equal(a, b.Matrices[0]) }) {
			b.Matrices = b.Matrices[:1]
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// Radius narrows the bounds in rounds of growing effort. Beside an error it returns those it has.
func (j *Job) Radius(ctx context.Context, f matrixset.Family) (Bounds, error) {
	blocks := j.split(f)
	best := func() *block {
		return slices.MaxFunc(blocks, func(a, b *block) int { return cmp.Compare(a.lower, b.lower) })
	}
	bounds := func() Bounds {
		b := Bounds{Lower: math.Exp2(best().lower), Word: best().word}
		for _, other := range blocks {
			b.Upper = max(b.Upper, math.Exp2(other.upper), b.Lower)
		}
		return b
	}
	for round := 0; ; round++ {
		for _, b := range blocks {
			if err := b.improve(ctx, round, best().lower); err != nil {
				return bounds(), err
			}
		}
		now := bounds()
		if j.Progress != nil {
			j.Progress(now)
		}
		switch {
		case math.IsInf(now.Lower, 1):
			return now, errs.Numerical("the radius is beyond the range of float64")
		case now.Upper <= now.Lower*(1+j.Gap) || now.Closed():
			return now, nil
		case j.Products+j.LPs >= j.MaxWork:
			return now, errs.Limit("the gap is still open after Options.MaxNodes = %d products and LPs", j.MaxWork)
		case len(f.Matrices) == 1:
			return now, errs.Numerical("the spectral radius is between %g and %g", now.Lower, now.Upper)
		case round == lastRound:
			return now, errs.Limit("the gap is still open with as many products and vertices as Options.MaxOutput allows")
		}
	}
}

// lastRound ends a search whose rounds can no longer grow.
const lastRound = 12

// improve gives the block a round, unless it is known not to exceed the given lower bound by the gap.
func (b *block) improve(ctx context.Context, round int, floor float64) (err error) {
	j := b.job
	settled := func(gap float64) bool { return b.upper <= max(floor, b.lower)+math.Log2(1+max(gap, 10*tol.Closure)) }
	if settled(j.Gap) {
		return nil
	}
	if len(b.Matrices) == 1 {
		unit, scale := b.Balance()
		b.lower, b.upper, err = enclose(ctx, b.InUnits(unit, scale), b.word, j.Gap)
		b.lower, b.upper = b.lower+float64(scale), b.upper+float64(scale)
		return err
	}
	if b.norm == nil {
		if b.norm, err = matrixset.NewNorm(ctx, b.Family); err != nil {
			return err
		}
		b.upper = weightedSums(b.InUnits(b.norm.Unit, b.norm.Scale)) + float64(b.norm.Scale)
	}
	if round == 1 && b.N <= 12 {
		if err := b.refit(ctx); err != nil {
			return err
		}
	}
	if err := b.search(ctx, min(16<<(2*round), j.MaxHeld/len(b.Matrices)+1), 24<<round, floor); err != nil {
		return err
	}
	if round == 0 && math.IsInf(b.lower, -1) && nilpotent(ctx, b.Family) {
		b.upper = b.lower
	}
	// The exact value is worth one small attempt even if the gap is closed.
	vertices := min(128<<round, j.MaxHeld)
	for _, slack := range []float64{0, j.Gap * 0.99} {
		if settled(slack) || round > 0 && settled(j.Gap) || math.IsInf(b.lower, -1) || j.Products+j.LPs >= j.MaxWork {
			break
		}
		upper, err := b.closePolytope(ctx, slack, vertices+2*b.N)
		if b.upper = min(b.upper, upper); err != nil || j.Gap < 100*tol.Closure {
			return err
		}
	}
	return nil
}

// refit changes to the limit of the norm's iteration, if the matrices are smaller in it and it is well conditioned.
func (b *block) refit(ctx context.Context) error {
	norms, bounds := [2]*matrixset.Norm{b.norm, matrixset.NewLimitNorm(b.Family)}, [2]float64{}
	for k, norm := range norms {
		top, _, err := matrixset.NewBeam(norm.Family, matrixset.Identity(b.N), 2, 1).Step(ctx, len(b.Matrices), math.Inf(-1))
		if err != nil {
			return err
		}
		bounds[k] = top
	}
	if bounds[1] < bounds[0] && norms[1].Error < max(norms[0].Error, tol.Closure) {
		b.norm = norms[1]
	}
	return nil
}

// widen turns an upper bound for the matrices of the norm into one for the block. It allows for the rounding
// in them, which counts for more the smaller the radius is beside the entries.
func (b *block) widen(upper float64) float64 {
	upper = max(upper, -40)
	return upper + float64(b.norm.Scale) + math.Log2(1+b.norm.Error*math.Exp2(-2*min(upper, 0)))
}

// search is the branch and bound of Gripenberg (1996), with a cap on its width. Every long product splits into
// pieces that were let go or are still held, so the greatest rate among those is an upper bound.
func (b *block) search(ctx context.Context, width, length int, floor float64) error {
	j, n, m := b.job, b.N, len(b.Matrices)
	beam := matrixset.NewBeam(b.norm.Family, matrixset.Identity(n), 2, j.Workers)
	balanced, scale := b.InUnits(b.norm.Unit, b.norm.Scale), float64(b.norm.Scale)
	var history [][]int
	lost, held := math.Inf(-1), 0
	for k := 1.0; len(history) < length && len(beam.Products) > 0 && held < 16*j.MaxHeld && (k == 1 || j.Products+j.LPs < j.MaxWork); k++ {
		j.Products += len(beam.Products) / (n * n) * m
		// Short products are held even within the gap, so that the best of them is found.
		enough := max(floor, b.lower) - scale + math.Log2(1+0.99*j.Gap)
		if k <= 12 {
			enough = math.Inf(-1)
		}
		kept, dropped, err := beam.Step(ctx, width, k*enough)
		if err != nil {
			return err
		}
		history, held, lost = append(history, beam.Origins), held+len(beam.Origins), max(lost, dropped/k)
		b.upper = min(b.upper, b.widen(max(lost, kept/k)))
		for _, i := range matrixset.Largest(beam.Scores, 8+width/16) {
			if err := ctx.Err(); err != nil {
				return err
			}
			if (math.Log2(beam.Scores[i])+float64(beam.Scale))/k+scale <= b.claimed {
				continue
			}
			rate := (math.Log2(estimate(beam.Products[i*n*n:(i+1)*n*n], n))+float64(beam.Scale))/k + scale
			if rate <= b.claimed+tol.Closure {
				continue
			}
			b.claimed = rate
			word := make([]int, 0, len(history))
			for level, at := len(history)-1, i; level >= 0; level-- {
				word, at = append(word, history[level][at]%m), history[level][at]/m
			}
			word = shortest(word)
			lower, _, err := enclose(ctx, balanced, word, j.Gap)
			if err != nil {
				return err
			}
			if lower+scale > b.lower {
				b.lower, b.word = lower+scale, word
			}
		}
	}
	return nil
}

// shortest returns the word of which the given one is a power, in its least rotation.
func shortest(word []int) []int {
	twice := slices.Concat(word, word)
	least := word
	for shift := 1; shift < len(word); shift++ {
		switch rotated := twice[shift : shift+len(word)]; {
		case slices.Equal(rotated, word):
			return slices.Clone(least[:shift])
		case slices.Compare(rotated, least) < 0:
			least = rotated
		}
	}
	return slices.Clone(least)
}
