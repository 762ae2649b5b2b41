package corpus

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// NetlibProblem is a linear program of the Netlib set, with its optimal value.
type NetlibProblem struct {
	Name       string
	Rows, Cols int
	Value      float64
	Gzip       []byte // the MPS file
}

// Netlib returns the problems, sorted by name.
func Netlib(t testing.TB) []NetlibProblem {
	t.Helper()
	var byName map[string]NetlibProblem
	require.NoError(t, json.Unmarshal(read(t, "netlib/want.json"), &byName))
	require.NotEmpty(t, byName)
	var all []NetlibProblem
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		p := byName[name]
		p.Name, p.Gzip = name, read(t, "netlib/"+name+".mps.gz")
		all = append(all, p)
	}
	return all
}
