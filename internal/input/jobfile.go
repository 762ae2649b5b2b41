package input

import (
	"encoding/json"
	"hash/crc32"

	"github.com/hedra-go/hedra/internal/errs"
)

// jobFile is the JSON form of a part of a reverse search, whose place in the tree is an S.
type jobFile[S any] struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Budget  int    `json:"budget"`
	// Search is nil for the whole search. Checksum is its CRC-32, as written here.
	Search   *S     `json:"search,omitempty"`
	Checksum uint32 `json:"checksum,omitempty"`
}

func (f *jobFile[S]) sum() (uint32, error) {
	if f.Search == nil {
		return 0, nil
	}
	text, err := json.Marshal(f.Search)
	return crc32.ChecksumIEEE(text), err
}

// MarshalJob returns the file of a job. A nil search is all of it.
func MarshalJob[S any](format string, version, budget int, search *S) (data []byte, err error) {
	file := jobFile[S]{Format: format, Version: version, Budget: budget, Search: search}
	if file.Checksum, err = file.sum(); err != nil {
		return nil, err
	}
	return json.Marshal(file)
}

// DecodeJob is the inverse of MarshalJob, for a file that OpenJSON has opened.
func DecodeJob[S any](text *JSONFile) (budget int, search *S, err error) {
	var file jobFile[S]
	if err := text.Decode(&file); err != nil {
		return 0, nil, err
	}
	if sum, err := file.sum(); err != nil || sum != file.Checksum {
		return 0, nil, errs.Invalid("the Job is damaged: its checksum is %d, want %d", sum, file.Checksum)
	}
	return file.Budget, file.Search, nil
}
