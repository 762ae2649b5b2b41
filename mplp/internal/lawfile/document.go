// Package lawfile reads and writes the JSON form of solutions and controllers, which
// docs/laws.md describes. Every later release must read what this one writes.
//
// A document mirrors the file (document.go, to be read first). Writing fills one in, and
// reading decodes one. Both pass it through check.go, so that nothing is written that would
// be refused, and nothing is loaded that could make a search leave its tables.
package lawfile

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/objective"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// The kinds of file.
const (
	Solution   = "hedra/mplp.Solution"
	Controller = "hedra/mplp.Controller"
)

// version is the newest. Version 2 has a quadratic cost once, in place of an expansion in each
// region. A law without one is written as version 1, which older releases read.
const version = 2

// Law is what a file holds. Bases, multipliers and the Farkas proof are in the
// caller's numbering and signs.
type Law struct {
	*partition.Partition
	// Objective is nil if the regions have their own costs.
	Objective                          *objective.Quadratic
	Parameters, Variables, Constraints int
	// Inputs is zero for a solution.
	Inputs int
	// Shrunk says that the variables are the inputs, and that there is no cost.
	Shrunk    bool
	Tolerance float64
	// Err is what the solve returned.
	Err error
}

type document struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Status  string `json:"status"`

	Parameters  int  `json:"parameters"`
	Variables   int  `json:"variables"`
	Inputs      int  `json:"inputs,omitzero"`
	Constraints int  `json:"constraints"`
	Shrunk      bool `json:"shrunk,omitzero"`
	Irregular   bool `json:"irregular,omitzero"`

	Tolerance float64   `json:"tolerance"`
	Center    []float64 `json:"center,omitempty"`
	Unit      []float64 `json:"unit,omitempty"`
	Reach     float64   `json:"reach"`

	Equalities   [][]float64 `json:"equalities,omitempty"`
	Inequalities [][]float64 `json:"inequalities,omitempty"`
	Farkas       []float64   `json:"farkas,omitzero"`
	Ray          []float64   `json:"ray,omitzero"`
	Cost         *cost       `json:"cost,omitzero"`
	Regions      []region    `json:"regions"`

	Checksum *string `json:"checksum,omitzero"`
}

// cost is an objective.Quadratic, whose form is Quadratic plus Correction.
type cost struct {
	Linear     []float64   `json:"linear"`
	Quadratic  [][]float64 `json:"quadratic"`
	Correction [][]float64 `json:"correction,omitzero"`
}

type region struct {
	Inequalities [][]float64 `json:"inequalities"`
	Neighbors    []int32     `json:"neighbors"`
	Adjacent     []int32     `json:"adjacent,omitempty"`
	Point        []float64   `json:"point"`

	Gain      [][]float64 `json:"gain"`
	Offset    []float64   `json:"offset"`
	Steepness float64     `json:"steepness"`

	CostHessian  [][]float64 `json:"costHessian,omitzero"`
	CostGradient []float64   `json:"costGradient,omitzero"`
	CostOffset   *float64    `json:"costOffset,omitzero"`

	Basis    []int32     `json:"basis,omitempty"`
	Dual     []float64   `json:"dual,omitempty"`
	DualGain [][]float64 `json:"dualGain,omitzero"`
}

// statuses names the ways for a solve to end.
var statuses = []struct {
	name string
	err  error
}{
	{"solved", nil}, {"infeasible", errs.ErrInfeasible}, {"unbounded", errs.ErrUnbounded}, {"limit", errs.ErrLimit},
	{"canceled", context.Canceled}, {"deadline", context.DeadlineExceeded}, {"numerical", errs.ErrNumerical},
}

// checksum returns the CRC-32 of the numbers from parameters on, in the order of the
// fields, each as the eight bytes of a little-endian float64.
func (d *document) checksum() string {
	var sum uint32
	var buffer []byte
	numbers := func(v ...float64) {
		for _, x := range v {
			// Some tools drop the sign of zero.
			if x == 0 {
				x = 0
			}
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(x))
		}
	}
	rows := func(rows ...[]float64) {
		for _, row := range rows {
			numbers(row...)
		}
	}
	indices := func(v []int32) {
		for _, i := range v {
			numbers(float64(i))
		}
	}
	numbers(float64(d.Parameters), float64(d.Variables), float64(d.Inputs), float64(d.Constraints), d.Tolerance)
	rows(d.Center, d.Unit, []float64{d.Reach})
	rows(d.Equalities...)
	rows(d.Inequalities...)
	if rows(d.Farkas, d.Ray); d.Cost != nil {
		rows(d.Cost.Linear)
		rows(d.Cost.Quadratic...)
		rows(d.Cost.Correction...)
	}
	for _, r := range d.Regions {
		sum, buffer = crc32.Update(sum, crc32.IEEETable, buffer), buffer[:0]
		rows(r.Inequalities...)
		indices(r.Neighbors)
		indices(r.Adjacent)
		rows(r.Point)
		rows(r.Gain...)
		rows(r.Offset, []float64{r.Steepness})
		rows(r.CostHessian...)
		if rows(r.CostGradient); r.CostOffset != nil {
			numbers(*r.CostOffset)
		}
		indices(r.Basis)
		rows(r.Dual)
		rows(r.DualGain...)
	}
	return fmt.Sprintf("%08x", crc32.Update(sum, crc32.IEEETable, buffer))
}
