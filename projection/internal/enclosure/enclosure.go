// Package enclosure finds an invariant polytope with few facets around the sum S = W + AW + ... + Aˢ⁻¹W.
//
// That sum itself has millions of facets if A has four states and decays slowly, nearly all of them needless at the accuracy
// asked for. So this package grows the hull P of points of S, each the furthest along the normal of a facet of P, and
// stops early. Write h for a support function, and let AˢW lie in αW. Then h_S(Aᵀn) ≤ h_S(n) − (1 − α)·h_W(n), and so
// μP is invariant as soon as each normal n of P has
//
//	h_S(n) − h_P(n) ≤ (1 − α − 1/μ)·h_W(n).
//
// The factor on the right is the allowance. The test needs nothing but the facet at hand and one support of S.
package enclosure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/hull"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Sum is S, which must have the origin in its interior.
type Sum struct {
	// Vectors has, term after term, the same number of rows for each: the images of the points of W, or of its generators.
	Vectors input.Matrix
	PerTerm int
	// Zonotope says that the rows are generators.
	Zonotope bool
}

// These apply where S is round, and fits in the unit cube.
const (
	// joggle is how far each point is moved, so that floats can decide about points that share a facet of S.
	joggle = 1e-12
	// negligible is the depth up to which a plane is dropped as one that only the joggle has made.
	negligible = 1e-10
	// leastGap is the least that the allowance may come to. It leaves a tenth of itself to the two above, a few times over.
	leastGap = 1e-8
)

type growth struct {
	Sum
	// columns has the vectors in round coordinates, column by column. Those of x are x·toRound.
	columns, rates, weights []float64
	toRound                 mat.Dense
	hull                    hull.Stepwise
	points                  int
}

// Rows returns the rows a·x ≤ 1 of the facets of P, in two dimensions or more.
func Rows(job *standard.Job, s Sum, allowance float64) (input.Matrix, error) {
	g, dim := &growth{Sum: s}, s.Vectors.Cols
	if err := g.start(); err != nil {
		return input.Matrix{}, err
	}
	// The oldest simplices go first, which spreads the points evenly. A number may be waiting more than once.
	normals, x := map[int32][]float64{}, make([]float64, dim)
	for queue, round := g.first(), 0; len(queue) > 0; queue, round = queue[1:], round+1 {
		simplex := queue[0]
		if g.hull.Corners(simplex) == nil || normals[simplex] != nil {
			continue
		}
		if err := job.Check(g.hull.Size(), "simplices"); err != nil {
			return input.Matrix{}, err
		}
		if job.Facets = g.hull.Size(); round%1024 == 0 {
			job.Report()
		}
		inward, doubt := g.hull.Normal(simplex)
		if !(doubt < negligible) {
			inward = g.hull.TrueNormal(simplex)
		}
		length := floats.Norm(inward[1:], 2)
		normal, offset := floats.ScaleTo(make([]float64, dim), -1/length, inward[1:]), inward[0]/length
		whole, first := g.support(normal)
		if !(allowance*first >= leastGap) {
			return input.Matrix{}, errs.Numerical("epsilon is below the tolerance, at the size of W")
		}
		if whole-offset <= 0.9*allowance*first {
			floats.Scale(1/offset, normal)
			normals[simplex] = normal
			continue
		}
		fresh := g.hull.Extend(simplex, g.hull.Append(g.vector(g.point(x))))
		if fresh == nil {
			return input.Matrix{}, errs.Numerical("a point is beyond a simplex of the hull, and yet not outside it")
		}
		for _, made := range fresh {
			delete(normals, made)
			queue = append(queue, made)
		}
	}
	return g.rows(job, normals)
}

