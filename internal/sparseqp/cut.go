package sparseqp

// Cut returns the k-th and the next largest of v, which it reorders so that the k
// largest come first. k is from 1 to len(v); the next after the last is 0.
func Cut(v []float64, k int) (last, next float64) {
	for lo, hi := 0, len(v)-1; lo < hi; {
		pivot, i, j := v[k-1], lo, hi
		for i <= j {
			for v[i] > pivot {
				i++
			}
			for v[j] < pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if j < k-1 {
			lo = i
		}
		if k-1 < i {
			hi = j
		}
	}
	for i, x := range v[k:] {
		if i == 0 || x > next {
			next = x
		}
	}
	return v[k-1], next
}
