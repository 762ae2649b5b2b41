package reach

import (
	"context"
	"math"
	"slices"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/parallel"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// States is a list of states at one step. Each coordinate has its own power of two,
// so the states round as they would in floats with exponents of any size.
type States struct {
	// X has a row for each state. Its column j is in units of 2^Exp[j].
	X   input.Matrix
	Exp []int
	// Origins holds, for each state, its parent's place times the number of modes, plus its mode.
	Origins []int32
}

func single(x []Wide) States {
	s := States{X: input.NewMatrix(1, len(x)), Exp: make([]int, len(x)), Origins: []int32{0}}
	for j, w := range x {
		s.X.Data[j], s.Exp[j] = w.Frac, w.Exp
	}
	s.normalize()
	return s
}

// normalize brings the largest entry of each column near 1, and gives a column of zeros the
// exponent none. It reports whether some entry is about to underflow.
func (s *States) normalize() (blurred bool) {
	top := make([]float64, s.X.Cols)
	for i := range s.X.Rows {
		for j, x := range s.X.Row(i) {
			if x = math.Abs(x); x > top[j] {
				top[j] = x
			}
			if x < 0x1p-900 && x != 0 {
				blurred = true
			}
		}
	}
	for j, x := range top {
		switch e := matrixset.Exponent(x); {
		case x == 0:
			s.Exp[j] = none
		case e < -8 || e > 8:
			for k := j; k < len(s.X.Data); k += s.X.Cols {
				s.X.Data[k] = math.Ldexp(s.X.Data[k], -e)
			}
			s.Exp[j] += e
		}
	}
	return blurred
}

// keep drops all states but the given ones, whose places ascend.
func (s *States) keep(places []int) {
	for k, i := range places {
		copy(s.X.Row(k), s.X.Row(i))
		s.Origins[k] = s.Origins[i]
	}
	s.truncate(len(places))
}

func (s *States) truncate(rows int) {
	s.X.Rows, s.X.Data, s.Origins = rows, s.X.Data[:rows*s.X.Cols], s.Origins[:rows]
}

// part returns a copy of some consecutive states.
func (s *States) part(from, to int) States {
	n := s.X.Cols
	return States{input.Matrix{Rows: to - from, Cols: n, Data: slices.Clone(s.X.Data[from*n : to*n])}, slices.Clone(s.Exp), s.Origins[from:to]}
}

// Trace returns the modes that lead to a state, given its origin and the origins of all states
// at each earlier step from 1 on.
func Trace(history [][]int32, origin int32, modes int) []int {
	sequence := make([]int, len(history)+1)
	for k := len(history); ; k-- {
		if sequence[k] = int(origin) % modes; k == 0 {
			return sequence
		}
		origin = history[k-1][int(origin)/modes]
	}
}

// A stepper takes states one step on. What it returns lasts until its next call.
type stepper struct {
	matrixset.Family
	workers int
	// maps holds the transposed matrices, from the parents' units to the children's.
	maps           [][]float64
	children       States
	scores, images []float64
	blurred        bool
	sieve          sieve
}

func (j *Job) newStepper(p *Problem) stepper {
	return stepper{Family: p.Family, workers: j.Workers, sieve: newSieve(p, j)}
}

// prepare chooses the children's units.
func (t *stepper) prepare(parents *States) {
	n := t.N
	t.blurred = parents.normalize() || t.blurred
	exp := slices.Repeat([]int{none}, n)
	for _, a := range t.Matrices {
		for i := range n {
			for j, x := range a[i*n : (i+1)*n] {
				if x != 0 && parents.Exp[j] != none {
					exp[i] = max(exp[i], matrixset.Exponent(x)+parents.Exp[j])
				}
			}
		}
	}
	t.maps = kernel.Grow(t.maps, len(t.Matrices))
	for mode, a := range t.Matrices {
		scaled := kernel.Grow(t.maps[mode], n*n)
		clear(scaled)
		for i := range n {
			for j, x := range a[i*n : (i+1)*n] {
				if x != 0 && parents.Exp[j] != none {
					scaled[j*n+i] = math.Ldexp(x, parents.Exp[j]-exp[i])
					t.blurred = t.blurred || math.Abs(scaled[j*n+i]) < 0x1p-120
				}
			}
		}
		t.maps[mode] = scaled
	}
	t.children.Exp = exp
}

// expand returns the children of the parents, mode by mode. Given bounds, it returns only those
// that might exceed the cutoff in the steps left after this one, and their bounds in units of 2^exp.
func (t *stepper) expand(ctx context.Context, parents *States, b *bounds, left int, cutoff Wide) (_ *States, scores []float64, exp int, err error) {
	t.prepare(parents)
	n, m, count, c := t.N, len(t.Matrices), parents.X.Rows, &t.children
	c.X = input.Matrix{Rows: m * count, Cols: n, Data: kernel.Grow(c.X.Data, m*count*n)}
	c.Origins, t.scores = kernel.Grow(c.Origins, m*count), kernel.Grow(t.scores, m*count)
	t.images = kernel.Grow(t.images, m*count*n)
	var s screen
	if b != nil {
		s = b.screen(t, left, cutoff)
	}
	piece := 4 + (1<<19)/(n*n+256)
	pieces := (count + piece - 1) / piece
	ends := make([]int, m*pieces)
	workers := min(t.workers, 1+m*count/piece)
	err = parallel.For(ctx, workers, m*pieces, func(_, k int) error {
		mode, from := k/pieces, k%pieces*piece
		at, rows := mode*count+from, min(piece, count-from)
		x, y := c.X.Data[at*n:], t.images[at*n:]
		kernel.Product(x, parents.X.Data[from*n:], t.maps[mode], rows, n, n, n, 1)
		if s.root != nil {
			kernel.Product(y, x, s.root, rows, n, n, n, 1)
		}
		for i := range rows {
			child := x[i*n : (i+1)*n]
			if score := s.score(child, y[i*n:(i+1)*n]); b == nil || score > s.cutoff {
				copy(c.X.Row(at), child)
				c.Origins[at], t.scores[at] = int32((from+i)*m+mode), score
				at++
			}
		}
		ends[k] = at
		return nil
	})
	if err != nil {
		return nil, nil, 0, err
	}
	at := 0
	for k, end := range ends {
		from := k/pieces*count + k%pieces*piece
		if from != at {
			copy(c.X.Data[at*n:], c.X.Data[from*n:end*n])
			copy(c.Origins[at:], c.Origins[from:end])
			copy(t.scores[at:], t.scores[from:end])
		}
		at += end - from
	}
	c.truncate(at)
	scores = t.scores[:at]
	if left > 0 {
		scores, err = t.sieve.thin(ctx, c, scores, &s, t.images)
	}
	return c, scores, s.exp, err
}

// take hands the children over to the caller, in exchange for storage that it no longer needs.
func (t *stepper) take(spare States) States {
	taken := t.children
	t.children = States{X: spare.X}
	return taken
}

// sizes returns the sum of the magnitudes of the terms in each entry of the last children.
func (t *stepper) sizes(parents *States) input.Matrix {
	n, m := t.N, len(t.Matrices)
	absolute := func(dst, v []float64) []float64 {
		for k, x := range v {
			dst[k] = math.Abs(x)
		}
		return dst
	}
	for _, a := range t.maps {
		absolute(a, a)
	}
	size, x := input.NewMatrix(t.children.X.Rows, n), make([]float64, n)
	for i, origin := range t.children.Origins {
		kernel.AddRows(size.Row(i), t.maps[int(origin)%m], n, absolute(x, parents.X.Row(int(origin)/m)))
	}
	return size
}
