package sparseqp

import (
	"slices"

	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// fill tries each free variable in a node's last place, or each pair in its last two. If
// third is not nil, that variable has just been excluded and is to be taken as chosen. Its
// row still lies after the others, and is eliminated on the way, which spares a copy of G.
//
// Nearly dependent variables always pass the filter, and are judged from the data.
func (w *worker) fill(nd *node, places int, third []int) error {
	n, base, noise := nd.size(), nd.base-nd.slack, tol.WeightRank
	diagonal, gradient, factor := w.cost[:n], w.weight[:n], w.work[:n]
	copy(gradient, nd.gradient)
	for i := range n {
		diagonal[i] = nd.g[i*nd.stride+i]
	}
	var pivot []float64
	if third != nil {
		pivot = nd.g[n*nd.stride:]
		base, noise = base-nd.gradient[n]*nd.gradient[n]/(2*pivot[n]-noise), noise/pivot[n]
		for i, g := range pivot[:n] {
			factor[i] = -g / pivot[n]
			diagonal[i] += factor[i] * g
			gradient[i] += factor[i] * nd.gradient[n]
		}
	}
	for i, d := range diagonal {
		if gradient[i]*gradient[i] >= 2*(base-w.cutoff[nd.lo])*(d-noise) || d <= noise {
			if err := w.try(nd, append(slices.Clip(third), nd.free[i])...); err != nil {
				return err
			}
		}
		if places == 1 {
			continue
		}
		row, f, gain := nd.g[i*nd.stride:][:i], 1/d, gradient[i]*gradient[i]/(d-noise/2)
		if third != nil {
			row = append(w.work[n:n], row...)
			kernel.AddRows(row, pivot, 0, factor[i:i+1])
		}
		for j := 0; ; j++ {
			if least := 2*(base-w.cutoff[nd.lo]) - gain; d > noise && least > 0 {
				j += kernel.FirstGain(row[j:], gradient[j:], diagonal[j:], gradient[i]*f, f, least, noise*f)
			}
			if j == i {
				break
			}
			if err := w.try(nd, append(slices.Clip(third), nd.free[i], nd.free[j])...); err != nil {
				return err
			}
		}
	}
	return nil
}
