package compile

import (
	"cmp"
	"slices"
)

// thinness is the most that a dropped region may reach out of the neighbour which serves it, as a
// share of that one's depth. Beyond it the neighbour would come to rival many other regions.
const thinness = 0.5

// dropThin lets a thicker neighbour serve each region in which its law is off by at most allowed.
// With 0, every region serves itself.
func (l *law) dropThin(allowed float64) error {
	type offer struct {
		server int32
		slack  float64
	}
	offers, order := make([][]offer, len(l.regions)), make([]int32, len(l.regions))
	err := l.each(len(l.regions), func(w *worker, i int) {
		r := &l.regions[i]
		if order[i], r.server, r.slack = int32(i), int32(i), 0; allowed == 0 || r.hidden || r.kept {
			return
		}
		w.load(r, 0)
		for _, k := range r.around {
			if k < 0 || l.regions[k].hidden || l.regions[k].kept || l.regions[k].shape.PerDepth >= r.shape.PerDepth {
				continue
			}
			other := &l.regions[k]
			slack, most := 0.0, thinness/other.shape.PerDepth
			for f := 0; f < other.inner && slack <= most; f++ {
				slack = max(slack, w.most(other.sides[f], slack))
			}
			if slack <= most && w.difference(other.law, r.law, allowed) <= allowed {
				offers[i] = append(offers[i], offer{k, slack + r.blur})
			}
		}
		slices.SortStableFunc(offers[i], func(a, b offer) int { return cmp.Compare(a.slack, b.slack) })
	})
	// The thickest go first, so that a region knows whether its neighbours stay.
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(l.regions[a].shape.PerDepth, l.regions[b].shape.PerDepth) })
	for _, i := range order {
		if p := slices.IndexFunc(offers[i], func(o offer) bool { return l.regions[o.server].server == o.server }); p >= 0 {
			server := &l.regions[offers[i][p].server]
			l.regions[i].server, server.slack = offers[i][p].server, max(server.slack, offers[i][p].slack)
		}
	}
	if err != nil {
		return err
	}
	// A region that serves others may also win at the points of those that it does not serve.
	harmful := make([]bool, len(l.regions))
	err = l.each(len(l.regions), func(w *worker, i int) {
		r := &l.regions[i]
		harmful[i] = r.slack > 0 && w.trespass(int32(i), r.slack, func(j int32) float64 {
			if l.regions[j].server == j && !l.Clip {
				return -inf
			}
			return r.slack
		}) > allowed
	})
	for i := range l.regions {
		if r := &l.regions[i]; harmful[r.server] {
			r.server, r.slack = int32(i), 0
		}
	}
	return err
}
