package invariant

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/kernel"
	"github.com/hedra-go/hedra/internal/tol"
)

// If the matrices are near the identity, as those of a finely sampled plant are, the rows of successive steps are
// nearly parallel. On a set that is unbounded, or far longer than it is wide, each may then cut less than
// the tolerance's share of its terms, although many steps together cut deep. So a fixed point
// that was reached through such a set is checked against rows from far ahead.

// lookAhead is the number of steps beyond the present level that the check covers.
const lookAhead = 1024

// slender reports whether the terms of a row can be far greater on the set than its bound is.
func (o *Outer) slender(row Row) bool {
	if o.center == nil {
		return true
	}
	terms := 0.0
	for j, a := range row.A {
		terms += math.Abs(a) * o.radius[j]
	}
	return terms > fading*math.Abs(row.B)
}

// missedStep returns a number of steps of one matrix after which some constraint clearly cuts the set, or 0.
// It follows a row only while the rounding in it, which the fastest mode magnifies, is below the tolerance.
func (o *Outer) missedStep(ctx context.Context) (int, error) {
	n := o.system.N
	unit, _ := o.system.Balance()
	length := func(a []float64) (sum float64) {
		for j, x := range a {
			sum += math.Abs(math.Ldexp(x, unit[j]))
		}
		return math.Log2(sum)
	}
	if err := o.measure(ctx); err != nil {
		return 0, err
	}
	last, precise := o.Level+lookAhead, slices.ContainsFunc(o.rows, o.slender)
	for mode, balanced := range o.system.InUnits(unit, 0).Matrices {
		growth := powerNorms(ctx, balanced, n, last)
		for _, row := range o.start {
			if !precise {
				row.low = nil
			}
			shrunk := -length(row.A)
			for k := 1; k <= last; k++ {
				image, exp, ok, err := o.follow(ctx, row, o.system.Matrices[mode])
				if err != nil {
					return 0, err
				}
				row, shrunk = image, shrunk+float64(exp)
				magnified := math.Exp2(growth[k] - shrunk - length(row.A))
				if !ok || !(float64(k)*magnified*tol.Noise < o.job.Tolerance) {
					break
				}
				if k > o.Level+1 && k&(k-1) != 0 {
					continue
				}
				if err := o.dropNoise(ctx, row, o.job.Tolerance); err != nil {
					return 0, err
				}
				if depth, err := o.cut(ctx, row); err != nil || depth > o.faint() {
					return k, err
				}
			}
		}
	}
	return 0, nil
}

// powerNorms estimates the binary logarithm of the norm of each power of g up to the last, by
// interpolating between g, g², g⁴ and so on. It uses up g.
func powerNorms(ctx context.Context, g []float64, n, last int) []float64 {
	norms, next, scale := []float64{0}, make([]float64, n*n), 0.0
	for k := 1; len(norms) <= last; k *= 2 {
		top := max(floats.Norm(g, math.Inf(1)), 0x1p-1000)
		scale += math.Log2(top)
		for from := k / 2; len(norms) <= k; {
			norms = append(norms, norms[from]+(scale-norms[from])*float64(len(norms)-from)/float64(k-from))
		}
		if floats.Scale(1/top, g); ctx.Err() == nil {
			kernel.Product(next, g, g, n, n, n, n, 1)
			g, next, scale = next, g, 2*scale
		}
	}
	return norms
}

// confirm ends the iteration unless a row was missed. Otherwise, for one matrix, it takes the next step with all the rows
// of every step so far, and has the following steps test none until they are well beyond the missed one.
func (o *Outer) confirm(ctx context.Context) (fixed bool, err error) {
	missed := 0
	if o.doubtful {
		if missed, err = o.missedStep(ctx); err != nil {
			return false, err
		}
	}
	switch {
	case missed == 0:
		return true, o.checkEnd(ctx)
	case len(o.system.Matrices) > 1:
		return false, o.Stop(ctx, "after %d steps the cuts are too shallow to follow, but step %d still cuts", o.Level, missed)
	}
	level := o.Level
	o.shallow = nil
	o.rows, o.fresh, o.Level, o.untested = slices.Clone(o.start), 0, 0, max(2*missed, 2*o.untested, level+1)
	for o.Level < level {
		if err := o.extend(ctx); err != nil {
			return false, err
		}
	}
	return false, o.advanceUntested(ctx)
}

// extend adds the preimages of the last step's rows under the only matrix.
func (o *Outer) extend(ctx context.Context) error {
	end := len(o.rows)
	for _, row := range o.rows[o.fresh:end] {
		image, _, ok, err := o.follow(ctx, row, o.system.Matrices[0])
		if err != nil {
			return err
		}
		switch {
		case ok:
			o.rows = append(o.rows, image)
		case math.IsInf(image.B, -1) || floats.Norm(image.A, 1) == 0:
			o.Empty = o.Empty || image.B < 0
		case !(image.B > 1): // a row that is too far to be held cuts nothing
			return errs.Numerical("at step %d the rows leave the range of float64", o.Level+1)
		}
	}
	o.Level, o.fresh = o.Level+1, end
	return nil
}

func (o *Outer) advanceUntested(ctx context.Context) error {
	if err := o.extend(ctx); err != nil {
		return err
	}
	if err := o.load(); err != nil {
		return err
	}
	if len(o.rows) > o.job.MaxRows {
		return o.tooManyRows(ctx)
	}
	if o.Level < o.untested {
		return nil
	}
	return o.prune(ctx, 0)
}
