package kernel

import "math/bits"

// SetsPerBlock is the number of bitsets in a block. Word w of set i is block[w·SetsPerBlock + i].
const SetsPerBlock = 64

// Overlaps writes, for each of the first n sets of a block, how many members it shares with set. Bit i of the
// result says that counts[i] is at least need. Neither n nor len(set) may be zero.
func Overlaps(counts *[SetsPerBlock]int64, block []uint64, n int, set []uint64, need int) uint64 {
	return overlaps(counts, block[:SetsPerBlock*len(set)], n, set, need) & (1<<n - 1)
}

// Supersets returns which of the first n sets of a block contain set, a bit for each. Neither n nor len(set) may be zero.
func Supersets(block []uint64, n int, set []uint64) uint64 {
	return supersets(block[:SetsPerBlock*len(set)], n, set) & (1<<n - 1)
}

func overlapsGo(counts *[SetsPerBlock]int64, block []uint64, n int, set []uint64, need int) (mask uint64) {
	clear(counts[:n])
	for w, word := range set {
		for i, other := range block[w*SetsPerBlock:][:n] {
			counts[i] += int64(bits.OnesCount64(word & other))
		}
	}
	for i, count := range counts[:n] {
		if count >= int64(need) {
			mask |= 1 << i
		}
	}
	return mask
}

func supersetsGo(block []uint64, n int, set []uint64) (mask uint64) {
	for i := range n {
		w := 0
		for w < len(set) && set[w]&^block[w*SetsPerBlock+i] == 0 {
			w++
		}
		if w == len(set) {
			mask |= 1 << i
		}
	}
	return mask
}
