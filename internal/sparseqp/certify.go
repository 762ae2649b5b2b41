package sparseqp

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// certify reports whether a perspective bound shows that no point with as many blocks as s
// is better by more than slack. It takes the least diagonal that would make the bound tight
// at s, and tests whether that fits under D. This settles problems such as a diagonal D
// with ties, in which the search's own diagonal falls just short at every node.
func (p *Problem) certify(s Solution, slack float64) bool {
	n, m := len(p.Linear), p.BlockSize
	// size is the squared norm of each block of x in the support, and of the gradient outside it.
	size, least, greatest := make([]float64, p.Blocks()), math.Inf(1), 0.0
	for b := range size {
		_, in := slices.BinarySearch(s.Support, b)
		for i := b * m; i < (b+1)*m; i++ {
			v := s.X[i]
			if !in {
				v = p.Linear[i] + spd.Dot(s.X, p.D[i*n:])
			}
			size[b] += v * v
		}
		if in {
			least = min(least, size[b])
		} else {
			greatest = max(greatest, size[b])
		}
	}
	// With this diagonal every block scores score/2. Shrinking it by a share costs the bound
	// at most that share of score for each block of the support.
	score := math.Sqrt(least) * math.Sqrt(greatest)
	shrink, rest := 1/(1+slack/(score*float64(len(s.Support)))), slices.Clone(p.D)
	for i := range n {
		lambda := size[i/m] / score
		if _, in := slices.BinarySearch(s.Support, i/m); in {
			lambda = 1 / lambda
		}
		rest[i*n+i] -= shrink*lambda + tol.Rounding // A factorisation that succeeds by rounding proves nothing.
	}
	return spd.Cholesky(rest, n, 0, make([]float64, n))
}
