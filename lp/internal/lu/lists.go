package lu

import (
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/sparse"
)

// lists keeps growing lists in one array. A list that runs out of room moves to
// the end with twice as much, so at most half of the array is abandoned.
type lists[T any] struct {
	spans []span
	items []T
}

type span struct{ start, end, limit int }

func (l *lists[T]) reset(n int) { l.spans, l.items = sparse.Zeros(l.spans, n), l.items[:0] }

func (l *lists[T]) at(k int) []T { return l.items[l.spans[k].start:l.spans[k].end] }

func (l *lists[T]) size(k int) int { return l.spans[k].end - l.spans[k].start }

// open makes list k empty, with the given room.
func (l *lists[T]) open(k, room int) {
	n := len(l.items)
	if n+room > cap(l.items) {
		l.items = slices.Grow(l.items, n+room)
	}
	l.items, l.spans[k] = l.items[:n+room], span{n, n, n + room}
}

func (l *lists[T]) push(k int, item T) {
	s := &l.spans[k]
	if s.end == s.limit {
		old := l.at(k)
		l.open(k, 2*len(old)+4)
		s.end += copy(l.items[s.start:], old)
	}
	l.items[s.end] = item
	s.end++
}

// remove deletes the item at the given offset of list k, and disturbs the order.
func (l *lists[T]) remove(k, offset int) {
	s := &l.spans[k]
	s.end--
	l.items[s.start+offset] = l.items[s.end]
}

// buckets sorts members by a count, in circular lists. Node n+c heads the list for
// count c.
type buckets struct {
	n     int
	nodes []struct{ next, previous int32 }
}

func (b *buckets) reset(n, maxCount int) {
	b.n, b.nodes = n, kernel.Grow(b.nodes, n+maxCount+1)
	for k := range b.nodes {
		b.nodes[k].next, b.nodes[k].previous = int32(k), int32(k)
	}
}

func (b *buckets) first(count int) int { return b.after(b.n + count) }

// after returns the next member, or at least n at the end of the list.
func (b *buckets) after(k int) int { return int(b.nodes[k].next) }

func (b *buckets) insert(k, count int) {
	head := b.n + count
	next := b.nodes[head].next
	b.nodes[k].next, b.nodes[k].previous = next, int32(head)
	b.nodes[head].next, b.nodes[next].previous = int32(k), int32(k)
}

func (b *buckets) remove(k int) {
	node := b.nodes[k]
	b.nodes[node.previous].next, b.nodes[node.next].previous = node.next, node.previous
}
