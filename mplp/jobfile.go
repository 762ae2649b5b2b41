package mplp

import (
	"encoding/json"
	"hash/crc32"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

const jobFormat, jobVersion = "hedra/mplp.Job", 1

// jobFile is the JSON form of a Job, which docs/mplp.md describes.
type jobFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Budget  int    `json:"budget"`
	// Search is nil for the whole problem. Checksum is its CRC-32, as written here.
	Search   *jobSearch `json:"search,omitempty"`
	Checksum uint32     `json:"checksum,omitempty"`
}

type jobSearch struct {
	Problem    string    `json:"problem"`
	Center     []float64 `json:"center,omitempty"`
	Unit       []float64 `json:"unit,omitempty"`
	Equalities []float64 `json:"equalities,omitempty"`
	Root       []float64 `json:"root,omitempty"`
	Free       []int     `json:"free,omitempty"`
	Held       []int     `json:"held,omitempty"`
	Order      [][2]int  `json:"order,omitempty"`
	Bases      [][]int32 `json:"bases,omitempty"`
}

func (s *jobSearch) checksum() (uint32, error) {
	if s == nil {
		return 0, nil
	}
	text, err := json.Marshal(s)
	return crc32.ChecksumIEEE(text), err
}

// unsigned returns v without negative zeros, which not every JSON tool keeps.
func unsigned(v []float64) (w []float64) {
	for _, x := range v {
		w = append(w, x+0)
	}
	return w
}

// MarshalJSON writes j in a versioned form that every later release reads.
func (j *Job) MarshalJSON() (data []byte, err error) {
	file := jobFile{Format: jobFormat, Version: jobVersion}
	if j != nil {
		file.Budget = j.Budget
	}
	if j != nil && j.cursor != nil {
		c := j.cursor
		file.Search = &jobSearch{
			Problem: j.problem, Center: unsigned(c.Center), Unit: c.Unit, Equalities: unsigned(c.Equalities),
			Root: unsigned(c.Root), Free: c.Free, Held: c.Held, Bases: c.Bases,
		}
		for _, o := range c.Order {
			file.Search.Order = append(file.Search.Order, [2]int{o.Var, int(o.Sign)})
		}
	}
	if file.Checksum, err = file.Search.checksum(); err != nil {
		return nil, err
	}
	return json.Marshal(file)
}

// UnmarshalJSON replaces j. After an error, which wraps ErrInvalid, j is unchanged, as it
// is for null.
func (j *Job) UnmarshalJSON(data []byte) error {
	if j == nil {
		return errs.Invalid("the Job to read into is nil")
	}
	text, err := input.OpenJSON(data, jobFormat, jobVersion)
	if text == nil {
		return err
	}
	var file jobFile
	text.NullLists = true // an empty basis is written as null
	if err := text.Decode(&file); err != nil {
		return err
	}
	if sum, err := file.Search.checksum(); err != nil || sum != file.Checksum {
		return errs.Invalid("the Job is damaged: its checksum is %d, want %d", sum, file.Checksum)
	}
	*j = Job{Budget: file.Budget}
	if s := file.Search; s != nil {
		j.problem = s.Problem
		j.cursor = &partition.Cursor{Center: s.Center, Unit: s.Unit, Equalities: s.Equalities, Root: s.Root, Free: s.Free, Held: s.Held, Bases: s.Bases}
		for _, o := range s.Order {
			j.cursor.Order = append(j.cursor.Order, simplex.Objective{Var: o[0], Sign: float64(o[1])})
		}
	}
	return nil
}
