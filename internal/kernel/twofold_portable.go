//go:build !amd64 || purego

package kernel

func addProduct(sum []float64, a, x *Split) { addProductGo(sum, a, x) }
