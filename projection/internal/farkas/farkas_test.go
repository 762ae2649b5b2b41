package farkas

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/polytope"
)

func row(entries ...int64) Row {
	r := make(Row, len(entries))
	for j, x := range entries {
		r[j].SetInt64(x)
	}
	return r
}

// The rows x ≤ y and (2⁶⁰ + 1)·y ≤ 2⁶⁰ end the projection where no float does, and hints change nothing.
func TestProjectSeesWhatFloatsCannot(t *testing.T) {
	rows := []Row{row(1, -1, 0), row(0, 1<<60+1, 1<<60), row(1, 0, 1), row(-2, 0, 0)}
	for _, hints := range [][][]float64{nil, {{0.5}, {7}}} {
		p, err := Project(t.Context(), rows, 1, hints, &polytope.Options{Workers: 1, MaxOutput: 100}, func(int) {})
		require.NoError(t, err)
		a, b := p.ExactInequalities()
		var ends []string
		for i := range b {
			ends = append(ends, new(big.Rat).Quo(b[i], a[i][0]).String())
		}
		require.ElementsMatch(t, []string{"0/1", big.NewRat(1<<60, 1<<60+1).String()}, ends)
	}
}
