package mpqp

import (
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/residue"
)

// zeros has the tableau of a basis modulo a prime, without the columns of θ. A strict oracle
// asks it about the single entries that floats take for zero, which most often are zero because
// of the structure of the rows. That costs a tenth of a tableau in double-doubles.
type zeros struct {
	tableau residue.Tableau
	basis   []int32
	regular bool
	// column has, by row of whole, the column that its variable has become. Row has, by
	// position in the basis, the row that its multiplier has become.
	column, row   []int
	rows, columns []int
}

// load makes z the tableau of the basis that o has loaded.
func (z *zeros) load(o *oracle) {
	whole := o.residues()
	if z.basis, z.regular = append(z.basis[:0], o.basis...), whole != nil; whole == nil {
		return
	}
	if z.columns = z.columns[:0]; z.rows == nil {
		z.rows = span(0, o.m+o.n)
	}
	var pending []int
	for _, i := range o.basis {
		z.columns, pending = append(z.columns, o.n+o.d+int(i)), append(pending, int(i))
	}
	for j, held := range o.held {
		if !held {
			z.columns, pending = append(z.columns, j), append(pending, o.m+j)
		}
	}
	z.tableau.Select(whole, z.rows, z.columns)
	z.column, z.row = kernel.Grow(z.column, len(z.rows)), kernel.Grow(z.row, len(z.columns))
	for _, i := range pending {
		j := 0
		for j < len(z.columns) && (z.columns[j] == none || !z.tableau.Pivot(i, j)) {
			j++
		}
		if z.regular = j < len(z.columns); !z.regular {
			return
		}
		z.column[i], z.row[j], z.columns[j] = j, i, none
	}
}

// confirmZero stops the tableau of a strict oracle with exact.ErrUncertain, unless the basic
// variable of row r does not depend on the variable of a nonbasic row of whole.
func (o *oracle) confirmZero(r int32, by int) {
	z, i := &o.zeros, int(r)
	if !z.regular || !slices.Equal(z.basis, o.basis) {
		z.load(o)
	}
	if z.regular && o.active(r) {
		i = z.row[o.place[r]-1]
	}
	if !z.regular || z.tableau.At(i, z.column[by]) != 0 {
		o.tableau.Distrust()
	}
}

// confirmRigid is confirmZero for all entries that say that row r does not flip alone.
func (o *oracle) confirmRigid(r int32) {
	if o.active(r) {
		for _, j := range o.basis {
			o.confirmZero(j, int(r))
		}
		return
	}
	for j, held := range o.held {
		if !held {
			o.confirmZero(r, o.m+j)
		}
	}
}
