package convexalloc

import "math/bits"

// trees is a network whose stock costs nothing. A heap, which drops blocked paths
// when they come first, stands in for the thesis's red-black tree.
type trees struct {
	*form
	paths   queue
	room    suffixTree // what each arc can still carry
	sent    int64      // the total subtracted from room in this phase
	blocked int        // the paths from this node and before have no room
	stencil int64
}

func newTrees(f *form) *trees {
	n := len(f.width)
	return &trees{form: f, paths: make(queue, 0, n), room: make(suffixTree, 2<<bits.Len(uint(n-1)))}
}

// unused is the room of an arc that is not yet in the network.
const unused = 4 * Reach

func (t *trees) begin(step int64) int64 {
	t.paths, t.sent, t.blocked, t.stencil = t.paths[:0], 0, -1, t.cost.stencil(step)
	for i := range t.room {
		t.room[i] = node{min: unused}
	}
	return t.cost.lag(step, t.stencil)
}

func (t *trees) open(y []int64, i int) {
	if y[i] < t.width[i] {
		t.paths.push(offer{t.cost.slope(i, y[i], t.stencil), i})
	}
}

func (t *trees) augment(y []int64, _ int, limit int64) int64 {
	k := t.paths[0].index
	if k > t.blocked {
		if amount := min(limit, t.width[k]-y[k], t.room.min(k)); amount > 0 {
			t.room.add(k, -amount)
			t.sent += amount
			t.advance(&t.paths, y, amount, t.stencil)
			return amount
		}
		t.blocked = k
	}
	t.paths.pop()
	return 0
}

func (t *trees) close(i int, stock int64) {
	t.room.addOne(i, t.most[i]-t.least[i]-stock-(unused-t.sent))
}

func (t *trees) spent() bool { return false }

// suffixTree is a segment tree that adds to, and finds the minimum of, all the values
// from an index on. A node's min includes its own add, but not its ancestors'.
type suffixTree []node

type node struct{ min, add int64 }

func (t suffixTree) min(from int) int64 {
	v := len(t)/2 + from
	least := t[v].min
	for ; v > 1; v /= 2 {
		if v&1 == 0 {
			least = min(least, t[v+1].min)
		}
		least += t[v/2].add
	}
	return least
}

func (t suffixTree) add(from int, amount int64) {
	v := len(t)/2 + from
	for t[v].min += amount; v > 1; v /= 2 {
		if v&1 == 0 {
			t[v+1].min, t[v+1].add = t[v+1].min+amount, t[v+1].add+amount
		}
		t[v/2].min = min(t[v].min, t[v^1].min) + t[v/2].add
	}
}

func (t suffixTree) addOne(i int, amount int64) {
	v := len(t)/2 + i
	for t[v].min += amount; v > 1; v /= 2 {
		t[v/2].min = min(t[v].min, t[v^1].min) + t[v/2].add
	}
}
