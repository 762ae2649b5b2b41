package matrixset

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// Beam follows the largest of the products C·A·A·…·A, and bounds those that it lets go.
// Every product either is in the beam or begins with one that was let go, so these
// bounds cover them all.
type Beam struct {
	// Products holds the members of the beam, divided by 2^Scale, and Scores a bound on the norm of each.
	Products []float64
	Scores   []float64
	Scale    int
	// Origins holds, for each member, its parent's place times the number of matrices, plus its last factor.
	Origins []int
	// Allows, if not nil, says whether a matrix may be appended to a member. Workers call it at the same time.
	Allows func(member, matrix int) bool

	family   Family
	rows     int
	p, ratio float64
	children []float64
	spaces   []gramSpace
}

type gramSpace struct{ gram, work []float64 }

// NewBeam starts from the matrix c. Norms are those of maps from the 2-norm to the p-norm.
func NewBeam(f Family, c []float64, p float64, workers int) *Beam {
	rows := len(c) / f.N
	return &Beam{
		Products: slices.Clone(c), family: f, rows: rows, p: p,
		ratio:  math.Pow(float64(rows), max(0, 1/p-0.5)),
		spaces: make([]gramSpace, workers),
	}
}

// Start returns the binary logarithm of a bound on the norm of c. It must come before any Step.
func (b *Beam) Start(ctx context.Context) float64 {
	b.children = slices.Clone(b.Products)
	return math.Log2(b.greatest(ctx, []float64{b.score(&b.spaces[0], b.children)}))
}

// Step appends each matrix to each member, and keeps at most width of the results, and none
// whose norm is known to be below 2^floor. It returns the binary logarithms of bounds on the norms
// of those kept and of the others.
func (b *Beam) Step(ctx context.Context, width int, floor float64) (kept, dropped float64, err error) {
	n, m, size := b.family.N, len(b.family.Matrices), b.rows*b.family.N
	count := len(b.Products) / size * m
	b.children = kernel.Grow(b.children, count*size)
	scores, piece := make([]float64, count), 1+(1<<19)/(size*n+1024)
	err = parallel.For(ctx, len(b.spaces), (count+piece-1)/piece, func(worker, k int) error {
		for i := k * piece; i < min((k+1)*piece, count); i++ {
			if b.Allows != nil && !b.Allows(i/m, i%m) {
				continue // with a score of 0, it is neither kept nor counted
			}
			child := b.children[i*size : (i+1)*size]
			kernel.Product(child, b.Products[i/m*size:], b.family.Matrices[i%m], b.rows, n, n, n, 1)
			scores[i] = b.score(&b.spaces[worker], child)
		}
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	least := math.Exp2(floor - float64(b.Scale))
	b.Origins = slices.DeleteFunc(Largest(scores, width), func(i int) bool { return scores[i] <= least })
	inside, outside := make([]float64, count), slices.Clone(scores)
	for _, i := range b.Origins {
		inside[i], outside[i] = scores[i], 0
	}
	top := b.greatest(ctx, inside)
	kept, dropped = math.Log2(top)+float64(b.Scale), math.Log2(b.greatest(ctx, outside))+float64(b.Scale)

	factor := math.Ldexp(1, -Exponent(top))
	b.Scale += Exponent(top)
	b.Products, b.Scores = kernel.Grow(b.Products, len(b.Origins)*size), b.Scores[:0]
	for k, i := range b.Origins {
		floats.ScaleTo(b.Products[k*size:(k+1)*size], factor, b.children[i*size:(i+1)*size])
		b.Scores = append(b.Scores, scores[i]*factor)
	}
	return kept, dropped, ctx.Err()
}

// smallest is the least bound given for a matrix that is not zero. Fourth powers underflow below it.
const smallest = 0x1p-240

// score bounds the norm of w by its Schatten 4-norm and by the norms of its rows. Both are tight
// for rank one, which long products approach. It leaves w'w in s.gram, if w has several rows.
func (b *Beam) score(s *gramSpace, w []float64) (bound float64) {
	n := b.family.N
	if s.gram == nil {
		*s = gramSpace{make([]float64, n*n), make([]float64, n*n)}
	}
	if b.rows == 1 {
		bound = math.Sqrt(floats.Dot(w, w))
	} else {
		kernel.Product(s.gram, w, w, n, b.rows, n, 1, n)
		bound = b.ratio * math.Sqrt(math.Sqrt(floats.Dot(s.gram, s.gram)))
	}
	if b.p != 2 {
		for i := range b.rows {
			s.work[i] = math.Sqrt(spd.Dot(w[i*n:(i+1)*n], w[i*n:]))
		}
		bound = min(bound, PNorm(s.work[:b.rows], b.p))
	}
	if bound < smallest && floats.Norm(w, 1) > 0 {
		return smallest
	}
	return bound
}

// greatest bounds the norms of the children with the given scores. It looks closer only at
// those that could raise the bound.
func (b *Beam) greatest(ctx context.Context, scores []float64) (top float64) {
	if len(scores) == 0 {
		return 0
	}
	s, size := &b.spaces[0], b.rows*b.family.N
	raise := func(i int) {
		score := scores[i]
		if score > top && b.rows > 1 && score > smallest && ctx.Err() == nil {
			b.score(s, b.children[i*size:(i+1)*size])
			enough := top / b.ratio
			score = min(score, b.ratio*math.Sqrt(s.topEigenvalue(b.family.N, enough*enough)))
		}
		top = max(top, score)
	}
	first := floats.MaxIdx(scores)
	raise(first)
	for i, score := range scores {
		if score > top && i != first {
			raise(i)
		}
	}
	return top
}

// topEigenvalue bounds the largest eigenvalue of s.gram by the Frobenius norms of its repeated
// squares, until the bound is tight or at most enough.
func (s *gramSpace) topEigenvalue(n int, enough float64) float64 {
	bound, root := 1.0, 1.0
	for {
		norm := math.Sqrt(floats.Dot(s.gram, s.gram))
		factor := math.Pow(norm, root)
		if bound *= factor; bound <= enough || root < 1 && !(factor < 1-tol.Rounding) {
			return bound * (1 + 2*tol.Rounding)
		}
		floats.Scale(1/norm, s.gram)
		kernel.Product(s.work, s.gram, s.gram, n, n, n, n, 1)
		s.gram, s.work, root = s.work, s.gram, root/2
	}
}

// PNorm returns the p-norm of v. It does not overflow or underflow for a large p.
func PNorm(v []float64, p float64) float64 {
	if p == 1 || p == 2 || math.IsInf(p, 1) {
		return floats.Norm(v, p)
	}
	top, sum := floats.Norm(v, math.Inf(1)), 0.0
	if top == 0 {
		return 0
	}
	for _, x := range v {
		sum += math.Pow(math.Abs(x)/top, p)
	}
	return top * math.Pow(sum, 1/p)
}
