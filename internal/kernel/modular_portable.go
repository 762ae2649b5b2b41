//go:build !amd64 || purego

package kernel

func subModular(dst, src []uint32, factor, quotient uint32) { subModularGo(dst, src, factor, quotient) }

func sameZeros(x, weight []float64, zero float64, residues []uint32) bool {
	return sameZerosGo(x, weight, zero, residues)
}
