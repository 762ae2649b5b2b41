//go:build !purego

package kernel

// fourRowsAVX2 is Product for four rows of dst, which start step apart.
//
//go:noescape
func fourRowsAVX2(dst, a, b *float64, inner, cols, down, across, step int)

func product(dst, a, b []float64, rows, inner, cols, down, across int) {
	switch {
	case !vector || cols < 4:
		productGo(dst, a, b, rows, inner, cols, down, across)
	case rows < 4:
		for i := range rows {
			fourRowsAVX2(&dst[i*cols], &a[i*down], &b[0], inner, cols, 0, across, 0)
		}
	default:
		// The last block of rows overlaps the one before, as does the last block of columns.
		for i := 0; i < rows; i += 4 {
			at := min(i, rows-4)
			fourRowsAVX2(&dst[at*cols], &a[at*down], &b[0], inner, cols, down, across, cols)
		}
	}
}
