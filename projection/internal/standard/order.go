package standard

import (
	"cmp"
	"slices"
)

// Sort orders the numbers of some vectors lexicographically, the greatest first. Entries that no gap separates
// count as equal, so rounding does not affect the order. It calls tie on each run of equal vectors.
func Sort(order []int, vector func(int) []float64, gap float64, tie func(run []int)) {
	type entry struct {
		value  float64
		number int
	}
	entries := make([]entry, len(order))
	var from func(order []int, entries []entry, j int)
	from = func(order []int, entries []entry, j int) {
		if len(order) == 1 || j == len(vector(order[0])) {
			tie(order)
			return
		}
		for k, i := range order {
			entries[k] = entry{vector(i)[j], i}
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(b.value, a.value) })
		first := 0
		for i, e := range entries {
			if order[i] = e.number; i+1 == len(order) || e.value-entries[i+1].value > gap {
				from(order[first:i+1], entries[first:i+1], j+1)
				first = i + 1
			}
		}
	}
	if len(order) > 0 {
		from(order, entries, 0)
	}
}

// Merge returns the planes without those that repeat another within zero.
func Merge(planes []Plane, zero float64) []Plane {
	number, merged := make([]int32, len(planes)), make([]Plane, 0, len(planes))
	Sort(Range(0, len(planes)), func(i int) []float64 { return planes[i].Normal }, zero, func(run []int) {
		p := planes[slices.Min(run)]
		if len(run) > 1 {
			p.Near = nil
		}
		for _, i := range run {
			if number[i] = int32(len(merged)); len(run) > 1 {
				p.Near = append(p.Near, planes[i].Near...)
			}
		}
		merged = append(merged, p)
	})
	Renumber(merged, number)
	return merged
}

// Renumber rewrites the Near lists of planes, ascending, given the new number of each old plane, or -1.
func Renumber(planes []Plane, number []int32) {
	for i := range planes {
		near := planes[i].Near[:0]
		for _, k := range planes[i].Near {
			if k = number[k]; k >= 0 && int(k) != i {
				near = append(near, k)
			}
		}
		slices.Sort(near)
		planes[i].Near = slices.Compact(near)
	}
}
