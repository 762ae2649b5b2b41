package lawfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// Unmarshal returns the law in a file of the given format, and nil for null.
func Unmarshal(format string, data []byte) (*Law, error) {
	d, err := parse(format, data)
	if d == nil {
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
		Shrunk: d.Shrunk, Tolerance: d.Tolerance,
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
		if !d.Shrunk {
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

// parse reads the format and the version first, since a later version may differ in all else.
func parse(format string, data []byte) (*document, error) {
	if bytes.IndexByte(data[:min(len(data), 4)], 0) >= 0 {
		return nil, errs.Invalid("the file is in UTF-16 or is not text, want UTF-8")
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var head *struct {
		Format  string `json:"format"`
		Version int    `json:"version"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return nil, explain(data, err)
	case head == nil:
		return nil, nil
	case head.Format != format:
		return nil, errs.Invalid("format is %.40q, want %q", head.Format, format)
	case head.Version > version:
		return nil, errs.Invalid("version is %d, which needs a newer release: this one reads version %d", head.Version, version)
	case head.Version < 1:
		return nil, errs.Invalid("version is missing or below 1")
	}
	d, decoder := new(document), json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(d); err != nil {
		return nil, explain(data, err)
	}
	// Tools write null for NaN, and the decoder would leave 0. No valid string has the word.
	if at := bytes.Index(data, []byte("null")); at >= 0 {
		return nil, errs.Invalid("%s: null is no value here", position(data, int64(at)))
	}
	return d, nil
}

func explain(data []byte, err error) error {
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax) && syntax.Offset >= int64(len(data)):
		return errs.Invalid("the file is cut short or ends badly, after %d bytes: %v", len(data), err)
	case syntax != nil:
		return errs.Invalid("%s: %v", position(data, syntax.Offset-1), err)
	case errors.As(err, &mismatch) && mismatch.Field == "":
		return errs.Invalid("the file holds a JSON %.40s, want an object", mismatch.Value)
	case mismatch != nil:
		return errs.Invalid("%s: %s can't take the JSON %.40s, want %v", position(data, mismatch.Offset), mismatch.Field, mismatch.Value, mismatch.Type.Kind())
	}
	return errs.Invalid("%.200v", err)
}

func position(data []byte, offset int64) string {
	before := data[:max(min(offset, int64(len(data))), 0)]
	return fmt.Sprintf("line %d, column %d", 1+bytes.Count(before, []byte("\n")), len(before)-bytes.LastIndexByte(before, '\n'))
}
