package polytope

import (
	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

const jobFormat, jobVersion = "hedra/polytope.Job", 1

// jobSearch is the JSON form of a Job's place in the tree, which docs/formats.md describes.
type jobSearch struct {
	Set   string    `json:"set"`
	Root  []int32   `json:"root"`
	Bases [][]int32 `json:"bases"`
}

// MarshalJSON writes j in a versioned form that every later release reads.
func (j *Job) MarshalJSON() ([]byte, error) {
	var budget int
	var search *jobSearch
	if j != nil {
		budget = j.Budget
	}
	if j != nil && j.cursor != nil {
		search = &jobSearch{Set: j.set, Root: j.cursor.Root, Bases: j.cursor.Bases}
	}
	return input.MarshalJob(jobFormat, jobVersion, budget, search)
}

// UnmarshalJSON replaces j. A damaged or newer job gives ErrInvalid. Then j is unchanged, as it is for null.
func (j *Job) UnmarshalJSON(data []byte) error {
	if j == nil {
		return errs.Invalid("the Job to read into is nil")
	}
	text, err := input.OpenJSON(data, jobFormat, jobVersion)
	if text == nil {
		return err
	}
	budget, s, err := input.DecodeJob[jobSearch](text)
	if err != nil {
		return err
	}
	*j = Job{Budget: budget}
	if s != nil {
		j.set, j.cursor = s.Set, &cone.Cursor{Root: s.Root, Bases: s.Bases}
	}
	return nil
}
