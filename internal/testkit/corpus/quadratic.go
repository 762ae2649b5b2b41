package corpus

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// Gao returns the example of Gao (2009) with the given number, such as "2.1".
func Gao[T any](t testing.TB, number string) (example T) {
	t.Helper()
	var all map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "papers.json"), &all))
	require.NoError(t, json.Unmarshal(all["gao-"+number], &example))
	return example
}

// RiccatiTrap is an algebraic Riccati equation with its solution and gain.
type RiccatiTrap struct {
	ID    string
	Input struct{ A, B, Q, R Rows }
	Want  struct{ X, K Rows }
}

// RiccatiTraps returns the traps for the operation dare.
func RiccatiTraps(t testing.TB) (traps []RiccatiTrap) {
	t.Helper()
	var all []json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "traps.json"), &all))
	for _, raw := range all {
		var head struct{ Op string }
		if require.NoError(t, json.Unmarshal(raw, &head)); head.Op == "dare" {
			traps = append(traps, RiccatiTrap{})
			require.NoError(t, json.Unmarshal(raw, &traps[len(traps)-1]))
		}
	}
	require.NotEmpty(t, traps)
	return traps
}

// SDPFile is a problem of SDPLIB. Want is its value, or which side is infeasible.
type SDPFile struct {
	Name, Want string
	Text       []byte
}

// SDPLib returns the problems of SDPLIB.
func SDPLib(t testing.TB) (files []SDPFile) {
	t.Helper()
	var want map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "sdplib/want.json"), &want))
	for _, name := range slices.Sorted(maps.Keys(want)) {
		files = append(files, SDPFile{name, strings.Trim(string(want[name]), `"`), read(t, "sdplib/"+name+".dat-s")})
	}
	return files
}

// Market is a portfolio problem of OR-Library, with the least ½x'Σx − μ'x for some s.
type Market struct {
	Name       string
	Mean       []float64
	Covariance *mat.SymDense
	Want       []struct {
		S       int
		Value   float64
		Support []int
	}
}

// Markets returns the problems of OR-Library.
func Markets(t testing.TB) (markets []Market) {
	t.Helper()
	var want map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "orlib/want.json"), &want))
	for _, name := range slices.Sorted(maps.Keys(want)) {
		var v []float64
		for word := range strings.FieldsSeq(string(read(t, "orlib/"+name))) {
			x, err := strconv.ParseFloat(word, 64)
			require.NoError(t, err)
			v = append(v, x)
		}
		n := int(v[0])
		m := Market{Name: strings.TrimSuffix(name, ".txt"), Covariance: mat.NewSymDense(n, nil)}
		for i := range n {
			m.Mean = append(m.Mean, v[1+2*i])
		}
		for e := v[1+2*n:]; len(e) >= 3; e = e[3:] {
			i, j := int(e[0]), int(e[1])
			m.Covariance.SetSym(i-1, j-1, e[2]*v[2*i]*v[2*j])
		}
		require.NoError(t, json.Unmarshal(want[name], &m.Want))
		markets = append(markets, m)
	}
	return markets
}
