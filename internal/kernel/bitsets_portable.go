//go:build !amd64 || purego

package kernel

func overlaps(counts *[SetsPerBlock]int64, block []uint64, n int, set []uint64, need int) uint64 {
	return overlapsGo(counts, block, n, set, need)
}

func supersets(block []uint64, n int, set []uint64) uint64 { return supersetsGo(block, n, set) }
