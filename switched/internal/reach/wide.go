package reach

import (
	"math"

	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Wide is the number Frac·2^Exp: a float whose exponent does not run out. Frac is zero,
// infinite, or of a magnitude in [1/2, 1).
type Wide struct {
	Frac float64
	Exp  int
}

// NewWide returns x·2^exp.
func NewWide(x float64, exp int) Wide {
	frac, e := math.Frexp(x)
	if frac == 0 || math.IsInf(frac, 0) {
		return Wide{Frac: frac}
	}
	return Wide{frac, e + exp}
}

// Over returns w/2^exp as a float.
func (w Wide) Over(exp int) float64 { return math.Ldexp(w.Frac, w.Exp-exp) }

// Log returns the natural logarithm of |w|.
func (w Wide) Log() float64 { return math.Log(math.Abs(w.Frac)) + float64(w.Exp)*math.Ln2 }

func (w Wide) times(x float64) Wide {
	frac, e := math.Frexp(x)
	return NewWide(w.Frac*frac, w.Exp+e)
}

func (w Wide) plus(v Wide) Wide {
	switch {
	case w.Frac == 0:
		return v
	case v.Frac == 0:
		return w
	}
	exp := max(w.Exp, v.Exp)
	return NewWide(w.Over(exp)+v.Over(exp), exp)
}

func (w Wide) abs() Wide { return Wide{math.Abs(w.Frac), w.Exp} }

func (w Wide) less(v Wide) bool {
	if w.Exp == v.Exp || !(w.Frac*v.Frac > 0) || math.IsInf(w.Frac*v.Frac, 0) {
		return w.Frac < v.Frac
	}
	return w.Exp < v.Exp == (w.Frac > 0)
}

func larger(w, v Wide) Wide {
	if w.less(v) {
		return v
	}
	return w
}

func smaller(w, v Wide) Wide {
	if v.less(w) {
		return v
	}
	return w
}

func widen(x []float64) []Wide {
	w := make([]Wide, len(x))
	for j := range x {
		w[j] = NewWide(x[j], 0)
	}
	return w
}

// none is the exponent of zero, below that of any number.
const none = math.MinInt32

// apply returns a·x.
func apply(a []float64, x []Wide) []Wide {
	n := len(x)
	y, terms := make([]Wide, len(a)/n), make([]float64, n)
	// Plain floats will do unless the entries of a or x are far apart.
	top, plain := none, true
	for _, w := range x {
		if w.Frac != 0 {
			top = max(top, w.Exp)
		}
	}
	for j, w := range x {
		terms[j], plain = w.Over(top), plain && (w.Frac == 0 || w.Exp > top-400)
	}
	for i := range y {
		sum, size := 0.0, 0.0
		for j, t := range terms {
			sum, size = sum+a[i*n+j]*t, size+math.Abs(a[i*n+j]*t)
		}
		if plain && size > 0x1p-900 && size < 0x1p900 {
			y[i] = NewWide(sum, top)
			continue
		}
		for j, w := range x {
			if a[i*n+j] != 0 {
				y[i] = y[i].plus(w.times(a[i*n+j]))
			}
		}
	}
	return y
}

// replay returns the state to which the sequence takes x0.
func replay(f matrixset.Family, x0 []float64, sequence []int) []Wide {
	x := widen(x0)
	for _, mode := range sequence {
		x = apply(f.Matrices[mode], x)
	}
	return x
}
