package hybrid

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/mplp/internal/locate"
)

// Law is a set of pieces with a tree to find them. It is immutable.
type Law struct {
	Frame
	Pieces []*Piece
	// Choices has the discrete choices of each branch.
	Choices [][]int
	// Tolerance is the share of its extent by which a point may be outside a piece.
	Tolerance float64

	// Guards has what Find needs of each piece.
	Guards []Guard
	Tree
}

// Guard says how far a point is outside a piece, and how wrong its law may then be.
type Guard struct {
	// Rows has functions of θ that measure distances in the frame: the facets, and both sides of each equality.
	Rows []float64
	// Lower and Upper bound θ. Past the tip of a sliver, a point is all but within its facets.
	Lower, Upper []float64
	// Steepness is the greatest change of a variable, as a share of its size, per distance in the frame.
	Steepness float64
}

// NewLaw returns the law of some pieces. It leaves out those too thin to have a cell.
func NewLaw(ctx context.Context, f Frame, pieces []*Piece, choices [][]int, tolerance float64) (*Law, error) {
	l := &Law{Frame: f, Tolerance: tolerance}
	var cells []*cell
	var k cutter
	number := map[int]int{}
	for _, p := range pieces {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c := k.piece(f, p)
		if k.err != nil {
			return nil, k.err
		}
		if c == nil {
			continue
		}
		if _, known := number[p.Branch]; !known {
			number[p.Branch], l.Choices = len(l.Choices), append(l.Choices, choices[p.Branch])
		}
		kept := *p
		kept.Branch = number[p.Branch]
		l.Pieces, cells = append(l.Pieces, &kept), append(cells, c)
	}
	sizes := l.sizes()
	for i, c := range cells {
		l.Guards = append(l.Guards, l.guard(l.Pieces[i], c, sizes))
	}
	var err error
	l.Tree, err = newTree(ctx, f, cells, tolerance)
	return l, err
}

// Variables returns the length of the optimiser.
func (l *Law) Variables() int {
	if len(l.Pieces) == 0 {
		return 0
	}
	return len(l.Pieces[0].Law) / (len(l.Scale) + 1)
}

// sizes returns the greatest magnitude of each variable at the seeds, or 1 if that is zero.
func (l *Law) sizes() []float64 {
	sizes := make([]float64, l.Variables())
	for k := range sizes {
		for _, p := range l.Pieces {
			sizes[k] = max(sizes[k], math.Abs(locate.Evaluate(p.Law[k*(len(l.Scale)+1):], p.Seed))/l.extent(p.Seed))
		}
		if sizes[k] == 0 {
			sizes[k] = 1
		}
	}
	return sizes
}

func (l *Law) guard(p *Piece, c *cell, sizes []float64) (g Guard) {
	d := len(l.Scale)
	length := func(function []float64) (sum float64) {
		for j, scale := range l.Scale {
			sum += math.Abs(function[j]) * scale
		}
		return sum
	}
	for function := range slices.Chunk(slices.Concat(p.Facets, p.Equalities, floats.ScaleTo(make([]float64, len(p.Equalities)), -1, p.Equalities)), d+1) {
		if size := length(function); size > 0 {
			floats.Scale(1/size, function)
			g.Rows = append(g.Rows, function...)
		}
	}
	for j, scale := range l.Scale {
		g.Lower, g.Upper = append(g.Lower, l.Center[j]+scale*c.lower[j]), append(g.Upper, l.Center[j]+scale*c.upper[j])
	}
	for k, size := range sizes {
		g.Steepness = max(g.Steepness, length(p.Law[k*(d+1):])/size)
	}
	return g
}

// extent returns the distance of θ from the center, in the frame, or 1 if that is more.
func (l *Law) extent(theta []float64) float64 {
	extent := 1.0
	for j, t := range theta {
		extent = max(extent, math.Abs(t-l.Center[j])/l.Scale[j])
	}
	return extent
}

// Rounding returns the error in the frame that its distance from the origin causes.
func (l *Law) Rounding() (rounding float64) {
	for j, c := range l.Center {
		rounding = max(rounding, tol.Noise*math.Abs(c)/l.Scale[j])
	}
	return rounding
}

// FirstChoice returns the first discrete choice of a piece, or 0 if it has none.
func (l *Law) FirstChoice(piece int) int {
	if choices := l.Choices[l.Pieces[piece].Branch]; len(choices) > 0 {
		return choices[0]
	}
	return 0
}

// Trusted is the relative error up to which a law may be extended beyond its piece. It is a tenth of
// what callers are promised.
const Trusted = 1e-7

// Find returns the piece whose law is the best at a finite θ, or locate.Outside. It allocates nothing.
//
// The law may jump at a facet, so every piece within the tolerance takes part, and the cheapest wins. One
// that is too steep to be extended so far counts only if all are, and then the least wrong wins.
func (l *Law) Find(theta []float64) int {
	extent, rounding := l.extent(theta), l.Rounding()
	margin, blur := l.Tolerance*extent+rounding, locate.Blur(l.Tolerance)*extent+rounding
	best, bestDoubt, bestCost := locate.Outside, math.Inf(1), math.NaN()
	for _, i := range l.Candidates(theta) {
		g := &l.Guards[i]
		violation := g.violation(theta, l.Scale, margin)
		if !(violation <= margin) {
			continue
		}
		doubt := max(max(violation+blur, 0)*g.Steepness/extent, Trusted)
		if doubt == bestDoubt {
			// Most points are in one piece, and need no cost.
			if math.IsNaN(bestCost) {
				bestCost = l.Pieces[best].CostAt(theta)
			}
			if cost := l.Pieces[i].CostAt(theta); cost < bestCost {
				best, bestCost = int(i), cost
			}
		} else if doubt < bestDoubt {
			best, bestDoubt, bestCost = int(i), doubt, math.NaN()
		}
	}
	return best
}

// violation returns how far θ is outside the piece, or anything above the margin if it exceeds that.
func (g *Guard) violation(theta, scale []float64, margin float64) float64 {
	violation := math.Inf(-1)
	for j, t := range theta {
		if t < g.Lower[j] || t > g.Upper[j] {
			violation = max(violation, (g.Lower[j]-t)/scale[j], (t-g.Upper[j])/scale[j])
		}
	}
	for rows := g.Rows; len(rows) > 0 && violation <= margin; rows = rows[len(theta)+1:] {
		violation = max(violation, locate.Evaluate(rows, theta))
	}
	return violation
}

// MultiplyAdds returns the most that Find and the evaluation of some variables take for any θ.
func (l *Law) MultiplyAdds(variables int) int {
	d := len(l.Scale)
	return d + 2 + variables*d + l.worst(0, d, func(piece int32) int {
		work := 2 + d + len(l.Guards[piece].Rows)/(d+1)*d
		if l.Pieces[piece].Cost != nil {
			work += (d + 1) * (d + 1)
		}
		return work
	})
}
