package switched

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// MortalResult is the outcome of [Mortal].
type MortalResult struct {
	// Mortal says that some product of the given length is zero.
	Mortal bool
	// Sequence is then a shortest such product, first step first. It stays zero however it is continued.
	Sequence []int
	Stats
}

// Mortal decides whether the zero matrix is a product of the given number of nonnegative matrices.
//
// A product is zero if it takes the vector of ones to zero (Wu and He 2020, §1). That depends only on which entries
// are positive, so the search runs on those patterns, without rounding, and passes over any that
// contains one seen before. The problem is NP-complete.
func Mortal(ctx context.Context, matrices []mat.Matrix, steps int, o *Options) (*MortalResult, error) {
	s, err := o.settings(ctx)
	if err = cmp.Or(err, input.Count("steps", steps)); err != nil {
		return nil, err
	}
	f, err := matrixset.Read("matrices", matrices)
	if err != nil {
		return nil, err
	}
	columns, err := columnPatterns(f)
	if err != nil {
		return nil, err
	}
	type node struct {
		pattern
		parent, mode, step int
	}
	ones := newPattern(f.N)
	for i := range f.N {
		ones.set(i)
	}
	most, r := cmp.Or(s.MaxOutput, outputBytes/(16*len(ones)+128)), &MortalResult{}
	nodes := []node{{pattern: ones}}
	for at := 0; at < len(nodes) && nodes[at].step < steps; at++ {
		for mode := range columns {
			switch r.Nodes++; {
			case ctx.Err() != nil:
				return r, ctx.Err()
			case s.MaxNodes > 0 && r.Nodes > s.MaxNodes:
				return r, errs.Limit("more than Options.MaxNodes = %d nodes", s.MaxNodes)
			case len(nodes) > most:
				return r, errs.Limit("more than Options.MaxOutput = %d patterns", most)
			case s.Progress != nil && r.Nodes%1024 == 0:
				s.Progress(Progress{Stats: r.Stats})
			}
			next := node{nodes[at].image(columns[mode]), at, mode, nodes[at].step + 1}
			if slices.Max(next.pattern) == 0 {
				for r.Mortal = true; next.step > 0; next = nodes[next.parent] {
					r.Sequence = append(r.Sequence, next.mode)
				}
				slices.Reverse(r.Sequence)
				return r, nil
			}
			if !slices.ContainsFunc(nodes, func(seen node) bool { return next.contains(seen.pattern) }) {
				nodes = append(nodes, next)
			}
		}
	}
	return r, nil
}

// A pattern has a bit for each positive entry of a vector.
type pattern []uint64

func newPattern(n int) pattern { return make(pattern, (n+63)/64) }

func (p pattern) set(i int) { p[i/64] |= 1 << (i % 64) }

func (p pattern) contains(q pattern) bool {
	for k, bits := range q {
		if bits&^p[k] != 0 {
			return false
		}
	}
	return true
}

// image multiplies p by the matrix with the given columns.
func (p pattern) image(columns []pattern) pattern {
	image := make(pattern, len(p))
	for j, column := range columns {
		if p[j/64]>>(j%64)&1 != 0 {
			for k, bits := range column {
				image[k] |= bits
			}
		}
	}
	return image
}

func columnPatterns(f matrixset.Family) ([][]pattern, error) {
	columns := make([][]pattern, len(f.Matrices))
	for mode, a := range f.Matrices {
		for j := range f.N {
			column := newPattern(f.N)
			for i := range f.N {
				if x := a[i*f.N+j]; x < 0 {
					return nil, errs.Invalid("matrices[%d][%d,%d] is %v, want at least 0", mode, i, j, x)
				} else if x > 0 {
					column.set(i)
				}
			}
			columns[mode] = append(columns[mode], column)
		}
	}
	return columns, nil
}
