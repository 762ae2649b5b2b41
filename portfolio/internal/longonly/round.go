package longonly

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// start solves the plain QP, which may settle the problem, and then fits the relaxation
// and looks for a first portfolio.
func (w *worker) start(ctx context.Context, nd *node) error {
	r := &w.r
	plain, err := w.try(ctx, nd.state, nd.z)
	if nd.bound = plain.Value; err != nil || nd.bound >= w.cutoff() {
		return err
	}
	hinted := make([]decision, r.n)
	for k, i := range r.assets {
		if nd.z[k] = plain.Weights[i]; w.hint != nil && w.hint[i] != 0 {
			hinted[k] = w.holding(i, w.hint[i])
		}
	}
	if _, err := w.try(ctx, hinted, nd.z); err != nil {
		return err
	}
	// Under Ratio the relaxation starts from the tangent at the plain QP's mean.
	whole, mean := nd.means, -w.loss.at(plain.Weights, w.Current)
	nd.means = span{mean, mean}
	for range 3 {
		w.fit(ctx, nd)
		w.aim(nd, plain.Value)
		for range 50 {
			r.step(&nd.iterate, nd.state, w.Budget)
		}
		if err := w.round(ctx, nd); err != nil {
			return err
		}
	}
	nd.means = whole
	return nil
}

// round tries the held assets with the undecided ones of greatest weight that the counts allow,
// and then exchanges the assets that the relaxation is least sure of.
func (w *worker) round(ctx context.Context, nd *node) error {
	// In open the assets that have not had their turn are undecided, and in state excluded.
	open, state := slices.Clone(nd.state), make([]decision, len(nd.state))
	hold := func(k int) decision { return w.holding(w.r.assets[k], nd.z[k]) }
	var order, in, out []int
	for k, s := range nd.state {
		switch s {
		case undecided:
			order = append(order, k)
		case held:
			state[k] = hold(k)
		default:
			state[k] = s
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(nd.z[b]), math.Abs(nd.z[a])) })
	taken, _ := nd.census()
	for _, k := range order {
		full := taken+len(in) >= w.Budget
		if nd.z[k] == 0 && (full || w.possible(state)) {
			break
		}
		if open[k] = hold(k); !full && w.possible(open) {
			state[k], in = open[k], append(in, k)
		} else if open[k] = excluded; nd.z[k] != 0 {
			out = append(out, k)
		}
	}
	found, err := w.try(ctx, state, nd.z)
	for again := found.Value <= w.best && found.Weights != nil; again && err == nil && w.cutoff() > nd.bound; {
		again = false
		for a := len(in) - 1; a >= max(len(in)-4, 0); a-- {
			for b := 0; b < min(12, len(out)) && err == nil; b++ {
				before := w.best
				state[in[a]], state[out[b]] = excluded, hold(out[b])
				if _, err = w.try(ctx, state, nd.z); w.best < before {
					in[a], out[b], again = out[b], in[a], true
				}
				state[in[a]], state[out[b]] = hold(in[a]), excluded
			}
		}
	}
	return err
}
