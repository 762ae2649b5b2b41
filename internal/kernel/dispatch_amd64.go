//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Vector reports whether the vector kernels are in use.
func Vector() bool { return vector }

//go:noescape
func updateAVX2(t *Tableau, pivot []float64, step float64) float64

//go:noescape
func eliminateAVX2(t *Tableau, pivot []float64, r int, inverse, step float64)

//go:noescape
func priceAVX2(t *Tableau, rows int) (row int, violation float64)

//go:noescape
func ratioAVX2(t *Tableau, column []float64, dir, zero, slack float64) int

//go:noescape
func signsAVX2(t *Tableau, zero []float64, slack float64, safe, tight []uint8)

//go:noescape
func mulVecAVX2(sum, size, a []float64, stride int, x []float64)

//go:noescape
func maxAffineAVX2(groups, x []float64) (index int, value float64)

//go:noescape
func scaleAVX2(dst, src, factor []float64, unit, small float64) (nonzero, tiny int)

func update(t *Tableau, pivot []float64, step float64) float64 {
	if vector {
		return updateAVX2(t, pivot, step)
	}
	return updateGo(t, pivot, step)
}

func eliminate(t *Tableau, pivot []float64, r int, inverse, step float64) {
	if vector {
		eliminateAVX2(t, pivot, r, inverse, step)
		return
	}
	eliminateGo(t, pivot, r, inverse, step)
}

func price(t *Tableau, rows int) (row int, violation float64) {
	if vector {
		return priceAVX2(t, rows)
	}
	return priceGo(t, rows)
}

func ratio(t *Tableau, column []float64, dir, zero, slack float64) int {
	if vector {
		return ratioAVX2(t, column, dir, zero, slack)
	}
	return ratioGo(t, column, dir, zero, slack)
}

func signs(t *Tableau, zero []float64, slack float64, safe, tight []uint8) {
	if vector {
		signsAVX2(t, zero, slack, safe, tight)
		return
	}
	signsGo(t, zero, slack, safe, tight)
}

func mulVec(sum, size, a []float64, stride int, x []float64) {
	if vector {
		mulVecAVX2(sum, size, a, stride, x)
		return
	}
	mulVecGo(sum, size, a, stride, x)
}

func maxAffine(groups, x []float64) (index int, value float64) {
	if vector {
		return maxAffineAVX2(groups, x)
	}
	return maxAffineGo(groups, x)
}

func scale(dst, src, factor []float64, unit, small float64) (nonzero, tiny int) {
	if vector {
		return scaleAVX2(dst, src, factor, unit, small)
	}
	return scaleGo(dst, src, factor, unit, small)
}
