package switched

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Condition is one of the sufficient conditions of Wu and He (2020) for the oligo-vertex property.
type Condition int

// The conditions. A matrix that is listed twice counts once.
const (
	// Commuting says that the matrices commute with each other (§4).
	Commuting Condition = iota + 1
	// ProjectionPair says that there are two matrices, each equal to its square (§4).
	ProjectionPair
	// RankOne says that at most one matrix has a rank above one (Proposition 5).
	RankOne
	// SharedEigenvector says that there are two 2×2 matrices, with an eigenvector in common (Proposition 6).
	SharedEigenvector
	// BinaryPair says that there are two 2×2 matrices of zeros and ones (Theorem 2).
	BinaryPair
	// SimilarToBinaryPair says that there are two invertible 2×2 matrices without a common eigenvector,
	// and that one change of basis makes a BinaryPair of them (Lemma 1).
	SimilarToBinaryPair
)

// String returns the name of the condition in words.
func (c Condition) String() string {
	names := []string{"commuting", "projection pair", "rank one", "shared eigenvector", "binary pair", "similar to a binary pair"}
	if c < Commuting || c > SimilarToBinaryPair {
		return fmt.Sprintf("Condition(%d)", int(c))
	}
	return names[c-1]
}

// OligoResult is the outcome of [OligoVertex].
type OligoResult struct {
	// Conditions lists those that hold, ascending. If there are none, the property may hold or not.
	Conditions []Condition
	// Degree is the least d for which they show that step k has O(kᵈ) vertices, or -1.
	Degree int
}

