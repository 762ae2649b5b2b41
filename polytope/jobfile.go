package polytope

import (
	"encoding/json"
	"hash/crc32"

	"github.com/hedra-go/hedra/internal/cone"
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
)

const jobFormat, jobVersion = "hedra/polytope.Job", 1

// jobFile is the JSON form of a Job, which docs/formats.md describes.
type jobFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Budget  int    `json:"budget"`
	// Search is nil for the whole set.
	Search   *jobSearch `json:"search,omitempty"`
	Checksum uint32     `json:"checksum,omitempty"`
}

type jobSearch struct {
	Set   string    `json:"set"`
	Root  []int32   `json:"root"`
	Bases [][]int32 `json:"bases"`
}

// checksum returns the CRC-32 of s as it is written, and 0 for nil.
func (s *jobSearch) checksum() uint32 {
	if s == nil {
		return 0
	}
	text, _ := json.Marshal(s) // a string and integers can't fail
	return crc32.ChecksumIEEE(text)
}

// MarshalJSON writes j in a versioned form that every later release reads.
func (j *Job) MarshalJSON() ([]byte, error) {
	file := jobFile{Format: jobFormat, Version: jobVersion}
	if j != nil {
		file.Budget = j.Budget
	}
	if j != nil && j.cursor != nil {
		file.Search = &jobSearch{Set: j.set, Root: j.cursor.Root, Bases: j.cursor.Bases}
	}
	file.Checksum = file.Search.checksum()
	return json.Marshal(file)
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
	var file jobFile
	if err := text.Decode(&file); err != nil {
		return err
	}
	if sum := file.Search.checksum(); sum != file.Checksum {
		return errs.Invalid("the Job is damaged: its checksum is %d, want %d", sum, file.Checksum)
	}
	*j = Job{Budget: file.Budget}
	if s := file.Search; s != nil {
		j.set, j.cursor = s.Set, &cone.Cursor{Root: s.Root, Bases: s.Bases}
	}
	return nil
}
