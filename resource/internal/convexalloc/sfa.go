package convexalloc

import (
	"math"
	"math/bits"
)

// network is the lot-size network of a form. Node i needs least[i] - least[i-1], can
// produce width[i], and can pass most[i] - least[i] on to the next node.
type network interface {
	// begin starts a phase, and returns how far it may overshoot.
	begin(step int64) (lag int64)
	// open adds the path that produces at node i.
	open(y []int64, i int)
	// augment sends at most limit to node i along the path of least slope, with
	// ties to the largest index, and returns the amount. That may be zero, but
	// only once for each path.
	augment(y []int64, i int, limit int64) int64
	// close adds the arc out of node i, which already carries stock.
	close(i int, stock int64)
}

// sfa is the scaled flow-improving algorithm: Wu 2019, Algorithms 9 and 10 on a
// chain, and 11 and 12 on trees.
func (f *form) sfa(y []int64, net network) {
	f.run.Subproblems++
	for step := firstStep(f.total(), len(y)); ; step = (step + 1) / 2 {
		f.run.Phases++
		lag := net.begin(step)
		var stock, served int64
		for i := range y {
			stock, served = stock+y[i]-(f.least[i]-served), f.least[i]
			net.open(y, i)
			for !f.run.stopped() && stock < 0 {
				stock += net.augment(y, i, min(step, -stock))
			}
			if f.run.err != nil {
				return
			}
			net.close(i, stock)
		}
		if step == 1 {
			return
		}
		for i := range y {
			y[i] = max(y[i]-lag, 0)
		}
	}
}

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

// chain is a network with a convex cost on its stock. A path is found by a scan back
// from its end. Slopes only rise within a phase, so the least slope that a path into
// a node once had is a lower bound ever after, and the scan stops when it can't win.
type chain struct {
	*form
	nodes                 []link
	stencil, stockStencil int64
}

// link is a node of a chain, with the arc out of it.
type link struct {
	produce, hold float64 // the slopes of production and of the arc
	bound         float64 // at most the slope of any path into the node
	stock         int64
}

func newChain(f *form) *chain { return &chain{form: f, nodes: make([]link, len(f.width))} }

func (c *chain) begin(step int64) int64 {
	c.stencil, c.stockStencil = c.cost.stencil(step), c.prefixCost.stencil(step)
	lag := c.cost.lag(step, c.stencil)
	if c.stockStencil > 1 {
		// Each stock can be a stencil off, and a production is the difference of two.
		lag += 2 * c.stockStencil
	}
	return lag
}

func (c *chain) open(y []int64, i int) {
	if y[i] < c.width[i] {
		c.nodes[i].produce = c.cost.slope(i, y[i], c.stencil)
	}
	c.relax(y, i)
}

// relax renews the bound of node i from that of the node before.
func (c *chain) relax(y []int64, i int) {
	node := &c.nodes[i]
	if node.bound = math.Inf(1); y[i] < c.width[i] {
		node.bound = node.produce
	}
	if i > 0 && c.room(i-1) > 0 {
		node.bound = min(node.bound, c.nodes[i-1].bound+c.nodes[i-1].hold)
	}
}

func (c *chain) room(i int) int64 { return c.most[i] - c.least[i] - c.nodes[i].stock }

func (c *chain) close(i int, stock int64) {
	if c.nodes[i].stock = stock; c.room(i) > 0 {
		c.nodes[i].hold = c.holding(i)
	}
}

// holding returns the slope of the arc out of node i, which has room.
func (c *chain) holding(i int) float64 {
	o := c.prefixCost
	stencil, stock := min(c.stockStencil, o.width[i]), c.nodes[i].stock
	if stencil > 1 {
		stock = max(stock, stencil)
	}
	return o.slope(i, stock, stencil)
}

func (c *chain) augment(y []int64, i int, limit int64) int64 {
	from, best, carry, amount := -1, 0.0, 0.0, int64(0)
	k := i
	for ; ; k-- {
		if m := c.nodes[k].produce + carry; y[k] < c.width[k] && (from < 0 || m < best) {
			from, best, amount = k, m, min(limit, c.width[k]-y[k])
		}
		if k == 0 || c.room(k-1) == 0 {
			break
		}
		limit, carry = min(limit, c.room(k-1)), carry+c.nodes[k-1].hold
		if from >= 0 && c.nodes[k-1].bound+carry >= best {
			break
		}
	}
	c.run.work += i - k
	if y[from] += amount; y[from] < c.width[from] {
		c.nodes[from].produce = c.renew(from, y[from], amount, c.stencil, c.nodes[from].produce)
	}
	for j := from; j < i; j++ {
		node := &c.nodes[j]
		old := node.hold
		if c.close(j, node.stock+amount); node.hold < old {
			c.prefixCost.fell(j, node.stock-amount, node.stock, min(c.stockStencil, c.prefixCost.width[j]), old, node.hold)
		}
	}
	for j := k; j <= i; j++ {
		c.relax(y, j)
	}
	return amount
}
