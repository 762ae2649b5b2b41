package matrixset

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Norm is the vector norm |Root·x| in balanced units, in which the matrices stretch all
// directions about equally. It makes bounds on products independent of the coordinates.
// Any such norm gives valid bounds; a good one gives tight ones.
type Norm struct {
	// Family holds Root·A·Root⁻¹ for each matrix A, in the units, divided by 2^Scale.
	Family
	Unit          []int
	Scale         int
	Root, Inverse []float64
	// Error bounds the relative change that rounding has made to the norms of the matrices.
	Error float64
}

// NewNorm returns the norm of Forms, for any product of the matrices.
func NewNorm(ctx context.Context, f Family) (*Norm, error) {
	n, m := f.N, &Norm{}
	m.Unit, m.Scale = f.Balance()
	m.Family = f.InUnits(m.Unit, m.Scale)
	form, err := Forms(ctx, m.Family, Free(len(f.Matrices)))
	if err != nil {
		return nil, err
	}
	m.Root, m.Inverse = Root(form, n)
	work := make([]float64, n*n)
	for _, a := range m.Matrices {
		spd.Mul(work, m.Root, a, n, n, n)
		spd.Mul(a, work, m.Inverse, n, n, n)
	}
	m.Error = tol.Noise * floats.Norm(m.Root, 2) * floats.Norm(m.Inverse, 2)
	return m, nil
}
