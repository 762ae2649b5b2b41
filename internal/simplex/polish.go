package simplex

import (
	"math"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/internal/twofold"
)

const (
	// polishGoal is the size of a correction, for its row's weight and its column's norm, at which
	// refinement ends. It is 64 times what the rounding of a twofold residual leaves.
	polishGoal = 0x1p-98
	// polishZero is that size of an entry which then counts as zero. The error is below the last
	// correction, since each is at most half of the one before.
	polishZero = 64 * polishGoal
)

// polish is the storage of Polish.
type polish struct {
	// weight and norm are those of the float tableau, by row and by column.
	weight, norm []float64
	// tight has the nonbasic rows of the data, which rows lists. Inverse has a column for each,
	// with the derivatives of the unknowns by it.
	rows           []int
	tight, x       kernel.Split
	inverse        []float64
	allowed        []float64 // by unknown: the inverse of its weight times polishGoal
	residual, step []float64
	unused, sum    []float64
}

// Polish makes each entry of a freshly loaded float tableau right to about its last bit, by
// iterative refinement with residuals in twice the precision. Data has the model's A in that
// precision, and one more column, with minus the lower bound of each row that has one. Nonbasic
// rows must be at their lower bounds, and the model must have no upper bounds.
//
// It reports false if the corrections don't shrink, as the basis is too ill conditioned for the
// float inverse. Otherwise the dictionary can be read and cut, but not pivoted. A row's Weight is
// then the size of its derivatives by the unknowns that are Between, which is all that their errors
// depend on, and a row with a lower bound has a Slack but no Value.
func (d *Dictionary) Polish(data *kernel.Split) bool {
	t, p, n := &d.t, &d.polish, d.model.Cols
	p.prepare(d, data)
	largest := d.size
	for j := range n + 1 {
		size := p.solve(d, j)
		if !(size < math.MaxFloat64) {
			return false
		}
		clear(p.sum)
		kernel.AddProduct(p.sum, data, &p.x)
		column := t.Value
		if j < n {
			column = t.Column(j)
		}
		for i, k := range d.basic {
			var a float64
			if k < n {
				a = p.x.Hi[k]
			} else {
				a = p.sum[k-n]
			}
			if column[i] = a; math.Abs(a) <= polishZero*size*p.weight[i] {
				column[i] = 0
			}
		}
	}
	clear(t.Weight[:t.Rows])
	for j, k := range d.nonbasic {
		if t.Norm[j] = 0; d.state[k] == Between {
			t.Norm[j], largest = 1, max(largest, p.norm[j])
			for i, a := range t.Column(j)[:t.Rows] {
				t.Weight[i] += math.Abs(a)
			}
		}
	}
	for i, k := range d.basic {
		if t.Weight[i] += polishZero / tol.Region * largest * p.weight[i]; k >= n && !math.IsInf(t.Lower[i], -1) {
			t.Lower[i], t.Value[i] = -t.Value[i], 0
		}
	}
	d.size = min(d.size, 1)
	d.valueZero, d.polished = d.precision.Value*d.size, true
	return true
}

func (p *polish) prepare(d *Dictionary, data *kernel.Split) {
	t, n := &d.t, d.model.Cols
	p.weight, p.norm, p.rows = append(p.weight[:0], t.Weight[:t.Rows]...), append(p.norm[:0], t.Norm...), p.rows[:0]
	for _, k := range d.nonbasic {
		if k >= n {
			p.rows = append(p.rows, k)
		}
	}
	height, width, stride := kernel.Pad(len(p.rows)), kernel.Pad(n), d.model.Stride
	p.tight.Grow(height * (n + 1))
	p.x.Grow(n + 1)
	p.inverse, p.allowed = kernel.Grow(p.inverse, width*len(p.rows)), kernel.Grow(p.allowed, n)
	p.residual, p.sum = kernel.Grow(p.residual, height), kernel.Grow(p.sum, stride)
	p.step, p.unused = kernel.Grow(p.step, width), kernel.Grow(p.unused, width)
	clear(p.tight.Hi)
	clear(p.tight.Lo)
	clear(p.inverse)
	clear(p.allowed)
	for q, k := range p.rows {
		for v := range n + 1 {
			p.tight.Hi[v*height+q], p.tight.Lo[v*height+q] = data.Hi[v*stride+k-n], data.Lo[v*stride+k-n]
			if v < n && d.state[v] == Basic {
				p.inverse[q*width+v], p.allowed[v] = t.At(d.where[v], d.where[k]), 1/(polishGoal*t.Weight[d.where[v]])
			}
		}
	}
}

// solve sets x to the derivatives of the unknowns along column j, or beyond the last column to
// their values, with a last entry for the constants. It returns the column's norm, or +Inf.
func (p *polish) solve(d *Dictionary, j int) (size float64) {
	n, x := d.model.Cols, &p.x
	clear(x.Lo)
	moved := -1
	if x.Hi[n], size = 1, d.size; j < n {
		x.Hi[n], size, moved = 0, p.norm[j], d.nonbasic[j]
	}
	for v := range n {
		if j < n {
			x.Hi[v] = d.rate(v, j)
		} else {
			x.Hi[v] = d.Value(v)
		}
	}
	for last := math.MaxFloat64; ; {
		clear(p.residual)
		for q, k := range p.rows {
			if k == moved {
				p.residual[q] = -1
			}
		}
		kernel.AddProduct(p.residual, &p.tight, x)
		kernel.MulVec(p.step, p.unused, p.inverse, len(p.step), p.residual[:len(p.rows)])
		var excess float64
		for v, allowed := range p.allowed {
			sum := twofold.Sum(x.Hi[v], -p.step[v])
			sum = twofold.Sum(sum.Hi, sum.Lo+x.Lo[v])
			x.Hi[v], x.Lo[v], excess = sum.Hi, sum.Lo, max(excess, math.Abs(p.step[v])*allowed)
		}
		if excess <= size {
			return size
		}
		if !(excess <= last/2) {
			return math.Inf(1)
		}
		last = excess
	}
}
