package extremepoint

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
)

// BallHull is the convex hull of the unit ball and some points outside it, with a quick
// test of membership that errs only on the side of no.
type BallHull struct {
	columns columns
	lifted  []float64
}

// Reset leaves the unit ball in the given dimension.
func (s *BallHull) Reset(dim int) {
	s.columns.reset(dim + 1)
	s.lifted = kernel.Grow(s.lifted, dim+1)
}

// Len returns the number of points.
func (s *BallHull) Len() int { return len(s.columns.ids) }

// Add adds sign·y. It is stored with the length of its tangents to the ball.
func (s *BallHull) Add(y []float64, sign float64) {
	for j, v := range y {
		s.lifted[j] = sign * v
	}
	s.lifted[len(y)] = math.Sqrt(max(spd.Dot(y, y)-1, 0))
	s.columns.add(s.lifted, 0, 0)
}

// Covers reports whether it can write x as a convex combination of a few points and one of the ball.
// work has 2·len(x)+2 entries.
//
// With tangents of lengths s and t, x lies in the cone from a farther point y to the ball
// if x·y − s·t ≥ 1. The y that comes closest takes its share, and the rest of x is tried again.
func (s *BallHull) Covers(x, work []float64, tries int) bool {
	n := len(x)
	rest, y := work[:n+1], work[n+1:2*n+2]
	copy(rest, x)
	square, room := spd.Dot(x, x), 1.0
	for range tries {
		rest[n] = -math.Sqrt(max(square-room*room, 0))
		k, _ := s.columns.best(rest)
		if k < 0 {
			return false
		}
		s.columns.read(y, k)
		along, norm := spd.Dot(rest[:n], y), y[n]*y[n]+1
		share := min((along-math.Sqrt(max(square*norm-along*along, 0))/y[n])/norm, room)
		if !(share > 0) {
			return false
		}
		if along >= room*norm*(1-tol.Rounding) { // x may be y itself
			share = room
		}
		square = 0
		for j, v := range y[:n] {
			rest[j] -= share * v
			square += rest[j] * rest[j]
		}
		if room -= share; math.Sqrt(square) <= room+tol.Rounding {
			return true
		}
	}
	return false
}
