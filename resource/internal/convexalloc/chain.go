package convexalloc

import "math"

// chain is a network with a convex cost on its stock. A path is found by a scan back
// from its end. Slopes only rise within a phase, so the least slope that a path into
// a node once had is a lower bound ever after, and the scan stops when it can't win.
type chain struct {
	*form
	nodes                 []link
	stencil, stockStencil int64
	// credit is the number of nodes that the scans may still pass. Each node that a phase serves adds allowance to it.
	credit, allowance float64
}

// link is a node of a chain, with the arc out of it.
type link struct {
	produce, hold float64 // the slopes of production and of the arc
	bound         float64 // at most the slope of any path into the node
	stock         int64
}

// newChain returns a chain whose scans may pass the given number of nodes for each that is served, on average.
func newChain(f *form, allowance float64) *chain {
	return &chain{form: f, nodes: make([]link, len(f.width)), credit: 64 * allowance, allowance: allowance}
}

func (c *chain) spent() bool { return c.credit < 0 }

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
	c.credit += c.allowance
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
	c.run.work, c.credit = c.run.work+i-k, c.credit-float64(i-k)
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
