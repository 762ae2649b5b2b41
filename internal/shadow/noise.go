package shadow

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/tol"
)

// denoised returns s without the coefficients that are rounding errors beside the rest of their row, unless large units
// explain them. Only the other coefficients get a say on the units: the errors themselves would suggest huge ones.
// Where those don't relate an unknown to the rest of the row, nothing tells an error from a unit, and it stays.
func denoised(s hrep.System) hrep.System {
	n := s.A.Cols
	var suspects []int
	for i := range s.B {
		noise := tol.Noise * floats.Norm(s.A.Row(i), 1)
		for j, a := range s.A.Row(i) {
			if a != 0 && math.Abs(a) <= noise {
				suspects = append(suspects, i*n+j)
			}
		}
	}
	if suspects == nil {
		return s
	}
	given := s.A.Data
	s.A.Data = slices.Clone(given)
	for _, k := range suspects {
		s.A.Data[k] = 0
	}
	_, unit := s.WithoutNoise()
	group := related(s)
	suspects = slices.DeleteFunc(suspects, func(k int) bool {
		row, j := s.A.Row(k/n), k%n
		main, _ := Largest(row)
		_, size := hrep.Dot(row, unit)
		return group[j] == group[main] && math.Abs(given[k])*unit[j] <= tol.Region*size
	})
	for _, k := range suspects {
		s.A.Data[k] = given[k]
	}
	return s
}

// related gives the same number to the unknowns that a chain of rows connects. The right-hand side counts as a last unknown.
func related(s hrep.System) []int {
	group := Range(0, s.A.Cols+1)
	root := func(j int) int {
		for group[j] != j {
			j, group[j] = group[j], group[group[j]]
		}
		return j
	}
	for i, b := range s.B {
		main, _ := Largest(s.A.Row(i))
		for j, a := range s.A.Row(i) {
			if a != 0 {
				group[root(j)] = root(main)
			}
		}
		if b != 0 && s.A.At(i, main) != 0 {
			group[root(s.A.Cols)] = root(main)
		}
	}
	for j := range group {
		group[j] = root(j)
	}
	return group
}
