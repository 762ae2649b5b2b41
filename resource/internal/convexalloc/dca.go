package convexalloc

// dca is Wu 2019, Algorithm 1: solve without the prefix bounds, make the one that is
// broken most tight, and do the same on both sides of it.
func (f *form) dca(y []int64) {
	type problem struct {
		start, end int
		from, to   int64 // the prefixes before start and at the end
	}
	q := make(queue, 0, len(y))
	for stack := []problem{{0, len(y), 0, f.total()}}; len(stack) > 0 && f.run.err == nil; {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		f.hochbaum(y, p.start, p.end, p.to-p.from, &q)
		worst, at, tight, sum := int64(1), -1, int64(0), p.from
		for i := p.start; i < p.end-1; i++ {
			if sum += y[i]; sum-f.most[i] >= worst {
				worst, at, tight = sum-f.most[i], i, f.most[i]
			} else if f.least[i]-sum >= worst {
				worst, at, tight = f.least[i]-sum, i, f.least[i]
			}
		}
		if at >= 0 {
			stack = append(stack, problem{at + 1, p.end, tight, p.to}, problem{p.start, at + 1, p.from, tight})
		}
	}
}

// hochbaum shares total among the variables from start to end, by Hochbaum's scaling
// (Wu 2019, Algorithms 2 and 3).
func (f *form) hochbaum(y []int64, start, end int, total int64, q *queue) {
	f.run.Subproblems++
	if end == start+1 {
		y[start] = total
		return
	}
	clear(y[start:end])
	var lag int64
	for step := firstStep(total, end-start); ; step = (step + 1) / 2 {
		f.run.Phases++
		left, stencil := total, f.cost.stencil(step)
		*q = (*q)[:0]
		for i := start; i < end && !f.run.stopped(); i++ {
			y[i] = max(y[i]-lag, 0)
			if left -= y[i]; y[i] < f.width[i] {
				q.push(offer{f.cost.slope(i, y[i], stencil), i})
			}
		}
		for left > 0 && !f.run.stopped() {
			i := (*q)[0].index
			amount := min(step, left, f.width[i]-y[i])
			f.advance(q, y, amount, stencil)
			left -= amount
		}
		if step == 1 || f.run.err != nil {
			return
		}
		lag = f.cost.lag(step, stencil)
	}
}

// firstStep returns ⌈total/2n⌉, or 1 if that is 0.
func firstStep(total int64, n int) int64 { return max(total-1, 0)/int64(2*n) + 1 }
