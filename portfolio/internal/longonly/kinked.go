package longonly

import "math"

// A kinked function of the weights w, with the current holding h, is
//
//	constant + Σ linear_i·w_i + buy_i·(w_i − h_i)⁺ + sell_i·(h_i − w_i)⁺ + short·(−w_i)⁺.
type kinked struct {
	linear, buy, sell []float64
	short, constant   float64
}

func newKinked(n int) kinked {
	data := make([]float64, 3*n)
	return kinked{linear: data[:n], buy: data[n : 2*n], sell: data[2*n:]}
}

// term returns the term of asset i, which has the weight w and the current holding h.
func (f *kinked) term(i int, w, h float64) float64 {
	sum := f.linear[i] * w
	if w > h {
		sum += f.buy[i] * (w - h)
	} else {
		sum += f.sell[i] * (h - w)
	}
	if w < 0 {
		sum -= f.short * w
	}
	return sum
}

// at returns the value of f, where a nil w is zero.
func (f *kinked) at(w, current []float64) float64 {
	sum := f.constant
	for i, h := range current {
		if w == nil {
			sum += f.term(i, 0, h)
		} else {
			sum += f.term(i, w[i], h)
		}
	}
	return sum
}

// slopes returns those of the term of asset i as its weight moves away from zero in the direction
// sign: before it reaches the current holding h, and after. They are equal if h is not on that side.
func (f *kinked) slopes(i int, sign, h float64) (inner, outer float64) {
	if sign > 0 {
		inner, outer = f.linear[i]-f.sell[i], f.linear[i]+f.buy[i]
	} else {
		inner, outer = f.short-f.linear[i]-f.buy[i], f.short-f.linear[i]+f.sell[i]
	}
	if sign*h <= 0 {
		inner = outer
	}
	return inner, outer
}

// steepest bounds the slope of the term of asset i.
func (f *kinked) steepest(i int) float64 {
	return math.Abs(f.linear[i]) + max(f.buy[i], f.sell[i]) + f.short
}

// addScaled adds factor·g to f.
func (f *kinked) addScaled(factor float64, g *kinked) {
	for i := range g.linear {
		f.linear[i] += factor * g.linear[i]
		f.buy[i] += factor * g.buy[i]
		f.sell[i] += factor * g.sell[i]
	}
	f.short, f.constant = f.short+factor*g.short, f.constant+factor*g.constant
}

func (f *kinked) clear() {
	clear(f.linear)
	clear(f.buy)
	clear(f.sell)
	f.short, f.constant = 0, 0
}

// restricted returns f as a function of some assets, with the others at zero.
func (f *kinked) restricted(assets []int, current []float64) kinked {
	g := newKinked(len(assets))
	g.short, g.constant = f.short, f.at(nil, current)
	for k, i := range assets {
		g.linear[k], g.buy[k], g.sell[k] = f.linear[i], f.buy[i], f.sell[i]
		g.constant -= f.term(i, 0, current[i])
	}
	return g
}

// noWorse reports whether moving a weight from asset j to asset i never raises f. The two have the
// same current holding, and signed says whether the weight may be negative.
func (f *kinked) noWorse(i, j int, signed bool) bool {
	return f.buy[i] == f.buy[j] && f.sell[i] == f.sell[j] && (f.linear[i] == f.linear[j] || !signed && f.linear[i] < f.linear[j])
}
