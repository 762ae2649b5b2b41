// Package eliminate projects by combining rows so that the eliminated unknowns cancel: one at a time, or all at once.
//
// Both methods take a polytope in the standard position of package standard. Any convex combination of its rows in which
// y cancels holds on the projection, and every facet is such a combination. Most combinations are redundant, and LPs remove
// them. Read fourier.go first; block.go takes all the unknowns at once.
package eliminate

import (
	"math"
	"math/big"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// system is the rows Az ≤ 1 between two steps. The history of a row is the set of the rows that it combines,
// out of those that the system had some steps ago.
type system struct {
	a         input.Matrix
	histories []*big.Int
	steps     int
}

// FourierMotzkin returns the planes of the projection of p. It eliminates one unknown after another, each time the
// one that makes the fewest rows. Chernikov's rule spares it the pairs that combine more than t+1 rows
// in t steps, and LPs then remove the redundant rows that are left.
//
// The rule counts on every combination that touches the set, so the histories start anew if one of those is removed.
func FourierMotzkin(job *standard.Job, p standard.Polytope) ([]standard.Plane, error) {
	s := &system{a: p.A}
	for {
		if err := s.reduce(job, p.Zero); err != nil {
			return nil, err
		}
		job.Facets = s.a.Rows
		if job.Report(); s.a.Cols == p.Dim {
			return standard.Planes(s.a), nil
		}
		if err := s.eliminate(job, s.cheapest(p.Dim)); err != nil {
			return nil, err
		}
	}
}

// split returns the rows that rise with unknown j, those that fall, and the others.
func (s *system) split(j int) (rising, falling, level []int) {
	for i := range s.a.Rows {
		switch a := s.a.At(i, j); {
		case math.Abs(a) <= standard.FinelyOnPlane:
			level = append(level, i)
		case a > 0:
			rising = append(rising, i)
		default:
			falling = append(falling, i)
		}
	}
	return rising, falling, level
}

// cheapest returns the unknown from first on whose elimination makes the fewest rows.
func (s *system) cheapest(first int) (best int) {
	least := math.MaxInt
	for j := first; j < s.a.Cols; j++ {
		rising, falling, level := s.split(j)
		if rows := len(rising)*len(falling) + len(level); rows < least {
			best, least = j, rows
		}
	}
	return best
}

func (s *system) eliminate(job *standard.Job, j int) error {
	next := system{a: input.Matrix{Cols: s.a.Cols - 1}, steps: s.steps + 1}
	add := func(row []float64, history *big.Int) {
		next.a.Data = append(append(next.a.Data, row[:j]...), row[j+1:]...)
		next.a.Rows, next.histories = next.a.Rows+1, append(next.histories, history)
	}
	rising, falling, level := s.split(j)
	for _, i := range level {
		add(s.a.Row(i), s.histories[i])
	}
	row, history := make([]float64, s.a.Cols), new(big.Int)
	for _, i := range rising {
		for _, k := range falling {
			if count(history.Or(s.histories[i], s.histories[k])) > next.steps+1 {
				continue
			}
			up, down := s.a.At(i, j), -s.a.At(k, j)
			floats.AddScaled(floats.ScaleTo(row, down/(up+down), s.a.Row(i)), up/(up+down), s.a.Row(k))
			add(clean(row), new(big.Int).Set(history))
		}
		// A row takes room by its length and its history, where the limit counts facets.
		if err := job.Check(next.a.Rows*(1+(s.a.Cols+s.histories[i].BitLen()/64)/16), "rows"); err != nil {
			return err
		}
	}
	*s = next
	return nil
}

// clean sets to zero what cancellation has left in a convex combination of rows.
func clean(row []float64) []float64 {
	for j, v := range row {
		if math.Abs(v) <= tol.Rounding {
			row[j] = 0
		}
	}
	return row
}

func count(set *big.Int) (n int) {
	for _, word := range set.Bits() {
		n += bits.OnesCount(uint(word))
	}
	return n
}

// reduce removes the redundant rows.
func (s *system) reduce(job *standard.Job, zero float64) error {
	kept, err := standard.Irredundant(job, s.a, zero)
	if err != nil {
		return err
	}
	reduced := standard.Select(s.a, kept)
	anew := s.histories == nil
	var program standard.Program
	defer job.Collect(&program)
	if err := program.Load(job.Context, reduced, nil, zero); err != nil {
		return err
	}
	for i, k := 0, 0; i < s.a.Rows && !anew; i++ {
		if k < len(kept) && kept[k] == i {
			s.histories[k] = s.histories[i]
			k++
			continue
		}
		value, err := program.Maximize(s.a.Row(i))
		if err != nil {
			return err
		}
		anew = value > 1-1024*zero
	}
	if s.a = reduced; anew {
		s.histories, s.steps = make([]*big.Int, len(kept)), 0
		for i := range kept {
			s.histories[i] = new(big.Int).SetBit(new(big.Int), i, 1)
		}
	}
	return job.Check(len(kept)*(1+len(kept)/2048), "rows")
}
