package standard

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
)

// Denoised returns s without the coefficients that are rounding errors beside the rest of their row, unless large units
// explain them. Only the other coefficients get a say on the units: the errors themselves would suggest huge ones.
// Where those don't relate an unknown to the rest of the row, nothing tells an error from a unit, and it stays.
func Denoised(s hrep.System) hrep.System {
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

// dependent returns the unknowns whose columns, in balanced units, are combinations of the others but for rounding.
// The set has a line for each, where LPs would see a needle so long that it counts as flat.
func dependent(s hrep.System) (columns []int) {
	s, unit := s.WithoutNoise()
	a, n := s.A, s.A.Cols
	for i := range a.Rows {
		floats.Mul(a.Row(i), unit)
		floats.Scale(scaling.Reciprocal(Magnitude(a.Row(i))), a.Row(i))
	}
	sizes := make([]float64, n)
	for k, v := range a.Data {
		sizes[k%n] = max(sizes[k%n], math.Abs(v))
	}
	for k := range a.Data {
		a.Data[k] *= scaling.Reciprocal(sizes[k%n])
	}
	// A row with one entry settles its column at no cost.
	for i := range a.Rows {
		if j := Sole(a.Row(i)); j >= 0 {
			for k := range a.Rows {
				a.Row(k)[j] = 0
			}
			sizes[j] = 0
		}
	}
	for {
		k, most := Largest(a.Data)
		if !(most > lineSlope) {
			return slices.DeleteFunc(Range(0, n), func(j int) bool { return sizes[j] == 0 })
		}
		pivot := floats.ScaleTo(make([]float64, n), 1/a.Data[k], a.Row(k/n))
		pivot[k%n], sizes[k%n] = 1, 0
		clear(a.Row(k / n))
		clearColumn(a, pivot, k%n)
	}
}

// withoutColumns returns s with zeros in some columns.
func withoutColumns(s hrep.System, columns []int) hrep.System {
	s.A.Data = slices.Clone(s.A.Data)
	for i := range s.A.Rows {
		for _, j := range columns {
			s.A.Row(i)[j] = 0
		}
	}
	return s
}

// restore puts the given columns of from back into s, and gives each the width at which it weighs as much as the others.
func restore(s, from hrep.System, columns []int, width []float64) hrep.System {
	bare := s.A
	s.A.Data = slices.Clone(s.A.Data)
	for _, j := range columns {
		var weight float64
		for i := range s.A.Rows {
			s.A.Row(i)[j] = from.A.At(i, j)
			if _, size := hrep.Dot(bare.Row(i), width); size > 0 {
				weight = max(weight, math.Abs(s.A.At(i, j))/size)
			}
		}
		width[j] = scaling.Reciprocal(weight)
	}
	return s
}
