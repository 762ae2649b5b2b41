package mpqp

import (
	"cmp"
	"errors"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// search is the state of one enumeration. Workers finish a batch of nodes, and between
// batches one goroutine numbers the new ones, in order. The batches depend on the
// problem alone, so the number of workers changes nothing.
type search struct {
	*stage
	least   level
	out     *partition.Partition
	oracles []*oracle

	nodes   []*node
	queue   []int32 // the nodes that are waiting
	fresh   []bool  // by node: it has changed since the last review
	byBasis rowset.Numbers
	storage partition.Arena[node]
	bases   partition.Arena[int32]
}

// enumerate runs the search, in no coarser arithmetic than least, and fills in out.
func enumerate(stage *stage, least level, out *partition.Partition) (err error) {
	ctx := stage.ctx
	s := &search{stage: stage, least: least, out: out, oracles: make([]*oracle, stage.settings.Workers)}
	for l := least; ; l++ {
		o := s.oracle(0)
		o.level = l
		var first []int32
		if first, err = o.start(); err == nil {
			s.nodes, s.fresh, s.byBasis = nil, nil, rowset.Numbers{}
			s.discover(first)
			s.nodes[0].level = l
			err = s.run()
		}
		if out.Stats.Regions > 0 || len(s.queue) > 0 || !unsettled(err) || l == inIntegers {
			break
		}
	}
	if err == nil || errors.Is(err, errs.ErrLimit) || ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return cmp.Or(err, s.publish(err == nil))
	}
	return err
}

func (s *search) oracle(worker int) *oracle {
	if s.oracles[worker] == nil {
		s.oracles[worker] = &oracle{stage: s.stage}
	}
	return s.oracles[worker]
}

// discover returns the number of the node with a basis, adding it if it is new.
func (s *search) discover(basis []int32) int32 {
	k := rowset.Of(basis...)
	number, known := s.byBasis.Find(k)
	if !known {
		number = int32(len(s.nodes))
		n := &s.storage.Take(1)[0]
		n.Basis, n.level = s.bases.Clone(basis), s.least
		s.byBasis.Add(k, number)
		s.nodes, s.queue, s.fresh = append(s.nodes, n), append(s.queue, number), append(s.fresh, false)
	}
	return number
}

// run searches the graph of regions (Jones 2005, Algorithm 9.2), and then again from
// those that don't fit, in a finer arithmetic.
func (s *search) run() error {
	for len(s.queue) > 0 {
		for len(s.queue) > 0 {
			if err := s.advance(); err != nil {
				return err
			}
		}
		if err := s.review(); err != nil {
			return err
		}
	}
	if s.out.Stats.Regions == 0 {
		return errNoRegion
	}
	return nil
}

// advance finishes a batch of nodes. The work of one that fails depends on the schedule,
// so it is not counted.
func (s *search) advance() error {
	stats, size := &s.out.Stats, s.least.batchSize()
	if stats.Regions >= s.settings.MaxRegions {
		return s.settings.TooMany()
	}
	batch := s.queue[:min(len(s.queue), size, s.settings.MaxRegions-stats.Regions)]
	err := parallel.For(s.ctx, len(s.oracles), len(batch), func(worker, i int) error {
		return s.oracle(worker).finish(s.nodes[batch[i]], &s.byBasis)
	})
	if err != nil {
		for _, i := range batch {
			s.nodes[i].state = waiting
		}
		return err
	}
	s.queue = s.queue[len(batch):]
	for _, i := range batch {
		s.admit(s.nodes[i])
		s.fresh[i] = true
	}
	for _, o := range s.oracles {
		if o != nil {
			o.count(stats)
		}
	}
	if s.settings.Progress != nil {
		s.settings.Progress(*stats)
	}
	return nil
}

// admit counts a node that has just been through finish, and numbers its neighbours.
func (s *search) admit(n *node) {
	if n.state == finished {
		s.out.Stats.Regions++
	}
	if n.level.exact() && !s.settings.Exact {
		s.out.Stats.ExactFallbacks = 1
	}
	for e := range n.exits {
		if n.exits[e].node == none {
			n.exits[e].node = s.discover(n.nextBasis())
		}
	}
	n.bases = nil
}

// nextBasis takes the first of a node's bases off their list.
func (n *node) nextBasis() (basis []int32) {
	end := 1 + n.bases[0]
	basis, n.bases = n.bases[1:end:end], n.bases[end:]
	return basis
}
