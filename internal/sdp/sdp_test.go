package sdp

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/internal/testkit/corpus"
	"github.com/hedra-go/hedra/internal/testkit/seeds"
)

func TestSDPLib(t *testing.T) {
	for _, file := range corpus.SDPLib(t) {
		t.Run(file.Name, func(t *testing.T) {
			p, err := Read(bytes.NewReader(file.Text))
			require.NoError(t, err)
			r, err := Solve(t.Context(), p)
			t.Logf("%d iterations, error %.1e", r.Iterations, r.Error)
			switch file.Want {
			case "primal infeasible":
				require.ErrorIs(t, err, errs.ErrInfeasible)
				require.Positive(t, r.Dual)
			case "dual infeasible":
				require.ErrorIs(t, err, errs.ErrUnbounded)
				require.Negative(t, r.Primal)
			default:
				require.NoError(t, err)
				want, err := strconv.ParseFloat(file.Want, 64)
				require.NoError(t, err)
				require.InEpsilon(t, want, r.Primal, 1e-6)
				require.InEpsilon(t, want, r.Dual, 1e-6)
			}
		})
	}
}

// The least x with xI ⪰ A and x ≥ floor is the larger of floor and A's top eigenvalue.
func TestLargestEigenvalue(t *testing.T) {
	seeds.Run(t, 40, func(t *testing.T, rng *rand.Rand) {
		n, unit := 1+rng.IntN(8), math.Pow(10, 5*rng.Float64())
		a, p := mat.NewSymDense(n, nil), &Problem{C: []float64{1, 0}, Blocks: []int{n, -2}}
		for i := range n {
			p.Add(0, 0, i, i, 1)
			for j := range i + 1 {
				a.SetSym(i, j, unit*rng.NormFloat64())
				p.Add(Constant, 0, i, j, -a.At(i, j))
			}
		}
		floor := 3 * unit * rng.Float64()
		p.Add(0, 1, 0, 0, 1)
		p.Add(Constant, 1, 0, 0, -floor)
		p.Add(0, 1, 1, 1, -1)
		p.Add(Constant, 1, 1, 1, 100*unit)
		var eigen mat.EigenSym
		require.True(t, eigen.Factorize(a, false))
		r, err := Solve(t.Context(), p)
		require.NoError(t, err)
		require.InDelta(t, max(floor, eigen.Values(nil)[n-1]), r.X[0], 1e-6*unit)
		margin, err := p.Margin(r.X)
		require.NoError(t, err)
		require.InDelta(t, 0, margin, 1e-6*unit)

		p.Add(Constant, 1, 1, 1, -101*unit)
		_, err = Solve(t.Context(), p)
		require.ErrorIs(t, err, errs.ErrInfeasible)
	})
}

func TestUnboundedAndMalformed(t *testing.T) {
	p, err := Read(strings.NewReader("* x ≥ 0\n1 = m\n1\n-1\n{-1}\n1 1 1 1 1\n"))
	require.NoError(t, err)
	_, err = Solve(t.Context(), p)
	require.ErrorIs(t, err, errs.ErrUnbounded)
	for _, text := range []string{"", "1 1 2", "1 1 0 1", "1 1 2 1 1 1 3 1 1", "1 1 -2 1 1 1 1 2 1", "1 1 2 NaN", "1 1 2.5 1"} {
		_, err := Read(strings.NewReader(text))
		require.ErrorIs(t, err, errs.ErrInvalid, text)
	}
}
