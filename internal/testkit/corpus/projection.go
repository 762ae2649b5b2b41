package corpus

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

// Size is the number of facets of a set, and its volume.
type Size struct {
	Facets int
	Volume float64
}

// FeasibleSize returns the size of the feasible set of the MPC example with the given name.
func FeasibleSize(t testing.TB, name string) Size {
	t.Helper()
	var all map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(read(t, "papers.json"), &all))
	var example struct {
		Want struct {
			Size Size `json:"feasible_set"`
		}
	}
	require.NoError(t, json.Unmarshal(all[name], &example))
	return example.Want.Size
}

// Projection returns an example file of cddlib, and the size of its projection on the first three coordinates.
func Projection(t testing.TB, name string) (text []byte, want Size) {
	t.Helper()
	var all map[string]struct {
		Size Size `json:"projection_on_first_3"`
	}
	require.NoError(t, json.Unmarshal(read(t, "cdd/want.json"), &all))
	return read(t, "cdd/"+name), all[name].Size
}

// Keep returns the coordinates that the trap with the given ID projects on.
func Keep(t testing.TB, id string) (keep []int) {
	t.Helper()
	var all []struct {
		ID    string
		Input struct{ Keep []int }
	}
	require.NoError(t, json.Unmarshal(read(t, "traps.json"), &all))
	for _, trap := range all {
		if trap.ID == id {
			keep = trap.Input.Keep
		}
	}
	return keep
}
