package invariant

import (
	"context"
	"errors"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/sdp"
)

// Caps on the size of a semidefinite program.
const (
	maxVariables = 1500
	maxEntries   = 1 << 21
)

// A program is an SDP whose variables, from first on, are the lower triangles of a shape for each word.
type program struct {
	sdp.Problem
	*Ellipsoids
	words, first int
}

func (p *program) triangle() int { return p.N * (p.N + 1) / 2 }

func (p *program) variables() int { return p.first + p.words*p.triangle() }

// checkSize rejects a program that is too large, with or without variable shapes, and with
// the given number of blocks that hold a point in an ellipsoid.
func (p *program) checkSize(shapes bool, landings float64) error {
	triangle := float64(p.triangle())
	entries := landings * (3*triangle + 16)
	if shapes {
		entries += float64(p.words*len(p.Matrices)) * triangle * triangle
	}
	if entries > maxEntries || shapes && p.variables() > maxVariables {
		return errs.Limit("the semidefinite program has more than %d variables or %d entries", maxVariables, maxEntries)
	}
	return nil
}

// entries calls visit with the variable of each entry (i, j) of a word's shape, for j ≤ i.
func (p *program) entries(word int, visit func(variable, i, j int)) {
	variable := p.first + word*p.triangle()
	for i := range p.N {
		for j := range i + 1 {
			visit(variable, i, j)
			variable++
		}
	}
}

func (p *program) eachEntry(visit func(word, variable, i, j int)) {
	for word := range p.words {
		p.entries(word, func(variable, i, j int) { visit(word, variable, i, j) })
	}
}

// addShape adds a word's shape to the top left of a block.
func (p *program) addShape(block, word int) {
	p.entries(word, func(variable, i, j int) { p.Add(variable, block, i, j, 1) })
}

// addInvariance adds a block Q − G·Q·G' for each word and mode.
func (p *program) addInvariance() {
	n := p.N
	for target := range p.words {
		for mode, g := range p.Matrices {
			block, source := p.AddBlock(n), p.source(target, mode, p.words)
			if source != target {
				p.addShape(block, target)
			}
			p.entries(source, func(variable, i, j int) {
				for row := range n {
					for col := range row + 1 {
						value := -g[row*n+i] * g[col*n+j]
						if i != j {
							value -= g[row*n+j] * g[col*n+i]
						}
						if source == target && row == i && col == j {
							value++
						}
						p.Add(variable, block, row, col, value)
					}
				}
			})
		}
	}
}

func (p *program) shapesOf(x []float64) [][]float64 {
	shapes := make([][]float64, p.words)
	for word := range shapes {
		shapes[word] = make([]float64, p.N*p.N)
	}
	p.eachEntry(func(word, variable, i, j int) {
		shapes[word][i*p.N+j], shapes[word][j*p.N+i] = x[variable], x[variable]
	})
	return shapes
}

// solve returns the variables, also beside ErrNumerical, since every caller checks them.
func (p *program) solve(ctx context.Context) ([]float64, error) {
	p.job.SDPs++
	r, err := sdp.Solve(ctx, &p.Problem)
	switch {
	case errors.Is(err, errs.ErrInvalid), errors.Is(err, errs.ErrInfeasible):
		// The program is built to be well formed and to have a point.
		return nil, errs.Numerical("the semidefinite program is too badly scaled")
	case err != nil && !errors.Is(err, errs.ErrNumerical):
		return nil, err
	}
	return r.X, err
}
