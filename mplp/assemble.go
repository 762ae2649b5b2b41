package mplp

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/mplp/internal/mpqp"
	"github.com/hedra-go/hedra/mplp/internal/partition"
	"github.com/hedra-go/hedra/mplp/internal/rowset"
)

// Assemble returns the Solution whose regions the jobs of p have found, given the [Shard] of
// each run. It solves no region again, but checks as [Solve] does that the two sides of every
// inner facet name each other, so a nil error means that the partition is complete. The regions
// are those of [Stream]. Their order depends neither on that of the shards nor on the budgets.
//
// A shard that is missing, repeated or of another problem gives ErrInvalid, with a message that
// says which of those it is. An error from shards is returned as it is. Options.Exact must be as it was
// for the jobs, and Options.MaxRegions has the default of Solve. With any error the solution is nil.
func Assemble(ctx context.Context, p *Problem, shards iter.Seq2[*Shard, error], o *Options) (*Solution, error) {
	t, err := p.task()
	if err != nil {
		return nil, err
	}
	return t.assemble(ctx, shards, o)
}

// Assemble is [Assemble] for the shards of [MPC.RunJob], and returns m's law.
func (m *MPC) Assemble(ctx context.Context, shards iter.Seq2[*Shard, error], o *Options) (*Controller, error) {
	p, err := m.plant()
	if err != nil {
		return nil, err
	}
	t, err := m.task()
	if err != nil {
		return nil, err
	}
	s, err := t.assemble(ctx, shards, o)
	if err != nil {
		return nil, err
	}
	return s.Controller(p.Inputs)
}

func (t *task) assemble(ctx context.Context, shards iter.Seq2[*Shard, error], o *Options) (*Solution, error) {
	settings, err := t.settings(searchOptions(o))
	if err = cmp.Or(err, input.Context(ctx)); err != nil {
		return nil, err
	}
	if shards == nil {
		return nil, errs.Invalid("shards is nil")
	}
	w := t.newWalk(settings)
	all, err := w.gather(ctx, shards)
	if err != nil {
		return nil, err
	}
	s := t.solution(nil, settings)
	if t.complementary() {
		s.partition, err = mpqp.Join(ctx, &t.Program, settings, all)
	} else {
		s.partition, err = partition.Join(ctx, w.program, settings, all)
	}
	if err != nil {
		return nil, err
	}
	for i := 0; w.dual != nil && i < len(s.partition.Regions); i++ {
		s.partition.Regions[i] = w.dual.primal(s.partition.Regions[i])
	}
	s.partition.Stats = partition.Stats{Regions: len(s.partition.Regions)}
	s.finish()
	return s, nil
}

// gather copies the regions of the shards, in the order of their bases, and checks that each is there once.
func (w *walk) gather(ctx context.Context, shards iter.Seq2[*Shard, error]) (*partition.Walked, error) {
	type linked struct {
		region partition.Region
		links  []partition.Link
	}
	var (
		all     partition.Walked
		regions []*linked
		source  rowset.Numbers // the shard of each basis
		count   int32
	)
	problem := w.digest(ctx)
	for shard, err := range shards {
		switch err = cmp.Or(err, ctx.Err()); {
		case err != nil:
			return nil, err
		case shard == nil || shard.stored == nil:
			return nil, errs.Invalid("shard %d is nil or zero", count)
		case shard.stored.Problem != problem:
			return nil, errs.Invalid("shard %d is of another problem, or of another setting of Options.Exact", count)
		case !shard.stored.Fits(w.program, w.task.complementary()):
			return nil, errs.Invalid("shard %d does not fit the problem", count)
		case count == 0:
			all.Tree = shard.stored.Tree
		case !all.Tree.SameTree(&shard.stored.Tree):
			return nil, errs.Invalid("shards 0 and %d are of two searches that began differently", count)
		}
		for i, r := range shard.stored.Regions {
			key := rowset.Of(r.Basis...)
			if first, known := source.Find(key); known {
				return nil, errs.Invalid("a shard is repeated: shard %d has a region that shard %d has too", count, first)
			}
			if source.Add(key, count); len(regions) == w.settings.MaxRegions {
				return nil, w.settings.TooMany()
			}
			// Joining writes to these. The other slices stay shared with the shard.
			r.Facets, r.Neighbors = slices.Clone(r.Facets), slices.Clone(r.Neighbors)
			regions = append(regions, &linked{r, shard.stored.Links[i]})
		}
		count++
	}
	if len(regions) == 0 {
		return nil, errs.Invalid("a shard is missing: the %d given have no region", count)
	}
	slices.SortFunc(regions, func(a, b *linked) int { return slices.Compare(a.region.Basis, b.region.Basis) })
	// The regions are connected by their facets, so if any is absent, one that is here borders such a one.
	all.Regions, all.Links = make([]partition.Region, len(regions)), make([][]partition.Link, len(regions))
	for i, r := range regions {
		key := rowset.Of(r.region.Basis...)
		for _, l := range r.links {
			if _, known := source.Find(l.Beyond); !known && r.region.Neighbors[l.Facet] != partition.Boundary {
				shard, _ := source.Find(key)
				return nil, errs.Invalid("a shard is missing: none of the %d given has the region across a facet in shard %d", count, shard)
			}
		}
		all.Regions[i], all.Links[i] = r.region, r.links
		all.Numbers.Add(key, int32(i))
	}
	return &all, ctx.Err()
}
