package mplp

import (
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/hybrid"
	"github.com/hedra-go/hedra/mplp/internal/lawfile"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// MarshalJSON writes s in a versioned form, which every later release reads. It holds
// all of s but the work that Stats counts, also if the solve failed or is unfinished.
func (s *Solution) MarshalJSON() ([]byte, error) {
	if s.Dim() == 0 {
		return nil, errNoSolution
	}
	if s.pieces != nil {
		return hybrid.Marshal(hybrid.SolutionFormat, hybrid.Stored{Law: s.pieces})
	}
	return lawfile.Marshal(lawfile.Solution, s.stored())
}

// MarshalJSON is as for [Solution.MarshalJSON].
func (c *Controller) MarshalJSON() ([]byte, error) {
	if c.Dim() == 0 {
		return nil, errNoSolution
	}
	if c.solution.pieces != nil {
		return hybrid.Marshal(hybrid.ControllerFormat, hybrid.Stored{Law: c.solution.pieces, Inputs: c.inputs, Shrunk: c.shrunk})
	}
	l := c.solution.stored()
	l.Inputs, l.Shrunk = c.inputs, c.shrunk
	return lawfile.Marshal(lawfile.Controller, l)
}

// UnmarshalJSON replaces s, which nothing else may be using, by a solution that gives
// the same bits as the one written. A file that is cut short, inconsistent or of a newer
// version gives ErrInvalid, or for sheer size ErrLimit. Then s is unchanged, as it is
// for null.
func (s *Solution) UnmarshalJSON(data []byte) error {
	if s == nil {
		return errNoReceiver
	}
	l, err := lawfile.Unmarshal(lawfile.Solution, data)
	if l != nil {
		*s = restore(l)
	} else if stored, ours, failure := hybrid.Unmarshal(hybrid.SolutionFormat, data); ours {
		if err = failure; err == nil {
			*s = *piecewise(stored.Law, partition.Stats{})
		}
	}
	return err
}

// UnmarshalJSON is as for [Solution.UnmarshalJSON].
func (c *Controller) UnmarshalJSON(data []byte) error {
	if c == nil {
		return errNoReceiver
	}
	l, err := lawfile.Unmarshal(lawfile.Controller, data)
	if l != nil {
		*c = Controller{solution: restore(l), inputs: l.Inputs, shrunk: l.Shrunk}
	} else if stored, ours, failure := hybrid.Unmarshal(hybrid.ControllerFormat, data); ours {
		if err = failure; err == nil {
			*c = Controller{solution: *piecewise(stored.Law, partition.Stats{}), inputs: stored.Inputs, shrunk: stored.Shrunk}
		}
	}
	return err
}

var errNoReceiver = errs.Invalid("the Solution or Controller to read into is nil")

// stored returns s with its multipliers as Region and Farkas give them.
func (s *Solution) stored() *lawfile.Law {
	p := s.withFacets()
	p.Farkas, p.Multipliers = s.Farkas(), nil
	for i := range p.Regions {
		from, r := s.partition.Regions[i], &p.Regions[i]
		from.Dual, from.DualGain = s.partition.MultipliersOf(&from)
		if r.Basis, r.Dual, r.DualGain = nil, nil, nil; from.DualGain != nil {
			r.DualGain = []float64{}
		}
		for b, row := range from.Basis {
			o := s.layout.origins[row]
			if o.constraint >= s.layout.own {
				continue
			}
			r.Basis, r.Dual = append(r.Basis, int32(o.constraint)), append(r.Dual, 0-o.sign*from.Dual[b])
			for j := 0; from.DualGain != nil && j < s.dim; j++ {
				r.DualGain = append(r.DualGain, 0-o.sign*from.DualGain[b*s.dim+j])
			}
		}
	}
	return &lawfile.Law{
		Partition: p, Objective: s.objective, Parameters: s.dim, Variables: s.variables, Constraints: s.layout.own,
		Tolerance: s.tolerance, Err: s.err,
	}
}

// restore is the inverse of stored. Its layout has a row for each constraint in use.
func restore(l *lawfile.Law) Solution {
	rows := layout{own: l.Constraints, total: len(l.Farkas)}
	for constraint := range l.Farkas {
		rows.origins = append(rows.origins, origin{constraint, 1})
	}
	place := map[int32]int32{}
	for _, r := range l.Regions {
		for b, constraint := range r.Basis {
			if _, known := place[constraint]; !known {
				place[constraint], rows.origins = int32(len(rows.origins)), append(rows.origins, origin{int(constraint), -1})
			}
			r.Basis[b] = place[constraint]
		}
	}
	s := indexed(l.Partition, l.Variables, l.Parameters, l.Tolerance)
	s.objective, s.layout, s.err = l.Objective, rows, l.Err
	return s
}

// indexed returns the solution with the given partition, and no constraints.
func indexed(p *partition.Partition, variables, dim int, tolerance float64) Solution {
	s := Solution{partition: p, variables: variables, dim: dim, tolerance: tolerance}
	s.buildIndex()
	return s
}
