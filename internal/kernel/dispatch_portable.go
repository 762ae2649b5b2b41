//go:build !amd64 || purego

package kernel

// Vector reports whether the vector kernels are in use.
func Vector() bool { return false }

func update(t *Tableau, pivot []float64, step float64) float64 {
	return updateGo(t, pivot, step)
}

func eliminate(t *Tableau, pivot []float64, r int, inverse, step float64) {
	eliminateGo(t, pivot, r, inverse, step)
}

func price(t *Tableau, rows int) (row int, violation float64) {
	return priceGo(t, rows)
}

func ratio(t *Tableau, column []float64, dir, zero, slack float64) int {
	return ratioGo(t, column, dir, zero, slack)
}

func signs(t *Tableau, zero []float64, slack float64, safe, tight []uint8) {
	signsGo(t, zero, slack, safe, tight)
}

func mulVec(sum, size, a []float64, stride int, x []float64) {
	mulVecGo(sum, size, a, stride, x)
}

func maxAffine(groups, x []float64) (index int, value float64) {
	return maxAffineGo(groups, x)
}

func scale(dst, src, factor []float64, unit, small float64) (nonzero, tiny int) {
	return scaleGo(dst, src, factor, unit, small)
}
