package mpqp

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/residue"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// A product such as G'G is singular only until it is rounded. Taken literally it then has
// tiny eigenvalues of either sign, and G'r is no longer in its range. This file restores
// the rank: it eliminates the pivots that stand clear of rounding, and subtracts from the
// data what is left over. A matrix that is exactly singular stays as it is.

// clearRank is the least share of its diagonal entry that a pivot of H must keep for floats
// to tell curvature from none. It is the square root of the rounding error, so that four
// digits separate such a pivot from what a region's tableau calls zero.
const clearRank = 1e-8

// remainder says which entries of [H G] rounding has kept from a matrix of lower rank,
// where H is square and semidefinite but for rounding.
type remainder struct {
	data   input.Matrix // [H G]
	pivots []int
	// rest is data once the pivots are eliminated, and noise marks its entries that should be zero.
	rest  input.Matrix
	noise []bool
}

// eliminate pivots on the diagonal of data, each time on the entry that has kept the greatest
// share of its value, while that exceeds floor. This is the rule of spd.Root.
func eliminate(data input.Matrix, floor float64) *remainder {
	r := &remainder{data: data, rest: data, noise: make([]bool, len(data.Data))}
	r.rest.Data = slices.Clone(data.Data)
	// size has, for each entry of rest, the sum of the magnitudes of its terms.
	size, least := input.NewMatrix(data.Rows, data.Cols), 1.0
	for k, a := range data.Data {
		size.Data[k] = math.Abs(a)
	}
	for {
		pivot, share := -1, floor
		for i := range data.Rows {
			if d := data.At(i, i); d > 0 && r.rest.At(i, i) > share*d && !slices.Contains(r.pivots, i) {
				pivot, share = i, r.rest.At(i, i)/d
			}
		}
		if pivot < 0 {
			break
		}
		r.pivots, least = append(r.pivots, pivot), min(least, share)
		for _, i := range r.others() {
			multiple := r.rest.At(i, pivot) / r.rest.At(pivot, pivot)
			for j, a := range r.rest.Row(pivot) {
				r.rest.Row(i)[j] -= multiple * a
				size.Row(i)[j] += math.Abs(multiple) * size.At(pivot, j)
			}
		}
	}
	// A small pivot has lost digits, and passes that on to the multiples.
	zero := min(tol.Region+tol.Rounding/least, tol.Default)
	for _, i := range r.others() {
		for j, a := range r.rest.Row(i) {
			r.noise[i*data.Cols+j] = !slices.Contains(r.pivots, j) && (j < data.Rows || math.Abs(a) <= zero*size.At(i, j))
		}
	}
	return r
}

// others returns the rows that are not pivots.
func (r *remainder) others() []int {
	return slices.DeleteFunc(span(0, r.data.Rows), func(i int) bool { return slices.Contains(r.pivots, i) })
}

// rounded returns the data less its noise. Entries that are right to their last digits stay.
func (r *remainder) rounded() input.Matrix {
	m := r.data
	m.Data = slices.Clone(m.Data)
	for k, a := range r.rest.Data {
		if r.noise[k] && math.Abs(a) > tol.Noise*math.Abs(m.Data[k]) {
			m.Data[k] -= a
		}
	}
	return m
}

// exact returns the data, as read gives it, less its noise. If ctx ends, it has the noise still.
func (r *remainder) exact(ctx context.Context, read func([]float64) []*big.Rat) [][]*big.Rat {
	n := r.data.Rows
	data, rest := make([][]*big.Rat, n), make([][]*big.Rat, n)
	for i := range n {
		data[i] = read(r.data.Row(i))
		rest[i] = slices.Clone(data[i])
	}
	for p, pivot := range r.pivots {
		for i, row := range rest {
			if ctx.Err() != nil {
				return data
			}
			if row[pivot].Sign() == 0 || rest[pivot][pivot].Sign() == 0 || slices.Contains(r.pivots[:p+1], i) {
				continue
			}
			multiple := new(big.Rat).Quo(row[pivot], rest[pivot][pivot])
			for j, a := range rest[pivot] {
				if a.Sign() != 0 {
					term := new(big.Rat).Mul(multiple, a)
					row[j] = term.Sub(row[j], term)
				}
			}
		}
	}
	for i, row := range rest {
		for j, a := range row {
			if r.noise[i*r.data.Cols+j] {
				data[i][j] = new(big.Rat).Sub(data[i][j], a)
			}
		}
	}
	return data
}

// ExactWeight returns a weight that spd.Read has accepted, as read gives it, and changed
// within its rounding so that it is exactly semidefinite and has the rank that spd.Read found.
func ExactWeight(w input.Matrix, read func([]float64) []*big.Rat) [][]*big.Rat {
	return eliminate(w, tol.WeightRank).exact(context.Background(), read)
}

// RestoreRank marks p as Semidefinite, and takes the rounding errors out of the rank of its
// Form's block for y. What is only rounding away from that block's range, of C and of the
// block for y and θ, is moved into it. It is for a Program that has no ExactForm.
func (p *Program) RestoreRank() {
	n, width := len(p.C), p.Form.Cols
	data := input.NewMatrix(n, width+1)
	for i, c := range p.C {
		copy(data.Row(i), p.Form.Row(i))
		data.Row(i)[width] = c
	}
	p.Semidefinite, p.remainder = true, eliminate(data, tol.WeightRank)
	rounded := p.remainder.rounded()
	for i := range p.C {
		p.C[i] = rounded.At(i, width)
		for j := i; j < width; j++ {
			p.Form.Row(i)[j], p.Form.Row(j)[i] = rounded.At(i, j), rounded.At(i, j)
		}
	}
}

// exactCost returns Form and C without rounding.
func (p *Program) exactCost(ctx context.Context, read func([]float64) []*big.Rat) (form [][]*big.Rat, c []*big.Rat) {
	if p.ExactForm != nil {
		form = p.ExactForm(ctx, read)
	}
	form, c = partition.CompleteRows(form, p.Form, read), read(p.C)
	if p.remainder != nil {
		for i, row := range p.remainder.exact(ctx, read) {
			form[i], c[i] = row[:len(form)], row[len(form)]
			for j := len(c); j < len(form); j++ {
				form[j][i] = row[j]
			}
		}
	}
	return form, c
}

// hidesCurvature reports whether the block for y of a Semidefinite program has eigenvalues
// that floats would take for zero.
func (f *frame) hidesCurvature() bool {
	if !f.Semidefinite {
		return false
	}
	block := input.NewMatrix(f.n, f.n)
	for i := range f.n {
		copy(block.Row(i), f.Form.Row(i))
	}
	rank := len(eliminate(block, clearRank).pivots)
	switch {
	case rank == f.n:
		return false
	case f.remainder != nil:
		return rank < len(f.remainder.pivots)
	}
	var t residue.Tableau
	t.Shape(f.n, f.n)
	for i, function := range f.rationals()[f.m:][:f.n] {
		for j, a := range function[:f.n] {
			t.Column(j)[i], _ = residue.Of(a)
		}
	}
	// In a semidefinite matrix, a zero on the diagonal has only zeros beside it.
	for i := range f.n {
		if t.Pivot(i, i) {
			rank--
		}
	}
	return rank < 0
}
