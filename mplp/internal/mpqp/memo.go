package mpqp

import (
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

// record is a standing with the first half of its key, from which its bucket's place is taken, and
// with 15 bits of the second. A look-up then takes one region for another once in 2^59.
type record struct {
	name uint64
	standing
}

// maxBuckets makes a memo take at most 32 MB.
const maxBuckets = 1 << 19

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
				if to := &m.buckets[r.name%uint64(size)]; r.check != 0 {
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
		if r.name == name[0] && r.check == check(name) {
			*b = bucket{r, b[1-k]}
			return b, true, lock
		}
	}
	return b, false, lock
}

func check(name rowset.Key) uint16 { return uint16(name[1]) | 1 }

func (m *memo) get(name rowset.Key) (standing, bool) {
	b, found, lock := m.find(name)
	defer lock.Unlock()
	return b[0].standing, found
}

func (m *memo) put(name rowset.Key, s standing) {
	b, found, lock := m.find(name)
	defer lock.Unlock()
	if !found {
		b[1] = b[0]
	}
	s.check = check(name)
	b[0] = record{name[0], s}
}
