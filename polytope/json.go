package polytope

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/polytope/internal/cddfile"
)

const jsonVersion = 1

// document is the JSON form of a set, which docs/formats.md describes.
type document[E entry | rawEntry] struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Dim     int    `json:"dim"`
	Exact   bool   `json:"exact"`

	Equalities   [][]E `json:"equalities,omitempty"`
	Inequalities [][]E `json:"inequalities,omitempty"`
	Points       [][]E `json:"points,omitempty"`
	Rays         [][]E `json:"rays,omitempty"`
	Lines        [][]E `json:"lines,omitempty"`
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

// rawEntry is the text of an entry. It is parsed later, when its place is known.
type rawEntry string

// UnmarshalJSON keeps the text.
func (a *rawEntry) UnmarshalJSON(data []byte) error {
	*a = rawEntry(data)
	return nil
}

func (a rawEntry) parse(isExact bool) (e entry, err error) {
	switch text := string(a); {
	case isExact != (text[0] == '"'):
		return e, errs.Invalid("it is %.40s, but must be a string if exact is true, and else a number", text)
	case isExact:
		// Some writers escape the slash of a fraction.
		e.rational, err = cddfile.Number(strings.Replace(text[1:len(text)-1], `\/`, "/", 1))
	default:
		if e.float, err = strconv.ParseFloat(text, 64); err != nil {
			err = errs.Invalid("it is %.40s, want a number within the range of float64", text)
		}
	}
	return e, err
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
	return json.Marshal(document[entry]{Format: formatH, Version: jsonVersion, Dim: p.Dim(), Exact: p.IsExact(), Equalities: rows[:split], Inequalities: rows[split:]})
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
	return json.Marshal(document[entry]{Format: formatV, Version: jsonVersion, Dim: v.Dim(), Exact: v.IsExact(), Points: rows[point], Rays: rows[ray], Lines: rows[line]})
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
func readDocument(data []byte, format string, noReceiver bool) (*document[entry], error) {
	if noReceiver {
		return nil, errs.Invalid("the set to read into is nil")
	}
	file, err := input.OpenJSON(data, format, jsonVersion)
	if file == nil {
		return nil, err
	}
	var raw document[rawEntry]
	file.NullLists = true
	if err := file.Decode(&raw); err != nil {
		return nil, err
	}
	if raw.Dim < 1 {
		return nil, errs.Invalid("dim is %d, want at least 1", raw.Dim)
	}
	if err := input.Size("dim", 1, float64(raw.Dim)); err != nil {
		return nil, err
	}
	d, budget := &document[entry]{Dim: raw.Dim, Exact: raw.Exact}, cddfile.NewBudget(len(data))
	for _, list := range [...]struct {
		name  string
		from  [][]rawEntry
		to    *[][]entry
		width int
	}{
		{"points", raw.Points, &d.Points, d.Dim}, {"rays", raw.Rays, &d.Rays, d.Dim}, {"lines", raw.Lines, &d.Lines, d.Dim},
		{"equalities", raw.Equalities, &d.Equalities, d.Dim + 1}, {"inequalities", raw.Inequalities, &d.Inequalities, d.Dim + 1},
	} {
		for i, texts := range list.from {
			if len(texts) != list.width {
				return nil, errs.Invalid("%s[%d] has length %d, want %d", list.name, i, len(texts), list.width)
			}
			row := make([]entry, len(texts))
			for j, text := range texts {
				if row[j], err = text.parse(d.Exact); err != nil {
					return nil, textfile.At(fmt.Sprintf("%s[%d][%d]", list.name, i, j), err)
				}
			}
			if err := spendRow(&budget, row); err != nil {
				return nil, textfile.At(fmt.Sprintf("%s[%d]", list.name, i), err)
			}
			*list.to = append(*list.to, row)
		}
	}
	return d, nil
}
