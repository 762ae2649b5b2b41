package esp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// section finds the ridges of a facet that is known by its inequalities (Jones 2005, §4.3.1). The LPs (4.11)
// of all rows share one dictionary.
type section struct {
	model  simplex.Model
	dict   simplex.Dictionary
	finder simplex.FacetFinder
	group  []int
	dim    int
	rows   []float64 // each its coefficients and then its right-hand side
}

// start begins a facet with dim unknowns.
func (s *section) start(dim int) { s.dim, s.rows = dim, s.rows[:0] }

// next returns room for the coefficients a of a row.
func (s *section) next() []float64 {
	s.rows = slices.Grow(s.rows, s.dim+1)
	return s.rows[len(s.rows):][:s.dim]
}

// add adds the inequality a·x ≤ b, with the a from next.
func (s *section) add(b float64) { s.rows = append(s.rows[:len(s.rows)+s.dim], b) }

// load makes the model of the rows.
func (s *section) load() {
	m := &s.model
	m.Shape(len(s.rows)/(s.dim+1), s.dim)
	m.Floor = 1
	for k := range m.Lower {
		m.Free(k)
	}
	for i := range m.Rows {
		a, size := s.rows[i*(s.dim+1):][:s.dim+1], 1.0
		for _, v := range a[:s.dim] {
			size += math.Abs(v)
		}
		scale := -1 / size
		for j, v := range a[:s.dim] {
			m.A[j*m.Stride+i] = v * scale
		}
		m.Lower[m.Cols+i] = a[s.dim] * scale
	}
}

// ridges calls yield for each ridge with the rows that define it, Q(i) of (4.10), in storage that it reuses.
func (s *section) ridges(ctx context.Context, zero float64, yield func(rows []int) error) error {
	d := &s.dict
	s.load()
	d.Reset(&s.model, simplex.Precision{Entry: zero / 8, Value: zero / 8, Drift: 64})
	d.Begin(ctx)
	d.Load()
	if err := standard.Failure(d, s.finder.Find(d)); err != nil {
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
func (s *section) collect(job *standard.Job) { job.Pivots, s.dict.Pivots = job.Pivots+s.dict.Pivots, 0 }

// Neighbors returns, for each plane of a minimal list, those of the planes near it with which it shares a ridge.
// A ridge of about the size of zero counts if either of its facets has it.
func Neighbors(job *standard.Job, planes []standard.Plane, zero float64) ([][]int32, error) {
	var s section
	defer s.collect(job)
	neighbors := make([][]int32, len(planes))
	for i, plane := range planes {
		dim, length := len(plane.Normal), floats.Norm(plane.Normal, 2)
		unit := floats.ScaleTo(make([]float64, dim), 1/length, plane.Normal)
		mirror, row := newReflection(unit), make([]float64, dim)
		s.start(dim - 1)
		for _, k := range plane.Near {
			// On this plane, the other one's inequality is that its difference from this one is at most zero.
			floats.SubTo(row, planes[k].Normal, plane.Normal)
			floats.Scale(1/floats.Norm(row, 2), row)
			b := -floats.Dot(row, unit) / length
			mirror.apply(row)
			copy(s.next(), row)
			s.add(b)
		}
		err := s.ridges(job.Context, zero, func(rows []int) error {
			k := plane.Near[rows[0]]
			neighbors[i], neighbors[k] = append(neighbors[i], k), append(neighbors[k], int32(i))
			return nil
		})
		if err = cmp.Or(err, job.Context.Err()); err != nil {
			return nil, err
		}
	}
	for i := range neighbors {
		slices.Sort(neighbors[i])
		neighbors[i] = slices.Compact(neighbors[i])
	}
	return neighbors, nil
}
