package kernel

// DotRows sets dst[i] to the product of x with row index[i] of a. Rows start stride apart.
// The lengths of index and x are multiples of Lanes, and every index must be that of a row.
func DotRows(dst, a []float64, stride int, index []int32, x []float64) {
	if len(index) > 0 {
		dotRows(dst[:len(index)], a, stride, index, x)
	}
}

func dotRowsGo(dst, a []float64, stride int, index []int32, x []float64) {
	for i, row := range index {
		var even, odd float64
		r := a[int(row)*stride:][:len(x)]
		for j := 1; j < len(x); j += 2 {
			even, odd = even+r[j-1]*x[j-1], odd+r[j]*x[j]
		}
		dst[i] = even + odd
	}
}
