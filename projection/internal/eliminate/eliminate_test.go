package eliminate

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/hedra-go/hedra/internal/input"
	"github.com/hedra-go/hedra/projection/internal/standard"
)

// Nearly every combination of a cross-polytope's rows is redundant or repeated. Its projection is a cross-polytope.
func TestCrossPolytope(t *testing.T) {
	a := input.NewMatrix(16, 4)
	for k := range a.Data {
		a.Data[k] = float64(1 - k/4>>(k%4)&1*2)
	}
	for _, method := range []func(*standard.Job, standard.Polytope) ([]standard.Plane, error){FourierMotzkin, Block} {
		planes, err := method(&standard.Job{Context: t.Context(), Workers: 1, Limit: 1000, Report: func() {}}, standard.Polytope{A: a, Dim: 2, Zero: standard.OnPlane})
		require.NoError(t, err)
		require.Len(t, planes, 4)
		for k, plane := range standard.Merge(planes, 1e-9) {
			require.True(t, floats.EqualApprox([]float64{float64(1 - k/2*2), float64(1 - k%2*2)}, plane.Normal, 1e-14))
		}
	}
}
