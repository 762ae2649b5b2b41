package mpqp

import (
	"math/big"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// A cost that is not strictly convex may have many optimisers. One is chosen by adding to
// the cost δ, δ², ... times some objectives, entries of y and slacks, for a δ that is far
// below the perturbation of the rows. The objectives must keep the cost bounded. That depends
// only on the directions in which the set of optimisers is unbounded, and those are the same
// for all parameters within the feasible set, so one list serves all regions.

// objective is sign times entry index of y, or for an index from n on, the slack of row index - n.
type objective struct{ index, sign int }

// curvature returns the slacks and then the derivatives by y, as functions of y alone with
// no constants. Those of them that a direction leaves at zero are the rows that it runs
// along, and the rows of H that it is in the null space of. A zero function comes last.
func (s *stage) curvature() system {
	last := len(s.unit)
	rows := system{rationals: func() (all [][]*big.Rat) {
		for _, function := range s.rationals()[:s.m+s.n] {
			all = append(all, append(function[:last:last], new(big.Rat)))
		}
		return append(all, slices.Repeat([]*big.Rat{new(big.Rat)}, last+1))
	}}
	for _, function := range s.functions[:s.m+s.n] {
		rows.functions = append(rows.functions, append(function[:last:last], 0))
	}
	rows.functions = append(rows.functions, make([]float64, last+1))
	return rows
}

// breakTies sets order, held and first for a Semidefinite program. The equalities are those
// of its conditions, so they include the multipliers that are zero throughout.
//
// The set of optimisers is unbounded along the directions that H does not see, and that leave
// no rows but those with such multipliers. On that cone simplex.Unique finds the objectives that
// it would find on the set itself, so the choice is that of a linear program.
func (s *stage) breakTies(equalities []int, l level) error {
	var d simplex.Dictionary
	cone := s.curvature()
	m := s.modelOf(cone, span(0, s.n), nil)
	for i := range m.Rows {
		if i < s.m && s.roles[i] == implied || i == s.m+s.n {
			m.Free(s.n + i)
		} else if i >= s.m || !slices.Contains(equalities, s.m+s.n+i) {
			m.Upper[s.n+i] = 0
		}
	}
	if err := s.attach(&d, m, cone, span(0, s.n), l); err != nil {
		return err
	}
	// The cost is constant on the cone, so the zero function stands for it.
	order, status := d.Unique(simplex.Objective{Var: s.n + s.m + s.n, Sign: 1})
	if err := partition.Failure(&d, status, errBorderline); err != nil {
		return err
	}
	for j := range s.held {
		s.held[j] = d.State(j) == simplex.Between
	}
	for _, o := range order[1:] {
		if k := o.Var; k < s.n && !s.held[k] || k >= s.n && k < s.n+s.m && s.roles[k-s.n] == inequality {
			s.order = append(s.order, objective{k, int(o.Sign)})
		}
	}
	var err error
	s.first, err = s.complete(s.first, s.inequalities(), l)
	return err
}

// complete adds to some independent rows as many of the candidates, the first ones first, as
// it takes for H to be definite along what the rows leave free. The result is a basis.
func (s *stage) complete(rows, candidates []int32, l level) ([]int32, error) {
	var d simplex.Dictionary
	directions := s.curvature()
	columns := slices.DeleteFunc(span(0, s.n), func(j int) bool { return s.held[j] })
	m := s.modelOf(directions, columns, nil)
	if err := s.attach(&d, m, directions, columns, l); err != nil {
		return nil, err
	}
	independent := func(i int) bool {
		d.Eliminate(m.Cols+i, m.Cols)
		return d.State(m.Cols+i) != simplex.Basic
	}
	basis := slices.DeleteFunc(slices.Clone(rows), func(i int32) bool { return !independent(int(i)) })
	for j := range s.n {
		independent(s.m + j)
	}
	for _, i := range candidates {
		if !slices.Contains(basis, i) && independent(int(i)) {
			basis = append(basis, i)
		}
	}
	slices.Sort(basis)
	return basis, d.Err()
}

// inequalities returns the rows that have that role.
func (s *stage) inequalities() (rows []int32) {
	for i, role := range s.roles {
		if role == inequality {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// tieBreak returns the sign that the objectives give the multiplier of active row r, which
// does not flip alone. It is that of the first objective to change as the row's slack grows.
func (o *oracle) tieBreak(r int32) int {
	for _, by := range o.order {
		k := by.index
		if k >= o.n {
			k = o.slack(int32(k - o.n))
		}
		if sign := o.tableau.Sign(k, o.slack(r)); sign != 0 {
			return sign * by.sign
		}
	}
	return 1
}
