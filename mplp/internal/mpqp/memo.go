package mpqp

import (
	"math"
	"sync"

	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// memo remembers recent standings, as each is asked for by all the region's neighbours. It has
// a bounded size and forgets at will, which costs time and changes no answer.
type memo struct {
	buckets []bucket // a power of two of them, and no fewer than locks
	locks   [64]sync.Mutex
}

// bucket fills one line of the processor's cache. The more recently used record comes first.
type bucket [2]record

// record is a standing, packed. The bits that rounding has cleared in the height have the depth
// plus 2, so they are zero only in an empty record. A bucket's place is taken from name, so that
// it can be found again when the memo grows. The eight bits above the depth hold more of
// the key, so that a look-up takes one region for another once in 2^52.
type record struct{ name, heightAndDepth, doors, parent uint64 }

const (
	// maxBuckets makes a memo take at most 32 MB.
	maxBuckets = 1 << 19
	depthMask  = 1<<16 - 1
	checkMask  = 0xff << 16
)

// fit makes room for about the given number of regions. No worker may be running.
func (m *memo) fit(regions int) {
	size := max(len(m.buckets), len(m.locks))
	for size < min(regions, maxBuckets) {
		size *= 2
	}
	if old := m.buckets; size > len(old) {
		m.buckets = make([]bucket, size)
		for _, b := range old {
			for _, r := range b {
				if to := &m.buckets[r.name%uint64(size)]; r.heightAndDepth != 0 {
					*to = bucket{r, to[0]}
				}
			}
		}
	}
}

// find returns the bucket of a key, with that key's record first if it has it. The caller must unlock.
func (m *memo) find(name rowset.Key) (b *bucket, found bool, lock *sync.Mutex) {
	b, lock = &m.buckets[name[0]%uint64(len(m.buckets))], &m.locks[name[0]%uint64(len(m.locks))]
	lock.Lock()
	for k, r := range b {
		if r.name == name[0] && (r.heightAndDepth^name[1])&checkMask == 0 && r.heightAndDepth != 0 {
			*b = bucket{r, b[1-k]}
			return b, true, lock
		}
	}
	return b, false, lock
}

func (m *memo) get(name rowset.Key) (standing, bool) {
	b, found, lock := m.find(name)
	defer lock.Unlock()
	r := b[0]
	height := math.Float64frombits(r.heightAndDepth &^ (checkMask | depthMask))
	return standing{name, height, r.doors, r.parent, int32(r.heightAndDepth&depthMask) - 2}, found
}

func (m *memo) put(s standing) {
	if s.depth+2 > depthMask {
		return
	}
	b, found, lock := m.find(s.name)
	defer lock.Unlock()
	if !found {
		b[1] = b[0]
	}
	b[0] = record{s.name[0], math.Float64bits(s.height) | s.name[1]&checkMask | uint64(s.depth+2), s.doors, s.parent}
}
