// Package objective evaluates a quadratic cost at an optimiser.
//
// A region's optimal value is a quadratic function of the parameter, but its coefficients
// are of no use in a thin region: they grow as the square of the gain, and their terms
// cancel. The cost at the optimiser is as accurate as the optimiser, provided that the
// cost's own terms, which also cancel where weights differ by many decades, are added up
// with enough digits. So the matrix and all sums are in twice the precision of float64.
package objective

import (
	"math/big"
	"sync"

	"github.com/hedra-go/hedra/internal/twofold"
)

// Quadratic is Linear·y + ½x'·Form·x, where x is (y, θ). It is immutable.
type Quadratic struct {
	Linear []float64
	// Form returns the symmetric matrix, by rows.
	Form func() []twofold.Number
}

// New returns the cost with the given terms, which it keeps. If exact is not nil, it gives
// the form without rounding, and is called at the first use.
func New(linear, form []float64, exact func() [][]*big.Rat) *Quadratic {
	return &Quadratic{Linear: linear, Form: sync.OnceValue(func() (entries []twofold.Number) {
		if exact == nil {
			return twofold.Of(form)
		}
		for _, row := range exact() {
			for _, entry := range row {
				entries = append(entries, twofold.OfRat(entry))
			}
		}
		return entries
	})}
}

// At returns the cost at x.
func (q *Quadratic) At(x []twofold.Number) float64 {
	var sum twofold.Number
	form := q.Form()
	for i, v := range x {
		slope, _ := twofold.Dot(x, form[i*len(x):])
		if slope = slope.Scale(0.5); i < len(q.Linear) {
			slope = slope.Add(twofold.Number{Hi: q.Linear[i]})
		}
		sum = sum.Add(slope.Mul(v))
	}
	return sum.Hi
}

// Along returns the cost as ½θ'·hessian·θ + gradient·θ + offset, if y is the given affine
// functions of the dim parameters.
func (q *Quadratic) Along(law []float64, dim int) (hessian, gradient []float64, offset float64) {
	n, form := len(q.Linear), q.Form()
	// x is the sum of these columns, weighted by θ and 1.
	columns := make([]twofold.Number, (dim+2)*(n+dim))
	column := func(j int) []twofold.Number { return columns[j*(n+dim):][:n+dim] }
	hessian, gradient = make([]float64, dim*dim), make([]float64, dim)
	image := column(dim + 1)
	for j := range dim + 1 {
		for k := range n {
			column(j)[k].Hi = law[k*(dim+1)+j]
		}
		if j < dim {
			column(j)[n+j].Hi = 1
		}
		for i := range image {
			if image[i], _ = twofold.Dot(column(j), form[i*len(image):]); j == dim && i < n {
				image[i] = image[i].Add(twofold.Number{Hi: q.Linear[i]})
			}
		}
		for k := range min(j+1, dim) {
			if sum, _ := twofold.Dot(column(k), image); j == dim {
				gradient[k] = sum.Hi
			} else {
				hessian[j*dim+k], hessian[k*dim+j] = sum.Hi, sum.Hi
			}
		}
	}
	return hessian, gradient, q.At(column(dim))
}
