package standard

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/hrep"
	"github.com/hedra-go/hedra/internal/scaling"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

// Denoised returns s without the coefficients that are rounding errors beside the rest of their row, unless large units
// explain them. The units are chosen from the other coefficients, since the errors themselves would suggest huge ones.
// A tiny coefficient is kept if no other row fixes the scale of its unknown: the unknown may just be in large units.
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

// tiny is the share of its row's largest coefficient under which one is worth a try without. The noise that a
// factorisation leaves where zeros belong is some thousands of roundings at most.
const tiny = 1e-12

// withoutTiny returns s without its tiny coefficients, and whether it has any.
func withoutTiny(s hrep.System) (_ hrep.System, differs bool) {
	for i := range s.B {
		limit := tiny * Magnitude(s.A.Row(i))
		for j, a := range s.A.Row(i) {
			if a != 0 && math.Abs(a) <= limit {
				if !differs {
					s.A.Data, differs = slices.Clone(s.A.Data), true
				}
				s.A.Row(i)[j] = 0
			}
		}
	}
	return s, differs
}

// overlooks reports whether the frame of bare serves for s too: anywhere in the set, the coefficients that bare lacks
// change no row by more than its rounding, or than a sixteenth of what the frame takes for zero.
func (f *Frame) overlooks(s, bare hrep.System) bool {
	for i, b := range s.B {
		var lost, size float64
		for j, a := range bare.A.Row(i) {
			far := math.Abs(f.center[j]) + f.reach*f.width[j]
			lost, size = lost+math.Abs(s.A.At(i, j)-a)*far, size+math.Abs(a)*(math.Abs(f.center[j])+f.width[j])
		}
		if !(lost <= tol.Noise*size+OnPlane/16*twofold.Slack(b, bare.A.Row(i), f.center)) {
			return false
		}
	}
	return f.Bounded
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
