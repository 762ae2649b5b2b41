//go:build !purego

package kernel

//go:noescape
func overlapsAVX2(counts *[SetsPerBlock]int64, block []uint64, n int, set []uint64, need int) uint64

//go:noescape
func supersetsAVX2(block []uint64, n int, set []uint64) uint64

func overlaps(counts *[SetsPerBlock]int64, block []uint64, n int, set []uint64, need int) uint64 {
	if vector {
		return overlapsAVX2(counts, block, n, set, need)
	}
	return overlapsGo(counts, block, n, set, need)
}

func supersets(block []uint64, n int, set []uint64) uint64 {
	if vector {
		return supersetsAVX2(block, n, set)
	}
	return supersetsGo(block, n, set)
}
