package corpus

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// Mandate is a long-only problem with the constraints F·w ≤ B, and its least variance.
type Mandate struct {
	Mean, B       []float64
	Covariance, F Rows
	MaxAssets     int
	Variance      float64
}

// ReadMandate returns the long-only problem of that name.
func ReadMandate(t testing.TB, name string) (m Mandate) {
	t.Helper()
	require.NoError(t, json.Unmarshal(read(t, "applications/portfolio-"+name+".json"), &m))
	return m
}
