package partition

import (
	"context"
	"errors"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/exact"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// crew runs the oracles on batches of regions.
type crew struct {
	*stage            // the first of stages
	stages   []*stage // one for each arithmetic of the rung
	settings Settings
	oracles  []*oracle // by worker
	earlier  Stats     // the work that the oracles don't count
}

func newCrew(ctx context.Context, f *frame, r rung, settings Settings, earlier Stats) *crew {
	blank := &stage{frame: f, ctx: ctx, tolerance: settings.Tolerance, perturbation: new(perturbation)}
	for i := range f.B {
		blank.hashes = append(blank.hashes, rowset.Of(int32(i)))
	}
	c := &crew{settings: settings, oracles: make([]*oracle, settings.Workers), earlier: earlier}
	for _, a := range r {
		if s := blank.in(a); !a.modular || s.model.Residues != nil {
			c.stages = append(c.stages, s)
		}
	}
	c.stage = c.stages[0]
	return c
}

// start is stage.start on the first stage that is sure of its answer.
func (c *crew) start(out *Partition) (first []int32, err error) {
	err = c.withoutResidues(func(o *oracle) (err error) {
		first, err = o.start(&o.region, out)
		return err
	})
	return first, err
}

// withoutResidues calls body, which may place unknowns anywhere, on one stage after another.
func (c *crew) withoutResidues(body func(*oracle) error) error {
	stages := c.stages
	if c.arithmetic.modular {
		stages = stages[1:]
	}
	return c.oracle(0).try(stages, body)
}

// try calls body on each stage in turn, until one is sure of its answer.
func (o *oracle) try(stages []*stage, body func(*oracle) error) (err error) {
	for _, o.stage = range stages {
		if err = body(o); err == nil || !errors.Is(err, exact.ErrUncertain) && (!o.arithmetic.modular || !contradictory(err)) {
			break
		}
	}
	return err
}

func (c *crew) oracle(worker int) *oracle {
	if c.oracles[worker] == nil {
		c.oracles[worker] = new(oracle)
	}
	return c.oracles[worker]
}

// each calls body on the given nodes, loaded, in parallel. The work of a batch that
// fails depends on the schedule, so it is not counted.
func (c *crew) each(nodes []*node, body func(*oracle, *node) error) error {
	before := c.stats(0)
	err := parallel.For(c.ctx, len(c.oracles), len(nodes), func(worker, i int) error {
		return c.oracle(worker).try(c.stages, func(o *oracle) error {
			if err := o.load(nodes[i].Basis); err != nil {
				return err
			}
			return body(o, nodes[i])
		})
	})
	if err != nil {
		c.earlier = before
		clear(c.oracles)
	}
	return err
}

// stats returns the work so far, with the given number of regions.
func (c *crew) stats(regions int) Stats {
	stats := c.earlier
	stats.Regions = regions
	for _, o := range c.oracles {
		if o != nil {
			o.count(&stats)
		}
	}
	return stats
}

func (c *crew) report(regions int) {
	if c.settings.Progress != nil {
		c.settings.Progress(c.stats(regions))
	}
}

// batchSize shortens a batch in integer arithmetic, to keep progress reports coming.
func (c *crew) batchSize(size int) int {
	if c.arithmetic == (arithmetic{}) {
		return min(size, 32)
	}
	return size
}

// TooMany returns the error of an enumeration that has reached MaxRegions.
func (s Settings) TooMany() error {
	return errs.Limit("more than %d regions; raise Options.MaxRegions", s.MaxRegions)
}
