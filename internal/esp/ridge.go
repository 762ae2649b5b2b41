package esp

import (
	"context"
	"math"

	"github.com/hedra-go/hedra/internal/shadow"
	"github.com/hedra-go/hedra/internal/simplex"
)

// section finds the ridges of a facet that is known by its inequalities (Jones 2005, §4.3.1). The LPs (4.11)
// of all rows share one dictionary.
type section struct {
	model  simplex.Model
	dict   simplex.Dictionary
	finder simplex.FacetFinder
	group  []int
}

// shape makes room for the given number of rows, in dim unknowns.
func (s *section) shape(rows, dim int) {
	m := &s.model
	m.Shape(rows, dim)
	m.Floor = 1
	for k := range m.Lower {
		m.Free(k)
	}
}

// set makes row i the inequality a·x ≤ b.
func (s *section) set(i int, a []float64, b float64) {
	m, size := &s.model, 1.0
	for _, v := range a {
		size += math.Abs(v)
	}
	scale := -1 / size
	for j, v := range a {
		m.A[j*m.Stride+i] = v * scale
	}
	m.Lower[m.Cols+i] = b * scale
}

// ridges calls yield for each ridge with the rows that define it, Q(i) of (4.10), in storage that it reuses.
func (s *section) ridges(ctx context.Context, zero float64, yield func(rows []int) error) error {
	d := &s.dict
	d.Reset(&s.model, simplex.Precision{Entry: zero / 8, Value: zero / 8, Drift: 64})
	d.Begin(ctx)
	d.Load()
	if err := shadow.Failure(d, s.finder.Find(d)); err != nil {
		return err
	}
	if len(s.finder.Facets) <= s.model.Cols {
		return errUnmatched
	}
	for _, k := range s.finder.Facets {
		s.group = s.finder.Group(s.group[:0], k)
		for i := range s.group {
			s.group[i] -= s.model.Cols
		}
		if err := yield(s.group); err != nil {
			return err
		}
	}
	return nil
}

// collect moves the count of pivots to the job.
func (s *section) collect(job *shadow.Job) { job.Pivots, s.dict.Pivots = job.Pivots+s.dict.Pivots, 0 }
