package lawfile

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hedra-go/hedra/internal/errs"
	"github.com/hedra-go/hedra/mplp/internal/partition"
)

// cutOff is the controller u = −x, cut off at 1, for x from −2 to 1.
const cutOff = `{
  "format": "hedra/mplp.Controller", "version": 1, "status": "solved",
  "parameters": 1, "variables": 1, "inputs": 1, "constraints": 0, "shrunk": true,
  "tolerance": 1e-9, "center": [0], "unit": [1], "reach": 1,
  "inequalities": [[-1, 2], [1, 1]],
  "regions": [
    {"inequalities": [[-1, 2], [1, -1]], "neighbors": [-1, 1], "point": [-1.5], "gain": [[0]], "offset": [1], "steepness": 1},
    {"inequalities": [[-1, 1], [1, 1]], "neighbors": [0, -1], "point": [0], "gain": [[-1]], "offset": [0], "steepness": 1}
  ]
}`

func TestRowsBecomeFunctions(t *testing.T) {
	law, err := Unmarshal(Controller, []byte(cutOff))
	require.NoError(t, err)
	require.Equal(t, []float64{-1, -2, 1, 1}, law.Regions[0].Facets, "a·θ ≤ b is held as a·θ − b")
	require.Equal(t, []int32{partition.Boundary, 1}, law.Regions[0].Neighbors)
	require.Equal(t, []float64{-1, 0}, law.Regions[1].Law[:2])

	data, err := Marshal(Controller, law)
	require.NoError(t, err)
	again, err := Unmarshal(Controller, data)
	require.NoError(t, err)
	require.Equal(t, law, again)

	_, err = Unmarshal(Controller, []byte(strings.Replace(string(data), `"offset":[1]`, `"offset":[1.0001]`, 1)))
	require.ErrorContains(t, err, "checksum")
}

func TestFaultsAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{`"neighbors": [-1, 1]`, `"neighbors": [-1, 2]`, "regions[0]"},
		{`"neighbors": [-1, 1]`, `"neighbors": [1, -1]`, "not across that facet"},
		{`"neighbors": [0, -1]`, `"neighbors": [-1, -1]`, "not the reverse"},
		{`"point": [0]`, `"point": [5]`, "regions[1].point"},
		{`"gain": [[-1]]`, `"gain": [[-1, 0]]`, "gain[0]"},
		{`"unit": [1]`, `"unit": [0]`, "unit"},
		{`"inputs": 1`, `"inputs": 2`, "inputs"},
		{`"version": 1`, `"version": 3`, "version"},
	} {
		_, err := Unmarshal(Controller, []byte(strings.Replace(cutOff, c[0], c[1], 1)))
		require.ErrorIs(t, err, errs.ErrInvalid, c[1])
		require.ErrorContains(t, err, c[2])
	}
}

func TestNothingIsWrittenThatWouldBeRefused(t *testing.T) {
	law, err := Unmarshal(Controller, []byte(cutOff))
	require.NoError(t, err)
	law.Regions[1].Neighbors[0] = 7
	_, err = Marshal(Controller, law)
	require.ErrorContains(t, err, "neighbors[0]")
}
