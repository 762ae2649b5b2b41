package lawfile

import (
	"fmt"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/twofold"
	"github.com/hedra-go/hedra/mplp/internal/objective"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Unmarshal returns the law in a file of the given format, and nil for null.
func Unmarshal(format string, data []byte) (*Law, error) {
	file, err := input.OpenJSON(data, format, version)
	if file == nil {
		return nil, err
	}
	d := new(document)
	if err := file.Decode(d); err != nil {
		return nil, err
	}
	if err := d.check(); err != nil {
		return nil, err
	}
	if d.Checksum != nil && *d.Checksum != d.checksum() {
		return nil, errs.Invalid("the checksum does not match, so a number was changed or rounded; if that is meant, remove the checksum")
	}
	width := d.Parameters + 1
	l := &Law{
		Parameters: d.Parameters, Variables: d.Variables, Constraints: d.Constraints, Inputs: d.Inputs,
		Objective: d.Cost.objective(), Shrunk: d.Shrunk, Tolerance: d.Tolerance,
		Partition: &partition.Partition{
			Regions: make([]partition.Region, len(d.Regions)), Irregular: d.Irregular,
			Equalities: flip(join(d.Equalities), width), Limits: flip(join(d.Inequalities), width),
			Center: d.Center, Unit: d.Unit, Reach: d.Reach, Farkas: d.Farkas, Ray: d.Ray,
		},
	}
	l.Stats.Regions = len(d.Regions)
	if err := statuses[d.status()].err; err != nil {
		l.Err = fmt.Errorf("the stored solve ended so: %w", err)
	}
	for i, r := range d.Regions {
		law := make([]float64, (d.Variables+1)*width)
		for k, row := range r.Gain {
			law[k*width+copy(law[k*width:], row)] = r.Offset[k]
		}
		if r.CostOffset != nil {
			law[d.Variables*width+copy(law[d.Variables*width:], r.CostGradient)] = *r.CostOffset
		}
		l.Regions[i] = partition.Region{
			Facets: flip(join(r.Inequalities), width), Neighbors: r.Neighbors, Seed: r.Point, Law: law, Steepness: r.Steepness,
			Curvature: join(r.CostHessian), Basis: r.Basis, Dual: r.Dual, DualGain: join(r.DualGain),
		}
		if len(r.Adjacent) > 0 {
			l.Regions[i].Adjacent = r.Adjacent
		}
	}
	return l, nil
}

// join is the inverse of split.
func join(rows [][]float64) []float64 {
	if rows != nil && len(rows) == 0 {
		return []float64{}
	}
	return slices.Concat(rows...)
}

func (c *cost) objective() *objective.Quadratic {
	if c == nil {
		return nil
	}
	form := twofold.Of(join(c.Quadratic))
	for k, rest := range join(c.Correction) {
		form[k].Lo = rest
	}
	return &objective.Quadratic{Linear: c.Linear, Form: func() []twofold.Number { return form }}
}
