package invariant

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/internal/spd"
	"github.com/hedra-go/hedra/internal/tol"
	"github.com/hedra-go/hedra/switched/internal/matrixset"
)

// Lyapunov returns the M with G'MG − M = −Q, for the only matrix G of f and a symmetric Q.
func (j *Job) Lyapunov(ctx context.Context, f matrixset.Family, q []float64) ([]float64, error) {
	if err := j.stability(ctx, f); err != nil {
		return nil, refuse(ctx, err)
	}
	return lyapunov(ctx, f.Matrices[0], q, f.N)
}

// refuse returns ErrInvalid for a system that fails the assumptions of a theorem.
func refuse(ctx context.Context, causes error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return and(errs.Invalid("the system does not qualify"), causes)
}

// lyapunov sums the series of the (Gᵏ)'QGᵏ by doubling (Smith 1968). It corrects the sum by that of
// its residual until each entry of the residual is down to the rounding of its terms.
func lyapunov(ctx context.Context, g, q []float64, n int) ([]float64, error) {
	m, residual, work := make([]float64, n*n), slices.Clone(q), make([]float64, 2*n*n)
	magnitudes := func(a []float64) []float64 {
		b := make([]float64, len(a))
		for k, x := range a {
			b[k] = math.Abs(x)
		}
		return b
	}
	for range 8 {
		for power, doublings := slices.Clone(g), 0; doublings < 64 && floats.Norm(power, 1) > 0; doublings++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			matrixset.Congruence(residual, power, residual, 1, n, work)
			spd.Mul(work, power, power, n, n, n)
			copy(power, work)
		}
		floats.Add(m, residual)
		if spd.Symmetrize(m, n); !input.AllFinite(m) {
			break
		}
		matrixset.Congruence(floats.SubTo(residual, q, m), g, m, 1, n, work)
		size := magnitudes(m)
		matrixset.Congruence(size, magnitudes(g), size, 1, n, work)
		settled := true
		for k, x := range residual {
			// An entry that is small only by cancellation is measured by the diagonal.
			terms := size[k] + math.Sqrt(size[k/n*(n+1)])*math.Sqrt(size[k%n*(n+1)])
			settled = settled && math.Abs(x) <= tol.Rounding*terms
		}
		if settled {
			return m, nil
		}
	}
	return nil, errs.Numerical("the Lyapunov equation is too ill-conditioned")
}
