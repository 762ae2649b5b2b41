package sparseqp

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// maxVertices caps the work of enumerating cells.
const maxVertices = 2e8

// Distance is the squared distance from Slope·β + Offset to the vectors with at most
// Budget nonzeros, as a function of β (Gao 2009, §5.4.1). It is the sum of squares of
// the smallest entries, so it is quadratic wherever those stay the same.
type Distance struct {
	Slope  input.Matrix
	Offset []float64
	Budget int // below the number of entries
}

// Piece is the function Aβ² + Bβ + C from β = From to the start of the next piece.
type Piece struct {
	From, A, B, C float64
	// Zero lists the entries that the nearest sparse vector lacks.
	Zero []int
}

// Pieces returns the function for a scalar β (Corollary 5.14). The smallest entries
// can change only where two have equal magnitude.
func (d *Distance) Pieces(ctx context.Context) ([]Piece, error) {
	n, slope := len(d.Offset), d.Slope.Data
	var breaks []float64
	for i := range n {
		for j := range i {
			for _, sign := range []float64{1, -1} {
				if at := -(d.Offset[i] + sign*d.Offset[j]) / (slope[i] + sign*slope[j]); input.Finite(at) {
					breaks = append(breaks, at)
				}
			}
		}
	}
	slices.Sort(breaks)
	breaks = slices.Concat([]float64{math.Inf(-1)}, slices.Compact(breaks), []float64{math.Inf(1)})
	var pieces []Piece
	order, size, kept := upTo(n), make([]float64, n), n-d.Budget
	for k, from := range breaks[:len(breaks)-1] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		at := from/2 + breaks[k+1]/2
		switch {
		case len(breaks) == 2:
			at = 0
		case k == 0:
			at = breaks[1] - 1 - math.Abs(breaks[1])
		case k == len(breaks)-2:
			at = from + 1 + math.Abs(from)
		}
		for i := range size {
			size[i] = math.Abs(slope[i]*at + d.Offset[i])
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(size[i], size[j]) })
		if k > 0 && !slices.ContainsFunc(order[kept:], func(i int) bool {
			_, found := slices.BinarySearch(pieces[len(pieces)-1].Zero, i)
			return found
		}) {
			continue
		}
		p := Piece{From: from, Zero: slices.Sorted(slices.Values(order[:kept]))}
		for _, i := range p.Zero {
			p.A, p.B, p.C = p.A+slope[i]*slope[i], p.B+2*slope[i]*d.Offset[i], p.C+d.Offset[i]*d.Offset[i]
		}
		pieces = append(pieces, p)
	}
	return pieces, nil
}

