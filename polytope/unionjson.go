package polytope

import (
	"encoding/json"
	"fmt"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/input/textfile"
	"github.com/hedra-go/hedra/polytope/internal/cddfile"
)

const (
	formatUnion  = "hedra/polytope.Union"
	unionVersion = 1
)

// unionDocument is the JSON form of a Union, which docs/unions.md describes.
type unionDocument[E entry | rawEntry] struct {
	Format  string             `json:"format"`
	Version int                `json:"version"`
	Dim     int                `json:"dim"`
	Pieces  []pieceDocument[E] `json:"pieces"`
}

type pieceDocument[E entry | rawEntry] struct {
	Exact        bool  `json:"exact"`
	Equalities   [][]E `json:"equalities,omitempty"`
	Inequalities [][]E `json:"inequalities,omitempty"`
}

// MarshalJSON writes u in a versioned form, from which UnmarshalJSON gets every bit back.
func (u *Union) MarshalJSON() ([]byte, error) {
	if err := checkSets(u); err != nil {
		return nil, err
	}
	d := unionDocument[entry]{Format: formatUnion, Version: unionVersion, Dim: u.dim, Pieces: make([]pieceDocument[entry], len(u.pieces))}
	for k, p := range u.pieces {
		rows := make([][]entry, len(p.system.B))
		for i := range rows {
			rows[i] = p.entries(i)
		}
		d.Pieces[k] = pieceDocument[entry]{p.IsExact(), rows[:p.NumEqualities()], rows[p.NumEqualities():]}
	}
	return json.Marshal(d)
}

// UnmarshalJSON is as for [H.UnmarshalJSON].
func (u *Union) UnmarshalJSON(data []byte) error {
	if u == nil {
		return errs.Invalid("the set to read into is nil")
	}
	file, err := input.OpenJSON(data, formatUnion, unionVersion)
	if file == nil {
		return err
	}
	var d unionDocument[rawEntry]
	if err := file.Decode(&d); err != nil {
		return err
	}
	read, err := NewUnion(d.Dim)
	if err != nil {
		return err
	}
	if d.Pieces == nil {
		return errs.Invalid("pieces is missing")
	}
	budget := cddfile.NewBudget(len(data))
	for k, piece := range d.Pieces {
		p := blankH(d.Dim, piece.Exact)
		p.system.Equalities = len(piece.Equalities)
		for i, texts := range append(piece.Equalities, piece.Inequalities...) {
			place := func() string {
				if i < len(piece.Equalities) {
					return fmt.Sprintf("pieces[%d].equalities[%d]", k, i)
				}
				return fmt.Sprintf("pieces[%d].inequalities[%d]", k, i-len(piece.Equalities))
			}
			if len(texts) != d.Dim+1 {
				return errs.Invalid("%s has length %d, want %d", place(), len(texts), d.Dim+1)
			}
			row := make([]entry, len(texts))
			for j, text := range texts {
				if row[j], err = text.parse(piece.Exact); err != nil {
					return textfile.At(fmt.Sprintf("%s[%d]", place(), j), err)
				}
			}
			if err := spendRow(&budget, row); err != nil {
				return textfile.At(place(), err)
			}
			p.appendEntries(row)
		}
		read.pieces = append(read.pieces, p)
	}
	*u = *read
	return nil
}
