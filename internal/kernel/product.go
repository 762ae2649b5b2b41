package kernel

// Product sets dst to a·b, which are rows×inner and inner×cols. Entry (i, k) of a is at
// i·down + k·across, so a may be stored by rows or by columns. The others are stored by rows.
// It is made for matrices that fit in the first cache.
func Product(dst, a, b []float64, rows, inner, cols, down, across int) {
	if rows == 0 || cols == 0 {
		return
	}
	_, _, _ = dst[rows*cols-1], a[(rows-1)*down+(inner-1)*across], b[inner*cols-1]
	product(dst, a, b, rows, inner, cols, down, across)
}

func productGo(dst, a, b []float64, rows, inner, cols, down, across int) {
	for i := range rows {
		row := dst[i*cols : (i+1)*cols]
		clear(row)
		for k := range inner {
			f := a[i*down+k*across]
			for j, y := range b[k*cols:][:cols] {
				row[j] += f * y
			}
		}
	}
}
