// Package rowset names sets of rows, such as bases, by short keys, and looks them up.
package rowset

// Key identifies a set of rows by the exclusive or of their hashes, so that adding or
// removing a row takes one step. Two sets share a key with probability 2^-128.
type Key [2]uint64

// With returns the key of the rows that are in just one of the two sets.
func (a Key) With(b Key) Key { return Key{a[0] ^ b[0], a[1] ^ b[1]} }

// Of returns the key of some distinct rows.
func Of(rows ...int32) Key {
	var first, second uint64 // unlike an array, these stay in registers
	for _, i := range rows {
		first ^= splitMix(2*uint64(i) + 3)
		second ^= splitMix(2*uint64(i) + 4)
	}
	return Key{first, second}
}

// splitMix returns the nth output of the generator SplitMix64.
func splitMix(n uint64) uint64 {
	x := n * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Skew returns a number that changes sign when a and b change places. Summed over the
// crossings of a search, it ends at zero if each has been made from both sides.
func Skew(a, b Key) uint64 { return a[0]*b[1] - b[0]*a[1] }

// Numbers gives sets their numbers. Keys are random already, so a look-up is one probe of a
// table, where a map would hash them again. The zero value is empty. Find may run on several
// goroutines while nothing is added.
type Numbers struct {
	slots []slot // a power of two of them, at most half in use
	count int
}

type slot struct {
	key  Key
	next int32 // the number plus one, or zero if the slot is empty
}

// Find returns the number of a set, if it has one.
func (t *Numbers) Find(k Key) (number int32, known bool) {
	if len(t.slots) == 0 {
		return 0, false
	}
	s := t.slot(k)
	return s.next - 1, s.next != 0
}

// Add gives a set that has no number the given one, which must not be negative.
func (t *Numbers) Add(k Key, number int32) {
	if t.count++; 2*t.count > len(t.slots) {
		old := t.slots
		t.slots = make([]slot, max(2*len(old), 64))
		for _, s := range old {
			if s.next != 0 {
				*t.slot(s.key) = s
			}
		}
	}
	*t.slot(k) = slot{k, number + 1}
}

func (t *Numbers) slot(k Key) *slot {
	for p := k[0]; ; p++ {
		if s := &t.slots[p&uint64(len(t.slots)-1)]; s.next == 0 || s.key[0] == k[0] && s.key[1] == k[1] {
			return s
		}
	}
}
