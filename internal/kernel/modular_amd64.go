//go:build !purego

package kernel

//go:noescape
func subModularAVX2(dst, src []uint32, factor, quotient, prime uint32)

//go:noescape
func sameZerosAVX2(x, weight []float64, zero float64, residues []uint32) bool

func subModular(dst, src []uint32, factor, quotient uint32) {
	if vector {
		subModularAVX2(dst, src, factor, quotient, Prime)
		return
	}
	subModularGo(dst, src, factor, quotient)
}

func sameZeros(x, weight []float64, zero float64, residues []uint32) bool {
	if vector {
		return sameZerosAVX2(x, weight, zero, residues)
	}
	return sameZerosGo(x, weight, zero, residues)
}