// start chooses the round coordinates, and makes the first simplex.
func (g *growth) start() error {
	count, dim := g.Vectors.Dims()
	var factors mat.QR
	var r, round mat.Dense
	factors.Factorize(g.Vectors)
	factors.RTo(&r)
	_ = g.toRound.Inverse(r.Slice(0, dim, 0, dim)) // units alone can make its condition look bad
	round.Mul(g.toRound.T(), g.Vectors.T())
	g.columns, g.rates, g.weights = round.RawMatrix().Data, make([]float64, count), make([]float64, count)
	var reach float64
	for j := range dim {
		reach = max(reach, floats.Norm(round.RawRowView(j), 1))
	}
	if !input.Finite(reach) {
		return errs.Numerical("the sum is too thin to tell from a flat one")
	}
	floats.Scale(1/reach, g.columns)
	g.toRound.Scale(1/reach, &g.toRound)
	points, err := standard.Span(dim, func(x, direction []float64) error {
		g.support(direction)
		g.point(x)
		return nil
	})
	var vectors []float64
	for _, x := range points {
		vectors = append(vectors, g.vector(x)...)
	}
	if err == nil {
		g.hull.Start(dim+1, vectors)
	}
	return err
}

// first returns the numbers of the first simplices.
func (g *growth) first() (numbers []int32) {
	for s := range g.Vectors.Cols + 1 {
		numbers = append(numbers, int32(s))
	}
	return numbers
}

// support returns the supports of S and of W, and leaves in rates the product of each vector with the direction.
func (g *growth) support(direction []float64) (whole, first float64) {
	clear(g.rates)
	kernel.AddRows(g.rates, g.columns, len(g.rates), direction)
	if g.Zonotope {
		return absoluteSum(g.rates), absoluteSum(g.rates[:g.PerTerm])
	}
	for term := range slices.Chunk(g.rates, g.PerTerm) {
		whole += floats.Max(term)
	}
	return whole, floats.Max(g.rates[:g.PerTerm])
}

// absoluteSum is the 1-norm, by a vector kernel.
func absoluteSum(v []float64) float64 { return blas64.Asum(blas64.Vector{N: len(v), Inc: 1, Data: v}) }

// point writes the point that attains the last support to x, and returns that.
func (g *growth) point(x []float64) []float64 {
	clear(g.weights)
	for k := 0; k < len(g.rates); k++ {
		if g.Zonotope {
			g.weights[k] = math.Copysign(1, g.rates[k])
		} else if k%g.PerTerm == 0 {
			g.weights[k+floats.MaxIdx(g.rates[k:][:g.PerTerm])] = 1
		}
	}
	for j := range x {
		x[j] = floats.Dot(g.weights, g.columns[j*len(g.rates):][:len(g.rates)])
	}
	return x
}

// vector returns a point as the hull takes it.
func (g *growth) vector(x []float64) []float64 {
	g.points++
	vector := append(make([]float64, 0, len(x)+1), 1)
	for j, v := range x {
		vector = append(vector, v+joggle*standard.Generic(g.points*len(x)+j))
	}
	return vector
}

// rows merges the planes of the simplices into facets, and takes them back to the given coordinates.
func (g *growth) rows(job *standard.Job, normals map[int32][]float64) (input.Matrix, error) {
	var planes []standard.Plane
	var numbers []int32
	for s := int32(0); len(planes) < g.hull.Size(); s++ {
		if numbers = append(numbers, -1); g.hull.Corners(s) != nil {
			numbers[s], planes = int32(len(planes)), append(planes, standard.Plane{Normal: normals[s], Near: slices.Clone(g.hull.Neighbors(s))})
		}
	}
	standard.Renumber(planes, numbers)
	planes, _, err := standard.Prune(job, standard.Merge(planes, negligible), standard.OnPlane, negligible, negligible)
	rows := input.NewMatrix(len(planes), g.Vectors.Cols)
	for i, plane := range planes {
		for j := range rows.Cols {
			rows.Row(i)[j] = floats.Dot(g.toRound.RawRowView(j), plane.Normal)
		}
	}
	return rows, err
}
