package lp

import (
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/sparse"
)

// Engine selects how the simplex method stores its work. Both give the same
// optimal value.
type Engine int

// The engines.
const (
	// AutoEngine chooses by the shape and the nonzeros of A, when a problem is set.
	AutoEngine Engine = iota
	// DenseEngine keeps a rows×columns tableau, of at most 2²⁵ entries.
	DenseEngine
	// SparseEngine keeps the nonzeros of A and the sparse factors of a basis.
	SparseEngine
)

// choose resolves AutoEngine for p, whose shape has been checked.
func (e Engine) choose(p *Problem, rows, cols int) Engine {
	if e != AutoEngine {
		return e
	}
	entries := float64(max(rows, 1)) * float64(cols)
	if entries <= 1<<12 {
		return DenseEngine
	}
	if entries > input.MaxEntries || rows == 0 {
		return SparseEngine
	}
	list, _ := sparse.Lister(p.A)
	switch {
	case list == nil && (cols <= 256 || entries <= 1<<16):
		return DenseEngine
	case cols > 4*rows:
		return SparseEngine // a tableau's ratio test flips no bounds
	}
	count := 0.0
	if list != nil {
		count = countNonzeros(list)
	} else {
		for i := 0; i < rows && count < sparseShare*entries; i++ {
			for j := range cols {
				if p.A.At(i, j) != 0 {
					count++
				}
			}
		}
	}
	if count < sparseShare*entries {
		return SparseEngine
	}
	return DenseEngine
}

// sparseShare is the share of nonzeros under which the sparse engine is faster.
const sparseShare = 0.15
