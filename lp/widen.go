package lp

import (
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/simplex"
	"github.com/hedra-go/hedra/internal/tol"
)

// Rows that depend on each other, as the supplies and demands of a transport problem do, rarely agree after their
// bounds are rounded. The simplex method leaves the whole disagreement on whichever of them is basic, and if that row
// is small, it misses by far more than its own terms allow. So the dense engine moves the disagreement to the row with
// the largest terms, by widening that row's bounds for one attempt. The answer is checked against the bounds as given.

// widening is a move of a bound of the engine's variable k: of the lower if it is negative, else of the upper.
type widening struct {
	k      int
	change float64
}

func (w widening) apply(m *simplex.Model, factor float64) {
	if w.change < 0 {
		m.Lower[w.k] += w.change * factor
	} else {
		m.Upper[w.k] += w.change * factor
	}
}

// widen voids the engine's proof of infeasibility, if one row can take its gap within half of what it may miss by.
// It reports whether it has widened a row.
func (s *Solver) widen() bool {
	d, p, witness := &s.data, &s.proof, s.engine.Witness
	s.beginReport()
	s.readFarkas()
	d.multiply(p.x)
	row, largest := -1, 0.0
	for _, k := range p.support {
		i := k - d.cols()
		if i > 0 && math.Abs(p.multiplier[k])*d.size[i] > largest {
			row, largest = i, math.Abs(p.multiplier[k])*d.size[i]
		}
	}
	if row < 0 || len(s.widened) > d.rows() {
		return false
	}
	k, value := d.cols()+row, s.engine.Value(witness.Var)/s.factor(witness.Var)
	gap := max(d.given.Lower[witness.Var]-value, value-d.given.Upper[witness.Var], 0)
	w := widening{k, -(gap + tol.Noise*largest) / p.multiplier[k]}
	if !(math.Abs(w.change) <= s.allowance(row, s.extent())/2) {
		return false
	}
	if s.widened = append(s.widened, w); !s.exact {
		w.apply(&d.scaled, d.factor[k])
		s.engine.BoundsChanged(k)
	}
	return true
}

// widenedModel returns the given model with the bounds that are in force.
func (s *Solver) widenedModel() simplex.Model {
	m := s.data.given
	m.Lower, m.Upper = slices.Clone(m.Lower), slices.Clone(m.Upper)
	for _, w := range s.widened {
		w.apply(&m, 1)
	}
	return m
}

// narrow puts the given bounds back in force.
func (s *Solver) narrow() {
	for _, w := range s.widened {
		s.data.scaleBounds(w.k)
		s.loaded = false
	}
	s.widened = s.widened[:0]
}
