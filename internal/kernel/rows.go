package kernel

// The routines of this file work on row-major matrices of any width.

// AddRows adds x[i] times row i of a to dst, for each i. Rows start stride apart.
func AddRows(dst, a []float64, stride int, x []float64) {
	if len(x) == 0 || len(dst) == 0 {
		return
	}
	_ = a[(len(x)-1)*stride+len(dst)-1]
	addRows(dst, a, stride, x)
}

// SubOuter subtracts u[i]·v[j] from entry (i, j) of a. Neither vector may overlap
// those entries.
func SubOuter(a []float64, stride int, u, v []float64) {
	if len(u) == 0 || len(v) == 0 {
		return
	}
	_ = a[(len(u)-1)*stride+len(v)-1]
	subOuter(a, stride, u, v)
}

func addRowsGo(dst, a []float64, stride int, x []float64) {
	for i, f := range x {
		for j, y := range a[i*stride:][:len(dst)] {
			dst[j] += f * y
		}
	}
}

func subOuterGo(a []float64, stride int, u, v []float64) {
	for i, f := range u {
		row := a[i*stride:][:len(v)]
		for j, y := range v {
			row[j] -= f * y
		}
	}
}

// FirstGain returns the first j at which (b[j] − a[j]·x)² ≥ least·(d[j] − a[j]²·f − noise),
// or len(a). With a as a row of a matrix and 1/f as its pivot, that finds a variable
// whose elimination after the pivot's gains at least least.
func FirstGain(a, b, d []float64, x, f, least, noise float64) int {
	return firstGain(a, b[:len(a)], d[:len(a)], x, f, least, noise)
}

func firstGainGo(a, b, d []float64, x, f, least, noise float64) int {
	for j, g := range a {
		if v := b[j] - g*x; v*v >= least*(d[j]-g*g*f-noise) {
			return j
		}
	}
	return len(a)
}
