package lawfile

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Marshal returns the file of a law. It writes none that Unmarshal would reject.
func Marshal(format string, l *Law) ([]byte, error) {
	d := document{
		Format: format, Version: 1,
		Parameters: l.Parameters, Variables: l.Variables, Inputs: l.Inputs, Constraints: l.Constraints,
		Shrunk: l.Shrunk, Irregular: l.Irregular, Tolerance: l.Tolerance,
		Farkas: l.Farkas, Ray: l.Ray, Regions: make([]region, len(l.Regions)),
	}
	for _, s := range statuses {
		if d.Status = s.name; errors.Is(l.Err, s.err) {
			break
		}
	}
	if len(l.Regions) > 0 {
		d.Center, d.Unit, d.Reach = l.Center, l.Unit, l.Reach
		d.Equalities, d.Inequalities = l.rows(l.Equalities), l.rows(l.Limits)
	}
	if len(l.Regions) > 0 && l.Objective != nil {
		d.Version, d.Cost = 2, l.cost()
	}
	for i := range l.Regions {
		d.Regions[i] = l.region(&l.Regions[i])
	}
	checksum := d.checksum()
	d.Checksum = &checksum
	err := d.check()
	var data []byte
	if err == nil {
		data, err = json.Marshal(d)
	}
	if err != nil {
		return nil, errs.Numerical("the law would not load again: %v", err)
	}
	return data, nil
}

func (l *Law) cost() *cost {
	var rounded, rest []float64
	for _, entry := range l.Objective.Form() {
		rounded, rest = append(rounded, entry.Hi), append(rest, entry.Lo)
	}
	if !slices.ContainsFunc(rest, func(v float64) bool { return v != 0 }) {
		rest = nil
	}
	width := l.Variables + l.Parameters
	return &cost{Linear: l.Objective.Linear, Quadratic: split(rounded, width), Correction: split(rest, width)}
}

func (l *Law) region(from *partition.Region) region {
	d, n := l.Parameters, l.Variables
	r := region{
		Inequalities: l.rows(from.Facets), Neighbors: append([]int32{}, from.Neighbors...), Adjacent: from.Adjacent,
		Point: from.Seed, Steepness: from.Steepness, Basis: from.Basis, Dual: from.Dual,
		DualGain: split(from.DualGain, d),
	}
	functions := split(from.Law, d+1)
	for _, function := range functions[:n] {
		r.Gain, r.Offset = append(r.Gain, function[:d]), append(r.Offset, function[d])
	}
	if !l.Shrunk && l.Objective == nil {
		r.CostHessian, r.CostGradient, r.CostOffset = split(from.Curvature, d), functions[n][:d], &functions[n][d]
	}
	return r
}

// rows writes functions that are at most zero as a and b of a·θ ≤ b.
func (l *Law) rows(functions []float64) [][]float64 {
	return split(flip(append([]float64{}, functions...), l.Parameters+1), l.Parameters+1)
}

// flip negates the last entry of each row, in place.
func flip(rows []float64, width int) []float64 {
	for k := width - 1; k < len(rows); k += width {
		rows[k] = 0 - rows[k]
	}
	return rows
}

// split returns the rows of a matrix, and nil for nil.
func split(flat []float64, width int) [][]float64 {
	if flat == nil {
		return nil
	}
	return slices.AppendSeq(make([][]float64, 0, len(flat)/width), slices.Chunk(flat, width))
}
