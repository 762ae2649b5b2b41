package corpus

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// Regression is a data set as X'X and X'y, and the least residual for each size of subset from 0.
type Regression struct {
	Name     string
	XtX      Rows
	Xty, RSS []float64
}

// Regressions returns the data sets.
func Regressions(t testing.TB) (all []Regression) {
	t.Helper()
	require.NoError(t, json.Unmarshal(read(t, "applications/regressions.json"), &all))
	return all
}
