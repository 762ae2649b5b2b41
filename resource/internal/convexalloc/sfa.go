package convexalloc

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
	// spent reports whether the network has done more work than it is allowed.
	spent() bool
}

// sfa is the scaled flow-improving algorithm: Wu 2019, Algorithms 9 and 10 on a
// chain, and 11 and 12 on trees. It returns false if the network's allowance runs out first.
func (f *form) sfa(y []int64, net network) bool {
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
				return true
			}
			if net.close(i, stock); net.spent() {
				return false
			}
		}
		if step == 1 {
			return true
		}
		for i := range y {
			y[i] = max(y[i]-lag, 0)
		}
	}
}
