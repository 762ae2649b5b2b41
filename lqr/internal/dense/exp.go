package dense

import (
	"math"

	"github.com/hedra-go/hedra/internal/input"
)

// negligible is the share of a sum below which a term no longer changes it.
const negligible = 0x1p-106

// Exp returns the first rows of the exponential of t·[top; 0], which is square. Entries
// that overflow are not finite.
//
// It halves t until the Taylor series converges fast, and squares the result back. A stiff
// matrix needs many halvings, after which its slow modes differ from 1 by less than any
// precision. So the exponential is held as D + E, where D is diagonal. An entry of D is 1
// until its mode has decayed to a half, and then 0, which keeps both kinds of mode accurate.
func Exp(top input.Matrix, t float64) input.Matrix {
	n, width := top.Rows, top.Cols
	largest := 0.0
	for i := range n {
		for _, x := range top.Row(i)[:n] {
			largest = max(largest, math.Abs(x))
		}
	}
	halvings := 0
	if largest > 0 {
		halvings = max(0, int(math.Ceil(math.Log2(largest)+math.Log2(t)+math.Log2(float64(n))))+2)
	}
	pool := &Pool{Precise: true}
	step := pool.From(top)
	step.Scale(math.Ldexp(t, -halvings))
	e, one := series(pool, step), make([]bool, n)
	for i := range one {
		one[i] = true
	}
	for range halvings {
		// (D + E)² = D + DE + ED + E², where D is 1 in the rows that top leaves out.
		next := pool.Product(pool.square(e), e)
		for i := range n {
			for j := range width {
				if at := i*width + j; one[i] {
					next.add(at, e.Hi[at], e.Lo[at])
				}
				if at := i*width + j; j >= n || one[j] {
					next.add(at, e.Hi[at], e.Lo[at])
				}
			}
		}
		for i := range n {
			if one[i] && next.Hi[i*width+i] < -0.5 {
				next.add(i*width+i, 1, 0)
				one[i] = false
			}
		}
		e = next
	}
	for i := range n {
		if one[i] {
			e.add(i*width+i, 1, 0)
		}
	}
	return e.Rounded()
}

// series returns the first rows of exp([step; 0]) − I. It goes on until no entry changes,
// however small that entry is, so the result does not depend on units.
func series(pool *Pool, step Matrix) Matrix {
	a, term, sum := pool.square(step), step, pool.New(step.Rows, step.Cols)
	// A term is at most 4⁻ᵏ/k! of the first, which underflows before k is 150.
	for k := 2; k < 150; k++ {
		sum.Add(1, term)
		term = pool.Product(a, term)
		term.divide(float64(k))
		matters := false
		for i, x := range term.Hi {
			matters = matters || math.Abs(x) > negligible*math.Abs(sum.Hi[i])
		}
		if !matters {
			break
		}
	}
	return sum
}

// square returns a copy of the first columns of m, as many as it has rows.
func (p *Pool) square(m Matrix) Matrix {
	s := p.New(m.Rows, m.Rows)
	for i := range m.Rows {
		copy(s.Hi[i*s.Cols:][:s.Cols], m.Hi[i*m.Cols:])
		copy(s.Lo[i*s.Cols:][:s.Cols], m.Lo[i*m.Cols:])
	}
	return s
}
