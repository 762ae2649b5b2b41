package mplp

import (
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/shardfile"
)

// Shard is the regions that one run of a [Job] found, each with what lies across its facets.
// [Assemble] joins the shards of all jobs into a Solution. A Shard is immutable.
type Shard struct{ stored *shardfile.Shard }

// Shard returns the regions of the run in the form that can be stored and assembled. Changes to
// r.Regions do not reach it. It is nil if r did not come from [RunJob].
func (r *JobResult) Shard() *Shard {
	if r == nil || r.found == nil {
		return nil
	}
	return &Shard{&shardfile.Shard{Problem: r.problem, Tree: r.tree, Regions: r.found.Regions, Links: r.found.Links}}
}

// NumRegions returns the number of regions in s.
func (s *Shard) NumRegions() int {
	if s == nil || s.stored == nil {
		return 0
	}
	return len(s.stored.Regions)
}

// MarshalBinary writes s in a versioned form that every later release reads. It is not JSON,
// whose numbers would take about as long to read as the regions take to find.
func (s *Shard) MarshalBinary() ([]byte, error) {
	if s == nil || s.stored == nil {
		return nil, errs.Invalid("the Shard is nil or zero")
	}
	return shardfile.Marshal(s.stored), nil
}

// UnmarshalBinary replaces s, which nothing else may be using. A file that is damaged, cut
// short or of a newer version gives ErrInvalid, and leaves s unchanged.
func (s *Shard) UnmarshalBinary(data []byte) error {
	if s == nil {
		return errs.Invalid("the Shard to read into is nil")
	}
	stored, err := shardfile.Unmarshal(data)
	if err == nil {
		s.stored = stored
	}
	return err
}
