package mplp

import (
	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

const jobFormat, jobVersion = "hedra/mplp.Job", 1

// jobSearch is the JSON form of a Job's place in the tree, which docs/mplp.md describes.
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

// unsigned returns v without negative zeros, which not every JSON tool keeps.
func unsigned(v []float64) (w []float64) {
	for _, x := range v {
		w = append(w, x+0)
	}
	return w
}

// MarshalJSON writes j in a versioned form that every later release reads.
func (j *Job) MarshalJSON() ([]byte, error) {
	var budget int
	var search *jobSearch
	if j != nil {
		budget = j.Budget
	}
	if j != nil && j.cursor != nil {
		c := j.cursor
		search = &jobSearch{
			Problem: j.problem, Center: unsigned(c.Center), Unit: c.Unit, Equalities: unsigned(c.Equalities),
			Root: unsigned(c.Root), Free: c.Free, Held: c.Held, Bases: c.Bases,
		}
		for _, o := range c.Order {
			search.Order = append(search.Order, [2]int{o.Var, int(o.Sign)})
		}
	}
	return input.MarshalJob(jobFormat, jobVersion, budget, search)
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
	text.NullLists = true // an empty basis is written as null
	budget, s, err := input.DecodeJob[jobSearch](text)
	if err != nil {
		return err
	}
	*j = Job{Budget: budget}
	if s != nil {
		j.problem = s.Problem
		j.cursor = &partition.Cursor{Center: s.Center, Unit: s.Unit, Equalities: s.Equalities, Root: s.Root, Free: s.Free, Held: s.Held, Bases: s.Bases}
		for _, o := range s.Order {
			j.cursor.Order = append(j.cursor.Order, simplex.Objective{Var: o[0], Sign: float64(o[1])})
		}
	}
	return nil
}
