//go:build !purego

package kernel

//go:noescape
func addProductAVX2(sum []float64, a, x *Split)

func addProduct(sum []float64, a, x *Split) {
	if vector {
		addProductAVX2(sum, a, x)
		return
	}
	addProductGo(sum, a, x)
}
