package jsr

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// search is the branch and bound of Gripenberg (1996), with a cap on its width. Every long product splits into
// pieces that were let go or are still held, so the greatest k-th root of a norm among those is an upper bound.
func (b *block) search(ctx context.Context, width, length int) error {
	n, m := b.N, len(b.Matrices)
	beam := matrixset.NewBeam(b.fitted.Family, matrixset.Identity(n), 2, b.Workers)
	// The beam extends a path at its start. ends holds the first and the last node of each member.
	var history [][]int
	var ends [][2]int
	beam.Allows = func(member, edge int) bool { return ends == nil || b.To[edge] == ends[member][0] }
	lost, held, aim := math.Inf(-1), 0, b.gap()/4
	for k := 1.0; len(history) < length && len(beam.Products) > 0 && held < 16*b.MaxHeld && (k == 1 || !b.spent()); k++ {
		b.Products += len(beam.Products) / (n * n) * m / b.Nodes
		// Short products are held even if they are within the aim, so that the best of them is found.
		enough := b.floor() - b.scale + min(aim, b.gap()/2)
		if k <= 12 {
			enough = math.Inf(-1)
		}
		kept, dropped, err := beam.Step(ctx, width, k*enough)
		if err != nil {
			return err
		}
		next := make([][2]int, len(beam.Origins))
		for i, origin := range beam.Origins {
			if next[i] = [2]int{b.From[origin%m], b.To[origin%m]}; ends != nil {
				next[i][1] = ends[origin/m][1]
			}
		}
		history, ends, held, lost = append(history, beam.Origins), next, held+len(beam.Origins), max(lost, dropped/k)
		b.upper = min(b.upper, b.fitted.widen(max(lost, kept/k))+b.scale)
		if err := b.nominateFrom(ctx, beam, history, ends, 8+width/16); err != nil {
			return err
		}
	}
	return nil
}

// nominateFrom nominates the given number of the beam's cycles, those of greatest norm.
func (b *block) nominateFrom(ctx context.Context, beam *matrixset.Beam, history [][]int, ends [][2]int, count int) error {
	n, m, k := b.N, len(b.Matrices), len(history)
	scores, power, work := slices.Clone(beam.Scores), make([]float64, n*n), make([]float64, 2*n*n)
	for i, e := range ends {
		if e[0] != e[1] {
			scores[i] = 0
		}
	}
	for _, i := range matrixset.Largest(scores, count) {
		if err := ctx.Err(); err != nil {
			return err
		}
		w := beam.Products[i*n*n : (i+1)*n*n]
		norm := floats.Norm(w, 2)
		least := float64(k)*(b.claimed-tie-b.scale) - float64(beam.Scale) - math.Log2(norm)
		if scores[i] == 0 || !(norm > 0x1p-500) || !mayReach(floats.ScaleTo(power, 1/norm, w), n, least, work) {
			continue
		}
		word := make([]int, 0, k)
		for level, at := k-1, i; level >= 0; level-- {
			word, at = append(word, history[level][at]%m), history[level][at]/m
		}
		if period(word) < k {
			continue
		}
		if err := b.nominate(ctx, word, b.rateOf(w, float64(beam.Scale), k)); err != nil {
			return err
		}
	}
	return nil
}

// A runner is a state at a node.
type runner struct {
	x    []float64
	node int
	// origin is its parent's place among the runners of the last step, times the number of edges, plus its edge.
	origin int
}

// run takes the runners a step on under the given matrices, and keeps the longest, at most width. Of those at one
// node whose directions agree to within 1/grain it keeps only the longest: they share their future.
func (b *block) run(f matrixset.Family, runners []runner, width int, grain float64) []runner {
	n := b.N
	var next []runner
	var lengths, space []float64
	places := make(map[uint64]int, 2*len(runners))
	for i, r := range runners {
		for _, e := range b.leaving[r.node] {
			if len(space) == 0 {
				space = make([]float64, n*len(runners))
			}
			y := space[:n:n]
			spd.Mul(y, f.Matrices[e], r.x, n, n, 1)
			length := math.Sqrt(spd.Dot(y, y))
			if !(length > 0 && length <= math.MaxFloat64) {
				continue
			}
			// x and −x have the same future.
			key, scale := uint64(b.To[e]), math.Copysign(grain/length, floats.Sum(y))
			for _, v := range y {
				key = (key ^ key>>29 + uint64(int64(math.Round(v*scale)))) * 0x9e3779b97f4a7c15
			}
			child := runner{y, b.To[e], i*len(b.edges) + e}
			if at, seen := places[key]; !seen {
				places[key], next, lengths, space = len(next), append(next, child), append(lengths, length), space[n:]
			} else if length > lengths[at] {
				next[at], lengths[at], space = child, length, space[n:]
			}
		}
	}
	b.Products += 1 + len(runners)*len(b.edges)/(b.Nodes*min(n, 4)) // a few states cost as much as a product
	kept := make([]runner, 0, min(width, len(next)))
	for _, i := range matrixset.Largest(lengths, width) {
		kept = append(kept, next[i])
	}
	return kept
}

// scout looks for long leaders, which search misses: its beam fills with products that differ only in their
// oldest factors. It follows states, merges those of one direction, and mines the path of the state that grows most.
// This is dynamic programming over directions, so the path settles into the best cycle that the grain can resolve.
func (b *block) scout(ctx context.Context, round int) error {
	if round == 0 && b.Nodes == 1 {
		return nil
	}
	n, m := b.N, len(b.edges)
	width, length := min(32<<round*b.Nodes, 1+b.MaxHeld*b.Nodes/m), min(64+32*round+4*b.Nodes, 1024)
	start := make([]float64, n)
	for j := range start {
		start[j] = math.Sin(float64(j + 1)) // in no special subspace
	}
	runners, history := []runner{{x: start}}, [][]int(nil)
	for len(history) < 2*length && !b.spent() {
		if err := ctx.Err(); err != nil {
			return err
		}
		next := b.run(b.fitted.Family, runners, width, 4*math.Exp2(float64(round)/2))
		if len(next) == 0 {
			break
		}
		origins, scale := make([]int, len(next)), 1/floats.Norm(next[0].x, 2)
		for i, r := range next {
			origins[i] = r.origin
			floats.Scale(scale, r.x)
		}
		runners, history = next, append(history, origins)
	}
	lengths := make([]float64, len(runners))
	for i, r := range runners {
		lengths[i] = floats.Norm(r.x, 2)
	}
	path := make([]int, len(history))
	for level, at := len(history)-1, floats.MaxIdx(lengths); level >= 0; level-- {
		path[level], at = history[level][at]%m, history[level][at]/m
	}
	// The path's two ends depend on the start and on the norm.
	return b.mine(ctx, path[len(path)/4:len(path)*3/4])
}