// OligoVertex tests the known sufficient conditions for the number of vertices of the reachable polytope to
// grow polynomially from every start, which makes [Maximize] take polynomial time.
// Integer matrices are tested exactly, and others to the tolerance.
func OligoVertex(ctx context.Context, matrices []mat.Matrix, o *Options) (*OligoResult, error) {
	s, err := o.settings(ctx)
	if err != nil {
		return nil, err
	}
	f, err := matrixset.Read("matrices", matrices)
	if err != nil {
		return nil, err
	}
	t := algebra{ctx: ctx, n: f.N, tolerance: big.NewFloat(s.Tolerance)}
	if s.Exact || f.All(isInteger) {
		t.tolerance.SetInt64(0)
	}
	slices.SortFunc(f.Matrices, slices.Compare)
	set := slices.CompactFunc(f.Matrices, slices.Equal)
	r := &OligoResult{Degree: -1}
	record := func(c Condition, holds bool, degree int) {
		if holds {
			if r.Conditions = append(r.Conditions, c); r.Degree < 0 || degree < r.Degree {
				r.Degree = degree
			}
		}
	}
	record(Commuting, t.commute(set), len(set)-1)
	record(ProjectionPair, len(set) == 2 && t.isProjection(set[0]) && t.isProjection(set[1]), 1)
	record(RankOne, len(slices.DeleteFunc(slices.Clone(set), t.hasRankOne)) <= 1, 1)
	if len(set) == 2 && f.N == 2 {
		shared, degree := t.shareEigenvector(set[0], set[1]), t.binaryDegree(set[0], set[1])
		binary := matrixset.Family{Matrices: set}.All(func(x float64) bool { return x == 0 || x == 1 })
		record(SharedEigenvector, shared, 1)
		record(BinaryPair, binary, cmp.Or(degree, 4))
		record(SimilarToBinaryPair, !binary && !shared && degree > 0, degree)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r, nil
}

// An algebra tests identities among matrices of order n. Its tests fail once ctx has ended.
type algebra struct {
	ctx       context.Context
	n         int
	tolerance *big.Float
}

// precision holds a product of two sums of products of two floats, without rounding.
const precision = 1 << 14

// sumOfProducts returns such a sum, and the sum of the magnitudes of its terms.
func sumOfProducts(terms ...[]float64) (sum, size *big.Float) {
	var term, factor big.Float
	sum, size = new(big.Float).SetPrec(precision), new(big.Float).SetPrec(precision)
	term.SetPrec(precision)
	for _, factors := range terms {
		term.SetInt64(1)
		for _, x := range factors {
			term.Mul(&term, factor.SetFloat64(x))
		}
		sum.Add(sum, &term)
		size.Add(size, term.Abs(&term))
	}
	return sum, size
}

func (t algebra) isSmall(x, size *big.Float) bool {
	return t.ctx.Err() == nil && x.Abs(x).Cmp(size.Mul(size, t.tolerance)) <= 0
}

// vanishes reports whether a sum of products is zero, to the tolerance's share of its terms.
func (t algebra) vanishes(terms ...[]float64) bool { return t.isSmall(sumOfProducts(terms...)) }

// sameProduct reports whether a·b = c·d.
func (t algebra) sameProduct(a, b, c, d []float64) bool {
	n := t.n
	for at := range n * n {
		var terms [][]float64
		for k := range n {
			left, right := at/n*n+k, k*n+at%n
			terms = append(terms, []float64{a[left], b[right]}, []float64{-c[left], d[right]})
		}
		if !t.vanishes(terms...) {
			return false
		}
	}
	return true
}

func (t algebra) commute(set [][]float64) bool {
	for i, a := range set {
		for _, b := range set[:i] {
			if !t.sameProduct(a, b, b, a) {
				return false
			}
		}
	}
	return true
}

func (t algebra) isProjection(a []float64) bool {
	return t.sameProduct(a, a, a, matrixset.Identity(t.n))
}

// hasRankOne reports whether the rank is at most one: all 2×2 minors on the largest entry vanish.
func (t algebra) hasRankOne(a []float64) bool {
	n, top := t.n, floats.Norm(a, math.Inf(1))
	pivot := slices.IndexFunc(a, func(x float64) bool { return math.Abs(x) == top })
	for at, x := range a {
		if !t.vanishes([]float64{x, a[pivot]}, []float64{-a[at/n*n+pivot%n], a[pivot/n*n+at%n]}) {
			return false
		}
	}
	return true
}

// shareEigenvector reports whether det(ab − ba) = 0, which for order 2 is the same thing (Shemesh 1984).
func (t algebra) shareEigenvector(a, b []float64) bool {
	// The commutator has the rows (p, q) and (r, −p).
	p, pSize := sumOfProducts([]float64{a[1], b[2]}, []float64{-a[2], b[1]})
	q, qSize := sumOfProducts([]float64{a[0], b[1]}, []float64{-a[3], b[1]}, []float64{a[1], b[3]}, []float64{-a[1], b[0]})
	r, rSize := sumOfProducts([]float64{a[2], b[0]}, []float64{-a[2], b[3]}, []float64{a[3], b[2]}, []float64{-a[0], b[2]})
	det, size := new(big.Float).Mul(p, p), new(big.Float)
	det.Add(det, new(big.Float).Mul(q, r))
	for _, pair := range [][2]*big.Float{{p, pSize}, {q, rSize}, {r, qSize}} {
		term := new(big.Float).Mul(pair[0], pair[1])
		size.Add(size, term.Abs(term))
	}
	return t.isSmall(det, size)
}

// binaryDegree returns the degree in Table 1 of the pair that has the traces and determinants of a, b and
// the trace of ab, or 0. Those five numbers fix a pair without a common eigenvector up to similarity.
func (t algebra) binaryDegree(a, b []float64) int {
	has := func(m []float64, trace, det float64) bool {
		return t.vanishes(m[:1], m[3:], []float64{-trace}) && t.vanishes([]float64{m[0], m[3]}, []float64{-m[1], m[2]}, []float64{-det})
	}
	for _, pair := range []struct {
		traceA, detA, traceB, detB, traceAB float64
		degree                              int
	}{{0, -1, 2, 1, 1, 4}, {0, -1, 1, -1, 2, 1}, {2, 1, 2, 1, 3, 2}, {1, -1, 1, -1, 2, 2}, {2, 1, 1, -1, 2, 2}} {
		if t.vanishes([]float64{a[0], b[0]}, []float64{a[1], b[2]}, []float64{a[2], b[1]}, []float64{a[3], b[3]}, []float64{-pair.traceAB}) &&
			(has(a, pair.traceA, pair.detA) && has(b, pair.traceB, pair.detB) || has(b, pair.traceA, pair.detA) && has(a, pair.traceB, pair.detB)) {
			return pair.degree
		}
	}
	return 0
}
