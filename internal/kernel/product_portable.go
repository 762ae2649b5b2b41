//go:build !amd64 || purego

package kernel

func product(dst, a, b []float64, rows, inner, cols, down, across int) {
	productGo(dst, a, b, rows, inner, cols, down, across)
}
