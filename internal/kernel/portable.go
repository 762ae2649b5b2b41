package kernel

import "math"

// updateGo adds factor[j]·pivot to each column j and step·pivot to Value, where
// pivot is a column of t that counts as zero before the addition.
func updateGo(t *Tableau, pivot []float64, step float64) float64 {
	n := len(pivot)
	saved := t.Column(t.Cols)[:n]
	copy(saved, pivot)
	clear(pivot)
	value, weight := t.Value[:n], t.Weight[:n]
	for i, p := range saved {
		value[i] += step * p
		weight[i] = 1
	}
	for j, f := range t.factor {
		column := t.Data[j*t.Stride:][:n]
		norm := 1.0
		for i, p := range saved {
			x := column[i] + f*p
			column[i] = x
			x = math.Abs(x)
			weight[i] += x
			if x > norm {
				norm = x
			}
		}
		t.Norm[j] = norm
	}
	growth := 1.0
	for _, w := range weight {
		if w > growth {
			growth = w
		}
	}
	return growth
}

// eliminateGo finishes a pivot on row r of the column pivot, where the pivot
// element has been replaced by 1.
func eliminateGo(t *Tableau, pivot []float64, r int, inverse, step float64) {
	for j := range t.Cols {
		column := t.Data[j*t.Stride:][:len(pivot)]
		if column[r] == 0 || &column[0] == &pivot[0] {
			continue
		}
		f := -column[r] * inverse
		for i, p := range pivot {
			column[i] += f * p
		}
		column[r] = f
	}
	value := t.Value[:len(pivot)]
	for i, p := range pivot {
		value[i] += step * p
		pivot[i] = p * inverse
	}
}

func priceGo(t *Tableau, rows int) (row int, violation float64) {
	row = -1
	lower, upper, weight := t.Lower[:rows], t.Upper[:rows], t.Weight[:rows]
	for i, v := range t.Value[:rows] {
		excess := lower[i] - v
		if excess <= 0 {
			excess = v - upper[i]
		}
		if excess > 0 && excess/weight[i] > violation {
			row, violation = i, excess/weight[i]
		}
	}
	return row, violation
}

func ratioGo(t *Tableau, column []float64, dir, zero, slack float64) int {
	row, least := -1, math.Inf(1)
	for i, a := range column {
		w := t.Weight[i]
		if !(math.Abs(a) > zero*w) {
			continue
		}
		gap := t.Upper[i] - t.Value[i]
		if a*dir < 0 {
			gap = t.Value[i] - t.Lower[i]
		}
		if gap < 0 {
			gap = 0
		}
		if step := (gap + slack*w) / math.Abs(a); step < least {
			row, least = i, step
		}
	}
	return row
}

func signsGo(t *Tableau, zero []float64, slack float64, safe, tight []uint8) {
	clear(safe)
	clear(tight)
	for i := range t.Rows {
		if math.IsInf(t.Lower[i], -1) {
			continue
		}
		w := t.Weight[i]
		if t.Value[i]-t.Lower[i] <= slack*w {
			tight[i/Block] |= 1 << (i % Block)
		}
		j := 0
		for j < len(zero) && t.At(i, j)+zero[j]*w >= 0 {
			j++
		}
		if j == len(zero) {
			safe[i/Block] |= 1 << (i % Block)
		}
	}
}

func mulVecGo(sum, size, a []float64, stride int, x []float64) {
	clear(sum)
	clear(size)
	for j, f := range x {
		for i, v := range a[j*stride:][:len(sum)] {
			sum[i] += f * v
			size[i] += math.Abs(f * v)
		}
	}
}

func maxAffineGo(groups, x []float64) (index int, value float64) {
	index, value = -1, math.Inf(-1)
	width := Lanes * (len(x) + 1)
	for first := 0; len(groups) >= width; first, groups = first+Lanes, groups[width:] {
		a, b, c, d := groups[0], groups[1], groups[2], groups[3]
		for j, f := range x {
			g := groups[Lanes*(j+1):][:Lanes]
			a, b, c, d = a+f*g[0], b+f*g[1], c+f*g[2], d+f*g[3]
		}
		for lane, v := range [Lanes]float64{a, b, c, d} {
			if v > value {
				index, value = first+lane, v
			}
		}
	}
	return index, value
}

func scaleGo(dst, src, factor []float64, unit, small float64) (nonzero, tiny int) {
	for i := range dst {
		a := src[i] * unit * factor[i]
		if dst[i] = a; math.Abs(a) > 0 {
			nonzero++
			if math.Abs(a) < small {
				tiny++
			}
		}
	}
	return nonzero, tiny
}
