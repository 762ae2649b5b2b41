package exact

import (
	"math/big"

	"github.com/hedra-go/hedra/internal/residue"
)

// Residues returns the rows of m, each less its lower bound if it has one, modulo a
// prime. Each row is multiplied by some positive number. It returns nil if the prime
// divides a denominator.
func (m *Model) Residues() *residue.Tableau {
	t := new(residue.Tableau)
	t.Shape(len(m.rows), m.cols)
	var x big.Rat
	for i, row := range m.rows {
		for j := range row {
			t.Column(j)[i], _ = residue.Of(x.SetInt(&row[j]))
		}
		if lower := m.lower[m.cols+i]; lower != nil {
			var ok bool
			if t.Column(m.cols)[i], ok = residue.Of(x.Neg(lower)); !ok {
				return nil
			}
		}
	}
	return t
}
