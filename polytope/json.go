package polytope

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/polytope/internal/cddfile"
)

const jsonVersion = 1

// document is the JSON form of a set, which docs/polytope.md describes.
type document struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Dim     int    `json:"dim"`
	Exact   bool   `json:"exact"`

	Equalities   [][]entry `json:"equalities,omitempty"`
	Inequalities [][]entry `json:"inequalities,omitempty"`
	Points       [][]entry `json:"points,omitempty"`
	Rays         [][]entry `json:"rays,omitempty"`
	Lines        [][]entry `json:"lines,omitempty"`
}

const (
	formatH = "hedra/polytope.H"
	formatV = "hedra/polytope.V"
)

// MarshalJSON writes a rational as a string, and a float as a number.
func (a entry) MarshalJSON() ([]byte, error) {
	if a.rational != nil {
		return json.Marshal(a.rational.RatString())
	}
	return json.Marshal(a.float)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (a *entry) UnmarshalJSON(data []byte) (err error) {
	if text, quoted := bytes.CutPrefix(data, []byte(`"`)); quoted {
		a.rational, err = cddfile.Number(string(text[:len(text)-1]))
		return err
	}
	a.float, err = strconv.ParseFloat(string(data), 64)
	return err
}

// MarshalJSON writes p in a versioned form, from which UnmarshalJSON gets every bit back.
func (p *H) MarshalJSON() ([]byte, error) {
	if err := checkSets(p); err != nil {
		return nil, err
	}
	rows := make([][]entry, len(p.system.B))
	for i := range rows {
		rows[i] = p.entries(i)
	}
	split := p.NumEqualities()
	return json.Marshal(document{Format: formatH, Version: jsonVersion, Dim: p.Dim(), Exact: p.IsExact(), Equalities: rows[:split], Inequalities: rows[split:]})
}

// MarshalJSON writes v in a versioned form, from which UnmarshalJSON gets every bit back.
func (v *V) MarshalJSON() ([]byte, error) {
	if err := checkSets(v); err != nil {
		return nil, err
	}
	var rows [3][][]entry
	for k := range v.rows.Rows {
		rows[v.kindOf(k)] = append(rows[v.kindOf(k)], v.entries(k))
	}
	return json.Marshal(document{Format: formatV, Version: jsonVersion, Dim: v.Dim(), Exact: v.IsExact(), Points: rows[point], Rays: rows[ray], Lines: rows[line]})
}

// UnmarshalJSON replaces p, which nothing else may be using. After an error, which wraps ErrInvalid or ErrLimit, p
// is unchanged, as it is for null.
func (p *H) UnmarshalJSON(data []byte) error {
	d, err := readDocument(data, formatH, p == nil)
	if d == nil {
		return err
	}
	if len(d.Points)+len(d.Rays)+len(d.Lines) > 0 {
		return errs.Invalid("an H-form has generators")
	}
	r := blankH(d.Dim, d.Exact)
	r.system.Equalities = len(d.Equalities)
	for _, row := range append(d.Equalities, d.Inequalities...) {
		r.appendEntries(row)
	}
	*p = *r
	return nil
}

// UnmarshalJSON is as for [H.UnmarshalJSON].
func (v *V) UnmarshalJSON(data []byte) error {
	d, err := readDocument(data, formatV, v == nil)
	switch {
	case d == nil:
		return err
	case len(d.Equalities)+len(d.Inequalities) > 0:
		return errs.Invalid("a V-form has rows")
	case len(d.Points) == 0 && len(d.Rays)+len(d.Lines) > 0:
		return errs.Invalid("there are rays or lines, but no points")
	}
	*v = *fromGenerators(d.Dim, d.Exact, [...][][]entry{d.Points, d.Rays, d.Lines})
	return nil
}

// readDocument parses and checks a document. It returns nil for null.
func readDocument(data []byte, format string, noReceiver bool) (*document, error) {
	if noReceiver {
		return nil, errs.Invalid("the set to read into is nil")
	}
	if null, err := input.Header(data, format, jsonVersion); null || err != nil {
		return nil, err
	}
	d, decoder := new(document), json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(d); err != nil {
		return nil, errs.Invalid("%v", err)
	}
	if d.Dim < 1 {
		return nil, errs.Invalid("dim is %d, want at least 1", d.Dim)
	}
	if err := input.Size("dim", 1, float64(d.Dim)); err != nil {
		return nil, err
	}
	names := [...]string{"points", "rays", "lines", "equalities", "inequalities"}
	for k, rows := range [...][][]entry{d.Points, d.Rays, d.Lines, d.Equalities, d.Inequalities} {
		for i, row := range rows {
			if want := d.Dim + k/3; len(row) != want {
				return nil, errs.Invalid("%s[%d] has length %d, want %d", names[k], i, len(row), want)
			}
			for j, a := range row {
				if (a.rational != nil) != d.Exact {
					return nil, errs.Invalid("%s[%d][%d] must be a string if exact is true, and else a number", names[k], i, j)
				}
			}
		}
	}
	return d, nil
}
