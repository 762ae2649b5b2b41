package corpus

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// RiccatiEquation is a discrete algebraic Riccati equation and its solution.
type RiccatiEquation struct {
	Name          string
	A, B, Q, R, P Rows
}

// RiccatiEquations returns those of DAREX and of other plants.
func RiccatiEquations(t testing.TB) (all []RiccatiEquation) {
	t.Helper()
	require.NoError(t, json.Unmarshal(read(t, "applications/dare.json"), &all))
	for _, name := range []string{"darex03", "darex04", "weakly-controllable"} {
		e := RiccatiEquation{Name: name}
		require.NoError(t, json.Unmarshal(read(t, "applications/lqr-"+name+".json"), &e))
		all = append(all, e)
	}
	return all
}
