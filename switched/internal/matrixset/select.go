package matrixset

import "slices"

// Largest returns, in ascending order, the places of the count largest scores. Of equal
// scores the first are taken. It takes linear time on average.
func Largest(scores []float64, count int) []int {
	places := make([]int, 0, min(count, len(scores)))
	if count >= len(scores) {
		for i := range scores {
			places = append(places, i)
		}
		return places
	}
	least := ranked(slices.Clone(scores), len(scores)-count)
	ties := count
	for _, s := range scores {
		if s > least {
			ties--
		}
	}
	for i, s := range scores {
		if s == least && ties > 0 {
			ties--
		} else if s <= least {
			continue
		}
		places = append(places, i)
	}
	return places
}

// ranked returns what sorting would put at v[k], by Hoare's selection. It permutes v.
func ranked(v []float64, k int) float64 {
	for lo, hi := 0, len(v)-1; lo < hi; {
		pivot, i, j := v[k], lo, hi
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return v[k]
}