// Cells calls visit, perhaps more than once, with the smallest entries of each cell
// (Theorem 5.13). With τ as the magnitude that separates them from the rest, a cell is
// one of the arrangement of the planes entry = ±τ over (β, τ), and is found from its
// vertices. A slight fixed perturbation puts the planes in general position.
func (d *Distance) Cells(ctx context.Context, visit func(zero []int)) error {
	n, k := len(d.Offset), d.Slope.Cols
	kept := n - d.Budget
	if count := combin.GeneralizedBinomial(float64(n), float64(kept)); kept <= k || d.Budget <= k {
		if count > maxVertices {
			return errs.Limit("the distance function has about %.0e cells", count)
		}
		for all, zero := combin.NewCombinationGenerator(n, kept), make([]int, kept); all.Next() && ctx.Err() == nil; {
			visit(all.Combination(zero))
		}
		return ctx.Err()
	}
	if count := combin.GeneralizedBinomial(float64(n), float64(k+1)) * math.Exp2(float64(k)); count > maxVertices {
		return errs.Limit("the distance function's cells have about %.0e vertices", count)
	}
	rng, rows := rand.New(rand.NewPCG(1, 1)), input.NewMatrix(n, k+1)
	scale := cmp.Or(math.Sqrt(spd.Dot(d.Offset, d.Offset)), 1)
	for i := range n {
		copy(rows.Row(i), d.Slope.Row(i))
		rows.Row(i)[k] = d.Offset[i] / scale
		for j := range k + 1 {
			rows.Row(i)[j] += tol.QPDependent * rng.NormFloat64()
		}
	}
	a, b, tied := mat.NewDense(k+1, k+1, nil), mat.NewVecDense(k+1, nil), make([]int, k+1)
	var lu mat.LU
	var vertex mat.VecDense
	var zero []int
	for all := combin.NewCombinationGenerator(n, k+1); all.Next() && ctx.Err() == nil; {
		all.Combination(tied)
		for signs := range 1 << k { // The last sign only decides that of τ.
			for r, i := range tied {
				a.SetRow(r, rows.Row(i))
				a.Set(r, k, float64(1-2*(signs>>r&1)))
				b.SetVec(r, -rows.At(i, k))
			}
			lu.Factorize(a)
			if _ = lu.SolveVecTo(&vertex, false, b); vertex.IsEmpty() {
				continue
			}
			beta, tau := vertex.RawVector().Data[:k], math.Abs(vertex.AtVec(k))
			zero = zero[:0]
			for i := range n {
				if math.Abs(spd.Dot(beta, rows.Row(i))+rows.At(i, k)) < tau && !slices.Contains(tied, i) {
					zero = append(zero, i)
				}
			}
			if missing := kept - len(zero); missing >= 0 && missing <= k+1 {
				for _, some := range combin.Combinations(k+1, missing) {
					for r, i := range some {
						some[r] = tied[i]
					}
					visit(append(zero, some...))
				}
			}
		}
	}
	return ctx.Err()
}

// Ellipsoid is the bound of §5.2.3 that keeps the k least eigenvalues of D and lowers
// the others to the next: the least λ·dis(β) + Σ ι_i·β_i² (Theorem 5.10). Constraint (5.35)
// holds at that minimum by itself. A budget of blocks is relaxed to one of their variables.
func (r *Root) Ellipsoid(ctx context.Context, k int) (float64, error) {
	x := r.center()
	n := len(x)
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(n, r.original.D), true) {
		return 0, errs.Numerical("the eigenvalues of D did not converge")
	}
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	k = min(k, n-1)
	for i, noise := 0, tol.Noise*values[n-1]; i < n; i++ {
		values[i] -= noise
	}
	if values[0] <= 0 {
		return r.nd.continuous, nil
	}
	for k > 0 && values[k]-values[k-1] <= tol.WeightRank*values[k] {
		k--
	}
	d := &Distance{input.NewMatrix(n, k), x, r.budget * r.p.BlockSize}
	for i := range n {
		copy(d.Slope.Row(i), vectors.RawRowView(i))
	}
	// Any set of zeros gives a convex quadratic above the function, so each can be
	// minimised over all β, and the least of those minima is the function's.
	least, a, beta := math.Inf(1), make([]float64, k*k+k), make([]float64, k)
	weight := func(j int) float64 { return values[j] / (values[k] - values[j]) }
	visit := func(zero []int) {
		clear(a)
		clear(beta)
		for j := range k {
			a[j*k+j] = weight(j)
			for _, i := range zero {
				beta[j] -= d.Slope.At(i, j) * x[i]
				for l := j; l < k; l++ {
					a[j*k+l] += d.Slope.At(i, j) * d.Slope.At(i, l)
				}
			}
		}
		sum := 0.0
		if spd.Cholesky(a, k, 0, a[k*k:]) {
			spd.Solve(a, beta)
			for j, b := range beta {
				sum += weight(j) * b * b
			}
			for _, i := range zero {
				y := x[i] + spd.Dot(beta, d.Slope.Row(i))
				sum += y * y
			}
		}
		least = min(least, sum)
	}
	var err error
	switch k {
	case 0:
		order := upTo(n)
		slices.SortFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(x[i]), math.Abs(x[j])) })
		visit(order[:n-d.Budget])
	case 1:
		var pieces []Piece
		pieces, err = d.Pieces(ctx)
		for _, p := range pieces {
			visit(p.Zero)
		}
	default:
		err = d.Cells(ctx, visit)
	}
	return r.nd.continuous + values[k]*least/2, err
}
