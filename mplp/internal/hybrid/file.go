package hybrid

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

// The kinds of file. Every later release must read what this one writes.
const (
	SolutionFormat   = "hedra/mplp.HybridSolution"
	ControllerFormat = "hedra/mplp.HybridController"
	version          = 1
)

// Stored is what a file holds.
type Stored struct {
	*Law
	// Inputs is zero for a solution.
	Inputs int
	Shrunk bool
}

type document struct {
	Format  string `json:"format"`
	Version int    `json:"version"`

	Inputs    int       `json:"inputs,omitzero"`
	Shrunk    bool      `json:"shrunk,omitzero"`
	Tolerance float64   `json:"tolerance"`
	Center    []float64 `json:"center"`
	Unit      []float64 `json:"unit"`
	Modes     [][]int   `json:"modes"`
	Regions   []region  `json:"regions"`
}

// region has rows a, c for a·θ + c, which is at most zero for an inequality, and the matrix of Piece.Cost as Cost plus Correction.
type region struct {
	Inequalities [][]float64 `json:"inequalities"`
	Equalities   [][]float64 `json:"equalities,omitempty"`
	Point        []float64   `json:"point"`
	Modes        int         `json:"modes"`
	Law          [][]float64 `json:"law"`
	Cost         [][]float64 `json:"cost,omitempty"`
	Correction   [][]float64 `json:"correction,omitempty"`
}

// Marshal returns the file of a law.
func Marshal(format string, s Stored) ([]byte, error) {
	d := document{Format: format, Version: version, Inputs: s.Inputs, Shrunk: s.Shrunk, Tolerance: s.Tolerance, Center: s.Center, Unit: s.Scale}
	for _, choices := range s.Choices {
		d.Modes = append(d.Modes, append([]int{}, choices...))
	}
	rows := func(flat []float64) [][]float64 {
		return slices.AppendSeq([][]float64{}, slices.Chunk(flat, len(s.Scale)+1))
	}
	for _, p := range s.Pieces {
		var cost, correction []float64
		for _, a := range p.Cost {
			cost, correction = append(cost, a.Hi), append(correction, a.Lo)
		}
		d.Regions = append(d.Regions, region{rows(p.Facets), rows(p.Equalities), p.Seed, p.Branch, rows(p.Law), rows(cost), rows(correction)})
	}
	data, err := json.Marshal(d)
	if err != nil {
		return nil, errs.Numerical("the law would not load again: %v", err)
	}
	return data, nil
}

// Unmarshal returns the law in a file. It reports false if the file is not of the given format.
func Unmarshal(format string, data []byte) (s Stored, ours bool, err error) {
	if file, _ := input.OpenJSON(data, format, 1<<30); file == nil {
		return s, false, nil
	}
	file, err := input.OpenJSON(data, format, version)
	var d document
	if err == nil {
		err = file.Decode(&d)
	}
	if err = cmp.Or(err, d.check(format)); err != nil {
		return s, true, err
	}
	pieces := make([]*Piece, len(d.Regions))
	for i, r := range d.Regions {
		pieces[i] = &Piece{Facets: slices.Concat(r.Inequalities...), Equalities: slices.Concat(r.Equalities...), Law: slices.Concat(r.Law...), Seed: r.Point, Branch: r.Modes}
		if len(r.Cost) > 0 {
			pieces[i].Cost = twofold.Of(slices.Concat(r.Cost...))
		}
		for k, rest := range slices.Concat(r.Correction...) {
			pieces[i].Cost[k].Lo = rest
		}
	}
	s.Inputs, s.Shrunk = d.Inputs, d.Shrunk
	if s.Law, err = NewLaw(context.Background(), Frame{d.Center, d.Unit}, pieces, d.Modes, d.Tolerance); err == nil && len(s.Pieces) < len(pieces) {
		err = errs.Invalid("%d of the regions are empty", len(pieces)-len(s.Pieces))
	}
	return s, true, err
}

func (d *document) check(format string) error {
	switch {
	case len(d.Regions) == 0 || len(d.Unit) == 0 || len(d.Regions[0].Law) == 0:
		return errs.Invalid("regions, unit and each region's law must not be empty")
	case !(slices.Min(d.Unit) > 0 && input.Finite(1/slices.Min(d.Unit))):
		return errs.Invalid("unit must be positive")
	case !(d.Tolerance > 0 && d.Tolerance <= tol.Max):
		return errs.Invalid("tolerance is %v, want above 0 and at most %v", d.Tolerance, tol.Max)
	case format == SolutionFormat && (d.Inputs != 0 || d.Shrunk):
		return errs.Invalid("inputs and shrunk belong to a controller")
	case format == ControllerFormat && (d.Inputs < 1 || d.Inputs > len(d.Regions[0].Law)):
		return errs.Invalid("inputs is %d, which does not suit %d variables", d.Inputs, len(d.Regions[0].Law))
	}
	for i, modes := range d.Modes {
		if slices.ContainsFunc(modes, func(mode int) bool { return mode < 0 }) {
			return errs.Invalid("modes[%d] has a negative number", i)
		}
	}
	for i := range d.Regions {
		if err := d.checkRegion(&d.Regions[i]); err != nil {
			return fmt.Errorf("regions[%d]: %w", i, err)
		}
	}
	return cmp.Or(input.Length("center", d.Center, len(d.Unit)), input.Size("a matrix on the parameters", float64(len(d.Unit)), float64(len(d.Unit))))
}

func (d *document) checkRegion(r *region) error {
	width := len(d.Unit) + 1
	switch {
	case r.Modes < 0 || r.Modes >= len(d.Modes):
		return errs.Invalid("modes is %d, want one of the %d lists", r.Modes, len(d.Modes))
	case len(r.Law) != len(d.Regions[0].Law):
		return errs.Invalid("law has %d rows, want %d", len(r.Law), len(d.Regions[0].Law))
	case len(r.Cost) != width && (len(r.Cost) > 0 || !d.Shrunk) || len(r.Correction) != len(r.Cost):
		return errs.Invalid("cost has %d rows and correction %d, want %d", len(r.Cost), len(r.Correction), width)
	}
	names := [...]string{"inequalities", "equalities", "law", "cost", "correction"}
	for k, rows := range [...][][]float64{r.Inequalities, r.Equalities, r.Law, r.Cost, r.Correction} {
		if i := slices.IndexFunc(rows, func(row []float64) bool { return len(row) != width }); i >= 0 {
			return input.Length(fmt.Sprintf("%s[%d]", names[k], i), rows[i], width)
		}
	}
	return input.Length("point", r.Point, len(d.Unit))
}
